//! The kinds of input that make or change a program.

use std::collections::BTreeMap;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;

use crate::confidence::Confidence;
use crate::data::{Snapshot, Table};
use crate::program::Source;
use crate::syntax::Goal;

#[derive(Clone, Debug)]
pub(super) enum Input {
    File(PathBuf),
    /// Text that was typed on some line may leave out its last final dot.
    Text {
        name: String,
        text: String,
        typed_on: Option<usize>,
    },
    Fact {
        predicate: String,
        args: Vec<String>,
        confidence: Confidence,
    },
    /// An atom, perhaps negated.
    Evidence(String),
    Without(Goal),
    Retract(String),
    Remove(Source),
}

/// What stands in for files.
#[derive(Clone, Debug, Default)]
pub(super) struct Sources {
    pub(super) tables: BTreeMap<String, Arc<dyn Table>>,
    pub(super) snapshot: Option<Snapshot>,
}

/// A table is only read, so a builder can cross `catch_unwind` whatever it holds.
impl UnwindSafe for Sources {}
impl RefUnwindSafe for Sources {}
