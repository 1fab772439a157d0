//! One of the first records of a file, kept to work out the layout.

use super::comments::Mark;
use super::split::{Field, Flaw, Malformed, Records};
use crate::data::cell::{Cell, looks_missing};
use crate::data::columns::Column;
use crate::data::options::Options;
use crate::data::request::Request;
use crate::data::score;
use crate::data::separator::Separator;
use crate::diagnostic::Label;

pub(super) struct Record<'t> {
    /// Empty if the record is malformed.
    pub(super) cells: Vec<Field<'t>>,
    pub(super) malformed: Option<Malformed>,
    pub(super) mark: Option<Mark>,
    /// The position before this record, and after it.
    pub(super) before: Records<'t>,
    pub(super) after: Records<'t>,
}

impl<'t> Record<'t> {
    pub(super) fn read(before: Records<'t>, mark: Option<Mark>) -> Self {
        // A quote in a comment must not draw the following lines in.
        let text = match mark.is_some_and(Mark::is_certain) {
            true => &before.text[..before.at + before.peek_line().len()],
            false => before.text,
        };
        let (mut after, mut cells) = (Records { text, ..before }, Vec::new());
        let malformed = after.read(&mut cells).err();
        if malformed.is_some() {
            cells = Vec::new();
        }
        let after = Records { text: before.text, kept_quotes: false, ..after };
        Self { cells, malformed, mark, before, after }
    }

    /// Whether it starts as a comment does.
    pub(super) fn is_marked(&self) -> bool {
        self.mark.is_some()
    }

    pub(super) fn is_too_wide(&self) -> bool {
        self.malformed.is_some_and(|malformed| malformed.flaw == Flaw::TooWide)
    }

    pub(super) fn label(&self, request: &Request<'_>) -> Label {
        let line = self.before.peek_line();
        request.label(self.before.line).with_excerpt(line, 0..line.len())
    }

    pub(super) fn texts(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells.iter().map(|cell| &*cell.text)
    }

    /// The cells as headings. A header can be written as a comment.
    pub(super) fn headings(&self) -> Vec<&str> {
        let mut headings: Vec<&str> = self.texts().collect();
        let is_marker = |c: char| c == '#' || self.is_marked() && "%/-;! ".contains(c);
        match headings.first().map(|first| first.trim_start_matches(is_marker).trim_start()) {
            Some("") if self.before.separator == Separator::Spaces && self.is_marked() => {
                headings.remove(0);
            }
            Some("") | None => {}
            Some(first) => headings[0] = first,
        }
        headings
    }

    /// Whether the numbered confidence columns hold numbers, or marks of a missing one.
    pub(super) fn has_scores(&self, options: &Options) -> bool {
        let is_score = |text: &str| {
            score::parse(Cell::text(text), options).is_some()
                || looks_missing(text)
                || options.is_missing(text)
        };
        options.wanted[options.arity..].iter().all(|wanted| match wanted.column {
            Column::Numbered(at) => self.cells.get(at).is_some_and(|cell| is_score(&cell.text)),
            Column::Named(_) => true,
        })
    }
}
