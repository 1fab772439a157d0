//! Tabled resolution within one component: a group of tables that call each other and so complete
//! together.
//!
//! `forward` joins fill the `tables`. In a recursion, the `agenda` says which answer to pass on
//! next, and `subgoals` knows the joins that wait for it. A large recursion hands those joins to
//! the threads of `scout`, unless it is simple enough for a `walk`.

mod agenda;
mod conclusions;
mod forward;
mod group;
mod queue;
mod run;
mod scout;
mod subgoals;
mod table;
mod tables;
mod walk;

pub(crate) use self::group::Statistics;
pub(super) use self::group::{Completion, Context, Group};
pub(super) use self::run::Pause;
