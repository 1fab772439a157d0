//! The loop of resolution: starts new tables, and passes the best answers on to what waits for
//! them.

use smallvec::SmallVec;

use super::agenda::Due;
use super::forward::{Forward, Running};
use super::group::{Completion, Group, Method};
use super::scout::next_size;
use super::table::{AnswerId, Table, TableId};
use crate::confidence::Confidence;
use crate::engine::call::{Call, Key};
use crate::engine::forest::Forest;
use crate::engine::join::{Cursor, Join, Regard};
use crate::engine::plan::{Instruction, Plan};
use crate::engine::relation::Matches;
use crate::limits::Stop;
use crate::program::Symbol;
use crate::tuning::OVERLAPPING_READS;

/// Why a group has stopped running.
pub(in crate::engine) enum Pause {
    /// The group goes on once the forest covers these calls.
    Needs(Vec<Call>),
    /// A comparison deserves a warning if the rest of its body holds, which a factored call cannot
    /// tell. The call must be solved again, without factoring.
    CannotFactor(Call),
    Complete(Completion),
}

impl Group<'_> {
    /// Resolves until the tables are complete or a lower table is missing.
    ///
    /// An answer is passed on again only when it has improved, and the best of each batch is final
    /// in one bound. So the loop ends, unless arithmetic keeps making new calls or answers.
    ///
    /// A group that `is_alone` may use all threads.
    pub(in crate::engine) fn run(
        &mut self,
        forest: &Forest,
        is_alone: bool,
    ) -> Result<Pause, Stop> {
        let parked = std::mem::take(&mut self.parked);
        self.tables.count_constants(self.context.catalog);
        let may_scout = is_alone
            && matches!(self.method, Method::BestFirst(_))
            && self.context.regard != Regard::Watching;
        let mut join = Forward::new(self, forest);
        parked.into_iter().try_for_each(|(strand, _)| join.resume(&strand))?;
        join.work(may_scout)?;
        match self.method {
            _ if !self.parked.is_empty() => {
                Ok(Pause::Needs(self.parked.iter().map(|(_, call)| call.clone()).collect()))
            }
            Method::Factored { answers, .. } if self.tables.notices.has_faults() => {
                Ok(Pause::CannotFactor(self.tables[answers].call.clone()))
            }
            _ => self.complete().map(Pause::Complete),
        }
    }

    /// Reads the memory that some answers will need, in loops whose cache misses overlap: the
    /// answers, and the stored rows that their first consumer joins them with. Large tables wait
    /// for memory far more than they compute.
    pub(super) fn prefetch(
        &self,
        answers: impl Iterator<Item = (TableId, AnswerId)> + Clone,
        state: &mut Running,
    ) {
        let Group { tables, method, context, .. } = self;
        context.catalog.tuning.uses("prefetching");
        Table::fetch(answers.clone().map(|(table, answer)| (&tables[table], answer)));
        let rows_for = |(table, answer)| {
            let args = tables[table].args(answer);
            let next = if let Method::Factored { onward, exits, .. } = method {
                let plan = onward.first().or(exits.first());
                Cursor::start(plan.filter(|plan| plan.enter(args, &mut state.frame))?)
            } else {
                let at = state.restore(method.subgoals().first_consumer(table)?);
                at.instruction()?.pattern()?.unify(args, &mut state.frame);
                at.next()
            };
            let (access, pattern) = next.instruction()?.stored_match()?;
            Some(access.select(pattern.key(&state.frame)))
        };
        let all: SmallVec<[Matches<'_>; OVERLAPPING_READS]> =
            answers.filter_map(rows_for).collect();
        Matches::fetch(&all);
    }
}

impl<'g, 'c: 'g> Forward<'g, 'c> {
    /// Goes on until no answer is due, or a join is parked.
    fn work(&mut self, may_scout: bool) -> Result<(), Stop> {
        let (catalog, mut batch) = (self.group.context.catalog, Vec::new());
        let mut most = OVERLAPPING_READS;
        loop {
            while let Some((table, call)) = self.group.tables.next_unstarted() {
                self.resolve(table, catalog.procedure(&call), &call.key, None)?;
            }
            let Group { tables, method, parked, .. } = &mut *self.group;
            tables.take_conclusions();
            // Where answers improve, a parked join can lead to a better one than any on the agenda.
            if !parked.is_empty() && !matches!(method, Method::Equations { .. }) {
                return Ok(());
            }
            if tables.answers >= self.group.walks_at {
                self.group.walk(self.forest)?;
            }
            let tables = &mut self.group.tables;
            let is_large = tables.has_outgrown_cache();
            if is_large && may_scout && rayon::current_thread_index().is_none() {
                // From outside the pool, every batch would wait for a thread to wake.
                return rayon::scope(|_| self.work(may_scout));
            }
            tables.pop_due(&mut batch, most);
            if batch.is_empty() {
                return Ok(());
            }
            if is_large && may_scout && batch.len() >= catalog.tuning.fewest_scouted {
                most = next_size(&batch, self.send_scouts(&batch)?);
                continue;
            } else if is_large && batch.len() > 1 {
                most = if may_scout { next_size(&batch, 0) } else { most };
                let answers = batch.iter().map(|due| (due.table, due.answer));
                self.group.prefetch(answers, &mut self.state);
            }
            batch.iter().try_for_each(|&due| self.pass_on(due))?;
        }
    }

    /// Runs each plan whose head fits `key`. `way` is what a factored call has conjoined on its
    /// way.
    fn resolve(
        &mut self,
        owner: TableId,
        plans: &'c [Plan],
        key: &[Symbol],
        way: Option<Confidence>,
    ) -> Result<(), Stop> {
        self.state.owner = owner;
        self.state.premises.clear();
        for plan in plans {
            self.group.meter.tick()?;
            if plan.enter(key, &mut self.state.frame) {
                let value =
                    way.map_or(plan.confidence, |way| way.and(plan.confidence, plan.and_mode));
                self.advance(Cursor::start(plan), value)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn pass_on(&mut self, Due { table, answer, is_new, .. }: Due) -> Result<(), Stop> {
        let producer = &self.group.tables[table];
        if let Method::Factored { onward, exits, answers, reached } = self.group.method {
            let (key, way) =
                (Key::from_slice(producer.args(answer)), producer.values[answer.index()]);
            self.resolve(reached, onward, &key, Some(way))?;
            return self.resolve(answers, exits, &key, Some(way));
        }
        for (channel, consumers) in
            self.group.method.subgoals_mut().publish(table, producer, answer, is_new)
        {
            self.group.meter.advance(consumers)?;
            for consumer in 0..consumers {
                let strand = &self.group.method.subgoals().channel(channel).consumers[consumer];
                let (at, value) = (self.state.restore(strand), strand.value);
                if let Some(pattern) = at.instruction().and_then(Instruction::pattern) {
                    self.consume(at, pattern, value, table, answer)?;
                }
            }
        }
        Ok(())
    }
}
