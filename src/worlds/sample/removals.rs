//! What each removal does to the goal in the worlds of a block.
//!
//! In one world, a removal changes nothing unless it breaks the first derivation of the goal, of
//! the evidence, or of some negated atom. So each world has few removals to try, and one pass
//! tries a different one in each.

use super::block::{Block, Trace};
use super::lanes::Lanes;
use super::net::{Gate, Slot};
use super::tally::Count;
use crate::limits::{Meter, Stop};

/// Each gain of a slot, in the order in which they came.
#[derive(Default)]
struct History {
    joins: Vec<(Slot, [Slot; 2])>,
    gains: Vec<Lanes>,
}

impl Trace for History {
    #[inline(always)]
    fn joined(&mut self, head: Slot, inputs: [Slot; 2], gained: Lanes) {
        if !gained.is_empty() {
            self.joins.push((head, inputs));
            self.gains.push(gained);
        }
    }
}

#[derive(Default)]
pub(super) struct Removals {
    history: History,
    /// For each slot, the worlds in which one of those first derivations uses it.
    needed: Vec<Lanes>,
}

impl Removals {
    /// Plays a block that has been drawn, and adds to the count of each set how it differs from
    /// that of the goal. Returns the goal's own.
    #[inline(always)]
    pub(super) fn count(
        &mut self,
        block: &mut Block<'_>,
        sets: &[Vec<Slot>],
        counts: &mut [Count],
        meter: &mut Meter,
    ) -> Result<Count, Stop> {
        let (goal, evidence) = (block.net.goals[0], block.net.evidence);
        self.find_needed(block, meter)?;
        let (held, accepted) = (block.get(goal), block.get(evidence));
        let mut untried = Vec::new();
        for (set, slots) in sets.iter().enumerate() {
            let worlds = slots.iter().fold(Lanes::NONE, |any, &it| any | self.needed[it as usize]);
            untried.extend((!worlds.is_empty()).then_some((set, worlds)));
        }
        let (mut tried, mut saved) = (Vec::new(), Vec::new());
        // Each pass takes all the worlds of the first set, at least.
        while !untried.is_empty() {
            let mut free = Lanes::ALL;
            for (set, worlds) in &mut untried {
                let taken = *worlds & free;
                if !taken.is_empty() {
                    (*worlds, free) = (*worlds & !taken, free & !taken);
                    tried.push((*set, taken));
                    for &slot in &sets[*set] {
                        saved.push((slot, block.get(slot)));
                        block.values[slot as usize] = block.get(slot) & !taken;
                    }
                }
            }
            untried.retain(|(_, worlds)| !worlds.is_empty());
            block.play(&mut (), meter)?;
            for (set, taken) in tried.drain(..) {
                counts[set] += Count::of(block.get(goal), block.get(evidence) & taken);
                counts[set] -= Count::of(held, accepted & taken);
            }
            saved.drain(..).for_each(|(slot, value)| block.values[slot as usize] = value);
        }
        Ok(Count::of(held, accepted))
    }

    #[inline(always)]
    fn find_needed(&mut self, block: &mut Block<'_>, meter: &mut Meter) -> Result<(), Stop> {
        let (net, history) = (block.net, &mut self.history);
        block.play(history, meter)?;
        self.needed.clear();
        self.needed.resize(net.slots, Lanes::NONE);
        let negated = net.gates.iter().filter_map(|gate| match *gate {
            Gate::Not { input, .. } => Some(input),
            _ => None,
        });
        for slot in negated.chain([net.goals[0], net.evidence]) {
            self.needed[slot as usize] = block.get(slot);
        }
        for ((head, inputs), gained) in history.joins.drain(..).zip(history.gains.drain(..)).rev() {
            let worlds = self.needed[head as usize] & gained;
            for input in inputs {
                self.needed[input as usize] = self.needed[input as usize] | worlds;
            }
        }
        Ok(())
    }
}
