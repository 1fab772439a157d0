//! Completes calls component by component, on an explicit stack, and spreads them over threads.
//!
//! A batch of calls runs in waves. The groups of a wave only read the forest, so they run in
//! parallel; what they complete is shelved afterwards, in order. The waves are the same for any
//! number of threads, and so is every bit of every answer.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use hashbrown::HashSet;
use rayon::prelude::*;

use super::Statistics;
use super::call::Call;
use super::forest::Forest;
use super::plan::{is_cheaper_whole, split};
use super::resolve::{Context, Group, Harvest, Progress};
use crate::answers::GoalAnswers;
use crate::confidence::{Confidence, Enclosure};
use crate::limits::Stop;
use crate::program::{PredicateId, Rows};

/// Waves start at one group and double up to this. Early groups thus complete the lower tables that
/// later ones would all have waited for.
const LARGEST_WAVE: usize = 512;

/// A wave stays on one thread if the last took less than this, which is about what waking another
/// costs.
const WORTH_A_THREAD: Duration = Duration::from_micros(150);

/// Evaluation was stopped, with these answers known to be at least as true as they say.
pub(super) struct Interrupted {
    pub(super) stop: Stop,
    pub(super) answers: Box<Rows>,
}

/// Calls to one predicate that bind the same positions.
struct Batch<'c> {
    /// One of the calls, or the call that they are the parts of.
    subject: Call,
    waiting: std::vec::IntoIter<Call>,
    /// Whether no two calls can lead to the same table. If they can, they make one group.
    independent: bool,
    wave: usize,
    last_wave: Duration,
    /// The groups that wait for batches higher on the stack.
    blocked: Vec<Group<'c>>,
    /// When the calls are parts of `subject`, their answers so far.
    whole: Option<Rows>,
}

/// The use of [`Factored`](super::plan::Factored) calls, which leave no tables for the calls
/// between.
#[derive(Clone, Debug, Default)]
pub(super) struct Shortcuts {
    /// Set once proofs are wanted, which need those tables.
    pub(super) forbidden: bool,
    pub(super) used_for: BTreeSet<PredicateId>,
    /// How many more calls they have passed through than they have found answers. Where that grows,
    /// many calls are going the same long way, and shared tables would do better.
    detours: usize,
}

/// So many calls passed through are made up for by one answer, or allowed for each constant.
const DETOURS_PER_ANSWER: usize = 4;

pub(super) struct Scheduler<'c> {
    pub(super) context: Context<'c>,
    pub(super) forest: &'c mut Forest,
    pub(super) statistics: &'c mut Statistics,
    pub(super) shortcuts: &'c mut Shortcuts,
    /// The count of steps in `statistics` at which to give up.
    pub(super) ceiling: u64,
}

impl<'c> Scheduler<'c> {
    /// Makes the forest cover `calls`.
    ///
    /// A batch only ever waits for lower components, so the stack is no higher than they are many.
    pub(super) fn complete_all(&mut self, calls: Vec<Call>) -> Result<(), Interrupted> {
        let mut stack = self.batches(calls);
        while let Some(batch) = stack.last_mut() {
            if batch.blocked.is_empty() && batch.waiting.len() == 0 {
                if let Some(Batch { subject, whole: Some(answers), .. }) = stack.pop() {
                    self.forest.insert(subject, answers);
                }
                continue;
            }
            match self.run_wave(batch) {
                Ok(needs) => stack.extend(self.batches(needs)),
                Err(stop) => {
                    return Err(Interrupted {
                        stop,
                        answers: self.answers_so_far(&stack[0]).into(),
                    });
                }
            }
        }
        Ok(())
    }

    fn batches(&self, calls: Vec<Call>) -> Vec<Batch<'c>> {
        let catalog = self.context.catalog;
        let mut seen = HashSet::new();
        let mut by_pattern = BTreeMap::<_, Vec<Call>>::new();
        for call in calls {
            let call = catalog.profile.generalise(catalog.program, call);
            if !self.forest.covers(&call) && seen.insert(call.clone()) {
                // The most general come last, and so run first: they may cover the others.
                by_pattern
                    .entry((call.predicate, std::cmp::Reverse(call.bound.len()), call.bound))
                    .or_default()
                    .push(call);
            }
        }
        by_pattern.into_values().map(|calls| self.batch(calls)).collect()
    }

    fn batch(&self, calls: Vec<Call>) -> Batch<'c> {
        let catalog = self.context.catalog;
        let predicate = calls[0].predicate;
        let is_cheaper_whole = !calls[0].bound.is_empty()
            && is_cheaper_whole(catalog, predicate, self.forest.tables(predicate) + calls.len());
        let calls = if is_cheaper_whole { vec![Call::new(predicate, [])] } else { calls };
        let subject = calls[0].clone();
        let parts = if is_cheaper_whole { None } else { split(catalog, &subject) };
        let whole =
            parts.is_some().then(|| Rows::new(catalog.program.predicate(subject.predicate).arity));
        let independent = !catalog.program.component_of(subject.predicate).recursive
            || subject.bound.is_subset(catalog.profile.pivots(subject.predicate));
        Batch {
            subject,
            waiting: parts.unwrap_or(calls).into_iter(),
            independent,
            wave: 1,
            last_wave: Duration::ZERO,
            blocked: Vec::new(),
            whole,
        }
    }

    /// Runs the blocked groups of a batch, or else some new ones. Returns the calls that they need.
    fn run_wave(&mut self, batch: &mut Batch<'c>) -> Result<Vec<Call>, Stop> {
        let predicate = self.context.catalog.program.predicate(batch.subject.predicate);
        self.context.budget.working_on(&predicate.name, predicate.arity);
        self.context.budget.check()?;
        if self.statistics.steps >= self.ceiling {
            return Err(Stop::CEILING);
        }
        if batch.blocked.is_empty() {
            batch.blocked = self.next_groups(batch);
        }
        let forest = &*self.forest;
        let start = Instant::now();
        let run = |group: &mut Group<'c>| group.run(forest);
        let outcomes: Vec<Result<Progress, Stop>> = match &mut batch.blocked[..] {
            groups if groups.len() == 1 || batch.last_wave < WORTH_A_THREAD => {
                groups.iter_mut().map(run).collect()
            }
            groups => groups.par_iter_mut().map(run).collect(),
        };
        batch.last_wave = start.elapsed();
        let (mut needs, mut stop) = (Vec::new(), None);
        let mut outcomes = outcomes.into_iter();
        let Batch { blocked, whole, subject, .. } = batch;
        blocked.retain(|_| {
            match outcomes.next() {
                Some(Ok(Progress::Needs(calls))) => needs.extend(calls),
                Some(Err(reason)) => stop = Some(reason),
                Some(Ok(Progress::Complete(harvest))) => {
                    self.shelve(harvest, subject, whole);
                    return false;
                }
                None => {}
            }
            true
        });
        stop.map_or(Ok(needs), Err)
    }

    fn next_groups(&mut self, batch: &mut Batch<'c>) -> Vec<Group<'c>> {
        let catalog = self.context.catalog;
        let is_paying =
            self.shortcuts.detours <= DETOURS_PER_ANSWER * catalog.program.symbols().len();
        let may_factor = is_paying && !self.shortcuts.forbidden && !batch.independent;
        let factored = may_factor.then(|| catalog.factored(&batch.subject)).flatten();
        let independent = batch.independent || factored.is_some();
        let count = if independent { batch.wave } else { usize::MAX };
        batch.wave = (batch.wave * 2).min(LARGEST_WAVE);
        let is_due = |call: &Call| batch.whole.is_some() || !self.forest.covers(call);
        let calls: Vec<Call> = batch.waiting.by_ref().filter(is_due).take(count).collect();
        self.shortcuts.used_for.extend(factored.map(|_| batch.subject.predicate));
        let calls_per_group = if independent { 1 } else { usize::MAX };
        let groups = calls.chunks(calls_per_group);
        let most_steps = (self.ceiling - self.statistics.steps) / groups.len().max(1) as u64;
        groups.map(|calls| Group::new(self.context, calls, factored, most_steps)).collect()
    }

    fn shelve(&mut self, harvest: Harvest, subject: &Call, whole: &mut Option<Rows>) {
        self.statistics.add(harvest.statistics);
        self.shortcuts.detours +=
            harvest.passed.saturating_sub(DETOURS_PER_ANSWER * harvest.statistics.answers as usize);
        for (at, (call, answers)) in harvest.tables.into_iter().enumerate() {
            match whole {
                Some(whole) if at == 0 => whole.append(&answers),
                // The whole will subsume this table.
                Some(_) if call.predicate == subject.predicate => {}
                _ => self.forest.insert(call, answers),
            }
        }
    }

    fn answers_so_far(&self, batch: &Batch<'_>) -> Rows {
        let complete = batch
            .whole
            .iter()
            .flat_map(|rows| (0..rows.len()).map(|row| (rows.args(row), rows.confidence(row))));
        let growing = batch.blocked.iter().flat_map(Group::answers_so_far);
        let mut answers =
            Rows::new(self.context.catalog.program.predicate(batch.subject.predicate).arity);
        for (args, lower) in complete
            .chain(growing)
            .filter(|(_, lower)| !lower.is_false())
            .take(GoalAnswers::PARTIAL)
        {
            answers.push_enclosure(args, Enclosure { lower, upper: Confidence::TRUE });
        }
        answers
    }
}
