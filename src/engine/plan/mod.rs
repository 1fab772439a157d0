//! Compiles a clause, for one pattern of bound arguments, into the instructions of a join.

mod clause;
mod compile;
mod factor;
mod instruction;
mod linear;
mod order;
mod profile;

pub(super) use clause::{Clause, Origin, clauses_of};
pub(super) use compile::Planner;
pub(super) use factor::Factored;
pub(super) use instruction::{Callee, Instruction, Pattern, Plan, Supply, values};
pub(super) use order::Target;
pub(super) use profile::Profile;
