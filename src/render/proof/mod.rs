//! Writes proof trees as text, DOT, JSON or a web page.

use std::io::{self, Write};

use super::Style;
use crate::limits::Stop;
use crate::program::Program;
use crate::proof::{ProofTree, Shape};
use crate::why_not::WhyNot;

/// Everything that `explain` has to say about one goal.
#[derive(Clone, Copy)]
pub(crate) struct Explanation<'a> {
    pub(crate) program: &'a Program,
    /// The goal as asked, for titles.
    pub(crate) goal: &'a str,
    pub(crate) tree: &'a ProofTree,
    /// The shape that the tree was built in.
    pub(crate) shape: Shape,
    /// For a goal that is false or has no answer.
    pub(crate) why_not: Option<&'a WhyNot>,
    /// How many answers a selection left without a root.
    pub(crate) left_out: usize,
    /// Set when a limit ended the work, so that a missing derivation may yet exist.
    pub(crate) stop: Option<&'a Stop>,
}

/// How much of a proof is on display.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Folding {
    /// As much as the format shows well.
    #[default]
    Automatic,
    /// `--depth N`: the derivations of goals up to this many levels from a root, itself level 1.
    Depth(usize),
    /// `--depth all`.
    Unfolded,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Text(Style),
    Dot,
    Json,
    Html,
}

pub(crate) fn write(
    out: impl Write,
    explanation: &Explanation<'_>,
    folding: Folding,
    format: Format,
) -> io::Result<()> {
    todo!()
}
