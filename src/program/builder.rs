//! Collects the inputs of a program.

use std::path::Path;

use super::Program;
use crate::confidence::{Confidence, Mode};
use crate::diagnostic::Error;
use crate::limits::Budget;
use crate::syntax::Goal;

/// Puts a program together. Inputs and removals take effect in the order given.
#[derive(Clone, Debug, Default)]
pub struct ProgramBuilder {}

impl ProgramBuilder {
    /// A builder of the empty program.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a program file.
    pub fn file(&mut self, path: impl AsRef<Path>) -> &mut Self {
        todo!()
    }

    /// Adds program text, which messages and proofs cite as `name`.
    pub fn text(&mut self, name: impl Into<String>, text: impl Into<String>) -> &mut Self {
        todo!()
    }

    /// Like [`text`](Self::text), but the last final dot may be left out (for `--assume`).
    pub(crate) fn clause(&mut self, name: impl Into<String>, text: impl Into<String>) -> &mut Self {
        todo!()
    }

    /// Adds a fact. Each argument is the constant with that text.
    pub fn fact(
        &mut self,
        predicate: &str,
        args: impl IntoIterator<Item = impl ToString>,
        confidence: Confidence,
    ) -> &mut Self {
        todo!()
    }

    /// Sets the and-mode of rules that state none.
    pub fn and_mode(&mut self, mode: Mode) -> &mut Self {
        todo!()
    }

    /// Sets the or-mode of predicates that state none.
    pub fn or_mode(&mut self, mode: Mode) -> &mut Self {
        todo!()
    }

    /// Drops the facts and rows added SO FAR that match `pattern`.
    pub fn without(&mut self, pattern: Goal) -> &mut Self {
        todo!()
    }

    /// Drops the last clause added so far that reads like `clause`, or the one at `FILE:LINE` or
    /// `FILE:LINE:COLUMN`. Building fails if there is none.
    pub(crate) fn retract(&mut self, clause: impl Into<String>) -> &mut Self {
        todo!()
    }

    pub(crate) fn budget(&mut self, budget: Budget) -> &mut Self {
        todo!()
    }

    /// Reads and checks everything.
    pub fn build(&self) -> Result<Program, Error> {
        todo!()
    }
}
