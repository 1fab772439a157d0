//! Certificates: answers with the evidence that they are neither too high nor too low.

use std::io::{self, Write};

use crate::check::Verdict;
use crate::diagnostic::Error;
use crate::limits::{Budget, Stop};
use crate::program::{Atom, Program};

#[derive(Clone, Debug)]
pub(crate) struct Certificate {}

impl Certificate {
    /// Reads JSON. `name` is the file's name, for messages.
    pub(crate) fn parse(text: &str, name: &str) -> Result<Self, Error> {
        todo!()
    }

    pub(crate) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        todo!()
    }
}

/// Answers the goals with the engine and gathers the evidence.
pub(crate) fn certify(
    program: &Program,
    goals: &[Atom],
    tolerance: f64,
    budget: &Budget,
) -> Result<Certificate, Error> {
    todo!()
}

#[derive(Clone, Debug)]
pub(crate) struct Verification {}

impl Verification {
    /// A valid certificate whose error exceeds the tolerance is undecided.
    pub(crate) fn verdict(&self) -> Verdict {
        todo!()
    }
}

pub(crate) fn verify(
    program: &Program,
    certificate: &Certificate,
    tolerance: f64,
    budget: &Budget,
) -> Result<Verification, Stop> {
    todo!()
}
