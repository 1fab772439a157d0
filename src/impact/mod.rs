//! Ranks clauses and data rows by how far a goal's confidence moves without each.
//!
//! `candidates` finds those that can matter, and `rank` then really removes each: by `propagation`
//! through the goal's derivations if those have no cycle, or else from the program, in `trials`.

mod candidates;
mod propagation;
mod rank;
mod report;
#[cfg(test)]
mod tests;
mod trials;

pub(crate) use rank::rank;
pub(crate) use report::{Impact, Impacts, Outcomes};
pub(crate) use trials::may_have_answer;
