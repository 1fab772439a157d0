//! Writes results for people and for programs.

pub(crate) mod impact;
pub(crate) mod why_not;
