//! The numbers of arithmetic: how constants are read as numbers, computed with and written again.

use std::cmp::Ordering;
use std::fmt;

use super::{Undefined, numeric_value};
use crate::syntax::Function;

/// A real number is finite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number {
    Whole(i64),
    Real(f64),
}

/// The first float beyond 64 bits.
const BEYOND_WHOLE: f64 = (1_u64 << 63) as f64;

impl Number {
    /// `None` for text that is no number. A whole number beyond 64 bits is an overflow, since a
    /// float would silently change its last digits.
    #[inline]
    pub(crate) fn parse(text: &str) -> Option<Result<Self, Undefined>> {
        if let Ok(whole) = text.parse() {
            return Some(Ok(Self::Whole(whole)));
        }
        let value = numeric_value(text)?;
        let is_real = text.contains(['.', 'e', 'E']);
        Some(if is_real { Self::real(value) } else { Err(Undefined::Overflow) })
    }

    pub(super) fn real(value: f64) -> Result<Self, Undefined> {
        match value {
            _ if value.is_nan() => Err(Undefined::NoRealResult),
            _ if value.is_infinite() => Err(Undefined::Overflow),
            _ => Ok(Self::Real(value)),
        }
    }

    /// A bound of a confidence, to 12 significant digits. It is first rounded to 14, so that two
    /// evaluators which differ in the last bit agree also where the decimal result is a tie.
    pub(crate) fn reading(bound: f64) -> Self {
        let text = format!("{bound:.13e}").replace('.', "");
        let parts = text.split_once('e').and_then(|(digits, exponent)| {
            Some((digits.parse::<u64>().ok()?, exponent.parse::<i32>().ok()?))
        });
        let rounded = parts.and_then(|(digits, exponent)| {
            format!("{}e{}", (digits + 50) / 100, exponent - 11).parse().ok()
        });
        Self::Real(rounded.unwrap_or(bound))
    }

    pub(crate) fn to_f64(self) -> f64 {
        match self {
            Self::Whole(whole) => whole as f64,
            Self::Real(real) => real,
        }
    }

    /// The value, if it has no fraction and fits in 64 bits.
    #[inline]
    pub(crate) fn whole(self) -> Option<i64> {
        match self {
            Self::Whole(whole) => Some(whole),
            Self::Real(real) => (real.fract() == 0.0
                && (-BEYOND_WHOLE..BEYOND_WHOLE).contains(&real))
            .then_some(real as i64),
        }
    }

    pub(crate) fn compare(self, other: Self) -> Ordering {
        let exact = |number: Self| match number {
            Self::Whole(whole) => i128::from(whole),
            Self::Real(real) => real as i128,
        };
        // Floats are too coarse only for large whole numbers.
        let rough = self.to_f64().partial_cmp(&other.to_f64()).unwrap_or(Ordering::Equal);
        rough.then_with(|| exact(self).cmp(&exact(other)))
    }

    pub(super) fn unary(self, function: Function) -> Result<Self, Undefined> {
        let (real, whole) = (self.to_f64(), |result: Option<i64>| {
            result.map(Self::Whole).ok_or(Undefined::Overflow)
        });
        match (function, self) {
            (Function::Negate, Self::Whole(a)) => whole(a.checked_neg()),
            (Function::Abs, Self::Whole(a)) => whole(a.checked_abs()),
            (Function::Floor | Function::Ceil | Function::Round, Self::Whole(_)) => Ok(self),
            (Function::Floor, _) => whole(Self::Real(real.floor()).whole()),
            (Function::Ceil, _) => whole(Self::Real(real.ceil()).whole()),
            (Function::Round, _) => whole(Self::Real(real.round()).whole()),
            (Function::Abs, _) => Self::real(real.abs()),
            (Function::Sqrt, _) => Self::real(real.sqrt()),
            (Function::Exp, _) => Self::real(real.exp()),
            (Function::Log, _) if real <= 0.0 => Err(Undefined::NoRealResult),
            (Function::Log, _) => Self::real(real.ln()),
            _ => Self::real(-real),
        }
    }

    #[inline]
    pub(super) fn binary(self, function: Function, other: Self) -> Result<Self, Undefined> {
        use Function::{Add, Divide, FloorDivide, Max, Min, Modulo, Multiply, Power, Subtract};
        let (x, y) = (self.to_f64(), other.to_f64());
        let whole = |result: i128| result.try_into().map(Self::Whole).or(Err(Undefined::Overflow));
        match (function, self, other) {
            (Min, ..) => Ok(if other.compare(self).is_lt() { other } else { self }),
            (Max, ..) => Ok(if other.compare(self).is_gt() { other } else { self }),
            (Divide | FloorDivide | Modulo, ..) if y == 0.0 => Err(Undefined::DivisionByZero),
            (Power, ..) if x == 0.0 && y < 0.0 => Err(Undefined::DivisionByZero),
            (_, Self::Whole(a), Self::Whole(b)) if function != Power || b >= 0 => {
                let (a, b) = (i128::from(a), i128::from(b));
                // The remainder has the sign of the divisor.
                let remainder = || (a % b + b) % b;
                match function {
                    Add => whole(a + b),
                    Subtract => whole(a - b),
                    Multiply => whole(a * b),
                    Divide if a % b != 0 => Self::real(x / y),
                    Divide | FloorDivide => whole((a - remainder()) / b),
                    Modulo => whole(remainder()),
                    // Only 0, 1 and -1 have powers this high, and those depend on the parity.
                    _ => whole(a.checked_pow(b.min(128 + b % 2) as u32).unwrap_or(i128::MAX)),
                }
            }
            (Add, ..) => Self::real(x + y),
            (Subtract, ..) => Self::real(x - y),
            (Multiply, ..) => Self::real(x * y),
            (Divide, ..) => Self::real(x / y),
            (FloorDivide | Modulo, ..) => {
                let remainder = x % y;
                let has_other_sign = remainder != 0.0 && (remainder < 0.0) != (y < 0.0);
                let remainder = if has_other_sign { remainder + y } else { remainder };
                Self::real(if function == Modulo {
                    remainder
                } else {
                    ((x - remainder) / y).round()
                })
            }
            _ => Self::real(x.powf(y)),
        }
    }
}

/// Without a fraction if it is whole, and otherwise with the fewest digits that read back.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.whole(), self.to_f64()) {
            (Some(whole), _) => write!(f, "{whole}"),
            (None, real) if (1e-5..BEYOND_WHOLE).contains(&real.abs()) => write!(f, "{real}"),
            (None, real) => write!(f, "{real:e}"),
        }
    }
}
