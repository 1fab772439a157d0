//! What is to be loaded, and from where.

use std::path::Path;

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

    /// The file's extension, in lower case, beneath any `.gz`.
    pub(super) fn extension(&self) -> String {
        let name = self.name().to_lowercase();
        let name = Path::new(name.strip_suffix(".gz").unwrap_or(&name));
        name.extension().unwrap_or_default().to_string_lossy().into_owned()
    }
}
