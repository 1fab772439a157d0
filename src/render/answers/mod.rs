//! Writes answers as a table, as JSON or as CSV.

use std::io::{self, Write};

use super::Style;
use crate::answers::{Answers, Changes, Summary};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Table(Style),
    Json,
    /// `guard_formulas` makes safe each cell that a spreadsheet would run.
    Csv {
        guard_formulas: bool,
    },
}

pub(crate) fn list(out: impl Write, answers: &Answers<'_>, format: Format) -> io::Result<()> {
    todo!()
}

/// A table has the values before and after. JSON and CSV have the later ones in the usual fields.
pub(crate) fn changes(out: impl Write, changes: &Changes<'_>, format: Format) -> io::Result<()> {
    todo!()
}

pub(crate) fn summary(out: impl Write, summary: &Summary, format: Format) -> io::Result<()> {
    todo!()
}

/// Says how many answers the selection left out, if any. The table and JSON include this; CSV has
/// no place for it.
pub(crate) fn left_out(answers: &Answers<'_>) -> Option<String> {
    todo!()
}
