//! Reads the bytes of a file and unpacks gzip, a block at a time, so that limits act early.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use flate2::read::MultiGzDecoder;

use super::signature;
use super::size::{self, MIB};
use crate::diagnostic::{Diagnostic, Error, Label};
use crate::limits::{Budget, StopReason};

/// How many bytes are read between two looks at the limits.
const BLOCK: usize = MIB;

/// Gzip data may unpack to this many bytes, or to [`LARGEST_EXPANSION`] times its own size if that
/// is more. Real tables shrink to a tenth or so.
const ALWAYS_UNPACKED: usize = 1024 * MIB;
const LARGEST_EXPANSION: usize = 100;

pub(super) fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error("unreadable-file", format!("cannot read {}: {cause}", path.display()))
}

/// The bytes of a file, unpacked if it is gzipped.
pub(super) fn read(path: &Path, longest_line: usize, budget: &Budget) -> Result<Vec<u8>, Error> {
    let file = File::open(path).map_err(|cause| unreadable(path, cause))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len() as usize);
    let reading = Reading { path, longest_line, budget, packed_size: None };
    let bytes = reading.drain(file, size)?;
    if !bytes.starts_with(b"\x1f\x8b") {
        return Ok(bytes);
    }
    Reading { packed_size: Some(bytes.len()), ..reading }
        .drain(MultiGzDecoder::new(&bytes[..]), size)
}

struct Reading<'a> {
    path: &'a Path,
    longest_line: usize,
    budget: &'a Budget,
    /// The size of the gzip data, if that is what is read.
    packed_size: Option<usize>,
}

impl Reading<'_> {
    fn drain(&self, mut input: impl Read, expected: usize) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        // If this fails, the first blocks may still show a more telling fault than the size.
        _ = bytes.try_reserve_exact(expected.saturating_add(2 * BLOCK));
        let mut line_start = 0;
        loop {
            // With room to spare, `read_to_end` allocates nothing, and so cannot abort.
            bytes.try_reserve(2 * BLOCK).map_err(|_| self.budget.stop(StopReason::Memory))?;
            let start = bytes.len();
            let read = input.by_ref().take(BLOCK as u64).read_to_end(&mut bytes);
            if read.map_err(|cause| self.failure(cause))? == 0 {
                bytes.shrink_to_fit();
                return Ok(bytes);
            }
            if start == 0 {
                signature::refuse_binary(&bytes, self.path)?;
            }
            let block = &bytes[start..];
            let line_end = start + memchr::memchr2(b'\n', b'\r', block).unwrap_or(block.len());
            if line_end - line_start > self.longest_line {
                return Err(self.long_line(&bytes[..line_start]).into());
            }
            line_start =
                memchr::memrchr2(b'\n', b'\r', block).map_or(line_start, |at| start + at + 1);
            self.check_expansion(bytes.len())?;
            self.budget.check()?;
        }
    }

    fn failure(&self, cause: std::io::Error) -> Diagnostic {
        match self.packed_size {
            Some(_) => unreadable(self.path, format!("its gzip data is damaged: {cause}")),
            None => unreadable(self.path, cause),
        }
    }

    /// The error for the line that follows `before`.
    fn long_line(&self, before: &[u8]) -> Diagnostic {
        let count = |line_end: u8| memchr::memchr_iter(line_end, before).count();
        let line = count(b'\n').max(count(b'\r')) + 1;
        let label = Label::new(self.path.display().to_string(), line as u32, 1);
        size::too_long("this line", self.longest_line).at(label)
    }

    fn check_expansion(&self, unpacked: usize) -> Result<(), Diagnostic> {
        let is_within =
            |packed| unpacked <= ALWAYS_UNPACKED || unpacked / LARGEST_EXPANSION <= packed;
        if self.packed_size.is_none_or(is_within) {
            return Ok(());
        }
        let message = format!(
            "{} unpacks to more than the limit of {} MiB and {LARGEST_EXPANSION} times its size",
            self.path.display(),
            ALWAYS_UNPACKED / MIB
        );
        Err(Diagnostic::error("too-large", message).with_hint("if that is right, unpack it first"))
    }
}
