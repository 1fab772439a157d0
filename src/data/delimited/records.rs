//! Splits delimited text into records and cells.
//!
//! The `csv` crate would take an unclosed quote to swallow the rest of the file without a word, and
//! knows neither runs of spaces nor a space before a quote. It is the tests' reference instead.

use std::borrow::Cow;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::data) enum Separator {
    Byte(u8),
    /// Runs of spaces and tabs.
    Spaces,
    /// Each line is one cell.
    None,
}

const NAMES: [(&str, Separator); 7] = [
    ("tab", Separator::TAB),
    ("comma", Separator::COMMA),
    ("semicolon", Separator::Byte(b';')),
    ("pipe", Separator::PIPE),
    ("spaces", Separator::Spaces),
    ("none", Separator::None),
    ("space", Separator::Spaces),
];

impl Separator {
    pub(super) const TAB: Self = Self::Byte(b'\t');
    pub(super) const COMMA: Self = Self::Byte(b',');
    pub(super) const PIPE: Self = Self::Byte(b'|');

    /// Those that are tried when none is stated.
    pub(super) fn usual() -> impl Iterator<Item = Self> {
        NAMES[..5].iter().map(|&(_, separator)| separator)
    }

    pub(in crate::data) fn named(name: &str) -> Option<Self> {
        match name.as_bytes() {
            b" " | b"whitespace" => Some(Self::Spaces),
            b"\\t" => Some(Self::TAB),
            &[byte] if !matches!(byte, b'"' | b'\n' | b'\r') => Some(Self::Byte(byte)),
            _ => NAMES
                .iter()
                .find(|(known, _)| name.eq_ignore_ascii_case(known))
                .map(|entry| entry.1),
        }
    }
}

/// As `delimiter=` takes it.
impl fmt::Display for Separator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (NAMES.iter().find(|(_, known)| known == self), self) {
            (None, &Self::Byte(byte)) => write!(f, "{:?}", char::from(byte).to_string()),
            (named, _) => f.write_str(named.map_or("", |(name, _)| name)),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Cell<'t> {
    pub(super) text: Cow<'t, str>,
    /// The byte at which the cell starts.
    pub(super) at: usize,
}

impl AsRef<str> for Cell<'_> {
    fn as_ref(&self) -> &str {
        &self.text
    }
}

/// A quote that breaks the rules, with the byte at which its cell starts.
#[derive(Clone, Copy, Debug)]
pub(super) enum BadQuote {
    NeverClosed(usize),
    TextFollows(usize),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Records<'t> {
    pub(super) text: &'t str,
    /// The start of the next record, and its line.
    pub(super) at: usize,
    pub(super) line: u32,
    pub(super) separator: Separator,
    pub(super) quotes: bool,
    /// Set when a cell starts with a quote that turns out to be part of its text.
    pub(super) kept_quotes: bool,
}

impl<'t> Records<'t> {
    #[inline]
    pub(super) fn is_done(&self) -> bool {
        self.at >= self.text.len()
    }

    /// The next line, without reading it.
    pub(super) fn peek_line(&self) -> &'t str {
        self.text.get(self.at..).and_then(|rest| rest.split('\n').next()).unwrap_or("")
    }

    pub(super) fn skip_line(&mut self) {
        self.at += self.peek_line().len() + 1;
        self.line += 1;
    }

    /// Replaces `cells` by those of the next record. After a bad quote, the next line comes next.
    #[inline]
    pub(super) fn read(&mut self, cells: &mut Vec<Cell<'t>>) -> Result<(), BadQuote> {
        cells.clear();
        let bytes = self.text.as_bytes();
        let [first, second] = match self.separator {
            Separator::Byte(byte) => [byte; 2],
            Separator::Spaces => *b" \t",
            Separator::None => [b'\n'; 2],
        };
        let is_run = self.separator == Separator::Spaces;
        let skip_padding = |mut at: usize| {
            while matches!(bytes.get(at), Some(&byte @ (b' ' | b'\t')) if is_run || byte != first) {
                at += 1;
            }
            at
        };
        let ends_cell = |byte: u8| byte == first || byte == second || byte == b'\n';
        let (mut at, mut breaks) = (self.at, 0);
        loop {
            let start = skip_padding(at);
            if self.quotes && bytes.get(start) == Some(&b'"') {
                let (mut text, end) = self.quoted(start).inspect_err(|_| self.skip_line())?;
                breaks += memchr::memchr_iter(b'\n', &bytes[start..end]).count() as u32;
                at = if is_run { end } else { skip_padding(end) };
                if bytes.get(at).is_some_and(|&byte| !ends_cell(byte)) {
                    // `"Weird Al" Yankovic` is one cell however it is read. With a separator
                    // between the quotes, the readings differ.
                    if bytes[start..end].iter().any(|&byte| ends_cell(byte)) {
                        self.skip_line();
                        return Err(BadQuote::TextFollows(start));
                    }
                    at += bytes[at..].iter().take_while(|&&byte| !ends_cell(byte)).count();
                    (text, self.kept_quotes) = (trim(&self.text[start..at]).into(), true);
                }
                cells.push(Cell { text, at: start });
            } else {
                let rest = &bytes[start..];
                at = start + rest.iter().position(|&byte| ends_cell(byte)).unwrap_or(rest.len());
                if !is_run || at > start {
                    cells.push(Cell { text: trim(&self.text[start..at]).into(), at: start });
                }
            }
            at += 1;
            if bytes.get(at - 1).is_none_or(|&byte| byte == b'\n') {
                (self.at, self.line) = (at, self.line + 1 + breaks);
                return Ok(());
            }
        }
    }

    /// The text of the quoted cell at `start`, and the byte after its closing quote.
    fn quoted(&self, start: usize) -> Result<(Cow<'t, str>, usize), BadQuote> {
        let bytes = self.text.as_bytes();
        let (mut at, mut has_doubled) = (start + 1, false);
        loop {
            at += memchr::memchr(b'"', &bytes[at..]).ok_or(BadQuote::NeverClosed(start))? + 1;
            if bytes.get(at) != Some(&b'"') {
                let text = &self.text[start + 1..at - 1];
                return Ok((
                    if has_doubled { text.replace("\"\"", "\"").into() } else { text.into() },
                    at,
                ));
            }
            (at, has_doubled) = (at + 1, true);
        }
    }
}

/// Files that were joined end to end have byte-order marks inside.
#[inline]
fn trim(cell: &str) -> &str {
    let is_plain = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
    if is_plain(cell.as_bytes().first()) && is_plain(cell.as_bytes().last()) {
        return cell;
    }
    cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}')
}

/// How many cells a record has, not counting empty ones at its end.
#[inline]
pub(super) fn filled_width(cells: &[Cell<'_>]) -> usize {
    cells.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1)
}
