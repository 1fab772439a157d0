//! Reads a large file of plain lines a block at a time, so that it is never in memory as a whole.
//!
//! A first pass sees whether the file is such: UTF-8 with no quotes, in which each line is
//! therefore a record. Any other is read whole, which also finds what is wrong with it.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;

use super::bytes::unreadable;
use super::options::Options;
use super::request::Request;
use super::signature;
use super::size::MOST_LINES;
use crate::diagnostic::Diagnostic;
use crate::syntax::unify_line_ends;

/// A block of this many bytes stays in the cache.
const BLOCK: u64 = 1 << 18;
const FEWEST_BLOCKS: u64 = 8;

/// The first block must have this many rows, which is more than decide the layout.
const FIRST_ROWS: usize = 200;

/// Some whole lines of a file.
pub(super) struct Block {
    bytes: Range<u64>,
    pub(super) lines: Range<u32>,
}

impl Block {
    pub(super) fn text(&self, path: &Path) -> Result<String, Diagnostic> {
        let text = plain_text(path, &self.bytes).filter(|text| lines(text) == self.lines.len());
        text.ok_or_else(|| unreadable(path, "it has changed while it was read"))
    }
}

fn lines(text: &str) -> usize {
    memchr::memchr_iter(b'\n', text.as_bytes()).count()
}

fn plain_text(path: &Path, &Range { start, end }: &Range<u64>) -> Option<String> {
    let (mut file, mut bytes) =
        (File::open(path).ok()?, Vec::with_capacity((end - start) as usize));
    file.seek(SeekFrom::Start(start)).ok()?;
    let count = file.take(end - start).read_to_end(&mut bytes).ok()?;
    if start == 0 && bytes.starts_with("\u{feff}".as_bytes()) {
        bytes.drain(..3);
    }
    let is_plain = count as u64 == end - start && memchr::memchr3(0, 0x1a, b'"', &bytes).is_none();
    String::from_utf8(bytes).ok().filter(|_| is_plain).map(unify_line_ends)
}

/// The bytes of each block, if the file is large and has no very long line.
fn cut(path: &Path) -> Option<Vec<Range<u64>>> {
    // Opening a named pipe would disturb its writer, and all readers of `/dev/stdin` can share one
    // position.
    let size = std::fs::metadata(path).ok().filter(|it| it.is_file())?.len();
    if size < FEWEST_BLOCKS * BLOCK || path.starts_with("/dev") {
        return None;
    }
    let (mut file, mut blocks, mut start) = (BufReader::new(File::open(path).ok()?), Vec::new(), 0);
    while start + 2 * BLOCK < size {
        file.seek(SeekFrom::Start(start + BLOCK)).ok()?;
        let rest = file.by_ref().take(BLOCK).skip_until(b'\n').ok()? as u64;
        let end = (rest < BLOCK).then_some(start + BLOCK + rest)?;
        blocks.push(std::mem::replace(&mut start, end)..end);
    }
    blocks.push(start..size);
    Some(blocks)
}

/// The text of the first block and the blocks after it, if the file can be read so and that text
/// `is_delimited`.
pub(super) fn survey(
    request: &Request<'_>,
    options: &Options,
    is_delimited: impl Fn(&str) -> bool,
) -> Option<(String, Vec<Block>)> {
    let is_utf8 = options.encoding.is_none_or(|encoding| encoding == encoding_rs::UTF_8);
    let blocks = (request.snapshot.is_none() && is_utf8).then(|| cut(request.path))??;
    let first = plain_text(request.path, &blocks[0])?;
    let is_row = |line: &&str| {
        line.starts_with(char::is_alphanumeric) && options.comment_marker(line).is_none()
    };
    first.lines().skip(options.skip.unwrap_or(0)).filter(is_row).nth(FIRST_ROWS)?;
    signature::refuse_binary(first.as_bytes(), request.path)
        .ok()
        .filter(|()| is_delimited(&first))?;

    let counts = blocks[1..].par_iter().map(|bytes| {
        request.budget.check().ok()?;
        plain_text(request.path, bytes).map(|text| lines(&text))
    });
    let (counts, mut line) = (counts.collect::<Option<Vec<_>>>()?, 1 + lines(&first));
    let rest = blocks.into_iter().skip(1).zip(counts).map(|(bytes, count)| {
        line += count;
        (line <= MOST_LINES).then(|| Block { bytes, lines: (line - count) as u32..line as u32 })
    });
    Some((first, rest.collect::<Option<_>>()?))
}
