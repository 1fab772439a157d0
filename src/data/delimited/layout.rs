//! Works out how a file is laid out: its header, its columns, and where its rows start.

use super::record::Record;
use super::sample::Sample;
use super::split::{Failure, Records};
use super::{detect, header, preamble, row_names};
use crate::data::cell::is_digits;
use crate::data::columns::{Column, Wanted, list, locate_all};
use crate::data::oddities::Oddity;
use crate::data::separator::Separator;
use crate::data::sink::Sink;
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Severity};

pub(super) const QUOTE_DECIMALS: &str =
    "a decimal comma in a comma-separated file needs quotes: \"0,8\"";
const BY_NUMBER: &str = "give the column by its number, with `header=true`";

pub(super) struct Layout<'t> {
    /// Stands before the first row.
    pub(super) rows: Records<'t>,
    /// How many cells a row has.
    pub(super) width: usize,
    /// The position of each wanted column.
    pub(super) columns: Vec<usize>,
    pub(super) header: Option<Vec<String>>,
}

impl<'t> Layout<'t> {
    /// `None` if the file has neither a header nor a row.
    pub(super) fn of<'a: 't>(
        sink: &mut Sink<'a>,
        text: &'t str,
        notes: &mut Diagnostics,
    ) -> Result<Option<Self>, Error> {
        let Sink { request, options, .. } = *sink;
        let sample = match preamble::pass(request, options, text, notes)? {
            (start, Some(separator)) => {
                Sample::new(request, options, Records { separator, ..start })
            }
            (start, None) => detect::sample(request, options, start, notes)?,
        };
        // A record that is over a limit has no cells, and must not pass for a title or a header.
        for record in &sample.records {
            if let Some(Failure { error, at }) = record.oversized() {
                return Err(error.clone().at(record.before.label(request.name(), *at, 1)).into());
            }
        }
        let first = header::find(&sample, notes).unwrap_or(sample.records.len());
        count_comments(&sample, first, sink);
        let Some(record) = sample.records.get(first) else { return Ok(None) };
        note_title(&sample, first, notes);
        let layout = match options.has_header() {
            true => Self::below_header(&sample, first, notes)?,
            false => Self::without_header(&sample, record, notes)?,
        };
        if layout.splits_decimals(&sample) {
            let message = "the scores are whole numbers with digits in the next cell";
            let warning = Diagnostic::warning("split-decimals", message).with_hint(QUOTE_DECIMALS);
            notes.push(warning.at(sample.label(record)));
        }
        Ok(Some(layout))
    }

    fn below_header(
        sample: &Sample<'t>,
        at: usize,
        notes: &mut Diagnostics,
    ) -> Result<Self, Error> {
        let (options, record) = (sample.options, &sample.records[at]);
        let (headings, name) = (record.headings(), sample.request.name());
        let columns = locate_all(&options.wanted, &record.cells, &name)
            .ok()
            .filter(|_| headings.len() == record.cells.len())
            .map_or_else(|| locate_all(&options.wanted, &headings, &name), Ok);
        let mut columns = columns.map_err(|errors| {
            let header = sample.label(record).with_note("read as the header");
            let place = |error: Diagnostic| match error.code {
                "ambiguous-column" => error.at(header.clone()).with_hint(BY_NUMBER),
                _ => error.at(header.clone()),
            };
            Error::Input(errors.into_iter().map(place).collect())
        })?;
        row_names::check(sample, at, &columns, notes)?;
        // R's `write.csv` gives the names an empty heading, and then the headings are in line.
        let names = usize::from(options.row_names == Some(true));
        let shift = if headings.first() == Some(&"") { 0 } else { names };
        for (at, wanted) in columns.iter_mut().zip(&options.wanted) {
            *at += if matches!(wanted.column, Column::Named(_)) { shift } else { names };
        }
        let header = Some(record.texts().map(str::to_owned).collect());
        // A header that is a comment can be underlined by the next comment.
        let is_underline = |next: &&Record<'_>| {
            let has_words = next.before.peek_line().contains(char::is_alphanumeric);
            record.is_marked() && next.is_marked() && !has_words
        };
        let last = sample.records.get(at + 1).filter(is_underline).unwrap_or(record);
        Ok(Self { rows: last.after, width: headings.len() + shift, columns, header })
    }

    fn without_header(
        sample: &Sample<'t>,
        record: &Record<'t>,
        notes: &mut Diagnostics,
    ) -> Result<Self, Diagnostic> {
        let Sample { request, options, separator, mut width, .. } = *sample;
        // A column that is given by name would mean that there is a header.
        let columns: Vec<usize> =
            options.wanted.iter().filter_map(|wanted| wanted.column.number()).collect();
        // If most rows lack a column that the first has, reading them says which.
        if columns.iter().any(|&at| at >= width) {
            width = width.max(record.cells.len());
        }
        // With no width, every record has a bad quote, and reading them says so.
        if width > 0
            && !options.ragged
            && let Some(absent) = columns.iter().position(|&at| at >= width)
        {
            let (name, Wanted { column, label }) = (request.name(), &options.wanted[absent]);
            let message = format!("{name} has no {column}: its rows end at column {width}");
            let hint =
                format!("it is read with `delimiter={separator}`; state another if that is wrong");
            let error =
                Diagnostic::error("unknown-column", message).at(label.clone()).with_hint(hint);
            return Err(error.at(sample.label(record).with_note("the first row")));
        }
        if options.header.is_none() && header::looks_like_header(sample, record) {
            notes.push(undeclared_header(record, sample.width).at(sample.label(record)));
        }
        Ok(Self { rows: record.before, width, columns, header: None })
    }

    /// Whether unquoted decimal commas seem to have cut each score in two.
    fn splits_decimals(&self, sample: &Sample<'_>) -> bool {
        let is_split = |&at: &usize| {
            !self.columns.contains(&(at + 1))
                && at + 1 < sample.width
                && sample
                    .regular()
                    .all(|row| row.cells[at].text == "0" && is_digits(&row.cells[at + 1].text))
        };
        sample.separator == Separator::COMMA
            && self.columns[sample.options.arity..].iter().any(is_split)
    }
}

/// Counts the comments above the record `first` that may have been meant as rows.
fn count_comments(sample: &Sample<'_>, first: usize, sink: &mut Sink<'_>) {
    for record in &sample.records[..first] {
        let Some(marker) = record.mark.and_then(|mark| mark.guess) else { continue };
        sink.oddities.markers.insert(marker);
        if !sample.options.has_header() && (marker != "#" || header::could_be_row(sample, record)) {
            sink.oddities.count(Oddity::Comment(marker), record.before.line);
        }
    }
}

/// Says that records above the record `first` are left out, unless they are comments.
fn note_title(sample: &Sample<'_>, first: usize, notes: &mut Diagnostics) {
    let (options, record) = (sample.options, &sample.records[first]);
    let mut above = sample.records[..first].iter().filter(|record| !record.is_marked());
    let Some(title) = above.clone().next() else { return };
    let (line, skip) = (record.before.line, record.before.line - 1);
    let width = record.cells.len();
    let note = if options.has_header() && above.all(|row| row.filled_width() == width) {
        // The true header may lack a name that some row happens to hold.
        let message =
            format!("line {line} is taken for the header, and the rows above it are left out");
        Diagnostic::warning("title", message).with_hint(format!(
            "if this line is the header, ask for its columns, {}; if not, add `skip={skip}`",
            list(&title.cells)
        ))
    } else {
        let severity = if options.has_header() { Severity::Note } else { Severity::Warning };
        let message = format!("what stands above line {line} is left out as a title");
        Diagnostic::new(severity, "title", message)
            .with_hint(format!("`skip={skip}` says so, without this message"))
    };
    notes.push(note.at(sample.label(title)));
}

fn undeclared_header(record: &Record<'_>, width: usize) -> Diagnostic {
    // Under a header that is short of cells, `header=true` would number the columns anew.
    let setting = match record.cells.len() < width {
        true => format!("skip={}", record.before.line),
        false => "header=true".to_owned(),
    };
    Diagnostic::warning("undeclared-header", "this row looks like a header, but is read as data")
        .with_hint(format!("add `{setting}` to skip it, or `header=false` if it is data"))
}
