//! Compares the engine, its proof trees and the oracle, atom by atom.

use crate::limits::{Budget, Stop};
use crate::program::{Atom, Program};

/// How a check or a verification came out, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Verdict {
    /// Everything agrees, within the tolerance.
    Passed,
    /// Nothing disagrees, but some limit is not known to within the tolerance.
    Undecided,
    /// Two results contradict each other.
    Failed,
}

#[derive(Clone, Debug)]
pub(crate) struct Report {}

impl Report {
    pub(crate) fn verdict(&self) -> Verdict {
        todo!()
    }
}

/// Checks every instance of `goals` that the engine or the oracle finds.
pub(crate) fn check(
    program: &Program,
    goals: &[Atom],
    tolerance: f64,
    budget: &Budget,
) -> Result<Report, Stop> {
    todo!()
}
