//! Distinct ground atoms in the order of their arguments, with indexes and statistics made on
//! demand.

use std::sync::{Arc, OnceLock};

use elsa::sync::FrozenMap;
use rayon::prelude::*;

use super::filter::Filter;
use super::index::{Index, Matches};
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

    /// The rows listed in `order`, less the false ones, with `merge` applied to the repeated ones.
    pub(super) fn merging(
        rows: &Rows,
        order: &[u32],
        merge: impl FnMut(&[Symbol], Enclosure, Enclosure) -> Enclosure,
    ) -> Self {
        let is_plain =
            rows.is_exact() && (0..rows.len()).all(|row| !rows.confidence(row).is_false());
        let merged = if is_plain && rows.arity() > 0 {
            merge_columns(rows, order, merge)
        } else {
            merge_rows(rows, order, merge)
        };
        Self::new(Arc::new(merged))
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
            self.indexes
                .insert(key, Box::new(Arc::new(Index::new(&self.rows, 0..self.rows.len(), key))))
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

fn merge_rows(
    rows: &Rows,
    order: &[u32],
    mut merge: impl FnMut(&[Symbol], Enclosure, Enclosure) -> Enclosure,
) -> Rows {
    let mut merged = Rows::new(rows.arity());
    for repeats in order.chunk_by(|&a, &b| rows.args(a as usize) == rows.args(b as usize)) {
        let args = rows.args(repeats[0] as usize);
        let values = repeats.iter().map(|&row| rows.enclosure(row as usize));
        match values.reduce(|sum, value| merge(args, sum, value)) {
            Some(value) if !value.upper.is_false() => merged.push_enclosure(args, value),
            _ => {}
        }
    }
    merged
}

/// Like [`merge_rows`] for exact rows of which none is false, and several times faster: each column
/// is fetched by a loop of its own, in which the cache misses overlap.
fn merge_columns(
    rows: &Rows,
    order: &[u32],
    mut merge: impl FnMut(&[Symbol], Enclosure, Enclosure) -> Enclosure,
) -> Rows {
    let (arity, all) = (rows.arity(), rows.all_args());
    let mut args = vec![Symbol::default(); order.len() * arity];
    // A chunk's rows are still in the cache when the next column is fetched.
    const CHUNK: usize = 512;
    let chunks = args.par_chunks_mut(CHUNK * arity).zip(order.par_chunks(CHUNK));
    chunks.with_min_len(PARALLEL_ROWS / CHUNK).for_each(|(args, order)| {
        for column in 0..arity {
            let cells = args[column..].iter_mut().step_by(arity);
            cells.zip(order).for_each(|(cell, &row)| *cell = all[row as usize * arity + column]);
        }
    });
    let (mut firsts, mut repeats) = (Vec::with_capacity(order.len()), Vec::new());
    for (at, &row) in order.iter().enumerate() {
        let (from, to) = (at * arity, firsts.len() * arity);
        if to > 0 && (0..arity).rev().all(|column| args[from + column] == args[to - arity + column])
        {
            repeats.push((firsts.len() - 1, row as usize));
        } else {
            (0..arity).for_each(|column| args[to + column] = args[from + column]);
            firsts.push(row);
        }
    }
    args.truncate(firsts.len() * arity);
    let mut confidences = rows.confidences().gather(&firsts);
    for (at, row) in repeats {
        let sum = merge(rows.args(row), Enclosure::exact(confidences.get(at)), rows.enclosure(row));
        confidences.set(at, sum.lower);
    }
    Rows::from_columns(arity, args, confidences)
}
