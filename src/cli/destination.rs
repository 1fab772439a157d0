//! Where a result goes: standard output, a device, or a file that is replaced in one step.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, bail};
use same_file::{Handle, is_same_file};

use super::console::wants_colour;
use crate::diagnostic::is_invisible;
use crate::render::Style;

const BUFFER_BYTES: usize = 1 << 16;

/// As many symbolic links in a row as Linux follows.
const MAX_LINKS: usize = 40;

/// The temporary file that is being filled. It is process-wide because an exit is.
static UNFINISHED: Mutex<Option<PathBuf>> = Mutex::new(None);

#[derive(Debug)]
pub(super) enum Destination {
    Stdout,
    /// A device or a pipe, which has no content to keep and must not be renamed over.
    Stream(PathBuf),
    /// A regular file, with links followed. It need not exist.
    File(PathBuf),
}

impl Destination {
    /// Checks before the work starts that `path` can be written, and is none of `inputs`.
    pub(super) fn new(path: Option<&Path>, inputs: &[PathBuf]) -> Result<Self> {
        let Some(path) = path.filter(|&path| path != "-") else { return Ok(Self::Stdout) };
        let name = path.display();
        match fs::metadata(path) {
            Ok(found) if found.is_dir() => bail!("cannot write {name}: it is a folder"),
            Ok(found) if !found.is_file() => return Ok(Self::Stream(path.to_owned())),
            Ok(_) => {
                // Opening a pipe that was an input would wait for a writer, so only files are
                // compared.
                let same = |input: &&PathBuf| {
                    input.is_file() && is_same_file(input, path).unwrap_or(false)
                };
                if let Some(input) = inputs.iter().find(same) {
                    bail!(
                        "refusing to write {name}: that would overwrite the input {}",
                        input.display()
                    );
                }
                // `/dev/stdout` leads to a regular file when the shell redirects to one.
                if Handle::stdout().ok()
                    == Some(
                        Handle::from_path(path).with_context(|| format!("cannot write {name}"))?,
                    )
                {
                    return Ok(Self::Stdout);
                }
            }
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => bail!("cannot write {name}: {error}"),
        }
        let target = follow_links(path);
        let folder = fs::canonicalize(folder_of(&target))
            .with_context(|| format!("cannot write {name}: its folder is missing"))?;
        let file =
            target.file_name().with_context(|| format!("cannot write {name}: it names no file"))?;
        Ok(Self::File(folder.join(file)))
    }

    /// Colour is for a terminal alone.
    pub(super) fn style(&self) -> Style {
        Style { colour: matches!(self, Self::Stdout) && wants_colour(&io::stdout()) }
    }

    pub(super) fn is_same_file(&self, other: &Self) -> bool {
        matches!((self, other), (Self::File(a), Self::File(b)) if a == b)
    }

    pub(super) fn write(
        &self,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        match self {
            Self::Stdout => {
                buffered(io::stdout().lock(), content).context("cannot write to standard output")
            }
            Self::Stream(path) => (OpenOptions::new().write(true).open(path))
                .and_then(|stream| buffered(stream, content))
                .with_context(|| format!("cannot write {}", path.display())),
            Self::File(path) => {
                replace(path, content).with_context(|| format!("cannot write {}", path.display()))
            }
        }
    }
}

/// Spells out the characters that would control a terminal, in the way that JSON can.
pub(super) struct Harmless<'a>(pub(super) &'a mut dyn Write);

impl Write for Harmless<'_> {
    /// The renderers write whole characters.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for c in String::from_utf8_lossy(bytes).chars() {
            match c != '\n' && is_invisible(c) {
                true => write!(self.0, "\\u{:04x}", c as u32)?,
                false => write!(self.0, "{c}")?,
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Ends the process at once, and leaves no half-written file behind.
pub(super) fn abandon_and_exit(status: i32) -> ! {
    // The lock is held to the end, so that no other thread starts or finishes a file meanwhile.
    let unfinished = unfinished();
    if let Some(path) = &*unfinished {
        fs::remove_file(path).ok();
    }
    std::process::exit(status)
}

fn unfinished() -> MutexGuard<'static, Option<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

fn buffered(
    out: impl Write,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, out);
    content(&mut out)?;
    out.flush()
}

fn replace(path: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    // This fails in the shell, whose own handler ends the command and lets the file be dropped.
    ctrlc::set_handler(|| abandon_and_exit(130)).ok();
    let mut registered = unfinished();
    // An ordinary creation gives the permissions that the user's umask asks for.
    let temporary = tempfile::Builder::new()
        .prefix(".dubito-")
        .make_in(folder_of(path), |name| File::create_new(name))?;
    *registered = Some(temporary.path().to_owned());
    drop(registered);

    let written = keep_permissions(path, temporary.as_file())
        .and_then(|()| buffered(temporary.as_file(), content));
    let mut registered = unfinished();
    *registered = None;
    written?;
    temporary.persist(path)?;
    Ok(())
}

fn keep_permissions(old: &Path, new: &File) -> io::Result<()> {
    fs::metadata(old).map_or(Ok(()), |old| new.set_permissions(old.permissions()))
}

/// The path that writing through `path` would reach, even if nothing is there yet.
fn follow_links(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else { break };
        path = folder_of(&path).join(target);
    }
    path
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."))
}
