//! A batch of conclusions on their way to the tables.
//!
//! Whether a conclusion improves its answer is a branch that is hard to predict. Once the tables
//! outgrow the cache it also waits for memory. So loops without that branch fetch all the answers
//! of a batch first, and their cache misses overlap.

use std::ops::Index;

use super::table::{AnswerId, Table, TableId};
use crate::confidence::Confidence;
use crate::fetch::fetch;
use crate::program::Symbol;
use crate::tuning::CONCLUSIONS_PER_BATCH;

#[derive(Default)]
pub(super) struct Conclusions {
    all: Vec<Conclusion>,
    /// The free arguments of all heads, one head after another.
    free: Vec<Symbol>,
}

#[derive(Clone, Copy)]
pub(super) struct Conclusion {
    pub(super) table: TableId,
    /// The answer, if it has been looked for and was there.
    pub(super) answer: Option<AnswerId>,
    pub(super) value: Confidence,
    /// Where its free arguments are.
    free: [u32; 2],
}

impl Conclusions {
    pub(super) fn len(&self) -> usize {
        self.all.len()
    }

    #[inline(always)]
    pub(super) fn is_full(&self) -> bool {
        self.len() >= CONCLUSIONS_PER_BATCH
    }

    #[inline(always)]
    pub(super) fn push(
        &mut self,
        table: TableId,
        free: impl Iterator<Item = Symbol>,
        value: Confidence,
    ) -> &mut Conclusion {
        let start = self.free.len() as u32;
        free.for_each(|symbol| self.free.push(symbol));
        let free = [start, self.free.len() as u32];
        self.all.push_mut(Conclusion { table, answer: None, value, free })
    }

    /// Each with its free arguments.
    #[inline(always)]
    pub(super) fn iter(&self) -> impl Iterator<Item = (&Conclusion, &[Symbol])> {
        self.all.iter().map(|it| (it, it.free(&self.free)))
    }

    pub(super) fn clear(&mut self) {
        self.all.clear();
        self.free.clear();
    }

    /// Finds the answers that are there, and brings them into the cache.
    pub(super) fn look_up(&mut self, tables: &impl Index<TableId, Output = Table>) {
        let sought = self.iter().filter(|(it, _)| it.answer.is_none());
        let slots: Vec<_> = sought.map(|(it, free)| tables[it.table].slots(free)).collect();
        fetch(slots.as_flattened().iter().copied());
        for it in self.all.iter_mut().filter(|it| it.answer.is_none()) {
            it.answer = tables[it.table].find(it.free(&self.free));
        }
        let place = |it: &Conclusion| it.answer.map_or(0, AnswerId::index);
        fetch(self.all.iter().filter_map(|it| tables[it.table].values.get(place(it))));
    }

    /// Moves those that would change their table to `news`. It drops the others, and counts them.
    pub(super) fn sift(
        &mut self,
        tables: &impl Index<TableId, Output = Table>,
        news: &mut Self,
    ) -> usize {
        self.look_up(tables);
        let mut stale = 0;
        for (&Conclusion { table, answer, value, .. }, free) in self.iter() {
            if answer.is_none_or(|old| value.improves_on(tables[table].values[old.index()])) {
                news.push(table, free.iter().copied(), value).answer = answer;
            } else {
                stale += 1;
            }
        }
        self.clear();
        stale
    }
}

impl Conclusion {
    #[inline(always)]
    fn free<'a>(&self, all: &'a [Symbol]) -> &'a [Symbol] {
        &all[self.free[0] as usize..self.free[1] as usize]
    }
}
