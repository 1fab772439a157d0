//! Writes results for people and for programs.

pub(crate) mod check;
pub(crate) mod impact;
pub(crate) mod why_not;
