//! The strongly connected components of the dependency graph between predicates.

use super::PredicateId;

/// Predicates that all call each other, or a single predicate that is on no cycle.
#[derive(Clone, Debug)]
pub(crate) struct Component {
    pub(crate) predicates: Vec<PredicateId>,
    pub(crate) recursive: bool,
    /// Recursive, with an or-mode other than `pc`: cyclic data makes its answers limits.
    pub(crate) feeds_itself: bool,
    /// This component or one below it feeds itself, so its answers can carry an error.
    pub(crate) inexact: bool,
    /// The most negations on any path down from here.
    pub(crate) stratum: usize,
}
