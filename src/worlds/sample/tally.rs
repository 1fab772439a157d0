//! Counts of worlds, and how far the truth can be from their ratio.
//!
//! Half of the risk goes to one look, at a number of worlds that is fixed beforehand (Chernoff's
//! bound). The other half covers all other looks together, so that sampling may end at any time
//! (Ville's inequality, for the mixture of Krichevsky and Trofimov).

use std::ops::{AddAssign, SubAssign};

use super::lanes::Lanes;
use crate::worlds::ground::Chance;

/// The chance that some bound of one answer is further from its estimate than the error says.
const RISK: f64 = 0.001;

/// The worlds in which the evidence held, and those of them in which a goal did too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Count {
    pub(super) accepted: i64,
    pub(super) hits: i64,
}

impl Count {
    #[inline(always)]
    pub(super) fn of(goal: Lanes, evidence: Lanes) -> Self {
        Self { accepted: evidence.count(), hits: (goal & evidence).count() }
    }
}

impl AddAssign for Count {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = Self { accepted: self.accepted + other.accepted, hits: self.hits + other.hits };
    }
}

impl SubAssign for Count {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self += Self { accepted: -other.accepted, hits: -other.hits };
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Estimate {
    pub(crate) chance: Chance,
    /// Never 0.
    pub(crate) error: f64,
}

pub(super) struct Design {
    /// For each of the two halves, and each set of weights.
    risk: f64,
    /// With this many accepted worlds, any estimate is within the tolerance.
    pub(super) planned: f64,
}

impl Design {
    pub(super) fn new(tolerance: f64, sets_of_weights: usize) -> Self {
        let risk = RISK / 2.0 / sets_of_weights as f64;
        Self { risk, planned: ((2.0 / risk).ln() / (2.0 * tolerance * tolerance)).ceil() }
    }

    /// Either bound limits the divergence of the truth from the ratio. That is at least the square
    /// of their distance over twice the largest variance between them, which gives a quadratic.
    pub(super) fn estimate(&self, count: Count, is_planned_look: bool) -> Estimate {
        if count.accepted == 0 {
            return Estimate { chance: Chance { holds: 0.0, fails: 1.0 }, error: 1.0 };
        }
        let worlds = count.accepted as f64;
        let [holds, fails] = [count.hits, count.accepted - count.hits].map(|it| it as f64 / worlds);
        let looks = if is_planned_look { 1.0 } else { worlds.sqrt() };
        let (limit, rarer) = ((2.0 * looks / self.risk).ln() / worlds, holds.min(fails));
        let root = (limit * limit + 2.0 * limit * holds * fails).sqrt();
        let error = (limit * (1.0 - 2.0 * rarer) + root) / (1.0 + 2.0 * limit);
        let error = if rarer + error < 0.5 { error } else { (limit / 2.0).sqrt().min(1.0) };
        Estimate { chance: Chance { holds, fails }, error }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Follows the distribution of the count exactly, and takes out the runs that ever miss.
    #[test]
    fn the_error_holds_at_every_look_together() {
        let design = Design::new(0.05, 1);
        let planned = design.planned as i64;
        for truth in [0.001, 0.02, 0.2, 0.45, 0.5, 0.97] {
            let (mut runs, mut missed) = (vec![1.0], 0.0);
            for accepted in 1..=planned {
                runs.push(0.0);
                (1..runs.len()).rev().for_each(|at| runs[at] += (runs[at - 1] - runs[at]) * truth);
                runs[0] *= 1.0 - truth;
                for (hits, share) in (0..).zip(&mut runs) {
                    let found = design.estimate(Count { accepted, hits }, accepted == planned);
                    assert!(found.error > 0.0 && (accepted < planned || found.error <= 0.05));
                    if (found.chance.holds - truth).abs() > found.error {
                        missed += std::mem::take(share);
                    }
                }
            }
            assert!(missed > 0.0 && missed < RISK, "{truth}: {missed}");
        }
    }
}
