//! Reads the rows of a data file as facts.

use std::path::PathBuf;

use crate::diagnostic::{Diagnostic, Error, Label};
use crate::limits::Budget;
use crate::program::{Facts, FileId, Symbols};

/// A `#load` directive as written, but for its `or=` option.
#[derive(Clone, Debug)]
pub(crate) struct Load {
    /// The file to open.
    pub(crate) path: PathBuf,
    /// The file's name as messages cite it.
    pub(crate) name: String,
    pub(crate) file: FileId,
    /// Where the directive names the file.
    pub(crate) label: Label,
    /// One for each argument of the predicate.
    pub(crate) columns: Vec<(Value, Label)>,
    pub(crate) options: Vec<LoadOption>,
}

/// `name=value`
#[derive(Clone, Debug)]
pub(crate) struct LoadOption {
    pub(crate) name: String,
    pub(crate) value: Value,
    pub(crate) label: Label,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    /// A word, in either letter case, or quoted text.
    Text(String),
    /// An unquoted number, as written.
    Number(String),
    /// `[low, high]`
    Pair(Box<Value>, Box<Value>),
}

/// Checks the directive's options and reads every row of its file.
pub(crate) fn load(
    directive: &Load,
    symbols: &mut Symbols,
    warnings: &mut Vec<Diagnostic>,
    budget: &Budget,
) -> Result<Facts, Error> {
    todo!()
}

/// Reads a program file as text, in any encoding that a data file may have. Line ends stay as they are.
pub(crate) fn read_text(
    path: &std::path::Path,
    name: &str,
    warnings: &mut Vec<Diagnostic>,
) -> Result<String, Error> {
    std::fs::read_to_string(path).map_err(|error| {
        Diagnostic::error("unreadable-file", format!("cannot read {name}: {error}")).into()
    })
}
