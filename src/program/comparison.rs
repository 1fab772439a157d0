//! Comparisons between constants.

use std::cmp::Ordering;

use super::{Symbol, Symbols};
use crate::syntax::Comparator;

impl Comparator {
    /// Whether the comparison holds. `None` orders a number against a non-number, which is false
    /// and deserves a warning.
    pub(crate) fn test(self, left: Symbol, right: Symbol, symbols: &Symbols) -> Option<bool> {
        let order = match self {
            Comparator::Equal => return Some(left == right),
            Comparator::NotEqual => return Some(left != right),
            _ => compare(left, right, symbols)?,
        };
        Some(self.accepts(order))
    }

    #[inline]
    pub(super) fn accepts(self, order: Ordering) -> bool {
        match self {
            Comparator::Equal => order.is_eq(),
            Comparator::NotEqual => order.is_ne(),
            Comparator::Less => order.is_lt(),
            Comparator::LessOrEqual => order.is_le(),
            Comparator::Greater => order.is_gt(),
            Comparator::GreaterOrEqual => order.is_ge(),
        }
    }
}

/// The value of a constant that is a number, as nearly as a float has it.
pub(crate) fn numeric_value(text: &str) -> Option<f64> {
    // This keeps out `inf` and `nan`, which Rust reads as numbers.
    let is_numeral = text.ends_with(|c: char| c.is_ascii_digit() || c == '.');
    is_numeral.then(|| text.parse().ok()).flatten()
}

/// Two numbers by value, and two other constants by code point.
fn compare(left: Symbol, right: Symbol, symbols: &Symbols) -> Option<Ordering> {
    let decimal = |symbol: Symbol| Decimal::of(symbols.text(symbol));
    match (symbols.value(left), symbols.value(right)) {
        (Some(a), Some(b)) if a != b => a.partial_cmp(&b),
        (Some(_), Some(_)) if left != right => Some(decimal(left).compare(&decimal(right))),
        (Some(_), None) | (None, Some(_)) => None,
        _ => Some(symbols.text(left).cmp(symbols.text(right))),
    }
}

/// `sign × 0.digits × 10^exponent`, for numbers that floats cannot tell apart, such as long ids.
struct Decimal {
    sign: i8,
    exponent: i128,
    digits: String,
}

impl Decimal {
    fn of(number: &str) -> Self {
        let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
        let vast = if exponent.starts_with('-') { i64::MIN } else { i64::MAX };
        let unsigned = mantissa.trim_start_matches(['+', '-']);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let all = format!("{whole}{fraction}");
        let significant = all.trim_start_matches('0');
        let shift = significant.len() as i128 - fraction.len() as i128;
        let sign = if mantissa.starts_with('-') { -1 } else { 1 };
        Self {
            sign: if significant.is_empty() { 0 } else { sign },
            exponent: i128::from(exponent.parse().unwrap_or(vast)) + shift,
            digits: significant.trim_end_matches('0').to_owned(),
        }
    }

    fn compare(&self, other: &Self) -> Ordering {
        let size = (self.exponent, &self.digits).cmp(&(other.exponent, &other.digits));
        self.sign.cmp(&other.sign).then(match self.sign {
            0 => Ordering::Equal,
            1 => size,
            _ => size.reverse(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_compare_by_value_however_long() {
        let mut symbols = Symbols::default();
        for (left, right, order) in [
            ("9", "10", Some(Ordering::Less)),
            ("007", "7.0", Some(Ordering::Equal)),
            ("-0", "0e5", Some(Ordering::Equal)),
            ("9007199254740993", "9007199254740992", Some(Ordering::Greater)),
            ("-9007199254740993", "-9007199254740992", Some(Ordering::Less)),
            ("1e400", "2e399", Some(Ordering::Greater)),
            ("1e-400", "0", Some(Ordering::Greater)),
            ("inf", "nan", Some(Ordering::Less)),
            ("Z", "a", Some(Ordering::Less)),
            ("1", "a", None),
        ] {
            let [a, b] = [left, right].map(|text| symbols.intern(text));
            assert_eq!(compare(a, b, &symbols), order, "{left} {right}");
        }
    }
}
