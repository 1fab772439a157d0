//! The growing tables of one group, which take the conclusions of joins.

use super::agenda::{Agenda, Due};
use super::conclusions::{Conclusion, Conclusions};
use super::table::{AnswerId, Density, Table, TableId};
use crate::confidence::{Confidence, Mode};
use crate::engine::call::Call;
use crate::engine::catalog::Catalog;
use crate::engine::relation::Matches;
use crate::program::{Notices, PredicateId, Symbol, breaks_exclusion};

pub(super) struct Tables {
    all: Vec<Table>,
    /// How many tables have had their clauses started.
    started: usize,
    pub(super) agenda: Agenda,
    batch: Conclusions,
    /// How many answers there are, and how many fit in the cache.
    pub(super) answers: usize,
    cached_answers: usize,
    /// An array over all constants is no use while those are still being computed.
    may_be_dense: bool,
    density: Density,
    /// A new answer must improve on this. `dropped` joins those that did not.
    pub(super) floor: Confidence,
    pub(super) dropped: Confidence,
    pub(super) derivations: u64,
    pub(super) notices: Notices,
}

impl std::ops::Index<TableId> for Tables {
    type Output = Table;

    #[inline(always)]
    fn index(&self, id: TableId) -> &Table {
        &self.all[id.index()]
    }
}

impl Tables {
    pub(super) fn new(catalog: &Catalog, predicate: PredicateId, floor: Confidence) -> Self {
        let (tuning, component) = (&catalog.tuning, catalog.program.component_of(predicate));
        Self {
            all: Vec::with_capacity(1),
            started: 0,
            agenda: Agenda::new(tuning.waiting_per_answer),
            batch: Conclusions::default(),
            answers: 0,
            cached_answers: tuning.cached_answers,
            may_be_dense: !component.computes && component.runaway.is_none(),
            density: Density::NEVER,
            floor,
            dropped: Confidence::FALSE,
            derivations: 0,
            notices: Notices::default(),
        }
    }

    /// Lower components can have added constants since the group last ran.
    pub(super) fn count_constants(&mut self, catalog: &Catalog) {
        if self.may_be_dense {
            self.density = Density::new(catalog.program.symbols().len(), &catalog.tuning);
        }
    }

    fn push(&mut self, table: Table) -> TableId {
        self.all.push(table);
        TableId::new(self.all.len() - 1)
    }

    pub(super) fn add(&mut self, catalog: &Catalog, call: Call, is_consumed: bool) -> TableId {
        let predicate = catalog.program.predicate(call.predicate);
        self.push(Table::new(call, predicate.arity, predicate.or_mode, is_consumed))
    }

    /// Adds the table of a factored call, and that of the calls which it reaches, itself at first.
    /// Neither is started from its clauses.
    pub(super) fn add_factored(&mut self, catalog: &Catalog, call: &Call) -> (TableId, TableId) {
        let answers = self.add(catalog, call.clone(), false);
        let open = Call::new(call.predicate, []);
        let reached = self.push(Table::new(open, call.key.len(), Mode::PositiveCorrelation, true));
        self.started = self.all.len();
        self.conclude(reached, call.key.iter().copied(), Confidence::TRUE);
        (answers, reached)
    }

    #[inline]
    pub(super) fn next_unstarted(&mut self) -> Option<(TableId, Call)> {
        let call = self.all.get(self.started)?.call.clone();
        self.started += 1;
        Some((TableId::new(self.started - 1), call))
    }

    /// The table with the most answers, among those that have some and are consumed.
    pub(super) fn largest(&self) -> Option<TableId> {
        let consumed = (0..self.all.len())
            .filter(|&at| self.all[at].is_consumed && !self.all[at].values.is_empty());
        consumed.max_by_key(|&at| self.all[at].values.len()).map(TableId::new)
    }

    /// Gives a table with one free argument its final answers. If it subsumes all other tables,
    /// it takes their place, and nothing is left to do. Otherwise its answers are passed on.
    pub(super) fn settle(
        &mut self,
        id: TableId,
        position: usize,
        free: &[Symbol],
        values: Vec<Confidence>,
    ) {
        let call = &self[id].call;
        let is_subsumed = |other: &Table| {
            other.is_consumed
                && call.bound.is_subset(other.call.bound)
                && other.call.widen(call.bound) == *call
        };
        if self.all.iter().all(is_subsumed) {
            let mut table = self.all.swap_remove(id.index());
            table.fill(position, free, values);
            (self.all, self.started, self.agenda) = (vec![table], 1, Agenda::new(1));
        } else {
            for (&free, value) in free.iter().zip(values) {
                self.take_one(id, &[free], self[id].find(&[free]), value);
            }
        }
    }

    /// Hands the tables over. The rest is freed now, for the next group on this thread to use.
    pub(super) fn take(&mut self) -> impl Iterator<Item = Table> + use<> {
        (self.agenda, self.batch) = (Agenda::new(1), Conclusions::default());
        std::mem::take(&mut self.all).into_iter()
    }

    #[inline(always)]
    pub(super) fn has_outgrown_cache(&self) -> bool {
        self.answers > self.cached_answers
    }

    /// Replaces `batch` by the next answers to pass on, up to `most`.
    #[inline]
    pub(super) fn pop_due(&mut self, batch: &mut Vec<Due>, most: usize) {
        self.agenda
            .pop(batch, most, |table, answer| self.all[table.index()].values[answer.index()]);
    }

    /// The answer with these free arguments. A new one is false, and is passed on once.
    #[inline(never)]
    pub(super) fn find_or_add(&mut self, id: TableId, free: &[Symbol]) -> AnswerId {
        let table = &mut self.all[id.index()];
        table.find(free).unwrap_or_else(|| {
            let answer = table.insert(free, Confidence::FALSE, self.density);
            if table.is_consumed {
                self.agenda.add_answer(id, answer, Confidence::FALSE);
            }
            answer
        })
    }

    #[inline(always)]
    pub(super) fn conclude(
        &mut self,
        table: TableId,
        free: impl Iterator<Item = Symbol>,
        value: Confidence,
    ) {
        self.batch.push(table, free, value);
        if self.batch.is_full() {
            self.take_batch();
        }
    }

    /// Concludes one answer for each row, whose `column` is the one free argument.
    pub(super) fn conclude_each(
        &mut self,
        id: TableId,
        matches: &Matches<'_>,
        column: usize,
        value: Confidence,
        and_mode: Mode,
    ) {
        let (args, arity) = (matches.rows.all_args(), matches.rows.arity());
        let (confidences, rows) = (matches.rows.confidences(), matches.iter());
        if self.has_outgrown_cache() || !self[id].is_dense() {
            return confidences.conjoin_each(
                value,
                and_mode,
                rows,
                #[inline(always)]
                |row, value| {
                    self.conclude(id, std::iter::once(args[row * arity + column]), value);
                },
            );
        }
        // In the cache there is nothing to wait for.
        self.take_conclusions();
        self.derivations += matches.len() as u64;
        confidences.conjoin_each(
            value,
            and_mode,
            rows,
            #[inline(always)]
            |row, value| {
                let (free, table) = (args[row * arity + column], &mut self.all[id.index()]);
                let answer = table.find_dense(free);
                match (answer.map(|answer| &mut table.values[answer.index()]), table.or_mode) {
                    (Some(old), Mode::PositiveCorrelation) if !value.improves_on(*old) => {}
                    (Some(old), Mode::Independence) => *old = old.or(value, Mode::Independence),
                    _ => self.take_one(id, &[free], answer, value),
                }
            },
        );
    }

    /// Takes the conclusions that are waiting in the batch.
    #[inline(always)]
    pub(super) fn take_conclusions(&mut self) {
        if self.batch.len() > 0 {
            self.take_batch();
        }
    }

    #[inline(never)]
    fn take_batch(&mut self) {
        let mut batch = std::mem::take(&mut self.batch);
        self.take_all(&mut batch);
        self.batch = batch;
    }

    #[inline]
    pub(super) fn take_all(&mut self, batch: &mut Conclusions) {
        self.derivations += batch.len() as u64;
        if self.has_outgrown_cache() {
            batch.look_up(self);
            let known = batch.iter().filter_map(|(it, _)| Some((it.table, it.answer?)));
            self.agenda.fetch(known);
        }
        for (&Conclusion { table, answer, value, .. }, free) in batch.iter() {
            self.take_one(table, free, answer.or_else(|| self[table].find(free)), value);
        }
        batch.clear();
    }

    /// `answer` is the one with these free arguments, if the table has it.
    #[inline(always)]
    fn take_one(
        &mut self,
        id: TableId,
        free: &[Symbol],
        answer: Option<AnswerId>,
        value: Confidence,
    ) {
        let table = &mut self.all[id.index()];
        let Some(answer) = answer else {
            if value.improves_on(self.floor) {
                let answer = table.insert(free, value, self.density);
                self.answers += 1;
                if table.is_consumed {
                    self.agenda.add_answer(id, answer, value);
                }
            } else {
                self.dropped = self.dropped.or(value, Mode::PositiveCorrelation);
            }
            return;
        };
        let old = table.values[answer.index()];
        if !table.is_consumed {
            if breaks_exclusion(table.or_mode, old, value) {
                self.notices.not_exclusive(table.call.predicate, table.args(answer));
            }
            table.values[answer.index()] = old.or(value, table.or_mode);
        } else if value.improves_on(old) {
            // A recursion whose conclusions come here is under `or=pc`.
            let new = old.or(value, Mode::PositiveCorrelation);
            table.values[answer.index()] = new;
            self.agenda.improve(id, answer, old, new);
        }
    }
}
