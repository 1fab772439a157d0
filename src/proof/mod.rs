//! Disjunctive proof trees, built from the derivation graph.

mod builder;
mod deciders;
mod full;
mod needed;
mod rounds;
mod support;
#[cfg(test)]
mod tests;
mod top;
mod tree;
mod witness;

pub(crate) use tree::{NodeId, ProofTree, Pruning, Root, Step};

use self::builder::Builder;
pub(crate) use crate::confidence::Bounds;
use crate::confidence::Enclosure;
use crate::derivation::Graph;
use crate::engine::{Coverage, Solver};
use crate::limits::Stop;
use crate::program::Atom;

/// Which derivations a tree holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// Those that the confidence needs.
    #[default]
    Needed,
    /// Every simple derivation, with a mark wherever one was pruned.
    Full,
    /// Those that T_P finds in this many rounds.
    Rounds(u32),
    /// This many of the best simple single derivations, each a root, highest lower belief first.
    Top(usize),
    /// Like [`Top`](Self::Top), without any whose facts include all those of a better one.
    Supports(usize),
}

impl Shape {
    /// How many single derivations it asks for, if it ranks them.
    pub(crate) fn ranks(self) -> Option<usize> {
        match self {
            Shape::Top(count) | Shape::Supports(count) => Some(count),
            Shape::Needed | Shape::Full | Shape::Rounds(_) => None,
        }
    }
}

/// Builds the tree of each ground atom, as one root for each in the given order, or several under
/// [`Shape::Top`]. A false atom is a goal with no children.
///
/// A cycle that feeds itself is unrolled until each root is within the solver's tolerance of its
/// limit, if size allows.
pub(crate) fn build(
    solver: &mut Solver<'_>,
    atoms: &[Atom],
    shape: Shape,
) -> Result<ProofTree, Stop> {
    let tolerance = solver.tolerance();
    let coverage = match shape {
        Shape::Needed => Coverage::Witnesses,
        Shape::Supports(_) => Coverage::Routes,
        Shape::Full | Shape::Rounds(_) | Shape::Top(_) => Coverage::Everything,
    };
    from_graph(&mut Graph::covering(solver, atoms, coverage)?, atoms, shape, tolerance)
}

/// Like [`build`], from a graph that covers the atoms.
pub(crate) fn from_graph(
    graph: &mut Graph<'_>,
    atoms: &[Atom],
    shape: Shape,
    tolerance: f64,
) -> Result<ProofTree, Stop> {
    let found: Vec<_> = atoms.iter().map(|atom| graph.matching(atom).next()).collect();
    let ids: Vec<_> = found.iter().copied().flatten().collect();
    let mut builder = Builder::new(graph, tolerance);
    let one_each = |nodes: Vec<NodeId>| nodes.into_iter().map(|node| vec![node]).collect();
    let trees: Vec<Vec<NodeId>> = match shape {
        Shape::Needed => one_each(builder.needed_trees(&ids)?),
        Shape::Full => one_each(builder.full_trees(&ids)?),
        Shape::Rounds(rounds) => one_each(builder.trees_of_round(&ids, rounds)?),
        Shape::Top(count) | Shape::Supports(count) => {
            let are_supports = matches!(shape, Shape::Supports(_));
            ids.iter()
                .map(|&id| builder.best_trees(id, count, are_supports))
                .collect::<Result<_, _>>()?
        }
    };
    let mut trees = trees.into_iter();
    for (atom, id) in atoms.iter().zip(found) {
        let fixpoint = id.map_or(Enclosure::FALSE, |id| builder.graph.enclosure(id));
        let nodes = id
            .and_then(|_| trees.next())
            .unwrap_or_else(|| vec![builder.disjoin(atom.clone(), None, Vec::new(), &[])]);
        builder.tree.roots.extend(nodes.into_iter().map(|node| Root { node, fixpoint }));
    }
    builder.tree.drop_unreachable();
    Ok(builder.tree)
}
