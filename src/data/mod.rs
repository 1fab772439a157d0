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
mod queue;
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
    let mut sink = Sink::new(request, &options);
    read_rows(&mut sink, warnings)?;
    let facts = sink.finish(symbols, warnings)?;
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
    // Either may be one long line.
    decode::text(bytes::read(path, usize::MAX, budget)?, &name, None, budget, warnings)
}

fn read_rows(sink: &mut Sink<'_>, warnings: &mut Diagnostics) -> Result<(), Error> {
    let Sink { request, options, .. } = *sink;
    if sqlite::is_database(request.path) {
        options.report_ignored(request, Format::Sqlite, warnings);
        return sqlite::read(sink);
    }
    let bytes = bytes::read(request.path, size::LONGEST_LINE, request.budget)?;
    let text = decode::text(bytes, &request.name(), options.encoding, request.budget, warnings)?;
    if options.format.is_none() {
        signature::refuse_stand_in(&text, &request.name())?;
    }
    if options.table.is_some() {
        let cause = "`table=` needs a SQLite database, and this is none";
        return Err(bytes::unreadable(request.path, cause).into());
    }
    sink.prepare(memchr::memchr_iter(b'\n', text.as_bytes()).count())?;
    let is_json =
        || matches!(&*request.extension(), "jsonl" | "ndjson" | "json") || jsonl::starts(&text);
    if options.format.map_or_else(is_json, |format| format == Format::JsonLines) {
        options.report_ignored(request, Format::JsonLines, warnings);
        jsonl::read(sink, &text)
    } else {
        options.report_ignored(request, Format::Delimited, warnings);
        delimited::read(sink, text, warnings)
    }
}
