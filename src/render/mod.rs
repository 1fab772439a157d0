//! Writes results for people and for programs.

mod analysis;
mod answers;
mod blocks;
mod check;
mod escape;
mod impact;
mod json;
mod number;
mod proof;
mod style;
mod summary;
mod table;
mod what_if;
mod why_not;

use std::fmt;
use std::io::{self, Write};

pub use self::escape::printable;
pub use self::proof::ProofFormat;
pub use self::style::{Advice, Folding, Style};
pub use self::why_not::{WhyNotKind, WhyNotLine};
use crate::certificate::Verification;
use crate::program::{Program, Source};
use crate::results::{Analysis, Answers, Check, ImpactReport, Proof, Shortfall, Summary, WhatIf};

/// The ways to write a result. Every result has JSON, and all but a certificate have text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// For reading: a table, an argument or a report.
    Text,
    /// For programs, with every digit.
    Json,
    /// For spreadsheets: answers, their summary, and impacts.
    Csv,
    /// For Graphviz: a proof, and the dependency graph of an analysis.
    Dot,
    /// An interactive page in one file: a proof.
    Html,
}

/// A result that can be written.
pub trait Render {
    /// Writes the result. It fails if `out` does, and with [`io::ErrorKind::Unsupported`] if the
    /// result does not have this format.
    fn render(&self, out: &mut dyn Write, format: Format, style: Style) -> io::Result<()>;
}

fn unsupported(what: &str, format: Format) -> io::Result<()> {
    let message = format!("{what} cannot be written as {format:?}");
    Err(io::Error::new(io::ErrorKind::Unsupported, message))
}

macro_rules! display_as_text {
    ($($result:ty),*) => {$(
        impl fmt::Display for $result {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let mut text = Vec::new();
                self.render(&mut text, Format::Text, Style::new()).map_err(|_| fmt::Error)?;
                f.write_str(&String::from_utf8_lossy(&text))
            }
        }
    )*};
}
display_as_text!(Analysis, Answers, Check, ImpactReport, Proof, Summary, Verification, WhatIf);

impl fmt::Display for Shortfall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Shortfall::Stopped(stop) => stop.fmt(f),
            Shortfall::Cut(cut) => write!(f, "the tree is cut short: {cut}"),
            Shortfall::Untried => f.write_str("some removals were not tried"),
            Shortfall::Tolerance { error, tolerance } => write!(
                f,
                "an answer is known only to within {}, which exceeds the tolerance {tolerance:e}",
                number::error(*error)
            ),
        }
    }
}

/// What a clause is called where it is cited.
fn clause_noun(program: &Program, source: Source) -> &'static str {
    match source {
        _ if program.is_case(source) => "case",
        Source::Rule(id) if !program.rule(id).body.is_empty() => "rule",
        _ if program.is_data(program.place(source)) => "row",
        _ => "fact",
    }
}
