//! A disjunctive proof tree, stored as a shared acyclic graph that evaluates itself bottom-up.

use petgraph::graph::{DiGraph, NodeIndex};

use crate::confidence::{Bound, Confidence, Enclosure};
use crate::program::{Atom, Comparator, Program, Source, Symbol};

/// Children are added before their parents, so ascending order is bottom-up.
pub(crate) type NodeId = NodeIndex<u32>;

/// A set of the four bounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Bounds(u8);

impl Bounds {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const ALL: Self = Self(0b1111);

    pub(crate) fn contains(self, bound: Bound) -> bool {
        self.0 >> bound as u8 & 1 == 1
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Bound> {
        Bound::ALL.into_iter().filter(move |&bound| self.contains(bound))
    }
}

impl FromIterator<Bound> for Bounds {
    fn from_iter<I: IntoIterator<Item = Bound>>(bounds: I) -> Self {
        Self(bounds.into_iter().fold(0, |set, bound| set | 1 << bound as u8))
    }
}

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
    /// A comparison that holds. It filters, and is no conjunct.
    Comparison { left: Symbol, comparator: Comparator, right: Symbol },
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
    /// Set when a limit on size kept derivations out: what was left out, as a sentence.
    pub(crate) cut: Option<String>,
}

impl ProofTree {
    /// Adds a node above `children`, and computes its confidence from theirs.
    pub(crate) fn add(&mut self, program: &Program, step: Step, children: &[NodeId]) -> NodeId {
        let conjuncts = children.iter().map(|&child| self.node(child));
        let values = conjuncts
            .filter(|node| !matches!(node.step, Step::Comparison { .. }))
            .map(|node| node.confidence);
        let confidence = match &step {
            Step::Goal { atom, .. } => {
                let mode = program.predicate(atom.predicate).or_mode;
                values.fold(Confidence::FALSE, |sum, value| sum.or(value, mode))
            }
            Step::Rule { source: Source::Rule(id), .. } => {
                let rule = program.rule(*id);
                values.fold(rule.confidence, |product, value| product.and(value, rule.and_mode))
            }
            Step::Rule { source, .. } => program.stated_confidence(*source),
            Step::Not => self.node(children[0]).confidence.negate(),
            Step::Comparison { .. } => Confidence::TRUE,
        };
        let id = self.graph.add_node(Node { step, confidence });
        // petgraph lists the neighbours of a node from the newest edge to the oldest.
        for &child in children.iter().rev() {
            self.graph.add_edge(id, child, ());
        }
        id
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
}
