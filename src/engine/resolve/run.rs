//! The loop of resolution: starts new tables, and passes the best answers on to what waits for
//! them.

use std::hint::black_box;

use smallvec::SmallVec;

use super::agenda::Due;
use super::forward::Forward;
use super::group::{Completion, Group, Method};
use super::table::TableId;
use crate::confidence::Confidence;
use crate::engine::call::{Call, Key};
use crate::engine::forest::Forest;
use crate::engine::join::{Cursor, Join};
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
    pub(in crate::engine) fn run(&mut self, forest: &Forest) -> Result<Pause, Stop> {
        let parked = std::mem::take(&mut self.parked);
        self.tables.count_constants(self.context.catalog);
        let mut join = Forward::new(self, forest);
        for (strand, _) in parked {
            let at = join.state.restore(&strand);
            join.advance(at, strand.value)?;
        }
        let mut batch = Vec::new();
        loop {
            while let Some((table, call)) = join.group.tables.next_unstarted() {
                let plans = join.group.context.catalog.procedure(&call);
                join.resolve(table, plans, &call.key, None)?;
            }
            let group = &mut *join.group;
            group.tables.take_conclusions();
            // Where answers improve, a parked join can lead to a better one than any on the agenda.
            if !group.parked.is_empty() && !matches!(group.method, Method::Equations { .. }) {
                break;
            }
            group.tables.pop_due(&mut batch);
            if batch.is_empty() {
                break;
            } else if batch.len() > 1 && group.tables.has_outgrown_cache() {
                join.prefetch(&batch);
            }
            batch.iter().try_for_each(|&due| join.pass_on(due))?;
        }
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
}

impl<'g, 'c: 'g> Forward<'g, 'c> {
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
    fn pass_on(&mut self, Due { table, answer, is_new }: Due) -> Result<(), Stop> {
        let producer = &self.group.tables[table];
        if let Method::Factored { plans, answers, reached } = self.group.method {
            let (key, way) =
                (Key::from_slice(producer.args(answer)), producer.values[answer.index()]);
            self.resolve(reached, &plans.onward, &key, Some(way))?;
            return self.resolve(answers, &plans.exits, &key, Some(way));
        }
        for (channel, consumers) in
            self.group.method.subgoals().publish(table, producer, answer, is_new)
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

    /// Reads the memory that these answers will need, in loops whose cache misses overlap: the
    /// answers, and the stored rows that their first consumer joins them with. Large tables wait
    /// for memory far more than they compute.
    fn prefetch(&mut self, batch: &[Due]) {
        let Group { tables, method, context, .. } = &mut *self.group;
        context.catalog.tuning.uses("prefetching");
        black_box(batch.iter().map(|due| tables[due.table].touch_answer(due.answer)).sum::<f64>());
        let rows_for = |due: &Due| {
            let (args, state) = (tables[due.table].args(due.answer), &mut self.state);
            let next = if let Method::Factored { plans, .. } = method {
                Cursor::start(
                    plans.onward.first().filter(|plan| plan.enter(args, &mut state.frame))?,
                )
            } else {
                let at = state.restore(method.subgoals().first_consumer(due.table)?);
                at.instruction()?.pattern()?.unify(args, &mut state.frame);
                at.next()
            };
            let (access, pattern) = next.instruction()?.stored_match()?;
            Some(access.select(pattern.key(&state.frame)))
        };
        let all: SmallVec<[Matches<'_>; OVERLAPPING_READS]> =
            batch.iter().filter_map(rows_for).collect();
        black_box(all.iter().map(Matches::touch).sum::<f64>());
    }
}
