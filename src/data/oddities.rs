//! Counts the rows that are left out or may be misread, and says so once for each reason.

use std::collections::{BTreeMap, BTreeSet};

use super::options::setting;
use super::request::Request;
use crate::diagnostic::{Diagnostic, Diagnostics, Severity};

pub(super) const PLAIN_QUOTES: &str = "if quotes are plain text in this file, add `quotes=false`";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Oddity<'a> {
    EmptyCell,
    MissingValue,
    /// Left out as a comment with this marker, which is only a guess.
    Comment(&'a str),
    /// Read as a row, though it starts with this marker.
    MarkedRow(&'a str),
    /// What may be a comment at the end of a row is read as part of the last cell.
    KeptComment,
    /// A comment at the end of a row is left out.
    CutComment,
    Short,
    RepeatedHeader,
    KeptQuotes,
    /// A quoted cell holds lines that could be rows.
    SwallowedRows,
}

struct Tally {
    rows: usize,
    first_line: u32,
}

#[derive(Default)]
pub(super) struct Oddities<'a> {
    tallies: BTreeMap<Oddity<'a>, Tally>,
    /// Every comment marker that was met. A hint names all, since `comment=` ends the guessing.
    pub(super) markers: BTreeSet<&'a str>,
}

impl<'a> Oddities<'a> {
    #[cold]
    pub(super) fn count(&mut self, oddity: Oddity<'a>, line: u32) {
        self.tallies.entry(oddity).or_insert(Tally { rows: 0, first_line: line }).rows += 1;
    }

    /// Adds those of the following part of the file.
    pub(super) fn append(&mut self, later: Self) {
        for (oddity, tally) in later.tallies {
            self.tallies.entry(oddity).or_insert(Tally { rows: 0, ..tally }).rows += tally.rows;
        }
        self.markers.extend(later.markers);
    }

    /// `loaded` is the number of facts.
    pub(super) fn report(&self, request: &Request<'_>, loaded: usize, warnings: &mut Diagnostics) {
        for (&oddity, &Tally { rows, first_line }) in &self.tallies {
            // A file of nothing but hashtags or colours has no comments.
            if matches!(oddity, Oddity::MarkedRow(_)) && rows >= loaded {
                continue;
            }
            let message = match rows {
                1 => format!("this row is {}", oddity.describe()),
                _ => format!("{rows} rows are {}; this is the first", oddity.describe()),
            };
            let is_asked_for = matches!(oddity, Oddity::MissingValue | Oddity::CutComment);
            let severity = if is_asked_for { Severity::Note } else { Severity::Warning };
            let found =
                Diagnostic::new(severity, "odd-rows", message).at(request.label(first_line));
            warnings.push(Diagnostic { hint: self.hint(oddity), ..found });
        }
    }

    pub(super) fn comment_setting(&self) -> String {
        setting("comment", self.markers.iter().copied())
    }

    fn hint(&self, oddity: Oddity<'_>) -> Option<String> {
        match oddity {
            Oddity::Comment(_) | Oddity::MarkedRow(_) | Oddity::KeptComment => Some(format!(
                "`{}` leaves comments out; if there are none, say `comment=none`",
                self.comment_setting()
            )),
            Oddity::SwallowedRows => Some(format!("{PLAIN_QUOTES}; if not, `quotes=true`")),
            _ => None,
        }
    }
}

impl Oddity<'_> {
    fn describe(self) -> String {
        match self {
            Self::EmptyCell => "left out for an empty cell".into(),
            Self::MissingValue => "left out for a missing value".into(),
            Self::Comment(marker) => format!("left out as a `{marker}` comment"),
            Self::MarkedRow(marker) => {
                format!("read as data, though `{marker}` can start a comment")
            }
            Self::KeptComment => "read with what may be a `#` comment in the last cell".into(),
            Self::CutComment => "read without a comment at the end".into(),
            Self::Short => "read with fewer cells than the others have".into(),
            Self::RepeatedHeader => "left out as a repeat of the header".into(),
            Self::KeptQuotes => {
                "read with the quotes as part of a cell, since text follows them".into()
            }
            Self::SwallowedRows => "read with a quoted cell that seems to hold other cells".into(),
        }
    }
}
