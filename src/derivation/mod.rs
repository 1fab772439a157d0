//! The derivation graph: for each ground atom, every way to derive it.
//!
//! It is produced on demand from completed tables. All that explains an answer reads it: the shapes
//! of proof, the best derivations, the impact of removals, and what blocks a negation.

mod graph;
mod instance;

pub(crate) use graph::{Cycle, Graph, Reach};
pub(crate) use instance::{Derivation, Premise};

pub(crate) use crate::engine::AtomId;
