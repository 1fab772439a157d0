//! The six functions on one bound from which every mode is built, safe against rounding.

/// A commutative, monotone function from two numbers in `0..=1` to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Min,
    Max,
    /// `ab`
    Product,
    /// `a + b - ab`
    Either,
    /// `min(1, a + b)`
    Sum,
    /// `max(0, a + b - 1)`
    Cut,
    /// Constantly 0: the belief in two events that exclude each other.
    Zero,
}

/// Two proper fractions whose sum is this close to 1 add up to 1. Without this, the residue of
/// `0.33 + 0.56 + 0.11 - 1` would be a belief, and a cycle could raise it to certainty.
const SNAP: f64 = 1e-14;

/// The largest float below 1.
pub(super) const BELOW_ONE: f64 = 1.0 - f64::EPSILON / 2.0;

/// Stands for every positive number that is smaller still. Were such a number 0, a belief would
/// look impossible, and no cycle could raise it. Being subnormal, it is told from any that floats
/// hold.
pub(super) const TINY: f64 = 1e-320;

impl Operator {
    /// The formulas are arranged so that 0 and 1 are exact identities, `Product` and `Cut` never
    /// exceed an operand, and `Either` and `Sum` never fall below one.
    #[inline(always)]
    pub(crate) fn apply(self, a: f64, b: f64) -> f64 {
        let (low, high) = (min(a, b), max(a, b));
        match self {
            Operator::Min => low,
            Operator::Max => high,
            Operator::Product => max(a * b, min(b, min(a, TINY))),
            // Rounding up to 1 would turn "nearly full doubt" into false, which no cycle undoes.
            Operator::Either => min(high + low * (1.0 - high), max(high, BELOW_ONE)),
            Operator::Sum if Self::snaps(a, b) => 1.0,
            Operator::Sum => min(a + b, 1.0),
            Operator::Cut if Self::snaps(a, b) => 0.0,
            Operator::Cut => max(low - (1.0 - high), 0.0),
            Operator::Zero => 0.0,
        }
    }

    /// The operator that does to `1 - a` and `1 - b` what this one does to `a` and `b`.
    /// `Zero` only ever applies to beliefs, and is left as it is.
    pub(crate) fn dual(self) -> Self {
        match self {
            Operator::Min => Operator::Max,
            Operator::Max => Operator::Min,
            Operator::Product => Operator::Either,
            Operator::Either => Operator::Product,
            Operator::Sum => Operator::Cut,
            Operator::Cut => Operator::Sum,
            Operator::Zero => Operator::Zero,
        }
    }

    /// Whether `Sum` and `Cut` take `a + b` to be exactly 1.
    #[inline(always)]
    pub(crate) fn snaps(a: f64, b: f64) -> bool {
        min(a, b) > 0.0 && max(a, b) < 1.0 && (a + b - 1.0).abs() <= SNAP
    }
}

// No bound is NaN, so these compile to one instruction where `f64::min` needs several.
#[inline(always)]
fn min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
