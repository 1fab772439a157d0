//! The answers that consumers have yet to see, best first.
//!
//! Conjunction never raises a bound, so an answer that is best by one bound has its final value in
//! that bound (Knuth's generalisation of Dijkstra's algorithm). The agenda makes one such pass for
//! each bound. Every pass carries all four, so a later pass only visits the answers whose bound has
//! a better derivation than the earlier passes came across. Point-valued data needs only the first.

use super::queue::Queue;
use super::table::{AnswerId, TableId};
use crate::confidence::{Bound, Bounds, Confidence};
use crate::fetch::fetch;
use crate::tuning::OVERLAPPING_READS;

/// What consumers have seen of one answer.
#[derive(Clone, Copy)]
struct Mark {
    /// The pass in which they last saw it.
    seen: Option<Bound>,
    /// The bounds that have improved since they last saw it.
    improved: Bounds,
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
    waiting_per_answer: usize,
}

/// An answer to show to its consumers.
#[derive(Clone, Copy)]
pub(super) struct Due {
    pub(super) table: TableId,
    pub(super) answer: AnswerId,
    pub(super) is_new: bool,
    /// They have seen it in this same pass.
    pub(super) is_repeated: bool,
}

impl Agenda {
    pub(super) fn new(waiting_per_answer: usize) -> Self {
        Self {
            bound: Bound::BeliefLow,
            queue: Queue::default(),
            deferred: Vec::new(),
            marks: Vec::new(),
            waiting_per_answer: waiting_per_answer.max(1),
        }
    }

    /// An agenda for one table, whose answers are all there and false.
    pub(super) fn of_false_answers(count: usize, waiting_per_answer: usize) -> Self {
        let marks = vec![vec![Mark { seen: None, improved: Bounds::NONE }; count]];
        Self { marks, ..Self::new(waiting_per_answer) }
    }

    #[inline]
    pub(super) fn add_answer(&mut self, table: TableId, answer: AnswerId, value: Confidence) {
        if table.index() >= self.marks.len() {
            self.marks.resize_with(table.index() + 1, Vec::new);
        }
        self.marks[table.index()].push(Mark { seen: None, improved: Bounds::only(self.bound) });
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
        let improved = Bounds::such_that(|bound| old.get(bound) != new.get(bound));
        let mark = &mut self.marks[table.index()][answer.index()];
        let was_waiting = !mark.improved.is_empty();
        mark.improved = mark.improved | improved;
        if improved.contains(self.bound) {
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
    /// Only the best is sure to be final. But among the many that wait, the next few hardly ever
    /// improve each other, and one that does is simply due again.
    #[inline]
    pub(super) fn pop(
        &mut self,
        batch: &mut Vec<Due>,
        most: usize,
        value: impl Fn(TableId, AnswerId) -> Confidence,
    ) {
        batch.clear();
        while batch.is_empty() && (self.queue.len() > 0 || self.start_pass(&value).is_some()) {
            batch.extend(self.queue.pop(self.batch_size().min(most)).map(|entry| {
                let id = !(entry as u64);
                let (table, answer) = ((id >> 32) as usize, id as u32 as usize);
                let (table, answer) = (TableId::new(table), AnswerId::new(answer));
                Due { table, answer, is_new: false, is_repeated: false }
            }));
            if batch.len() >= OVERLAPPING_READS {
                self.fetch(batch.iter().map(|due| (due.table, due.answer)));
            }
            batch.retain_mut(|due| {
                let mark = &mut self.marks[due.table.index()][due.answer.index()];
                let is_due = mark.improved.contains(self.bound);
                if is_due {
                    (due.is_new, due.is_repeated) =
                        (mark.seen.is_none(), mark.seen == Some(self.bound));
                    *mark = Mark { seen: Some(self.bound), improved: Bounds::NONE };
                }
                is_due
            });
        }
    }

    /// Whether consumers have yet to see an answer as it is now.
    pub(super) fn is_waiting(&self, table: TableId, answer: AnswerId) -> bool {
        !self.marks[table.index()][answer.index()].improved.is_empty()
    }

    /// Brings the marks of some answers into the cache.
    pub(super) fn fetch(&self, answers: impl Iterator<Item = (TableId, AnswerId)>) {
        fetch(
            answers
                .filter_map(|(table, answer)| self.marks.get(table.index())?.get(answer.index())),
        );
    }

    #[inline(always)]
    fn batch_size(&self) -> usize {
        match self.queue.len() {
            // Most queues are short, and this spares them a division.
            waiting if waiting < 2 * self.waiting_per_answer => 1,
            waiting => waiting / self.waiting_per_answer,
        }
    }

    /// Moves on to the first bound in which some answer has improved unseen, if there is one.
    #[cold]
    fn start_pass(&mut self, value: &dyn Fn(TableId, AnswerId) -> Confidence) -> Option<()> {
        let waiting = std::mem::take(&mut self.deferred);
        let improved = |marks: &[Vec<Mark>], (table, answer): (TableId, AnswerId)| {
            marks[table.index()][answer.index()].improved
        };
        let any = waiting.iter().fold(Bounds::NONE, |any, &id| any | improved(&self.marks, id));
        self.bound = any.iter().next()?;
        for (table, answer) in waiting {
            let improved = improved(&self.marks, (table, answer));
            if improved.contains(self.bound) {
                self.schedule(table, answer, value(table, answer));
            } else if !improved.is_empty() {
                self.deferred.push((table, answer));
            }
        }
        Some(())
    }
}
