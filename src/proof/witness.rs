//! Chooses, for one bound, a best derivation of each atom on a cycle so that none depends on
//! itself.
//!
//! The final confidences say which derivations are best, but with ties or a certain cycle those can
//! lean on each other. So the search goes backwards through them from the atom, and accepts one
//! only when all its premises have been accepted. It touches little more than the proof does.

use std::cmp::Reverse;

use super::deciders::{attains, best_of};
use crate::confidence::{Bound, Bounds};
use crate::derivation::{AtomId, Graph};
use crate::limits::{Meter, Stop};
use crate::search::{BestFirst, Choice};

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

pub(super) struct Witnesses {
    bound: Bound,
    search: BestFirst<AtomId, Reverse<Rank>>,
    arrivals: u32,
}

impl Witnesses {
    pub(super) fn new(bound: Bound) -> Self {
        Self { bound, search: BestFirst::new([]), arrivals: 0 }
    }

    /// The place of the atom's witness among its contenders. `None` if it has none in this bound.
    pub(super) fn find(
        &mut self,
        graph: &mut Graph<'_>,
        atom: AtomId,
        meter: &mut Meter,
    ) -> Result<Option<usize>, Stop> {
        self.open(graph, atom)?;
        while (self.search.choice(atom).is_none() || !self.search.is_at_rest())
            && let Some((choice, _)) = self.search.next_choice()
        {
            meter.tick()?;
            self.attempt(graph, choice)?;
        }
        Ok(self.search.choice(atom))
    }

    /// Queues the contenders of an atom that the search has not met yet.
    fn open(&mut self, graph: &mut Graph<'_>, head: AtomId) -> Result<(), Stop> {
        if !self.search.open(head) {
            return Ok(());
        }
        let (contenders, bound) = (graph.contenders(head)?, self.bound);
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
                self.search.queue(Choice { head, at }, Reverse(rank));
            }
        }
        Ok(())
    }

    /// Accepts a choice, or makes it wait for a premise that may lead back to its head.
    fn attempt(&mut self, graph: &mut Graph<'_>, choice: Choice<AtomId>) -> Result<(), Stop> {
        let Choice { head, at } = choice;
        let knows_cycles = graph.program().component_of(head.predicate).feeds_itself;
        for premise in graph.contenders(head)?[at as usize].atoms() {
            let may_lead_back = match knows_cycles {
                true => graph.share_cycle(head, premise),
                false => graph.are_peers(head, premise),
            };
            if may_lead_back {
                self.open(graph, premise)?;
                if self.search.waits(choice, premise) {
                    return Ok(());
                }
            }
        }
        self.search.settle(choice);
        Ok(())
    }
}
