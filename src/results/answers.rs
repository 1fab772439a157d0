//! The answers to a list of goals, whichever evaluator found them.

use std::fmt;
use std::sync::{Arc, OnceLock};

use hashbrown::{HashMap, HashSet};

use super::order::{Part, Position, order};
use super::{Accuracy, Setting, Shortfall};
use crate::confidence::{Confidence, Enclosure};
use crate::diagnostic::Diagnostic;
use crate::limits::Stop;
use crate::program::{Atom, GoalAnswers, PredicateId, Program, Symbol};
use crate::worlds::Method;

/// The answers to some goals: goal by goal, in the order of their arguments, and each atom once.
///
/// A ground goal has an answer even if it is false, and an open goal leaves out the atoms that are.
/// Look at [`shortfall`](Self::shortfall) before taking the list to be complete.
#[derive(Clone, Debug)]
pub struct Answers {
    pub(crate) setting: Setting,
    pub(super) goals: Vec<GoalAnswers>,
    pub(super) parts: Vec<Part>,
    pub(super) scope: Scope,
    /// Whether answers that the selection leaves out can be missing from `parts`.
    pub(crate) is_pruned: bool,
    /// Made on first use, since a summary needs no order.
    order: OnceLock<Vec<Position>>,
}

/// What the goals of some answers stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    Asked,
    /// One goal for each predicate. A model has no false atom, even one with no arguments.
    Model,
}

impl Answers {
    pub(crate) fn new(setting: Setting, goals: Vec<GoalAnswers>, scope: Scope) -> Self {
        Self {
            parts: parts(&goals, scope),
            setting,
            goals,
            scope,
            is_pruned: false,
            order: OnceLock::new(),
        }
    }

    pub(crate) fn pruned(self) -> Self {
        Self { is_pruned: true, ..self }
    }

    #[inline]
    fn order(&self) -> &[Position] {
        // Sorting runs on the pool, whose threads may come back here, so it must hold no lock.
        self.order.get().unwrap_or_else(|| {
            let order = order(&self.setting.program, &self.parts, self.setting.selection);
            self.order.get_or_init(|| order)
        })
    }

    /// How many answers are listed.
    pub fn len(&self) -> usize {
        self.order().len()
    }

    /// Whether no answer is listed.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The answer at this place in the list.
    pub fn get(&self, index: usize) -> Option<AnswerRef<'_>> {
        (index < self.len()).then(|| self.at(index))
    }

    #[inline]
    pub(crate) fn at(&self, index: usize) -> AnswerRef<'_> {
        let (part, row) = self.order()[index];
        let Part { predicate, rows } = &self.parts[part as usize];
        AnswerRef {
            program: &self.setting.program,
            predicate: *predicate,
            args: rows.args(row as usize),
            enclosure: rows.enclosure(row as usize),
            method: self.setting.method,
        }
    }

    /// The answers in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = AnswerRef<'_>> {
        (0..self.len()).map(|index| self.at(index))
    }

    /// How many more answers there are, which the options did not select. With
    /// [`Options::prune`](crate::Options::prune) they are not counted, and this is 0.
    pub fn left_out(&self) -> usize {
        self.counted_out().unwrap_or(0)
    }

    pub(crate) fn counted_out(&self) -> Option<usize> {
        let found: usize = self.parts.iter().map(|part| part.rows.len()).sum();
        (!self.is_pruned).then(|| found - self.len())
    }

    /// Over possible worlds, how the answers were found.
    pub fn method(&self) -> Option<Method> {
        self.setting.method
    }

    /// Why answers can be missing or less exact than was asked, if they can.
    pub fn shortfall(&self) -> Option<Shortfall> {
        self.accuracy().shortfall(self.stop(), self.setting.tolerance)
    }

    /// What was noticed about the goals and during their evaluation.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.setting.warnings
    }

    pub(crate) fn stop(&self) -> Option<&Stop> {
        self.goals.iter().find_map(|answers| answers.stop.as_ref())
    }

    /// Whether the evaluator found nothing, whatever is selected.
    pub(crate) fn are_all_false(&self) -> bool {
        self.goals.iter().all(|answers| answers.rows.is_empty())
    }

    pub(crate) fn accuracy(&self) -> Accuracy {
        let is_exact = self.parts.iter().all(Part::is_exact);
        if is_exact { Accuracy::default() } else { self.summary().accuracy }
    }

    pub(crate) fn largest_arity(&self) -> usize {
        self.parts.iter().map(|part| part.rows.arity()).max().unwrap_or(0)
    }
}

fn parts(goals: &[GoalAnswers], scope: Scope) -> Vec<Part> {
    let mut open: HashMap<PredicateId, Vec<&Atom>> = HashMap::new();
    let mut ground: HashMap<PredicateId, HashSet<Vec<Symbol>>> = HashMap::new();
    let mut parts = Vec::new();
    for answers @ GoalAnswers { goal, rows, stop } in goals {
        let (open, ground) =
            (open.entry(goal.predicate).or_default(), ground.entry(goal.predicate).or_default());
        let is_new = |&row: &usize| {
            !ground.contains(rows.args(row))
                && !open.iter().any(|goal| goal.matches(rows.args(row)))
        };
        let mut new = match open.is_empty() && ground.is_empty() {
            true => rows.clone(),
            false => Arc::new(rows.select((0..rows.len()).filter(is_new))),
        };
        let lists_absent = rows.is_empty() && (scope == Scope::Asked || stop.is_some());
        match goal.ground_args() {
            Some(args) if ground.insert(args.clone()) && lists_absent => {
                Arc::make_mut(&mut new).push_enclosure(&args, answers.absent());
            }
            Some(_) => {}
            None => open.push(goal),
        }
        parts.push(Part { predicate: goal.predicate, rows: new });
    }
    parts
}

/// A ground atom and its confidence, as a result holds them. It displays as the atom.
#[derive(Clone, Copy)]
pub struct AnswerRef<'a> {
    pub(super) program: &'a Program,
    pub(crate) predicate: PredicateId,
    pub(crate) args: &'a [Symbol],
    pub(crate) enclosure: Enclosure,
    pub(super) method: Option<Method>,
}

impl<'a> AnswerRef<'a> {
    /// The name of the predicate.
    #[inline]
    pub fn predicate(&self) -> &'a str {
        &self.program.predicate(self.predicate).name
    }

    /// The text of each argument.
    #[inline]
    pub fn args(&self) -> impl ExactSizeIterator<Item = &'a str> + use<'a> {
        let symbols = self.program.symbols();
        self.args.iter().map(|&arg| symbols.text(arg))
    }

    /// The confidence in the least fixpoint, to within [`error`](Self::error).
    pub fn confidence(&self) -> Confidence {
        self.enclosure.lower
    }

    /// A distance within which all four true bounds lie. It is 0 for an exact answer.
    pub fn error(&self) -> f64 {
        self.enclosure.error()
    }

    /// Over possible worlds, [`Method::Exact`] or [`Method::Sample`]. The error of a sampled answer
    /// holds with probability 0.999 or more.
    pub fn method(&self) -> Option<Method> {
        self.method
    }

    /// Whether a bound is above 0 but too small to hold, so that its digits mean nothing.
    pub fn underflows(&self) -> bool {
        self.enclosure.underflows()
    }
}

impl fmt::Display for AnswerRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.program.show_ground(self.predicate, self.args).fmt(f)
    }
}

impl fmt::Debug for AnswerRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Answer::from(*self).fmt(f)
    }
}

/// A ground atom and its confidence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// The name of the predicate.
    pub predicate: String,
    /// The text of each argument.
    pub args: Vec<String>,
    /// The confidence in the least fixpoint, to within `error`.
    pub confidence: Confidence,
    /// A distance within which all four true bounds lie. It is 0 for an exact answer.
    pub error: f64,
}

impl From<AnswerRef<'_>> for Answer {
    fn from(answer: AnswerRef<'_>) -> Self {
        Self {
            predicate: answer.predicate().to_owned(),
            args: answer.args().map(str::to_owned).collect(),
            confidence: answer.confidence(),
            error: answer.error(),
        }
    }
}
