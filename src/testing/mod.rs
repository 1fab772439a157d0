//! What the tests of several modules share.

mod case;
mod numeric;
mod random;
mod rng;

pub(crate) use case::{Case, TOLERANCE};
pub(crate) use random::{Features, RandomProgram};
pub(crate) use rng::{Rng, seeds};
