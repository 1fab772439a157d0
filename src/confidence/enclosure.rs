//! Two levels between which a confidence is known to lie.

use super::level::is_tiny;
use super::{Confidence, Mode};

/// The true confidence is at least `lower` and at most `upper` in the truth order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Enclosure {
    pub(crate) lower: Confidence,
    pub(crate) upper: Confidence,
}

impl Enclosure {
    pub(crate) const FALSE: Self = Self::exact(Confidence::FALSE);

    pub(crate) const fn exact(confidence: Confidence) -> Self {
        Self { lower: confidence, upper: confidence }
    }

    /// A sampled value, whose truth can lie on either side. It is kept as `lower`, which is what
    /// results show, with `upper` at the distance of its error, even if that is out of range.
    pub(crate) fn estimate(value: Confidence, error: f64) -> Self {
        Self { lower: value, upper: shifted(value, error) }
    }

    /// The two ends between which an [`estimate`](Self::estimate) puts the truth.
    pub(crate) fn widened(self) -> Self {
        Self { lower: shifted(self.lower, -self.lower.distance(self.upper)), ..self }
    }

    /// The distance from `lower` within which all four true bounds lie. A belief that is too small
    /// to hold is not exact.
    pub(crate) fn error(self) -> f64 {
        let lost = if self.belief_underflows() { f64::MIN_POSITIVE } else { 0.0 };
        self.lower.distance(self.upper).max(lost)
    }

    /// Whether a bound is too small to hold. The doubt of a limit may tend to 0, so it does not
    /// count.
    pub(crate) fn underflows(self) -> bool {
        self.belief_underflows() || self.lower == self.upper && self.lower.underflows()
    }

    fn belief_underflows(self) -> bool {
        let [low, high] = self.lower.belief();
        is_tiny(low) | is_tiny(high)
    }

    /// Bounds that were approached one by one can cross. The true intervals are in order, so each
    /// end of an interval also limits the other.
    pub(crate) fn with_ordered_intervals(self) -> Self {
        if self.lower == self.upper {
            return self;
        }
        let [alpha, beta, gamma, delta] = self.lower.bounds();
        let lower = Confidence::from_bounds([alpha, beta.max(alpha), gamma.min(delta), delta]);
        let [alpha, beta, gamma, delta] = self.upper.bounds();
        Self {
            lower,
            upper: Confidence::from_bounds([alpha.min(beta), beta, gamma, delta.max(gamma)]),
        }
    }

    /// Negation reverses the truth order, so the two ends change places.
    pub(crate) fn negate(self) -> Self {
        Self { lower: self.upper.negate(), upper: self.lower.negate() }
    }

    pub(crate) fn and(self, other: Self, mode: Mode) -> Self {
        Self { lower: self.lower.and(other.lower, mode), upper: self.upper.and(other.upper, mode) }
    }

    pub(crate) fn or(self, other: Self, mode: Mode) -> Self {
        Self { lower: self.lower.or(other.lower, mode), upper: self.upper.or(other.upper, mode) }
    }
}

/// The level that is this much truer in each bound.
fn shifted(level: Confidence, by: f64) -> Confidence {
    let [alpha, beta, gamma, delta] = level.bounds();
    Confidence::from_bounds([alpha + by, beta + by, gamma - by, delta - by])
}
