//! Answers the goals of one question within one budget. The tables that it completes outlive it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::call::Call;
use super::catalog::Catalog;
use super::completed::Completed;
use super::forest::Forest;
use super::join::Regard;
use super::resolve::{Context, Statistics};
use super::schedule::{Interrupted, Scheduler};
use super::update;
use crate::confidence::Enclosure;
use crate::diagnostic::Diagnostic;
use crate::limits::{Allowance, Budget, Stop, unless_spent};
use crate::program::{Atom, GoalAnswers, Notices, PredicateId, Program, Rows, Source, Term};
use crate::tuning::Tuning;

/// An error grows on its way up through sums and cycles, so limits are enclosed this much more
/// closely than the answers must be.
const PRECISION_MARGIN: f64 = 1e-4;

/// It spreads its work over the current `rayon` pool.
pub(crate) struct Solver<'e> {
    scheduler: Scheduler<'e>,
    tolerance: f64,
    /// The predicates of the goals so far, and those goals that can be limits.
    asked: BTreeSet<PredicateId>,
    limits: Vec<Call>,
}

impl<'e> Solver<'e> {
    pub(super) fn new(
        catalog: &'e Catalog,
        forest: &'e mut Forest,
        tolerance: f64,
        budget: &Budget,
    ) -> Self {
        // A limit that is read gives a constant, whose digits should not depend on the tolerance.
        let precision =
            if catalog.program.reads_limits() { 0.0 } else { tolerance * PRECISION_MARGIN };
        let context = Context { catalog, precision, regard: Regard::Plain };
        let scheduler = Scheduler::new(context, forest, budget.meter());
        Self { scheduler, tolerance, asked: BTreeSet::new(), limits: Vec::new() }
    }

    fn catalog(&self) -> &'e Catalog {
        self.scheduler.context.catalog
    }

    pub(crate) fn program(&self) -> &'e Program {
        &self.catalog().program
    }

    pub(crate) fn tuning(&self) -> &'e Tuning {
        &self.catalog().tuning
    }

    pub(crate) fn tolerance(&self) -> f64 {
        self.tolerance
    }

    pub(crate) fn budget(&self) -> &Budget {
        self.scheduler.meter.budget()
    }

    /// The work that this solver has done. Tables that it found completed count for nothing.
    pub(crate) fn statistics(&self) -> Statistics {
        Statistics { steps: self.scheduler.meter.steps(), ..self.scheduler.statistics }
    }

    /// Runs `work` on the program less one clause or row. That shares the indexes and the tables
    /// that the removal cannot touch.
    pub(crate) fn without<T>(&self, source: Source, work: impl FnOnce(&mut Solver<'_>) -> T) -> T {
        let (mut catalog, mut forest) = (self.catalog().clone(), self.scheduler.forest.clone());
        update::apply(&mut catalog, &mut forest, self.program().without(source));
        work(&mut Solver::new(&catalog, &mut forest, self.tolerance, self.budget()))
    }

    /// Runs `work` with a solver that calls every negated atom but takes every negation to be true.
    /// Its tables hold each derivation that removing clauses could bring about.
    pub(crate) fn ignoring_negation<T>(&self, work: impl FnOnce(&mut Solver<'_>) -> T) -> T {
        self.afresh(Regard::IgnoringNegation, 1.0, work)
    }

    /// Runs `work` with a solver that can tell what it has [`watched`](Self::watched).
    pub(crate) fn watching<T>(&self, work: impl FnOnce(&mut Solver<'_>) -> T) -> T {
        self.afresh(Regard::Watching, self.tolerance, work)
    }

    fn afresh<T>(
        &self,
        regard: Regard,
        tolerance: f64,
        work: impl FnOnce(&mut Solver<'_>) -> T,
    ) -> T {
        let mut forest = Forest::default();
        let mut solver = Solver::new(self.catalog(), &mut forest, tolerance, self.budget());
        solver.scheduler.context.regard = regard;
        solver.scheduler.may_factor = regard != Regard::Watching;
        work(&mut solver)
    }

    /// The atoms that negations, readings and aggregates have looked at, whether or not the
    /// instance held.
    pub(crate) fn watched(&self) -> Vec<Atom> {
        let (program, mut seen) = (self.program(), hashbrown::HashSet::new());
        let calls = self.scheduler.watched.iter().filter(|&call| seen.insert(call));
        calls.map(|call| call.atom(program.predicate(call.predicate).arity)).collect()
    }

    /// The instances of `goal` that are not false. It must bind what its rules need.
    pub(crate) fn solve(&mut self, goal: &Atom) -> GoalAnswers {
        let (answers, program) = (self.attempt(goal), self.program());
        if program.component_of(goal.predicate).inexact {
            self.limits.push(Call::of(goal));
        }
        let rows = &answers.rows;
        let misses = !rows.is_exact()
            && (0..rows.len()).any(|row| rows.enclosure(row).error() > self.tolerance);
        if !misses || answers.stop.is_some() || !self.scheduler.forest.has_loose_limits {
            return answers;
        }
        // The margin was not enough: enclose every limit again, as closely as floats allow.
        let loose = self.scheduler.forest.clone();
        let inexact = program.predicate_ids().filter(|&id| program.component_of(id).inexact);
        inexact.for_each(|predicate| self.scheduler.forest.forget_predicate(predicate));
        self.scheduler.forest.has_loose_limits = false;
        self.scheduler.context.precision = 0.0;
        if self.scheduler.complete_all(self.limits.clone()).is_err() {
            *self.scheduler.forest = loose;
            return answers;
        }
        self.attempt(goal)
    }

    /// The confidence of a ground goal.
    pub(crate) fn confidence(&mut self, goal: &Atom) -> Result<Enclosure, Stop> {
        self.solve(goal).ground_value()
    }

    /// The instances of `goal` that are not false, unless finding them takes more than about
    /// `steps`.
    pub(crate) fn solve_within(
        &mut self,
        goal: &Atom,
        steps: u64,
    ) -> Result<Option<Arc<Rows>>, Stop> {
        let meter = &mut self.scheduler.meter;
        meter.set_limit(meter.allow(steps));
        let answers = self.attempt(goal);
        self.scheduler.meter.set_limit(Allowance::UNLIMITED);
        unless_spent(answers.finished())
    }

    fn attempt(&mut self, goal: &Atom) -> GoalAnswers {
        self.asked.insert(goal.predicate);
        let call = Call::of(goal);
        let (rows, stop) = match self.scheduler.complete_all([call.clone()]) {
            Ok(()) => (self.instances(goal, &call), None),
            Err(Interrupted { stop, answers }) => {
                let matching = (0..answers.len()).filter(|&row| goal.matches(answers.args(row)));
                (Arc::new(answers.select(matching)), Some(stop))
            }
        };
        GoalAnswers { goal: goal.clone(), rows, stop }
    }

    /// The answers to a completed call that also fit the repeated variables of its goal.
    fn instances(&self, goal: &Atom, call: &Call) -> Arc<Rows> {
        let stored =
            || self.catalog().stored(call.predicate).relation.select(call.bound, &call.key);
        let matches = self.scheduler.forest.select(call).unwrap_or_else(stored);
        let repeats = |at: usize| {
            matches!(goal.terms[at], Term::Variable(_))
                && goal.terms[..at].contains(&goal.terms[at])
        };
        let rows = matches.rows;
        if matches.len() == rows.len() && !(0..goal.terms.len()).any(repeats) {
            return rows.clone();
        }
        Arc::new(rows.select(matches.iter().filter(|&row| goal.matches(rows.args(row)))))
    }

    fn is_beneath_a_goal(&self, predicate: PredicateId) -> bool {
        !self.program().dependents([predicate]).is_disjoint(&self.asked)
    }

    /// Whether an instance has been met that is an error, so that no answer counts.
    pub(crate) fn has_errors(&self) -> bool {
        self.scheduler.forest.notices().any(|(_, notices)| notices.has_errors())
    }

    /// What evaluation has noticed, now or earlier, in the predicates beneath the goals so far.
    pub(crate) fn warnings(&self) -> Vec<Diagnostic> {
        let (program, mut all) = (self.program(), Notices::default());
        for (predicate, notices) in self.catalog().notices().chain(self.scheduler.forest.notices())
        {
            if self.is_beneath_a_goal(predicate) {
                all.merge(notices);
            }
        }
        all.report(program)
    }

    /// The completed tables, with all that the derivations of `goals` need. Making the view costs
    /// up to a pass over the tables that are read.
    pub(crate) fn completed(&mut self, goals: &[Atom]) -> Result<Completed<'_>, Stop> {
        self.asked.extend(goals.iter().map(|goal| goal.predicate));
        // A factored call leaves no tables for the calls between, so it is solved again with them.
        let factored = self.scheduler.forest.factored_predicates();
        let factored: Vec<_> = factored.filter(|&id| self.is_beneath_a_goal(id)).collect();
        let (catalog, scheduler) = (self.catalog(), &mut self.scheduler);
        update::forget_factored(catalog, scheduler.forest, &factored);
        scheduler.may_factor = false;
        scheduler
            .complete_all(goals.iter().map(Call::of))
            .map_err(|interrupted| interrupted.stop)?;
        Ok(Completed::new(catalog, scheduler.forest, scheduler.context.regard))
    }
}
