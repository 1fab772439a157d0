//! A proof engine for Datalog whose facts and rules carry intervals of belief and doubt.

#![allow(dead_code, unused_imports, unused_variables)]

mod analysis;

mod answers;

mod certificate;

mod check;

mod confidence;

mod data;

mod diagnostic;

mod engine;

mod impact;

mod limits;

mod oracle;

mod program;

mod proof;

mod render;

mod syntax;

#[cfg(test)]
mod testing;

mod why_not;

pub use check::Verdict;
pub use confidence::{Confidence, Inconsistency, Mode, Order, UnknownMode};
pub use diagnostic::{Diagnostic, Error, Label, Severity};
pub use limits::{Cancellation, Stop, StopReason};
pub use program::{Program, ProgramBuilder};
pub use syntax::Goal;
