//! The answers that consumers have yet to see, best first.
//!
//! Conjunction never raises a bound, so an answer that is best by one bound has its final value in
//! that bound (Knuth's generalisation of Dijkstra's algorithm). The agenda makes one such pass for
//! each bound. Every pass carries all four, so a later pass only visits the answers whose bound has
//! a better derivation than the earlier passes came across. Point-valued data needs only the first.

use super::queue::Queue;
use super::table::{AnswerId, TableId};
use crate::confidence::{Bound, Confidence};

pub(super) const LARGEST_BATCH: usize = 32;
const WAITING_PER_POP: usize = 256;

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
    queue: Queue,
    /// Answers that improved in other bounds only.
    deferred: Vec<(TableId, AnswerId)>,
    marks: Vec<Vec<Mark>>,
}

/// An answer to show to its consumers.
#[derive(Clone, Copy)]
pub(super) struct Due {
    pub(super) table: TableId,
    pub(super) answer: AnswerId,
    pub(super) is_new: bool,
}

impl Agenda {
    pub(super) fn new() -> Self {
        Self {
            bound: Bound::BeliefLow,
            queue: Queue::default(),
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
        self.queue.push(u128::from(truth) << 64 | u128::from(!id));
    }

    /// Replaces `batch` by the next answers due. `value` gives the present confidence of an answer.
    ///
    /// Only the first is sure to be final. But among thousands that wait, the next few hardly ever
    /// improve each other, and one that does is simply due again.
    #[inline]
    pub(super) fn pop(
        &mut self,
        batch: &mut Vec<Due>,
        value: impl Fn(TableId, AnswerId) -> Confidence,
    ) {
        batch.clear();
        while batch.is_empty() && (self.queue.len() > 0 || self.start_pass(&value).is_some()) {
            for _ in 0..(self.queue.len() / WAITING_PER_POP).clamp(1, LARGEST_BATCH) {
                let id = self.queue.pop().map(|entry| !(entry as u64));
                let ids = id.map(|id| {
                    (TableId::new((id >> 32) as usize), AnswerId::new(id as u32 as usize))
                });
                batch.extend(ids.map(|(table, answer)| Due { table, answer, is_new: false }));
            }
            batch.retain_mut(|due| {
                let mark = &mut self.marks[due.table.index()][due.answer.index()];
                let is_due = mark.improved() >> self.bound as u8 & 1 == 1;
                due.is_new =
                    is_due && std::mem::replace(mark, Mark(Mark::SEEN)).0 & Mark::SEEN == 0;
                is_due
            });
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
