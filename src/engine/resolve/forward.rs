//! The join of resolution, from a call to its answers.
//!
//! A literal never waits on the call stack: the join is parked or subscribes to a growing table,
//! and the group's loop does the rest.

use super::group::{Group, Method};
use super::scout::{Meeting, Unmet};
use super::subgoals::{Channel, Strand};
use super::table::{AnswerId, Table, TableId};
use crate::confidence::{Confidence, Enclosure};
use crate::engine::call::{Call, Key};
use crate::engine::equations::Unknown;
use crate::engine::forest::Forest;
use crate::engine::join::{Cursor, Join, Regard};
use crate::engine::plan::{Callee, Pattern, Plan};
use crate::engine::relation::Matches;
use crate::limits::{Meter, Stop};
use crate::program::{Fault, Program, Reading, Symbol, Term, Undefined, VariableId};
use crate::tuning::ROWS_PER_TABLE;

/// The part of the running join that a [`Strand`] saves.
#[derive(Default)]
pub(super) struct Running {
    pub(super) owner: TableId,
    pub(super) frame: Vec<Symbol>,
    pub(super) premises: Vec<Unknown>,
}

impl Running {
    pub(super) fn save<'c>(&self, at: Cursor<'c>, value: Confidence) -> Strand<'c> {
        let (frame, premises) = (self.frame[..].into(), self.premises[..].into());
        Strand { at, owner: self.owner, value, frame, premises }
    }

    #[inline(always)]
    pub(super) fn restore<'c>(&mut self, strand: &Strand<'c>) -> Cursor<'c> {
        self.owner = strand.owner;
        // A frame is too short to be worth a call to `memcpy`.
        self.frame.clear();
        strand.frame.iter().for_each(|&symbol| self.frame.push(symbol));
        self.premises.clear();
        if !strand.premises.is_empty() {
            self.premises.extend_from_slice(&strand.premises);
        }
        strand.at
    }
}

pub(super) struct Forward<'g, 'c> {
    pub(super) group: &'g mut Group<'c>,
    pub(super) forest: &'g Forest,
    pub(super) state: Running,
    /// While this is present, a new consumer leaves the published answers to the scouts.
    pub(super) postponed: Option<Vec<Meeting>>,
}

impl<'g, 'c> Forward<'g, 'c> {
    pub(super) fn new(group: &'g mut Group<'c>, forest: &'g Forest) -> Self {
        Self { group, forest, state: Running::default(), postponed: None }
    }

    pub(super) fn resume(&mut self, strand: &Strand<'c>) -> Result<(), Stop> {
        let at = self.state.restore(strand);
        self.advance(at, strand.value)
    }

    /// Suspends the join at a call that no completed table covers.
    #[inline(never)]
    fn wait(
        &mut self,
        at: Cursor<'c>,
        call: Call,
        recursive: bool,
        pattern: &Pattern,
        value: Confidence,
    ) -> Result<(), Stop> {
        let (strand, Group { context, method, tables, parked, meter, .. }) =
            (self.state.save(at, value), &mut *self.group);
        meter.advance(ROWS_PER_TABLE)?;
        if !recursive {
            parked.push((strand, call));
            return Ok(());
        }
        // The join becomes a consumer of a growing table, and meets the answers published so far.
        let subgoals = method.subgoals_mut();
        let table = subgoals.table_for(&call, context.catalog, tables);
        let channel = subgoals.subscribe(table, &tables[table], &call, strand);
        let Channel { answers: published, consumers } = subgoals.channel(channel);
        if let Some(meetings) = &mut self.postponed {
            let (count, answers) = (consumers.len(), Unmet::First(published.len()));
            meetings.push(Meeting { table, channel, consumers: count - 1..count, answers });
            return Ok(());
        }
        meter.advance(published.len() + 1)?;
        if tables.has_outgrown_cache() {
            Table::fetch(published.iter().map(|&answer| (&tables[table], answer)));
        }
        for position in 0..published.len() {
            let answer = self.group.method.subgoals().channel(channel).answers[position];
            self.consume(at, pattern, value, table, answer)?;
        }
        Ok(())
    }

    /// Goes on past a recursive literal, with one answer of a growing table.
    #[inline(always)]
    pub(super) fn consume(
        &mut self,
        at: Cursor<'c>,
        pattern: &Pattern,
        value: Confidence,
        table: TableId,
        answer: AnswerId,
    ) -> Result<(), Stop> {
        let producer = &self.group.tables[table];
        if !pattern.unify(producer.args(answer), &mut self.state.frame) {
            Ok(())
        } else if let Method::Equations { unknowns, .. } = &self.group.method {
            self.depend_on(at, value, unknowns[table.index()][answer.index()])
        } else {
            self.advance(at.next(), value.and(producer.values[answer.index()], at.plan.and_mode))
        }
    }

    /// Goes on past a literal whose confidence the equations will supply.
    fn depend_on(
        &mut self,
        at: Cursor<'c>,
        value: Confidence,
        premise: Unknown,
    ) -> Result<(), Stop> {
        self.state.premises.push(premise);
        self.advance(at.next(), value)?;
        self.state.premises.pop();
        Ok(())
    }
}

impl<'g, 'c: 'g> Join<'c, 'g> for Forward<'g, 'c> {
    #[inline(always)]
    fn frame(&mut self) -> &mut [Symbol] {
        &mut self.state.frame
    }

    #[inline(always)]
    fn meter(&mut self) -> &mut Meter {
        &mut self.group.meter
    }

    #[inline(always)]
    fn program(&self) -> &'c Program {
        &self.group.context.catalog.program
    }

    #[inline(always)]
    fn regard(&self) -> Regard {
        self.group.context.regard
    }

    #[cold]
    fn watch(&mut self, pattern: &Pattern) {
        self.group.watched.push(pattern.call(&self.state.frame));
    }

    #[cold]
    fn read_limit(&mut self, plan: &Plan, reading: &Reading) {
        if let Some(rule) = plan.origin.rule(&self.state.frame) {
            let fault = Fault::read_limit(self.program(), rule, &reading.atom);
            self.group.tables.notices.fault(fault);
        }
    }

    #[inline(always)]
    fn call(
        &mut self,
        at: Cursor<'c>,
        Callee { recursive }: Callee,
        pattern: &Pattern,
        value: Confidence,
    ) -> Result<Option<Matches<'g>>, Stop> {
        let call = pattern.call(&self.state.frame);
        match self.forest.select(&call) {
            None => self.wait(at, call, recursive, pattern, value).map(|()| None),
            matches => Ok(matches),
        }
    }

    fn assume(
        &mut self,
        at: Cursor<'c>,
        value: Confidence,
        literal: Enclosure,
    ) -> Result<(), Stop> {
        let Method::Equations { equations, .. } = &mut self.group.method else {
            unreachable!("all that rests on a limit is evaluated as equations")
        };
        let given = equations.add_given(literal);
        self.depend_on(at, value, given)
    }

    /// There is no instance. The join still goes on, to see whether the rest of the body holds.
    #[cold]
    fn undefined(&mut self, at: Cursor<'c>, cause: Undefined) -> Result<(), Stop> {
        let (Cursor { plan, done }, catalog) = (at, self.group.context.catalog);
        let recovery = plan.recovery.as_deref().expect("an instruction can be undefined");
        let (frame, program) = (&mut self.state.frame, &catalog.program);
        if !recovery.is_last(done) {
            let caller = self.group.tables[self.state.owner].call.predicate;
            let target = |callee| catalog.target(caller, callee);
            let rest = catalog.planner(&target).rest(plan, recovery, done);
            frame.truncate(plan.blank.len());
            frame.extend(&rest.blank[plan.blank.len()..]);
            return self.advance(Cursor::start(rest), Confidence::FALSE);
        }
        if let Some(id) = plan.origin.rule(frame) {
            let (rule, known) = (program.rule(id), recovery.known(done));
            let bindings: Vec<_> = (0..rule.variables.len())
                .map(|at| known.has(Term::Variable(VariableId::new(at))).then(|| frame[at]))
                .collect();
            let literal = recovery.literal(done).and_then(|at| rule.body.get(at));
            self.group.tables.notices.fault(Fault::new(program, id, literal, &cause, &bindings));
        }
        Ok(())
    }

    /// Most derivations end in a literal that does nothing but supply the one free argument.
    #[inline(always)]
    fn take_all(&mut self, at: Cursor<'c>, matches: &Matches<'_>, value: Confidence) -> bool {
        let Some(column) = at.plan.last_column else { return false };
        let is_taken = at.next().instruction().is_none()
            && !matches!(self.group.method, Method::Equations { .. });
        if is_taken {
            self.group.tables.conclude_each(
                self.state.owner,
                matches,
                column,
                value,
                at.plan.and_mode,
            );
        }
        is_taken
    }

    #[inline(always)]
    fn conclude(&mut self, plan: &'c Plan, value: Confidence) {
        let (Group { tables, method, .. }, Running { owner, frame, premises }) =
            (&mut *self.group, &self.state);
        let free = plan.free.iter().map(|slot| frame[slot.index()]);
        let Method::Equations { equations, unknowns, .. } = method else {
            return tables.conclude(*owner, free, value);
        };
        tables.derivations += 1;
        if !value.is_false() {
            let answer = tables.find_or_add(*owner, &free.collect::<Key>());
            unknowns.resize_with(unknowns.len().max(owner.index() + 1), Vec::new);
            let unknowns = &mut unknowns[owner.index()];
            if answer.index() == unknowns.len() {
                unknowns.push(equations.add_unknown(tables[*owner].or_mode));
            }
            equations.add_term(unknowns[answer.index()], value, plan.and_mode, premises);
        }
    }
}
