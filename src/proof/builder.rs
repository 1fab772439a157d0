//! Adds goals, rule instances and negations to a tree, each once.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use smallvec::SmallVec;

use super::deciders::deciders;
use super::tree::{NodeId, ProofTree, Pruning, Step};
use super::witness::Witnesses;
use crate::confidence::{Bound, Bounds, Confidence, Mode};
use crate::derivation::{AtomId, Derivation, Graph, Premise};
use crate::limits::Meter;
use crate::program::{Atom, Literal, Program, Source, spread};

/// Each shape of tree extends this, in a file of its own.
pub(super) struct Builder<'g, 'e> {
    pub(super) graph: &'g mut Graph<'e>,
    pub(super) tree: ProofTree,
    pub(super) tolerance: f64,
    pub(super) meter: Meter,
    pub(super) witnesses: [Witnesses; 4],
    /// The smallest tree of an atom that is exact in some bounds.
    pub(super) needed: HashMap<(AtomId, Bounds), NodeId>,
    /// The [`Step::Not`] above each negated atom.
    pub(super) negations: HashMap<Atom, NodeId>,
    /// The trees of atoms that are read or added up, where they are not the default ones.
    pub(super) measured: HashMap<AtomId, NodeId>,
    /// Every node, with the hash of its step and children, so that equal subproofs are one.
    nodes: HashTable<(u32, NodeId)>,
    hasher: DefaultHashBuilder,
}

impl<'g, 'e> Builder<'g, 'e> {
    pub(super) fn new(graph: &'g mut Graph<'e>, tolerance: f64) -> Self {
        Self {
            meter: graph.meter(),
            graph,
            tree: ProofTree::default(),
            tolerance,
            witnesses: Bound::ALL.map(Witnesses::new),
            needed: HashMap::new(),
            negations: HashMap::new(),
            measured: HashMap::new(),
            nodes: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
        }
    }

    pub(super) fn program(&self) -> &'e Program {
        self.graph.program()
    }

    pub(super) fn value(&self, node: NodeId) -> Confidence {
        self.tree.node(node).confidence
    }

    fn add(&mut self, step: Step, confidence: Confidence, children: &[NodeId]) -> NodeId {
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
        let id = self.tree.add(step, confidence, children);
        self.nodes.insert_unique(spread(hash), (hash, id), |&(hash, _)| spread(hash));
        id
    }

    /// The disjunction of `rules`. With none, the goal is false.
    pub(super) fn disjoin(
        &mut self,
        atom: Atom,
        round: Option<u32>,
        pruned: Vec<Pruning>,
        rules: &[NodeId],
    ) -> NodeId {
        let mode = self.program().predicate(atom.predicate).or_mode;
        let any = rules.iter().fold(Confidence::FALSE, |any, &rule| any.or(self.value(rule), mode));
        self.add(Step::Goal { atom, round, pruned }, any, rules)
    }

    pub(super) fn goal(&mut self, atom: AtomId, round: Option<u32>, rules: &[NodeId]) -> NodeId {
        self.disjoin(self.graph.atom(atom), round, Vec::new(), rules)
    }

    /// Those of `rules` that decide one of the `wanted` bounds of their disjunction.
    pub(super) fn deciding(&self, rules: &[NodeId], or_mode: Mode, wanted: Bounds) -> Vec<NodeId> {
        let values: Vec<_> = rules.iter().map(|&rule| self.value(rule)).collect();
        let decided = rules.iter().zip(deciders(&values, or_mode, wanted));
        decided.filter(|(_, bounds)| !bounds.is_empty()).map(|(&rule, _)| rule).collect()
    }

    /// The node of a derivation, above one goal for each of its atoms. What it negates and
    /// measures must be built.
    pub(super) fn instance(&mut self, derivation: &Derivation, goals: &[NodeId]) -> NodeId {
        let Derivation { source, ref bindings, .. } = *derivation;
        let confidence = self.contribution(derivation, goals.iter().map(|&goal| self.value(goal)));
        let body = match source {
            Source::Rule(rule) => &self.program().rule(rule).body[..],
            Source::Fact { .. } => &[],
        };
        let (mut goals, mut negations) = (goals.iter().copied(), derivation.negations());
        let child = |literal: &Literal| match *literal {
            Literal::Positive(_) => goals.next(),
            Literal::Negative(_) => Some(self.negations[negations.next()?]),
            Literal::Builtin(_) | Literal::Reading(_) | Literal::Aggregate(_) => {
                Some(self.condition(literal.substitute(bindings)))
            }
        };
        let children: SmallVec<[NodeId; 4]> = body.iter().filter_map(child).collect();
        self.add(Step::Rule { source, bindings: bindings[..].into() }, confidence, &children)
    }

    fn condition(&mut self, literal: Literal) -> NodeId {
        let tree =
            |atom| *self.measured.get(&atom).unwrap_or_else(|| &self.needed[&(atom, Bounds::ALL)]);
        let atoms = literal.atom().into_iter().flat_map(|atom| self.graph.matching(atom));
        let children: Vec<NodeId> = atoms.map(tree).collect();
        self.add(Step::Condition(Box::new(literal)), Confidence::TRUE, &children)
    }

    /// The confidence of a derivation whose atoms have these. Its negations must be built.
    pub(super) fn contribution(
        &self,
        derivation: &Derivation,
        atoms: impl IntoIterator<Item = Confidence>,
    ) -> Confidence {
        let mut atoms = atoms.into_iter();
        derivation.conjoin(|premise| match premise {
            Premise::Atom(_) => atoms.next().unwrap_or(Confidence::FALSE),
            Premise::Not(atom) => self.value(self.negations[&**atom]),
        })
    }

    /// Negates the disjunction of `goals`, which are the exact trees of the atoms that match.
    pub(super) fn negate(&mut self, atom: Atom, goals: &[NodeId], trim: bool) {
        let goal = match goals {
            &[only] if atom.ground_args().is_some() => only,
            _ => {
                let mut rules: Vec<_> =
                    goals.iter().flat_map(|&goal| self.tree.children(goal)).collect();
                if trim {
                    let or_mode = self.program().predicate(atom.predicate).or_mode;
                    rules = self.deciding(&rules, or_mode, Bounds::ALL);
                }
                self.disjoin(atom.clone(), None, Vec::new(), &rules)
            }
        };
        let not = self.add(Step::Not, self.value(goal).negate(), &[goal]);
        self.negations.insert(atom, not);
    }
}
