//! Possible worlds: the probability of an atom when facts, rows and rule instances are independent.
//!
//! `grounding` turns the derivation graph beneath some atoms into a `ground` program over trials,
//! and `bounds` gives those their chances. `solve` hands both to the `exact` method or to the one
//! that takes a `sample`. `answers`, `account` and `impact` are the three things that it is asked.

mod account;
mod answers;
mod bounds;
mod exact;
mod ground;
mod grounding;
mod impact;
mod lists;
mod sample;
mod solve;
#[cfg(test)]
mod tests;

pub(crate) use self::account::{Account, explain, tree_chances};
pub(crate) use self::answers::answers;
pub(crate) use self::impact::impact;
pub use self::solve::Method;
pub(crate) use self::solve::{Effort, Inquiry};
