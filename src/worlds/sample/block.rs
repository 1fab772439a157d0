//! The least models of 512 worlds, in one pass over the gates.

use super::dice::{Dice, threshold};
use super::lanes::Lanes;
use super::net::{Cycle, Gate, Link, Net, Slot, TRUE};
use crate::limits::{Meter, Stop};
use crate::worlds::ground::{Problem, Trial, Weights};

/// A round with a slot for every so many of its cycle sweeps them all, in the order of their
/// guards.
const SLOTS_PER_DUE: usize = 16;

/// The chances of the trials of a net, in the form in which they are drawn.
pub(super) struct Odds {
    /// For each trial, how many outcomes it has. One that is never left to chance has 0.
    sizes: Vec<u32>,
    /// For each set of weights and each outcome, the threshold of it and those before it together.
    thresholds: Vec<Vec<u64>>,
}

impl Odds {
    pub(super) fn new(problem: Problem<'_>, net: &Net) -> Self {
        let size = |&trial: &Trial| {
            let is_certain = problem.weights.iter().all(|it| it.fails[trial.index()] == 0.0);
            Some(problem.ground.outcomes(trial).len() as u32)
                .filter(|&size| size > 1 || !is_certain)
        };
        let thresholds = |weights: &Weights| {
            let of_trial = |&trial: &Trial| {
                let (outcomes, mut sum) = (problem.ground.outcomes(trial), 0.0);
                let is_alone = outcomes.len() == 1;
                outcomes.map(move |outcome| {
                    sum += weights.holds[outcome.index()];
                    // The others are independent of it, so no world need be drawn in vain.
                    match net.observed.get(&outcome).filter(|_| is_alone && sum > 0.0) {
                        Some(&holds) => threshold(f64::from(holds)),
                        None => threshold(sum),
                    }
                })
            };
            net.trials.iter().flat_map(of_trial).collect()
        };
        Self {
            sizes: net.trials.iter().map(|trial| size(trial).unwrap_or(0)).collect(),
            thresholds: problem.weights.iter().map(thresholds).collect(),
        }
    }
}

/// Is told of each join that runs.
pub(super) trait Trace {
    /// `gained` are the worlds in which the head did not hold before.
    fn joined(&mut self, head: Slot, inputs: [Slot; 2], gained: Lanes);
}

impl Trace for () {
    #[inline(always)]
    fn joined(&mut self, _: Slot, _: [Slot; 2], _: Lanes) {}
}

pub(super) struct Block<'n> {
    pub(super) net: &'n Net,
    /// For each slot, the worlds in which it holds.
    pub(super) values: Vec<Lanes>,
    /// Whether a slot of a cycle has grown since its links last ran.
    is_due: Vec<bool>,
    /// Room to list those slots, for this round and the next. A sweep can list one twice.
    rounds: [Vec<Slot>; 2],
}

impl<'n> Block<'n> {
    pub(super) fn new(net: &'n Net) -> Self {
        let mut values = vec![Lanes::NONE; net.slots];
        values[TRUE as usize] = Lanes::ALL;
        let rounds = [(); 2].map(|()| vec![TRUE; 2 * net.slots]);
        Self { net, values, is_due: vec![false; net.slots], rounds }
    }

    #[inline(always)]
    pub(super) fn get(&self, slot: Slot) -> Lanes {
        self.values[slot as usize]
    }

    #[inline(always)]
    pub(super) fn draw(&mut self, odds: &Odds, weights: usize, mut dice: Dice) {
        let mut outcomes = self.values[1..].iter_mut().zip(&odds.thresholds[weights]);
        for &size in &odds.sizes {
            let Some((value, &threshold)) = outcomes.next() else { return };
            if size == 0 {
                *value = Lanes::ALL;
                continue;
            }
            let roll = dice.roll();
            let mut taken = roll.below(threshold);
            *value = taken;
            for (value, &threshold) in outcomes.by_ref().take(size as usize - 1) {
                *value = roll.below(threshold) & !taken;
                taken = taken | *value;
            }
        }
    }

    /// Derives every slot from the outcomes.
    #[inline(always)]
    pub(super) fn play(&mut self, trace: &mut impl Trace, meter: &mut Meter) -> Result<(), Stop> {
        meter.advance(self.net.slots + self.net.gates.len())?;
        self.values[self.net.first_derived as usize..].fill(Lanes::NONE);
        for gate in &self.net.gates {
            match *gate {
                Gate::Join { head, inputs } => {
                    let (both, before) =
                        (self.get(inputs[0]) & self.get(inputs[1]), self.get(head));
                    trace.joined(head, inputs, both & !before);
                    self.values[head as usize] = before | both;
                }
                Gate::Not { head, input } => self.values[head as usize] = !self.get(input),
                Gate::Cycle(ref cycle) => self.settle(cycle, trace, meter)?,
            }
        }
        Ok(())
    }

    /// Runs the links of a cycle in rounds. A slot is due again only if it has gained a world, so
    /// this ends. The inner loop has no branch on the data, which lets its cache misses overlap.
    #[inline(always)]
    fn settle(
        &mut self,
        cycle: &Cycle,
        trace: &mut impl Trace,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let (values, is_due) = (&mut self.values[..], &mut self.is_due[..]);
        let [mut round, mut next] = self.rounds.each_mut().map(Vec::as_mut_slice);
        let (slots, mut count) = (cycle.first..cycle.first + cycle.links.len() as Slot, 0);
        for (slot, links) in slots.clone().zip(cycle.links.iter()) {
            is_due[slot as usize] = !links.is_empty() && !values[slot as usize].is_empty();
            round[count] = slot;
            count += usize::from(is_due[slot as usize]);
        }
        while count > 0 {
            if count * SLOTS_PER_DUE > slots.len() {
                round.iter_mut().zip(slots.clone()).for_each(|(entry, slot)| *entry = slot);
                count = slots.len();
            }
            for &slot in &round[..std::mem::take(&mut count)] {
                if !std::mem::take(&mut is_due[slot as usize]) {
                    continue;
                }
                let (value, links) =
                    (values[slot as usize], &cycle.links[(slot - cycle.first) as usize]);
                meter.advance(links.len())?;
                for &Link { head, guard } in links {
                    let (both, before) = (value & values[guard as usize], values[head as usize]);
                    let gained = both & !before;
                    trace.joined(head, [slot, guard], gained);
                    values[head as usize] = before | both;
                    let is_new = !is_due[head as usize] & !gained.is_empty();
                    is_due[head as usize] |= is_new;
                    next[count] = head;
                    count += usize::from(is_new);
                }
            }
            (round, next) = (next, round);
        }
        Ok(())
    }
}
