//! Writes proof trees as text, DOT, JSON or a web page.

mod dot;
mod html;
mod json;
mod supports;
mod text;
mod view;
mod words;
mod worlds;

use std::io::{self, Write};

use super::json::write_document;
use super::{Format, Render, Style, unsupported};
use crate::results::Proof;

impl Render for Proof {
    fn render(&self, out: &mut dyn Write, format: Format, style: Style) -> io::Result<()> {
        match format {
            Format::Text => text::write(out, self, style),
            Format::Dot => dot::write(out, self, style),
            Format::Json => write_document(out, self, style),
            Format::Html => html::write(out, self, style),
            Format::Csv => unsupported("a proof", format),
        }
    }
}

/// The ways to write a [`Proof`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProofFormat {
    /// An argument to read. A large one is folded, and says so.
    Text,
    /// A picture for Graphviz, folded likewise.
    Dot,
    /// Every node, in the format `dubito-proof/1`.
    Json,
    /// An interactive page in one file.
    Html,
}

impl Proof {
    /// Writes the proof in the default style. Only `out` can make this fail.
    pub fn write(&self, mut out: impl Write, format: ProofFormat) -> io::Result<()> {
        let format = match format {
            ProofFormat::Text => Format::Text,
            ProofFormat::Dot => Format::Dot,
            ProofFormat::Json => Format::Json,
            ProofFormat::Html => Format::Html,
        };
        self.render(&mut out, format, Style::new())
    }
}
