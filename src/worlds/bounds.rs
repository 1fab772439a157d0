//! Turns the four bounds of a confidence into four sets of chances for the same trials.
//!
//! An atom only gains from a trial that it reaches without negation, and only loses from one that
//! it reaches through a negation. So each bound is the probability at one end of every interval.

use super::ground::{Chance, Condition, Ground, Node, Outcome, Weights};
use super::grounding::Grounding;
use crate::confidence::{Bound, Confidence};
use crate::diagnostic::Diagnostic;
use crate::program::Misplaced;

/// The distinct sets of chances, and which of them each bound takes.
pub(super) struct Weighting {
    pub(super) weights: Vec<Weights>,
    of_bound: [usize; 4],
}

/// For each outcome, whether it is reached beneath an even number of negations, and an odd one.
fn polarities(ground: &Ground, tops: impl Iterator<Item = Node>) -> Vec<[bool; 2]> {
    let mut pending: Vec<_> = tops.map(|node| (node, false)).collect();
    let (mut seen, mut reached) =
        (vec![[false; 2]; ground.nodes().len()], vec![[false; 2]; ground.outcome_count()]);
    while let Some((node, is_odd)) = pending.pop() {
        if std::mem::replace(&mut seen[node.index()][usize::from(is_odd)], true) {
            continue;
        }
        for way in ground.ways(node) {
            way.outcome.inspect(|outcome| reached[outcome.index()][usize::from(is_odd)] = true);
            pending.extend(
                way.conditions.iter().map(|below| (below.node(), is_odd != below.is_negated())),
            );
        }
    }
    reached
}

/// The chance of a trial that an atom gains from, when the atom's `bound` is wanted.
fn chance(level: Confidence, bound: Bound) -> Chance {
    let [alpha, beta, gamma, delta] = level.bounds();
    let (own, opposite) = match bound {
        Bound::BeliefLow => (alpha, delta),
        Bound::BeliefHigh => (beta, gamma),
        Bound::DoubtLow => (gamma, beta),
        Bound::DoubtHigh => (delta, alpha),
    };
    // A stated complement has more digits than a subtraction, and lets two bounds share their work.
    let other = if Confidence::are_complements(own, opposite) { opposite } else { 1.0 - own };
    if bound.is_belief() {
        Chance { holds: own, fails: other }
    } else {
        Chance { holds: other, fails: own }
    }
}

impl Weighting {
    /// Fails where some trial is an interval that no such end settles.
    pub(super) fn new(
        grounding: &Grounding<'_>,
        goals: &[Node],
        evidence: &[Condition],
    ) -> Result<Self, Diagnostic> {
        let (ground, outcomes) = (&grounding.ground, &grounding.outcomes);
        if outcomes.iter().all(|(_, level)| level.is_plain()) {
            let weights = vec![weights(grounding, |at| chance(outcomes[at].1, Bound::BeliefLow))];
            return Ok(Self { weights, of_bound: [0; 4] });
        }
        let reached = polarities(ground, goals.iter().copied());
        let observed = polarities(ground, evidence.iter().map(|seen| seen.node()));
        for (at, &(source, level)) in
            outcomes.iter().enumerate().filter(|(_, (_, level))| !level.is_plain())
        {
            let place = match reached[at] {
                _ if observed[at].contains(&true) => Misplaced::BeneathEvidence,
                [true, true] => Misplaced::BothWays,
                _ => continue,
            };
            return Err(grounding.program().misplaced_trial(source, level, place));
        }
        let mut distinct = Vec::new();
        let of_bound = Bound::ALL.map(|bound| {
            let own = weights(grounding, |at| match (outcomes[at].1, reached[at]) {
                (level, [true, _]) => chance(level, bound),
                (level, [_, true]) => {
                    let Chance { holds, fails } = chance(level.negate(), bound);
                    Chance { holds: fails, fails: holds }
                }
                (level, _) => chance(level, Bound::BeliefLow),
            });
            distinct.iter().position(|other| *other == own).unwrap_or_else(|| {
                distinct.push(own);
                distinct.len() - 1
            })
        });
        Ok(Self { weights: distinct, of_bound })
    }

    /// The confidence of a node, from its chance under each set of weights.
    pub(super) fn confidence(&self, chance: impl Fn(usize) -> Chance) -> Confidence {
        let [alpha, beta, gamma, delta] = self.of_bound.map(|weights| match chance(weights) {
            // What cannot happen must read as false, whatever the sum of the other worlds rounds
            // to.
            Chance { holds: 0.0, .. } => Chance { holds: 0.0, fails: 1.0 },
            Chance { fails: 0.0, .. } => Chance { holds: 1.0, fails: 0.0 },
            Chance { holds, fails } => Chance { holds: holds.min(1.0), fails: fails.min(1.0) },
        });
        Confidence::from_bounds([
            alpha.holds,
            beta.holds.max(alpha.holds),
            gamma.fails.min(delta.fails),
            delta.fails,
        ])
    }
}

fn weights(grounding: &Grounding<'_>, chance: impl Fn(usize) -> Chance) -> Weights {
    let fails = |first: Outcome| {
        grounding.no_head.get(&first).copied().unwrap_or_else(|| chance(first.index()).fails)
    };
    let firsts =
        grounding.ground.trials().filter_map(|trial| grounding.ground.outcomes(trial).next());
    Weights {
        holds: (0..grounding.outcomes.len()).map(|at| chance(at).holds).collect(),
        fails: firsts.map(fails).collect(),
    }
}
