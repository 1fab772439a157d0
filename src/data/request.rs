//! What is to be loaded, and from where.

use std::path::Path;

use super::snapshot::Snapshot;
use super::typed::Table;
use crate::diagnostic::Label;
use crate::limits::Budget;
use crate::program::FileId;
use crate::syntax::{SourceText, ast};

/// A `#load` directive, and the file that it names.
pub(crate) struct Request<'a> {
    pub(crate) directive: &'a ast::Load,
    /// The program file that has the directive.
    pub(crate) source: &'a SourceText,
    pub(crate) path: &'a Path,
    pub(crate) file: FileId,
    /// What is read in place of the file.
    pub(crate) table: Option<&'a dyn Table>,
    pub(crate) snapshot: Option<&'a Snapshot>,
    pub(crate) budget: &'a Budget,
}

impl Request<'_> {
    pub(super) fn name(&self) -> String {
        self.path.display().to_string()
    }

    /// The start of a line of the data file.
    pub(super) fn label(&self, line: u32) -> Label {
        Label::new(self.name(), line, 1)
    }

    /// A line of the data file, whose `text` is shown and underlined.
    pub(super) fn excerpt(&self, line: u32, text: &str) -> Label {
        self.label(line).with_excerpt(text, 0..text.len())
    }

    /// The extension of the file, or of the `member` of its archive, in lower case and beneath any
    /// `.gz`, `.zst` or `.zip`.
    pub(super) fn extension(&self, member: Option<&str>) -> String {
        let name = member.map_or_else(|| self.name(), str::to_owned).to_lowercase();
        let inner =
            [".gz", ".zst", ".zstd", ".zip"].iter().find_map(|packed| name.strip_suffix(packed));
        Path::new(inner.unwrap_or(&name))
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    }
}
