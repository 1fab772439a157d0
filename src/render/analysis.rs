//! Writes the analysis of a program as text, JSON or DOT.

use std::io::{self, Write};

use crate::analysis::Analysis;

pub(crate) fn text(out: &mut dyn Write, analysis: &Analysis) -> io::Result<()> {
    todo!()
}

pub(crate) fn json(out: &mut dyn Write, analysis: &Analysis) -> io::Result<()> {
    todo!()
}

pub(crate) fn dot(out: &mut dyn Write, analysis: &Analysis) -> io::Result<()> {
    todo!()
}
