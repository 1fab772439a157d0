//! Reads the rows of a data file as facts.
//!
//! `bytes` reads a file and `decode` makes text of it. `delimited`, `jsonl` and `sqlite` find the
//! cells that the `options` ask for, and `sink` makes a fact of each row of them. No module here
//! imports from its parent.

mod bytes;
mod cell;
mod columns;
mod decode;
mod delimited;
mod jsonl;
mod oddities;
mod options;
mod request;
mod score;
mod separator;
mod signature;
mod sink;
mod size;
mod sqlite;
mod suspects;
#[cfg(test)]
mod tests;
mod thousands;

use std::path::Path;

use self::bytes::Lines;
use self::options::{Format, Options};
pub(crate) use self::request::Request;
use self::sink::Sink;
use crate::diagnostic::{Diagnostic, Diagnostics, Error};
use crate::limits::Budget;
use crate::program::{Facts, Symbols};

/// Checks the directive's options and reads every row of its file. An error with no place is
/// about the directive.
pub(crate) fn load(
    request: &Request<'_>,
    symbols: &mut Symbols,
    warnings: &mut Diagnostics,
) -> Result<Facts, Error> {
    let options = Options::of(request)?;
    let facts = read_rows(request, &options, warnings)?.finish(symbols, warnings)?;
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
    let name = path.display().to_string();
    decode::text(bytes::read(path, Lines::Unlimited, budget)?, &name, None, budget, warnings)
}

fn read_rows<'a>(
    request: &'a Request<'a>,
    options: &'a Options,
    warnings: &mut Diagnostics,
) -> Result<Sink<'a>, Error> {
    if sqlite::is_database(request.path) {
        options.report_ignored(request, Format::Sqlite, warnings);
        return sqlite::read(request, options);
    }
    let bytes = bytes::read(request.path, Lines::Limited, request.budget)?;
    let text = decode::text(bytes, &request.name(), options.encoding, request.budget, warnings)?;
    if options.format.is_none() {
        signature::refuse_stand_in(&text, &request.name())?;
    }
    if options.table.is_some() {
        let cause = "`table=` needs a SQLite database, and this is none";
        return Err(bytes::unreadable(request.path, cause).into());
    }
    let lines = memchr::memchr_iter(b'\n', text.as_bytes()).count();
    size::expect_rows(request.budget, lines, options.row_bytes())?;
    let is_json =
        || matches!(&*request.extension(), "jsonl" | "ndjson" | "json") || jsonl::starts(&text);
    if options.format.map_or_else(is_json, |format| format == Format::JsonLines) {
        options.report_ignored(request, Format::JsonLines, warnings);
        jsonl::read(request, options, &text)
    } else {
        options.report_ignored(request, Format::Delimited, warnings);
        delimited::read(request, options, &text, warnings)
    }
}
