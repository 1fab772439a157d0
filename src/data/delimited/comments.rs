//! Finds the lines, and the ends of lines, that are or may be comments.

use super::split::{Field, Records};
use crate::data::cell::is_missing_word;
use crate::data::options::Options;
use crate::data::separator::Separator;

/// What may start a comment where `comment=` is not stated. Values start with the last three
/// often enough that they count only before a space.
const GUESSED: [&str; 6] = ["#", "%", "//", "-- ", "; ", "! "];

/// How a line starts that may be a comment.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    /// The marker, if it is a guess. `None` for one that `comment=` states.
    pub(super) guess: Option<&'static str>,
    /// A spreadsheet puts a comment with a separator in quotes, as it does a value.
    pub(super) is_quoted: bool,
    /// A letter or a digit follows the marker at once, as in the value `#rust` or the header `#id`.
    pub(super) is_word: bool,
}

impl Mark {
    pub(super) fn is_certain(self) -> bool {
        self.guess.is_none() && !self.is_quoted
    }

    /// Whether it is the one marker whose lines above a table are comments as a rule.
    pub(super) fn is_hash(self) -> bool {
        self.guess == Some("#")
    }
}

/// The mark of the next line, if it has one.
#[inline(always)]
pub(super) fn mark(rows: &Records<'_>, options: &Options) -> Option<Mark> {
    let is_plain = rows.text.as_bytes().get(rows.at).is_none_or(u8::is_ascii_alphanumeric);
    if is_plain && options.comment.is_none() { None } else { find_mark(rows, options) }
}

fn find_mark(rows: &Records<'_>, options: &Options) -> Option<Mark> {
    let separates = |c: char| matches!(rows.separator, Separator::Byte(byte) if c == byte.into());
    let is_padding = |c: char| matches!(c, ' ' | '\t' | '\u{feff}') && !separates(c);
    let line = rows.text[rows.at..].trim_start_matches(is_padding);
    let (is_quoted, line) = line.strip_prefix('"').map_or((false, line), |rest| (true, rest));
    let (marker, guess) = if options.comment.is_some() {
        (options.comment_marker(line)?, None)
    } else {
        let marker = GUESSED.into_iter().find(|marker| line.starts_with(marker))?;
        if marker.starts_with(separates) {
            return None;
        }
        (marker, Some(marker.trim_end()))
    };
    let first_cell = line.split(|c| separates(c) || matches!(c, ' ' | '\t' | '\n' | '"')).next()?;
    let is_word = line[marker.len()..].starts_with(char::is_alphanumeric);
    // A spreadsheet's `#N/A` is a value.
    (!is_missing_word(first_cell)).then_some(Mark { guess, is_quoted, is_word })
}

/// Where a comment starts after the `width` cells of a row: the cell, and how many bytes of it come
/// before. Such a marker has a space on each side, so `C#` and `Apt #4` are values.
pub(super) fn trailing(
    text: &str,
    cells: &[Field<'_>],
    width: usize,
    marker: &str,
) -> Option<(usize, usize)> {
    let is_spaced = |at: usize| {
        text[..at].ends_with([' ', '\t']) && text[at + marker.len()..].starts_with([' ', '\t'])
    };
    let mut last_cells = cells.iter().enumerate().skip(width.saturating_sub(1)).take(2);
    last_cells.find_map(|(index, cell)| {
        if text[cell.at..].starts_with('"') {
            return None;
        }
        // Unquoted text is a slice of the file, but trimming may have moved its start.
        let start = cell.at + text[cell.at..].find(&*cell.text)?;
        let mut markers = cell.text.match_indices(marker).map(|(offset, _)| offset);
        let offset = markers.find(|&offset| is_spaced(start + offset))?;
        ((offset == 0) == (index == width)).then_some((index, offset))
    })
}
