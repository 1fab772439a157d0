//! Lists every possible world where there are few, and otherwise draws some, one at a time.

use std::sync::Arc;

use rayon::prelude::*;

use super::instances::GroundProgram;
use super::trials::{Face, Game};
use super::valuation::Valuation;
use super::{Model, model, notice, relevant};
use crate::confidence::{Confidence, Enclosure};
use crate::diagnostic::Error;
use crate::limits::{Budget, Stop};
use crate::program::{Atom, GoalAnswers, Notices, Observation, Program, Rows};
use crate::tuning::allowance;

/// This many blocks of worlds are played between two looks at the total, on all threads.
const BLOCKS: u64 = 16;
const WORLDS_PER_BLOCK: u64 = 256;

/// By Hoeffding's inequality, four bounds all lie within `sqrt(CERTAINTY / 2n)` of their estimates
/// from n worlds with probability 0.999. This is ln(2 * 4 / 0.001), rounded up.
const CERTAINTY: f64 = 8.988;

/// How the oracle went through the worlds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Census {
    pub(crate) worlds: u64,
    pub(crate) is_sampled: bool,
}

/// For each answer, the weight of the worlds in which it has each set of four bits.
type Tally = Vec<[f64; 16]>;

struct Poll<'a> {
    game: &'a Game,
    answers: Vec<usize>,
    /// Each atom that was seen, and whether it held.
    evidence: Vec<(usize, bool)>,
    /// With none, each world is listed.
    seed: Option<u64>,
}

/// A number from 0 to 1 that depends on its two arguments alone.
fn uniform(stream: u64, at: u64) -> f64 {
    let mixed = (0..2).fold(stream ^ at.wrapping_mul(0xd1b5_4a32_d192_ed03), |bits: u64, _| {
        (bits ^ bits >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
    });
    ((mixed ^ mixed >> 32) >> 11) as f64 / (1_u64 << 53) as f64
}

impl Poll<'_> {
    /// Sets the faces of one world, and returns its weight.
    fn world(&self, mut number: u64, faces: &mut Vec<Face>) -> f64 {
        faces.clear();
        let Some(seed) = self.seed else {
            faces.extend(self.game.trials.iter().map(|all| {
                let digit = number % all.len() as u64;
                number /= all.len() as u64;
                all[digit as usize]
            }));
            return faces.iter().map(|face| face.probability).product();
        };
        let stream = uniform(seed, number).to_bits().rotate_left(17) ^ number;
        faces.extend((0..).zip(&self.game.trials).map(|(at, all)| {
            let mut left = uniform(stream, at);
            let covers = |face: &&Face| {
                left -= face.probability;
                left < 0.0
            };
            *all.iter().find(covers).unwrap_or(&all[all.len() - 1])
        }));
        1.0
    }

    /// The tally of some worlds, and the weight of those in which the evidence holds.
    fn block(&self, worlds: std::ops::Range<u64>, budget: &Budget) -> Result<(Tally, f64), Stop> {
        let (mut tally, mut total, mut meter) =
            (vec![[0.0; 16]; self.answers.len()], 0.0, budget.meter());
        let (mut faces, mut model, mut due) = (Vec::new(), Vec::new(), Vec::new());
        for number in worlds {
            meter.advance(self.game.size())?;
            let weight = self.world(number, &mut faces);
            self.game.play(&faces, &mut model, &mut due);
            if self.evidence.iter().all(|&(atom, holds)| (model[atom] != 0) == holds) {
                total += weight;
                tally
                    .iter_mut()
                    .zip(&self.answers)
                    .for_each(|(sums, &atom)| sums[usize::from(model[atom])] += weight);
            }
        }
        Ok((tally, total))
    }

    /// Plays up to `most` worlds, or until the evidence has held in `enough`. Returns the tally,
    /// the weight that it is a share of, and how many were played.
    fn run(&self, most: u64, enough: f64, budget: &Budget) -> Result<(Tally, f64, u64), Stop> {
        let (mut tally, mut total, mut played) = (vec![[0.0; 16]; self.answers.len()], 0.0, 0);
        while played < most && total < enough {
            let end = |block: u64| most.min(played + block * WORLDS_PER_BLOCK);
            let blocks = (0..BLOCKS)
                .into_par_iter()
                .map(|block| self.block(end(block)..end(block + 1), budget));
            for (part, weight) in blocks.collect::<Result<Vec<_>, _>>()? {
                total += weight;
                tally
                    .as_flattened_mut()
                    .iter_mut()
                    .zip(part.as_flattened())
                    .for_each(|(sum, more)| *sum += more);
            }
            played = end(BLOCKS);
        }
        Ok((tally, total, played))
    }
}

fn confidence(sums: &[f64; 16], total: f64) -> Confidence {
    let bound = |bit: usize| {
        let weight = |is_set: bool| {
            (0..16)
                .filter(|bits| (bits >> bit & 1 == 1) == is_set)
                .map(|bits| sums[bits])
                .sum::<f64>()
        };
        if weight(bit >= 2) == 0.0 { 1.0 } else { weight(bit < 2) / total }
    };
    if total == 0.0 { Confidence::FALSE } else { Confidence::from_bounds([0, 1, 2, 3].map(bound)) }
}

/// The probability of each instance of the goals, given the evidence.
pub(crate) fn worlds(
    program: &Program,
    goals: &[Atom],
    evidence: &[Observation],
    (seed, tolerance): (u64, f64),
    budget: &Budget,
) -> Result<(Model, Census), Error> {
    let (notices, seen) = (&mut Notices::default(), evidence.iter().map(|seen| &seen.atom));
    let asked: Vec<Atom> = goals.iter().chain(seen).cloned().collect();
    let mut search = relevant(program, &asked, tolerance, notices, budget)?;
    let ground = GroundProgram::new(&mut search, budget)?;
    let (mut valuation, store) = (Valuation::bottom(&ground), &mut search.rewriting.store);
    model::least_fixpoint(&mut valuation, tolerance, budget)?;
    notice(&valuation, store, notices);

    let instances = |goal: &Atom| -> Vec<u32> {
        let mut tuples =
            store.matching(goal.predicate.index(), &goal.pattern().collect::<Vec<_>>());
        tuples.retain(|&tuple| {
            goal.matches(store.tuple(goal.predicate.index(), tuple))
                && !valuation.get(ground.atom(goal.predicate, tuple)).upper.is_false()
        });
        tuples
    };
    let tuples: Vec<Vec<u32>> = asked.iter().map(instances).collect();
    let atoms = |at: usize| {
        tuples[at].iter().map(|&tuple| ground.atom(asked[at].predicate, tuple)).collect::<Vec<_>>()
    };
    let game = &Game::new(&valuation, &(0..asked.len()).flat_map(atoms).collect::<Vec<_>>())?;
    let mut poll = Poll {
        game,
        answers: (0..goals.len()).flat_map(atoms).map(|atom| game.places[&atom]).collect(),
        evidence: Vec::new(),
        seed: None,
    };
    for (at, seen) in (goals.len()..).zip(evidence) {
        match atoms(at).first() {
            Some(atom) => poll.evidence.push((game.places[atom], seen.holds)),
            None if seen.holds => {
                return Err(program.impossible(std::slice::from_ref(seen)).into());
            }
            None => {}
        }
    }
    let observed: Vec<usize> = poll.evidence.iter().map(|&(atom, _)| atom).collect();
    if let Some((source, level, place)) = game.misplaced(&poll.answers, &observed) {
        return Err(program.misplaced_trial(source, level, place).into());
    }

    let count =
        game.trials.iter().try_fold(1_u64, |count, faces| count.checked_mul(faces.len() as u64));
    let count = count.filter(|&count| count <= allowance::ORACLE_LISTING / game.size() as u64);
    poll.seed = count.is_none().then_some(seed);
    let (tally, total, worlds) = match count {
        Some(count) => poll.run(count, f64::INFINITY, budget)?,
        None => poll.run(
            allowance::ORACLE_SAMPLING / game.size() as u64,
            CERTAINTY / (2.0 * tolerance * tolerance),
            budget,
        )?,
    };
    if count.is_some() && total == 0.0 {
        return Err(program.impossible(evidence).into());
    }
    let error = if count.is_some() { 0.0 } else { (CERTAINTY / (2.0 * total)).sqrt().min(1.0) };
    let mut tally = tally.iter();
    let answers = goals.iter().zip(&tuples).map(|(goal, tuples)| {
        let mut rows = Rows::new(goal.terms.len());
        for (&tuple, sums) in tuples.iter().zip(tally.by_ref()) {
            let value = match valuation.get(ground.atom(goal.predicate, tuple)) {
                certain if certain.lower == Confidence::TRUE => certain,
                _ => Enclosure::estimate(confidence(sums, total), error),
            };
            if !value.upper.is_false() {
                rows.push_enclosure(store.tuple(goal.predicate.index(), tuple), value);
            }
        }
        GoalAnswers { goal: goal.clone(), rows: Arc::new(rows), stop: None }
    });
    let model = Model { answers: answers.collect(), warnings: notices.report(program) };
    Ok((model, Census { worlds, is_sampled: count.is_none() }))
}
