//! Answers the goals of one question within one budget. The tables that it completes outlive it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::call::Call;
use super::catalog::Catalog;
use super::completed::{Completed, Coverage};
use super::forest::Forest;
use super::join::Regard;
use super::resolve::{Context, Statistics};
use super::schedule::{Interrupted, Scheduler};
use super::update;
use crate::confidence::{Confidence, Enclosure, Mode};
use crate::diagnostic::Diagnostic;
use crate::limits::{Allowance, Budget, Stop, unless_spent};
use crate::program::{Atom, GoalAnswers, Notices, PredicateId, Program, Rows, Source, Term, Usage};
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
        let context = Context { catalog, precision, regard: Regard::Plain, floors: &[] };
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

    /// Solves the goals without the derivations that improve on `floor` in no bound, wherever that
    /// can only lower what rests on them. Also returns the best that each bound was in those, and
    /// the warnings. No table is kept.
    pub(crate) fn solve_above(
        &mut self,
        goals: &[Atom],
        floor: Confidence,
    ) -> (Vec<GoalAnswers>, Confidence, Vec<Diagnostic>) {
        let program = self.program();
        let mut needed_whole = Vec::new();
        for id in program.beneath(goals.iter().map(|goal| goal.predicate)) {
            let takes_the_best = program.predicate(id).or_mode == Mode::PositiveCorrelation;
            needed_whole
                .extend((!takes_the_best || program.component_of(id).inexact).then_some(id));
            let finished = program.dependencies(id).filter(|call| call.usage != Usage::Positive);
            needed_whole.extend(finished.map(|call| call.callee));
        }
        let mut floors = vec![floor; program.predicate_ids().len()];
        program.beneath(needed_whole).iter().for_each(|id| floors[id.index()] = Confidence::FALSE);
        let mut forest = self.scheduler.forest.clone();
        let mut solver = Solver::new(self.catalog(), &mut forest, self.tolerance, self.budget());
        solver.scheduler.context.floors = &floors;
        let answers = goals.iter().map(|goal| solver.solve(goal)).collect();
        self.scheduler.statistics.add(solver.scheduler.statistics);
        (answers, solver.scheduler.dropped, solver.warnings())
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

    /// The tables beneath the goals so far whose shortcuts leave out derivations that are wanted.
    fn shortcuts(&self, coverage: Coverage) -> Vec<Call> {
        let beneath = self.program().beneath(self.asked.iter().copied()).into_iter();
        let all = beneath.flat_map(|id| self.scheduler.forest.shortcuts(id));
        all.filter(|&(_, route)| !coverage.allows(route)).map(|(call, _)| call).collect()
    }

    /// Solves the goals, and again where a shortcut has left too little.
    fn cover(&mut self, goals: &[Atom], coverage: Coverage) -> Result<(), Stop> {
        let (shortcuts, catalog) = (self.shortcuts(coverage), self.catalog());
        let scheduler = &mut self.scheduler;
        update::forget_calls(catalog, scheduler.forest, &shortcuts);
        let may_factor = scheduler.may_factor;
        scheduler.may_factor &= coverage == Coverage::Witnesses;
        if coverage == Coverage::Everything {
            scheduler.context.catalog = catalog.as_written();
        }
        let result = scheduler.complete_all(goals.iter().map(Call::of));
        (scheduler.context.catalog, scheduler.may_factor) = (catalog, may_factor);
        result.map_err(|interrupted| interrupted.stop)
    }

    /// The completed tables, with the derivations of `goals`. Making the view costs up to a pass
    /// over the tables that are read.
    pub(crate) fn completed(
        &mut self,
        goals: &[Atom],
        coverage: Coverage,
    ) -> Result<Completed<'_>, Stop> {
        self.asked.extend(goals.iter().map(|goal| goal.predicate));
        self.cover(goals, coverage)?;
        if coverage == Coverage::Witnesses && !self.shortcuts(Coverage::Everything).is_empty() {
            // Where it is cheap, every atom of a proof gets its whole confidence.
            let (before, steps) =
                (self.scheduler.forest.clone(), self.tuning().steps_for_whole_proof);
            self.scheduler.meter.set_limit(self.scheduler.meter.allow(steps));
            let result = self.cover(goals, Coverage::Everything);
            self.scheduler.meter.set_limit(Allowance::UNLIMITED);
            if unless_spent(result)?.is_none() {
                *self.scheduler.forest = before;
            }
        }
        let (program, mut meter) = (self.program(), self.budget().meter());
        let mut with_gaps: Vec<_> =
            self.shortcuts(Coverage::Everything).iter().map(|call| call.predicate).collect();
        with_gaps.dedup();
        with_gaps.sort_by_key(|&id| program.predicate(id).component);
        let completed =
            Completed::new(self.catalog(), self.scheduler.forest, self.scheduler.context.regard);
        for id in with_gaps {
            let (own, others): (Vec<_>, Vec<_>) =
                goals.iter().partition(|goal| goal.predicate == id);
            let is_premise =
                program.beneath(others.iter().map(|goal| goal.predicate)).contains(&id);
            completed.fill_gaps(id, (!is_premise).then_some(&own), &mut meter)?;
        }
        Ok(completed)
    }
}
