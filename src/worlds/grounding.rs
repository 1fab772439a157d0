//! Turns the derivation graph into a ground program, with a node for each atom that is asked for.

use std::collections::VecDeque;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::ground::{Condition, Ground, Node, Outcome};
use crate::confidence::Confidence;
use crate::derivation::{AtomId, Graph, Premise};
use crate::diagnostic::Error;
use crate::program::{Atom, Observation, Program, Source, Symbol};

/// What is left to chance.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Detail {
    /// Only what is uncertain. An atom that is certain is left out, with all beneath it.
    Uncertain,
    /// The same, and each trial can be found again by its clause and its bindings.
    Named,
    /// Every instance is a trial, so that a certain clause can be removed too.
    Everything,
}

/// A way to derive a node.
pub(super) type Way = (Option<Outcome>, Vec<Condition>);

/// A node that has its number, and is yet to be added.
enum Pending {
    Atom(AtomId),
    Ways(Vec<Way>),
}

pub(super) struct Grounding<'e> {
    pub(super) graph: Graph<'e>,
    pub(super) ground: Ground,
    /// For each outcome, its clause and its confidence.
    pub(super) outcomes: Vec<(Source, Confidence)>,
    /// For each choice, by its first outcome, the chance that no head holds.
    pub(super) no_head: HashMap<Outcome, f64>,
    detail: Detail,
    /// By predicate and row.
    nodes: Vec<Vec<Option<Node>>>,
    negated: HashMap<Atom, Node>,
    /// The first outcome of each instance that can be met again.
    trials: HashMap<(Source, SmallVec<[Symbol; 4]>), Outcome>,
    pending: VecDeque<Pending>,
    count: usize,
}

impl<'e> Grounding<'e> {
    pub(super) fn new(graph: Graph<'e>, detail: Detail) -> Self {
        Self {
            nodes: vec![Vec::new(); graph.program().predicate_ids().len()],
            graph,
            ground: Ground::default(),
            outcomes: Vec::new(),
            no_head: HashMap::new(),
            detail,
            negated: HashMap::new(),
            trials: HashMap::new(),
            pending: VecDeque::new(),
            count: 0,
        }
    }

    pub(super) fn program(&self) -> &'e Program {
        self.graph.program()
    }

    fn add(&mut self, pending: Pending) -> Node {
        self.pending.push_back(pending);
        self.count += 1;
        Node::new(self.count - 1)
    }

    /// A node that holds where one of these ways does.
    pub(super) fn either(&mut self, ways: Vec<Way>) -> Node {
        self.add(Pending::Ways(ways))
    }

    pub(super) fn node(&mut self, atom: AtomId) -> Node {
        let (nodes, row) = (&mut self.nodes[atom.predicate.index()], atom.row as usize);
        nodes.resize(nodes.len().max(row + 1), None);
        nodes[row].unwrap_or_else(|| {
            let node = self.add(Pending::Atom(atom));
            *self.nodes[atom.predicate.index()][row].insert(node)
        })
    }

    /// A node that holds where an atom that matches `pattern` does.
    pub(super) fn any(&mut self, pattern: &Atom) -> Node {
        if let Some(&node) = self.negated.get(pattern) {
            return node;
        }
        let node = match self.graph.matching(pattern).collect::<Vec<_>>()[..] {
            [only] => return self.node(only),
            ref atoms => {
                let way = |&atom: &AtomId| (None, vec![Condition::new(self.node(atom), false)]);
                let ways = atoms.iter().map(way).collect();
                self.either(ways)
            }
        };
        self.negated.insert(pattern.clone(), node);
        node
    }

    pub(super) fn evidence(&mut self, evidence: &[Observation]) -> Vec<Condition> {
        evidence.iter().map(|seen| Condition::new(self.any(&seen.atom), !seen.holds)).collect()
    }

    /// The outcome that an instance needs, unless it is certain.
    pub(super) fn outcome(
        &mut self,
        source: Source,
        bindings: &[Symbol],
        own: Confidence,
    ) -> Result<Option<Outcome>, Error> {
        let program = self.program();
        let choice = match source {
            Source::Rule(id) => program.rule(id).choice.as_ref().map(|choice| (id, choice)),
            Source::Fact { .. } => None,
        };
        let is_certain = own == Confidence::TRUE && choice.is_none();
        if is_certain && (self.detail != Detail::Everything || program.is_case(source)) {
            return Ok(None);
        }
        let key = (choice.is_some() || self.detail == Detail::Named)
            .then(|| (program.whole_clause(source), bindings.into()));
        let first = match (key.as_ref().and_then(|key| self.trials.get(key)), choice) {
            (Some(&first), _) => first,
            (None, None) => {
                self.outcomes.push((source, own));
                self.ground.add_trial(1)
            }
            (None, Some((_, choice))) => {
                let (heads, none) = program.chances(choice, bindings)?;
                let level = |p: f64| Confidence::from_bounds([p, p, 1.0 - p, 1.0 - p]);
                self.outcomes.extend(heads.iter().map(|&p| (Source::Rule(choice.first), level(p))));
                let first = self.ground.add_trial(heads.len());
                self.no_head.insert(first, none);
                first
            }
        };
        self.trials.extend(key.map(|key| (key, first)));
        let head = choice.map_or(0, |(id, choice)| id.index() - choice.first.index());
        Ok(Some(Outcome::new(first.index() + head)))
    }

    fn is_certain(&self, atom: AtomId) -> bool {
        self.detail != Detail::Everything && self.graph.enclosure(atom).lower == Confidence::TRUE
    }

    /// Adds every node that has been asked for, and all beneath them.
    pub(super) fn finish(&mut self) -> Result<(), Error> {
        let (mut meter, mut conditions) = (self.graph.meter(), Vec::new());
        while let Some(pending) = self.pending.pop_front() {
            meter.tick()?;
            match pending {
                Pending::Ways(ways) => {
                    ways.into_iter()
                        .for_each(|(outcome, conditions)| self.ground.add_way(outcome, conditions));
                }
                Pending::Atom(atom) if self.is_certain(atom) => self.ground.add_way(None, []),
                Pending::Atom(atom) => {
                    for derivation in self.graph.derivations_once(atom)? {
                        let outcome =
                            self.outcome(derivation.source, &derivation.bindings, derivation.own)?;
                        conditions.extend(derivation.premises.iter().filter_map(|premise| {
                            match premise {
                                &Premise::Atom(atom) if self.is_certain(atom) => None,
                                &Premise::Atom(atom) => {
                                    Some(Condition::new(self.node(atom), false))
                                }
                                Premise::Not(pattern)
                                    if self.graph.matching(pattern).next().is_none() =>
                                {
                                    None
                                }
                                Premise::Not(pattern) => {
                                    Some(Condition::new(self.any(pattern), true))
                                }
                            }
                        }));
                        self.ground.add_way(outcome, conditions.drain(..));
                    }
                }
            }
            self.ground.finish_node();
        }
        meter.budget().done_growing();
        Ok(())
    }
}
