//! Which argument of a disjunction decides which of its bounds.

use std::cmp::Reverse;

use crate::confidence::{Bound, Bounds, Confidence, Mode, Operator, Order};

/// Whether `value` is as true in this bound as `best` is, apart from the rounding of a few
/// operations.
pub(super) fn attains(bound: Bound, value: Confidence, best: Confidence) -> bool {
    let (value, best) = (value.get(bound), best.get(bound));
    // Full doubt is the absence of a derivation, however close a float is to it.
    let is_absent = value == Confidence::FALSE.get(bound);
    !bound.truer(best, value) || !is_absent && (best - value).abs() <= 8.0 * f64::EPSILON * best
}

/// The best of each bound.
pub(super) fn best_of(values: impl IntoIterator<Item = Confidence>) -> Confidence {
    values.into_iter().fold(Confidence::FALSE, |best, value| Order::Truth.join(best, value))
}

/// For each argument of a disjunction, those of the `wanted` bounds that it decides.
///
/// A bound that the mode takes from its best argument, or in which one argument is certain, goes to
/// one argument. Any other goes to all that add to it. A bound that stays false goes to none.
pub(super) fn deciders(values: &[Confidence], or_mode: Mode, wanted: Bounds) -> Vec<Bounds> {
    let best = best_of(values.iter().copied());
    let certain = Bounds::such_that(|bound| best.get(bound) == Confidence::TRUE.get(bound));
    let selected = selected_by(or_mode) | certain;
    let mut decided: Vec<_> =
        values.iter().map(|&value| (Bounds::above_false(value) & wanted) - selected).collect();
    let mut open = selected & wanted & Bounds::above_false(best);
    // Each pass settles a bound at least, since some argument has the best value of each.
    while !open.is_empty() {
        let settles =
            |at: usize| open & Bounds::such_that(|bound| attains(bound, values[at], best));
        let rank = |&at: &usize| (Reverse(settles(at).len()), decided[at].is_empty());
        let Some(at) = (0..values.len()).min_by_key(rank) else { break };
        decided[at] = decided[at] | settles(at);
        open = open - decided[at];
    }
    decided
}

/// The bounds that a disjunction takes from its one best argument. It accumulates the others.
fn selected_by(or_mode: Mode) -> Bounds {
    Bounds::such_that(|bound| matches!(or_mode.or_operator(bound), Operator::Max | Operator::Min))
}
