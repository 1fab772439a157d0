//! Finds the clauses and rows whose removal can move a goal, the most promising first.
//!
//! A proof tree that reaches the goal's confidence still stands when something outside it is
//! removed, and removals can only lower a goal unless they lie beneath a negation. So the
//! candidates are the sources in the tree, and those beneath any negation that could come into
//! play.

use std::collections::VecDeque;
use std::slice;

use hashbrown::{HashMap, HashSet};

use super::Inquiry;
use super::cone::{self, Premise, REDERIVATION};
use crate::confidence::{Confidence, Enclosure};
use crate::engine::Completed;
use crate::limits::Stop;
use crate::program::Source;
use crate::proof::{self, ProofTree, Shape, Step};

#[derive(Default)]
pub(super) struct Candidates {
    pub(super) sources: Vec<Source>,
    /// Whether no other source can matter.
    pub(super) complete: bool,
}

/// For each source, roughly what part of the goal's confidence passes through it. A goal divides
/// its part among its derivations by their strength, and a derivation hands all of its part to each
/// conjunct. This only decides what is tried first.
type Promise = HashMap<Source, f64>;

impl Candidates {
    /// `possible` holds the tables that ignore negation, if the goal depends on any.
    pub(super) fn find<'e>(
        inquiry: Inquiry<'_>,
        baseline: Enclosure,
        actual: &Completed<'e>,
        possible: Option<&Completed<'e>>,
    ) -> Result<Self, Stop> {
        let mut promise = Promise::new();
        let tree = exact_tree(inquiry, baseline, actual)?;
        if let Some(tree) = &tree {
            survey_tree(tree, &mut promise);
        }
        let complete = match (tree, possible) {
            (Some(_), None) => true,
            (tree, possible) => {
                survey_cone(inquiry, possible.unwrap_or(actual), tree.is_none(), &mut promise)?
            }
        };
        let mut ranked: Vec<_> = promise.into_iter().collect();
        ranked.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        Ok(Self { sources: ranked.into_iter().map(|(source, _)| source).collect(), complete })
    }
}

/// The goal's default proof tree, unless it is unrolled or cut and so can lack a source that
/// matters.
fn exact_tree(
    inquiry: Inquiry<'_>,
    baseline: Enclosure,
    actual: &Completed<'_>,
) -> Result<Option<ProofTree>, Stop> {
    if baseline.error() > 0.0 {
        return Ok(None);
    }
    let goals = slice::from_ref(inquiry.goal);
    let tree = proof::build(actual, goals, Shape::Needed, inquiry.tolerance, inquiry.budget)?;
    let unrolled = |id| matches!(tree.node(id).step, Step::Goal { round: Some(_), .. });
    Ok((tree.cut.is_none() && !tree.node_ids().any(unrolled)).then_some(tree))
}

fn strength(confidence: Confidence) -> f64 {
    confidence.distance(Confidence::FALSE).max(f64::MIN_POSITIVE)
}

fn survey_tree(tree: &ProofTree, promise: &mut Promise) {
    let mut parts = vec![0.0_f64; tree.len()];
    tree.roots.iter().for_each(|root| parts[root.node.index()] = 1.0);
    for id in tree.node_ids().rev() {
        let part = parts[id.index()].min(1.0);
        let step = &tree.node(id).step;
        if let Step::Rule { source, .. } = step {
            *promise.entry(*source).or_default() += part;
        }
        let weight = |child| strength(tree.node(child).confidence);
        let total = matches!(step, Step::Goal { .. }).then(|| tree.children(id).map(weight).sum());
        for child in tree.children(id) {
            parts[child.index()] += part * total.map_or(1.0, |total: f64| weight(child) / total);
        }
    }
}

/// Adds the sources beneath negations, or `all` sources, breadth first. Returns whether it
/// finished.
fn survey_cone(
    inquiry: Inquiry<'_>,
    completed: &Completed<'_>,
    all: bool,
    promise: &mut Promise,
) -> Result<bool, Stop> {
    let program = completed.program();
    let mut meter = inquiry.budget.meter();
    let mut spent = 0;
    let mut seen = HashSet::new();
    let apex = cone::apex(completed, inquiry.goal);
    let mut queue = VecDeque::from_iter(apex.map(|atom| (Premise::Atom(atom), all, 1.0)));
    // A premise is opened at most twice: once wanted, once not.
    while let Some((premise, wanted, part)) = queue.pop_front() {
        if spent > inquiry.work {
            return Ok(false);
        }
        let (atoms, wanted) = match premise {
            Premise::Atom(atom) => (vec![atom], wanted),
            Premise::Not(atom) => (cone::negated(completed, &atom), true),
        };
        let mut derivations = Vec::new();
        for atom in atoms {
            if wanted || program.component_of(atom.predicate).stratum > 0 {
                derivations.extend(completed.derivations(atom, &mut meter)?);
            }
        }
        meter.advance(1 + derivations.len())?;
        spent += REDERIVATION * derivations.len() as u64;
        let total: f64 = derivations.iter().map(|derivation| strength(derivation.confidence)).sum();
        for derivation in derivations {
            let part = part * strength(derivation.confidence) / total;
            if wanted {
                *promise.entry(derivation.source).or_default() += part;
            }
            for premise in cone::premises(program, &derivation) {
                if seen.insert((premise.clone(), wanted)) {
                    queue.push_back((premise, wanted, part));
                }
            }
        }
    }
    Ok(true)
}
