//! Reads the rows of a data file as facts.
//!
//! `bytes` reads a file and `decode` makes text of it, unless `blocks` can do both piece by piece.
//! A module for each format finds the cells that the `options` ask for, by way of `typed` where
//! they have types, and `sink` makes a fact of each row of them. No module here imports from its
//! parent.

mod blocks;
mod bytes;
mod cell;
mod columns;
mod decode;
mod delimited;
#[cfg(any(feature = "excel", feature = "parquet"))]
mod guard;
mod jsonl;
#[cfg(test)]
mod large_tests;
mod matrix;
mod oddities;
mod options;
mod packing;
#[cfg(feature = "parquet")]
mod parquet;
mod request;
mod score;
mod score_list;
mod separator;
mod signature;
mod sink;
mod size;
mod snapshot;
mod sqlite;
mod suspects;
#[cfg(test)]
mod tests;
mod thousands;
#[cfg(feature = "rdf")]
mod triples;
mod typed;
#[cfg(feature = "excel")]
mod workbook;

use std::path::Path;

use self::blocks::Block;
use self::bytes::Content;
use self::options::{Format, Options};
use self::packing::Binary;
pub(crate) use self::request::Request;
use self::sink::Sink;
pub use self::snapshot::Snapshot;
pub use self::typed::{Table, Value};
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
    snapshot: Option<&Snapshot>,
    warnings: &mut Diagnostics,
    budget: &Budget,
) -> Result<String, Error> {
    let name = path.display().to_string();
    // Either may be one long line.
    match bytes::read(path, snapshot, usize::MAX, budget)? {
        Content { binary: Some(kind), .. } => Err(not_text(&name, kind, "`#load` reads data")),
        Content { bytes, .. } => decode::text(bytes, &name, None, budget, warnings),
    }
}

fn not_text(name: &str, kind: Binary, hint: &str) -> Error {
    Diagnostic::error("not-text", format!("{name} holds {} data, not text", kind.name()))
        .with_hint(hint)
        .into()
}

fn read_rows(sink: &mut Sink<'_>, warnings: &mut Diagnostics) -> Result<(), Error> {
    let Sink { request, options, .. } = *sink;
    if let Some(table) = request.table {
        options.report_ignored(request, Format::Memory, warnings);
        return typed::read(sink, table);
    } else if sqlite::is_database(request) {
        options.report_ignored(request, Format::Sqlite, warnings);
        return sqlite::read(sink);
    }
    // Only the whole text shows whether it is JSON.
    let is_delimited = |start: &str| {
        !start.trim_start().starts_with(['[', '{'])
            && text_format(sink, start, &request.extension(None)) == Format::Delimited
    };
    if let Some((text, rest)) = blocks::survey(request, options, is_delimited) {
        return read_text_rows(sink, text, &rest, Format::Delimited, warnings);
    }
    // A JSON array is often one line.
    let is_json = request.extension(None) == "json" || options.format == Some(Format::JsonArray);
    let longest_line = if is_json { usize::MAX } else { size::LONGEST_LINE };
    let Content { bytes, binary, member } =
        bytes::read(request.path, request.snapshot, longest_line, request.budget)?;
    let Some(kind) = binary else {
        let text =
            decode::text(bytes, &request.name(), options.encoding, request.budget, warnings)?;
        let format = text_format(sink, &text, &request.extension(member.as_deref()));
        return read_text_rows(sink, text, &[], format, warnings);
    };
    let format = if kind == Binary::Parquet { Format::Parquet } else { Format::Workbook };
    options.report_ignored(request, format, warnings);
    match kind {
        #[cfg(feature = "parquet")]
        Binary::Parquet => guard::guarded(sink, |sink| parquet::read(sink, bytes)),
        #[cfg(feature = "excel")]
        Binary::Workbook => guard::guarded(sink, |sink| workbook::read(sink, &bytes, warnings)),
        _ => Err(not_text(&request.name(), kind, "it is compressed twice; unpack it once")),
    }
}

fn text_format(&Sink { request, options, .. }: &Sink<'_>, text: &str, extension: &str) -> Format {
    options.format.unwrap_or_else(|| match extension {
        // An option for delimited text shows that the directive wants the lines as they are.
        "ttl" | "nt" | "turtle" | "ntriples" if !options.treats_as_lines(request) => {
            Format::Triples
        }
        _ if matrix::starts(text) && !options.treats_as_lines(request) => Format::Matrix,
        _ if jsonl::is_array(text, extension == "json") => Format::JsonArray,
        "jsonl" | "ndjson" | "json" => Format::JsonLines,
        _ if jsonl::starts(text) => Format::JsonLines,
        _ => Format::Delimited,
    })
}

/// Only delimited text can have a `rest` that is still to be read.
fn read_text_rows(
    sink: &mut Sink<'_>,
    text: String,
    rest: &[Block],
    format: Format,
    warnings: &mut Diagnostics,
) -> Result<(), Error> {
    let Sink { request, options, .. } = *sink;
    if options.format.is_none() && format != Format::JsonArray {
        signature::refuse_stand_in(&text, &request.name())?;
    }
    if options.table.is_some() {
        let cause = "`table=` needs a SQLite database, and this is none";
        return Err(bytes::unreadable(request.path, cause).into());
    }
    let later: usize = rest.iter().map(|block| block.lines.len()).sum();
    sink.prepare(memchr::memchr_iter(b'\n', text.as_bytes()).count() + later)?;
    options.report_ignored(request, format, warnings);
    match format {
        Format::JsonLines => jsonl::read(sink, &text),
        Format::JsonArray => jsonl::read_array(sink, &text),
        Format::Matrix => matrix::read(sink, &text),
        #[cfg(feature = "rdf")]
        Format::Triples => triples::read(sink, &text),
        Format::Delimited => delimited::read(sink, text, rest, warnings),
        _ => Err(bytes::unreadable(request.path, "RDF needs the feature `rdf`").into()),
    }
}
