//! Finds the clauses and rows whose removal can move a goal, the most promising first.
//!
//! A proof tree that reaches the goal's confidence still stands when something outside it is
//! removed, and removals can only lower a goal unless they lie beneath a negation. So the
//! candidates are the sources in the tree, and those beneath any negation that could come into
//! play. Where a removal can change a number, what comes into play cannot be listed. But nothing
//! changes unless something does that the goal's evaluation has negated, read or added up.

use std::collections::VecDeque;
use std::slice;

use hashbrown::{HashMap, HashSet};

use crate::confidence::{Confidence, Enclosure};
use crate::derivation::{Graph, Premise};
use crate::limits::{Meter, Stop, unless_spent};
use crate::program::{Atom, Source};
use crate::proof::{self, ProofTree, Shape, Step};
use crate::tuning::STEPS_PER_DERIVATION;

#[derive(Default)]
pub(super) struct Candidates {
    pub(super) sources: Vec<Source>,
    /// Whether no other source can matter.
    pub(super) is_complete: bool,
}

#[derive(Default)]
pub(super) struct Survey {
    /// For each source, roughly what part of the goal's confidence passes through it. A goal
    /// divides its part among its derivations by their strength, and a derivation hands all of its
    /// part to each conjunct. This only decides what is tried first.
    parts: HashMap<Source, f64>,
    /// Whether it has the sources of a proof that reaches the goal's confidence.
    has_proof: bool,
}

fn strength(confidence: Confidence) -> f64 {
    confidence.distance(Confidence::FALSE).max(f64::MIN_POSITIVE)
}

impl Survey {
    /// Starts with the goal's default proof, unless that is unrolled or cut, and so can lack a
    /// source that matters.
    pub(super) fn of_proof(
        graph: &mut Graph<'_>,
        goal: &Atom,
        baseline: Enclosure,
        tolerance: f64,
    ) -> Result<Self, Stop> {
        let mut survey = Self::default();
        if baseline.lower == baseline.upper {
            let tree = proof::from_graph(graph, slice::from_ref(goal), Shape::Needed, tolerance)?;
            let is_unrolled = |id| matches!(tree.node(id).step, Step::Goal { round: Some(_), .. });
            if tree.cut.is_none() && !tree.node_ids().any(is_unrolled) {
                survey.add_proof(&tree);
            }
        }
        Ok(survey)
    }

    fn add_proof(&mut self, tree: &ProofTree) {
        self.has_proof = true;
        let mut parts = vec![0.0_f64; tree.len()];
        tree.roots.iter().for_each(|root| parts[root.node.index()] = 1.0);
        for id in tree.node_ids().rev() {
            let part = parts[id.index()].min(1.0);
            let weight = |child| strength(tree.node(child).confidence);
            let mut total = None;
            match tree.node(id).step {
                Step::Rule { source, .. } => *self.parts.entry(source).or_default() += part,
                Step::Goal { .. } => total = Some(tree.children(id).map(weight).sum::<f64>()),
                Step::Not | Step::Condition(_) => {}
            }
            for child in tree.children(id) {
                parts[child.index()] += part * total.map_or(1.0, |total| weight(child) / total);
            }
        }
    }

    /// Adds what the proof does not show, in up to `steps`. Either the graph holds every derivation
    /// that a removal can bring about, or `watched` has all that the goal's evaluation looked at.
    pub(super) fn finish(
        mut self,
        graph: &mut Graph<'_>,
        goal: &Atom,
        watched: Vec<Atom>,
        steps: u64,
    ) -> Result<Candidates, Stop> {
        let mut meter = graph.meter().allowing(steps);
        let is_complete = unless_spent(self.add_rest(graph, goal, watched, &mut meter))?.is_some();
        let mut ranked: Vec<_> = self.parts.into_iter().collect();
        ranked.retain(|&(source, _)| !graph.program().is_case(source));
        ranked.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        Ok(Candidates {
            sources: ranked.into_iter().map(|(source, _)| source).collect(),
            is_complete,
        })
    }

    /// Adds the sources beneath negations, or without a proof all sources, breadth first.
    fn add_rest(
        &mut self,
        graph: &mut Graph<'_>,
        goal: &Atom,
        watched: Vec<Atom>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let mut seen = HashSet::new();
        let apex = graph.matching(goal).map(|atom| (Premise::Atom(atom), !self.has_proof, 1.0));
        let mut queue = VecDeque::from_iter(apex);
        let part = 1.0 / watched.len().max(1) as f64;
        queue.extend(watched.into_iter().map(|atom| (Premise::Not(atom.into()), true, part)));
        // A premise is opened at most twice: once wanted, once not.
        while let Some((premise, is_wanted, part)) = queue.pop_front() {
            let (atoms, is_wanted) = match premise {
                Premise::Atom(atom) => (vec![atom], is_wanted),
                Premise::Not(pattern) => (graph.matching(&pattern).collect(), true),
            };
            let mut derivations = Vec::new();
            for atom in atoms {
                if is_wanted || graph.program().component_of(atom.predicate).stratum > 0 {
                    derivations.extend(graph.derivations_once(atom)?);
                }
            }
            let total: f64 =
                derivations.iter().map(|derivation| strength(derivation.confidence)).sum();
            for derivation in &derivations {
                let part = part * strength(derivation.confidence) / total;
                if is_wanted {
                    *self.parts.entry(derivation.source).or_default() += part;
                }
                let new = derivation
                    .premises
                    .iter()
                    .filter(|&premise| seen.insert((premise.clone(), is_wanted)));
                queue.extend(new.map(|premise| (premise.clone(), is_wanted, part)));
            }
            meter.advance(STEPS_PER_DERIVATION * derivations.len())?;
        }
        Ok(())
    }
}
