//! Numbers and confidences with as many digits as a reader needs.

use std::fmt::{self, Display};

use crate::confidence::Confidence;

const SIGNIFICANT_DIGITS: usize = 4;
/// Below this, a number is written with an exponent.
const SMALLEST_FIXED: f64 = 1e-4;

/// What every format says of a result in which some number underflows.
pub(crate) const TOO_SMALL: &str = "A number above 0 but <1e-307 is too small to hold: its digits \
                                    mean nothing, and a proof that has it may not be the best.";

/// A number from 0 to 1 with four significant digits. Only 0 is shown as `0` and only 1 as `1`:
/// a number close to 1 keeps two digits of its distance from 1.
pub(crate) fn digits(x: f64) -> impl Display {
    fmt::from_fn(move |f| {
        if x <= 0.0 || x >= 1.0 {
            return write!(f, "{x}");
        }
        if x.is_subnormal() {
            return f.write_str("<1e-307");
        }
        if x < SMALLEST_FIXED {
            return write!(f, "{:e}", rounded(x, SIGNIFICANT_DIGITS));
        }
        let mut places = (leading_zeros(x) + SIGNIFICANT_DIGITS).max(leading_zeros(1.0 - x) + 2);
        if places >= f64::DIGITS as usize {
            return write!(f, "{x}");
        }
        // Whole numbers print several times faster than floats do, which counts in a long table.
        let mut scaled = (x * 10f64.powi(places as i32)).round() as u64;
        while places > 1 && scaled.is_multiple_of(10) {
            scaled /= 10;
            places -= 1;
        }
        write!(f, "0.{scaled:0places$}")
    })
}

/// The zeros between the decimal point and the first digit of a number between 0 and 1.
fn leading_zeros(x: f64) -> usize {
    std::iter::successors(Some(x * 10.0), |x| Some(x * 10.0)).take_while(|&x| x < 1.0).count()
}

fn rounded(x: f64, significant: usize) -> f64 {
    format!("{x:.*e}", significant - 1).parse().unwrap_or(x)
}

/// An error or a gap with two significant digits, rounded up so that it is still a guarantee.
pub(crate) fn error(x: f64) -> impl Display {
    let mut shown = rounded(x, 2);
    if shown < x {
        shown = rounded(shown + 10f64.powf(x.log10().floor() - 1.0), 2).max(x);
    }
    fmt::from_fn(move |f| match shown {
        0.0 | 1e-3.. => write!(f, "{shown}"),
        _ => write!(f, "{shown:e}"),
    })
}

/// `0.3` for a point, and `[0.3, 0.5]` otherwise.
pub(crate) fn interval([low, high]: [f64; 2]) -> impl Display {
    fmt::from_fn(move |f| match low == high {
        true => digits(low).fmt(f),
        false => write!(f, "[{}, {}]", digits(low), digits(high)),
    })
}

/// A level in words: `belief [0.3, 0.5], doubt 0.1`.
pub(crate) fn confidence(level: Confidence) -> impl Display {
    let (belief, doubt) = (interval(level.belief()), interval(level.doubt()));
    fmt::from_fn(move |f| write!(f, "belief {belief}, doubt {doubt}"))
}

/// A whole number with its thousands set off: `5,849`.
pub(crate) fn grouped(n: usize) -> String {
    match n {
        0..1000 => n.to_string(),
        _ => format!("{},{:03}", grouped(n / 1000), n % 1000),
    }
}

/// `1 answer` or `5,849 answers`, for a noun whose plural ends in a plain `s`.
pub(crate) fn count(n: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(n), if n == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn digits_are_few_but_never_reach_an_end() {
        let cases = [
            (0.0, "0"),
            (1.0, "1"),
            (0.1 + 0.2, "0.3"),
            (0.81046875, "0.8105"),
            (0.000875, "0.000875"),
            (0.0999999, "0.1"),
            (1e-20, "1e-20"),
            (1.23456e-7, "1.235e-7"),
            (3e-308, "3e-308"),
            (1e-320, "<1e-307"),
            (0.99996, "0.99996"),
            (0.9999999, "0.9999999"),
            (0.99999991234, "0.999999912"),
            (1.0 - f64::EPSILON / 2.0, "0.9999999999999999"),
        ];
        for (x, shown) in cases {
            assert_eq!(digits(x).to_string(), shown);
        }
    }

    #[test]
    fn errors_round_up() {
        let cases = [(0.0, "0"), (1.0, "1"), (0.25, "0.25"), (0.251, "0.26"), (9.91e-10, "1e-9")];
        for (x, shown) in cases {
            assert_eq!(error(x).to_string(), shown);
        }
    }

    #[test]
    fn counts_are_grouped() {
        assert_eq!(count(1, "row"), "1 row");
        assert_eq!(count(6_005_049, "row"), "6,005,049 rows");
    }

    proptest! {
        #[test]
        fn shown_numbers_are_close_and_strictly_inside(exponent in -16.0..-0.001f64, flip: bool) {
            let small = 10f64.powf(exponent);
            let x = if flip { 1.0 - small } else { small };
            let shown: f64 = digits(x).to_string().parse().unwrap();
            prop_assert!(0.0 < shown && shown < 1.0 && (shown - x).abs() <= 5.1e-4 * x);
            let bound: f64 = error(x).to_string().parse().unwrap();
            prop_assert!(x <= bound && bound <= 1.11 * x);
        }
    }
}
