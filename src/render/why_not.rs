//! Writes why a goal has no answer: as an outline, as text and as JSON.

use crate::program::Program;
use crate::why_not::WhyNot;

/// What a line of an outline is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// An atom that is false for the reasons beneath it.
    Goal,
    /// A rule under the bindings that came closest, or a fact.
    Rule,
    /// A last cause: a missing fact, a comparison, a blocked negation, a belief that comes to 0.
    Cause,
    /// A suggestion, a summary, or word of what was left out.
    Note,
}

/// One line of a tree. Its parent is the nearest earlier line of smaller depth.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    pub(crate) depth: usize,
    pub(crate) kind: Kind,
    /// Not escaped for any format.
    pub(crate) text: String,
}

/// The explanation as a tree in preorder. The first line is the goal, and the only one at depth 0.
pub(crate) fn outline(program: &Program, why_not: &WhyNot) -> Vec<Line> {
    todo!()
}

/// The outline drawn for a terminal, ending with a line break.
pub(crate) fn text(program: &Program, why_not: &WhyNot) -> String {
    todo!()
}

pub(crate) fn json(program: &Program, why_not: &WhyNot) -> serde_json::Value {
    todo!()
}
