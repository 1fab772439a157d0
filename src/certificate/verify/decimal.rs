//! The calculus on decimal numbers of 36 digits, rounded in a chosen direction.
//!
//! Programs state decimals, and a cycle can add 0.1 and take it away again for ever. In floats that
//! leaves a residue which cannot be told from a tiny fact. Here an exact result does not move, and
//! an inexact one errs on the side that was asked for, however small an operand is.

use crate::confidence::Operator;

const DIGITS: u32 = 36;

/// Repeated squaring would overflow the exponent, so numbers go no lower than this.
const LEAST_EXPONENT: i32 = -1_000_000;

const POWERS_OF_TEN: [u128; 39] = {
    let (mut powers, mut at) = ([1; 39], 1);
    while at < powers.len() {
        powers[at] = 10 * powers[at - 1];
        at += 1;
    }
    powers
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    Down,
    Up,
}

impl Direction {
    fn opposite(self) -> Self {
        match self {
            Direction::Down => Direction::Up,
            Direction::Up => Direction::Down,
        }
    }

    /// Drops the last `count` digits.
    fn shorten(self, digits: u128, count: u32) -> u128 {
        match (self, POWERS_OF_TEN.get(count as usize)) {
            (Direction::Down, Some(&power)) => digits / power,
            (Direction::Up, Some(&power)) => digits.div_ceil(power),
            (Direction::Down, None) => 0,
            (Direction::Up, None) => digits.min(1),
        }
    }
}

/// `digits × 10^exponent`. Every number but zero has exactly [`DIGITS`] digits, so the derived
/// order is the order by value. Packing saves 12 of 32 bytes, four times for each unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(Rust, packed(4))]
pub(super) struct Decimal {
    exponent: i32,
    digits: u128,
}

impl Decimal {
    pub(super) const ZERO: Self = Self { exponent: 2 * LEAST_EXPONENT, digits: 0 };
    pub(super) const ONE: Self = Self::new(1, 0, Direction::Down);
    /// Two proper fractions that add up to within this of 1 add up to 1.
    const SNAP: Self = Self::new(1, -14, Direction::Down);
    const ONE_LESS_SNAP: Self = Self::new(POWERS_OF_TEN[14] - 1, -14, Direction::Down);

    const fn new(mut digits: u128, mut exponent: i32, direction: Direction) -> Self {
        while digits >= POWERS_OF_TEN[DIGITS as usize] {
            digits = match direction {
                Direction::Down => digits / 10,
                Direction::Up => digits.div_ceil(10),
            };
            exponent += 1;
        }
        let Some(log) = digits.checked_ilog10() else { return Self::ZERO };
        let missing = DIGITS - 1 - log;
        digits *= POWERS_OF_TEN[missing as usize];
        exponent -= missing as i32;
        match direction {
            _ if exponent >= LEAST_EXPONENT => Self { exponent, digits },
            Direction::Down => Self::ZERO,
            Direction::Up => Self { exponent: LEAST_EXPONENT, digits: POWERS_OF_TEN[35] },
        }
    }

    /// The shortest decimal that denotes a float in `0..=1`, which is what a program stated.
    pub(super) fn from_float(value: f64) -> Self {
        let text = format!("{:e}", value.abs());
        let (mantissa, exponent) = text.split_once('e').expect("`{:e}` writes an exponent");
        let exponent: i32 = exponent.parse().expect("an exponent is an integer");
        let digits = mantissa.bytes().filter(u8::is_ascii_digit);
        let (digits, count) = digits
            .fold((0, 0), |(all, count), next| (10 * all + u128::from(next - b'0'), count + 1));
        Self::new(digits, exponent + 1 - count, Direction::Down)
    }

    /// A float close by. A proper fraction stays one.
    pub(super) fn to_float(self) -> f64 {
        if self == Self::ZERO || self == Self::ONE {
            return f64::from(self == Self::ONE);
        }
        let value = self.digits as f64 / 10_f64.powi(-self.exponent);
        value.clamp(f64::MIN_POSITIVE, 1_f64.next_down())
    }

    /// Keeps `count` significant digits, at least one.
    pub(super) fn rounded(self, count: u32, direction: Direction) -> Self {
        let dropped = DIGITS - count.clamp(1, DIGITS);
        Self::new(
            direction.shorten(self.digits, dropped),
            self.exponent + dropped as i32,
            direction,
        )
    }

    /// The digits in units of a tenth of the last digit of `larger`.
    fn aligned(self, larger: Self, direction: Direction) -> u128 {
        direction.shorten(10 * self.digits, larger.exponent.abs_diff(self.exponent))
    }

    fn plus(self, other: Self, direction: Direction) -> Self {
        let (low, high) = (self.min(other), self.max(other));
        Self::new(10 * high.digits + low.aligned(high, direction), high.exponent - 1, direction)
    }

    /// Zero if `other` is larger.
    fn minus(self, other: Self, direction: Direction) -> Self {
        if other >= self {
            return Self::ZERO;
        }
        let digits = 10 * self.digits - other.aligned(self, direction.opposite());
        Self::new(digits, self.exponent - 1, direction)
    }

    /// Long multiplication with two halves on each side.
    fn times(self, other: Self, direction: Direction) -> Self {
        const HALF: u128 = POWERS_OF_TEN[DIGITS as usize / 2];
        let halves = |digits: u128| (digits / HALF, digits % HALF);
        let ((a, b), (c, d)) = (halves(self.digits), halves(other.digits));
        let (carry, fourth) = halves(b * d);
        let (carry, third) = halves(a * d + b * c + carry);
        let rounds_up = direction == Direction::Up && (third, fourth) != (0, 0);
        let exponent = self.exponent + other.exponent + DIGITS as i32;
        Self::new(a * c + carry + u128::from(rounds_up), exponent, direction)
    }

    /// The operator on two numbers in `0..=1`, with the snap of `Sum` and `Cut`.
    pub(super) fn apply(self, operator: Operator, other: Self, direction: Direction) -> Self {
        let (low, high) = (self.min(other), self.max(other));
        let is_proper = low != Self::ZERO && high != Self::ONE;
        match operator {
            Operator::Zero => Self::ZERO,
            Operator::Min => low,
            Operator::Max => high,
            Operator::Product | Operator::Cut if !is_proper => low,
            Operator::Either | Operator::Sum if !is_proper => high,
            Operator::Product => low.times(high, direction).min(low),
            Operator::Either => {
                let gain = low.times(Self::ONE.minus(high, direction), direction);
                high.plus(gain, direction).min(Self::ONE)
            }
            Operator::Sum => match low.plus(high, direction) {
                sum if sum >= Self::ONE_LESS_SNAP => Self::ONE,
                sum => sum,
            },
            Operator::Cut => {
                match low.minus(Self::ONE.minus(high, direction.opposite()), direction) {
                    cut if cut <= Self::SNAP => Self::ZERO,
                    cut => cut,
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Direction::{Down, Up};
    use super::*;
    use crate::confidence::Operator::{Cut, Either, Product, Sum};
    use crate::testing::{Rng, seeds};

    fn both(a: f64, operator: Operator, b: f64) -> [Decimal; 2] {
        [Down, Up].map(|way| Decimal::from_float(a).apply(operator, Decimal::from_float(b), way))
    }

    #[test]
    fn an_exact_result_does_not_move() {
        for (a, operator, b, result) in [
            (0.1, Sum, 0.2, 0.3),
            (0.4, Cut, 0.9, 0.3),
            (0.1, Either, 0.2, 0.28),
            (1e-150, Product, 0.7e-150, 7e-301),
            (0.5, Sum, 0.49999999999999, 1.0),
            (0.5, Sum, 0.49999999999998, 0.99999999999998),
            (0.5, Cut, 0.50000000000001, 0.0),
            (0.5, Cut, 0.50000000000002, 2e-14),
            (1.0, Cut, 1e-300, 1e-300),
            (0.0, Sum, 0.999999999999999, 0.999999999999999),
        ] {
            assert_eq!(both(a, operator, b), [Decimal::from_float(result); 2], "{a} {b}");
        }
    }

    #[test]
    fn no_operand_is_too_small_to_count() {
        let half = Decimal::from_float(0.5);
        for operator in [Sum, Either] {
            let [down, up] = both(0.5, operator, 1e-300);
            assert!(down == half && up > half);
        }
        let square = |way| (0..100).fold(half, |x, _| x.apply(Product, x, way));
        assert!(square(Down) == Decimal::ZERO && square(Up) > Decimal::ZERO);
    }

    /// With 19 decimal places on each side, the exact result fits an integer.
    #[test]
    fn the_two_directions_closely_enclose_the_exact_result() {
        let (unit, mut inexact) = (POWERS_OF_TEN[19], 0);
        for seed in seeds(2000) {
            let mut rng = Rng::new(seed);
            let [a, b] = [(); 2].map(|()| (1 + rng.below(unit as usize - 1)) as u128);
            for (operator, exact) in [
                (Product, a * b),
                (Either, (a + b) * unit - a * b),
                (Sum, (a + b).min(unit) * unit),
                (Cut, (a + b).saturating_sub(unit) * unit),
            ] {
                let [down, up] = [Down, Up].map(|way| {
                    Decimal::new(a, -19, way).apply(operator, Decimal::new(b, -19, way), way)
                });
                assert!(down <= Decimal::new(exact, -38, Down), "{a} {operator:?} {b}");
                assert!(up >= Decimal::new(exact, -38, Up), "{a} {operator:?} {b}");
                assert!(up.minus(down, Up) <= Decimal::from_float(1e-34), "{a} {operator:?} {b}");
                inexact += usize::from(down != up);
            }
        }
        assert!(inexact > 0);
    }
}
