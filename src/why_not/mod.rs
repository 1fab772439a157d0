//! Explains why a goal has no answer.

use crate::engine::Engine;
use crate::limits::{Budget, Stop};
use crate::program::Atom;

/// Why a goal has no answer.
#[derive(Clone, Debug)]
pub(crate) struct WhyNot {
    /// Set when a limit ended the search. What is reported still holds.
    pub(crate) stop: Option<Stop>,
}

/// Explains a goal that `engine` has solved in full and found false, or without answers.
/// `variables` names the goal's variables.
pub(crate) fn explain(
    engine: &mut Engine<'_>,
    goal: &Atom,
    variables: &[String],
    budget: &Budget,
) -> WhyNot {
    todo!()
}
