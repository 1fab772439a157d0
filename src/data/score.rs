//! Reads the cells of confidence columns.

use super::cell::{Cell, looks_missing, ungroup};
use super::options::Options;
use crate::confidence::Probability;
use crate::diagnostic::{Diagnostic, shorten};

/// A score this close outside `0..=1` is what float arithmetic has left of 0 or 1.
const RESIDUE: f64 = 1e-12;

/// The number in a cell, scaled. It can be out of range.
#[inline]
pub(super) fn parse(cell: Cell<'_>, options: &Options) -> Option<Probability> {
    let has_point = cell.is_number || options.decimal_comma != Some(true);
    has_point
        .then(|| Probability::parse_scaled(cell.text, options.scale.unwrap_or(1.0)))
        .flatten()
        .or_else(|| parse_formatted(cell.text, options))
}

/// The number in a cell, scaled, if it is from 0 to 1.
#[inline]
pub(super) fn in_range(cell: Cell<'_>, options: &Options) -> Option<Probability> {
    let score = parse(cell, options)?;
    if (0.0..=1.0).contains(&score.value) { Some(score) } else { without_residue(score.value) }
}

#[cold]
fn without_residue(value: f64) -> Option<Probability> {
    let end = value.clamp(0.0, 1.0);
    ((value - end).abs() <= RESIDUE).then(|| Probability::from_f64(end))
}

/// A score with a decimal comma, a percent sign or spaces.
fn parse_formatted(text: &str, options: &Options) -> Option<Probability> {
    let (number, scale) = match text.trim().strip_suffix('%') {
        Some(percent) => (percent.trim_end(), 100.0),
        None => (text.trim(), options.scale.unwrap_or(1.0)),
    };
    let number = match options.decimal_comma {
        None if has_ambiguous_comma(number, scale) => return None,
        None => number.replace(',', "."),
        Some(true) => ungroup(number, '.')?.replace(',', "."),
        Some(false) => ungroup(number, ',')?,
    };
    Probability::parse_scaled(&number, scale)
}

/// Whether `1,000` could as well be a thousand as one.
fn has_ambiguous_comma(number: &str, scale: f64) -> bool {
    ungroup(number, ',').is_some_and(|whole| {
        whole != number && whole.parse().is_ok_and(|whole: f64| whole <= scale)
    })
}

pub(super) fn ambiguous(subject: &str, mark: char) -> Diagnostic {
    let name = if mark == ',' { "comma" } else { "point" };
    let message =
        format!("{subject} is ambiguous: it can have a decimal {name} or a thousands separator");
    Diagnostic::error("bad-cell", message)
        .with_hint("say which mark is the decimal one, with `decimal=\",\"` or `decimal=\".\"`")
}

/// Why [`in_range`] finds no score in the wanted cell `at`.
#[cold]
pub(super) fn fault(cell: Cell<'_>, at: usize, options: &Options) -> Diagnostic {
    let text = cell.text;
    let subject = format!("`{}` in {}", shorten(text), options.wanted[at].column);
    let error = |problem: &str| Diagnostic::error("bad-cell", format!("{subject} {problem}"));
    match parse(cell, options) {
        None if has_ambiguous_comma(text, options.scale.unwrap_or(1.0)) => ambiguous(&subject, ','),
        None if looks_missing(text) || !text.contains(|c: char| c.is_numeric()) => {
            let setting = options.missing_with([text]);
            error("is not a number")
                .with_hint(format!("if it marks a missing value, `{setting}` leaves such rows out"))
        }
        None => error("is not a number"),
        Some(score) if score.value < 0.0 => error("is below 0")
            .with_hint("to map such scores to confidences, load them as an argument and use rules"),
        Some(_) if text.ends_with('%') => error("is above 100%"),
        Some(_) => match options.scale {
            Some(scale) => error(&format!("is above `scale={scale}`")),
            None => error("is above 1").with_hint(
                "if scores run to a larger number, divide by it with `scale=`, such as `scale=100` or `scale=1000`",
            ),
        },
    }
}
