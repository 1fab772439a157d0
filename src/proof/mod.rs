//! Disjunctive proof trees, built from completed tables.

mod bounds;
mod tree;

pub(crate) use bounds::Bounds;
pub(crate) use tree::{Node, NodeId, ProofTree, Pruning, Root, Step};

use crate::engine::Completed;
use crate::limits::{Budget, Stop};
use crate::program::Atom;

/// Which derivations a tree holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Shape {
    /// Those that the confidence needs.
    #[default]
    Needed,
    /// Every simple derivation, with a mark wherever one was pruned.
    Full,
    /// Those that T_P finds in this many rounds.
    Rounds(u32),
    /// This many of the best simple single derivations, each a root, highest lower belief first.
    Top(usize),
}

/// Builds the tree of each ground atom, as one root for each in the given order, or several under
/// [`Shape::Top`]. A false atom is a goal with no children.
///
/// `completed` must come from an engine that has solved goals which cover the atoms. A cycle that
/// feeds itself is unrolled until each root is within `tolerance` of its limit, if size allows.
pub(crate) fn build(
    completed: &mut Completed<'_>,
    atoms: &[Atom],
    shape: Shape,
    tolerance: f64,
    budget: &Budget,
) -> Result<ProofTree, Stop> {
    todo!()
}
