//! How large the parts of a file may be, and whether memory has room for the whole.

use std::path::Path;

use crate::diagnostic::Diagnostic;

pub(super) const MIB: usize = 1 << 20;
/// In bytes. It also bounds a quoted cell that runs over several lines.
pub(super) const LONGEST_LINE: usize = 64 * MIB;
/// In bytes, for a cell that is read.
pub(super) const LONGEST_CELL: usize = 16 * MIB;
pub(super) const MOST_COLUMNS: usize = 1_000_000;
/// A fact keeps its line in 32 bits.
const MOST_LINES: usize = 4_000_000_000;

pub(super) fn too_long(what: &str, limit: usize) -> Diagnostic {
    let message = format!("{what} is longer than the limit of {} MiB", limit / MIB);
    Diagnostic::error("too-large", message)
}

pub(super) fn too_wide() -> Diagnostic {
    let message = format!("this row has more than the limit of {MOST_COLUMNS} columns");
    Diagnostic::error("too-large", message)
}

/// The system has refused memory for the file.
pub(super) fn no_room(path: &Path) -> Diagnostic {
    let message = format!("{} is too large for the memory that the system allows", path.display());
    let hint = "allow the process more memory, or load a file with only the rows that are needed";
    Diagnostic::error("too-large", message).with_hint(hint)
}

/// Fails unless the system would grant this many bytes. It comes before code that allocates
/// without asking, where a refusal would abort the process.
pub(super) fn expect_room(path: &Path, bytes: usize) -> Result<(), Diagnostic> {
    let mut probe = Vec::<u8>::new();
    probe.try_reserve_exact(bytes).map_err(|_| no_room(path))?;
    // The compiler may remove an allocation that nothing uses.
    std::hint::black_box(probe);
    Ok(())
}

/// Fails unless there is room for this many rows in vectors that grow by doubling.
pub(super) fn expect_rows(path: &Path, rows: usize, row_bytes: usize) -> Result<(), Diagnostic> {
    if rows > MOST_LINES {
        let message = format!("{} has more than the limit of {MOST_LINES} lines", path.display());
        return Err(Diagnostic::error("too-large", message));
    }
    expect_room(path, rows.saturating_mul(2 * row_bytes))
}
