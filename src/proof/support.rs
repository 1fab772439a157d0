//! The facts that a single derivation rests on.

use hashbrown::HashSet;

use super::tree::{NodeId, ProofTree, Step};
use crate::program::{Program, Source};

impl ProofTree {
    /// The nodes of the facts beneath a node, each once, from left to right. A clause without an
    /// atom in its body is a fact here, and what is negated, read or added up is no part of it.
    pub(crate) fn facts(&self, program: &Program, top: NodeId) -> Vec<NodeId> {
        let (mut pending, mut seen, mut facts) = (vec![top], HashSet::new(), Vec::new());
        while let Some(id) = pending.pop() {
            match self.node(id).step {
                _ if !seen.insert(id) => {}
                Step::Rule { source: Source::Fact { .. }, .. } => facts.push(id),
                Step::Rule { source: source @ Source::Rule(rule), .. }
                    if program.rule(rule).positive_atoms().next().is_none()
                        && !program.is_case(source) =>
                {
                    facts.push(id)
                }
                Step::Goal { .. } | Step::Rule { .. } => {
                    let start = pending.len();
                    pending.extend(self.children(id));
                    pending[start..].reverse();
                }
                Step::Not | Step::Condition(_) => {}
            }
        }
        facts
    }
}

/// A set of facts that is quick to compare with others.
pub(super) struct Support {
    sorted: Vec<NodeId>,
    /// A bit for each fact, by its number.
    signature: u64,
}

impl Support {
    pub(super) fn new(mut facts: Vec<NodeId>) -> Self {
        facts.sort_unstable();
        let bit = |fact: &NodeId| 1 << ((fact.index() as u32).wrapping_mul(0x9E37_79B9) >> 26);
        Self { signature: facts.iter().fold(0, |all, fact| all | bit(fact)), sorted: facts }
    }

    pub(super) fn includes(&self, other: &Self) -> bool {
        other.signature & !self.signature == 0
            && other.sorted.iter().all(|fact| self.sorted.binary_search(fact).is_ok())
    }
}
