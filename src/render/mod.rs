//! Writes results for people and for programs.

pub(crate) mod analysis;
pub(crate) mod answers;
pub(crate) mod check;
pub(crate) mod escape;
pub(crate) mod impact;
pub(crate) mod json;
pub(crate) mod number;
pub(crate) mod proof;
pub(crate) mod style;
pub(crate) mod table;
pub(crate) mod why_not;

pub(crate) use style::Style;
