//! Warns of constants that probably mean something else: `NA` for no value, and `2.0` for `2`.
//!
//! It looks at a file's symbols once they are all read, so a clean file pays nothing for each row.

use std::collections::BTreeSet;

use super::cell::{
    as_thousands, is_digits, is_missing_word, is_placeholder, looks_missing, whole_number,
};
use super::options::Options;
use super::request::Request;
use crate::diagnostic::{Diagnostic, Diagnostics, Severity, shorten};
use crate::program::{Facts, Symbol, Symbols, numeric_value};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// An integer, or the empty text.
    Plain,
    /// Such as `2.0`.
    WholeFloat,
    /// Such as `2.0`, in a file that also has `2`.
    WholeFloatWithTwin,
    Fraction,
    MissingWord,
    Placeholder,
    /// Punctuation that is no placeholder.
    Sign,
    Word,
}

/// The first row of a column that has a constant.
#[derive(Clone, Copy)]
struct Sighting<'s> {
    row: usize,
    column: usize,
    text: &'s str,
    kind: Kind,
}

/// `symbols` are those of the `facts` alone.
pub(super) fn report(
    request: &Request<'_>,
    options: &Options,
    facts: &Facts,
    symbols: &Symbols,
    warnings: &mut Diagnostics,
) {
    let texts = || (0..symbols.len()).map(|symbol| symbols.text(Symbol::new(symbol)));
    let seeks_missing = options.missing.as_ref().is_none_or(|markers| !markers.is_empty());
    let seeks_floats = options.integers.is_none();
    let whole = |text: &str| whole_number(text, options.decimal_comma.or(Some(false)));
    let is_suspect =
        |text: &str| seeks_missing && looks_missing(text) || seeks_floats && whole(text).is_some();
    if !texts().any(|text| !is_digits(text) && is_suspect(text)) {
        return;
    }
    let kinds: Vec<Kind> = texts().map(|text| kind(text, whole(text), symbols)).collect();
    let (mut missing, mut floats) = (Vec::new(), Vec::new());
    for column in 0..options.arity {
        let seen = sightings(facts, column, &kinds, symbols);
        let has = |kind: Kind| seen.iter().any(|sighting| sighting.kind == kind);
        for &sighting in &seen {
            match sighting.kind {
                Kind::MissingWord => missing.push(sighting),
                Kind::Placeholder if !has(Kind::Sign) => missing.push(sighting),
                // Beside `2.5` it is a measurement, and beside words it can be a version.
                Kind::WholeFloat | Kind::WholeFloatWithTwin if has(Kind::Fraction) => {}
                Kind::WholeFloat if !has(Kind::Word) => floats.push(sighting),
                Kind::WholeFloatWithTwin => floats.push(sighting),
                _ => {}
            }
        }
    }
    let about = |sighting: &Sighting<'_>, code: &'static str, problem: &str| {
        let (text, column) = (shorten(sighting.text), &options.wanted[sighting.column].column);
        Diagnostic::warning(code, format!("`{text}` in {column} {problem}"))
            .at(request.label(facts.place(sighting.row).line))
    };
    if seeks_missing && let Some(first) = missing.iter().min_by_key(|sighting| sighting.row) {
        let markers: BTreeSet<_> = missing.iter().map(|sighting| sighting.text).collect();
        let hint = format!(
            "`{}` leaves such rows out; if nothing is missing, say `missing=\"\"`",
            options.missing_with(markers)
        );
        let found = about(first, "missing-value", "looks like a missing value, but is a constant");
        let severity = if options.missing.is_some() { Severity::Note } else { Severity::Warning };
        warnings.push(Diagnostic { severity, ..found.with_hint(hint) });
    }
    if seeks_floats && let Some(first) = floats.iter().min_by_key(|sighting| sighting.row) {
        let integer = shorten(&whole(first.text).unwrap_or_default());
        let is_grouped = |mark: char| {
            options.decimal_comma.is_none() && as_thousands(first.text, mark).is_some()
        };
        let point = if is_grouped(',') { ", decimal=\".\"" } else { "" };
        let comma = if is_grouped('.') { ", or as thousands with `decimal=\",\"`" } else { "" };
        let hint = format!(
            "`integers=true{point}` reads it as `{integer}`{comma}; `integers=false` keeps it"
        );
        let problem = format!("is not the same constant as `{integer}`");
        warnings.push(about(first, "whole-float", &problem).with_hint(hint));
    }
}

fn kind(text: &str, whole: Option<String>, symbols: &Symbols) -> Kind {
    match whole {
        Some(integer) if symbols.find(&integer).is_some() => Kind::WholeFloatWithTwin,
        Some(_) => Kind::WholeFloat,
        None if text.is_empty() || is_digits(text.trim_start_matches('-')) => Kind::Plain,
        None if is_missing_word(text) => Kind::MissingWord,
        None if is_placeholder(text) => Kind::Placeholder,
        None if numeric_value(&text.replacen(',', ".", 1)).is_some() => Kind::Fraction,
        None if text.contains(char::is_alphanumeric) => Kind::Word,
        None => Kind::Sign,
    }
}

/// The first constant of each kind in a column, and the first of each marker of a missing value.
fn sightings<'s>(
    facts: &Facts,
    column: usize,
    kinds: &[Kind],
    symbols: &'s Symbols,
) -> Vec<Sighting<'s>> {
    let mut seen: Vec<Sighting<'_>> = Vec::new();
    for row in 0..facts.rows().len() {
        let symbol = facts.rows().args(row)[column];
        let kind = kinds[symbol.index()];
        let is_marker = matches!(kind, Kind::MissingWord | Kind::Placeholder);
        let is_same = |old: &Sighting<'_>| {
            old.kind == kind && (!is_marker || old.text == symbols.text(symbol))
        };
        if !seen.iter().any(is_same) {
            seen.push(Sighting { row, column, text: symbols.text(symbol), kind });
        }
    }
    seen
}
