//! The first records of a file under one separator, and how well they fit the directive.

use std::cmp::Reverse;

use super::records::{Cell, Records, Separator, filled_width};
use crate::data::Request;
use crate::data::columns::{Column, matches};
use crate::data::options::Options;
use crate::data::sink::score;
use crate::diagnostic::Label;
use crate::program::numeric_value;

/// How many records, besides `#` comments, decide the layout.
const SAMPLED: usize = 100;

/// A record that is not blank.
pub(super) struct Record<'t> {
    /// Empty after a bad quote.
    pub(super) cells: Vec<Cell<'t>>,
    /// The reader as it was before this record, and after it.
    pub(super) before: Records<'t>,
    pub(super) after: Records<'t>,
}

impl<'t> Record<'t> {
    pub(super) fn has_hash(&self) -> bool {
        self.before.peek_line().trim_start_matches([' ', '"']).starts_with('#')
    }

    pub(super) fn label(&self, request: &Request<'_>) -> Label {
        let line = self.before.peek_line();
        request.label(self.before.line).with_excerpt(line, 0..line.len())
    }

    /// The cells as headings. A header can be written as a comment.
    pub(super) fn headings(&self) -> Vec<&str> {
        let mut headings: Vec<&str> = self.cells.iter().map(|cell| &*cell.text).collect();
        if self.before.separator == Separator::Spaces && headings.first() == Some(&"#") {
            headings.remove(0);
        } else if let Some(first) = headings.first_mut().filter(|first| first.len() > 1) {
            *first = first.trim_start_matches('#').trim_start();
        }
        headings
    }
}

pub(super) struct Sample<'t> {
    pub(super) separator: Separator,
    pub(super) records: Vec<Record<'t>>,
    /// The commonest number of cells.
    pub(super) width: usize,
    /// The record that has most of the wanted names, and how many it has.
    pub(super) header: Option<(usize, usize)>,
}

impl<'t> Sample<'t> {
    pub(super) fn new(mut reader: Records<'t>, options: &Options) -> Self {
        let (mut records, mut counted) = (Vec::new(), 0);
        while !reader.is_done() && counted < SAMPLED && records.len() < 100 * SAMPLED {
            let (before, mut cells) = (reader, Vec::new());
            if reader.read(&mut cells).is_err() {
                cells.clear();
            } else if filled_width(&cells) == 0 {
                continue;
            }
            let record = Record { cells, before, after: reader };
            counted += usize::from(!record.has_hash());
            records.push(record);
        }
        let mut sample = Self { separator: reader.separator, records, width: 0, header: None };
        sample.header = sample.find_header(options);
        let widths: Vec<usize> =
            sample.body().map(|record| record.cells.len()).take(SAMPLED).collect();
        // On a tie a title loses to a row, and a later row to an earlier one.
        let votes = |&(at, &width): &(usize, &usize)| {
            (widths.iter().filter(|&&other| other == width).count(), width > 1, Reverse(at))
        };
        sample.width = widths.iter().enumerate().max_by_key(votes).map_or(0, |(_, &width)| width);
        sample
    }

    fn find_header(&self, options: &Options) -> Option<(usize, usize)> {
        let names = names(options);
        let found = |record: &Record<'_>| {
            let (cells, headings) = (&record.cells, record.headings());
            let has = |name: &&&str| {
                !matches(name, &headings).is_empty() || !matches(name, cells).is_empty()
            };
            names.iter().filter(has).count()
        };
        // A comment can mention the names too, so it is the header only if no plain record is.
        let ranked = self.records.iter().enumerate().map(|(at, record)| {
            let is_last_comment = self.records.get(at + 1).is_none_or(|next| !next.has_hash());
            let count = if record.has_hash() && !is_last_comment { 0 } else { found(record) };
            (count, !record.has_hash(), Reverse(at))
        });
        ranked.max().filter(|&(count, ..)| count > 0).map(|(count, _, Reverse(at))| (at, count))
    }

    /// The records from the header on, without comments unless there is nothing else.
    pub(super) fn body(&self) -> impl Iterator<Item = &Record<'t>> {
        let records = &self.records[self.header.map_or(0, |(at, _)| at)..];
        let only_hashes = records.iter().all(Record::has_hash);
        records.iter().filter(move |record| only_hashes || !record.has_hash())
    }

    /// The records that have the commonest number of cells.
    pub(super) fn regular(&self) -> impl Iterator<Item = &Record<'t>> {
        self.body().filter(|record| record.cells.len() == self.width)
    }

    /// Whether the numbered confidence columns of a record hold numbers.
    pub(super) fn has_scores(record: &Record<'_>, options: &Options) -> bool {
        options.wanted[options.arity..].iter().all(|wanted| match wanted.column {
            Column::Numbered(at) => {
                record.cells.get(at).is_some_and(|cell| score(&cell.text, options).is_some())
            }
            Column::Named(_) => true,
        })
    }

    /// Greater is better. Only tables are compared: most of their records are split.
    pub(super) fn fitness(&self, options: &Options) -> impl Ord + use<> {
        let has_columns = options.wanted.iter().all(|wanted| match wanted.column {
            Column::Numbered(at) => at < self.width,
            Column::Named(_) => true,
        });
        let has_scores = self.regular().any(|record| Self::has_scores(record, options));
        // Spaces would win by a title that happens to have a word for each column.
        let irregular = self.body().count() - self.regular().count() - self.titles();
        (self.header.map(|(_, count)| count), has_columns, has_scores, Reverse(irregular))
    }

    /// How many records stand above the first regular one.
    pub(super) fn titles(&self) -> usize {
        self.body().take_while(|record| record.cells.len() != self.width).count()
    }

    /// Whether most records are split into the same number of cells.
    pub(super) fn is_table(&self) -> bool {
        let split = self.body().filter(|record| record.cells.len() > 1).count();
        self.width > 1 && 2 * split >= self.body().count()
    }

    /// Whether some column holds a number in every record but the first.
    pub(super) fn has_numeric_column(&self) -> bool {
        (0..self.width).any(|column| self.is_numeric(column))
    }

    /// Whether a record has words, or nothing, where the rows have numbers.
    pub(super) fn lacks_numbers(&self, record: &Record<'_>) -> bool {
        let has_number =
            |column: usize| record.cells.get(column).is_some_and(|cell| is_number(&cell.text));
        (0..self.width).any(|column| !has_number(column) && self.is_numeric(column))
    }

    pub(super) fn is_numeric(&self, column: usize) -> bool {
        let mut later = self.regular().skip(1).peekable();
        later.peek().is_some() && later.all(|record| is_number(&record.cells[column].text))
    }

    /// Whether a separator clings to every cell of some column, as when `1, 2` is split at spaces.
    pub(super) fn has_stray_separators(&self) -> bool {
        const MARKS: [char; 3] = [',', ';', '|'];
        let is_stray = |text: &str| text.starts_with(MARKS) || text.ends_with(MARKS);
        // The first can be a title.
        let rows = || self.regular().skip(usize::from(self.regular().count() > 1));
        (0..self.width).any(|column| rows().all(|record| is_stray(&record.cells[column].text)))
    }

    /// Whether every comma that is left in a cell is a decimal comma.
    pub(super) fn explains_commas(&self) -> bool {
        let mut cells = self.regular().flat_map(|record| &record.cells);
        cells.all(|cell| !cell.text.contains(',') || is_number(&cell.text))
    }
}

pub(super) fn is_number(cell: &str) -> bool {
    numeric_value(&cell.trim_end_matches([' ', '%']).replacen(',', ".", 1)).is_some()
}

pub(super) fn names(options: &Options) -> Vec<&str> {
    let names = options.wanted.iter().filter_map(|wanted| match &wanted.column {
        Column::Named(name) => Some(name.as_str()),
        Column::Numbered(_) => None,
    });
    names.collect()
}
