//! What a program remembers of its text besides its clauses, so that more text can be added.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use hashbrown::HashSet;

use super::PredicateId;
use crate::confidence::Mode;
use crate::diagnostic::{Diagnostic, Diagnostics, Label};
use crate::syntax::ast::{Purpose, Span};
use crate::syntax::{Goal, SourceText};

/// A program file, a data file, or text that stands in for one.
#[derive(Clone, Debug)]
pub(crate) struct File {
    /// What opens it from the working directory.
    pub(crate) name: String,
    /// Its name from the folder of the first program file.
    pub(crate) short_name: String,
    pub(crate) path: Option<PathBuf>,
    /// Kept for program files only.
    pub(crate) text: Option<Arc<SourceText>>,
}

impl File {
    pub(crate) fn at(path: PathBuf, short: &Path) -> Self {
        let (name, short_name) = (path.display().to_string(), short.display().to_string());
        Self { name, short_name, path: Some(path), text: None }
    }

    pub(crate) fn named(name: &str) -> Self {
        Self { name: name.to_owned(), short_name: name.to_owned(), path: None, text: None }
    }
}

/// A place in a program file. Only the few that are reported become labels.
#[derive(Clone, Debug)]
pub(crate) struct Site(pub(crate) Arc<SourceText>, pub(crate) Span);

impl Site {
    pub(crate) fn label(&self) -> Label {
        self.0.label(self.1.clone())
    }
}

/// A mode, and the first place that states it.
pub(crate) type StatedMode = Option<(Mode, Site)>;

/// Evidence, or a goal or evidence for each answer of a body.
#[derive(Clone, Debug)]
pub(crate) struct Request {
    pub(crate) purpose: Purpose,
    pub(crate) goal: Goal,
    /// The unnamed predicate of the body, over the variables that it shares with the goal.
    pub(crate) condition: Option<PredicateId>,
    /// How many of the plain goals come before it.
    pub(crate) position: usize,
    pub(crate) site: Site,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Statements {
    pub(crate) goals: Vec<Goal>,
    pub(crate) requests: Vec<Request>,
    /// Whether questions are about possible worlds.
    pub(crate) worlds: bool,
    /// Where ProbLog's `query(...)` is first used.
    pub(crate) first_query: Option<Site>,
    pub(crate) default_and: StatedMode,
    pub(crate) default_or: StatedMode,
    /// These win over any `#default`.
    pub(crate) and_override: Option<Mode>,
    pub(crate) or_override: Option<Mode>,
    pub(crate) states_a_mode: bool,
    /// Every program file and data file that was read.
    pub(crate) paths: Vec<PathBuf>,
    /// The canonical paths of the program files, since each is read once.
    pub(crate) included: HashSet<PathBuf>,
    /// What was said of single statements, and what of the program as a whole.
    pub(crate) remarks: Diagnostics,
    pub(crate) lints: Diagnostics,
    /// Both of those together.
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Statements {
    pub(crate) fn default_and_mode(&self) -> Mode {
        let stated = self.default_and.as_ref().map(|(mode, _)| *mode);
        self.and_override.or(stated).filter(|_| !self.worlds).unwrap_or(Mode::Independence)
    }

    pub(crate) fn default_or_mode(&self) -> Mode {
        let stated = self.default_or.as_ref().map(|(mode, _)| *mode);
        self.or_override.or(stated).filter(|_| !self.worlds).unwrap_or(Mode::PositiveCorrelation)
    }
}
