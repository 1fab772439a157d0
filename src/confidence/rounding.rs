//! Conjunction and disjunction that err in a chosen direction, for bounds on a limit.

use super::operator::TINY;
use super::{Bound, Confidence, Mode, Operator};

/// An operand of `Sum` or `Cut` that is this close to their identity can vanish in the rounding.
const ABSORBED: f64 = 1e-12;

/// Which way to err in the truth order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rounding {
    Down,
    Nearest,
    Up,
}

impl Rounding {
    /// Near a limit the true step can be smaller than a float can show. Rounded to nearest, a point
    /// below the limit would then pass for an upper bound; so an inexact result moves one float.
    ///
    /// `Sum` and `Cut` of ordinary operands do not move: what one adds the other can take away
    /// exactly, and such a cycle has no slack to absorb a nudge.
    #[inline(always)]
    pub(crate) fn apply(self, operator: Operator, a: f64, b: f64, is_belief: bool) -> f64 {
        let result = operator.apply(a, b);
        let (low, high) = if a < b { (a, b) } else { (b, a) };
        if self == Rounding::Nearest || low == 0.0 || high == 1.0 {
            return result;
        }
        let larger = (self == Rounding::Up) == is_belief;
        let nudged = if larger { result.next_up() } else { result.next_down() };
        match operator {
            // The cap keeps a doubt that is not full from becoming false.
            Operator::Either if nudged >= 1.0 && !is_belief => result,
            Operator::Either => nudged.max(high),
            // The true doubt can be anywhere below the one that stands for all so small.
            Operator::Product if !larger && !is_belief && result <= TINY => 0.0,
            Operator::Product => nudged.clamp(0.0, low),
            Operator::Sum if low < ABSORBED && result < 1.0 => nudged.max(high),
            Operator::Cut if 1.0 - high < ABSORBED && result > 0.0 => nudged.min(low),
            _ => result,
        }
    }

    fn combine(
        self,
        a: Confidence,
        b: Confidence,
        operator: impl Fn(Bound) -> Operator,
    ) -> Confidence {
        let one = |bound: Bound| {
            self.apply(operator(bound), a.get(bound), b.get(bound), bound.is_belief())
        };
        Confidence::from_bounds(Bound::ALL.map(one))
    }

    #[inline]
    pub(crate) fn and(self, a: Confidence, b: Confidence, mode: Mode) -> Confidence {
        match self {
            Rounding::Nearest => a.and(b, mode),
            _ => self.combine(a, b, |bound| mode.and_operator(bound)),
        }
    }

    #[inline]
    pub(crate) fn or(self, a: Confidence, b: Confidence, mode: Mode) -> Confidence {
        match self {
            Rounding::Nearest => a.or(b, mode),
            _ => self.combine(a, b, |bound| mode.or_operator(bound)),
        }
    }
}
