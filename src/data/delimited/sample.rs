//! The first records of a file under one separator, and how well they fit the directive.

use std::cmp::Reverse;

use super::names::{self, Named};
use super::record::Record;
use super::split::Records;
use crate::data::options::Options;
use crate::data::request::Request;
use crate::data::separator::Separator;
use crate::diagnostic::Label;
use crate::program::numeric_value;

/// How many records, besides comments, decide the layout.
const SAMPLED: usize = 100;
/// Sampling ends sooner at this many records with the comments, or after this many cells.
const MOST_RECORDS: usize = 100 * SAMPLED;
const MOST_CELLS: usize = 1_000_000;

pub(super) struct Sample<'t> {
    pub(super) request: &'t Request<'t>,
    pub(super) options: &'t Options,
    pub(super) separator: Separator,
    pub(super) records: Vec<Record<'t>>,
    /// The commonest number of cells.
    pub(super) width: usize,
    /// The record that has the wanted names.
    pub(super) header: Option<Named>,
}

impl<'t> Sample<'t> {
    pub(super) fn new(
        request: &'t Request<'t>,
        options: &'t Options,
        mut reader: Records<'t>,
    ) -> Self {
        let mut records: Vec<Record<'t>> = Vec::new();
        let (mut rows, mut cells) = (0, 0);
        while !reader.is_done()
            && rows < SAMPLED
            && records.len() < MOST_RECORDS
            && cells <= MOST_CELLS
        {
            let record = Record::read(reader, options);
            reader = record.after;
            cells += if record.oversized().is_some() { MOST_CELLS + 1 } else { 0 };
            if record.malformed.is_some() || record.filled_width() > 0 {
                // Of very many remarks at the top, the last is kept, so that the rows are reached.
                if rows == 0
                    && (records.len() > MOST_RECORDS / 2 || cells > MOST_CELLS / 2)
                    && record.is_remark()
                {
                    cells -=
                        records.pop_if(|last| last.is_remark()).map_or(0, |last| last.cells.len());
                }
                rows += usize::from(!record.is_marked());
                cells += record.cells.len();
                records.push(record);
            }
        }
        let header = names::find(&records, options);
        let separator = reader.separator;
        let mut sample = Self { request, options, separator, records, width: 0, header };
        let widths: Vec<usize> =
            sample.body().map(|record| record.cells.len()).take(SAMPLED).collect();
        // On a tie a title loses to a row, and a later row to an earlier one.
        let votes = |&(at, &width): &(usize, &usize)| {
            (widths.iter().filter(|&&other| other == width).count(), width > 1, Reverse(at))
        };
        sample.width = widths.iter().enumerate().max_by_key(votes).map_or(0, |(_, &width)| width);
        sample
    }

    pub(super) fn label(&self, record: &Record<'_>) -> Label {
        self.request.excerpt(record.before.line, record.before.peek_line())
    }

    /// The records from the header on, without comments unless there is nothing else.
    pub(super) fn body(&self) -> impl Iterator<Item = &Record<'t>> {
        let records = &self.records[self.header.map_or(0, |header| header.at)..];
        let are_all_marked = records.iter().all(Record::is_marked);
        records.iter().filter(move |record| are_all_marked || !record.is_marked())
    }

    /// The records that have the commonest number of cells.
    pub(super) fn regular(&self) -> impl Iterator<Item = &Record<'t>> {
        self.body().filter(|record| record.cells.len() == self.width)
    }

    /// Greater is better. Only tables are compared: most of their records are split.
    pub(super) fn fitness(&self) -> impl Ord + use<> {
        let mut numbers = self.options.wanted.iter().filter_map(|wanted| wanted.column.number());
        let has_columns = numbers.all(|at| at < self.width);
        let has_scores = self.regular().any(|record| record.has_scores(self.options));
        // Spaces would win by a title that happens to have a word for each column.
        let irregular = self.body().count() - self.regular().count() - self.titles();
        (self.header.map(|header| header.names), has_columns, has_scores, Reverse(irregular))
    }

    /// How many records stand above the first regular one.
    pub(super) fn titles(&self) -> usize {
        self.body().take_while(|record| record.cells.len() != self.width).count()
    }

    /// Whether most records are split into the same number of cells, or the first into too many.
    pub(super) fn is_table(&self) -> bool {
        let split = self.body().filter(|record| record.cells.len() > 1).count();
        self.width > 1 && 2 * split >= self.body().count()
            || self.separator != Separator::Spaces
                && self.body().next().is_some_and(|record| record.oversized().is_some())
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
