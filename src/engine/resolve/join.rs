//! Runs the steps of a plan, depth first, and hands each derivation to its table.
//!
//! The call stack grows with the length of a rule's body, never with the data: a call only makes a
//! table or subscribes to one, and the group's loop does the rest.

use std::hint::black_box;

use super::channel::ChannelId;
use super::conclude::CACHED_ANSWERS;
use super::table::{AnswerId, TableId};
use super::{Group, REACHED, Strand, Strategy};
use crate::confidence::{Confidence, Enclosure};
use crate::engine::call::Key;
use crate::engine::forest::Forest;
use crate::engine::ground::NodeId;
use crate::engine::index::Selection;
use crate::engine::plan::{Factored, Pattern, Plan, Step, Supply};
use crate::limits::Stop;
use crate::program::{MixedComparison, PredicateId, Symbol};

/// Suspending a join takes about as long as scanning this many rows.
const STEPS_PER_STRAND: usize = 32;

/// A step of a plan that is filling a table.
#[derive(Clone, Copy)]
struct Cursor<'c> {
    plan: &'c Plan,
    step: u32,
    owner: TableId,
}

impl Cursor<'_> {
    #[inline(always)]
    fn next(self) -> Self {
        Self { step: self.step + 1, ..self }
    }

    #[inline(always)]
    fn is_at_end(self) -> bool {
        self.step as usize == self.plan.steps.len()
    }
}

pub(super) struct Join<'g, 'c> {
    pub(super) group: &'g mut Group<'c>,
    forest: &'g Forest,
    pub(super) frame: Vec<Symbol>,
    premises: Vec<NodeId>,
}

impl<'g, 'c> Join<'g, 'c> {
    pub(super) fn new(group: &'g mut Group<'c>, forest: &'g Forest) -> Self {
        Self { group, forest, frame: Vec::new(), premises: Vec::new() }
    }

    /// Resolves the call of each new table against its clauses, which can make more tables.
    #[inline]
    pub(super) fn start_new_tables(&mut self) -> Result<(), Stop> {
        while let Some(table) = self.group.tables.get(self.group.started) {
            let (owner, call) = (TableId::new(self.group.started), table.call.clone());
            self.group.started += 1;
            self.premises.clear();
            for plan in self.group.context.catalog.procedure(&call) {
                self.group.meter.tick()?;
                if plan.enter(&call.key, &mut self.frame) {
                    self.advance(Cursor { plan, step: 0, owner }, plan.confidence)?;
                }
            }
        }
        Ok(())
    }

    /// Resolves a call that a factored one has reached, after the way there.
    pub(super) fn pass_through(
        &mut self,
        factored: &'c Factored,
        reached: AnswerId,
    ) -> Result<(), Stop> {
        let calls = &self.group.tables[REACHED.index()];
        let (key, way) = (Key::from_slice(calls.args(reached)), calls.values[reached.index()]);
        for (plans, owner) in [(&factored.onward, REACHED), (&factored.exits, TableId::new(0))] {
            for plan in plans {
                self.group.meter.tick()?;
                if plan.enter(&key, &mut self.frame) {
                    self.advance(
                        Cursor { plan, step: 0, owner },
                        way.and(plan.confidence, plan.and_mode),
                    )?;
                }
            }
        }
        Ok(())
    }

    /// Tries again the step at which a strand was parked.
    pub(super) fn resume(&mut self, strand: &Strand<'c>) -> Result<(), Stop> {
        let at = restore(strand, &mut self.frame, &mut self.premises);
        self.advance(at, strand.value)
    }

    /// Shows an answer to the first `consumers` consumers of a channel.
    #[inline]
    pub(super) fn feed(
        &mut self,
        channel: ChannelId,
        consumers: usize,
        table: TableId,
        answer: AnswerId,
    ) -> Result<(), Stop> {
        self.group.meter.advance(consumers)?;
        for consumer in 0..consumers {
            let strand = &self.group.channels.get(channel).consumers[consumer];
            let (at, value) = (restore(strand, &mut self.frame, &mut self.premises), strand.value);
            if let Step::Match { pattern, .. } = &at.plan.steps[at.step as usize] {
                self.consume(at, pattern, value, table, answer)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn advance(&mut self, at: Cursor<'c>, value: Confidence) -> Result<(), Stop> {
        if at.is_at_end() {
            self.conclude(at, value);
            Ok(())
        } else {
            self.step(at, value)
        }
    }

    fn step(&mut self, at: Cursor<'c>, value: Confidence) -> Result<(), Stop> {
        match &at.plan.steps[at.step as usize] {
            Step::Match { supply, pattern } => match self.select(supply, pattern) {
                Some(selection) => self.scan(at, pattern, value, &selection),
                None => self.wait(at, supply, pattern, value),
            },
            Step::Negate { supply, pattern, or_mode } => match self.select(supply, pattern) {
                Some(_) if self.group.context.ignore_negation => self.advance(at.next(), value),
                Some(selection) => {
                    self.group.meter.advance(selection.len())?;
                    self.conjoin(at, value, selection.negation(*or_mode))
                }
                None => self.wait(at, supply, pattern, value),
            },
            &Step::Compare { left, comparator, right } => {
                let (left, right) = (self.frame[left.index()], self.frame[right.index()]);
                match comparator.test(left, right, self.group.context.catalog.program.symbols()) {
                    Some(true) => return self.advance(at.next(), value),
                    Some(false) => {}
                    None => self.warn_of_mixed_comparison(at, left, right),
                }
                Ok(())
            }
        }
    }

    /// The atoms that match, if they are final.
    #[inline(always)]
    fn select(&self, supply: &'c Supply, pattern: &Pattern) -> Option<Selection<'g>> {
        match supply {
            Supply::Stored(access) => Some(access.select(pattern, &self.frame)),
            Supply::Lower(predicate) | Supply::Recursive(predicate) => {
                self.forest.select(&pattern.call(*predicate, &self.frame))
            }
        }
    }

    #[inline(always)]
    fn scan(
        &mut self,
        at: Cursor<'c>,
        pattern: &Pattern,
        value: Confidence,
        selection: &Selection<'_>,
    ) -> Result<(), Stop> {
        self.group.meter.advance(selection.len() + 1)?;
        let rows = selection.rows;
        let (next, mode) = (at.next(), at.plan.and_mode);
        if !rows.is_exact() {
            for row in selection.iter() {
                if pattern.unify(rows.args(row), &mut self.frame) {
                    self.conjoin(at, value, rows.enclosure(row))?;
                }
            }
            return Ok(());
        }
        if let Some(column) = at
            .plan
            .last_column
            .filter(|_| next.is_at_end() && self.group.strategy != Strategy::Ground)
        {
            self.group.conclude_from(at.owner, selection, column, value, mode);
            return Ok(());
        }
        let test = match next.plan.steps.get(next.step as usize) {
            Some(Step::Match { supply: Supply::Stored(access), pattern }) => {
                Some((access, pattern))
            }
            _ => None,
        };
        for row in selection.iter() {
            if pattern.unify(rows.args(row), &mut self.frame)
                && !test.is_some_and(|(access, pattern)| access.rules_out(pattern, &self.frame))
            {
                self.advance(next, value.and(rows.confidence(row), mode))?;
            }
        }
        Ok(())
    }

    /// Goes on past a literal whose confidence is final, though perhaps not exact.
    fn conjoin(
        &mut self,
        at: Cursor<'c>,
        value: Confidence,
        literal: Enclosure,
    ) -> Result<(), Stop> {
        if literal.upper.is_false() {
            Ok(())
        } else if literal.lower == literal.upper {
            self.advance(at.next(), value.and(literal.lower, at.plan.and_mode))
        } else {
            let node = self.group.ground.add_given(literal);
            self.assume(at, value, node)
        }
    }

    /// Goes on past a literal whose confidence the ground graph will supply.
    fn assume(&mut self, at: Cursor<'c>, value: Confidence, premise: NodeId) -> Result<(), Stop> {
        self.premises.push(premise);
        self.advance(at.next(), value)?;
        self.premises.pop();
        Ok(())
    }

    /// Suspends the join at a call that no completed table covers.
    #[inline(never)]
    fn wait(
        &mut self,
        at: Cursor<'c>,
        supply: &Supply,
        pattern: &Pattern,
        value: Confidence,
    ) -> Result<(), Stop> {
        self.group.meter.advance(STEPS_PER_STRAND)?;
        let Cursor { plan, step, owner } = at;
        let (frame, premises) = (self.frame.as_slice().into(), self.premises.as_slice().into());
        let strand = Strand { plan, step, owner, value, frame, premises };
        match *supply {
            Supply::Recursive(predicate) => return self.subscribe(at, predicate, pattern, strand),
            Supply::Lower(predicate) => self.group.needs.push(pattern.call(predicate, &self.frame)),
            Supply::Stored(_) => unreachable!("stored atoms are always final"),
        }
        self.group.parked.push(strand);
        Ok(())
    }

    /// Makes the strand a consumer of a growing table, and shows it the answers published so far.
    fn subscribe(
        &mut self,
        at: Cursor<'c>,
        predicate: PredicateId,
        pattern: &Pattern,
        strand: Strand<'c>,
    ) -> Result<(), Stop> {
        let (call, value) = (pattern.call(predicate, &self.frame), strand.value);
        let table = self.group.table_for(&call);
        let channel =
            self.group.channels.subscribe(table, &self.group.tables[table.index()], &call, strand);
        let published = self.group.channels.get(channel).answers.len();
        self.group.meter.advance(published + 1)?;
        if self.group.answers > CACHED_ANSWERS {
            let producer = &self.group.tables[table.index()];
            black_box(
                self.group
                    .channels
                    .get(channel)
                    .answers
                    .iter()
                    .map(|&answer| producer.touch_answer(answer))
                    .sum::<f64>(),
            );
        }
        for position in 0..published {
            self.consume(
                at,
                pattern,
                value,
                table,
                self.group.channels.get(channel).answers[position],
            )?;
        }
        Ok(())
    }

    #[inline(always)]
    fn consume(
        &mut self,
        at: Cursor<'c>,
        pattern: &Pattern,
        value: Confidence,
        table: TableId,
        answer: AnswerId,
    ) -> Result<(), Stop> {
        let producer = &self.group.tables[table.index()];
        if !pattern.unify(producer.args(answer), &mut self.frame) {
            Ok(())
        } else if self.group.strategy == Strategy::Ground {
            self.assume(at, value, self.group.nodes[table.index()][answer.index()])
        } else {
            self.advance(at.next(), value.and(producer.values[answer.index()], at.plan.and_mode))
        }
    }

    #[inline(always)]
    fn conclude(&mut self, Cursor { plan, owner, .. }: Cursor<'c>, value: Confidence) {
        let free = plan.free.iter().map(|slot| self.frame[slot.index()]);
        match self.group.strategy {
            Strategy::Ground => self.group.record(
                owner,
                &free.collect::<Key>(),
                value,
                plan.and_mode,
                &self.premises,
            ),
            _ => self.group.conclude(owner, free, value),
        }
    }

    #[cold]
    fn warn_of_mixed_comparison(&mut self, at: Cursor<'c>, left: Symbol, right: Symbol) {
        if !std::mem::replace(&mut self.group.has_warned, true)
            && let Some(rule) = at.plan.origin.rule(&self.frame)
        {
            self.group.context.catalog.notices.mixed_comparison(MixedComparison {
                rule,
                left,
                right,
            });
        }
    }
}

#[inline(always)]
fn restore<'c>(
    strand: &Strand<'c>,
    frame: &mut Vec<Symbol>,
    premises: &mut Vec<NodeId>,
) -> Cursor<'c> {
    // A frame is too short to be worth a call to `memcpy`.
    frame.clear();
    strand.frame.iter().for_each(|&symbol| frame.push(symbol));
    premises.clear();
    if !strand.premises.is_empty() {
        premises.extend_from_slice(&strand.premises);
    }
    Cursor { plan: strand.plan, step: strand.step, owner: strand.owner }
}
