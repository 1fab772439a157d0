//! Program text with its name, and the lines and columns of its bytes.

use std::borrow::Cow;
use std::ops::Range;

use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::diagnostic::Label;

#[derive(Debug)]
pub(crate) struct SourceText {
    name: String,
    /// Every line ends with `\n` alone.
    text: String,
    line_starts: Vec<usize>,
    /// How many lines come before the text in whatever it is a part of.
    lines_before: u32,
    /// How many characters come before each multiple of [`STRIDE`] bytes. With these, a column
    /// costs the same on a line of any length.
    characters: Vec<usize>,
}

const STRIDE: usize = 256;

fn count_characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xc0 != 0x80).count()
}

impl SourceText {
    pub(crate) fn new(name: impl Into<String>, text: String) -> Self {
        let mut text = unify_line_ends(text);
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        let breaks = memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        let mut characters = vec![0];
        for chunk in text.as_bytes().chunks(STRIDE) {
            characters.push(characters[characters.len() - 1] + count_characters(chunk));
        }
        Self { name: name.into(), text, line_starts, lines_before: 0, characters }
    }

    pub(crate) fn starting_on(self, line: usize) -> Self {
        Self { lines_before: line as u32 - 1, ..self }
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    fn characters_before(&self, offset: usize) -> usize {
        let stride = offset / STRIDE;
        self.characters[stride] + count_characters(&self.text.as_bytes()[stride * STRIDE..offset])
    }

    /// The line and the column of a byte, both from 1.
    pub(crate) fn position(&self, offset: usize) -> (u32, u32) {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        let column =
            self.characters_before(offset) - self.characters_before(self.line_starts[line - 1]);
        (self.lines_before + line as u32, column as u32 + 1)
    }

    fn line(&self, line: u32) -> (usize, &str) {
        let line = line - self.lines_before;
        let start = self.line_starts[line as usize - 1];
        let end = self.line_starts.get(line as usize).map_or(self.text.len(), |next| next - 1);
        (start, &self.text[start..end])
    }

    pub(crate) fn label(&self, span: Range<usize>) -> Label {
        let (line, column) = self.position(span.start);
        let (start, text) = self.line(line);
        Label::new(&self.name, line, column)
            .with_excerpt(text, span.start - start..span.end - start)
    }

    /// Marks the clause that starts at a line and a column, as far as that line has it.
    pub(crate) fn clause_label(&self, line: u32, column: u32) -> Label {
        let (start, text) = self.line(line);
        let from = text.char_indices().nth(column as usize - 1).map_or(text.len(), |(at, _)| at);
        self.label(start + from..start + from + super::lexer::statement_length(&text[from..]))
    }
}

/// Turns CRLF and CR into LF.
pub(crate) fn unify_line_ends(text: String) -> String {
    if memchr::memchr(b'\r', text.as_bytes()).is_none() {
        return text;
    }
    let mut unified = String::with_capacity(text.len());
    let mut from = 0;
    for at in memchr::memchr_iter(b'\r', text.as_bytes()) {
        unified.push_str(&text[from..at]);
        from = at + 1;
        if text.as_bytes().get(from) != Some(&b'\n') {
            unified.push('\n');
        }
    }
    unified + &text[from..]
}

/// The text in Unicode NFC, in which all constants and names are compared.
#[inline]
pub(crate) fn nfc(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || is_nfc(text) { Cow::Borrowed(text) } else { text.nfc().collect() }
}
