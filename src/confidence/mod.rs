//! The confidence calculus: levels, modes and the trilattice. It knows nothing of programs.

mod bounds;
mod column;
mod enclosure;
mod lattice;
mod level;
mod mode;
mod operator;
mod probability;
mod rounding;
#[cfg(test)]
mod tests;

pub(crate) use bounds::Bounds;
pub(crate) use column::{Confidences, remove_rows};
pub(crate) use enclosure::Enclosure;
pub use lattice::Order;
pub(crate) use level::{Bound, every_digit};
pub use level::{Confidence, Inconsistency};
pub use mode::{Mode, UnknownMode};
pub(crate) use operator::Operator;
pub(crate) use probability::Probability;
pub(crate) use rounding::Rounding;
