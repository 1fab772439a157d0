//! Estimates the probabilities of all goals at once, from seeded random worlds.
//!
//! The program becomes a [`net`] of gates, and a [`block`] of 512 worlds runs through it together.
//! Each block has its own [`dice`], and the counts are whole numbers, so neither the threads nor
//! the kind of processor change the result. Worlds in which the evidence fails are not counted.

mod block;
mod dice;
mod lanes;
mod net;
mod removals;
mod tally;

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use multiversion::multiversion;
use rayon::prelude::*;

use self::block::{Block, Odds};
use self::dice::Dice;
use self::lanes::Lanes;
use self::net::{Net, Slot, TRUE};
use self::removals::Removals;
use self::tally::{Count, Design, Estimate};
use super::ground::{Outcome, Problem};
use crate::limits::{Budget, Meter, Stop, StopReason};
use crate::tuning::allowance;

/// Each round adds one part in this many to the blocks so far, and at least this many blocks.
const GROWTH: u64 = 4;

/// Beyond two, no more threads take part than have their blocks in this many bytes.
const MEMORY: usize = 1 << 30;

/// Evidence is too rare to go on without end if it holds in less than this share of the worlds.
const RARE: f64 = 1e-3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) seed: u64,
    pub(crate) tolerance: f64,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Estimates {
    /// For each set of weights and each goal or removal.
    pub(crate) values: Vec<Vec<Estimate>>,
    pub(crate) worlds: u64,
    /// Why the errors may exceed the tolerance. They hold all the same.
    pub(crate) stop: Option<Stop>,
}

/// The chance of each goal, given the evidence.
pub(crate) fn probabilities(
    problem: Problem<'_>,
    settings: Settings,
    budget: &Budget,
) -> Result<Estimates, Stop> {
    Ok(Survey::new(problem, None, settings, budget)?.run(budget, count_fastest))
}

/// The chance of the only goal if the outcomes of each set never hold, and then its chance as it
/// is.
pub(crate) fn without(
    problem: Problem<'_>,
    sets: &[Vec<Outcome>],
    settings: Settings,
    budget: &Budget,
) -> Result<Estimates, Stop> {
    Ok(Survey::new(problem, Some(sets), settings, budget)?.run(budget, count_fastest))
}

struct Survey {
    net: Net,
    odds: Odds,
    sets: Option<Vec<Vec<Slot>>>,
    settings: Settings,
    design: Design,
    /// Every count at 0.
    blank: Counts,
}

/// For each set of weights, the removals and then the goals. A removal is counted by how it differs
/// from the goal.
type Counts = Vec<Vec<Count>>;

/// What one thread works with.
struct Worker<'s> {
    survey: &'s Survey,
    block: Block<'s>,
    removals: Removals,
    counts: Counts,
    meter: Meter,
}

type Counter = fn(&mut Worker<'_>, u64) -> Result<(), Stop>;

/// [`Worker::count`], compiled for each width of vector. The widest that the processor has is used.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+popcnt", "x86_64+avx2+popcnt"))]
fn count_fastest(worker: &mut Worker<'_>, number: u64) -> Result<(), Stop> {
    worker.count(number)
}

impl Worker<'_> {
    /// Adds the block of this number to the counts.
    #[inline(always)]
    fn count(&mut self, number: u64) -> Result<(), Stop> {
        let Self { survey, block, removals, counts, meter } = self;
        for (weights, counts) in counts.iter_mut().enumerate() {
            block.draw(&survey.odds, weights, Dice::new(survey.settings.seed, number));
            if let Some(sets) = &survey.sets {
                let unchanged = removals.count(block, sets, counts, meter)?;
                counts[sets.len()] += unchanged;
            } else {
                block.play(&mut (), meter)?;
                let evidence = block.get(survey.net.evidence);
                for (count, &goal) in counts.iter_mut().zip(&survey.net.goals) {
                    *count += Count::of(block.get(goal), evidence);
                }
            }
        }
        Ok(())
    }
}

impl Survey {
    fn new(
        problem: Problem<'_>,
        sets: Option<&[Vec<Outcome>]>,
        settings: Settings,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let net = Net::new(problem, &mut budget.meter())?;
        let slots = |set: &Vec<Outcome>| set.iter().filter_map(|&it| net.slot(it)).collect();
        let entries = sets.map_or(0, <[_]>::len) + problem.goals.len();
        Ok(Self {
            odds: Odds::new(problem, &net),
            sets: sets.map(|sets| sets.iter().map(slots).collect()),
            net,
            settings,
            design: Design::new(settings.tolerance, problem.weights.len()),
            blank: vec![vec![Count::default(); entries]; problem.weights.len()],
        })
    }

    fn run(&self, budget: &Budget, counter: Counter) -> Estimates {
        let fitting = MEMORY / (self.net.slots * size_of::<Lanes>());
        let worker = |_| Worker {
            survey: self,
            block: Block::new(&self.net),
            removals: Removals::default(),
            counts: self.blank.clone(),
            meter: budget.meter(),
        };
        let threads = rayon::current_num_threads().min(fitting.max(2));
        let mut workers: Vec<_> = (0..threads).map(worker).collect();
        let (mut counts, mut blocks) = (self.blank.clone(), 0);
        loop {
            let (values, worlds) = (self.estimates(&counts), blocks * Lanes::WORLDS);
            let error = values.iter().flatten().map(|value| value.error).fold(0.0, f64::max);
            let accepted = accepted(&counts);
            if error <= self.settings.tolerance || accepted >= self.design.planned {
                return Estimates { values, worlds, stop: None };
            }
            if blocks > 0 {
                budget.report_error(error);
            }
            let steps: u64 = workers.iter().map(|worker| worker.meter.steps()).sum();
            let round = if accepted < RARE * worlds as f64 && steps > allowance::RARE_EVIDENCE {
                Err(budget.stop(StopReason::RareEvidence))
            } else {
                let wanted = (self.design.planned / accepted - 1.0) * blocks as f64;
                let more = (blocks / GROWTH).max(GROWTH);
                let more = if accepted > 0.0 { more.min(wanted.ceil() as u64) } else { more };
                play_round(&mut workers, blocks..blocks + more, counter).map(|()| more)
            };
            match round {
                Ok(more) => blocks += more,
                Err(stop) => return Estimates { values, worlds, stop: Some(stop) },
            }
            for worker in &mut workers {
                let pairs = counts.iter_mut().flatten().zip(worker.counts.iter_mut().flatten());
                pairs.for_each(|(sum, more)| *sum += std::mem::take(more));
            }
        }
    }

    fn estimates(&self, counts: &Counts) -> Vec<Vec<Estimate>> {
        let is_planned = accepted(counts) >= self.design.planned;
        let sets = self.sets.as_ref().map_or(0, Vec::len);
        let of_weights = |counts: &Vec<Count>| {
            let estimate = |(at, mut count): (usize, Count)| {
                if at < sets {
                    count += counts[sets];
                }
                // A removal changes which worlds are accepted, and for those no look was planned.
                self.design.estimate(count, is_planned && (at >= sets || self.net.evidence == TRUE))
            };
            counts.iter().copied().enumerate().map(estimate).collect()
        };
        counts.iter().map(of_weights).collect()
    }
}

/// The evidence has the same chances under all weights, and so the same worlds.
fn accepted(counts: &Counts) -> f64 {
    counts[0].last().map_or(0.0, |goal| goal.accepted as f64)
}

fn play_round(
    workers: &mut [Worker<'_>],
    blocks: Range<u64>,
    counter: Counter,
) -> Result<(), Stop> {
    let batch = ((blocks.end - blocks.start) / (16 * workers.len() as u64)).max(1);
    let next = AtomicU64::new(blocks.start);
    workers.par_iter_mut().try_for_each(|worker| {
        loop {
            let first = next.fetch_add(batch, Relaxed);
            if first >= blocks.end {
                return Ok(());
            }
            (first..blocks.end.min(first + batch))
                .try_for_each(|number| counter(worker, number))?;
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::worlds::ground::{Condition, Ground, Node, Weights};

    #[test]
    fn the_portable_code_gives_the_same_estimates_as_the_vector_code() {
        let mut ground = Ground::default();
        for node in 0..40 {
            let from = [(node + 1) % 40, node * 7 % 40].map(|it| Some(Node::new(it)));
            for from in from.into_iter().chain((node == 0).then_some(None)) {
                let outcome = ground.add_trial(1);
                ground.add_way(Some(outcome), from.map(|it| Condition::new(it, false)));
            }
            ground.finish_node();
        }
        let weights = &[Weights { holds: vec![0.7; 81], fails: vec![0.3; 81] }];
        let goals: Vec<_> = ground.nodes().collect();
        let problem = Problem { ground: &ground, weights, goals: &goals, evidence: &[] };
        let (settings, budget) = (Settings { seed: 3, tolerance: 0.01 }, &Budget::default());
        let survey = Survey::new(problem, None, settings, budget).unwrap();
        let portable = survey.run(budget, |worker, number| worker.count(number));
        assert!((portable.values[0][0].chance.holds - 0.7).abs() < 0.01);
        assert_eq!(portable, survey.run(budget, count_fastest));
    }
}
