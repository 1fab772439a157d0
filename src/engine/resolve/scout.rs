//! Shares the joins of one large recursion among threads.
//!
//! Scouts run the joins over tables that nobody changes meanwhile. Each brings back the few
//! conclusions that are news, and the joins that it could not finish by reading. The group takes
//! those in a fixed order, so its tables are the same for any number of threads.

use std::ops::Range;

use rayon::prelude::*;

use super::agenda::Due;
use super::conclusions::Conclusions;
use super::forward::{Forward, Running};
use super::group::Group;
use super::subgoals::{ChannelId, Strand};
use super::table::{AnswerId, Table, TableId};
use crate::confidence::{Confidence, Enclosure};
use crate::engine::forest::Forest;
use crate::engine::join::{Cursor, Join, Regard};
use crate::engine::plan::{Callee, Instruction, Pattern, Plan};
use crate::engine::relation::Matches;
use crate::limits::{Meter, Stop};
use crate::program::{Program, Symbol, Undefined};
use crate::tuning::{MOST_REPORTED, MOST_SCOUTED, OVERLAPPING_READS, STEPS_PER_SCOUT};

/// Some consumers of a channel, and the answers that they have yet to meet.
pub(super) struct Meeting {
    pub(super) table: TableId,
    pub(super) channel: ChannelId,
    pub(super) consumers: Range<usize>,
    pub(super) answers: Unmet,
}

pub(super) enum Unmet {
    /// It has just been published.
    One(AnswerId),
    /// The channel had this many when they subscribed.
    First(usize),
}

impl Meeting {
    fn size(&self) -> usize {
        self.consumers.len() * if let Unmet::First(count) = self.answers { count } else { 1 }
    }
}

struct Scout<'g, 'c> {
    group: &'g Group<'c>,
    forest: &'g Forest,
    state: Running,
    /// The conclusions that are still to be held against the tables.
    batch: Conclusions,
    report: Report<'c>,
}

struct Report<'c> {
    news: Vec<Conclusions>,
    /// How many other conclusions there were.
    stale: u64,
    unfinished: Vec<Strand<'c>>,
    meter: Meter,
}

/// Batches grow as long as few of their answers turn out to have been passed on too early, and what
/// the scouts bring back takes little memory.
pub(super) fn next_size(batch: &[Due], reported: usize) -> usize {
    let repeated = batch.iter().filter(|due| due.is_repeated).count();
    let size = if 16 * repeated > batch.len() { batch.len() / 2 } else { batch.len() * 4 };
    let fitting = batch.len() * MOST_REPORTED / reported.max(1);
    size.min(fitting).clamp(OVERLAPPING_READS, MOST_SCOUTED)
}

impl<'g, 'c: 'g> Forward<'g, 'c> {
    /// Passes answers on, and then holds the meetings of the joins that subscribe as a result.
    /// Returns the most conclusions that were reported at a time.
    pub(super) fn send_scouts(&mut self, batch: &[Due]) -> Result<usize, Stop> {
        let (Group { tables, method, context, .. }, mut meetings) = (&mut *self.group, Vec::new());
        context.catalog.tuning.uses("scouts");
        for &Due { table, answer, is_new, .. } in batch {
            let audience = method.subgoals_mut().publish(table, &tables[table], answer, is_new);
            for (channel, count) in audience.into_iter().filter(|&(_, count)| count > 0) {
                let (consumers, answers) = (0..count, Unmet::One(answer));
                meetings.push(Meeting { table, channel, consumers, answers });
            }
        }
        let mut reported = 0;
        while !meetings.is_empty() {
            let (group, forest) = (&*self.group, self.forest);
            let steps: usize = meetings.iter().map(Meeting::size).sum();
            let share = meetings.len().div_ceil(1 + steps / STEPS_PER_SCOUT);
            let reports = meetings.par_chunks(share).map(|some| Scout::run(group, forest, some));
            let reports: Vec<_> = reports.collect::<Result<_, _>>()?;
            let news = reports.iter().flat_map(|report| &report.news);
            reported = reported.max(news.map(Conclusions::len).sum());
            self.postponed = Some(Vec::new());
            for Report { mut news, stale, unfinished, meter } in reports {
                self.group.meter.absorb(&meter);
                self.group.tables.derivations += stale;
                news.iter_mut().for_each(|batch| self.group.tables.take_all(batch));
                unfinished.iter().try_for_each(|strand| self.resume(strand))?;
            }
            meetings = self.postponed.take().unwrap_or_default();
        }
        Ok(reported)
    }
}

impl<'g, 'c: 'g> Scout<'g, 'c> {
    fn run(
        group: &'g Group<'c>,
        forest: &'g Forest,
        meetings: &[Meeting],
    ) -> Result<Report<'c>, Stop> {
        let (news, meter) = (Vec::new(), group.meter.split(1));
        let report = Report { news, stale: 0, unfinished: Vec::new(), meter };
        let (state, batch) = (Running::default(), Conclusions::default());
        let mut scout = Self { group, forest, state, batch, report };
        for some in meetings.chunks(OVERLAPPING_READS) {
            let published = some.iter().filter_map(|meeting| match meeting.answers {
                Unmet::One(answer) => Some((meeting.table, answer)),
                Unmet::First(_) => None,
            });
            group.prefetch(published, &mut scout.state);
            some.iter().try_for_each(|meeting| scout.hold(meeting))?;
        }
        scout.sift();
        scout.report.meter.check()?;
        Ok(scout.report)
    }

    #[inline]
    fn hold(&mut self, meeting: &Meeting) -> Result<(), Stop> {
        self.report.meter.advance(meeting.size())?;
        let (channel, table) = (
            self.group.method.subgoals().channel(meeting.channel),
            &self.group.tables[meeting.table],
        );
        let answers = match &meeting.answers {
            Unmet::One(answer) => std::slice::from_ref(answer),
            Unmet::First(count) => &channel.answers[..*count],
        };
        if answers.len() > 1 {
            Table::fetch(answers.iter().map(|&answer| (table, answer)));
        }
        for strand in &channel.consumers[meeting.consumers.clone()] {
            let at = self.state.restore(strand);
            let Some(pattern) = at.instruction().and_then(Instruction::pattern) else { continue };
            for &answer in answers {
                if pattern.unify(table.args(answer), &mut self.state.frame) {
                    let value = strand.value.and(table.values[answer.index()], at.plan.and_mode);
                    self.advance(at.next(), value)?;
                }
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn sift(&mut self) {
        let Report { news, stale, .. } = &mut self.report;
        let mut last = news.pop_if(|last| !last.is_full()).unwrap_or_default();
        *stale += self.batch.sift(&self.group.tables, &mut last) as u64;
        news.push(last);
    }

    /// Leaves the instruction, and all that follows from it, to the group.
    fn leave(&mut self, at: Cursor<'c>, value: Confidence) -> Result<(), Stop> {
        self.report.unfinished.push(self.state.save(at, value));
        Ok(())
    }
}

impl<'g, 'c: 'g> Join<'c, 'g> for Scout<'g, 'c> {
    #[inline(always)]
    fn frame(&mut self) -> &mut [Symbol] {
        &mut self.state.frame
    }

    #[inline(always)]
    fn meter(&mut self) -> &mut Meter {
        &mut self.report.meter
    }

    fn program(&self) -> &'c Program {
        &self.group.context.catalog.program
    }

    fn regard(&self) -> Regard {
        self.group.context.regard
    }

    fn call(
        &mut self,
        at: Cursor<'c>,
        _: Callee,
        pattern: &Pattern,
        value: Confidence,
    ) -> Result<Option<Matches<'g>>, Stop> {
        match self.forest.select(&pattern.call(&self.state.frame)) {
            None => self.leave(at, value).map(|()| None),
            matches => Ok(matches),
        }
    }

    /// New constants are numbered as they arrive, so one thread makes them all.
    fn compute(
        &mut self,
        at: Cursor<'c>,
        _: &'c Instruction,
        value: Confidence,
    ) -> Result<(), Stop> {
        self.leave(at, value)
    }

    fn assume(&mut self, _: Cursor<'c>, _: Confidence, _: Enclosure) -> Result<(), Stop> {
        unreachable!("all that rests on a limit is evaluated as equations")
    }

    fn undefined(&mut self, at: Cursor<'c>, _: Undefined) -> Result<(), Stop> {
        self.leave(at, Confidence::FALSE)
    }

    fn take_all(&mut self, _: Cursor<'c>, _: &Matches<'_>, _: Confidence) -> bool {
        false
    }

    #[inline(always)]
    fn conclude(&mut self, plan: &'c Plan, value: Confidence) {
        let Running { owner, frame, .. } = &self.state;
        self.batch.push(*owner, plan.free.iter().map(|slot| frame[slot.index()]), value);
        if self.batch.is_full() {
            self.sift();
        }
    }
}
