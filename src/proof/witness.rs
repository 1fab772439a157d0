//! Chooses, for one bound, a best derivation of each atom on a cycle so that none depends on
//! itself.
//!
//! The final confidences say which derivations are best, but with ties or a certain cycle those can
//! lean on each other. So the search goes backwards through them from the atom, and accepts one
//! only when all its premises have been accepted. It touches little more than the proof does.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::bounds::{Bounds, attains, best_of};
use super::ground::Ground;
use crate::confidence::Bound;
use crate::engine::AtomId;
use crate::limits::{Meter, Stop};

/// A derivation, by its place among its atom's contenders.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Choice(AtomId, u32);

/// The least is tried first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// By what share it falls short of the best, as the bits of a float. Only rounding can make it
    /// necessary to try one that does.
    shortfall: u64,
    /// In how many bounds it is not the best. One witness for all four makes the smallest tree.
    lost_bounds: u32,
    /// Breadth first, for a short proof.
    arrival: u32,
}

enum State {
    /// With the choices that wait for this atom.
    Open(SmallVec<[Choice; 2]>),
    Settled(u32),
}

#[derive(Default)]
pub(super) struct Witnesses {
    states: HashMap<AtomId, State>,
    queue: BinaryHeap<Reverse<(Rank, Choice)>>,
    arrivals: u32,
}

impl Witnesses {
    /// The place of the atom's witness among its contenders. `None` if it has none in this bound.
    pub(super) fn find(
        &mut self,
        ground: &mut Ground<'_, '_>,
        atom: AtomId,
        bound: Bound,
        meter: &mut Meter,
    ) -> Result<Option<usize>, Stop> {
        self.open(ground, atom, bound)?;
        // Each derivation enters the queue once.
        loop {
            if let State::Settled(witness) = self.states[&atom] {
                return Ok(Some(witness as usize));
            }
            let Some(Reverse((_, choice))) = self.queue.pop() else { return Ok(None) };
            let mut ready = vec![choice];
            while let Some(choice) = ready.pop() {
                meter.tick()?;
                ready.extend(self.attempt(ground, choice, bound)?.into_iter().rev());
            }
        }
    }

    fn open(
        &mut self,
        ground: &mut Ground<'_, '_>,
        atom: AtomId,
        bound: Bound,
    ) -> Result<(), Stop> {
        if self.states.try_insert(atom, State::Open(SmallVec::new())).is_err() {
            return Ok(());
        }
        let contenders = ground.contenders(atom)?;
        let best = best_of(contenders.iter().map(|derivation| derivation.confidence));
        for (at, value) in (0..).zip(contenders.iter().map(|derivation| derivation.confidence)) {
            if Bounds::above_false(value).contains(bound) {
                let won = Bounds::such_that(|bound| attains(bound, value, best));
                let (own, best) = (value.get(bound), best.get(bound));
                let shortfall =
                    if won.contains(bound) { 0.0 } else { (best - own).abs() / best.max(own) };
                self.arrivals += 1;
                let rank = Rank {
                    shortfall: shortfall.to_bits(),
                    lost_bounds: 4 - won.len(),
                    arrival: self.arrivals,
                };
                self.queue.push(Reverse((rank, Choice(atom, at))));
            }
        }
        Ok(())
    }

    /// Accepts a choice, and returns those that waited for its atom; or makes it wait in turn.
    fn attempt(
        &mut self,
        ground: &mut Ground<'_, '_>,
        choice: Choice,
        bound: Bound,
    ) -> Result<SmallVec<[Choice; 2]>, Stop> {
        let Choice(atom, at) = choice;
        if matches!(self.states[&atom], State::Settled(_)) {
            return Ok(SmallVec::new());
        }
        let has_cycles = ground.program.component_of(atom.predicate).feeds_itself;
        for &premise in &ground.contenders(atom)?[at as usize].premises {
            // Where the cycles are not worked out, any atom of the component may lead back.
            let may_lead_back = match has_cycles {
                true => ground.share_cycle(atom, premise),
                false => ground.are_peers(atom, premise),
            };
            if may_lead_back {
                self.open(ground, premise, bound)?;
                if let Some(State::Open(waiting)) = self.states.get_mut(&premise) {
                    waiting.push(choice);
                    return Ok(SmallVec::new());
                }
            }
        }
        Ok(match self.states.insert(atom, State::Settled(at)) {
            Some(State::Open(waiting)) => waiting,
            _ => SmallVec::new(),
        })
    }
}
