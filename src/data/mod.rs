//! Reads the rows of a data file as facts.
//!
//! `decode` makes text of a file. `delimited`, `jsonl` and `sqlite` find the cells that the
//! `options` ask for, and `sink` makes a fact of each row of them.

mod columns;
mod decode;
mod delimited;
mod jsonl;
mod options;
mod sink;
mod sqlite;
#[cfg(test)]
mod tests;

use std::path::Path;

use self::options::{Format, Options};
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Label};
use crate::limits::Budget;
use crate::program::{Facts, FileId, Symbols};
use crate::syntax::{SourceText, ast};

/// A `#load` directive, and the file that it names.
pub(crate) struct Request<'a> {
    pub(crate) directive: &'a ast::Load,
    /// The program file that has the directive.
    pub(crate) source: &'a SourceText,
    pub(crate) path: &'a Path,
    pub(crate) file: FileId,
    pub(crate) budget: &'a Budget,
}

impl Request<'_> {
    fn name(&self) -> String {
        self.path.display().to_string()
    }

    /// The start of a line of the data file.
    fn label(&self, line: u32) -> Label {
        Label::new(self.name(), line, 1)
    }

    /// The file's extension, in lower case, beneath any `.gz`.
    fn extension(&self) -> String {
        let name = self.name().to_lowercase();
        let name = Path::new(name.strip_suffix(".gz").unwrap_or(&name));
        name.extension().unwrap_or_default().to_string_lossy().into_owned()
    }
}

/// Checks the directive's options and reads every row of its file. An error with no place is
/// about the directive.
pub(crate) fn load(
    request: &Request<'_>,
    symbols: &mut Symbols,
    warnings: &mut Diagnostics,
) -> Result<Facts, Error> {
    let options = Options::of(request)?;
    let facts = if options.table.is_some() || sqlite::is_database(request.path) {
        sqlite::read(request, &options, symbols, warnings)?
    } else {
        let bytes = decode::read(request.path, request.budget)?;
        let text = decode::text(bytes, &request.name(), options.encoding, warnings)?;
        let is_json =
            matches!(&*request.extension(), "jsonl" | "ndjson" | "json") || jsonl::starts(&text);
        match options.format {
            Some(Format::JsonLines) => jsonl::read(request, &options, &text, symbols, warnings)?,
            None if is_json => jsonl::read(request, &options, &text, symbols, warnings)?,
            _ => delimited::read(request, &options, &text, symbols, warnings)?,
        }
    };
    if facts.rows().is_empty() {
        let label = request.source.label(request.directive.path_span.clone());
        warnings.push(
            Diagnostic::warning("no-rows", format!("{} has no rows", request.name())).at(label),
        );
    }
    Ok(facts)
}

/// Reads a program or a certificate as text, in any encoding that a data file may have.
pub(crate) fn read_text(
    path: &Path,
    warnings: &mut Diagnostics,
    budget: &Budget,
) -> Result<String, Error> {
    Ok(decode::text(decode::read(path, budget)?, &path.display().to_string(), None, warnings)?)
}
