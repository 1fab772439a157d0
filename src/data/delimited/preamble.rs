//! Passes the lines that `skip=` leaves out, and those in which a file describes itself.

use super::split::Records;
use crate::data::cell::is_digits;
use crate::data::matrix;
use crate::data::options::Options;
use crate::data::request::Request;
use crate::data::separator::Separator;
use crate::diagnostic::{Diagnostic, Diagnostics, Severity};

/// The position after the preamble, and the separator if the directive or the file states it.
pub(super) fn pass<'t>(
    request: &Request<'_>,
    options: &Options,
    text: &'t str,
    notes: &mut Diagnostics,
) -> Result<(Records<'t>, Option<Separator>), Diagnostic> {
    let quotes = options.quotes != Some(false);
    let mut rows =
        Records { text, at: 0, line: 1, separator: Separator::None, quotes, kept_quotes: false };
    let mut separator = excel_separator(&mut rows);
    if matrix::starts(text) {
        matrix_market(request, options, &mut rows, notes)?;
        separator = Some(Separator::Spaces);
    }
    while !rows.is_done() && rows.line as usize <= options.skip.unwrap_or(0) {
        rows.skip_line();
    }
    separator = excel_separator(&mut rows).or(separator);
    Ok((rows, options.separator.or(separator)))
}

/// Reads Excel's `sep=;` line, if it is next.
fn excel_separator(rows: &mut Records<'_>) -> Option<Separator> {
    let stated = rows.peek_line().trim_matches('"').strip_prefix("sep=")?;
    Separator::named(stated.get(..1)?).inspect(|_| rows.skip_line())
}

/// Passes a Matrix Market file's banner, its comments, and the line with the matrix's size, which
/// looks like an entry. Such a file comes here only if the directive treats it as delimited text.
fn matrix_market(
    request: &Request<'_>,
    options: &Options,
    rows: &mut Records<'_>,
    notes: &mut Diagnostics,
) -> Result<(), Diagnostic> {
    let banner = rows.peek_line();
    let label = request.excerpt(1, banner);
    let says = |word: &str| banner.to_lowercase().contains(word);
    if says("array") && options.skip.is_none() {
        let message = "this Matrix Market file is dense: it lists values, but no rows or columns";
        let hint = "without the options for delimited text, it is read as a matrix";
        return Err(Diagnostic::error("not-a-table", message).at(label).with_hint(hint));
    }
    if says("symmetric") || says("hermitian") {
        let message =
            "this matrix is symmetric, so the file and the facts have each pair one way only";
        let hint = "without the options for delimited text, both ways are read";
        notes.push(Diagnostic::new(Severity::Note, "symmetric", message).at(label).with_hint(hint));
    }
    while !rows.is_done() && rows.peek_line().trim().chars().next().is_none_or(|c| c == '%') {
        rows.skip_line();
    }
    let size: Vec<&str> = rows.peek_line().split_whitespace().collect();
    let is_size = (size.len() == 3 || says("array")) && size.into_iter().all(is_digits);
    // With `header=true`, the size line is left out as the header.
    if is_size && !options.has_header() {
        rows.skip_line();
    }
    Ok(())
}
