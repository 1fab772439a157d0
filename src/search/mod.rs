//! The two searches that every reader of a ground graph uses. They know nothing of programs.
//!
//! Both are driven by their caller, one step at a time. So a graph can be produced on demand, as
//! the search reaches it, and its depth never becomes depth of the call stack.

mod best_first;
mod components;

pub(crate) use best_first::{BestFirst, Choice};
pub(crate) use components::{Components, Visit};
