//! Finds the columns that a directive asks for among those of a table.

use std::fmt;

use crate::diagnostic::{Diagnostic, Label, nearest, shorten};
use crate::syntax::{Quoted, nfc};

/// How many names a message lists.
const LISTED: usize = 40;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Column {
    Named(String),
    /// Counted from 0.
    Numbered(usize),
}

impl Column {
    pub(super) fn number(&self) -> Option<usize> {
        if let Column::Numbered(index) = *self { Some(index) } else { None }
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Column::Named(name) => write!(f, "column `{}`", shorten(name)),
            Column::Numbered(index) => write!(f, "column {}", index + 1),
        }
    }
}

/// A column, and the place in the directive that asks for it.
#[derive(Clone, Debug)]
pub(super) struct Wanted {
    pub(super) column: Column,
    pub(super) label: Label,
}

/// A heading without its letter case, and with each run of spaces as one.
fn fold(heading: &str) -> String {
    nfc(heading).to_lowercase().split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The headings that are `name`: exactly, or else apart from case, or else with `_` or `-` for
/// spaces.
pub(super) fn matches(name: &str, headings: &[impl AsRef<str>]) -> Vec<usize> {
    let exact = |text: &str| nfc(text.trim()).into_owned();
    let loose = |text: &str| fold(&text.replace(['_', '-'], " "));
    let spellings: [&dyn Fn(&str) -> String; 3] = [&exact, &fold, &loose];
    let mut found = spellings.into_iter().map(|spell| -> Vec<usize> {
        let name = spell(name);
        (0..headings.len()).filter(|&at| spell(headings[at].as_ref()) == name).collect()
    });
    found.find(|found| !found.is_empty()).unwrap_or_default()
}

impl Wanted {
    /// The position of this column among the `headings` of `table`.
    pub(super) fn locate(
        &self,
        headings: &[impl AsRef<str>],
        table: &str,
    ) -> Result<usize, Diagnostic> {
        let found = match &self.column {
            Column::Named(name) => matches(name, headings),
            Column::Numbered(index) => Vec::from_iter((*index < headings.len()).then_some(*index)),
        };
        match found[..] {
            [only] => Ok(only),
            [first, second, ..] => {
                let (column, first, second) = (&self.column, first + 1, second + 1);
                let message =
                    format!("{table} has {column} twice, as columns {first} and {second}");
                Err(Diagnostic::error("ambiguous-column", message).at(self.label.clone()))
            }
            [] => Err(self.unknown(headings, table)),
        }
    }

    pub(super) fn unknown(&self, headings: &[impl AsRef<str>], table: &str) -> Diagnostic {
        let names = || headings.iter().map(AsRef::as_ref);
        let message = format!("{table} has no {}; its columns are {}", self.column, list(headings));
        let error = Diagnostic::error("unknown-column", message).at(self.label.clone());
        match &self.column {
            Column::Named(name) if let Some(meant) = nearest(name, names()) => {
                error.with_hint(format!("did you mean `{}`?", as_written(meant)))
            }
            _ => error,
        }
    }
}

/// The position of each wanted column, or an error for each that is not found.
pub(super) fn locate_all(
    wanted: &[Wanted],
    headings: &[impl AsRef<str>],
    table: &str,
) -> Result<Vec<usize>, Vec<Diagnostic>> {
    let found: Vec<_> = wanted.iter().map(|wanted| wanted.locate(headings, table)).collect();
    let errors: Vec<_> = found.iter().filter_map(|found| found.clone().err()).collect();
    if errors.is_empty() { Ok(found.into_iter().flatten().collect()) } else { Err(errors) }
}

/// Names of columns or tables, for a message.
pub(super) fn list(names: &[impl AsRef<str>]) -> String {
    let quoted = |name: &str| format!("`{}`", shorten(name));
    let listed: Vec<_> = names.iter().take(LISTED).map(|name| quoted(name.as_ref())).collect();
    match names.len() {
        0 => "none".to_owned(),
        1..=LISTED => listed.join(", "),
        count => format!("{}, and {} more", listed.join(", "), count - LISTED),
    }
}

/// A heading as a directive must write it. Without quotes, digits would be a column's number.
fn as_written(heading: &str) -> String {
    let heading = shorten(heading);
    match heading.starts_with(char::is_alphabetic) {
        true => Quoted(&heading).to_string(),
        false => format!("{heading:?}"),
    }
}
