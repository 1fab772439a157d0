//! Writes the impact of removals as a table, as JSON or as CSV.

use std::io::{self, Write};

use crate::impact::Impacts;
use crate::program::Program;

/// Without a `limit`, the table shows the first 20 removals and says how many follow.
pub(crate) fn table(
    out: &mut dyn Write,
    program: &Program,
    impacts: &Impacts,
    limit: Option<usize>,
) -> io::Result<()> {
    todo!()
}

pub(crate) fn json(
    out: &mut dyn Write,
    program: &Program,
    impacts: &Impacts,
    limit: Option<usize>,
) -> io::Result<()> {
    todo!()
}

/// `guard_formulas` makes safe each cell that a spreadsheet would run.
pub(crate) fn csv(
    out: &mut dyn Write,
    program: &Program,
    impacts: &Impacts,
    limit: Option<usize>,
    guard_formulas: bool,
) -> io::Result<()> {
    todo!()
}

/// Says which removals were not tried and why, if any were not. The table and JSON include this;
/// CSV has no place for it.
pub(crate) fn shortfall(program: &Program, impacts: &Impacts) -> Option<String> {
    todo!()
}
