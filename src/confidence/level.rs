//! A confidence level: an interval of belief and an interval of doubt.

use std::fmt;

use super::{Order, Probability};

/// A confidence level `<[α,β],[γ,δ]>`: belief lies in `[α,β]` and doubt in `[γ,δ]`.
///
/// ```
/// use dubito::{Confidence, Mode};
///
/// let rain = Confidence::new([0.5, 0.75], [0.125, 0.25])?;
/// let wind = Confidence::probability(0.5)?;
/// assert_eq!(rain.and(wind, Mode::Independence).belief(), [0.25, 0.375]);
/// assert_eq!(rain.negate().belief(), [0.125, 0.25]);
/// # Ok::<(), dubito::Inconsistency>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Confidence([f64; 4]);

/// One of the four numbers of a level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Bound {
    BeliefLow,
    BeliefHigh,
    DoubtLow,
    DoubtHigh,
}

impl Bound {
    pub(crate) const ALL: [Bound; 4] =
        [Bound::BeliefLow, Bound::BeliefHigh, Bound::DoubtLow, Bound::DoubtHigh];

    /// Whether a larger number is a truer one.
    #[inline]
    pub(crate) fn is_belief(self) -> bool {
        matches!(self, Bound::BeliefLow | Bound::BeliefHigh)
    }

    /// Whether `a` is strictly truer than `b` as a value of this bound.
    #[inline]
    pub(crate) fn truer(self, a: f64, b: f64) -> bool {
        if self.is_belief() { a > b } else { a < b }
    }
}

/// The condition that an inconsistent level breaks.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Inconsistency {
    /// A number is not between 0 and 1.
    #[error("{0} is not between 0 and 1")]
    OutOfRange(f64),
    /// α ≤ β fails.
    #[error("the lower belief {0} exceeds the upper belief {1} (α ≤ β fails)")]
    BeliefReversed(f64, f64),
    /// γ ≤ δ fails.
    #[error("the lower doubt {0} exceeds the upper doubt {1} (γ ≤ δ fails)")]
    DoubtReversed(f64, f64),
    /// α + γ ≤ 1 fails.
    #[error("the lower belief {0} and the lower doubt {1} add up to more than 1 (α + γ ≤ 1 fails)")]
    Overcommitted(f64, f64),
}

/// Two decimals that add up to 1 can add up to this much as floats.
const ONE_ROUNDED: f64 = 1.0 + 2.0 * f64::EPSILON;

impl Confidence {
    /// Full belief and no doubt.
    pub const TRUE: Self = Self([1.0, 1.0, 0.0, 0.0]);
    /// No belief and full doubt: the confidence of an atom with no derivation.
    pub const FALSE: Self = Self([0.0, 0.0, 1.0, 1.0]);
    /// No belief and no doubt: nothing is known.
    pub const UNKNOWN: Self = Self([0.0; 4]);

    /// The level with these intervals, if it is consistent. It is not reduced.
    pub fn new(belief: [f64; 2], doubt: [f64; 2]) -> Result<Self, Inconsistency> {
        // Adding zero turns -0 into 0, so that equal levels have equal bits.
        let level = Self([belief[0], belief[1], doubt[0], doubt[1]].map(|x| x + 0.0));
        level.consistency().map(|()| level)
    }

    /// Belief `p` and doubt `1 - p`.
    pub fn probability(p: f64) -> Result<Self, Inconsistency> {
        let p = Probability::from_f64(p);
        Self::between(p, p)
    }

    /// Belief `[low, high]`, with its complement as doubt.
    #[inline]
    pub(crate) fn between(low: Probability, high: Probability) -> Result<Self, Inconsistency> {
        Self::new([low.value, high.value], [high.complement, low.complement])
    }

    #[inline]
    pub(crate) const fn from_bounds(bounds: [f64; 4]) -> Self {
        Self(bounds)
    }

    #[inline]
    pub(crate) fn bounds(self) -> [f64; 4] {
        self.0
    }

    /// Whether two numbers add up to 1, but for the rounding of decimals.
    pub(crate) fn are_complements(a: f64, b: f64) -> bool {
        (a + b - 1.0).abs() <= ONE_ROUNDED - 1.0
    }

    /// Whether it is a plain probability: a point of belief, and the rest as doubt.
    pub(crate) fn is_plain(self) -> bool {
        let [alpha, beta, gamma, delta] = self.0;
        alpha == beta && gamma == delta && Self::are_complements(alpha, gamma)
    }

    /// The same for equal levels, so that they can be hashed.
    pub(crate) fn bits(self) -> [u64; 4] {
        self.0.map(f64::to_bits)
    }

    #[inline]
    pub(crate) fn get(self, bound: Bound) -> f64 {
        self.0[bound as usize]
    }

    /// The interval `[α, β]`.
    pub fn belief(self) -> [f64; 2] {
        [self.0[0], self.0[1]]
    }

    /// The interval `[γ, δ]`.
    pub fn doubt(self) -> [f64; 2] {
        [self.0[2], self.0[3]]
    }

    /// Whether this is exactly [`Confidence::FALSE`].
    #[inline]
    pub fn is_false(self) -> bool {
        self == Self::FALSE
    }

    /// Whether some probabilities of true, false and unknown fit this level.
    pub fn is_consistent(self) -> bool {
        self.consistency().is_ok()
    }

    #[inline]
    fn consistency(self) -> Result<(), Inconsistency> {
        let [alpha, beta, gamma, delta] = self.0;
        if let Some(&stray) = self.0.iter().find(|x| !(0.0..=1.0).contains(*x)) {
            Err(Inconsistency::OutOfRange(stray))
        } else if alpha > beta {
            Err(Inconsistency::BeliefReversed(alpha, beta))
        } else if gamma > delta {
            Err(Inconsistency::DoubtReversed(gamma, delta))
        } else if alpha + gamma > ONE_ROUNDED {
            Err(Inconsistency::Overcommitted(alpha, gamma))
        } else {
            Ok(())
        }
    }

    /// Whether the level is consistent and every point of each interval is possible.
    pub fn is_reduced(self) -> bool {
        let [alpha, beta, gamma, delta] = self.0;
        self.is_consistent() && alpha + delta <= ONE_ROUNDED && beta + gamma <= ONE_ROUNDED
    }

    /// The equivalent level whose upper bounds are trimmed to what the lower bounds allow.
    #[must_use]
    pub fn reduce(self) -> Self {
        let [alpha, beta, gamma, delta] = self.0;
        let trim = |high: f64, low: f64, other: f64| {
            if high + other <= ONE_ROUNDED { high } else { (1.0 - other).max(low) }
        };
        Self([alpha, trim(beta, alpha, gamma), gamma, trim(delta, gamma, alpha)])
    }

    /// The confidence of the negation: belief and doubt change places.
    #[must_use]
    #[inline]
    pub fn negate(self) -> Self {
        let [alpha, beta, gamma, delta] = self.0;
        Self([gamma, delta, alpha, beta])
    }

    /// Whether some bound is above 0 but too small for a float to hold its digits.
    #[inline]
    pub(crate) fn underflows(self) -> bool {
        self.0.into_iter().fold(false, |any, bound| any | is_tiny(bound))
    }

    /// Whether some bound of `self` is truer than the same bound of `other`.
    #[inline(always)]
    pub(crate) fn improves_on(self, other: Self) -> bool {
        let (a, b) = (self.0, other.0);
        (a[0] > b[0]) | (a[1] > b[1]) | (a[2] < b[2]) | (a[3] < b[3])
    }

    /// The largest difference between a bound of `self` and the same bound of `other`.
    pub(crate) fn distance(self, other: Self) -> f64 {
        (0..4).map(|i| (self.0[i] - other.0[i]).abs()).fold(0.0, f64::max)
    }

    /// By how much the worst bound of `self` is truer than that of `other`; 0 if none is.
    pub(crate) fn excess_over(self, other: Self) -> f64 {
        Order::Truth.join(self, other).distance(other)
    }
}

/// Whether a bound is subnormal. Millions of answers are asked this, so it has no branch.
#[inline(always)]
pub(super) fn is_tiny(bound: f64) -> bool {
    (bound > 0.0) & (bound < f64::MIN_POSITIVE)
}

/// A bound as a program states it.
pub(crate) fn every_digit(x: f64) -> String {
    if x != 0.0 && x < 1e-5 { format!("{x:e}") } else { x.to_string() }
}

/// The level as it is written in a program, with every digit.
impl fmt::Display for Confidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [alpha, beta, gamma, delta] = self.0.map(every_digit);
        write!(f, "<[{alpha},{beta}],[{gamma},{delta}]>")
    }
}
