//! What the tests of several modules share.

mod random;
mod rng;

pub(crate) use random::{Features, RandomProgram};
pub(crate) use rng::{Rng, seeds};
