//! The answers that consumers have yet to see, best first.
//!
//! Conjunction never raises a bound, so an answer that is best by one bound has its final value in
//! that bound (Knuth's generalisation of Dijkstra's algorithm). The agenda makes one such pass for
//! each bound. Every pass carries all four, so a later pass only visits the answers whose bound has
//! a better derivation than the earlier passes came across. Point-valued data needs only the first.

use std::collections::BinaryHeap;

use super::table::{AnswerId, TableId};
use crate::confidence::{Bound, Confidence};

/// What consumers have seen of one answer: a bit for each bound that has improved since, and
/// whether they have seen it at all.
#[derive(Clone, Copy, Default)]
struct Mark(u8);

impl Mark {
    const SEEN: u8 = 1 << 4;

    fn improved(self) -> u8 {
        self.0 & !Self::SEEN
    }
}

pub(super) struct Agenda {
    /// The bound of the current pass.
    bound: Bound,
    /// Truth in that bound, above the complement of the answer's id: ties go to the older answer.
    /// An answer that improves gets a second entry, and its first is skipped when it surfaces.
    heap: BinaryHeap<u128>,
    /// Answers that improved in other bounds only.
    deferred: Vec<(TableId, AnswerId)>,
    marks: Vec<Vec<Mark>>,
}

/// An answer to show to its consumers.
pub(super) struct Due {
    pub(super) table: TableId,
    pub(super) answer: AnswerId,
    pub(super) is_new: bool,
}

impl Agenda {
    pub(super) fn new() -> Self {
        Self {
            bound: Bound::BeliefLow,
            heap: BinaryHeap::new(),
            deferred: Vec::new(),
            marks: Vec::new(),
        }
    }

    pub(super) fn add_table(&mut self) {
        self.marks.push(Vec::new());
    }

    #[inline]
    pub(super) fn add_answer(&mut self, table: TableId, answer: AnswerId, value: Confidence) {
        self.marks[table.index()].push(Mark(1 << self.bound as u8));
        self.schedule(table, answer, value);
    }

    /// Notes that an answer has gone from `old` to the truer `new`.
    #[inline]
    pub(super) fn improve(
        &mut self,
        table: TableId,
        answer: AnswerId,
        old: Confidence,
        new: Confidence,
    ) {
        let improved = Bound::ALL
            .into_iter()
            .fold(0, |set, b| set | u8::from(old.get(b) != new.get(b)) << b as u8);
        let mark = &mut self.marks[table.index()][answer.index()];
        let was_waiting = mark.improved() != 0;
        mark.0 |= improved;
        if improved >> self.bound as u8 & 1 == 1 {
            self.schedule(table, answer, new);
        } else if !was_waiting {
            self.deferred.push((table, answer));
        }
    }

    #[inline]
    fn schedule(&mut self, table: TableId, answer: AnswerId, value: Confidence) {
        // Floats that are not negative are ordered like their bits.
        let bits = value.get(self.bound).to_bits();
        let truth = if self.bound.is_belief() { bits } else { !bits };
        let id = (table.index() as u64) << 32 | answer.index() as u64;
        self.heap.push(u128::from(truth) << 64 | u128::from(!id));
    }

    /// The next answer due. `value` gives the present confidence of an answer.
    #[inline]
    pub(super) fn pop(&mut self, value: impl Fn(TableId, AnswerId) -> Confidence) -> Option<Due> {
        loop {
            let Some(entry) = self.heap.pop() else {
                self.start_pass(&value)?;
                continue;
            };
            let id = !(entry as u64);
            let (table, answer) =
                (TableId::new((id >> 32) as usize), AnswerId::new(id as u32 as usize));
            let mark = &mut self.marks[table.index()][answer.index()];
            if mark.improved() >> self.bound as u8 & 1 == 1 {
                let is_new = std::mem::replace(mark, Mark(Mark::SEEN)).0 & Mark::SEEN == 0;
                return Some(Due { table, answer, is_new });
            }
        }
    }

    /// Moves on to the first bound in which some answer has improved unseen, if there is one.
    #[cold]
    fn start_pass(&mut self, value: &dyn Fn(TableId, AnswerId) -> Confidence) -> Option<()> {
        let waiting = std::mem::take(&mut self.deferred);
        let improved = |marks: &[Vec<Mark>], (table, answer): (TableId, AnswerId)| -> u8 {
            marks[table.index()][answer.index()].improved()
        };
        let any = waiting.iter().fold(0, |set, &id| set | improved(&self.marks, id));
        self.bound = *Bound::ALL.get(any.trailing_zeros() as usize)?;
        for (table, answer) in waiting {
            match improved(&self.marks, (table, answer)) {
                0 => {}
                set if set >> self.bound as u8 & 1 == 1 => {
                    self.schedule(table, answer, value(table, answer))
                }
                _ => self.deferred.push((table, answer)),
            }
        }
        Some(())
    }
}
