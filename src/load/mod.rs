//! Reads program text, data files and Rust values into a checked program.
//!
//! A `builder` lists the inputs. A `draft` takes them in, with `lower` for each clause and `modes`
//! for the modes that they state. `lints` then looks at the whole.

mod builder;
mod draft;
mod groups;
mod input;
mod lints;
mod lower;
mod modes;
mod primitives;
mod removal;
mod scope;
#[cfg(test)]
mod tests;
mod variables;

pub use builder::ProgramBuilder;
