//! The columns and options of a `#load` directive, checked.

use encoding_rs::Encoding;

use super::Request;
use super::columns::{Column, Wanted};
use super::delimited::Separator;
use crate::diagnostic::{Diagnostic, Error, Label, nearest, shorten};
use crate::syntax::ast::{Setting, Value};

const NAMES: [&str; 15] = [
    "probability",
    "belief",
    "doubt",
    "scale",
    "decimal",
    "or",
    "header",
    "delimiter",
    "quotes",
    "skip",
    "ragged",
    "empty",
    "encoding",
    "format",
    "table",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Delimited,
    JsonLines,
}

/// What becomes of a row with an empty cell in a column that is read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Empty {
    #[default]
    Error,
    Skip,
    /// An empty argument is the constant `""`.
    Keep,
}

/// The two ends of an interval, as indexes into [`Options::wanted`].
pub(super) type Interval = [usize; 2];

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
    pub(super) plain_quotes: bool,
    pub(super) skip: Option<usize>,
    pub(super) ragged: bool,
    pub(super) empty: Empty,
    pub(super) encoding: Option<&'static Encoding>,
    pub(super) format: Option<Format>,
    pub(super) table: Option<(String, Label)>,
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

    /// Whether some column is given by name, so that the file must have a header.
    pub(super) fn names_columns(&self) -> bool {
        self.wanted.iter().any(|wanted| matches!(wanted.column, Column::Named(_)))
    }

    fn conflict(&self) -> Option<&'static str> {
        if self.probability.is_some() && self.belief.or(self.doubt).is_some() {
            Some(
                "`probability=` sets both belief and doubt, so it cannot go with `belief=` or `doubt=`",
            )
        } else if self.header == Some(false) && self.names_columns() {
            Some(
                "columns that are given by name need a header, but `header=false` says there is none",
            )
        } else if self.scale.is_some() && self.probability.or(self.belief).or(self.doubt).is_none()
        {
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

    fn set(
        &mut self,
        Setting { name, value, .. }: &Setting,
        label: &Label,
    ) -> Result<(), Diagnostic> {
        if !NAMES.contains(&name.as_str()) {
            let hint = match nearest(name, NAMES) {
                Some(meant) => format!("did you mean `{meant}=`?"),
                None => format!("the options are {}", NAMES.join(", ")),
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
            ("quotes", _) => self.plain_quotes = !flag()?,
            ("ragged", _) => self.ragged = flag()?,
            ("delimiter", _) => {
                let expected =
                    "one ASCII character in quotes, or tab, comma, semicolon, pipe, spaces or none";
                self.separator = Some(Separator::named(text).ok_or(expected)?);
            }
            ("skip", _) => self.skip = Some(text.parse().map_err(|_| "a number of lines")?),
            ("empty", "error") => self.empty = Empty::Error,
            ("empty", "skip") => self.empty = Empty::Skip,
            ("empty", "keep") => self.empty = Empty::Keep,
            ("empty", _) => return Err("error, skip or keep"),
            ("encoding", _) => {
                let label = word.replace("latin-1", "latin1");
                let encoding = Encoding::for_label_no_replacement(label.as_bytes());
                self.encoding =
                    Some(encoding.ok_or("the name of an encoding, such as \"windows-1250\"")?);
            }
            ("format", "csv" | "tsv") => self.format = Some(Format::Delimited),
            ("format", "jsonl") => self.format = Some(Format::JsonLines),
            ("format", _) => return Err("csv or jsonl"),
            (_, "") => return Err("the name of a table or a view"),
            _ => self.table = Some((text.to_owned(), label.clone())),
        }
        Ok(())
    }
}
