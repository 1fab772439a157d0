//! The part of a state that only non-linear rules need: Horn clauses with several premises.

use hashbrown::HashMap;

use super::state::{Slots, State, members};
use crate::program::index_type;

index_type! {
    /// The clauses of a state.
    ClauseSet
}

impl ClauseSet {
    pub(super) const NONE: Self = Self::new(0);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Clause {
    head: usize,
    body: Slots,
}

/// Stores each set once, so that a state has a fixed size.
pub(super) struct ClauseSets {
    sets: Vec<Box<[Clause]>>,
    names: HashMap<Box<[Clause]>, ClauseSet>,
    /// The steps that are not yet on the meter.
    steps: usize,
}

impl ClauseSets {
    pub(super) fn new() -> Self {
        let names = [(Box::default(), ClauseSet::NONE)].into_iter().collect();
        Self { sets: vec![Box::default()], names, steps: 0 }
    }

    pub(super) fn take_steps(&mut self) -> usize {
        std::mem::take(&mut self.steps)
    }

    /// Gives a state its first proof.
    pub(super) fn derive(&mut self, state: &mut State, head: usize, body: Slots) {
        if body.is_power_of_two() {
            state.premises[head] = body;
        } else {
            self.settle(state, vec![Clause { head, body }]);
        }
    }

    pub(super) fn join(&mut self, state: &mut State, left: ClauseSet, right: ClauseSet) {
        self.settle(state, [&*self.sets[left.index()], &*self.sets[right.index()]].concat());
    }

    /// Removes the `forgotten` nodes by resolution. Returns false if one that is `waiting` has no
    /// proof left.
    pub(super) fn close(&mut self, state: &mut State, waiting: Slots, forgotten: Slots) -> bool {
        for slot in members(waiting & forgotten) {
            let bit = 1 << slot;
            let mut clauses = self.sets[state.clauses.index()].to_vec();
            let single = members(std::mem::take(&mut state.premises[slot])).map(|it| 1 << it);
            let several = clauses.extract_if(.., |clause| clause.head == slot).map(|it| it.body);
            let proofs: Vec<Slots> = single.chain(several).collect();
            if proofs.is_empty() {
                return false;
            }
            let mut uses: Vec<_> =
                clauses.extract_if(.., |clause| clause.body & bit != 0).collect();
            for (head, row) in state.premises.iter_mut().enumerate() {
                uses.extend((*row & bit != 0).then_some(Clause { head, body: bit }));
                *row &= !bit;
            }
            for Clause { head, body } in uses {
                clauses
                    .extend(proofs.iter().map(|proof| Clause { head, body: body & !bit | proof }));
            }
            self.settle(state, clauses);
        }
        let clauses = &self.sets[state.clauses.index()];
        members(waiting & !forgotten)
            .all(|slot| state.premises[slot] != 0 || clauses.iter().any(|it| it.head == slot))
    }

    /// Makes these the state's clauses, without those that say nothing new. Two states that prove
    /// the same may still differ, which costs time but not correctness.
    fn settle(&mut self, state: &mut State, mut clauses: Vec<Clause>) {
        self.steps += 3 + clauses.len() + clauses.len().pow(2) / 64;
        // Each turn but the last moves a clause into the state.
        loop {
            let mut has_moved = false;
            clauses.retain_mut(|Clause { head, body }| {
                let known = state.proved as Slots;
                *body &= !known;
                if (known | *body) >> *head & 1 == 1 || state.premises[*head] & *body != 0 {
                    return false;
                }
                match body.count_ones() {
                    0 => state.proved |= 1 << *head,
                    1 => state.premises[*head] |= *body,
                    _ => return true,
                }
                has_moved = true;
                false
            });
            if !has_moved {
                break;
            }
            state.propagate(state.values as Slots);
        }
        // A subset sorts before its supersets.
        clauses.sort_unstable();
        let mut kept = Vec::<Clause>::with_capacity(clauses.len());
        for clause in clauses {
            let mut same_head = kept.iter().rev().take_while(|other| other.head == clause.head);
            if same_head.all(|other| other.body & !clause.body != 0) {
                kept.push(clause);
            }
        }
        state.clauses = *self.names.entry(kept.into()).or_insert_with_key(|kept| {
            self.sets.push(kept.clone());
            ClauseSet::new(self.sets.len() - 1)
        });
    }
}
