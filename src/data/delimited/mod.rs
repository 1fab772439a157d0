//! Reads CSV, TSV and their kin.

mod detect;
mod layout;
mod records;
mod sample;

use rayon::prelude::*;

use self::layout::Layout;
pub(super) use self::records::Separator;
use self::records::{BadQuote, Cell, Records, filled_width};
use super::Request;
use super::options::{Empty, Options};
use super::sink::Sink;
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Label};
use crate::limits::Stop;
use crate::program::{Facts, Symbols};

/// A thread is given at least this many bytes.
const SMALLEST_PART: usize = 1 << 18;

pub(super) fn read(
    request: &Request<'_>,
    options: &Options,
    text: &str,
    symbols: &mut Symbols,
    warnings: &mut Diagnostics,
) -> Result<Facts, Error> {
    let Some(layout) = Layout::of(request, options, text, warnings)? else {
        return Ok(Facts::new(options.arity));
    };
    let reader = Reader { request, options, layout: &layout };
    let sinks: Result<Vec<Sink<'_>>, Stop> =
        parts(layout.rows).into_par_iter().map(|part| reader.read(part)).collect();
    // Symbols are numbered by first occurrence, so where the parts end makes no difference.
    let mut sinks = sinks?.into_iter();
    let mut whole = sinks.next().unwrap_or_else(|| Sink::new(request, options));
    sinks.for_each(|part| whole.append(part));
    whole.finish(symbols, warnings)
}

/// Cuts the rows into one part for each thread. Where there are quotes, a line may be no row.
fn parts(mut rows: Records<'_>) -> Vec<Records<'_>> {
    let bytes = rows.text.as_bytes();
    let rest = bytes.get(rows.at..).unwrap_or_default();
    let size = rest.len().div_ceil(rayon::current_num_threads()).max(SMALLEST_PART);
    let mut parts = Vec::new();
    if rest.len() > size && !(rows.quotes && memchr::memchr(b'"', rest).is_some()) {
        while let Some(end) =
            bytes.get(rows.at + size..).and_then(|tail| memchr::memchr(b'\n', tail))
        {
            let end = rows.at + size + end + 1;
            parts.push(Records { text: &rows.text[..end], ..rows });
            rows.line += memchr::memchr_iter(b'\n', &bytes[rows.at..end]).count() as u32;
            rows.at = end;
        }
    }
    parts.push(rows);
    parts
}

struct Reader<'a> {
    request: &'a Request<'a>,
    options: &'a Options,
    layout: &'a Layout<'a>,
}

impl<'a> Reader<'a> {
    fn read(&self, mut rows: Records<'_>) -> Result<Sink<'a>, Stop> {
        let mut sink = Sink::new(self.request, self.options);
        let mut meter = self.request.budget.meter();
        let mut cells = Vec::new();
        while !rows.is_done() && !sink.has_given_up() {
            meter.tick()?;
            let start = rows;
            let added = match rows.read(&mut cells) {
                Ok(()) => self.add(&mut sink, start.line, &cells),
                Err(quote) => Err(bad_quote(quote)),
            };
            if std::mem::take(&mut rows.kept_quotes) {
                sink.kept_quotes.count(start.line);
            }
            if let Err((error, at)) = added {
                sink.reject(error, self.label(start, at, &cells));
            }
        }
        Ok(sink)
    }

    /// An error comes with the byte that it is about.
    #[inline]
    fn add(
        &self,
        sink: &mut Sink<'_>,
        line: u32,
        cells: &[Cell<'_>],
    ) -> Result<(), (Diagnostic, usize)> {
        let Layout { width, columns, header, .. } = self.layout;
        if filled_width(cells) == 0 || cells.len() != *width && !self.admits(sink, line, cells)? {
            return Ok(());
        }
        // With one column, a value that equals the heading is as likely a value.
        if let Some(header) = header.as_ref().filter(|header| header.len() > 1)
            && header.iter().map(String::as_str).eq(cells.iter().map(|cell| &*cell.text))
        {
            sink.headers.count(line);
            return Ok(());
        }
        sink.row(line, |at| cells.get(columns[at]).map_or("", |cell| &cell.text)).map_err(|fault| {
            let cell = cells.get(columns[fault.cell]).unwrap_or(&cells[0]);
            let is_first = header.is_none() && line == self.layout.rows.line;
            let error =
                match is_first && fault.error.code == "bad-cell" && could_be_heading(&cell.text) {
                    true => fault
                        .error
                        .with_hint("this row looks like a header; if it is, add `header=true`"),
                    false => fault.error,
                };
            (error, cell.at)
        })
    }

    /// Whether a row with an unusual number of cells is to be read.
    #[cold]
    fn admits(
        &self,
        sink: &mut Sink<'_>,
        line: u32,
        cells: &[Cell<'_>],
    ) -> Result<bool, (Diagnostic, usize)> {
        let (width, count) = (self.layout.width, cells.len());
        let missing = self.layout.columns.iter().position(|&at| at >= count);
        let others =
            if self.layout.header.is_some() { "the header has" } else { "the others have" };
        let error = |problem: String| Diagnostic::error("ragged-row", problem);
        if cells[0].text.starts_with('#') && count < width {
            sink.comments.count(line);
            return Ok(false);
        }
        match missing {
            Some(wanted) if self.options.empty == Empty::Error => {
                let column = &self.options.wanted[wanted].column;
                let message = format!(
                    "this row has no cell in {column}: it has {count} where {others} {width}"
                );
                Err((
                    error(message).with_hint("`empty=skip` leaves such rows out"),
                    cells[count - 1].at,
                ))
            }
            _ if self.options.ragged => Ok(true),
            _ if filled_width(cells) > width => {
                let hint = format!(
                    "with `delimiter={}`, a cell that holds the separator needs quotes; `ragged=true` ignores further cells",
                    self.layout.rows.separator
                );
                Err((
                    error(format!("this row has {count} cells where {others} {width}"))
                        .with_hint(hint),
                    cells[width].at,
                ))
            }
            None if count < width => {
                sink.short.count(line);
                Ok(true)
            }
            _ => Ok(true),
        }
    }

    /// The place of the byte `at` in the record that `start` stands before.
    fn label(&self, mut start: Records<'_>, at: usize, cells: &[Cell<'_>]) -> Label {
        while start.at + start.peek_line().len() < at {
            start.skip_line();
        }
        let (line, from) = (start.peek_line(), at - start.at);
        let length = cells.iter().find(|cell| cell.at == at).map_or(1, |cell| cell.text.len());
        let quotes = if line[from..].starts_with('"') && length > 1 { 2 } else { 0 };
        Label::new(self.request.name(), start.line, line[..from].chars().count() as u32 + 1)
            .with_excerpt(line, from..from + length + quotes)
    }
}

fn could_be_heading(cell: &str) -> bool {
    let is_missing_value =
        ["na", "n/a", "nan", "inf", "infinity", "null", "none"].contains(&&*cell.to_lowercase());
    cell.starts_with(char::is_alphabetic) && !is_missing_value
}

fn bad_quote(quote: BadQuote) -> (Diagnostic, usize) {
    let (message, at) = match quote {
        BadQuote::NeverClosed(at) => ("this quote is never closed", at),
        BadQuote::TextFollows(at) => ("text follows the quote that closes this cell", at),
    };
    let hint = "a quote inside a quoted cell is doubled; `quotes=false` reads quotes as plain text";
    (Diagnostic::error("bad-quote", message).with_hint(hint), at)
}
