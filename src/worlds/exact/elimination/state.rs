//! All that the rest of a program needs to know of one part: the guesses for the variables that
//! they share, and which of the true nodes the part proves, outright or from others.
//!
//! Every node that is guessed true has to be proved in the end. So a node can be forgotten as soon
//! as it follows from nodes that remain, and a false node needs no record at all.

use std::hash::{Hash, Hasher};

use super::clauses::{ClauseSet, ClauseSets};
use super::factors::{Domain, Kind};

/// A table can hold this many nodes that lie on cycles. Its states run to millions well before.
const SLOTS: usize = 16;

/// A set of nodes on cycles. Their fields are the lowest bits, so a field is also a slot.
pub(super) type Slots = u16;

pub(super) fn members(mut slots: Slots) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let slot = (slots != 0).then(|| slots.trailing_zeros() as usize % SLOTS);
        slots &= slots.wrapping_sub(1);
        slot
    })
}

/// The bits of a state that hold a variable's value.
#[derive(Clone, Copy, Default)]
pub(super) struct Field {
    shift: u8,
    width: u8,
}

impl Field {
    pub(super) fn avoiding(taken: u64, domain: Domain) -> Option<Self> {
        let width = domain.size.next_power_of_two().ilog2() as u8;
        let at = |shift| Self { shift, width };
        let is_free = |field: &Self| field.mask() & taken == 0;
        match domain.kind {
            Kind::Cyclic => (0..SLOTS as u8).map(at).find(is_free),
            Kind::Acyclic | Kind::Trial => (0..=64 - width).rev().map(at).find(is_free),
        }
    }

    pub(super) fn mask(self) -> u64 {
        ((1 << self.width) - 1) << self.shift
    }

    pub(super) fn encode(self, value: u32) -> u64 {
        u64::from(value) << self.shift
    }

    pub(super) fn decode(self, values: u64) -> u32 {
        ((values & self.mask()) >> self.shift) as u32
    }
}

/// The fields of a new table that the rest of the program is done with.
#[derive(Clone, Copy, Default)]
pub(super) struct Closing {
    /// No factor outside can prove these.
    pub(super) complete: u64,
    /// No factor outside mentions these.
    pub(super) forgotten: u64,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct State {
    pub(super) values: u64,
    /// Repeats the value of each variable whose true node is proved.
    pub(super) proved: u64,
    /// For each slot, the other nodes that would each prove it. This is transitive, and mentions
    /// only nodes that are true and not yet proved, so that equal states have equal bits.
    pub(super) premises: [Slots; SLOTS],
    /// The proofs that wait for several nodes at once. Linear rules leave none.
    pub(super) clauses: ClauseSet,
}

impl Hash for State {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.values);
        hasher.write_u64(self.proved ^ (self.clauses.index() as u64) << SLOTS);
        for half in self.premises.as_chunks::<8>().0 {
            hasher.write_u128(half.iter().rev().fold(0, |bits, &row| bits << 16 | u128::from(row)));
        }
    }
}

impl State {
    pub(super) fn guess(values: u64) -> Self {
        Self { values, ..Self::default() }
    }

    /// Records that the value `head` follows from all of `body`.
    pub(super) fn derive(&mut self, head: u64, body: Slots, sets: &mut ClauseSets) {
        if body == 0 {
            self.proved |= head;
        } else {
            sets.derive(self, head.trailing_zeros() as usize, body);
        }
    }

    /// The state of two parts together. They agree on the `shared` fields.
    #[inline]
    pub(super) fn join(&self, other: &Self, shared: u64, sets: &mut ClauseSets) -> Self {
        let mut state = Self {
            values: self.values | other.values,
            proved: self.proved | other.proved,
            premises: std::array::from_fn(|slot| self.premises[slot] | other.premises[slot]),
            clauses: ClauseSet::NONE,
        };
        if state.premises != [0; SLOTS] {
            // Each part is transitive, so a new path changes parts at a shared node.
            state.propagate((shared & state.values) as Slots);
        }
        if self.clauses != ClauseSet::NONE || other.clauses != ClauseSet::NONE {
            sets.join(&mut state, self.clauses, other.clauses);
        }
        state
    }

    /// Restores the invariant of `premises`, given that new paths only pass `through` these.
    #[inline]
    pub(super) fn propagate(&mut self, through: Slots) {
        let all_if = |condition: bool| Slots::from(condition).wrapping_neg();
        let mut rows = self.premises;
        for slot in members(through) {
            let (bit, further) = (1 << slot, rows[slot]);
            rows = rows.map(|row| row | further & all_if(row & bit != 0));
        }
        let known = self.proved as Slots;
        let bits: [Slots; SLOTS] = std::array::from_fn(|slot| 1 << slot);
        let mut proved = 0;
        for ((row, bit), kept) in rows.into_iter().zip(bits).zip(&mut self.premises) {
            let is_proved = all_if((row | bit) & known != 0);
            proved |= bit & is_proved;
            *kept = row & !bit & !is_proved;
        }
        self.proved |= u64::from(proved);
    }

    /// Forgets what can be forgotten. Returns false if a true node can no longer be proved.
    #[inline]
    pub(super) fn close(&mut self, closing: Closing, sets: &mut ClauseSets) -> bool {
        let waiting = self.values & !self.proved & closing.complete;
        if waiting >> SLOTS != 0 {
            return false;
        }
        let (waiting, forgotten) = (waiting as Slots, closing.forgotten as Slots);
        if self.clauses != ClauseSet::NONE {
            if !sets.close(self, waiting, forgotten) {
                return false;
            }
        } else if waiting != 0 {
            if members(waiting).any(|slot| self.premises[slot] & !forgotten == 0) {
                return false;
            }
            members(forgotten).for_each(|slot| self.premises[slot] = 0);
            self.premises = self.premises.map(|row| row & !forgotten);
        }
        self.values &= !closing.forgotten;
        self.proved &= !closing.forgotten;
        true
    }
}
