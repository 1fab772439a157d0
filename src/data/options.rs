//! The columns and options of a `#load` directive, checked.

use encoding_rs::Encoding;

use super::cell::looks_missing;
use super::columns::{Column, Wanted};
use super::request::Request;
use super::separator::Separator;
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Label, nearest, shorten};
use crate::syntax::ast::{Setting, Value};

/// The options, by the formats that heed them.
const FOR_ALL: &[&str] =
    &["probability", "belief", "doubt", "scale", "decimal", "or", "empty", "missing", "integers"];
const FOR_DELIMITED: &[&str] = &["header", "rownames", "delimiter", "quotes", "ragged"];
const FOR_TEXT: &[&str] = &["comment", "skip", "encoding", "format"];
const FOR_SQLITE: &[&str] = &["table"];
const FOR_WORKBOOK: &[&str] = &["sheet"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Delimited,
    JsonLines,
    JsonArray,
    Triples,
    Matrix,
    Sqlite,
    Parquet,
    Workbook,
    Memory,
}

/// What becomes of a row with an empty cell in a column that is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Empty {
    Error,
    Skip,
    /// An empty argument is the constant `""`.
    Keep,
}

/// The two ends of an interval, as indexes into [`Options::wanted`].
pub(super) type Interval = [usize; 2];

/// An option that is not stated is `None`, and the file decides.
#[derive(Debug, Default)]
pub(super) struct Options {
    /// The column of each argument, then those of the confidence.
    pub(super) wanted: Vec<Wanted>,
    pub(super) arity: usize,
    pub(super) probability: Option<Interval>,
    pub(super) belief: Option<Interval>,
    pub(super) doubt: Option<Interval>,
    pub(super) scale: Option<f64>,
    pub(super) decimal_comma: Option<bool>,
    pub(super) header: Option<bool>,
    pub(super) separator: Option<Separator>,
    pub(super) quotes: Option<bool>,
    pub(super) row_names: Option<bool>,
    pub(super) comment: Option<Vec<String>>,
    pub(super) missing: Option<Vec<String>>,
    pub(super) integers: Option<bool>,
    pub(super) skip: Option<usize>,
    pub(super) ragged: bool,
    pub(super) empty: Option<Empty>,
    pub(super) encoding: Option<&'static Encoding>,
    pub(super) format: Option<Format>,
    pub(super) table: Option<(String, Label)>,
    pub(super) sheet: Option<(String, Label)>,
}

/// What the value should have been.
type Expected = &'static str;

impl Options {
    pub(super) fn of(request: &Request<'_>) -> Result<Self, Error> {
        let directive = request.directive;
        let mut options = Self { arity: directive.columns.len(), ..Self::default() };
        let mut errors = Vec::new();
        for (value, span) in &directive.columns {
            let label = request.source.label(span.clone());
            if let Err(expected) = options.want(value, &label) {
                errors.push(
                    Diagnostic::error("load-option", format!("expected {expected}")).at(label),
                );
            }
        }
        for setting in &directive.options {
            let label = request.source.label(setting.span.clone());
            errors.extend(options.set(setting, &label).err().map(|error| error.at(label)));
        }
        errors.extend(options.conflict().map(|message| Diagnostic::error("load-option", message)));
        if errors.is_empty() { Ok(options) } else { Err(Error::Input(errors)) }
    }

    /// The wanted columns that are given by name.
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.wanted.iter().filter_map(|wanted| match &wanted.column {
            Column::Named(name) => Some(name.as_str()),
            Column::Numbered(_) => None,
        })
    }

    pub(super) fn has_header(&self) -> bool {
        self.header == Some(true) || self.needs_header()
    }

    fn needs_header(&self) -> bool {
        self.names().next().is_some() || self.row_names == Some(true)
    }

    /// Whether the directive states an option that only lines of text have.
    pub(super) fn treats_as_lines(&self, request: &Request<'_>) -> bool {
        let is_for_lines =
            |name: &str| FOR_DELIMITED.contains(&name) || ["comment", "skip"].contains(&name);
        request.directive.options.iter().any(|setting| is_for_lines(&setting.name))
    }

    pub(super) fn has_scores(&self) -> bool {
        self.wanted.len() > self.arity
    }

    /// Whether a row may lack a wanted cell.
    pub(super) fn allows_empty(&self) -> bool {
        matches!(self.empty, Some(Empty::Skip | Empty::Keep))
    }

    #[inline]
    pub(super) fn is_missing(&self, text: &str) -> bool {
        self.missing.as_ref().is_some_and(|markers| markers.iter().any(|marker| marker == text))
    }

    /// Whether it is a stated or a usual marker of a missing value.
    pub(super) fn may_be_missing(&self, text: &str) -> bool {
        self.is_missing(text) || looks_missing(text)
    }

    /// The setting of `missing=` that has `more` markers besides the stated ones.
    pub(super) fn missing_with<'s>(&'s self, more: impl IntoIterator<Item = &'s str>) -> String {
        setting("missing", self.missing.iter().flatten().map(String::as_str).chain(more))
    }

    /// The stated comment marker with which `line` starts.
    pub(super) fn comment_marker(&self, line: &str) -> Option<&str> {
        self.comment.iter().flatten().map(String::as_str).find(|marker| line.starts_with(marker))
    }

    /// Warns of each stated option that has no effect on a file of this format.
    pub(super) fn report_ignored(
        &self,
        request: &Request<'_>,
        format: Format,
        warnings: &mut Diagnostics,
    ) {
        let (kind, heeded) = match format {
            Format::Delimited => ("delimited text", [FOR_ALL, FOR_TEXT, FOR_DELIMITED].concat()),
            Format::JsonLines => ("JSON Lines", [FOR_ALL, FOR_TEXT].concat()),
            Format::JsonArray => ("a JSON array", [FOR_ALL, &["encoding", "format"]].concat()),
            Format::Triples => ("RDF", [FOR_ALL, &["encoding", "format"]].concat()),
            Format::Matrix => ("a matrix", [FOR_ALL, &["encoding", "format"]].concat()),
            Format::Parquet => ("Parquet", FOR_ALL.to_vec()),
            Format::Workbook => {
                ("a workbook", [FOR_ALL, FOR_WORKBOOK, &["header", "skip"]].concat())
            }
            Format::Memory => ("a table in memory", FOR_ALL.to_vec()),
            Format::Sqlite => ("a SQLite database", [FOR_ALL, FOR_SQLITE].concat()),
        };
        for Setting { name, span, .. } in &request.directive.options {
            let reason = if !heeded.contains(&name.as_str()) {
                format!("{} is {kind}", request.name())
            } else if name == "decimal" && !self.has_scores() && self.integers != Some(true) {
                "no scores are read".to_owned()
            } else {
                continue;
            };
            let message = format!("`{name}=` has no effect, since {reason}");
            let label = request.source.label(span.clone());
            warnings.push(Diagnostic::warning("ignored-option", message).at(label));
        }
    }

    fn conflict(&self) -> Option<&'static str> {
        if self.probability.is_some() && self.belief.or(self.doubt).is_some() {
            Some(
                "`probability=` sets both belief and doubt, so it cannot go with `belief=` or `doubt=`",
            )
        } else if self.header == Some(false) && self.needs_header() {
            Some(
                "named columns and `rownames=true` need a header, but `header=false` says there is none",
            )
        } else if self.scale.is_some() && !self.has_scores() {
            Some("`scale=` needs `probability=`, `belief=` or `doubt=` to apply to")
        } else {
            None
        }
    }

    fn want(&mut self, value: &Value, label: &Label) -> Result<usize, Expected> {
        const EXPECTED: Expected = "a column: its name, or its number counted from 1";
        let column = match value {
            Value::Text(name) => Column::Named(name.clone()),
            Value::Number(number) => Column::Numbered(
                number.parse().ok().and_then(|n: usize| n.checked_sub(1)).ok_or(EXPECTED)?,
            ),
            Value::Pair(..) => return Err(EXPECTED),
        };
        self.wanted.push(Wanted { column, label: label.clone() });
        Ok(self.wanted.len() - 1)
    }

    fn interval(&mut self, value: &Value, label: &Label) -> Result<Option<Interval>, Expected> {
        Ok(Some(match value {
            Value::Pair(low, high) => [self.want(low, label)?, self.want(high, label)?],
            _ => [self.want(value, label)?; 2],
        }))
    }

    fn set(&mut self, setting: &Setting, label: &Label) -> Result<(), Diagnostic> {
        let Setting { name, value, .. } = setting;
        let names = [FOR_ALL, FOR_DELIMITED, FOR_TEXT, FOR_SQLITE, FOR_WORKBOOK].concat();
        if !names.contains(&name.as_str()) {
            let hint = match nearest(name, names.iter().copied()) {
                Some(meant) => format!("did you mean `{meant}=`?"),
                None => format!("the options are {}", names.join(", ")),
            };
            let message = format!("`#load` has no option `{}`", shorten(name));
            return Err(Diagnostic::error("load-option", message).with_hint(hint));
        }
        self.set_known(name, value, label).map_err(|expected| {
            Diagnostic::error("load-option", format!("`{name}=` takes {expected}"))
        })
    }

    fn set_known(&mut self, name: &str, value: &Value, label: &Label) -> Result<(), Expected> {
        let text = match value {
            Value::Text(text) | Value::Number(text) => text.as_str(),
            Value::Pair(..) => "",
        };
        let word = text.to_lowercase();
        let flag = || word.parse::<bool>().map_err(|_| "true or false");
        match (name, word.as_str()) {
            ("probability", _) => self.probability = self.interval(value, label)?,
            ("belief", _) => self.belief = self.interval(value, label)?,
            ("doubt", _) => self.doubt = self.interval(value, label)?,
            ("scale", _) => {
                let scale =
                    text.parse().ok().filter(|scale: &f64| scale.is_normal() && *scale > 0.0);
                self.scale = Some(scale.ok_or("a number above 0: the score that means certainty")?);
            }
            ("decimal", "," | "comma") => self.decimal_comma = Some(true),
            ("decimal", "." | "point") => self.decimal_comma = Some(false),
            ("decimal", _) => return Err("\",\" or \".\""),
            ("header", _) => self.header = Some(flag()?),
            ("quotes", _) => self.quotes = Some(flag()?),
            ("rownames", _) => self.row_names = Some(flag()?),
            ("integers", _) => self.integers = Some(flag()?),
            ("comment", "none" | "false") => self.comment = Some(Vec::new()),
            ("comment", "true") => return Err("what starts a comment, such as \"#\", or none"),
            ("comment", _) => self.comment = Some(markers(value)),
            ("missing", _) => self.missing = Some(markers(value)),
            ("ragged", _) => self.ragged = flag()?,
            ("delimiter", _) => {
                let expected =
                    "one ASCII character in quotes, or tab, comma, semicolon, pipe, spaces or none";
                self.separator = Some(Separator::named(text).ok_or(expected)?);
            }
            ("skip", _) => self.skip = Some(text.parse().map_err(|_| "a number of lines")?),
            ("empty", "error") => self.empty = Some(Empty::Error),
            ("empty", "skip") => self.empty = Some(Empty::Skip),
            ("empty", "keep") => self.empty = Some(Empty::Keep),
            ("empty", _) => return Err("error, skip or keep"),
            ("encoding", _) => {
                let label = word.replace("latin-1", "latin1");
                let encoding = Encoding::for_label_no_replacement(label.as_bytes());
                self.encoding =
                    Some(encoding.ok_or("the name of an encoding, such as \"windows-1250\"")?);
            }
            ("format", "csv" | "tsv") => self.format = Some(Format::Delimited),
            ("format", "jsonl") => self.format = Some(Format::JsonLines),
            ("format", "json") => self.format = Some(Format::JsonArray),
            ("format", "turtle" | "ttl" | "ntriples" | "nt") => self.format = Some(Format::Triples),
            ("format", _) => return Err("csv, jsonl, json, turtle or ntriples"),
            ("sheet", "") => return Err("the name of a sheet, or its number"),
            ("sheet", _) => self.sheet = Some((text.to_owned(), label.clone())),
            (_, "") => return Err("the name of a table or a view"),
            _ => self.table = Some((text.to_owned(), label.clone())),
        }
        Ok(())
    }
}

/// The markers in `"NA|NULL"` or `[NA, NULL]`. The empty text has none.
fn markers(value: &Value) -> Vec<String> {
    match value {
        Value::Text(text) | Value::Number(text) => {
            text.split('|').filter(|marker| !marker.is_empty()).map(str::to_owned).collect()
        }
        Value::Pair(first, second) => [markers(first), markers(second)].concat(),
    }
}

/// An option with these markers, as a directive would state it.
pub(super) fn setting<'s>(name: &str, markers: impl Iterator<Item = &'s str>) -> String {
    format!("{name}={:?}", shorten(&markers.collect::<Vec<_>>().join("|")))
}
