//! Parses and validates the values of flags.

use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use dubito::{Folding, Format, Method};

/// The most threads that `--threads` takes. Each reserves a large stack.
const MAX_THREADS: usize = 1024;

fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

pub(super) fn probability(text: &str) -> Result<f64, &'static str> {
    number(text).filter(|p| (0.0..=1.0).contains(p)).ok_or("expected a number from 0 to 1")
}

pub(super) fn tolerance(text: &str) -> Result<f64, &'static str> {
    number(text).filter(|&e| e > 0.0).ok_or("expected a number above 0, such as 1e-6")
}

pub(super) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds =
        number(text).filter(|&s| s > 0.0).ok_or("expected a number of seconds above 0")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

pub(super) fn threads(text: &str) -> Result<usize, String> {
    let count = text.parse().ok().filter(|count| (1..=MAX_THREADS).contains(count));
    count.ok_or_else(|| format!("expected a whole number from 1 to {MAX_THREADS}"))
}

pub(super) fn positive(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|&count| count > 0).ok_or("expected a whole number above 0")
}

pub(super) fn depth(text: &str) -> Result<Folding, &'static str> {
    match text {
        "all" => Ok(Folding::Unfolded),
        _ => text.parse().map(Folding::Depth).map_err(|_| "expected a whole number, or `all`"),
    }
}

/// One of the formats with these names. `text` and `table` stand for each other.
pub(super) fn format(names: &'static [&'static str]) -> impl TypedValueParser<Value = Format> {
    let values = names.iter().map(|&name| match name {
        "text" => PossibleValue::new(name).alias("table"),
        "table" => PossibleValue::new(name).alias("text"),
        _ => PossibleValue::new(name),
    });
    PossibleValuesParser::new(values).map(|name| match name.as_str() {
        "json" => Format::Json,
        "csv" => Format::Csv,
        "dot" => Format::Dot,
        "html" => Format::Html,
        _ => Format::Text,
    })
}

/// A size in bytes. Units are powers of 1024, and a bare number counts MiB.
pub(super) fn size(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a size such as 500M or 2G (a bare number counts MiB)";
    let digits = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let shift = match text[digits.len()..].to_ascii_lowercase().as_str() {
        "b" => 0,
        "k" | "kb" | "kib" => 10,
        "" | "m" | "mb" | "mib" => 20,
        "g" | "gb" | "gib" => 30,
        "t" | "tb" | "tib" => 40,
        _ => return Err(EXPECTED),
    };
    let bytes = number(digits).map(|count| count * (1_u64 << shift) as f64);
    bytes.filter(|&bytes| bytes >= 1.0).map(|bytes| bytes as u64).ok_or(EXPECTED)
}

pub(super) fn method() -> impl TypedValueParser<Value = Method> {
    PossibleValuesParser::new(["auto", "exact", "sample"]).map(|name| match name.as_str() {
        "exact" => Method::Exact,
        "sample" => Method::Sample,
        _ => Method::Auto,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_units_and_default_to_mebibytes() {
        for (text, bytes) in
            [("500M", 500 << 20), ("2G", 2 << 30), ("1.5 GiB", 3 << 29), ("64", 64 << 20)]
        {
            assert_eq!(size(text), Ok(bytes), "{text}");
        }
        for text in ["", "M", "0", "-1G", "2X", "NaN", "inf", "1é"] {
            assert!(size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_timeout_beyond_any_clock_is_no_limit() {
        assert_eq!(seconds("1e300"), Ok(Duration::MAX));
    }
}
