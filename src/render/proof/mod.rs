//! Writes proof trees as text, DOT, JSON or a web page.

mod dot;
mod html;
mod json;
mod text;
mod view;
mod words;

use std::io::{self, Write};
use std::ops::Deref;

use super::Style;
use crate::explain::Explained;
use crate::program::Program;

/// An explained goal, with the program that gives its nodes their words.
#[derive(Clone, Copy)]
struct Explanation<'a> {
    program: &'a Program,
    explained: &'a Explained,
}

impl Deref for Explanation<'_> {
    type Target = Explained;

    fn deref(&self) -> &Explained {
        self.explained
    }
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
    out: &mut dyn Write,
    program: &Program,
    explained: &Explained,
    folding: Folding,
    format: Format,
) -> io::Result<()> {
    let explanation = &Explanation { program, explained };
    match format {
        Format::Text(style) => text::write(out, explanation, folding, style),
        Format::Dot => dot::write(out, explanation, folding),
        Format::Json => json::write(out, explanation, folding),
        Format::Html => html::write(out, explanation, folding),
    }
}
