//! A proof engine for Datalog whose facts and rules carry an interval of belief and an interval of
//! doubt: Lakshmanan and Sadri's probabilistic deductive databases.
//!
//! Read a [`Program`], or put one together with a [`ProgramBuilder`]. Then ask it for
//! [answers](Program::query), for [their proofs](Program::explain), or to
//! [check](Program::check) both against an independent bottom-up evaluation.
//!
//! ```
//! use dubito::{Options, Program, ProofFormat, Verdict};
//!
//! let program = Program::parse(
//!     "0.5 :: edge(a, b).  [0.5, 0.75] :: edge(b, c).
//!      path(X, Y) :- edge(X, Y).
//!      path(X, Y) :- path(X, Z), edge(Z, Y).",
//! )?;
//! let (goal, options) = ("path(a, c)".parse()?, Options::new());
//!
//! let answers = program.query(&goal, &options)?;
//! assert_eq!(answers[0].confidence.belief(), [0.25, 0.375]);
//!
//! let mut picture = Vec::new();
//! program.explain(&goal, &options)?.write(&mut picture, ProofFormat::Dot)?;
//! assert!(picture.starts_with(b"digraph"));
//!
//! assert_eq!(program.check(&goal, &options)?.verdict(), Verdict::Passed);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The library never prints. With `default-features = false` it builds without the dependencies
//! of the `dubito` command.

// The command reaches further into the crate than the public API does.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod analysis;
mod answers;
mod api;
mod certificate;
mod check;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod confidence;
mod data;
mod derivation;
mod diagnostic;
mod engine;
mod explain;
mod impact;
mod limits;
mod load;
mod oracle;
mod program;
mod proof;
mod render;
mod search;
mod syntax;
#[cfg(test)]
mod testing;
mod tuning;
mod why_not;

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;

pub use api::{Answer, Check, Options, Proof, ProofFormat};
pub use check::Verdict;
pub use confidence::{Confidence, Inconsistency, Mode, Order, UnknownMode};
pub use diagnostic::{Diagnostic, Error, Label, Severity};
pub use limits::{Cancellation, Limits, Stop, StopReason};
pub use load::ProgramBuilder;
pub use program::Program;
pub use syntax::Goal;

/// Reads a certificate and verifies it. Returns whether it holds.
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub fn fuzz_certificate(program: &Program, text: &str) -> bool {
    let verify =
        |certificate| certificate::verify(program, &certificate, 1.0, &Default::default()).ok();
    certificate::Certificate::parse(text, "")
        .ok()
        .and_then(verify)
        .is_some_and(|result| result.failure.is_none())
}
