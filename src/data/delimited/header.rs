//! Tells comments, titles, a header and rows apart where no name of a column shows the header.

use super::comments::Mark;
use super::record::Record;
use super::sample::{Sample, is_number};
use crate::data::separator::Separator;
use crate::diagnostic::{Diagnostic, Diagnostics};

/// A first row made of these words alone is probably a header.
const HEADINGS: &str = "source target src dst from to head tail relation subject object predicate \
    id name node protein gene user item parent child key value weight score probability prob \
    confidence label type origin destination start end col column person city country rating";

/// The record with which the table starts: its header, or its first row.
pub(super) fn find(sample: &Sample<'_>, warnings: &mut Diagnostics) -> Option<usize> {
    if let Some(named) = sample.header {
        return Some(named.at);
    }
    let first = (0..sample.records.len()).find(|&at| match sample.records[at].mark {
        Some(mark) => starts_table(sample, &sample.records[at], mark),
        None => sample.options.skip.is_some() || !is_title(sample, at),
    })?;
    Some(if sample.options.has_header() { among_comments(sample, first, warnings) } else { first })
}

/// Whether a record that starts as a comment does is the header or the first row.
fn starts_table(sample: &Sample<'_>, record: &Record<'_>, mark: Mark) -> bool {
    let options = sample.options;
    let fits =
        record.cells.len() == sample.width && (options.has_header() || record.has_scores(options));
    if mark.is_certain() {
        false
    } else if mark.is_hash() {
        // `#rust,#go,0.5` is a row, and `#from,to` can be the header.
        fits && mark.is_word
    } else {
        let is_filled = record.filled_width() >= sample.width.min(2);
        fits && is_filled && (options.has_header() || !sample.lacks_numbers(record))
            || options.ragged && mark.is_word
    }
}

fn is_title(sample: &Sample<'_>, at: usize) -> bool {
    let (record, has_header) = (&sample.records[at], sample.options.has_header());
    let (count, filled) = (record.cells.len(), record.filled_width());
    // Where spaces separate, a title falls into as many cells as it has words.
    if sample.separator == Separator::Spaces
        && (count > sample.width || !has_header && count < sample.width)
        && sample.lacks_numbers(record)
    {
        return true;
    }
    if !has_header {
        return filled == 1 && sample.width > count.min(2);
    }
    // A spreadsheet pads a title with empty cells.
    if filled < sample.width.min(2) {
        return true;
    }
    // A header can also be one cell short, as R writes it, and then a row follows.
    if count + 1 == sample.width {
        let is_header = |next: &Record<'_>| {
            !next.has_scores(sample.options) && !next.texts().any(is_number)
                || looks_like_header(sample, next)
        };
        return sample.records.get(at + 1).is_some_and(is_header);
    }
    count < sample.width
}

/// Whether a `#` line above the rows, which is left out, could as well be one of them.
pub(super) fn could_be_row(sample: &Sample<'_>, record: &Record<'_>) -> bool {
    let fits = record.filled_width() == sample.width && record.has_scores(sample.options);
    if !fits || sample.lacks_numbers(record) {
        return false;
    }
    let is_sign =
        |row: &Record<'_>| row.texts().take(1).any(|text| !text.contains(char::is_alphanumeric));
    // Spaces, or no separator at all, split any remark into some number of cells.
    let is_split = sample.separator != Separator::Spaces && sample.width > 1;
    let is_one_word = record.texts().take(1).all(|text| !text.contains(' '));
    sample.options.has_scores()
        || sample.has_numeric_column()
        || is_one_word && (is_split || sample.regular().any(is_sign))
}

/// The header of numbered columns: the record `first`, or one next to it if a comment is involved.
fn among_comments(sample: &Sample<'_>, first: usize, warnings: &mut Diagnostics) -> usize {
    let (options, records) = (sample.options, &sample.records);
    let has_heading = |record: &Record<'_>| record.texts().any(is_heading);
    let record = &records[first];
    if record.is_marked() {
        let next = (first..records.len()).find(|&at| !records[at].is_marked());
        // A line with scores, below one without, is a row whatever else it holds.
        let is_row = |at: usize| records[at].has_scores(options) && !record.has_scores(options);
        let is_header = |&at: &usize| {
            !has_heading(record) && !is_row(at) && is_unlike_rows(sample, &records[at])
        };
        return next.filter(is_header).unwrap_or(first);
    }
    let mut comments = (0..first).rev().take_while(|&at| records[at].is_marked()).peekable();
    let is_header = !record.has_scores(options) || is_unlike_rows(sample, record);
    if is_header || comments.peek().is_none() {
        return first;
    }
    let has_shape = |&at: &usize| {
        let headings = records[at].headings();
        headings.len() == sample.width
            && headings.iter().all(|&text| {
                text == "#" && sample.width > 1 || text.contains(char::is_alphanumeric)
            })
    };
    let recurs = record
        .texts()
        .any(|text| sample.regular().skip(1).any(|row| row.texts().any(|other| other == text)));
    let shares_numbers = sample.has_numeric_column() && !sample.lacks_numbers(record);
    let is_row = options.has_scores() || recurs || shares_numbers && !has_heading(record);
    match comments.find(has_shape) {
        Some(comment) if is_row || has_heading(&records[comment]) && !has_heading(record) => {
            comment
        }
        None if !is_row => first,
        _ => {
            let message = "this line is left out as the header, but may be a row";
            let hint = format!(
                "if the header is a comment above it, put `header=false` in place of `header=true`; \
                 if not, add `skip={}`",
                record.before.line - 1
            );
            let warning = Diagnostic::warning("doubtful-header", message).with_hint(hint);
            warnings.push(warning.at(sample.label(record)));
            first
        }
    }
}

/// Whether the first record, which is read as a row, is probably a header.
pub(super) fn looks_like_header(sample: &Sample<'_>, first: &Record<'_>) -> bool {
    let is_only_hash = first.mark.is_some_and(Mark::is_hash)
        && !first.texts().any(is_number)
        && sample.records.iter().filter(|row| row.is_marked()).count() == 1;
    // Where a score is missing, reading the row gives an error that says the same.
    first.has_scores(sample.options) && (is_only_hash || is_unlike_rows(sample, first))
}

fn is_unlike_rows(sample: &Sample<'_>, first: &Record<'_>) -> bool {
    // A heading does not recur in its column, even with another number in it.
    let is_alone = |(at, text): (usize, &str)| {
        is_heading(text) && !sample.regular().skip(1).any(|row| is_heading(&row.cells[at].text))
    };
    let mut cells = first.texts().enumerate().take(sample.width);
    cells.clone().any(|(at, text)| is_unlike_its_column(sample, at, text))
        || !first.cells.is_empty() && cells.all(is_alone)
}

/// A word above numbers, or above ids such as `YAL001C`.
fn is_unlike_its_column(sample: &Sample<'_>, column: usize, text: &str) -> bool {
    let has_digit = |text: &str| text.bytes().any(|byte| byte.is_ascii_digit());
    let later = || sample.regular().skip(1).map(|row| &*row.cells[column].text);
    let is_above_ids = || !has_digit(text) && later().all(has_digit) && later().count() > 2;
    let is_word = !text.is_empty() && !is_number(text) && !sample.options.may_be_missing(text);
    is_word && (sample.is_numeric(column) || is_above_ids())
}

fn is_heading(text: &str) -> bool {
    let mut words = text.split(|c: char| !c.is_alphabetic());
    words.any(|word| HEADINGS.split(' ').any(|heading| heading.eq_ignore_ascii_case(word)))
}
