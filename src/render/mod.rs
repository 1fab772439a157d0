//! Writes results for people and for programs.

pub(crate) mod analysis;
pub(crate) mod answers;
mod blocks;
pub(crate) mod check;
pub(crate) mod escape;
pub(crate) mod impact;
mod json;
pub(crate) mod number;
pub(crate) mod proof;
mod style;
mod table;
mod why_not;

pub(crate) use style::Style;

/// The ways to write a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ListFormat {
    Table(Style),
    Json,
    /// `guard_formulas` makes safe each cell that a spreadsheet would run.
    Csv {
        guard_formulas: bool,
    },
}
