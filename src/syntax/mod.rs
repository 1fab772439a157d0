//! Turns program text into statements with spans, and constants back into text.

mod goal;
mod quote;

pub use goal::Goal;
pub(crate) use quote::{Quoted, write_atom};
