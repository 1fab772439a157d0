//! Gives a file new content once that is complete, and leaves nothing behind if it never is.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use super::{folder_of, system};

/// The temporary file that is being filled. It is process-wide because an exit is.
static UNFINISHED: Mutex<Option<PathBuf>> = Mutex::new(None);

fn unfinished() -> MutexGuard<'static, Option<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes a half-written file. While the result is held, no thread starts or finishes another.
pub(super) fn abandon() -> MutexGuard<'static, Option<PathBuf>> {
    let unfinished = unfinished();
    if let Some(path) = &*unfinished {
        fs::remove_file(path).ok();
    }
    unfinished
}

/// Ends the process at once, and leaves no half-written file behind.
pub(in crate::cli) fn abandon_and_exit(status: i32) -> ! {
    let _held = abandon();
    std::process::exit(status)
}

pub(super) fn replace(path: &Path, fill: impl FnOnce(&File) -> io::Result<()>) -> io::Result<()> {
    static HANDLERS: Once = Once::new();
    HANDLERS.call_once(|| {
        // This fails in the shell, whose own handler ends the command and lets the file be dropped.
        ctrlc::set_handler(|| abandon_and_exit(130)).ok();
        system::abandon_on_signals();
    });
    let mut registered = unfinished();
    // An ordinary creation gives the permissions that the user's umask asks for.
    let temporary = tempfile::Builder::new()
        .prefix(".dubito-")
        .make_in(folder_of(path), |name| File::create_new(name))?;
    *registered = Some(temporary.path().to_owned());
    drop(registered);

    let can_rename =
        fs::metadata(path).ok().is_none_or(|old| system::imitate(&old, temporary.as_file()));
    let filled = fill(temporary.as_file());
    // A signal waits for this lock, so it finds the file either old or new.
    let mut registered = unfinished();
    *registered = None;
    // Bound after the lock, so that it is removed before the lock is released.
    let temporary = temporary;
    filled?;
    match can_rename {
        true => temporary.persist(path).map(drop).map_err(|failure| failure.error),
        false => overwrite(path, temporary.as_file()),
    }
}

/// Copies into the file itself, which keeps its owner and its other names.
fn overwrite(path: &Path, mut content: &File) -> io::Result<()> {
    let mut file = OpenOptions::new().write(true).open(path)?;
    content.rewind()?;
    let length = io::copy(&mut content, &mut file)?;
    file.set_len(length)
}
