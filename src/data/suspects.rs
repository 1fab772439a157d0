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

/// The first row of a column that has a constant.
struct Sighting<'s> {
    row: usize,
    column: usize,
    text: &'s str,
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
    let (mut missing, mut floats) = (Vec::new(), Vec::new());
    for column in 0..options.arity {
        let seen = || sightings(facts, column, symbols);
        let (mut has_fraction, mut has_word, mut has_sign) = (false, false, false);
        for Sighting { text, .. } in seen() {
            let is_integer = is_digits(text.trim_start_matches('-')) || whole(text).is_some();
            if text.is_empty() || is_integer || looks_missing(text) {
                continue;
            } else if numeric_value(&text.replacen(',', ".", 1)).is_some() {
                has_fraction = true;
            } else if text.contains(char::is_alphanumeric) {
                has_word = true;
            } else {
                has_sign = true;
            }
        }
        let is_marker = |text: &str| is_missing_word(text) || is_placeholder(text) && !has_sign;
        missing.extend(seen().filter(|sighting| is_marker(sighting.text)));
        // Beside `2.5`, `2.0` is a measurement. Beside words it can be a version, unless the file
        // also has `2`.
        let is_id =
            |integer: String| !has_fraction && (!has_word || symbols.find(&integer).is_some());
        floats.extend(seen().find(|sighting| whole(sighting.text).is_some_and(is_id)));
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

/// Each constant of a column, once.
fn sightings<'s>(
    facts: &Facts,
    column: usize,
    symbols: &'s Symbols,
) -> impl Iterator<Item = Sighting<'s>> {
    let mut is_seen = vec![false; symbols.len()];
    (0..facts.rows().len()).filter_map(move |row| {
        let symbol = facts.rows().args(row)[column];
        let is_new = !std::mem::replace(&mut is_seen[symbol.index()], true);
        is_new.then(|| Sighting { row, column, text: symbols.text(symbol) })
    })
}
