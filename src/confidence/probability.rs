//! Reads a decimal number together with its complement, each rounded once.

use super::operator::{BELOW_ONE, TINY};

/// A number and one minus it. Subtracting in decimal gives `0.8` the complement `0.2`, not
/// `0.19999999999999996`, and keeps the doubt of `0.99999999999999999999`.
///
/// The value can lie outside `0..=1`; [`Confidence::new`](super::Confidence::new) refuses it then.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Probability {
    pub(crate) value: f64,
    pub(crate) complement: f64,
}

/// Integers of this many digits, and the powers of ten beside them, are exact as floats.
const EXACT_DIGITS: usize = 15;

impl Probability {
    /// Reads a number with an optional sign, fraction and exponent.
    #[inline]
    pub(crate) fn parse(text: &str) -> Option<Self> {
        Self::parse_scaled(text, 1.0)
    }

    /// Reads a number and divides it by `scale`.
    #[inline]
    pub(crate) fn parse_scaled(text: &str, scale: f64) -> Option<Self> {
        if let Some((digits, unit)) = short_decimal(text) {
            let whole = unit * scale;
            return Some(Self { value: digits / whole, complement: (whole - digits) / whole });
        }
        let number = text.parse::<f64>().ok().filter(|number| number.is_finite())?;
        let value = keep_nonzero(text, number / scale);
        Some(if scale == 1.0 { Self::from_decimal(text, value) } else { Self::from_f64(value) })
    }

    /// Takes a float for the shortest decimal that denotes it.
    pub(crate) fn from_f64(value: f64) -> Self {
        Self::from_decimal(&value.to_string(), value)
    }

    fn from_decimal(text: &str, value: f64) -> Self {
        let exact = if (0.001..=1.0).contains(&value) { decimal_complement(text) } else { None };
        let complement = exact.unwrap_or(1.0 - value);
        // Any belief, however small, leaves less than full doubt.
        Self { value, complement: if value > 0.0 { complement.min(BELOW_ONE) } else { complement } }
    }
}

/// A short unsigned decimal as an integer and the power of ten that divides it.
#[inline]
fn short_decimal(text: &str) -> Option<(f64, f64)> {
    if text.len() > EXACT_DIGITS || matches!(text, "" | ".") {
        return None;
    }
    let (mut digits, mut unit, mut in_fraction) = (0_u64, 1_u64, false);
    for byte in text.bytes() {
        match byte {
            b'0'..=b'9' => {
                digits = digits * 10 + u64::from(byte - b'0');
                unit *= if in_fraction { 10 } else { 1 };
            }
            b'.' if !in_fraction => in_fraction = true,
            _ => return None,
        }
    }
    Some((digits as f64, unit as f64))
}

/// One minus a positive decimal below 1, by subtraction of its digits.
fn decimal_complement(text: &str) -> Option<f64> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let places =
        usize::try_from((fraction.len() as i64).checked_sub(exponent.parse().ok()?)?).ok()?;
    let digits = format!("{whole}{fraction}");
    let digits = digits.trim_start_matches(['+', '0']);
    let padded = "0".repeat(places.checked_sub(digits.len())?) + digits;
    let (last, leading) = padded.trim_end_matches('0').as_bytes().split_last()?;
    let mut complement = String::from("0.");
    complement.extend(leading.iter().map(|digit| char::from(b'9' - digit + b'0')));
    complement.push(char::from(b'9' - last + b'1'));
    Some(keep_nonzero(&complement, complement.parse().ok()?))
}

/// `value`, unless it is 0 only because the decimal `text` is too small for a float.
fn keep_nonzero(text: &str, value: f64) -> f64 {
    let mut mantissa = text.bytes().take_while(|byte| !matches!(byte, b'e' | b'E'));
    let is_lost = value == 0.0 && mantissa.any(|byte| matches!(byte, b'1'..=b'9'));
    if is_lost { TINY.copysign(value) } else { value }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn complements_are_decimal() {
        for (text, complement) in [
            ("0.8", 0.2),
            ("8e-1", 0.2),
            ("+0.0800e1", 0.2),
            ("1", 0.0),
            ("1.00000000000000000000", 0.0),
            ("0", 1.0),
            ("0.9999999999999998", 2e-16),
            ("0.99999999999999999999", 1e-20),
            ("1e-20", BELOW_ONE),
            ("1e-400", BELOW_ONE),
            ("0e-400", 1.0),
            (&format!("0.{}", "9".repeat(400)), TINY),
        ] {
            assert_eq!(Probability::parse(text).unwrap().complement, complement, "{text}");
        }
        assert_eq!(Probability::from_f64(0.7).complement, 0.3);
        assert_eq!(Probability::parse_scaled("800", 1000.0), Probability::parse("0.8"));
    }

    #[test]
    fn only_finite_numbers_are_read() {
        for text in ["", ".", "nan", "inf", "1e999", "0.5.1", "0x1", "high"] {
            assert_eq!(Probability::parse(text), None, "{text}");
        }
    }
}
