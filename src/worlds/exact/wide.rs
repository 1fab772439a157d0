//! Probabilities that do not underflow. That of much evidence is far below the least `f64`.

use std::ops::{Add, AddAssign, Mul};

use crate::worlds::ground::Chance;

/// 2⁻⁴⁰⁰. Scaling by a power of two is exact, and the square of this one is still a normal `f64`.
const UNIT: f64 = f64::from_bits((1023 - 400) << 52);

/// `digits` times `UNIT` to the power `scale`. Unless it is 0, `digits` is at least `UNIT`, and it
/// exceeds 1 only at scale 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wide {
    digits: f64,
    scale: i64,
}

impl Wide {
    pub(super) const ZERO: Self = Self { digits: 0.0, scale: 0 };
    pub(super) const ONE: Self = Self { digits: 1.0, scale: 0 };

    pub(super) fn new(value: f64) -> Self {
        Self { digits: value, scale: 0 }.raised().raised()
    }

    pub(super) fn is_zero(self) -> bool {
        self.digits == 0.0
    }

    /// The share of each in their sum, unless that is 0.
    pub(super) fn chance(holds: Self, fails: Self) -> Option<Chance> {
        let sum = holds + fails;
        let share = |part: Self| part.digits_at(sum.scale, sum.digits);
        (!sum.is_zero()).then(|| Chance { holds: share(holds), fails: share(fails) })
    }

    /// The digits at a scale that is no finer, over `divisor`. Four units apart, nothing is left.
    fn digits_at(self, scale: i64, divisor: f64) -> f64 {
        (0..(self.scale - scale).min(4)).fold(self.digits / divisor, |digits, _| digits * UNIT)
    }

    #[inline]
    fn raised(self) -> Self {
        if self.digits < UNIT && !self.is_zero() {
            return Self { digits: self.digits / UNIT, scale: self.scale + 1 };
        }
        self
    }

    #[inline]
    fn lowered(self) -> Self {
        if self.scale > 0 && self.digits > 1.0 {
            return Self { digits: self.digits * UNIT, scale: self.scale - 1 };
        }
        self
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self { digits: self.digits * other.digits, scale: self.scale + other.scale }.raised()
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        if self.scale == other.scale {
            Self { digits: self.digits + other.digits, scale: self.scale }.lowered()
        } else if self.is_zero() {
            other
        } else if other.is_zero() {
            self
        } else {
            let scale = self.scale.min(other.scale);
            let digits = self.digits_at(scale, 1.0) + other.digits_at(scale, 1.0);
            Self { digits, scale }.lowered()
        }
    }
}

impl AddAssign for Wide {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// For each term, the sum of all the others. A subtraction from the total would lose tiny sums.
pub(super) fn sums_of_others(terms: &[Wide]) -> Vec<Wide> {
    let mut sums = vec![Wide::ZERO; terms.len()];
    let (mut before, mut after) = (Wide::ZERO, Wide::ZERO);
    for (up, down) in (0..terms.len()).zip((0..terms.len()).rev()) {
        sums[up] += before;
        sums[down] += after;
        before += terms[up];
        after += terms[down];
    }
    sums
}
