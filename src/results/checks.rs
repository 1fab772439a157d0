//! The outcomes of the second opinions: the check against the oracle, and certificates.

use std::path::Path;
use std::str::FromStr;

use serde::Serialize;

use crate::certificate::{self, Verification};
use crate::check::Report;
use crate::data;
use crate::diagnostic::{Diagnostic, Diagnostics, Error};
use crate::limits::Limits;
use crate::verdict::Verdict;

/// How the engine, its proof trees and the oracle compare. It displays as a report.
#[derive(Clone, Debug)]
pub struct Check(pub(crate) Report);

impl Check {
    /// The worst outcome of all comparisons.
    pub fn verdict(&self) -> Verdict {
        self.0.verdict()
    }

    /// Whether the engine's answers are the oracle's.
    pub fn agreement(&self) -> Verdict {
        self.0.agreement.verdict()
    }

    /// Whether every tree is well formed and follows from the program.
    pub fn replay(&self) -> Verdict {
        self.0.replay.verdict()
    }

    /// Whether no tree is above the fixpoint.
    pub fn soundness(&self) -> Verdict {
        self.0.soundness.verdict()
    }

    /// Whether a tree reaches the fixpoint, for each atom.
    pub fn completeness(&self) -> Verdict {
        self.0.completeness.verdict()
    }

    /// What was noticed about the goals and during their evaluation.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }
}

/// Answers with the evidence that they are neither too high nor too low.
#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub struct Certificate(pub(crate) certificate::Certificate);

impl Certificate {
    /// Reads a certificate from a file, unless a limit is hit first.
    pub fn load(path: impl AsRef<Path>, limits: &Limits) -> Result<Self, Error> {
        let (path, budget) = (path.as_ref(), limits.start());
        let name = path.display().to_string();
        let _reading = budget.reading(&name);
        let text = data::read_text(path, None, &mut Diagnostics::default(), &budget)?;
        Ok(Self(certificate::Certificate::parse(&text, &name)?))
    }
}

/// Reads a certificate from its JSON.
impl FromStr for Certificate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Ok(Self(certificate::Certificate::parse(text, "<certificate>")?))
    }
}

impl Verification {
    /// The first step that fails, if one does.
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }
}
