//! Completes calls component by component, on an explicit stack, and spreads them over threads.
//!
//! A batch of calls runs in waves. The groups of a wave only read the forest, so they run in
//! parallel; what they complete is stored afterwards, in order. The waves are the same for any
//! number of threads, and so is every bit of every answer.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use hashbrown::HashSet;
use rayon::prelude::*;

use super::call::Call;
use super::forest::{Forest, Route};
use super::resolve::{Completion, Context, Group, Pause, Statistics};
use super::split::{is_cheaper_whole, split};
use crate::confidence::{Confidence, Enclosure, Mode};
use crate::limits::{Meter, Stop};
use crate::program::{GoalAnswers, PredicateId, Rows};
use crate::tuning::{ANSWERS_PER_WAVE, LARGEST_WAVE, SMALLEST_FULL_WAVE};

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
    /// Those of the last wave, which join `whole` while the next wave runs.
    latest: Vec<Rows>,
    /// The tables of other predicates that those parts have completed.
    others: Vec<(Call, Rows)>,
    /// The bound calls that an open one has replaced, since it costs less.
    replaced: Vec<Call>,
}

/// Moves the answers of some parts to the end of their whole.
fn gather(whole: &mut Option<Rows>, latest: &mut Vec<Rows>) {
    whole.iter_mut().for_each(|whole| latest.drain(..).for_each(|rows| whole.append(&rows)));
}

pub(super) struct Scheduler<'c> {
    pub(super) context: Context<'c>,
    pub(super) forest: &'c mut Forest,
    pub(super) meter: Meter,
    pub(super) statistics: Statistics,
    pub(super) may_factor: bool,
    /// The best that each bound has been in the conclusions that fell below the floor.
    pub(super) dropped: Confidence,
    /// How many calls the factored ones have passed through, beyond what their answers allow.
    detours: usize,
    /// The predicates whose open call has met a fault that bound calls may never meet.
    faulty: HashSet<PredicateId>,
    pub(super) watched: Vec<Call>,
}

impl<'c> Scheduler<'c> {
    pub(super) fn new(context: Context<'c>, forest: &'c mut Forest, meter: Meter) -> Self {
        Self {
            context,
            forest,
            meter,
            statistics: Statistics::default(),
            may_factor: true,
            dropped: Confidence::FALSE,
            detours: 0,
            faulty: HashSet::new(),
            watched: Vec::new(),
        }
    }

    /// Makes the forest cover those of `calls` that need a table.
    ///
    /// A batch waits for lower components, or once for a call that could not be factored after all.
    /// So the stack stays low, and the loop ends.
    pub(super) fn complete_all(
        &mut self,
        calls: impl IntoIterator<Item = Call>,
    ) -> Result<(), Interrupted> {
        let mut stack = self.batches(calls);
        let catalog = self.context.catalog;
        let suspect = |batch: &Batch<'_>| {
            let id = batch.subject.predicate;
            catalog
                .program
                .component_of(id)
                .suspect()
                .filter(|_| catalog.profile().transitivity(id).is_none())
        };
        while let Some((batch, below)) = stack.split_last_mut() {
            self.meter.budget().suspect(below.iter().chain([&*batch]).rev().find_map(suspect));
            if batch.blocked.is_empty() && batch.waiting.len() == 0 {
                gather(&mut batch.whole, &mut batch.latest);
                if let Some(Batch { subject, whole: Some(answers), others, .. }) = stack.pop() {
                    self.forest.insert(subject, answers, Route::Split);
                    for (call, answers) in others {
                        self.forest.insert(call, answers, Route::Resolved);
                    }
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
        self.meter.budget().suspect(None);
        Ok(())
    }

    fn batches(&self, calls: impl IntoIterator<Item = Call>) -> Vec<Batch<'c>> {
        let catalog = self.context.catalog;
        let is_due = |call: &Call| !catalog.is_stored(call.predicate) && !self.forest.covers(call);
        let mut seen = HashSet::new();
        let mut by_pattern = BTreeMap::<_, Vec<Call>>::new();
        for call in calls.into_iter().filter(is_due) {
            let call = catalog.profile().generalise(&catalog.program, call, false);
            if seen.insert(call.clone()) {
                // The most general come last, and so run first: they may cover the others.
                let pattern = (call.predicate, Reverse(call.bound.len()), call.bound);
                by_pattern.entry(pattern).or_default().push(call);
            }
        }
        by_pattern.into_values().map(|calls| self.batch(calls)).collect()
    }

    fn batch(&self, calls: Vec<Call>) -> Batch<'c> {
        let (catalog, predicate) = (self.context.catalog, calls[0].predicate);
        let is_cheaper_whole = !calls[0].bound.is_empty()
            && !self.faulty.contains(&predicate)
            && is_cheaper_whole(catalog, predicate, self.forest.tables(predicate) + calls.len());
        let (calls, replaced) = match is_cheaper_whole {
            true => (vec![Call::new(predicate, [])], calls),
            false => (calls, Vec::new()),
        };
        let subject = calls[0].clone();
        let parts = if is_cheaper_whole { None } else { split(catalog, &subject) };
        let whole = parts.is_some().then(|| Rows::new(catalog.program.predicate(predicate).arity));
        let independent = !catalog.program.component_of(predicate).recursive
            || subject.bound.is_subset(catalog.profile().pivots(predicate));
        Batch {
            subject,
            waiting: parts.unwrap_or(calls).into_iter(),
            independent,
            wave: 1,
            last_wave: Duration::ZERO,
            blocked: Vec::new(),
            whole,
            latest: Vec::new(),
            others: Vec::new(),
            replaced,
        }
    }

    /// Runs the blocked groups of a batch, or else some new ones. Returns the calls that they need.
    fn run_wave(&mut self, batch: &mut Batch<'c>) -> Result<Vec<Call>, Stop> {
        let catalog = self.context.catalog;
        catalog.program.announce(batch.subject.predicate, self.meter.budget());
        self.meter.check()?;
        if batch.blocked.is_empty() {
            batch.blocked = self.next_groups(batch);
        }
        let (forest, start) = (&*self.forest, Instant::now());
        // New constants are numbered as they arrive, and the numbers order the nodes of proofs.
        let is_serial = batch.last_wave < catalog.tuning.worth_a_thread
            || catalog.program.component_of(batch.subject.predicate).computes;
        let Batch { blocked, whole, latest, .. } = batch;
        let is_alone = blocked.len() == 1;
        let run = |group: &mut Group<'c>| group.run(forest, is_alone);
        let outcomes: Vec<Result<Pause, Stop>> = if is_serial || is_alone {
            gather(whole, latest);
            blocked.iter_mut().map(run).collect()
        } else {
            let run_all = || blocked.par_iter_mut().with_max_len(4).map(run).collect();
            rayon::join(|| gather(whole, latest), run_all).1
        };
        batch.last_wave = start.elapsed();

        let (mut needs, mut stop) = (Vec::new(), None);
        for (group, outcome) in std::mem::take(&mut batch.blocked).into_iter().zip(outcomes) {
            match outcome {
                Ok(Pause::Needs(calls)) => {
                    needs.extend(calls);
                    batch.blocked.push(group);
                }
                Err(reason) => {
                    stop = Some(reason);
                    batch.blocked.push(group);
                }
                Ok(Pause::CannotFactor(call)) => {
                    self.may_factor = false;
                    needs.push(call);
                }
                Ok(Pause::Complete(completion))
                    if !batch.replaced.is_empty() && completion.notices.has_faults() =>
                {
                    self.faulty.insert(batch.subject.predicate);
                    needs.append(&mut batch.replaced);
                }
                Ok(Pause::Complete(completion)) => {
                    self.meter.absorb(group.meter());
                    self.store(completion, batch);
                }
            }
        }
        stop.map_or(Ok(needs), Err)
    }

    fn next_groups(&mut self, batch: &mut Batch<'c>) -> Vec<Group<'c>> {
        let catalog = self.context.catalog;
        let may_factor = self.may_factor && !batch.independent;
        let factored = may_factor.then(|| catalog.factored(&batch.subject)).flatten();
        let independent = batch.independent || factored.is_some();
        let count = if independent { batch.wave } else { usize::MAX };
        if batch.latest.iter().map(Rows::len).sum::<usize>() < ANSWERS_PER_WAVE
            || count < SMALLEST_FULL_WAVE
        {
            batch.wave = (batch.wave * 2).min(LARGEST_WAVE);
        }
        let is_due = |call: &Call| batch.whole.is_some() || !self.forest.covers(call);
        let calls: Vec<Call> = batch.waiting.by_ref().filter(is_due).take(count).collect();
        let groups = calls.chunks(if independent { 1 } else { usize::MAX });
        let meter = self.meter.split(groups.len().max(1));
        groups.map(|calls| Group::new(self.context, calls, factored, meter.clone())).collect()
    }

    fn store(&mut self, completion: Completion, batch: &mut Batch<'_>) {
        let Completion { tables, statistics, notices, watched, passed, dropped } = completion;
        self.dropped = self.dropped.or(dropped, Mode::PositiveCorrelation);
        self.watched.extend(watched);
        let (catalog, predicate) = (self.context.catalog, batch.subject.predicate);
        self.statistics.add(statistics);
        if let Some(passed) = passed {
            let allowed = catalog.tuning.detours_per_answer;
            self.detours += passed.saturating_sub(allowed * statistics.answers as usize);
            if self.detours > allowed * catalog.program.symbols().len() {
                catalog.tuning.uses("end of factoring");
                self.may_factor = false;
            }
        }
        self.forest.add_notices(predicate, &notices);
        self.forest.has_loose_limits |=
            self.context.precision > 0.0 && catalog.program.component_of(predicate).inexact;
        let route = match passed {
            Some(_) => Route::Factored,
            None if catalog.profile().transitivity(predicate).is_some() => {
                catalog.tuning.uses("linear rule");
                Route::Linear
            }
            None => Route::Resolved,
        };
        for (at, (call, answers)) in tables.into_iter().enumerate() {
            match batch.whole {
                Some(_) if at == 0 => batch.latest.push(answers),
                // The whole will subsume this table.
                Some(_) if call.predicate == predicate => {}
                // Until the whole is there, this table lacks the ones that it has read.
                Some(_) => batch.others.push((call, answers)),
                None => self.forest.insert(call, answers, route),
            }
        }
    }

    fn answers_so_far(&self, batch: &Batch<'_>) -> Rows {
        let complete = (batch.whole.iter().chain(&batch.latest))
            .flat_map(|rows| (0..rows.len()).map(|row| (rows.args(row), rows.confidence(row))));
        let found = complete.chain(batch.blocked.iter().flat_map(Group::answers_so_far));
        let arity = self.context.catalog.program.predicate(batch.subject.predicate).arity;
        let mut answers = Rows::new(arity);
        for (args, lower) in found.filter(|(_, lower)| !lower.is_false()).take(GoalAnswers::PARTIAL)
        {
            answers.push_enclosure(args, Enclosure { lower, upper: Confidence::TRUE });
        }
        answers
    }
}
