//! Top-down tabled resolution: answers goals by completing one table for each call.
//!
//! `plan` compiles clauses into joins, `resolve` runs them for the tables of one component,
//! `ground` evaluates the derivations where values cannot be settled on the way, `schedule` decides
//! which tables run when, and `forest` keeps the completed ones.

mod call;
mod catalog;
mod completed;
mod filter;
mod forest;
mod ground;
mod index;
mod plan;
mod relation;
mod resolve;
mod schedule;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::call::Call;
use self::catalog::Catalog;
pub(crate) use self::completed::{AtomId, Completed, Derivation};
use self::forest::Forest;
use self::resolve::Context;
use self::schedule::{Interrupted, Scheduler, Shortcuts};
use crate::answers::GoalAnswers;
use crate::diagnostic::Diagnostic;
use crate::limits::{Budget, Stop};
use crate::program::{Atom, PredicateId, Program, Rows, Source, Term};

/// An error grows on its way up through sums and cycles, so limits are enclosed this much more
/// closely than the answers must be.
const PRECISION_MARGIN: f64 = 1e-4;

/// How much work an engine has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Statistics {
    pub(crate) tables: u64,
    pub(crate) answers: u64,
    pub(crate) derivations: u64,
    /// Rows scanned and terms evaluated. Unlike time, this is the same in every run.
    pub(crate) steps: u64,
}

impl Statistics {
    fn add(&mut self, more: Self) {
        self.tables += more.tables;
        self.answers += more.answers;
        self.derivations += more.derivations;
        self.steps += more.steps;
    }
}

/// Answers goals over one program, and keeps its completed tables for later goals.
/// It spreads its work over the current `rayon` pool.
pub(crate) struct Engine<'p> {
    catalog: Catalog<'p>,
    forest: Forest,
    budget: Budget,
    tolerance: f64,
    /// How closely limits are enclosed; 0 for as closely as floats allow.
    precision: f64,
    ignore_negation: bool,
    statistics: Statistics,
    shortcuts: Shortcuts,
}

impl<'p> Engine<'p> {
    pub(crate) fn new(program: &'p Program, tolerance: f64, budget: Budget) -> Self {
        Self {
            catalog: Catalog::new(program),
            forest: Forest::new(program.predicate_ids().len()),
            budget,
            tolerance,
            precision: tolerance * PRECISION_MARGIN,
            ignore_negation: false,
            statistics: Statistics::default(),
            shortcuts: Shortcuts::default(),
        }
    }

    /// An engine that calls every negated atom but takes every negation to be true. Its tables
    /// hold each derivation that removing clauses could bring about.
    pub(crate) fn ignoring_negation(program: &'p Program, budget: Budget) -> Self {
        Self { ignore_negation: true, ..Self::new(program, 1.0, budget) }
    }

    /// An engine for the program less one clause or row. It shares the indexes and the completed
    /// tables that the removal cannot touch.
    pub(crate) fn without(&self, source: Source) -> Self {
        let program = self.program();
        let changed = match source {
            Source::Fact { predicate, .. } => predicate,
            Source::Rule(rule) => program.rule(rule).head.predicate,
        };
        let mut forest = self.forest.clone();
        dependents(program, changed).for_each(|predicate| forest.forget(predicate));
        let (catalog, budget) = (self.catalog.without(source, changed), self.budget.clone());
        Self {
            catalog,
            forest,
            budget,
            statistics: Statistics::default(),
            shortcuts: self.shortcuts.clone(),
            ..*self
        }
    }

    pub(crate) fn program(&self) -> &'p Program {
        self.catalog.program
    }

    /// The instances of `goal` that are not false.
    pub(crate) fn solve(&mut self, goal: &Atom) -> GoalAnswers {
        let answers = self.attempt(goal, u64::MAX);
        let rows = &answers.rows;
        let misses = !rows.is_exact()
            && (0..rows.len()).any(|row| rows.enclosure(row).error() > self.tolerance);
        if !misses || answers.stop.is_some() || self.precision == 0.0 {
            return answers;
        }
        // The margin was not enough: enclose every limit again, as closely as can be.
        self.precision = 0.0;
        let program = self.program();
        let inexact = || program.predicate_ids().filter(|&id| program.component_of(id).inexact);
        let earlier: Vec<Call> =
            inexact().flat_map(|predicate| self.forest.calls(predicate)).collect();
        let first_forest = self.forest.clone();
        inexact().for_each(|predicate| self.forest.forget(predicate));
        match self.scheduler().complete_all(earlier) {
            Ok(()) => self.attempt(goal, u64::MAX),
            Err(_) => {
                self.forest = first_forest;
                answers
            }
        }
    }

    /// The instances of `goal` that are not false, unless finding them takes more than about
    /// `steps`. That depends on no thread count and no clock.
    pub(crate) fn solve_within(
        &mut self,
        goal: &Atom,
        steps: u64,
    ) -> Result<Option<Arc<Rows>>, Stop> {
        let answers = self.attempt(goal, self.statistics.steps.saturating_add(steps));
        match answers.stop {
            None => Ok(Some(answers.rows)),
            Some(_) => self.budget.check().map(|()| None),
        }
    }

    fn attempt(&mut self, goal: &Atom, ceiling: u64) -> GoalAnswers {
        let call = Call::new(goal.predicate, goal.pattern());
        let (rows, stop) = match self.complete(&call, ceiling) {
            Ok(()) => (self.instances(goal, &call), None),
            Err(Interrupted { stop, answers }) => {
                let matching = (0..answers.len()).filter(|&row| goal.matches(answers.args(row)));
                (Arc::new(answers.select(matching)), Some(stop))
            }
        };
        GoalAnswers { goal: goal.clone(), rows, stop }
    }

    fn complete(&mut self, call: &Call, ceiling: u64) -> Result<(), Interrupted> {
        // The scheduler generalises a call first, and no table may cover the wider one.
        if self.catalog.is_stored(call.predicate) || self.forest.covers(call) {
            return Ok(());
        }
        Scheduler { ceiling, ..self.scheduler() }.complete_all(vec![call.clone()])
    }

    fn scheduler(&mut self) -> Scheduler<'_> {
        let (precision, ignore_negation) = (self.precision, self.ignore_negation);
        let context =
            Context { catalog: &self.catalog, budget: &self.budget, precision, ignore_negation };
        Scheduler {
            context,
            forest: &mut self.forest,
            statistics: &mut self.statistics,
            shortcuts: &mut self.shortcuts,
            ceiling: u64::MAX,
        }
    }

    /// The answers to a completed call that also fit the repeated variables of its goal.
    fn instances(&self, goal: &Atom, call: &Call) -> Arc<Rows> {
        let stored = || self.catalog.stored(call.predicate).relation.select(call.bound, &call.key);
        let selection = self.forest.select(call).unwrap_or_else(stored);
        let repeats = |at: usize| {
            matches!(goal.terms[at], Term::Variable(_))
                && goal.terms[..at].contains(&goal.terms[at])
        };
        if selection.len() == selection.rows.len() && !(0..goal.terms.len()).any(repeats) {
            return selection.rows.clone();
        }
        Arc::new(
            selection
                .rows
                .select(selection.iter().filter(|&row| goal.matches(selection.rows.args(row)))),
        )
    }

    pub(crate) fn tolerance(&self) -> f64 {
        self.tolerance
    }

    pub(crate) fn statistics(&self) -> Statistics {
        self.statistics
    }

    /// What evaluation has noticed so far: a violated `or=me`, a number ordered against a
    /// non-number.
    pub(crate) fn warnings(&self) -> Vec<Diagnostic> {
        self.catalog.notices.report(self.program())
    }

    /// The completed tables, with all that the proofs of `goals` need. Those must be instances of
    /// goals that are solved. Making the view costs up to a pass over the tables that are read.
    pub(crate) fn completed(&mut self, goals: &[Atom]) -> Result<Completed<'_>, Stop> {
        let program = self.program();
        for changed in std::mem::take(&mut self.shortcuts.used_for) {
            dependents(program, changed).for_each(|predicate| self.forest.forget(predicate));
            self.shortcuts.forbidden = true;
        }
        if self.shortcuts.forbidden {
            let derived = goals.iter().filter(|goal| !self.catalog.is_stored(goal.predicate));
            let calls = derived.map(|goal| Call::new(goal.predicate, goal.pattern())).collect();
            self.scheduler().complete_all(calls).map_err(|interrupted| interrupted.stop)?;
        }
        Ok(Completed::new(&self.catalog, &self.forest, self.ignore_negation))
    }
}

/// The predicates whose answers can depend on `changed`, itself included.
fn dependents(program: &Program, changed: PredicateId) -> impl Iterator<Item = PredicateId> {
    let mut affected = vec![false; program.predicate_ids().len()];
    affected[changed.index()] = true;
    for component in program.components() {
        let mut calls = component.predicates.iter().flat_map(|&id| program.dependencies(id));
        if calls.any(|call| affected[call.callee.index()]) {
            component.predicates.iter().for_each(|id| affected[id.index()] = true);
        }
    }
    program.predicate_ids().filter(move |id| affected[id.index()])
}
