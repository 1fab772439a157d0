//! Distinct ground atoms in the order of their arguments, with indexes and statistics made on
//! demand.

use std::sync::{Arc, OnceLock};

use elsa::sync::FrozenMap;
use rayon::prelude::*;

use super::filter::Filter;
use super::index::{Index, Matches};
use super::order::Order;
use crate::confidence::Enclosure;
use crate::engine::call::Positions;
use crate::program::{Rows, Symbol};
use crate::tuning::PARALLEL_ROWS;

pub(super) struct Sorted {
    rows: Arc<Rows>,
    #[expect(
        clippy::redundant_allocation,
        reason = "the map lends what the box holds, and plans need the `Arc`"
    )]
    indexes: FrozenMap<Positions, Box<Arc<Index>>>,
    filter: OnceLock<Arc<Filter>>,
    distinct: Vec<OnceLock<usize>>,
}

impl Sorted {
    pub(super) fn new(rows: Arc<Rows>) -> Self {
        let distinct = vec![OnceLock::new(); rows.arity()];
        Self { rows, indexes: FrozenMap::new(), filter: OnceLock::new(), distinct }
    }

    /// The rows that pass `keep`, less the false ones, with `merge` applied to the repeated ones.
    /// It also returns the numbers of all that pass, in order.
    pub(super) fn merging(
        all: &Rows,
        keep: impl Fn(u32) -> bool + Sync,
        mut merge: impl FnMut(&[Symbol], Enclosure, Enclosure) -> Enclosure,
    ) -> (Self, Vec<u32>) {
        let columns: Vec<usize> = (0..all.arity()).collect();
        let Order { rows: order, keys } = Order::new(all, 0..all.len(), &columns, keep);
        let mut rows = all.gather(&order, keys);
        let repeats = |rows: &Rows, row: usize| {
            row > 0 && rows.args(row).iter().rev().eq(rows.args(row - 1).iter().rev())
        };
        let may_be_false = rows.confidences().may_have_false();
        let is_false = |rows: &Rows, row| may_be_false && rows.enclosure(row).upper.is_false();
        let numbers = (0..rows.len()).into_par_iter().with_min_len(PARALLEL_ROWS);
        let odd: Vec<usize> =
            numbers.filter(|&row| repeats(&rows, row) || is_false(&rows, row)).collect();
        // Each repeat takes over from the row before it.
        let mut gone = Vec::new();
        for row in odd {
            if repeats(&rows, row) {
                rows.set(row, merge(rows.args(row), rows.enclosure(row - 1), rows.enclosure(row)));
                gone.push(row - 1);
            }
            gone.extend(is_false(&rows, row).then_some(row));
        }
        gone.dedup();
        rows.remove(&gone);
        (Self::new(Arc::new(rows)), order)
    }

    #[inline]
    pub(super) fn rows(&self) -> &Arc<Rows> {
        &self.rows
    }

    /// An index that finds rows by the constants at `key`.
    pub(super) fn index(&self, key: Positions) -> &Arc<Index> {
        // The rows' own order serves every key that is a prefix of the arguments.
        let is_prefix = !key.is_empty() && key == Positions::all(key.len());
        let key = if is_prefix { Positions::all(self.rows.arity()) } else { key };
        self.indexes.get(&key).unwrap_or_else(|| {
            let index = match is_prefix {
                true => Index::in_order(&self.rows, self.rows.len(), key),
                false => Index::new(&self.rows, 0..self.rows.len(), key),
            };
            self.indexes.insert(key, Box::new(Arc::new(index)))
        })
    }

    pub(super) fn filter(&self) -> &Arc<Filter> {
        self.filter.get_or_init(|| Arc::new(Filter::new(&self.rows)))
    }

    pub(super) fn select(&self, bound: Positions, key: &[Symbol]) -> Matches<'_> {
        self.index(bound).find(&self.rows, key.iter().copied())
    }

    /// The symbols that occur in a column, in ascending order.
    pub(super) fn column(&self, column: usize) -> Vec<Symbol> {
        let all = (0..self.rows.len()).map(|row| self.rows.args(row)[column]);
        let span = all.clone().max().map_or(0, |last| last.index() + 1);
        if span > 64 * self.rows.len() {
            let mut symbols: Vec<Symbol> = all.collect();
            symbols.sort_unstable();
            symbols.dedup();
            return symbols;
        }
        let mut occurs = vec![false; span];
        all.for_each(|symbol| occurs[symbol.index()] = true);
        (0..span).filter(|&symbol| occurs[symbol]).map(Symbol::new).collect()
    }

    /// Makes each column count as having so few constants that a lookup finds as many rows as the
    /// constant of an average row has.
    pub(super) fn expect_skew(&self) {
        for (column, distinct) in self.distinct.iter().enumerate() {
            let symbols = (0..self.rows.len()).map(|row| self.rows.args(row)[column].index());
            let mut counts = vec![0.0_f64; symbols.clone().max().map_or(0, |last| last + 1)];
            symbols.for_each(|symbol| counts[symbol] += 1.0);
            let pairs: f64 = counts.iter().map(|count| count * count).sum();
            _ = distinct.set(((self.rows.len() as f64).powi(2) / pairs.max(1.0)) as usize);
        }
    }

    pub(super) fn distinct(&self, column: usize) -> usize {
        *self.distinct[column].get_or_init(|| self.column(column).len())
    }
}
