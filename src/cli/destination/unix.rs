//! What writing needs from a Unix system: the identity and owner of a file, and signals.

use std::ffi::c_int;
use std::fs::{self, File, Metadata};
use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt, fchown};

use signal_hook::consts::{SIGALRM, SIGHUP, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
use signal_hook::iterator::Signals;

use super::{Destination, replace};

/// What all names of one file, pipe or socket have in common. A device has none.
pub(super) fn identity(destination: &Destination) -> Option<(u64, u64)> {
    let of = |stream: BorrowedFd<'_>| File::from(stream.try_clone_to_owned()?).metadata();
    let found = match destination {
        Destination::Stdout => of(io::stdout().as_fd()),
        Destination::Stderr => of(io::stderr().as_fd()),
        Destination::Stream(path) | Destination::File(path) => fs::metadata(path),
    };
    let found = found.ok().filter(|found| !found.file_type().is_char_device())?;
    Some((found.dev(), found.ino()))
}

/// Gives `new` the owner and permissions of `old`. Returns whether it can then take its place
/// unnoticed, which it cannot if `old` has a second name.
pub(super) fn imitate(old: &Metadata, new: &File) -> bool {
    let has_owner = fchown(new, Some(old.uid()), Some(old.gid())).is_ok();
    new.set_permissions(old.permissions()).is_ok() && has_owner && old.nlink() == 1
}

/// Lets a signal that ends the process remove the unfinished file first.
pub(super) fn abandon_on_signals() {
    // `nohup` has a signal ignored, and a handler would undo that.
    let ignored = ignored_signals().unwrap_or(1 << (SIGHUP - 1));
    let fatal = [SIGTERM, SIGHUP, SIGQUIT, SIGALRM, SIGXCPU, SIGXFSZ];
    let is_heeded = |signal: &c_int| ignored & (1 << (signal - 1)) == 0;
    let Ok(mut signals) = Signals::new(fatal.into_iter().filter(is_heeded)) else { return };
    std::thread::spawn(move || {
        for signal in &mut signals {
            let _held = replace::abandon();
            signal_hook::low_level::emulate_default_handler(signal).ok();
        }
    });
}

/// One bit for each signal, where the system says.
fn ignored_signals() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    u64::from_str_radix(mask.trim(), 16).ok()
}
