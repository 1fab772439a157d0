//! A proof engine for Datalog whose facts and rules carry an interval of belief and an interval of
//! doubt: Lakshmanan and Sadri's probabilistic deductive databases.
//!
//! Read a [`Program`], or put one together with a [`ProgramBuilder`]. A [`Database`] holds it,
//! takes changes, and keeps its work from one question to the next. Each result is a value that can
//! be walked, serialised, or written with [`Render`].
//!
//! ```
//! use dubito::{Database, Format, Options, Program, Render, Shape, Style, Verdict};
//!
//! let mut database = Database::new(Program::parse(
//!     "0.5 :: edge(a, b).  [0.5, 0.75] :: edge(b, c).
//!      path(X, Y) :- edge(X, Y).
//!      path(X, Y) :- path(X, Z), edge(Z, Y).",
//! )?);
//! let (goal, options) = ("path(a, c)".parse()?, Options::new());
//!
//! let answers = database.query(&goal, &options)?;
//! assert_eq!(answers.get(0).map(|found| found.confidence().belief()), Some([0.25, 0.375]));
//!
//! let mut picture = Vec::new();
//! let proof = database.explain(&goal, Shape::Needed, &options)?;
//! proof.render(&mut picture, Format::Dot, Style::new())?;
//! assert!(picture.starts_with(b"digraph"));
//!
//! assert_eq!(database.check(&[goal], &options)?.verdict(), Verdict::Passed);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The library never prints. With `default-features = false` it builds without the dependencies
//! of the `dubito` command.

mod certificate;
mod check;
mod confidence;
mod data;
mod database;
mod derivation;
mod diagnostic;
mod engine;
mod fetch;
mod impact;
mod limits;
mod load;
mod oracle;
mod program;
mod proof;
mod render;
mod results;
mod search;
mod syntax;
#[cfg(test)]
mod testing;
mod tuning;
mod verdict;
mod why_not;
mod worlds;

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;

pub use certificate::Verification;
pub use confidence::{Confidence, Inconsistency, Mode, Order, UnknownMode};
pub use data::{Snapshot, Table, Value};
pub use database::{Database, Options};
pub use diagnostic::{Diagnostic, Error, Label, Severity};
pub use limits::{Cancellation, Limits, Progress, Stop, StopReason};
pub use load::ProgramBuilder;
pub use program::Program;
pub use proof::Shape;
pub use render::{
    Advice, Folding, Format, ProofFormat, Render, Style, WhyNotKind, WhyNotLine, printable,
};
pub use results::{
    Analysis, Answer, AnswerRef, Answers, Certificate, Change, Check, ClauseId, ClauseRef,
    Guarantee, ImpactReport, NodeKind, NodeRef, PredicateRef, Proof, RemovalRef, Shortfall,
    Statistics, Summary, WhatIf,
};
pub use syntax::{Goal, RawStatement};
pub use verdict::Verdict;
pub use worlds::Method;
