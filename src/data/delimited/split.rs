//! Splits delimited text into records and cells.
//!
//! The `csv` crate would take an unclosed quote to swallow the rest of the file without a word, and
//! knows neither runs of spaces nor a space before a quote. It is the tests' reference instead.

use std::borrow::Cow;

use crate::data::oddities::PLAIN_QUOTES;
use crate::data::separator::Separator;
use crate::data::size::{self, LONGEST_LINE, MOST_COLUMNS};
use crate::diagnostic::{Diagnostic, Label};

/// One cell of a record.
#[derive(Clone, Debug)]
pub(super) struct Field<'t> {
    pub(super) text: Cow<'t, str>,
    /// The byte at which the cell starts.
    pub(super) at: usize,
}

impl AsRef<str> for Field<'_> {
    fn as_ref(&self) -> &str {
        &self.text
    }
}

/// Why a record cannot be read, and the byte at which the cell at fault starts.
pub(super) struct Failure {
    pub(super) error: Diagnostic,
    pub(super) at: usize,
}

impl Failure {
    pub(super) fn new(error: Diagnostic, at: usize) -> Box<Self> {
        Box::new(Self { error, at })
    }
}

/// A position in delimited text, between two records.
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

    /// The place of `length` bytes at the byte `at`, which is in the next record.
    pub(super) fn label(mut self, file: String, at: usize, length: usize) -> Label {
        while self.at + self.peek_line().len() < at {
            self.skip_line();
        }
        let (line, from) = (self.peek_line(), at - self.at);
        let quotes = if line[from..].starts_with('"') && length > 1 { 2 } else { 0 };
        Label::new(file, self.line, line[..from].chars().count() as u32 + 1)
            .with_excerpt(line, from..from + length + quotes)
    }

    /// Replaces `cells` by those of the next record. After a malformed one, the next line comes
    /// next.
    #[inline]
    pub(super) fn read(&mut self, cells: &mut Vec<Field<'t>>) -> Result<(), Box<Failure>> {
        cells.clear();
        let (bytes, [separator, _]) = (self.text.as_bytes(), self.separators());
        let mut at = self.at;
        // Most cells are ASCII with no spaces or quotes, and need none of the rules for those.
        while let Some(length @ 1..) = plain_length(&bytes[at..], separator)
            && let end = bytes[at + length]
            && (end == separator || end == b'\n')
            && cells.len() < MOST_COLUMNS
        {
            cells.push(Field { text: self.text[at..at + length].into(), at });
            at += length + 1;
            if end == b'\n' {
                (self.at, self.line) = (at, self.line + 1);
                return Ok(());
            }
        }
        self.read_rest(at, cells)
    }

    /// The bytes that separate cells.
    #[inline]
    fn separators(&self) -> [u8; 2] {
        match self.separator {
            Separator::Byte(byte) => [byte; 2],
            Separator::Spaces => *b" \t",
            Separator::None => [b'\n'; 2],
        }
    }

    /// Adds the cells of the next record from the byte `at` on, whatever they hold.
    fn read_rest(&mut self, mut at: usize, cells: &mut Vec<Field<'t>>) -> Result<(), Box<Failure>> {
        let (bytes, [first, second]) = (self.text.as_bytes(), self.separators());
        let is_run = self.separator == Separator::Spaces;
        let skip_padding = |mut at: usize| {
            while matches!(bytes.get(at), Some(&byte @ (b' ' | b'\t')) if is_run || byte != first) {
                at += 1;
            }
            at
        };
        let ends_cell = |byte: u8| byte == first || byte == second || byte == b'\n';
        let mut breaks = 0;
        loop {
            let start = skip_padding(at);
            if cells.len() == MOST_COLUMNS
                && (!is_run || bytes.get(start).is_some_and(|&byte| byte != b'\n'))
            {
                return Err(self.give_up(size::too_wide(), start));
            }
            if self.quotes && bytes.get(start) == Some(&b'"') {
                let (mut text, end) =
                    self.quoted(start).map_err(|error| self.give_up(error, start))?;
                breaks += memchr::memchr_iter(b'\n', &bytes[start..end]).count() as u32;
                at = if is_run { end } else { skip_padding(end) };
                if bytes.get(at).is_some_and(|&byte| !ends_cell(byte)) {
                    // `"Weird Al" Yankovic` is one cell however it is read. With a separator
                    // between the quotes, the readings differ.
                    if bytes[start..end].iter().any(|&byte| ends_cell(byte)) {
                        let error = bad_quote("text follows the quote that closes this cell");
                        return Err(self.give_up(error, start));
                    }
                    at += bytes[at..].iter().take_while(|&&byte| !ends_cell(byte)).count();
                    (text, self.kept_quotes) = (trim(&self.text[start..at]).into(), true);
                }
                cells.push(Field { text, at: start });
            } else {
                let rest = &bytes[start..];
                at = start + rest.iter().position(|&byte| ends_cell(byte)).unwrap_or(rest.len());
                if !is_run || at > start {
                    cells.push(Field { text: trim(&self.text[start..at]).into(), at: start });
                }
            }
            at += 1;
            if bytes.get(at - 1).is_none_or(|&byte| byte == b'\n') {
                (self.at, self.line) = (at, self.line + 1 + breaks);
                return Ok(());
            }
        }
    }

    #[cold]
    fn give_up(&mut self, error: Diagnostic, at: usize) -> Box<Failure> {
        self.skip_line();
        Failure::new(error, at)
    }

    /// The text of the quoted cell at `start`, and the byte after its closing quote.
    fn quoted(&self, start: usize) -> Result<(Cow<'t, str>, usize), Diagnostic> {
        let bytes = self.text.as_bytes();
        let (mut at, mut has_doubled) = (start + 1, false);
        loop {
            let quote = memchr::memchr(b'"', &bytes[at..]);
            at += quote.ok_or_else(|| bad_quote("this quote is never closed"))? + 1;
            if at - start > LONGEST_LINE {
                return Err(
                    size::too_long("this quoted cell", LONGEST_LINE).with_hint(PLAIN_QUOTES)
                );
            }
            if bytes.get(at) != Some(&b'"') {
                let text = &self.text[start + 1..at - 1];
                let text =
                    if has_doubled { text.replace("\"\"", "\"").into() } else { text.into() };
                return Ok((text, at));
            }
            (at, has_doubled) = (at + 1, true);
        }
    }
}

/// How many bytes come before the first that is the separator, below `#` or not ASCII. It looks at
/// eight at a time, and so not at the last few.
#[inline(always)]
fn plain_length(bytes: &[u8], separator: u8) -> Option<usize> {
    const EACH: u64 = u64::MAX / 0xff;
    bytes.as_chunks().0.iter().enumerate().find_map(|(at, &chunk)| {
        let word = u64::from_le_bytes(chunk);
        // A borrow only spoils the bytes after the one that it starts from.
        let low = word.wrapping_sub(EACH * u64::from(b'#'));
        let separators = (word ^ (EACH * u64::from(separator))).wrapping_sub(EACH);
        let ends = (word | low | separators) & (EACH * 0x80);
        (ends != 0).then(|| 8 * at + ends.trailing_zeros() as usize / 8)
    })
}

#[cold]
fn bad_quote(message: &str) -> Diagnostic {
    let hint = format!("a quote inside a quoted cell is doubled; {PLAIN_QUOTES}");
    Diagnostic::error("bad-quote", message).with_hint(hint)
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
pub(super) fn filled_width(cells: &[Field<'_>]) -> usize {
    cells.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1)
}
