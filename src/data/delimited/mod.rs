//! Reads CSV, TSV and their kin.
//!
//! `layout` works out from a `sample` of the first records how the file is laid out. `reader` then
//! reads the rows, on several threads if it can.

mod comments;
mod detect;
mod header;
mod layout;
mod names;
mod preamble;
mod reader;
mod record;
mod row_names;
mod sample;
mod split;

use rayon::prelude::*;

use self::layout::Layout;
use self::split::Records;
use super::blocks::Block;
use super::sink::Sink;
use crate::diagnostic::{Diagnostic, Diagnostics, Error};

/// A thread is given at least this many bytes.
const SMALLEST_PART: usize = 1 << 18;

/// The rows that one thread reads: some that are in memory, and then some blocks of the file.
type Part<'t> = (Records<'t>, &'t [Block]);

/// `text` is the whole file, or what comes before the `rest`.
pub(super) fn read(
    whole: &mut Sink<'_>,
    text: String,
    rest: &[Block],
    warnings: &mut Diagnostics,
) -> Result<(), Error> {
    let Sink { request, options, .. } = *whole;
    let Some(layout) = Layout::of(whole, &text, warnings)? else { return Ok(()) };
    let parts = if rest.is_empty() { cut_text(layout.rows) } else { share(layout.rows, rest) };
    // The first part goes on with the sink that has what stands above the rows.
    let mut later: Vec<_> = parts[1..].iter().map(|_| whole.sibling()).collect();
    let sinks = rayon::iter::once(&mut *whole).chain(&mut later);
    let widths = sinks.zip(parts).map(|(sink, (rows, blocks))| {
        let mut widest = reader::read(&layout, rows, sink)?;
        for block in blocks {
            let (text, line) = (&block.text(request.path)?, block.lines.start);
            widest =
                widest.max(reader::read(&layout, Records { text, at: 0, line, ..rows }, sink)?);
            request.budget.check()?;
        }
        Ok::<_, Error>(widest)
    });
    let widest = widths.try_reduce(|| 0, |one, other| Ok(one.max(other)))?;
    let absent = layout.columns.iter().position(|&at| at >= widest.max(layout.width));
    // Joining the parts takes memory of its own.
    drop(layout);
    drop(text);
    // Symbols are numbered by first occurrence, so where the parts end makes no difference.
    later.into_iter().try_for_each(|part| whole.append(part))?;
    if let Some(wanted) = absent.map(|at| &options.wanted[at]).filter(|_| !whole.has_errors()) {
        let message = format!("no row of {} has a {}", request.name(), wanted.column);
        whole.reject(Diagnostic::error("unknown-column", message), wanted.label.clone());
    }
    Ok(())
}

/// Gives each thread a run of the blocks, and the first also the rows before them.
fn share<'t>(first: Records<'t>, blocks: &'t [Block]) -> Vec<Part<'t>> {
    let rows =
        std::iter::once(first).chain(std::iter::repeat(Records { text: "", at: 0, ..first }));
    rows.zip(blocks.chunks(blocks.len().div_ceil(rayon::current_num_threads()))).collect()
}

/// Cuts the rows into one part for each thread. Where there are quotes, a line may be no row.
fn cut_text(mut rows: Records<'_>) -> Vec<Part<'_>> {
    let bytes = rows.text.as_bytes();
    let rest = bytes.get(rows.at..).unwrap_or_default();
    let size = rest.len().div_ceil(rayon::current_num_threads()).max(SMALLEST_PART);
    let mut parts = Vec::<Part<'_>>::new();
    if rest.len() > size && !(rows.quotes && memchr::memchr(b'"', rest).is_some()) {
        while let Some(end) =
            bytes.get(rows.at + size..).and_then(|tail| memchr::memchr(b'\n', tail))
        {
            let end = rows.at + size + end + 1;
            parts.push((Records { text: &rows.text[..end], ..rows }, &[]));
            rows.line += memchr::memchr_iter(b'\n', &bytes[rows.at..end]).count() as u32;
            rows.at = end;
        }
    }
    parts.push((rows, &[]));
    parts
}
