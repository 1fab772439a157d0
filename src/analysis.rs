//! What can be said about a program without running it.

use crate::program::Program;

#[derive(Debug)]
pub(crate) struct Analysis<'p> {
    pub(crate) program: &'p Program,
}

impl<'p> Analysis<'p> {
    pub(crate) fn of(program: &'p Program) -> Self {
        Self { program }
    }
}
