//! Reads the rows of one part of a file, once the layout is known.

use super::comments::{self, Mark};
use super::layout::{Layout, QUOTE_DECIMALS};
use super::split::{Failure, Field, Records, filled_width};
use crate::data::cell::{Cell, is_digits, looks_missing};
use crate::data::oddities::{Oddity, PLAIN_QUOTES};
use crate::data::options::Options;
use crate::data::separator::Separator;
use crate::data::sink::{Fault, Sink};
use crate::diagnostic::Diagnostic;
use crate::limits::Stop;

type Added = Result<(), Box<Failure>>;

/// Returns the most cells in a row whose number of cells is not the layout's.
pub(super) fn read(
    layout: &Layout<'_>,
    rows: Records<'_>,
    sink: &mut Sink<'_>,
) -> Result<usize, Stop> {
    let Sink { request, options, .. } = *sink;
    let rest = rows.text.as_bytes().get(rows.at..).unwrap_or_default();
    let may_end_in_comments = match &options.comment {
        Some(markers) => !markers.is_empty(),
        None => memchr::memchr(b'#', rest).is_some(),
    };
    let mut reader =
        Reader { options, layout, sink, start: rows, end: rows, cells: Vec::new(), widest: 0 };
    let mut meter = request.budget.meter();
    while !reader.end.is_done() && !reader.sink.has_given_up() {
        meter.tick()?;
        reader.next(may_end_in_comments);
    }
    Ok(reader.widest)
}

struct Reader<'r, 'a> {
    options: &'a Options,
    layout: &'r Layout<'r>,
    sink: &'r mut Sink<'a>,
    /// The position before the record in hand, the position after it, and its cells.
    start: Records<'r>,
    end: Records<'r>,
    cells: Vec<Field<'r>>,
    widest: usize,
}

impl<'a> Reader<'_, 'a> {
    #[inline]
    fn next(&mut self, may_end_in_comment: bool) {
        (self.start.at, self.start.line) = (self.end.at, self.end.line);
        let mark = comments::mark(&self.end, self.options);
        if mark.is_some_and(Mark::is_certain) {
            return self.end.skip_line();
        }
        let added = self.end.read(&mut self.cells).and_then(|()| {
            if let Some(mark) = mark {
                return self.add_marked(mark);
            }
            if may_end_in_comment {
                self.end_at_comment();
            }
            let is_odd =
                self.cells.len() != self.layout.width || self.end.line != self.start.line + 1;
            if is_odd { self.add_odd() } else { self.add() }
        });
        if std::mem::take(&mut self.end.kept_quotes) {
            self.count(Oddity::KeptQuotes);
        }
        if let Err(failure) = added {
            self.reject(mark, *failure);
        }
    }

    fn count(&mut self, oddity: Oddity<'a>) {
        self.sink.oddities.count(oddity, self.start.line);
    }

    /// Adds the row, unless it is blank or repeats the header.
    #[inline]
    fn add(&mut self) -> Added {
        if filled_width(&self.cells) == 0 {
            return Ok(());
        }
        if self.repeats_header() {
            self.count(Oddity::RepeatedHeader);
            return Ok(());
        }
        let (cells, columns) = (&self.cells[..], &self.layout.columns);
        let cell = |at: usize| Cell::text(cells.get(columns[at]).map_or("", |cell| &cell.text));
        self.sink.row(self.start.line, cell).map_err(|fault| self.place(*fault))
    }

    #[inline]
    fn repeats_header(&self) -> bool {
        // With one column, a value that equals the heading is as likely a value.
        let header = self.layout.header.as_ref().filter(|header| header.len() > 1);
        header.is_some_and(|header| header.iter().eq(self.cells.iter().map(|cell| &cell.text)))
    }

    #[cold]
    fn place(&self, Fault { cell, mut error }: Fault) -> Box<Failure> {
        let cell = self.cells.get(self.layout.columns[cell]).unwrap_or(&self.cells[0]);
        let may_be_header = self.start.line == self.layout.rows.line
            && self.layout.header.is_none()
            && self.options.header.is_none()
            && error.code == "bad-cell"
            && could_be_heading(&cell.text)
            && !self.cells.iter().any(|cell| is_digits(&cell.text));
        if may_be_header {
            error = error.with_hint("this row looks like a header; if it is, add `header=true`");
        } else if self.options.comment.is_none() && cell.text.contains(" # ") {
            error = error.with_hint(self.comment_hint());
        }
        Failure::new(error, cell.at)
    }

    fn trailing(&self, marker: &str) -> Option<(usize, usize)> {
        comments::trailing(self.start.text, &self.cells, self.layout.width, marker)
    }

    /// Cuts a stated comment from the end of the row, or counts one that is only a guess.
    fn end_at_comment(&mut self) {
        if let Some(markers) = &self.options.comment {
            if let Some((at, kept)) =
                markers.iter().filter_map(|marker| self.trailing(marker)).min()
            {
                self.cells[at].text = self.cells[at].text[..kept].trim_end().to_owned().into();
                self.cells.truncate(self.layout.width);
                self.count(Oddity::CutComment);
            }
        } else if let Some((at, _)) = self.trailing("#") {
            self.sink.oddities.markers.insert("#");
            if self.layout.columns.contains(&at) {
                self.count(Oddity::KeptComment);
            }
        }
    }

    /// Adds a record that starts as a comment does, or leaves it out if it cannot be a row.
    #[cold]
    fn add_marked(&mut self, mark: Mark) -> Added {
        let (width, count, filled) =
            (self.layout.width, self.cells.len(), filled_width(&self.cells));
        let is_lone_cell = filled == 1 && width > 1 && (count == 1 || !mark.is_word);
        if mark.is_quoted && !is_lone_cell || self.repeats_header() {
            return self.add_odd();
        }
        let Some(marker) = mark.guess else { return Ok(()) };
        self.sink.oddities.markers.insert(marker);
        let is_misshapen = count < width && (mark.is_hash() || !self.options.ragged)
            || filled > width && !self.options.ragged;
        let has_digit = |cell: &Field<'_>| cell.text.contains(|c: char| c.is_ascii_digit());
        let loaded = self.sink.loaded();
        match (!is_lone_cell && !is_misshapen).then(|| self.add_odd()) {
            // The sink has left it out for an empty cell, and says so.
            Some(Ok(())) if self.sink.loaded() == loaded => {}
            Some(Ok(())) => self.count(Oddity::MarkedRow(marker)),
            // `#rust,#go,1.5` is a row with a wrong score, but `#from,to,score` is no row.
            Some(Err(failure))
                if mark.is_word && self.cell_at(failure.at).is_some_and(has_digit) =>
            {
                return Err(failure);
            }
            _ => self.count(Oddity::Comment(marker)),
        }
        Ok(())
    }

    /// Adds a record that may have another number of cells, or several lines.
    #[cold]
    fn add_odd(&mut self) -> Added {
        let is_swallowing = self.options.quotes.is_none() && self.has_rows_in_quotes();
        if is_swallowing {
            self.count(Oddity::SwallowedRows);
        }
        self.widest = self.widest.max(self.cells.len());
        if filled_width(&self.cells) > 0
            && !self.repeats_header()
            && let Err(mut failure) = self.check_width()
        {
            if is_swallowing {
                failure.error.hint = Some(PLAIN_QUOTES.to_owned());
            }
            return Err(failure);
        }
        self.add()
    }

    /// Fails if the row cannot be read with the number of cells that it has.
    fn check_width(&mut self) -> Added {
        let (width, count) = (self.layout.width, self.cells.len());
        let others =
            if self.layout.header.is_some() { "the header has" } else { "the others have" };
        let fail = |problem: String, hint: &str, cell: usize| {
            let error =
                Diagnostic::error("ragged-row", format!("{problem} where {others} {width}"));
            Err(Failure::new(error.with_hint(hint), self.cells[cell].at))
        };
        match self.layout.columns.iter().position(|&at| at >= count) {
            _ if count == width => Ok(()),
            Some(absent) if !self.options.allows_empty() => {
                let column = &self.options.wanted[absent].column;
                let problem = format!("this row has no cell in {column}: it has {count}");
                let lacks_name = self.options.row_names == Some(true) && count + 1 == width;
                let hint = match lacks_name {
                    true => "if no row starts with a name, leave `rownames=true` out",
                    false => "`empty=skip` leaves such rows out",
                };
                fail(problem, hint, count - 1)
            }
            _ if self.options.ragged => Ok(()),
            _ if filled_width(&self.cells) > width => {
                fail(format!("this row has {count} cells"), &self.long_row_hint(), width)
            }
            None if count < width => {
                self.count(Oddity::Short);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn long_row_hint(&self) -> String {
        let (Records { text, separator, .. }, cells) = (self.start, &self.cells);
        let scores = &self.layout.columns[self.options.arity..];
        let is_split = |&at: &usize| {
            cells.get(at..at + 2).is_some_and(|pair| pair.iter().all(|cell| is_digits(&cell.text)))
        };
        let follows_prose = |cell: &Field<'_>| text[..cell.at].ends_with(", ");
        let quote = format!("a cell that holds the separator ({separator}) needs quotes");
        if separator == Separator::COMMA && scores.iter().any(is_split) {
            QUOTE_DECIMALS.to_owned()
        } else if self.options.comment.is_none() && self.trailing("#").is_some() {
            self.comment_hint()
        } else if cells[1..].iter().any(follows_prose) && !follows_prose(&cells[1]) {
            // The separator is part of prose, so leaving cells out would cut a value short.
            quote
        } else {
            format!("{quote}; if the further cells are just extra, `ragged=true` ignores them")
        }
    }

    fn comment_hint(&self) -> String {
        format!("if this is a comment, add `{}`", self.sink.oddities.comment_setting())
    }

    /// The cell that starts at this byte.
    fn cell_at(&self, at: usize) -> Option<&Field<'_>> {
        self.cells.iter().find(|cell| cell.at == at)
    }

    #[cold]
    fn reject(&mut self, mark: Option<Mark>, Failure { mut error, at }: Failure) {
        if let Some(Mark { guess: Some(marker), is_quoted: false, is_word: false }) = mark {
            self.sink.oddities.markers.insert(marker);
            error = error.with_hint(self.comment_hint());
        }
        let length = self.cell_at(at).map_or(1, |cell| cell.text.len());
        self.sink.reject(error, self.start.label(self.sink.request.name(), at, length));
    }

    /// Whether each line of an odd record would be a row or a comment if quotes were plain text.
    fn has_rows_in_quotes(&self) -> bool {
        let (start, width) = (self.start, self.layout.width);
        let raw = &start.text[start.at..self.end.at.min(start.text.len())];
        if self.cells.len() == width && !raw.trim_end().contains('\n') {
            return false;
        }
        let mut lines = Records { text: raw, at: 0, quotes: false, ..start };
        let mut line = Vec::new();
        while !lines.is_done() {
            if lines.at > 0 && comments::mark(&lines, self.options).is_some() {
                lines.skip_line();
            } else if lines.read(&mut line).is_err()
                || line.len() != width && filled_width(&line) > 0
            {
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
        self.cells.iter().any(|cell| holds_cells(&cell.text))
    }
}

fn could_be_heading(cell: &str) -> bool {
    let is_value =
        ["na", "nan", "inf", "infinity", "null", "none"].contains(&&*cell.to_lowercase());
    cell.starts_with(char::is_alphabetic) && !is_value && !looks_missing(cell)
}
