//! Keeps what files held when they were read, so that a program can be built again without them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

type Files = BTreeMap<PathBuf, Arc<[u8]>>;

/// The bytes of the files that a [builder](crate::ProgramBuilder::snapshot) reads. Clones share
/// them.
///
/// A new one records. One that is collected from the [`files`](Self::files) of another stands in
/// for the disk.
#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    files: Arc<Mutex<Files>>,
    is_restored: bool,
}

impl Snapshot {
    /// One that has recorded nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Each file, by the path under which it was read.
    pub fn files(&self) -> Vec<(PathBuf, Arc<[u8]>)> {
        self.lock().clone().into_iter().collect()
    }

    fn lock(&self) -> MutexGuard<'_, Files> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn get(&self, path: &Path) -> Option<Arc<[u8]>> {
        self.lock().get(path).cloned()
    }

    pub(super) fn record(&self, path: &Path, bytes: &[u8]) {
        self.lock().entry(path.to_owned()).or_insert_with(|| bytes.into());
    }

    /// Whether the recording passed this file over, since it had been read under another name.
    pub(crate) fn passed_over(&self, path: &Path) -> bool {
        self.is_restored && self.get(path).is_none()
    }
}

impl FromIterator<(PathBuf, Arc<[u8]>)> for Snapshot {
    fn from_iter<I: IntoIterator<Item = (PathBuf, Arc<[u8]>)>>(files: I) -> Self {
        Self { files: Arc::new(Mutex::new(files.into_iter().collect())), is_restored: true }
    }
}
