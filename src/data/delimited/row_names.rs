//! Notices R's way of writing a table: each row starts with its name, which has no heading.

use super::record::Record;
use super::split::filled_width;
use crate::data::cell::{Cell, is_digits, looks_missing};
use crate::data::options::Options;
use crate::data::request::Request;
use crate::data::score;
use crate::diagnostic::{Diagnostic, Severity};

/// An error if every one of the `rows` has one cell more than the header, and the first may be its
/// name. Under `ragged=true` it is a warning, and needs more than that.
pub(super) fn check(
    request: &Request<'_>,
    options: &Options,
    header: &Record<'_>,
    rows: &[&Record<'_>],
    columns: &[usize],
) -> Option<Diagnostic> {
    let width = header.headings().len();
    let is_one_short = rows.iter().all(|row| row.cells.len() == width + 1)
        && rows.iter().any(|row| filled_width(&row.cells) > width);
    if !is_one_short || options.row_names.is_some() {
        return None;
    }
    let is_score =
        |text: &str| looks_missing(text) || score::in_range(Cell::text(text), options).is_some();
    let scores_fit = |shift: usize| {
        let scores = &columns[options.arity..];
        rows.iter().all(|row| scores.iter().all(|at| is_score(&row.cells[at + shift].text)))
    };
    let are_numbered = rows.iter().all(|row| is_digits(&row.cells[0].text));
    let count_up = (1..).zip(rows).all(|(number, row)| row.cells[0].text == format!("{number}"));
    let is_likely = match options.ragged {
        true => count_up || !scores_fit(0),
        // One row that is too long more often has a separator in a cell.
        false => are_numbered || rows.len() > 1 || !rows[0].before.peek_line().contains(','),
    };
    if !is_likely || !scores_fit(1) {
        return None;
    }
    let severity = if options.ragged { Severity::Warning } else { Severity::Error };
    let message = format!("the rows have {} cells where the header has {width}", width + 1);
    let hint = "if each row starts with its name, as R writes it, `rownames=true` leaves that \
                cell out; if not, give the last column a heading";
    let found = Diagnostic::new(severity, "row-names", message).at(rows[0].label(request));
    Some(found.at(header.label(request).with_note("the header")).with_hint(hint))
}
