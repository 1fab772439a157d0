//! Makes a fact of each row of cells, whichever format they come from.

use rayon::prelude::*;

use super::cell::{Cell, whole_number};
use super::oddities::{Oddities, Oddity};
use super::options::{Empty, Interval, Options};
use super::request::Request;
use super::score_list::ScoreList;
use super::size::{self, LONGEST_CELL, MOST_LINES};
use super::thousands::Thousands;
use super::{score, suspects};
use crate::confidence::{Confidence, Probability};
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Label, Severity};
use crate::program::{Facts, Place, Places, Rows, SymbolList, Symbols};
use crate::tuning::PARALLEL_ROWS;

/// Reading ends at this many faulty rows.
const MOST_ERRORS: usize = 5;

/// From this many rows on, scores are expected to repeat.
const CODED_ROWS: usize = 1 << 19;

/// What is wrong with one of a row's wanted cells. It has no place yet.
pub(super) struct Fault {
    /// An index into [`Options::wanted`].
    pub(super) cell: usize,
    pub(super) error: Diagnostic,
}

/// The facts of one file or of one part of it, with symbols of their own.
pub(super) struct Sink<'a> {
    pub(super) request: &'a Request<'a>,
    pub(super) options: &'a Options,
    symbols: Symbols,
    args: SymbolList,
    scores: ScoreList,
    places: Places,
    /// How many rows the whole file is expected to have.
    expected: usize,
    /// The column at which the row in hand starts.
    pub(super) column: u32,
    errors: Vec<Diagnostic>,
    thousands: Option<Thousands>,
    pub(super) oddities: Oddities<'a>,
}

impl<'a> Sink<'a> {
    pub(super) fn new(request: &'a Request<'a>, options: &'a Options) -> Self {
        Self {
            request,
            options,
            symbols: Symbols::default(),
            args: SymbolList::default(),
            scores: ScoreList::default(),
            places: Places::default(),
            expected: 0,
            column: 1,
            errors: Vec::new(),
            thousands: Thousands::new(options),
            oddities: Oddities::default(),
        }
    }

    /// Gets ready for a file of about this many rows.
    pub(super) fn prepare(&mut self, rows: usize) -> Result<(), Error> {
        self.expect_rows(rows).map(|()| self.adapt(rows))
    }

    /// A sink for a later part of the same file.
    pub(super) fn sibling(&self) -> Self {
        let mut sibling = Self::new(self.request, self.options);
        sibling.adapt(self.expected);
        sibling
    }

    fn adapt(&mut self, rows: usize) {
        self.expected = rows;
        self.symbols.expect(rows);
        if rows >= CODED_ROWS && self.options.has_scores() {
            self.scores = ScoreList::coded(self.options);
        }
    }

    /// Fails unless there is room for this many more rows in vectors that grow by doubling.
    pub(super) fn expect_rows(&self, rows: usize) -> Result<(), Error> {
        if rows > MOST_LINES {
            let message = format!("this file has more than the limit of {MOST_LINES} lines");
            return Err(Diagnostic::error("too-large", message).into());
        }
        // A fact takes its symbols, and two floats for each interval's end.
        let Options { arity, wanted, .. } = self.options;
        let row_bytes = 4 * arity + 16 * (wanted.len() - arity).min(2);
        Ok(size::expect_room(self.request.budget, rows.saturating_mul(2 * row_bytes))?)
    }

    /// `cell` gives what is in each wanted column.
    #[inline]
    pub(super) fn row<'c>(
        &mut self,
        line: u32,
        cell: impl Fn(usize) -> Cell<'c>,
    ) -> Result<(), Box<Fault>> {
        let options = self.options;
        for at in 0..options.wanted.len() {
            let text = cell(at).text;
            let is_usual = (1..=LONGEST_CELL).contains(&text.len()) && !options.is_missing(text);
            if !is_usual && !self.keeps_row_with(line, at, text)? {
                return Ok(());
            }
        }
        self.scores.push(|| cell(options.arity).text, || confidence(options, &cell))?;
        if let Some(thousands) = &mut self.thousands {
            let scores = (options.arity..options.wanted.len()).map(&cell);
            scores
                .filter(|score| !score.is_number)
                .for_each(|score| thousands.see(line, score.text));
        }
        let is_verbatim = options.missing.is_none() && options.integers != Some(true);
        for at in 0..options.arity {
            match is_verbatim {
                true => self.args.push(cell(at).text, &mut self.symbols),
                false => self.add_constant(cell(at)),
            }
        }
        let place = Place { file: self.request.file, line, column: self.column };
        self.places.push(self.loaded() - 1, place);
        Ok(())
    }

    /// Adds the constant for a cell, as `missing=` and `integers=` have it.
    fn add_constant(&mut self, cell: Cell<'_>) {
        let text = if self.options.is_missing(cell.text) { "" } else { cell.text };
        let decimal_comma = if cell.is_number { Some(false) } else { self.options.decimal_comma };
        let whole =
            (self.options.integers == Some(true)).then(|| whole_number(text, decimal_comma));
        self.args.push(whole.flatten().as_deref().unwrap_or(text), &mut self.symbols);
    }

    /// Whether a row is read although its wanted cell `at` is empty, missing or too long.
    #[cold]
    fn keeps_row_with(&mut self, line: u32, at: usize, text: &str) -> Result<bool, Box<Fault>> {
        let column = &self.options.wanted[at].column;
        let fault = |error: Diagnostic| Err(Box::new(Fault { cell: at, error }));
        if text.len() > LONGEST_CELL {
            return fault(size::too_long(&format!("the cell in {column}"), LONGEST_CELL));
        }
        let is_argument = at < self.options.arity;
        let oddity = match self.options.empty {
            Some(Empty::Keep) if is_argument => return Ok(true),
            None | Some(Empty::Skip | Empty::Keep) if !text.is_empty() => Oddity::MissingValue,
            Some(Empty::Skip) => Oddity::EmptyCell,
            _ => {
                let keep =
                    if is_argument { ", and `empty=keep` reads the cell as \"\"" } else { "" };
                let state = if text.is_empty() { "empty" } else { "missing" };
                let error =
                    Diagnostic::error("empty-cell", format!("the cell in {column} is {state}"));
                return fault(error.with_hint(format!("`empty=skip` leaves such rows out{keep}")));
            }
        };
        self.oddities.count(oddity, line);
        Ok(false)
    }

    pub(super) fn reject(&mut self, error: Diagnostic, label: Label) {
        self.errors.push(error.at(label));
    }

    /// How many rows have become facts.
    pub(super) fn loaded(&self) -> usize {
        self.scores.levels.len()
    }

    pub(super) fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    #[inline]
    pub(super) fn has_given_up(&self) -> bool {
        self.errors.len() >= MOST_ERRORS
    }

    /// Adds the part of the file that follows this one.
    pub(super) fn append(&mut self, mut later: Self) -> Result<(), Error> {
        self.request.budget.check()?;
        self.expect_rows(later.loaded())?;
        let (args, more) =
            (self.args.symbols(&mut self.symbols), later.args.symbols(&mut later.symbols));
        let names = self.symbols.absorb(&later.symbols);
        args.par_extend(more.par_iter().with_min_len(PARALLEL_ROWS).map(|arg| names[arg.index()]));
        self.places.append(self.loaded(), &later.places);
        self.scores.levels.append(&later.scores.levels);
        self.errors.append(&mut later.errors);
        self.oddities.append(later.oddities);
        if let Some((thousands, later)) = self.thousands.as_mut().zip(later.thousands) {
            thousands.append(later);
        }
        Ok(())
    }

    /// The facts, in terms of the program's `symbols`.
    pub(super) fn finish(
        mut self,
        symbols: &mut Symbols,
        warnings: &mut Diagnostics,
    ) -> Result<Facts, Error> {
        if self.has_given_up() {
            self.errors.truncate(MOST_ERRORS);
            let message = format!("the rest of {} was not read", self.request.name());
            self.errors.push(Diagnostic::new(Severity::Note, "more", message));
        }
        if self.has_errors() {
            return Err(Error::Input(self.errors));
        }
        if let Some(thousands) = &self.thousands {
            thousands.check(self.request, warnings)?;
        }
        self.oddities.report(self.request, self.loaded(), warnings);
        let args = std::mem::take(self.args.symbols(&mut self.symbols));
        let rows = Rows::from_columns(self.options.arity, args, self.scores.levels);
        let mut facts = Facts::from_parts(rows, self.places);
        suspects::report(self.request, self.options, &facts, &self.symbols, warnings);
        if symbols.len() == 0 {
            *symbols = self.symbols;
        } else {
            symbols.expect(self.expected);
            facts.rename(&symbols.absorb(&self.symbols));
        }
        Ok(facts)
    }
}

#[inline]
fn confidence<'c>(
    options: &Options,
    cell: &impl Fn(usize) -> Cell<'c>,
) -> Result<Confidence, Box<Fault>> {
    let read = |at: usize| {
        score::in_range(cell(at), options)
            .ok_or_else(|| Box::new(Fault { cell: at, error: score::fault(cell(at), at, options) }))
    };
    let interval = |[low, high]: Interval| -> Result<[Probability; 2], Box<Fault>> {
        let first = read(low)?;
        Ok([first, if high == low { first } else { read(high)? }])
    };
    let values = |columns: Option<Interval>| {
        columns
            .map_or(Ok([0.0; 2]), |columns| interval(columns).map(|ends| ends.map(|end| end.value)))
    };
    let level = match (options.probability, options.belief, options.doubt) {
        (None, None, None) => return Ok(Confidence::TRUE),
        (Some(columns), ..) => {
            interval(columns).map(|[low, high]| Confidence::between(low, high))?
        }
        (None, belief, doubt) => Confidence::new(values(belief)?, values(doubt)?),
    };
    level.map_err(|cause| {
        Box::new(Fault { cell: options.arity, error: Diagnostic::inconsistent(cause) })
    })
}
