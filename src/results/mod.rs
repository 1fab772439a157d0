//! What a question gives back: owned values that can be walked. Writing them is for `render`.
//!
//! Each result holds a copy of the program, which shares its facts, and hands out views that
//! borrow their text from it. The names of those views end in `Ref`.

mod analysis;
mod answers;
mod checks;
mod clauses;
mod impact;
mod order;
mod proof;
mod summary;
mod what_if;

use std::time::Duration;

pub use self::analysis::{Analysis, Guarantee};
pub(crate) use self::answers::Scope;
pub use self::answers::{Answer, AnswerRef, Answers};
pub use self::checks::{Certificate, Check};
pub use self::clauses::{ClauseId, ClauseRef, PredicateRef};
pub use self::impact::{ImpactReport, RemovalRef};
pub(crate) use self::order::Selection;
pub use self::proof::{NodeKind, NodeRef, Proof};
pub use self::summary::Summary;
pub use self::what_if::{Change, WhatIf};
use crate::confidence::Enclosure;
use crate::diagnostic::Diagnostic;
use crate::limits::Stop;
use crate::program::Program;
use crate::worlds::Method;

/// Why a result is less than was asked for. What it does hold is still true.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Shortfall {
    /// A limit ended the work. Answers can be missing, and those found are lower bounds.
    Stopped(Stop),
    /// A proof would have been too large. The text says what is left out.
    Cut(String),
    /// Some removals were not tried, because the effort allowed was used up.
    Untried,
    /// The limit of a cycle, or a sampled probability, is not known as closely as was asked.
    #[non_exhaustive]
    Tolerance {
        /// The largest error in the result.
        error: f64,
        /// What was asked.
        tolerance: f64,
    },
}

/// The work of the engine on one question. Tables that were already complete are not counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The tables that were completed, one for each call.
    pub tables: u64,
    /// The answers in those tables.
    pub answers: u64,
    /// The rule instances that were found.
    pub derivations: u64,
    /// The possible worlds that were sampled.
    pub worlds: u64,
    /// The part of the time that went into the answers of a query or of a proof.
    pub solve_time: Duration,
}

/// What every result keeps of the question that made it.
#[derive(Clone, Debug)]
pub(crate) struct Setting {
    pub(crate) program: Program,
    pub(crate) tolerance: f64,
    pub(crate) selection: Selection,
    /// Over possible worlds, the method that gave the values. It is never [`Method::Auto`].
    pub(crate) method: Option<Method>,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// How exact a set of values is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Accuracy {
    pub(crate) largest_error: f64,
    /// Some value is only known to lie between two levels.
    pub(crate) is_approximate: bool,
    /// Some value is too small to hold.
    pub(crate) underflows: bool,
}

impl Accuracy {
    #[inline]
    fn with(self, value: Enclosure) -> Self {
        let (is_approximate, underflows) = (value.lower != value.upper, value.underflows());
        if !is_approximate && !underflows {
            return self;
        }
        Self {
            largest_error: self.largest_error.max(value.error()),
            is_approximate: self.is_approximate || is_approximate,
            underflows: self.underflows || underflows,
        }
    }

    pub(crate) fn of(values: impl IntoIterator<Item = Enclosure>) -> Self {
        values.into_iter().fold(Self::default(), Self::with)
    }

    fn shortfall(self, stop: Option<&Stop>, tolerance: f64) -> Option<Shortfall> {
        let error = self.largest_error;
        let too_large = (error > tolerance).then_some(Shortfall::Tolerance { error, tolerance });
        stop.cloned().map(Shortfall::Stopped).or(too_large)
    }
}
