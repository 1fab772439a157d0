//! Turns program text into statements with spans, and constants back into text.

pub(crate) mod ast;
mod body;
mod clause;
mod comparator;
mod directive;
mod expression;
mod foreign;
mod function;
mod goal;
mod lexer;
mod parser;
mod quote;
mod raw;
mod request;
mod slips;
mod text;

pub(crate) use comparator::Comparator;
pub(crate) use foreign::lacking_builtin;
pub(crate) use function::{Aggregator, Function};
pub use goal::Goal;
pub(crate) use goal::GoalTerm;
pub(crate) use lexer::{one_line, replace_variables};
pub(crate) use parser::Parser;
pub(crate) use quote::{Quoted, write_atom};
pub use raw::RawStatement;
pub(crate) use text::{SourceText, nfc, unify_line_ends};

use crate::diagnostic::Diagnostic;

/// The most arguments of an atom. The engine keeps a set of positions in 64 bits.
pub(crate) const MAX_ARITY: usize = 64;
/// The most literals in a body. A join recurses once for each.
pub(crate) const MAX_BODY: usize = 1024;
/// The most levels of brackets, braces, signs, powers and negations. Reading recurses for each.
pub(crate) const MAX_NESTING: usize = 100;
/// The most bytes in one name, number or quoted constant.
pub(crate) const MAX_TOKEN: usize = 1 << 20;

/// The error for an atom that comes from Rust values, and so has no place.
pub(crate) fn too_many_arguments() -> Diagnostic {
    Diagnostic::error("limit", format!("an atom can have at most {MAX_ARITY} arguments"))
}
