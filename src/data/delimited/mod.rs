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
use super::sink::Sink;
use crate::diagnostic::{Diagnostic, Diagnostics, Error};

/// A thread is given at least this many bytes.
const SMALLEST_PART: usize = 1 << 18;

pub(super) fn read(
    whole: &mut Sink<'_>,
    text: String,
    warnings: &mut Diagnostics,
) -> Result<(), Error> {
    let Sink { request, options, .. } = *whole;
    let Some(layout) = Layout::of(whole, &text, warnings)? else { return Ok(()) };
    let parts = parts(layout.rows);
    // The first part goes on with the sink that has what stands above the rows.
    let mut later: Vec<_> = parts[1..].iter().map(|_| whole.sibling()).collect();
    let sinks = rayon::iter::once(&mut *whole).chain(&mut later);
    let widths = sinks.zip(parts).map(|(sink, part)| reader::read(&layout, part, sink));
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

/// Cuts the rows into one part for each thread. Where there are quotes, a line may be no row.
fn parts(mut rows: Records<'_>) -> Vec<Records<'_>> {
    let bytes = rows.text.as_bytes();
    let rest = bytes.get(rows.at..).unwrap_or_default();
    let size = rest.len().div_ceil(rayon::current_num_threads()).max(SMALLEST_PART);
    let mut parts = Vec::new();
    if rest.len() > size && !(rows.quotes && memchr::memchr(b'"', rest).is_some()) {
        while let Some(end) =
            bytes.get(rows.at + size..).and_then(|tail| memchr::memchr(b'\n', tail))
        {
            let end = rows.at + size + end + 1;
            parts.push(Records { text: &rows.text[..end], ..rows });
            rows.line += memchr::memchr_iter(b'\n', &bytes[rows.at..end]).count() as u32;
            rows.at = end;
        }
    }
    parts.push(rows);
    parts
}
