//! Notices R's way of writing a table: each row starts with its name, which has no heading.

use super::sample::Sample;
use crate::data::cell::{Cell, is_digits};
use crate::data::score;
use crate::diagnostic::{Diagnostic, Diagnostics, Severity};

/// An error if every row has one cell more than the header, which is the record `at`, and the first
/// may be its name. Under `ragged=true` it is a warning, and needs more than that.
pub(super) fn check(
    sample: &Sample<'_>,
    at: usize,
    columns: &[usize],
    notes: &mut Diagnostics,
) -> Result<(), Diagnostic> {
    let (options, header) = (sample.options, &sample.records[at]);
    let rows: Vec<_> = sample.records[at + 1..].iter().filter(|row| !row.is_marked()).collect();
    let width = header.headings().len();
    let is_one_short = rows.iter().all(|row| row.cells.len() == width + 1)
        && rows.iter().any(|row| row.filled_width() > width);
    if !is_one_short || options.row_names.is_some() {
        return Ok(());
    }
    let is_score = |text: &str| {
        options.may_be_missing(text) || score::in_range(Cell::text(text), options).is_some()
    };
    let scores_fit = |shift: usize| {
        let scores = &columns[options.arity..];
        rows.iter().all(|row| scores.iter().all(|at| is_score(&row.cells[at + shift].text)))
    };
    let are_numbered = rows.iter().all(|row| is_digits(&row.cells[0].text));
    let count_up = (1..).zip(&rows).all(|(number, row)| row.cells[0].text == format!("{number}"));
    let is_likely = match options.ragged {
        true => count_up || !scores_fit(0),
        // One row that is too long more often has a separator in a cell.
        false => are_numbered || rows.len() > 1 || !rows[0].before.peek_line().contains(','),
    };
    if !is_likely || !scores_fit(1) {
        return Ok(());
    }
    let message = format!("the rows have {} cells where the header has {width}", width + 1);
    let error = Diagnostic::error("row-names", message)
        .at(sample.label(rows[0]))
        .at(sample.label(header).with_note("the header"));
    let hint =
        "if each row starts with its name, as R writes it, `rownames=true` leaves that cell out";
    if !options.ragged {
        return Err(error.with_hint(format!("{hint}; if not, give the last column a heading")));
    }
    let warning = Diagnostic { severity: Severity::Warning, ..error };
    notes.push(warning.with_hint(format!("{hint}; if not, say `rownames=false`")));
    Ok(())
}
