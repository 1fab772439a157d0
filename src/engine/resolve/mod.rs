//! Tabled resolution within one component: a group of tables that call each other and so complete
//! together.
//!
//! `forward` joins fill the `tables`. In a recursion, the `agenda` says which answer to pass on
//! next, and `subgoals` knows the joins that wait for it.

mod agenda;
mod forward;
mod group;
mod queue;
mod run;
mod subgoals;
mod table;
mod tables;

pub(crate) use self::group::Statistics;
pub(super) use self::group::{Completion, Context, Group};
pub(super) use self::run::Pause;
