//! Ranks clauses and data rows by how far a goal's confidence moves without each.

use crate::diagnostic::Error;
use crate::engine::Engine;
use crate::limits::{Budget, Stop};
use crate::program::Atom;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Options {
    /// The tolerance that the engine was given.
    pub(crate) tolerance: f64,
    /// Multiplies the work that may be spent on removals; 1 is a few seconds' worth.
    pub(crate) effort: u64,
}

/// What removals do to one goal.
#[derive(Clone, Debug)]
pub(crate) struct Impacts {
    /// Set when a limit ended the work. The removals that are listed still hold.
    pub(crate) stop: Option<Stop>,
}

impl Impacts {
    /// Whether every removal that can matter was tried, and every error is within `tolerance`.
    pub(crate) fn is_complete(&self, tolerance: f64) -> bool {
        todo!()
    }
}

/// Fails on an open goal, and if a limit is hit before the goal's own confidence is known.
pub(crate) fn rank(
    engine: &mut Engine<'_>,
    goal: &Atom,
    options: Options,
    budget: &Budget,
) -> Result<Impacts, Error> {
    todo!()
}
