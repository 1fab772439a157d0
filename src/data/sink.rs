//! Makes a fact of each row of cells, whichever format they come from.

use super::Request;
use super::options::{Empty, Interval, Options};
use crate::confidence::{Confidence, Probability};
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Label, Severity, shorten};
use crate::program::{Facts, Place, Symbol, Symbols};

/// Reading ends at this many faulty rows.
const MOST_ERRORS: usize = 5;

/// What is wrong with one of a row's wanted cells. It has no place yet.
pub(super) struct Fault {
    /// An index into [`Options::wanted`].
    pub(super) cell: usize,
    pub(super) error: Diagnostic,
}

/// Rows that are not read as they stand: how many, and the line of the first.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally(Option<(usize, u32)>);

impl Tally {
    #[cold]
    pub(super) fn count(&mut self, line: u32) {
        self.merge(Tally(Some((1, line))));
    }

    fn merge(&mut self, later: Tally) {
        if let Some((more, line)) = later.0 {
            self.0.get_or_insert((0, line)).0 += more;
        }
    }
}

/// The facts of one file or of one part of it, with symbols of their own.
pub(super) struct Sink<'a> {
    request: &'a Request<'a>,
    options: &'a Options,
    symbols: Symbols,
    facts: Facts,
    args: Vec<Symbol>,
    errors: Vec<Diagnostic>,
    skipped: Tally,
    pub(super) comments: Tally,
    pub(super) short: Tally,
    pub(super) headers: Tally,
    pub(super) kept_quotes: Tally,
}

impl<'a> Sink<'a> {
    pub(super) fn new(request: &'a Request<'a>, options: &'a Options) -> Self {
        let (symbols, args, errors, [skipped, comments, short, headers, kept_quotes]) =
            Default::default();
        let facts = Facts::new(options.arity);
        Self {
            request,
            options,
            symbols,
            facts,
            args,
            errors,
            skipped,
            comments,
            short,
            headers,
            kept_quotes,
        }
    }

    /// `cell` gives the text in each wanted column.
    #[inline]
    pub(super) fn row<'c>(
        &mut self,
        line: u32,
        cell: impl Fn(usize) -> &'c str,
    ) -> Result<(), Box<Fault>> {
        let options = self.options;
        let first_needed = if options.empty == Empty::Keep { options.arity } else { 0 };
        if let Some(empty) = (first_needed..options.wanted.len()).find(|&at| cell(at).is_empty()) {
            return self.empty_cell(line, empty);
        }
        let confidence = confidence(options, &cell)?;
        self.args.clear();
        for at in 0..options.arity {
            self.args.push(self.symbols.intern(cell(at)));
        }
        self.facts.push(&self.args, confidence, Place { file: self.request.file, line, column: 1 });
        Ok(())
    }

    #[cold]
    fn empty_cell(&mut self, line: u32, cell: usize) -> Result<(), Box<Fault>> {
        if self.options.empty == Empty::Skip {
            self.skipped.count(line);
            return Ok(());
        }
        let hint = match cell < self.options.arity {
            true => "`empty=skip` leaves such rows out, and `empty=keep` reads the cell as \"\"",
            false => "`empty=skip` leaves such rows out",
        };
        let message = format!("the cell in {} is empty", self.options.wanted[cell].column);
        Err(Box::new(Fault {
            cell,
            error: Diagnostic::error("empty-cell", message).with_hint(hint),
        }))
    }

    pub(super) fn reject(&mut self, error: Diagnostic, label: Label) {
        self.errors.push(error.at(label));
    }

    #[inline]
    pub(super) fn has_given_up(&self) -> bool {
        self.errors.len() >= MOST_ERRORS
    }

    /// Adds the part of the file that follows this one.
    pub(super) fn append(&mut self, mut later: Self) {
        later.facts.rename(&self.symbols.absorb(&later.symbols));
        self.facts.append(later.facts);
        self.errors.append(&mut later.errors);
        self.skipped.merge(later.skipped);
        self.comments.merge(later.comments);
        self.short.merge(later.short);
        self.headers.merge(later.headers);
        self.kept_quotes.merge(later.kept_quotes);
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
        if !self.errors.is_empty() {
            return Err(Error::Input(self.errors));
        }
        for (tally, what) in [
            (self.skipped, "left out for an empty cell"),
            (self.comments, "left out as a `#` comment"),
            (self.short, "read with fewer cells than the others have"),
            (self.headers, "left out as a repeat of the header"),
            (self.kept_quotes, "read with the quotes as part of a cell, since text follows them"),
        ] {
            if let Tally(Some((count, line))) = tally {
                let message = match count {
                    1 => format!("this row is {what}"),
                    _ => format!("{count} rows are {what}; this is the first"),
                };
                warnings
                    .push(Diagnostic::warning("odd-rows", message).at(self.request.label(line)));
            }
        }
        if symbols.len() == 0 {
            *symbols = self.symbols;
        } else {
            self.facts.rename(&symbols.absorb(&self.symbols));
        }
        Ok(self.facts)
    }
}

#[inline]
fn confidence<'c>(
    options: &Options,
    cell: &impl Fn(usize) -> &'c str,
) -> Result<Confidence, Box<Fault>> {
    let read = |at: usize| match score(cell(at), options) {
        Some(score) if (0.0..=1.0).contains(&score.value) => Ok(score),
        score => Err(bad_score(options, at, cell(at), score)),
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

/// The number in a cell of a confidence column, scaled.
#[inline]
pub(super) fn score(cell: &str, options: &Options) -> Option<Probability> {
    let scale = options.scale.unwrap_or(1.0);
    let plain = options.decimal_comma != Some(true);
    plain
        .then(|| Probability::parse_scaled(cell, scale))
        .flatten()
        .or_else(|| dressed_score(cell, options))
}

/// A score with a decimal comma, a percent sign or spaces.
fn dressed_score(cell: &str, options: &Options) -> Option<Probability> {
    let (number, scale) = match cell.trim().strip_suffix('%') {
        Some(percent) => (percent.trim_end(), 100.0),
        None => (cell.trim(), options.scale.unwrap_or(1.0)),
    };
    let number = match options.decimal_comma {
        None if may_group_thousands(number, scale) => return None,
        None => number.replace(',', "."),
        Some(true) => ungroup(number, '.')?.replace(',', "."),
        Some(false) => ungroup(number, ',')?,
    };
    Probability::parse_scaled(&number, scale)
}

/// The number without the marks between its thousands, if they all stand where such marks do.
fn ungroup(number: &str, mark: char) -> Option<String> {
    let is_group = |rest: &str| rest.bytes().take_while(u8::is_ascii_digit).count() == 3;
    let grouped = !number.starts_with('0') && number.split(mark).skip(1).all(is_group);
    (grouped || !number.contains(mark)).then(|| number.replace(mark, ""))
}

/// Whether `1,000` could as well be a thousand as one.
fn may_group_thousands(number: &str, scale: f64) -> bool {
    let whole = ungroup(number, ',').and_then(|whole| whole.parse::<f64>().ok());
    number.contains(',') && whole.is_some_and(|whole| whole <= scale)
}

#[cold]
fn bad_score(options: &Options, cell: usize, text: &str, score: Option<Probability>) -> Box<Fault> {
    let subject = format!("`{}` in {}", shorten(text), options.wanted[cell].column);
    let error = |problem: &str| Diagnostic::error("bad-cell", format!("{subject} {problem}"));
    let error = match score {
        None if may_group_thousands(text, options.scale.unwrap_or(1.0)) => {
            error("can have a decimal comma or a thousands separator")
                .with_hint("say which with `decimal=\",\"` or `decimal=\".\"`")
        }
        None => error("is not a number"),
        Some(score) if score.value < 0.0 => error("is below 0")
            .with_hint("to map such scores to confidences, load them as an argument and use rules"),
        Some(_) if text.ends_with('%') => error("is above 100%"),
        Some(_) => match options.scale {
            Some(scale) => error(&format!("is above `scale={scale}`")),
            None => error("is above 1").with_hint(
                "if scores run to a larger number, divide by it with `scale=`, such as `scale=100` or `scale=1000`",
            ),
        },
    };
    Box::new(Fault { cell, error })
}
