//! The settings that one question takes.

use crate::limits::Limits;
use crate::program::Program;
use crate::results::Selection;
use crate::worlds::Method;

/// How a goal is evaluated, and which of its answers are wanted.
#[derive(Clone, Debug)]
pub struct Options {
    tolerance: Option<f64>,
    pub(super) method: Method,
    pub(super) seed: u64,
    pub(super) limits: Limits,
    pub(super) selection: Selection,
    pub(super) effort: u64,
    pub(super) prunes: bool,
    pub(super) sample: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tolerance: None,
            method: Method::Auto,
            seed: 0,
            limits: Limits::new(),
            selection: Selection::default(),
            effort: 1,
            prunes: false,
            sample: None,
        }
    }
}

impl Options {
    /// A tolerance of 1e-9, or of 0.005 over possible worlds, no limits, and every answer.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets how closely the limit of a cycle that feeds itself, or a sampled probability, is to be
    /// known. Where that cannot be done, the answer's error is larger.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance.max(0.0)), ..self }
    }

    pub(super) fn tolerance_for(&self, program: &Program) -> f64 {
        self.tolerance.unwrap_or(if program.is_about_worlds() { 0.005 } else { 1e-9 })
    }

    /// Sets how a probability over possible worlds is found.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Sets which worlds or answers are sampled. The same seed gives the same answers; the default
    /// is 0.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets when to give up.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Keeps the answers whose lower belief is, or within its error may be, at least this.
    #[must_use]
    pub fn min_belief(self, least: f64) -> Self {
        Self { selection: Selection { min_belief: Some(least), ..self.selection }, ..self }
    }

    /// Keeps this many answers, highest lower belief first, or this many removals of an impact.
    #[must_use]
    pub fn best(self, count: usize) -> Self {
        Self { selection: Selection { limit: Some(count), ..self.selection }, ..self }
    }

    /// Skips the derivations that cannot matter to [`min_belief`](Self::min_belief) or
    /// [`best`](Self::best). The answers are the same, but those left out are not counted.
    #[must_use]
    pub fn prune(self, prunes: bool) -> Self {
        Self { prunes, ..self }
    }

    /// Lets a check take only this many of the engine's answers, chosen by the
    /// [`seed`](Self::seed).
    #[must_use]
    pub fn sample(self, count: usize) -> Self {
        Self { sample: Some(count.max(1)), ..self }
    }

    /// Lets an impact spend this many times its usual few seconds' work on removals.
    #[must_use]
    pub fn effort(self, times: u64) -> Self {
        Self { effort: times.max(1), ..self }
    }
}
