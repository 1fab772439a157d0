//! Reads the rows of one part of a file, once the layout is known.

use super::comments::{self, Mark};
use super::layout::{Layout, QUOTE_DECIMALS};
use super::split::{Field, Records, filled_width};
use crate::data::cell::{Cell, is_digits, looks_missing};
use crate::data::oddities::{Oddity, PLAIN_QUOTES};
use crate::data::options::Options;
use crate::data::request::Request;
use crate::data::separator::Separator;
use crate::data::sink::{Fault, Sink};
use crate::diagnostic::Diagnostic;
use crate::limits::Stop;

/// An error, and the byte that it is about.
type Failure = Box<(Diagnostic, usize)>;

pub(super) struct Reader<'r, 'a> {
    request: &'a Request<'a>,
    options: &'a Options,
    layout: &'r Layout<'r>,
    sink: &'r mut Sink<'a>,
    /// The most cells in a row whose number of cells is not the layout's.
    widest: usize,
}

impl<'r, 'a> Reader<'r, 'a> {
    pub(super) fn new(
        request: &'a Request<'a>,
        options: &'a Options,
        layout: &'r Layout<'r>,
        sink: &'r mut Sink<'a>,
    ) -> Self {
        Self { request, options, layout, sink, widest: 0 }
    }

    /// Returns the most cells in a row whose number of cells is not the layout's.
    pub(super) fn read(mut self, mut rows: Records<'_>) -> Result<usize, Stop> {
        let mut meter = self.request.budget.meter();
        let mut cells = Vec::new();
        let rest = rows.text.as_bytes().get(rows.at..).unwrap_or_default();
        let may_end_in_comments = match &self.options.comment {
            Some(markers) => !markers.is_empty(),
            None => memchr::memchr(b'#', rest).is_some(),
        };
        while !rows.is_done() && !self.sink.has_given_up() {
            meter.tick()?;
            let start = rows;
            let mark = comments::mark(&rows, self.options);
            if mark.is_some_and(Mark::is_certain) {
                rows.skip_line();
                continue;
            }
            let added = match rows.read(&mut cells) {
                Err(malformed) => Err(Box::new((malformed.flaw.error(), malformed.at))),
                Ok(()) => {
                    if may_end_in_comments && mark.is_none() {
                        self.end_at_comment(&start, &mut cells);
                    }
                    let is_odd = cells.len() != self.layout.width || rows.line != start.line + 1;
                    match mark {
                        None if !is_odd => self.add(start.line, &cells),
                        None => self.add_odd(&start, rows.at, &cells),
                        Some(mark) => self.add_marked(&start, rows.at, mark, &cells),
                    }
                }
            };
            if std::mem::take(&mut rows.kept_quotes) {
                self.sink.oddities.count(Oddity::KeptQuotes, start.line);
            }
            if let Err(failure) = added {
                self.reject(start, mark, *failure, &cells);
            }
        }
        Ok(self.widest)
    }

    /// Adds a row, unless it is blank or repeats the header.
    #[inline]
    fn add(&mut self, line: u32, cells: &[Field<'_>]) -> Result<(), Failure> {
        if filled_width(cells) == 0 {
            return Ok(());
        }
        if self.repeats_header(cells) {
            self.sink.oddities.count(Oddity::RepeatedHeader, line);
            return Ok(());
        }
        let columns = &self.layout.columns;
        let cell = |at: usize| Cell::text(cells.get(columns[at]).map_or("", |cell| &cell.text));
        self.sink.row(line, cell).map_err(|fault| self.place(line, *fault, cells))
    }

    #[inline]
    fn repeats_header(&self, cells: &[Field<'_>]) -> bool {
        // With one column, a value that equals the heading is as likely a value.
        let header = self.layout.header.as_ref().filter(|header| header.len() > 1);
        header.is_some_and(|header| header.iter().eq(cells.iter().map(|cell| &cell.text)))
    }

    #[cold]
    fn place(&self, line: u32, fault: Fault, cells: &[Field<'_>]) -> Failure {
        let cell = cells.get(self.layout.columns[fault.cell]).unwrap_or(&cells[0]);
        let may_be_header = line == self.layout.rows.line
            && self.layout.header.is_none()
            && self.options.header.is_none()
            && fault.error.code == "bad-cell"
            && could_be_heading(&cell.text)
            && !cells.iter().any(|cell| is_digits(&cell.text));
        let error = match may_be_header {
            true => {
                fault.error.with_hint("this row looks like a header; if it is, add `header=true`")
            }
            false if self.options.comment.is_none() && cell.text.contains(" # ") => {
                fault.error.with_hint(self.comment_hint())
            }
            false => fault.error,
        };
        Box::new((error, cell.at))
    }

    /// Cuts a stated comment from the end of a row, or counts one that is only a guess.
    fn end_at_comment(&mut self, start: &Records<'_>, cells: &mut Vec<Field<'_>>) {
        let width = self.layout.width;
        let find = |marker: &str| comments::trailing(start.text, cells, width, marker);
        if let Some(markers) = &self.options.comment {
            if let Some((at, kept)) = markers.iter().filter_map(|marker| find(marker)).min() {
                cells[at].text = cells[at].text[..kept].trim_end().to_owned().into();
                cells.truncate(width);
                self.sink.oddities.count(Oddity::CutComment, start.line);
            }
        } else if let Some((at, _)) = find("#") {
            self.sink.oddities.markers.insert("#");
            if self.layout.columns.contains(&at) {
                self.sink.oddities.count(Oddity::KeptComment, start.line);
            }
        }
    }

    /// Adds a record that starts as a comment does, or leaves it out if it cannot be a row.
    #[cold]
    fn add_marked(
        &mut self,
        start: &Records<'_>,
        end: usize,
        mark: Mark,
        cells: &[Field<'_>],
    ) -> Result<(), Failure> {
        let (width, filled) = (self.layout.width, filled_width(cells));
        let is_lone_cell = filled == 1 && width > 1 && (cells.len() == 1 || !mark.is_word);
        if mark.is_quoted && !is_lone_cell || self.repeats_header(cells) {
            return self.add_odd(start, end, cells);
        }
        let Some(marker) = mark.guess else { return Ok(()) };
        self.sink.oddities.markers.insert(marker);
        let is_misshapen = cells.len() < width && (mark.is_hash() || !self.options.ragged)
            || filled > width && !self.options.ragged;
        let has_digit = |at: usize| {
            cells
                .iter()
                .any(|cell| cell.at == at && cell.text.contains(|c: char| c.is_ascii_digit()))
        };
        let oddity = match (!is_lone_cell && !is_misshapen).then(|| self.add_odd(start, end, cells))
        {
            Some(Ok(())) => Oddity::MarkedRow(marker),
            // `#rust,#go,1.5` is a row with a wrong score, but `#from,to,score` is no row.
            Some(Err(failure)) if mark.is_word && has_digit(failure.1) => return Err(failure),
            _ => Oddity::Comment(marker),
        };
        self.sink.oddities.count(oddity, start.line);
        Ok(())
    }

    /// Adds a record that may have another number of cells, or several lines, and ends at `end`.
    #[cold]
    fn add_odd(
        &mut self,
        start: &Records<'_>,
        end: usize,
        cells: &[Field<'_>],
    ) -> Result<(), Failure> {
        let width = self.layout.width;
        let raw = &start.text[start.at..end.min(start.text.len())];
        let is_swallowing = self.options.quotes.is_none()
            && (cells.len() != width || raw.trim_end().contains('\n'))
            && has_rows_in_quotes(start, raw, cells, width);
        if is_swallowing {
            self.sink.oddities.count(Oddity::SwallowedRows, start.line);
        }
        self.widest = self.widest.max(cells.len());
        if cells.len() != width && filled_width(cells) > 0 && !self.repeats_header(cells) {
            self.check_width(start, cells).map_err(|(error, at)| {
                Box::new((if is_swallowing { error.with_hint(PLAIN_QUOTES) } else { error }, at))
            })?;
        }
        self.add(start.line, cells)
    }

    /// Fails if a row cannot be read with the number of cells that it has.
    fn check_width(
        &mut self,
        start: &Records<'_>,
        cells: &[Field<'_>],
    ) -> Result<(), (Diagnostic, usize)> {
        let (width, count) = (self.layout.width, cells.len());
        let absent = self.layout.columns.iter().position(|&at| at >= count);
        let others =
            if self.layout.header.is_some() { "the header has" } else { "the others have" };
        let error = |problem: String| Diagnostic::error("ragged-row", problem);
        match absent {
            Some(wanted) if !self.options.allows_empty() => {
                let column = &self.options.wanted[wanted].column;
                let message = format!(
                    "this row has no cell in {column}: it has {count} where {others} {width}"
                );
                let hint = "`empty=skip` leaves such rows out";
                Err((error(message).with_hint(hint), cells[count - 1].at))
            }
            _ if self.options.ragged => Ok(()),
            _ if filled_width(cells) > width => {
                let message = format!("this row has {count} cells where {others} {width}");
                Err((error(message).with_hint(self.long_row_hint(start, cells)), cells[width].at))
            }
            None if count < width => {
                self.sink.oddities.count(Oddity::Short, start.line);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn long_row_hint(&self, start: &Records<'_>, cells: &[Field<'_>]) -> String {
        let Layout { width, columns, .. } = self.layout;
        let is_split = |&at: &usize| {
            cells.get(at..at + 2).is_some_and(|pair| pair.iter().all(|cell| is_digits(&cell.text)))
        };
        let quote = format!("a cell that holds the separator ({}) needs quotes", start.separator);
        if start.separator == Separator::COMMA && columns[self.options.arity..].iter().any(is_split)
        {
            QUOTE_DECIMALS.to_owned()
        } else if self.options.comment.is_none()
            && comments::trailing(start.text, cells, *width, "#").is_some()
        {
            self.comment_hint()
        } else if cells[1..].iter().any(|cell| start.text[..cell.at].ends_with(", "))
            && !start.text[..cells[1].at].ends_with(", ")
        {
            // The separator is part of prose, so leaving cells out would cut a value short.
            quote
        } else {
            format!("{quote}; if the further cells are just extra, `ragged=true` ignores them")
        }
    }

    fn comment_hint(&self) -> String {
        format!("if this is a comment, add `{}`", self.sink.oddities.comment_setting())
    }

    #[cold]
    fn reject(
        &mut self,
        start: Records<'_>,
        mark: Option<Mark>,
        (mut error, at): (Diagnostic, usize),
        cells: &[Field<'_>],
    ) {
        if let Some(Mark { guess: Some(marker), is_quoted: false, is_word: false }) = mark {
            self.sink.oddities.markers.insert(marker);
            error = error.with_hint(self.comment_hint());
        }
        let length = cells.iter().find(|cell| cell.at == at).map_or(1, |cell| cell.text.len());
        self.sink.reject(error, start.label(self.request.name(), at, length));
    }
}

fn could_be_heading(cell: &str) -> bool {
    let is_value =
        ["na", "nan", "inf", "infinity", "null", "none"].contains(&&*cell.to_lowercase());
    cell.starts_with(char::is_alphabetic) && !is_value && !looks_missing(cell)
}

/// Whether each line of the record `raw` would be a row of `width` cells if quotes were plain text.
fn has_rows_in_quotes(start: &Records<'_>, raw: &str, cells: &[Field<'_>], width: usize) -> bool {
    let mut lines = Records { text: raw, at: 0, quotes: false, ..*start };
    let mut line = Vec::new();
    while !lines.is_done() {
        if lines.read(&mut line).is_err() || line.len() != width && filled_width(&line) > 0 {
            return false;
        }
    }
    // A comma before a space is prose, as in an address. In one column, any line is a row.
    let holds_cells = |text: &str| match start.separator {
        _ if width == 1 => text.starts_with('\n'),
        Separator::COMMA => text.split(',').skip(1).any(|after| !after.starts_with(' ')),
        Separator::Byte(byte) => text.contains(char::from(byte)),
        Separator::Spaces | Separator::None => text.contains([' ', '\t']),
    };
    cells.iter().any(|cell| holds_cells(&cell.text))
}
