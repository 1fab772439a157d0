//! Confidences that cannot be settled while tables grow, as equations to solve when they are whole.
//!
//! An unknown on no cycle is exact under every mode. A `cycle` is four independent `system`s, one
//! for each bound. `limit` solves one exactly where the best term wins, and encloses it otherwise,
//! with `newton` steps that a `linear` solve finds.

mod cycle;
mod limit;
mod linear;
mod newton;
mod record;
mod system;

pub(super) use record::{Equations, Unknown};
