//! How large the parts of a file may be, and whether memory has room for the whole.

use crate::diagnostic::Diagnostic;
use crate::limits::{Budget, Stop, StopReason};

pub(super) const MIB: usize = 1 << 20;
/// In bytes. It also bounds a quoted cell that runs over several lines.
pub(super) const LONGEST_LINE: usize = 64 * MIB;
/// In bytes, for a cell that is read.
pub(super) const LONGEST_CELL: usize = 16 * MIB;
pub(super) const MOST_COLUMNS: usize = 1_000_000;
/// A fact keeps its line in 32 bits.
pub(super) const MOST_LINES: usize = 4_000_000_000;

pub(super) fn too_long(what: &str, limit: usize) -> Diagnostic {
    let message = format!("{what} is longer than the limit of {} MiB", limit / MIB);
    Diagnostic::error("too-large", message)
}

pub(super) fn too_wide() -> Diagnostic {
    let message = format!("this row has more than the limit of {MOST_COLUMNS} columns");
    Diagnostic::error("too-large", message)
}

/// Fails unless the system would grant this many bytes. It comes before code that allocates
/// without asking, where a refusal would abort the process.
pub(super) fn expect_room(budget: &Budget, bytes: usize) -> Result<(), Stop> {
    let mut probe = Vec::<u8>::new();
    probe.try_reserve_exact(bytes).map_err(|_| budget.stop(StopReason::Memory))?;
    // The compiler may remove an allocation that nothing uses. And once glibc has freed a large
    // block
    // it copies vectors of that size as they grow, so the probe shrinks first.
    std::hint::black_box(&mut probe).shrink_to(1);
    Ok(())
}
