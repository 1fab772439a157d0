//! Takes the conclusions of joins into their tables, a batch at a time.
//!
//! Whether a conclusion improves its answer is a branch that waits for memory and is hard to
//! predict, so one by one they would each wait in turn. In a batch, loops without that branch fetch
//! all the answers first, and their cache misses overlap.

use std::hint::black_box;

use super::table::{AnswerId, TableId};
use super::{Group, Strategy};
use crate::confidence::{Confidence, Mode};
use crate::engine::ground::NodeId;
use crate::engine::index::Selection;
use crate::program::{Symbol, breaks_exclusion};

const BATCH: usize = 256;

/// Up to this many answers, the tables of a group stay in the cache.
pub(super) const CACHED_ANSWERS: usize = 1 << 14;

#[derive(Default)]
pub(super) struct Conclusions {
    tables: Vec<TableId>,
    values: Vec<Confidence>,
    /// The free arguments of all heads, one head after another.
    free: Vec<Symbol>,
    found: Vec<Option<AnswerId>>,
}

impl Group<'_> {
    #[inline(always)]
    pub(super) fn conclude(
        &mut self,
        table: TableId,
        free: impl Iterator<Item = Symbol>,
        value: Confidence,
    ) {
        free.for_each(|symbol| self.conclusions.free.push(symbol));
        self.conclusions.tables.push(table);
        self.conclusions.values.push(value);
        if self.conclusions.values.len() >= BATCH {
            self.take_conclusions();
        }
    }

    /// Concludes one answer for each row, whose `column` is the one free argument. This is where
    /// most derivations end.
    pub(super) fn conclude_from(
        &mut self,
        id: TableId,
        selection: &Selection<'_>,
        column: usize,
        value: Confidence,
        and_mode: Mode,
    ) {
        let (args, arity) = (selection.rows.all_args(), selection.rows.arity());
        let is_cached = self.answers <= CACHED_ANSWERS;
        selection.rows.confidences().conjoin_each(
            value,
            and_mode,
            selection.iter(),
            #[inline(always)]
            |row, value| {
                let (free, table) = (args[row * arity + column], &mut self.tables[id.index()]);
                // In the cache there is nothing to wait for, so the commonest cases skip the batch.
                let old = is_cached
                    .then(|| table.find_dense(free))
                    .flatten()
                    .map(|answer| &mut table.values[answer.index()]);
                match (old, self.strategy, table.or_mode) {
                    (Some(old), _, Mode::PositiveCorrelation) if !value.improves_on(*old) => {}
                    (Some(old), Strategy::Direct, Mode::Independence) => {
                        *old = old.or(value, Mode::Independence)
                    }
                    _ => return self.conclude(id, std::iter::once(free), value),
                }
                self.derivations += 1;
            },
        );
    }

    #[inline(never)]
    pub(super) fn take_conclusions(&mut self) {
        let Self {
            conclusions: Conclusions { tables: heads, values, free, found },
            tables,
            agenda,
            ..
        } = self;
        self.derivations += heads.len() as u64;
        found.clear();
        if self.answers > CACHED_ANSWERS {
            let keys = || {
                let mut rest = &free[..];
                let tables = heads.iter().map(|table| &tables[table.index()]);
                tables
                    .map(move |table| (table, rest.split_off(..table.width()).unwrap_or_default()))
            };
            black_box(keys().fold(0, |any, (table, free)| any ^ table.touch(free)));
            found.extend(keys().map(|(table, free)| table.find(free)));
            let value = |(table, answer): (&TableId, &Option<AnswerId>)| {
                let value = tables[table.index()].values.get(answer.map_or(0, AnswerId::index));
                value.map_or(0.0, |value| value.belief()[0] + value.doubt()[1])
            };
            black_box(heads.iter().zip(&*found).map(value).sum::<f64>());
        }
        let mut rest = &free[..];
        for (at, (&id, &value)) in heads.iter().zip(&*values).enumerate() {
            let table = &mut tables[id.index()];
            let free = rest.split_off(..table.width()).unwrap_or_default();
            let Some(answer) = found.get(at).copied().flatten().or_else(|| table.find(free)) else {
                if !value.is_false() {
                    let answer = table.insert(free, value, self.symbols);
                    self.answers += 1;
                    if table.is_consumed {
                        agenda.add_answer(id, answer, value);
                    }
                }
                continue;
            };
            let old = table.values[answer.index()];
            if self.strategy == Strategy::Direct {
                if breaks_exclusion(table.or_mode, old, value) {
                    self.context
                        .catalog
                        .notices
                        .not_exclusive(table.call.predicate, table.args(answer));
                }
                table.values[answer.index()] = old.or(value, table.or_mode);
            } else if value.improves_on(old) {
                let new = old.or(value, Mode::PositiveCorrelation);
                table.values[answer.index()] = new;
                if table.is_consumed {
                    agenda.improve(id, answer, old, new);
                }
            }
        }
        heads.clear();
        values.clear();
        free.clear();
    }

    /// Adds a derivation to the ground graph. `value` conjoins all but its `premises`.
    #[inline(never)]
    pub(super) fn record(
        &mut self,
        id: TableId,
        free: &[Symbol],
        value: Confidence,
        and_mode: Mode,
        premises: &[NodeId],
    ) {
        self.derivations += 1;
        if value.is_false() {
            return;
        }
        let (table, nodes) = (&mut self.tables[id.index()], &mut self.nodes[id.index()]);
        let answer = table.find(free).unwrap_or_else(|| {
            nodes.push(self.ground.add_atom(table.or_mode));
            let answer = table.insert(free, Confidence::FALSE, self.symbols);
            if table.is_consumed {
                self.agenda.add_answer(id, answer, Confidence::FALSE);
            }
            answer
        });
        self.ground.add_derivation(nodes[answer.index()], value, and_mode, premises);
    }
}
