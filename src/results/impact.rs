//! How far one answer moves without each clause.

use super::{Accuracy, AnswerRef, Change, ClauseRef, Setting, Shortfall};
use crate::confidence::Enclosure;
use crate::diagnostic::Diagnostic;
use crate::impact::Impacts;
use crate::program::{Source, Symbol};

/// The clauses and rows whose removal moves an answer, the largest move first.
#[derive(Clone, Debug)]
pub struct ImpactReport {
    pub(crate) setting: Setting,
    pub(crate) impacts: Impacts,
    args: Vec<Symbol>,
}

impl ImpactReport {
    pub(crate) fn new(setting: Setting, impacts: Impacts) -> Self {
        Self { args: impacts.goal.ground_args().unwrap_or_default(), setting, impacts }
    }

    fn answer_at(&self, enclosure: Enclosure) -> AnswerRef<'_> {
        let (program, predicate) = (&self.setting.program, self.impacts.goal.predicate);
        AnswerRef { program, predicate, args: &self.args, enclosure, method: self.setting.method }
    }

    fn clause(&self, source: Source) -> ClauseRef<'_> {
        ClauseRef { program: &self.setting.program, source }
    }

    /// The answer with nothing removed.
    pub fn answer(&self) -> AnswerRef<'_> {
        self.answer_at(self.impacts.baseline)
    }

    /// The removals that move the answer, as many as the options keep.
    pub fn removals(&self) -> impl ExactSizeIterator<Item = RemovalRef<'_>> {
        let limit = self.setting.selection.limit.unwrap_or(usize::MAX);
        (0..self.impacts.moves.len().min(limit)).map(|index| self.removal(index))
    }

    pub(crate) fn removal(&self, index: usize) -> RemovalRef<'_> {
        RemovalRef { report: self, index }
    }

    /// Clauses that can matter, but whose removal was not tried.
    pub fn untried(&self) -> impl ExactSizeIterator<Item = ClauseRef<'_>> {
        self.impacts.left_out.iter().map(|&source| self.clause(source))
    }

    /// Clauses without which the goal has no answer: its evaluation is an error or goes on and on,
    /// or its evidence is impossible.
    pub fn indispensable(&self) -> impl ExactSizeIterator<Item = ClauseRef<'_>> {
        self.impacts.unanswered.iter().map(|&source| self.clause(source))
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.impacts.surveyed && self.impacts.left_out.is_empty()
    }

    pub(crate) fn accuracy(&self) -> Accuracy {
        let moves = self.impacts.moves.iter().map(|impact| impact.without);
        Accuracy::of(moves.chain([self.impacts.baseline]))
    }

    /// Why removals can be missing or less exact than was asked, if they can.
    pub fn shortfall(&self) -> Option<Shortfall> {
        match &self.impacts.stop {
            None if !self.is_complete() => Some(Shortfall::Untried),
            stop => self.accuracy().shortfall(stop.as_ref(), self.setting.tolerance),
        }
    }

    /// What was noticed about the goal and during its evaluation.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.setting.warnings
    }
}

/// What removing one clause or row does to the answer.
#[derive(Clone, Copy)]
pub struct RemovalRef<'a> {
    report: &'a ImpactReport,
    index: usize,
}

impl<'a> RemovalRef<'a> {
    /// What is removed.
    pub fn clause(&self) -> ClauseRef<'a> {
        self.report.clause(self.report.impacts.moves[self.index].source)
    }

    /// The answer without it.
    pub fn answer(&self) -> AnswerRef<'a> {
        self.report.answer_at(self.report.impacts.moves[self.index].without)
    }

    /// The largest move of any bound.
    pub fn distance(&self) -> f64 {
        self.report.impacts.moves[self.index].distance
    }

    /// The way in which the answer moves.
    pub fn change(&self) -> Change {
        Change::between(self.report.impacts.baseline, self.answer().enclosure)
    }
}

impl std::fmt::Debug for RemovalRef<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("RemovalRef").field(&self.clause()).field(&self.answer()).finish()
    }
}
