//! A finished set of ground atoms, sorted, with indexes and statistics made on demand.

use std::sync::{Arc, OnceLock};

use elsa::sync::FrozenMap;

use super::call::Positions;
use super::index::{Index, Selection};
use crate::confidence::Enclosure;
use crate::program::{Rows, Symbol};

/// Each atom occurs once, and none is false.
pub(super) struct Relation {
    rows: Arc<Rows>,
    indexes: FrozenMap<Positions, Box<Arc<Index>>>,
    distinct: Vec<OnceLock<usize>>,
}

impl Relation {
    /// Copies the rows listed in `order`, which sorts them by their arguments. `merge` combines the
    /// confidences of an atom that is listed more than once.
    pub(super) fn new(
        rows: &Rows,
        order: &[u32],
        merge: impl Fn(&[Symbol], Enclosure, Enclosure) -> Enclosure,
    ) -> Self {
        let mut merged = Rows::new(rows.arity());
        for repeats in
            order.chunk_by(|&a, &b| rows.args(a as usize).iter().eq(rows.args(b as usize)))
        {
            let args = rows.args(repeats[0] as usize);
            let values = repeats.iter().map(|&row| rows.enclosure(row as usize));
            match values.reduce(|sum, value| merge(args, sum, value)) {
                Some(value) if !value.upper.is_false() => merged.push_enclosure(args, value),
                _ => {}
            }
        }
        Self {
            rows: Arc::new(merged),
            indexes: FrozenMap::new(),
            distinct: vec![OnceLock::new(); rows.arity()],
        }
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

    pub(super) fn select(&self, bound: Positions, key: &[Symbol]) -> Selection<'_> {
        self.index(bound).find(&self.rows, key.iter().copied())
    }

    /// How many rows a lookup with constants at `bound` is expected to find.
    pub(super) fn fan_out(&self, bound: Positions) -> f64 {
        let rows = self.rows.len() as f64;
        let keys: f64 = bound.iter().map(|column| self.distinct(column) as f64).product();
        rows / keys.clamp(1.0, rows.max(1.0))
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

    fn distinct(&self, column: usize) -> usize {
        *self.distinct[column].get_or_init(|| self.column(column).len())
    }
}
