//! Adds goals, rule instances and negations to a tree, each once.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use smallvec::SmallVec;

use super::bounds::{Bounds, deciders};
use super::ground::Ground;
use super::witness::Witnesses;
use super::{NodeId, ProofTree, Pruning, Step};
use crate::confidence::{Confidence, Mode};
use crate::engine::{AtomId, Completed, Derivation};
use crate::limits::{Budget, Meter};
use crate::program::{Atom, Literal, Source, spread};

/// Each shape of tree extends this, in a file of its own.
pub(super) struct Builder<'c, 'e> {
    pub(super) ground: Ground<'c, 'e>,
    pub(super) tree: ProofTree,
    pub(super) tolerance: f64,
    pub(super) meter: Meter,
    pub(super) witnesses: [Witnesses; 4],
    /// The smallest tree of an atom that is exact in some bounds.
    pub(super) needed: HashMap<(AtomId, Bounds), NodeId>,
    /// The [`Step::Not`] above each negated atom.
    pub(super) negations: HashMap<Atom, NodeId>,
    /// Every node, with the hash of its step and children, so that equal subproofs are one.
    nodes: HashTable<(u32, NodeId)>,
    hasher: DefaultHashBuilder,
}

impl<'c, 'e> Builder<'c, 'e> {
    pub(super) fn new(completed: &'c Completed<'e>, tolerance: f64, budget: &Budget) -> Self {
        let (tree, witnesses, needed, negations, nodes, hasher) = Default::default();
        let (ground, meter) = (Ground::new(completed, budget.meter()), budget.meter());
        Self { ground, tree, tolerance, meter, witnesses, needed, negations, nodes, hasher }
    }

    pub(super) fn value(&self, node: NodeId) -> Confidence {
        self.tree.node(node).confidence
    }

    fn add(&mut self, step: Step, children: &[NodeId]) -> NodeId {
        let hash = self.hasher.hash_one((&step, children)) as u32;
        let is_same = |&(other, id): &(u32, NodeId)| {
            other == hash
                && id.index() < self.tree.len()
                && self.tree.node(id).step == step
                && self.tree.children(id).eq(children.iter().copied())
        };
        if let Some(&(_, id)) = self.nodes.find(spread(hash), is_same) {
            return id;
        }
        let id = self.tree.add(self.ground.program, step, children);
        self.nodes.insert_unique(spread(hash), (hash, id), |&(hash, _)| spread(hash));
        id
    }

    pub(super) fn false_goal(&mut self, atom: Atom) -> NodeId {
        self.add(Step::Goal { atom, round: None, pruned: Vec::new() }, &[])
    }

    pub(super) fn goal(
        &mut self,
        atom: AtomId,
        round: Option<u32>,
        pruned: Vec<Pruning>,
        rules: &[NodeId],
    ) -> NodeId {
        self.add(Step::Goal { atom: self.ground.atom(atom), round, pruned }, rules)
    }

    /// Those of `rules` that decide one of the `wanted` bounds of their disjunction.
    pub(super) fn deciding(&self, rules: &[NodeId], or_mode: Mode, wanted: Bounds) -> Vec<NodeId> {
        let values: Vec<_> = rules.iter().map(|&rule| self.value(rule)).collect();
        let decided = rules.iter().zip(deciders(&values, or_mode, wanted));
        decided.filter(|(_, bounds)| !bounds.is_empty()).map(|(&rule, _)| rule).collect()
    }

    /// The node of a derivation, above one goal for each premise. Its negations must be built.
    pub(super) fn instance(&mut self, derivation: &Derivation, premises: &[NodeId]) -> NodeId {
        let Derivation { source, ref bindings, .. } = *derivation;
        let mut children = SmallVec::<[NodeId; 4]>::new();
        if let Source::Rule(rule) = source {
            let mut premises = premises.iter();
            for literal in &self.ground.program.rule(rule).body {
                children.extend(match *literal {
                    Literal::Positive(_) => premises.next().copied(),
                    Literal::Negative(ref atom) => Some(self.negations[&atom.substitute(bindings)]),
                    Literal::Comparison { left, comparator, right } => {
                        let sides = left.value(bindings).zip(right.value(bindings));
                        sides.map(|(left, right)| {
                            self.add(Step::Comparison { left, comparator, right }, &[])
                        })
                    }
                });
            }
        }
        self.add(Step::Rule { source, bindings: bindings[..].into() }, &children)
    }

    /// What [`instance`](Self::instance) would give as its confidence, from that of the premises.
    pub(super) fn contribution(
        &self,
        derivation: &Derivation,
        premises: impl IntoIterator<Item = Confidence>,
    ) -> Confidence {
        let Source::Rule(rule) = derivation.source else { return derivation.confidence };
        let (rule, mut premises) = (self.ground.program.rule(rule), premises.into_iter());
        let conjuncts = rule.body.iter().filter_map(|literal| match literal {
            Literal::Positive(_) => premises.next(),
            Literal::Negative(atom) => {
                Some(self.value(self.negations[&atom.substitute(&derivation.bindings)]))
            }
            Literal::Comparison { .. } => None,
        });
        conjuncts.fold(rule.confidence, |all, conjunct| all.and(conjunct, rule.and_mode))
    }

    /// Negates the disjunction of `goals`, which are the exact trees of the atoms that match.
    pub(super) fn negate(&mut self, atom: Atom, goals: &[NodeId], trim: bool) {
        let goal = match goals {
            &[only] if atom.ground_args().is_some() => only,
            _ => {
                let mut rules: Vec<_> =
                    goals.iter().flat_map(|&goal| self.tree.children(goal)).collect();
                if trim {
                    rules = self.deciding(
                        &rules,
                        self.ground.program.predicate(atom.predicate).or_mode,
                        Bounds::ALL,
                    );
                }
                self.add(Step::Goal { atom: atom.clone(), round: None, pruned: Vec::new() }, &rules)
            }
        };
        let not = self.add(Step::Not, &[goal]);
        self.negations.insert(atom, not);
    }
}
