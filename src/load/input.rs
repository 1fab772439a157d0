//! The kinds of input that make or change a program.

use std::path::PathBuf;

use crate::confidence::Confidence;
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
