//! One of the first records of a file, kept to work out the layout.

use super::comments::{self, Mark};
use super::split::{Failure, Field, Records, filled_width};
use crate::data::cell::Cell;
use crate::data::options::Options;
use crate::data::score;
use crate::data::separator::Separator;

pub(super) struct Record<'t> {
    /// Empty if the record is malformed.
    pub(super) cells: Vec<Field<'t>>,
    pub(super) malformed: Option<Box<Failure>>,
    pub(super) mark: Option<Mark>,
    /// The position before this record, and after it.
    pub(super) before: Records<'t>,
    pub(super) after: Records<'t>,
}

impl<'t> Record<'t> {
    pub(super) fn read(before: Records<'t>, options: &Options) -> Self {
        let mark = comments::mark(&before, options);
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

    /// Whether it is a comment that cannot be the first row.
    pub(super) fn is_remark(&self) -> bool {
        self.mark.is_some_and(|mark| mark.is_certain() || mark.is_hash() && !mark.is_word)
    }

    /// Why it cannot be split, if that is for a limit.
    pub(super) fn oversized(&self) -> Option<&Failure> {
        self.malformed.as_deref().filter(|failure| failure.error.code == "too-large")
    }

    pub(super) fn filled_width(&self) -> usize {
        filled_width(&self.cells)
    }

    pub(super) fn texts(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells.iter().map(|cell| &*cell.text)
    }

    /// The cells as headings. A header can be written as a comment.
    pub(super) fn headings(&self) -> Vec<&str> {
        let mut headings: Vec<&str> = self.texts().collect();
        // Only the marker goes, so that `# %id` has the heading `%id`.
        let sign = self.texts().next().and_then(|first| first.chars().next());
        let marker = sign.filter(|c| self.is_marked() && !c.is_alphanumeric()).unwrap_or('#');
        match headings.first().map(|first| first.trim_start_matches(marker).trim_start()) {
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
            score::parse(Cell::text(text), options).is_some() || options.may_be_missing(text)
        };
        let scores = options.wanted[options.arity..].iter();
        scores
            .filter_map(|wanted| wanted.column.number())
            .all(|at| self.cells.get(at).is_some_and(|cell| is_score(&cell.text)))
    }
}
