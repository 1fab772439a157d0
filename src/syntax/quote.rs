//! Writes constants and atoms so that they parse back to themselves.

use std::fmt;

/// The text of a constant, in quotes only if it needs them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quoted<'a>(pub(crate) &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

/// Writes `name(a, b)`, or the name alone if there are no arguments.
pub(crate) fn write_atom(
    f: &mut impl fmt::Write,
    name: &str,
    args: impl IntoIterator<Item = impl fmt::Display>,
) -> fmt::Result {
    todo!()
}
