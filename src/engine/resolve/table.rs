//! A table that is still growing: the answers to one call, each with its confidence so far.

use hashbrown::HashTable;

use crate::confidence::{Confidence, Mode};
use crate::engine::call::Call;
use crate::engine::plan::{Plan, Slot};
use crate::program::{Symbol, index_type};

index_type! {
    /// A table of a group.
    TableId
}
index_type! {
    /// An answer of a table.
    AnswerId
}

/// A table with one free argument finds its answers by direct indexing once it has one for every
/// so many symbols.
const DENSE_SHARE: usize = 64;

const ABSENT: u32 = u32::MAX;

pub(super) struct Table {
    pub(super) call: Call,
    pub(super) or_mode: Mode,
    pub(super) arity: usize,
    /// The arguments of all answers, one answer after another.
    pub(super) args: Vec<Symbol>,
    pub(super) values: Vec<Confidence>,
    /// Answers by their one free argument. Empty while `hashed` is in use.
    dense: Vec<u32>,
    hashed: HashTable<Entry>,
}

#[derive(Clone, Copy)]
struct Entry {
    fingerprint: [u32; 2],
    answer: AnswerId,
}

/// Up to two free arguments are their own fingerprint; more are mixed, and can collide.
#[inline(always)]
fn fingerprint(free: &[Slot], frame: &[Symbol]) -> [u32; 2] {
    let symbol = |slot: &Slot| frame[slot.index()].index() as u32;
    match free {
        [only] => [symbol(only), 0],
        [first, second] => [symbol(first), symbol(second)],
        _ => {
            let mixed = free.iter().fold(0, |mixed: u64, slot| {
                hash([symbol(slot) ^ mixed as u32, (mixed >> 32) as u32])
            });
            [mixed as u32, (mixed >> 32) as u32]
        }
    }
}

#[inline(always)]
fn hash([low, high]: [u32; 2]) -> u64 {
    let product = u128::from((u64::from(high) << 32 | u64::from(low)) ^ 0x243f_6a88_85a3_08d3)
        * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

impl Table {
    pub(super) fn new(call: Call, arity: usize, or_mode: Mode) -> Self {
        Self {
            call,
            or_mode,
            arity,
            args: Vec::new(),
            values: Vec::new(),
            dense: Vec::new(),
            hashed: HashTable::new(),
        }
    }

    #[inline(always)]
    pub(super) fn args(&self, answer: AnswerId) -> &[Symbol] {
        &self.args[answer.index() * self.arity..][..self.arity]
    }

    /// The answer that is the head of `plan` under `frame`.
    #[inline(always)]
    pub(super) fn find(&self, plan: &Plan, frame: &[Symbol]) -> Option<AnswerId> {
        if !self.dense.is_empty() {
            let answer = self.dense[frame[plan.free[0].index()].index()];
            return (answer != ABSENT).then(|| AnswerId::new(answer as usize));
        }
        let wanted = fingerprint(&plan.free, frame);
        let is_head = |answer| {
            plan.head.iter().zip(self.args(answer)).all(|(slot, &arg)| frame[slot.index()] == arg)
        };
        let same = |entry: &Entry| {
            entry.fingerprint == wanted && (plan.free.len() <= 2 || is_head(entry.answer))
        };
        self.hashed.find(hash(wanted), same).map(|entry| entry.answer)
    }

    /// Adds the head of `plan` under `frame`, which must be new. `symbols` counts the program's.
    #[inline]
    pub(super) fn insert(
        &mut self,
        plan: &Plan,
        frame: &[Symbol],
        value: Confidence,
        symbols: usize,
    ) -> AnswerId {
        let answer = AnswerId::new(self.values.len());
        self.args.extend(plan.head.iter().map(|slot| frame[slot.index()]));
        self.values.push(value);
        if !self.dense.is_empty() {
            self.dense[frame[plan.free[0].index()].index()] = answer.index() as u32;
            return answer;
        }
        let fingerprint = fingerprint(&plan.free, frame);
        self.hashed.insert_unique(hash(fingerprint), Entry { fingerprint, answer }, |entry| {
            hash(entry.fingerprint)
        });
        if plan.free.len() == 1 && self.values.len() * DENSE_SHARE >= symbols {
            self.dense = vec![ABSENT; symbols];
            for entry in std::mem::take(&mut self.hashed) {
                self.dense[entry.fingerprint[0] as usize] = entry.answer.index() as u32;
            }
        }
        answer
    }
}
