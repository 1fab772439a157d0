//! Works out how a file is laid out: its header, its columns, and where its rows start.

use super::detect;
use super::records::{Records, Separator, filled_width};
use super::sample::{Record, Sample, is_number};
use crate::data::Request;
use crate::data::columns::{Column, Wanted, locate_all};
use crate::data::options::Options;
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Severity};

/// A first row made of these words alone is probably a header.
const HEADINGS: [&str; 40] = [
    "source",
    "target",
    "src",
    "dst",
    "from",
    "to",
    "head",
    "tail",
    "relation",
    "subject",
    "object",
    "predicate",
    "id",
    "name",
    "node",
    "protein",
    "gene",
    "user",
    "item",
    "parent",
    "child",
    "key",
    "value",
    "weight",
    "score",
    "probability",
    "prob",
    "confidence",
    "label",
    "type",
    "origin",
    "destination",
    "start",
    "end",
    "col",
    "column",
    "person",
    "city",
    "country",
    "rating",
];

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
        notes: &mut Diagnostics,
    ) -> Result<Option<Self>, Error> {
        let sample = detect::sample(request, options, text, notes)?;
        let has_header = options.header.unwrap_or(options.names_columns());
        let Some(first) =
            sample.header.map(|(at, _)| at).or_else(|| first_record(&sample, options))
        else {
            return Ok(None);
        };
        let (above, record) = (&sample.records[..first], &sample.records[first]);
        if let Some(title) = above.iter().find(|record| !record.has_hash()) {
            let severity = if has_header { Severity::Note } else { Severity::Warning };
            let message =
                format!("what stands above line {} is left out as a title", record.before.line);
            let hint = format!("`skip={}` says so, without this message", record.before.line - 1);
            notes.push(
                Diagnostic::new(severity, "title", message)
                    .at(title.label(request))
                    .with_hint(hint),
            );
        }
        let layout = match has_header {
            true => Self::below_header(request, options, record)?,
            false => Self::without_header(request, options, &sample, record)?,
        };
        if options.header.is_none() && !has_header && looks_like_header(&sample, record, options) {
            notes.push(
                Diagnostic::warning(
                    "undeclared-header",
                    "this row looks like a header, but is read as data",
                )
                .at(record.label(request))
                .with_hint("add `header=true` to skip it, or `header=false` if it is data"),
            );
        }
        if layout.splits_decimals(&sample, options) {
            notes.push(
                Diagnostic::warning(
                    "split-decimals",
                    "the scores are whole numbers with digits in the next cell",
                )
                .at(record.label(request))
                .with_hint("a decimal comma in a comma-separated file needs quotes: \"0,8\""),
            );
        }
        Ok(Some(layout))
    }

    fn below_header(
        request: &Request<'_>,
        options: &Options,
        record: &Record<'t>,
    ) -> Result<Self, Error> {
        let (headings, name) = (record.headings(), request.name());
        let columns = locate_all(&options.wanted, &record.cells, &name)
            .ok()
            .filter(|_| headings.len() == record.cells.len())
            .map_or_else(|| locate_all(&options.wanted, &headings, &name), Ok);
        let columns = columns.map_err(|errors| {
            let header = record.label(request).with_note("read as the header");
            Error::Input(errors.into_iter().map(|error| error.at(header.clone())).collect())
        })?;
        let header = Some(record.cells.iter().map(|cell| cell.text.to_string()).collect());
        Ok(Self {
            rows: Records { kept_quotes: false, ..record.after },
            width: headings.len(),
            columns,
            header,
        })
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
        Ok(Self {
            rows: Records { kept_quotes: false, ..record.before },
            width,
            columns,
            header: None,
        })
    }

    /// Whether unquoted decimal commas seem to have cut each score in two.
    fn splits_decimals(&self, sample: &Sample<'_>, options: &Options) -> bool {
        let is_split = |&at: &usize| {
            let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
            !self.columns.contains(&(at + 1))
                && at + 1 < sample.width
                && sample
                    .regular()
                    .all(|row| row.cells[at].text == "0" && is_digits(&row.cells[at + 1].text))
        };
        sample.separator == Separator::COMMA && self.columns[options.arity..].iter().any(is_split)
    }
}

/// The first record that is neither a comment nor a title.
fn first_record(sample: &Sample<'_>, options: &Options) -> Option<usize> {
    let has_header = options.header.unwrap_or(options.names_columns());
    (0..sample.records.len()).find(|&at| {
        let record = &sample.records[at];
        let (cells, line) = (&record.cells, record.before.peek_line().trim_start());
        if record.has_hash() {
            // `#rust,#go,0.5` is a row, and `#from,to` can be the header.
            let is_word =
                line.trim_start_matches('"')[1..].starts_with(|c: char| c.is_alphanumeric());
            return is_word
                && cells.len() == sample.width
                && (has_header || Sample::has_scores(record, options));
        }
        let is_title = match has_header {
            // A spreadsheet pads a title with empty cells.
            true if filled_width(cells) < sample.width.min(2) => true,
            // A header can also be one cell short, as R writes it, and then a row follows.
            true if cells.len() + 1 == sample.width => {
                sample.records.get(at + 1).is_some_and(|next| {
                    !Sample::has_scores(next, options) || looks_like_header(sample, next, options)
                })
            }
            true => cells.len() < sample.width,
            false => filled_width(cells) == 1 && sample.width > cells.len().min(2),
        };
        // Where spaces separate, a title falls into as many cells as it has words.
        let is_title = is_title
            || sample.separator == Separator::Spaces
                && (cells.len() > sample.width || !has_header && cells.len() < sample.width)
                && sample.lacks_numbers(record);
        !is_title || options.skip.is_some()
    })
}

/// A word above numbers, or above ids such as `YAL001C`.
fn is_unlike_its_column(sample: &Sample<'_>, column: usize, text: &str) -> bool {
    let has_digit = |text: &str| text.bytes().any(|byte| byte.is_ascii_digit());
    let later = || sample.regular().skip(1).map(|row| &*row.cells[column].text);
    let is_above_ids = !has_digit(text) && later().count() > 2 && later().all(has_digit);
    !text.is_empty() && !is_number(text) && (sample.is_numeric(column) || is_above_ids)
}

fn looks_like_header(sample: &Sample<'_>, first: &Record<'_>, options: &Options) -> bool {
    let is_heading = |text: &str| {
        let text = text.to_lowercase();
        let mut words = text.split(|c: char| !c.is_alphabetic());
        words.any(|word| HEADINGS.contains(&word))
    };
    // A heading does not recur in its column, even with another number in it.
    let is_alone = |(at, text): (usize, &str)| {
        is_heading(text) && !sample.regular().skip(1).any(|row| is_heading(&row.cells[at].text))
    };
    let mut cells = first.cells.iter().map(|cell| &*cell.text).enumerate().take(sample.width);
    let is_odd_hash =
        first.has_hash() && sample.records.iter().filter(|row| row.has_hash()).count() == 1;
    // Where a score is missing, reading the row gives an error that says the same.
    Sample::has_scores(first, options)
        && (is_odd_hash
            || cells.clone().any(|(at, text)| is_unlike_its_column(sample, at, text))
            || !first.cells.is_empty() && cells.all(is_alone))
}
