//! A disjunctive proof tree, stored as a shared acyclic graph.

use std::fmt;

use petgraph::graph::{DiGraph, NodeIndex};

use super::deciders::deciders;
use crate::confidence::{Bounds, Confidence, Enclosure};
use crate::program::{Atom, Literal, Program, Source, Symbol};
use crate::tuning::allowance;

/// A tree and the engine can conjoin in different orders, and then differ by up to this.
const ROUNDING: f64 = 1e-12;

/// Children are added before their parents, so ascending order is bottom-up.
pub(crate) type NodeId = NodeIndex<u32>;

/// What a node stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Step {
    /// The disjunction of its children, which are all [`Step::Rule`]s.
    Goal {
        /// Ground, except that beneath a [`Step::Not`] it can hold `_`. Its children are then the
        /// contributions to all matching atoms.
        atom: Atom,
        /// In an unrolled cycle or a tree of T_P↑K, the round whose value this node has.
        round: Option<u32>,
        /// The derivations left out here because they would repeat an ancestor.
        pruned: Vec<Pruning>,
    },
    /// A fact, or a rule with one child for each body literal in written order.
    Rule { source: Source, bindings: Box<[Symbol]> },
    /// The negation of its one child, a [`Step::Goal`].
    Not,
    /// A ground literal that holds and is no conjunct. Beneath a reading is the goal of its atom,
    /// and beneath an aggregate that of each atom that it ranges over.
    Condition(Box<Literal>),
}

/// A simplicity violation that was cut off.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Pruning {
    pub(crate) source: Source,
    pub(crate) bindings: Box<[Symbol]>,
    /// The body atom that is also this goal or one above it.
    pub(crate) ancestor: Atom,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) step: Step,
    /// Computed from the node's own children.
    pub(crate) confidence: Confidence,
    /// A goal that has all that its parent needs, but can have less than its atom.
    pub(crate) is_partial: bool,
}

/// The tree of one answer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Root {
    pub(crate) node: NodeId,
    /// Where the engine puts the atom's confidence in the fixpoint. An unrolled, cut or partial
    /// tree falls short of it.
    pub(crate) fixpoint: Enclosure,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ProofTree {
    graph: DiGraph<Node, ()>,
    pub(crate) roots: Vec<Root>,
    pub(crate) cut: Option<Cut>,
}

/// Which allowance kept derivations out of a tree, and how far the search had come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cut {
    /// A full tree is whole only to this depth within a cycle.
    Depth(usize),
    /// Only this many of the best derivations were found.
    Found(usize),
    /// The tree ends at this round.
    Round(u32),
}

impl fmt::Display for Cut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Cut::Depth(depth) => write!(
                f,
                "the cycles have more than {} simple derivations; all are shown to depth {depth} \
                 within a cycle, and below that only those that the confidence needs",
                allowance::FULL_TREE
            ),
            Cut::Found(count) => {
                write!(f, "the search grew too large after the best {count} derivations")
            }
            Cut::Round(round) => write!(
                f,
                "the tree passed {} nodes, so it ends at round {round}",
                allowance::ROUNDS
            ),
        }
    }
}

impl ProofTree {
    /// Adds a node above `children`. Its confidence must be the one that follows from theirs.
    pub(crate) fn add(
        &mut self,
        step: Step,
        confidence: Confidence,
        children: &[NodeId],
    ) -> NodeId {
        let id = self.graph.add_node(Node { step, confidence, is_partial: false });
        // petgraph lists the neighbours of a node from the newest edge to the oldest.
        for &child in children.iter().rev() {
            self.graph.add_edge(id, child, ());
        }
        id
    }

    /// Marks a goal that falls short of `whole`, its atom's confidence.
    pub(super) fn mark_if_partial(&mut self, id: NodeId, whole: Confidence) {
        self.graph[id].is_partial = whole.excess_over(self.graph[id].confidence) > ROUNDING;
    }

    /// Removes the newest nodes until `len` are left.
    pub(super) fn truncate(&mut self, len: usize) {
        for id in (len..self.len()).rev() {
            self.graph.remove_node(NodeId::new(id));
        }
    }

    #[cfg(test)]
    pub(crate) fn misstate(&mut self, id: NodeId, confidence: Confidence) {
        self.graph[id].confidence = confidence;
    }

    pub(crate) fn len(&self) -> usize {
        self.graph.node_count()
    }

    /// Every node, children first.
    pub(crate) fn node_ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        self.graph.node_indices()
    }

    pub(crate) fn node(&self, id: NodeId) -> &Node {
        &self.graph[id]
    }

    pub(crate) fn children(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        self.graph.neighbors(id)
    }

    /// Each child of a goal, in order, with the bounds of the goal that it decides.
    pub(crate) fn deciders(&self, program: &Program, goal: NodeId) -> Vec<(NodeId, Bounds)> {
        let Step::Goal { atom, .. } = &self.node(goal).step else { return Vec::new() };
        let values: Vec<_> = self.children(goal).map(|child| self.node(child).confidence).collect();
        let mode = program.predicate(atom.predicate).or_mode;
        self.children(goal).zip(deciders(&values, mode, Bounds::ALL)).collect()
    }

    /// How far a root's confidence is from the engine's answer, if more than rounding.
    pub(crate) fn gap(&self, root: &Root) -> Option<f64> {
        let confidence = self.node(root.node).confidence;
        let Enclosure { lower, upper } = root.fixpoint;
        let gap = confidence.distance(lower).max(confidence.distance(upper));
        (gap > ROUNDING || lower != upper).then_some(gap)
    }

    /// The atom of a node that is a goal.
    pub(crate) fn atom(&self, id: NodeId) -> Option<&Atom> {
        match &self.node(id).step {
            Step::Goal { atom, .. } => Some(atom),
            Step::Rule { .. } | Step::Not | Step::Condition(_) => None,
        }
    }

    /// Keeps the roots at these places, in this order. Node ids change.
    pub(crate) fn keep_roots(&mut self, places: &[usize]) {
        self.roots = places.iter().map(|&at| self.roots[at]).collect();
        self.drop_unreachable();
    }

    /// Drops the roots that are false. Node ids change.
    pub(crate) fn drop_false_roots(&mut self) {
        self.roots.retain(|root| !self.graph[root.node].confidence.is_false());
        self.drop_unreachable();
    }

    /// For each node, whether a root reaches it through nodes whose steps all pass `descend`.
    pub(crate) fn reached(&self, descend: impl Fn(&Step) -> bool) -> Vec<bool> {
        let mut reached = vec![false; self.len()];
        self.roots.iter().for_each(|root| reached[root.node.index()] = true);
        for id in self.node_ids().rev() {
            if reached[id.index()] && descend(&self.node(id).step) {
                self.children(id).for_each(|child| reached[child.index()] = true);
            }
        }
        reached
    }

    /// Drops the nodes that no root reaches. The others keep their order.
    pub(super) fn drop_unreachable(&mut self) {
        let reached = self.reached(|_| true);
        if !reached.contains(&false) {
            return;
        }
        let (nodes, edges) = std::mem::take(&mut self.graph).into_nodes_edges();
        let renamed: Vec<_> = (nodes.into_iter().zip(reached))
            .map(|(node, reached)| reached.then(|| self.graph.add_node(node.weight)))
            .collect();
        for edge in edges {
            if let (Some(parent), Some(child)) =
                (renamed[edge.source().index()], renamed[edge.target().index()])
            {
                self.graph.add_edge(parent, child, ());
            }
        }
        for root in &mut self.roots {
            root.node = renamed[root.node.index()].unwrap_or(root.node);
        }
    }
}
