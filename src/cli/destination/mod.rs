//! Where a result goes: a stream, which is added to, or a file, which is replaced.

mod replace;
#[cfg_attr(not(unix), path = "other.rs")]
#[cfg_attr(unix, path = "unix.rs")]
mod system;

use std::fs::{self, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf, is_separator};
use std::sync::LazyLock;

use anyhow::{Context, Result, bail, ensure};
use dubito::printable;
use same_file::is_same_file;

pub(super) use self::replace::abandon_and_exit;
use super::console::wants_colour;

const BUFFER_BYTES: usize = 1 << 16;

/// As many symbolic links in a row as Linux follows.
const MAX_LINKS: usize = 40;

#[derive(Debug, PartialEq)]
pub(super) enum Destination {
    Stdout,
    Stderr,
    /// A device, a pipe, or a file that is open under a name such as `/dev/fd/3`.
    Stream(PathBuf),
    /// A regular file, with links followed. It need not exist.
    File(PathBuf),
}

impl Destination {
    /// Checks before the work starts that `path` can be written, and is none of `inputs`.
    pub(super) fn new(path: &Path, inputs: &[PathBuf]) -> Result<Self> {
        if path == "-" {
            return Ok(Self::Stdout);
        }
        // Opening a pipe that was an input would wait for a writer, so only files are compared.
        let is_target = |input: &&PathBuf| {
            input.is_file() && path.is_file() && is_same_file(input, path).unwrap_or(false)
        };
        if let Some(input) = inputs.iter().find(is_target) {
            let (path, input) = (path.display(), input.display());
            bail!("refusing to write {path}: that would overwrite the input {input}");
        }
        Self::at(path).with_context(|| format!("cannot write {}", path.display()))
    }

    fn at(path: &Path) -> Result<Self> {
        let found = match fs::metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            found => Some(found?),
        };
        ensure!(!found.as_ref().is_some_and(fs::Metadata::is_dir), "it is a folder");
        let target = follow_links(path);
        if is_descriptor(&target) {
            // The link has the permissions with which the descriptor was opened.
            let link = fs::symlink_metadata(&target).ok().context("it is not open")?;
            ensure!(!link.permissions().readonly(), "it is not open for writing");
        }
        let stream = Self::Stream(path.to_owned());
        if let Some(standard) = [Self::Stdout, Self::Stderr].into_iter().find(|s| s.meets(&stream))
        {
            return Ok(standard);
        }
        match found {
            Some(found) if !found.is_file() || is_descriptor(&target) => return Ok(stream),
            // The system lets root write anything, and a rename would not even ask.
            Some(found) if found.permissions().readonly() => bail!("it is read-only"),
            Some(_) => drop(OpenOptions::new().write(true).open(path)?),
            None => {}
        }
        let spelling = target.to_string_lossy();
        let last = spelling.rsplit(is_separator).next().unwrap_or_default();
        ensure!(!matches!(last, "" | "." | ".."), "it names a folder, not a file");
        let folder = fs::canonicalize(folder_of(&target)).context("its folder is missing")?;
        Ok(Self::File(folder.join(target.file_name().unwrap_or_default())))
    }

    /// Colour is for a terminal alone.
    pub(super) fn takes_colour(&self) -> bool {
        static STDOUT_DOES: LazyLock<bool> = LazyLock::new(|| wants_colour(&io::stdout()));
        *self == Self::Stdout && *STDOUT_DOES
    }

    /// Whether both lead to one file or pipe, under whatever names.
    fn meets(&self, other: &Self) -> bool {
        system::identity(self).is_some_and(|id| Some(id) == system::identity(other))
    }

    /// Whether what is written to both would end up together. A device such as `/dev/null` keeps
    /// nothing.
    pub(super) fn overlaps(&self, other: &Self) -> bool {
        self.meets(other) || self == other && !matches!(self, Self::Stream(_))
    }

    pub(super) fn write(
        &self,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        match self {
            Self::Stdout => {
                buffered(io::stdout().lock(), content).context("cannot write to standard output")
            }
            Self::Stderr => {
                buffered(io::stderr(), content).context("cannot write to standard error")
            }
            Self::Stream(path) => (OpenOptions::new().append(true).open(path))
                .and_then(|stream| buffered(stream, content))
                .with_context(|| format!("cannot write {}", path.display())),
            Self::File(path) => replace::replace(path, |file| buffered(file, content))
                .with_context(|| format!("cannot write {}", path.display())),
        }
    }
}

/// Spells out the characters that would control a terminal, in the way that JSON can.
pub(super) struct Harmless<'a>(pub(super) &'a mut dyn Write);

impl Write for Harmless<'_> {
    /// The renderers write whole characters.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for c in String::from_utf8_lossy(bytes).chars() {
            let mut buffer = [0; 4];
            let text = &*c.encode_utf8(&mut buffer);
            match c != '\n' && printable(text) != text {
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

fn buffered(
    out: impl Write,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, out);
    content(&mut out)?;
    out.flush()
}

/// The path that writing through `path` would reach, even if nothing is there yet. It stops at
/// the name of a descriptor.
fn follow_links(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        match fs::read_link(&path) {
            Ok(target) if !is_descriptor(&path) => path = folder_of(&path).join(target),
            _ => break,
        }
    }
    path
}

/// Whether the path is an entry of `/dev/fd`, or of a process's `fd` under `/proc`.
fn is_descriptor(path: &Path) -> bool {
    fs::canonicalize(folder_of(path)).is_ok_and(|folder| {
        folder == Path::new("/dev/fd") || folder.starts_with("/proc") && folder.ends_with("fd")
    })
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."))
}
