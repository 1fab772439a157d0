//! Reads the bytes of a file and unpacks them, a block at a time, so that limits act early.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::packing::{self, Binary};
use super::signature;
use super::size::{self, MIB};
use super::snapshot::Snapshot;
use crate::diagnostic::{Diagnostic, Error, Label};
use crate::limits::{Budget, StopReason};

/// How many bytes are read between two looks at the limits.
const BLOCK: usize = MIB;

/// Compressed data may unpack to this many bytes, or to [`LARGEST_EXPANSION`] times its own size if
/// that is more. Real tables shrink to a tenth or so.
const ALWAYS_UNPACKED: usize = 1024 * MIB;
const LARGEST_EXPANSION: usize = 100;

pub(super) fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error("unreadable-file", format!("cannot read {}: {cause}", path.display()))
}

/// What a file holds, beneath one layer of compression.
pub(super) struct Content {
    pub(super) bytes: Vec<u8>,
    /// `None` for text.
    pub(super) binary: Option<Binary>,
    /// The name of the file inside an archive.
    pub(super) member: Option<String>,
}

pub(super) fn read(
    path: &Path,
    snapshot: Option<&Snapshot>,
    longest_line: usize,
    budget: &Budget,
) -> Result<Content, Error> {
    let reading = Reading { path, longest_line, budget, packed: None };
    let bytes = match snapshot.and_then(|it| it.get(path)) {
        Some(kept) => reading.drain(&kept[..], kept.len())?,
        None => {
            let file = File::open(path).map_err(|cause| unreadable(path, cause))?;
            let size = file.metadata().map_or(0, |metadata| metadata.len() as usize);
            reading.drain(file, size)?
        }
    };
    snapshot.inspect(|it| it.record(path, &bytes));
    let outer = reading.recognise(bytes, None)?;
    let Some(kind) = outer.binary else { return Ok(outer) };
    let size = outer.bytes.len();
    let inner = Reading { packed: Some((kind, size)), ..reading };
    let unpacked = kind.unpack(&outer.bytes, &mut |input, member| {
        reading.recognise(inner.drain(input, size)?, member)
    });
    unpacked.map_err(|cause| unreadable(path, cause))?.unwrap_or(Ok(outer))
}

#[derive(Clone, Copy)]
struct Reading<'a> {
    path: &'a Path,
    longest_line: usize,
    budget: &'a Budget,
    /// The kind and the size of the compressed data, if that is what is read.
    packed: Option<(Binary, usize)>,
}

impl Reading<'_> {
    fn recognise(self, bytes: Vec<u8>, member: Option<String>) -> Result<Content, Error> {
        let mut binary = Binary::of(&bytes);
        if let Some(size) =
            (binary == Some(Binary::Zip)).then(|| packing::is_workbook(&bytes)).flatten()
        {
            Self { packed: Some((Binary::Zip, bytes.len())), ..self }.check_expansion(size)?;
            binary = Some(Binary::Workbook);
        }
        Ok(Content { bytes, binary, member })
    }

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
            self.check_expansion(bytes.len())?;
            self.budget.check()?;
            if Binary::of(&bytes).is_some() {
                continue;
            } else if start == 0 {
                signature::refuse_binary(&bytes, self.path)?;
            }
            let block = &bytes[start..];
            let line_end = start + memchr::memchr2(b'\n', b'\r', block).unwrap_or(block.len());
            if line_end - line_start > self.longest_line {
                return Err(self.long_line(&bytes[..line_start]).into());
            }
            line_start =
                memchr::memrchr2(b'\n', b'\r', block).map_or(line_start, |at| start + at + 1);
        }
    }

    fn failure(&self, cause: std::io::Error) -> Diagnostic {
        match self.packed {
            Some((kind, _)) => {
                unreadable(self.path, format!("its {} data is damaged: {cause}", kind.name()))
            }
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
            |(_, packed)| unpacked <= ALWAYS_UNPACKED || unpacked / LARGEST_EXPANSION <= packed;
        if self.packed.is_none_or(is_within) {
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
