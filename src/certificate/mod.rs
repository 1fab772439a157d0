//! Certificates: answers with the evidence that they are neither too high nor too low.
//!
//! `format` is the file, and `normal` the spelling of its rules. `verify` checks one and knows only
//! the program and the calculus. `certify` writes one with the engine's help, and nothing needs to
//! trust it.

mod certify;
mod format;
mod normal;
#[cfg(test)]
mod tests;
mod verify;

pub(crate) use certify::certify;
pub(crate) use format::Certificate;
pub use verify::Verification;
pub(crate) use verify::verify;
