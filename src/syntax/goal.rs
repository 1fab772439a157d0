//! A goal as text, apart from any program.

use std::fmt;
use std::str::FromStr;

use crate::diagnostic::Error;

/// An atom to ask about, such as `path(a, X)`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Goal {
    name: String,
}

impl Goal {
    /// The name of the predicate.
    pub fn predicate(&self) -> &str {
        &self.name
    }

    /// The number of arguments.
    pub fn arity(&self) -> usize {
        todo!()
    }

    /// Whether every argument is a constant.
    pub fn is_ground(&self) -> bool {
        todo!()
    }

    /// For each argument, the name of the variable that stands there; `None` for a constant or `_`.
    pub(crate) fn variable_names(&self) -> Vec<Option<&str>> {
        todo!()
    }
}

impl FromStr for Goal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        todo!()
    }
}

impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        todo!()
    }
}
