//! Works out how a file is laid out: its header, its columns, and where its rows start.

use super::record::Record;
use super::sample::Sample;
use super::split::{Flaw, Records, filled_width};
use super::{detect, header, preamble, row_names};
use crate::data::cell::is_digits;
use crate::data::columns::{Column, Wanted, list, locate_all};
use crate::data::oddities::{Oddities, Oddity};
use crate::data::options::Options;
use crate::data::request::Request;
use crate::data::separator::Separator;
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
    pub(super) fn of(
        request: &Request<'_>,
        options: &Options,
        text: &'t str,
        oddities: &mut Oddities<'_>,
        notes: &mut Diagnostics,
    ) -> Result<Option<Self>, Error> {
        let (start, separator) = preamble::pass(request, options, text, notes)?;
        let sample = detect::sample(request, options, start, separator, notes)?;
        refuse_oversized(request, &sample)?;
        let first = match (sample.header, header::first_record(&sample, options)) {
            (Some(named), _) => named.at,
            (None, Some(first)) if options.has_header() => {
                header::among_comments(request, options, &sample, first, notes)
            }
            (None, first) => first.unwrap_or(sample.records.len()),
        };
        count_comments(&sample, first, options, oddities);
        let Some(record) = sample.records.get(first) else { return Ok(None) };
        if let Some(note) = title_note(request, options, &sample, first) {
            notes.push(note);
        }
        let layout = match options.has_header() {
            true => Self::below_header(request, options, &sample, first, notes)?,
            false => Self::without_header(request, options, &sample, record)?,
        };
        if options.header.is_none()
            && !options.has_header()
            && header::looks_like_header(&sample, record, options)
        {
            notes.push(undeclared_header(record, sample.width).at(record.label(request)));
        }
        if layout.splits_decimals(&sample, options) {
            let message = "the scores are whole numbers with digits in the next cell";
            let warning = Diagnostic::warning("split-decimals", message).with_hint(QUOTE_DECIMALS);
            notes.push(warning.at(record.label(request)));
        }
        Ok(Some(layout))
    }

    fn below_header(
        request: &Request<'_>,
        options: &Options,
        sample: &Sample<'t>,
        at: usize,
        notes: &mut Diagnostics,
    ) -> Result<Self, Error> {
        let record = &sample.records[at];
        let (headings, name) = (record.headings(), request.name());
        let columns = locate_all(&options.wanted, &record.cells, &name)
            .ok()
            .filter(|_| headings.len() == record.cells.len())
            .map_or_else(|| locate_all(&options.wanted, &headings, &name), Ok);
        let mut columns = columns.map_err(|errors| {
            let header = record.label(request).with_note("read as the header");
            let place = |error: Diagnostic| match error.code {
                "ambiguous-column" => error.at(header.clone()).with_hint(BY_NUMBER),
                _ => error.at(header.clone()),
            };
            Error::Input(errors.into_iter().map(place).collect())
        })?;
        let rows: Vec<_> = sample.records[at + 1..].iter().filter(|row| !row.is_marked()).collect();
        match row_names::check(request, options, record, &rows, &columns) {
            Some(error) if error.severity == Severity::Error => return Err(error.into()),
            Some(warning) => notes.push(warning),
            None => {}
        }
        // R's `write.csv` gives the names an empty heading, and then nothing is out of line.
        let shift = usize::from(options.row_names == Some(true) && headings.first() != Some(&""));
        columns.iter_mut().for_each(|at| *at += shift);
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
        request: &Request<'_>,
        options: &Options,
        sample: &Sample<'t>,
        record: &Record<'t>,
    ) -> Result<Self, Error> {
        let is_short =
            |wanted: &Wanted| matches!(wanted.column, Column::Numbered(at) if at >= sample.width);
        // If most rows lack a column that the first has, reading them says which.
        let width = if options.wanted.iter().any(is_short) {
            sample.width.max(record.cells.len())
        } else {
            sample.width
        };
        let separator = sample.separator;
        let mut columns = Vec::new();
        for wanted in &options.wanted {
            match wanted.column {
                // With no width, every record has a bad quote, and reading them says so.
                Column::Numbered(at) if at < width || width == 0 || options.ragged => {
                    columns.push(at)
                }
                _ => {
                    let (name, column) = (request.name(), &wanted.column);
                    let message = format!("{name} has no {column}: its rows end at column {width}");
                    return Err(Diagnostic::error("unknown-column", message)
                        .at(wanted.label.clone())
                        .at(record.label(request).with_note("the first row"))
                        .with_hint(format!("it is read with `delimiter={separator}`; state another if that is wrong"))
                        .into());
                }
            }
        }
        Ok(Self { rows: record.before, width, columns, header: None })
    }

    /// Whether unquoted decimal commas seem to have cut each score in two.
    fn splits_decimals(&self, sample: &Sample<'_>, options: &Options) -> bool {
        let is_split = |&at: &usize| {
            !self.columns.contains(&(at + 1))
                && at + 1 < sample.width
                && sample
                    .regular()
                    .all(|row| row.cells[at].text == "0" && is_digits(&row.cells[at + 1].text))
        };
        sample.separator == Separator::COMMA && self.columns[options.arity..].iter().any(is_split)
    }
}

/// A record that is over a limit has no cells, and must not pass for a title or a header.
fn refuse_oversized(request: &Request<'_>, sample: &Sample<'_>) -> Result<(), Diagnostic> {
    for record in &sample.records {
        if let Some(malformed) = record.malformed
            && matches!(malformed.flaw, Flaw::TooWide | Flaw::TooLong)
        {
            let label = record.before.label(request.name(), malformed.at, 1);
            return Err(malformed.flaw.error().at(label));
        }
    }
    Ok(())
}

/// Counts the comments above the record `first` that may have been meant as rows.
fn count_comments(
    sample: &Sample<'_>,
    first: usize,
    options: &Options,
    oddities: &mut Oddities<'_>,
) {
    for record in &sample.records[..first] {
        let Some(marker) = record.mark.and_then(|mark| mark.guess) else { continue };
        oddities.markers.insert(marker);
        if !options.has_header() && (marker != "#" || header::could_be_row(sample, record, options))
        {
            oddities.count(Oddity::Comment(marker), record.before.line);
        }
    }
}

/// Says that records above the record `first` are left out, unless they are comments.
fn title_note(
    request: &Request<'_>,
    options: &Options,
    sample: &Sample<'_>,
    first: usize,
) -> Option<Diagnostic> {
    let record = &sample.records[first];
    let mut above = sample.records[..first].iter().filter(|record| !record.is_marked());
    let title = above.clone().next()?;
    let (line, skip) = (record.before.line, record.before.line - 1);
    let width = record.cells.len();
    let note = if options.has_header() && above.all(|row| filled_width(&row.cells) == width) {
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
    Some(note.at(title.label(request)))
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
