//! Quotes constants so that they parse back to themselves, and reads quoted text.

use std::borrow::Cow;
use std::fmt::{self, Write};
use std::ops::Range;

use super::lexer::{Token, sole_token};
use crate::diagnostic::is_invisible;

/// The text of a constant, in quotes only if it needs them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quoted<'a>(pub(crate) &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match sole_token(self.0) {
            Some(Token::Name | Token::Number) => f.write_str(self.0),
            _ => write_quoted(f, self.0),
        }
    }
}

fn write_quoted(f: &mut impl Write, text: &str) -> fmt::Result {
    f.write_char('"')?;
    for c in text.chars() {
        match c {
            '"' | '\\' => write!(f, "\\{c}")?,
            _ if is_invisible(c) => write!(f, "{}", c.escape_default())?,
            _ => f.write_char(c)?,
        }
    }
    f.write_char('"')
}

/// Writes `name(a, b)`, or the name alone if there are no arguments.
pub(crate) fn write_atom(
    f: &mut impl Write,
    name: &str,
    args: impl IntoIterator<Item = impl fmt::Display>,
) -> fmt::Result {
    match sole_token(name) {
        Some(Token::Name) if name != "not" => f.write_str(name)?,
        _ => write_quoted(f, name)?,
    }
    let mut opened = false;
    for arg in args {
        f.write_str(if std::mem::replace(&mut opened, true) { ", " } else { "(" })?;
        write!(f, "{arg}")?;
    }
    f.write_str(if opened { ")" } else { "" })
}

/// The text that a quoted token stands for, or the bytes of its first unknown escape.
pub(super) fn unquote(token: &str) -> Result<Cow<'_, str>, Range<usize>> {
    let quote = char::from(token.as_bytes()[0]);
    let mut rest = &token[1..token.len() - 1];
    if !rest.contains([quote, '\\']) {
        return Ok(rest.into());
    }
    let mut text = String::with_capacity(rest.len());
    while let Some(at) = rest.find([quote, '\\']) {
        text.push_str(&rest[..at]);
        let start = token.len() - 1 - rest.len() + at;
        let escape = &rest[at + 1..];
        let width = escape.chars().next().map_or(0, char::len_utf8);
        let (c, length) = unescape(escape).ok_or(start..start + 1 + width)?;
        text.push(c);
        rest = &escape[length..];
    }
    Ok((text + rest).into())
}

/// The character that the start of `escape` stands for after a backslash, and its length.
fn unescape(escape: &str) -> Option<(char, usize)> {
    Some(match escape.chars().next()? {
        c @ ('\\' | '"' | '\'') => (c, 1),
        'n' => ('\n', 1),
        'r' => ('\r', 1),
        't' => ('\t', 1),
        _ => {
            let (digits, _) = escape.strip_prefix("u{")?.split_once('}')?;
            (char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, digits.len() + 3)
        }
    })
}
