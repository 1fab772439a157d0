//! Finds the rows that have given constants in given columns.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::order::Order;
use crate::confidence::{Enclosure, Mode};
use crate::engine::call::Positions;
use crate::fetch::fetch;
use crate::program::{Rows, Symbol};
use crate::tuning::OVERLAPPING_READS;

/// Some rows of a [`Rows`].
#[derive(Clone, Debug)]
pub(in crate::engine) struct Matches<'a> {
    pub(in crate::engine) rows: &'a Arc<Rows>,
    range: Range<usize>,
    /// If present, `range` counts in this list of row numbers instead of in `rows`.
    order: Option<&'a [u32]>,
}

impl<'a> Matches<'a> {
    pub(in crate::engine) fn range(rows: &'a Arc<Rows>, range: Range<usize>) -> Self {
        Self { rows, range, order: None }
    }

    pub(in crate::engine) fn all(rows: &'a Arc<Rows>) -> Self {
        Self::range(rows, 0..rows.len())
    }

    pub(in crate::engine) fn is_empty(&self) -> bool {
        self.range.is_empty()
    }

    #[inline]
    pub(in crate::engine) fn len(&self) -> usize {
        self.range.len()
    }

    #[inline(always)]
    pub(in crate::engine) fn iter(&self) -> impl Iterator<Item = usize> + Clone + use<'a> {
        let order = self.order;
        self.range.clone().map(move |at| order.map_or(at, |order| order[at] as usize))
    }

    /// Brings a little of each into the cache: some rows of a short run, and every row where they
    /// are scattered.
    pub(in crate::engine) fn fetch(all: &[Self]) {
        for same in all.chunk_by(|one, other| Arc::ptr_eq(one.rows, other.rows)) {
            let mut some = SmallVec::<[usize; 128]>::new();
            for matches @ Self { range, order, .. } in same.iter().filter(|it| !it.is_empty()) {
                match order {
                    None => {
                        some.extend([range.start, range.start.midpoint(range.end), range.end - 1])
                    }
                    Some(_) => some.extend(matches.iter().take(OVERLAPPING_READS)),
                }
            }
            let rows = same[0].rows;
            fetch(some.iter().filter_map(|&row| rows.args(row).last()));
            rows.confidences().fetch(&some);
        }
    }

    /// The confidence that none of these atoms holds.
    pub(in crate::engine) fn negation(&self, or_mode: Mode) -> Enclosure {
        self.iter()
            .fold(Enclosure::FALSE, |any, row| any.or(self.rows.enclosure(row), or_mode))
            .negate()
    }
}

/// Rows sorted by some columns: a directory for the first column, binary search for the others.
#[derive(Debug)]
pub(in crate::engine) struct Index {
    columns: Vec<usize>,
    directory: Directory,
    /// Absent when the rows themselves are in order.
    order: Option<Vec<u32>>,
}

#[derive(Debug)]
enum Directory {
    /// There is no key.
    Whole(Range<usize>),
    /// Where each symbol's rows start, and one more entry for the end.
    Dense(Vec<u32>),
    Sparse(HashMap<Symbol, Range<u32>>),
}

impl Directory {
    /// `column` has the constant of each row, in ascending order.
    fn new(column: impl ExactSizeIterator<Item = Symbol> + DoubleEndedIterator + Clone) -> Self {
        let span = column.clone().next_back().map_or(0, |last| last.index() + 1);
        // A list of all symbols would dwarf the rows.
        if span > 8 * column.len() + 64 {
            let mut buckets = HashMap::new();
            for (at, symbol) in (0..).zip(column) {
                buckets.entry(symbol).or_insert(at..at).end = at + 1;
            }
            return Directory::Sparse(buckets);
        }
        let mut starts = vec![0; span + 1];
        (1..).zip(column).for_each(|(end, symbol)| starts[symbol.index() + 1] = end);
        (1..=span).for_each(|symbol| starts[symbol] = starts[symbol].max(starts[symbol - 1]));
        Directory::Dense(starts)
    }
}

impl Index {
    pub(in crate::engine) fn new(rows: &Arc<Rows>, range: Range<usize>, key: Positions) -> Self {
        let columns: Vec<usize> = key.iter().collect();
        if columns.is_empty() {
            return Self { columns, directory: Directory::Whole(range), order: None };
        }
        let key_of = |row: usize| columns.iter().map(move |&column| rows.args(row)[column]);
        if range.start == 0 && range.clone().is_sorted_by(|&a, &b| key_of(a).le(key_of(b))) {
            return Self::in_order(rows, range.end, key);
        }
        let Order { rows: order, keys } = Order::new(rows, range, &columns, |_| true);
        let directory = Directory::new(keys.iter().copied().step_by(columns.len()));
        Self { columns, directory, order: Some(order) }
    }

    /// For the first `len` rows, which are sorted by `key` already. That must not be empty.
    pub(super) fn in_order(rows: &Rows, len: usize, key: Positions) -> Self {
        let columns: Vec<usize> = key.iter().collect();
        let directory = Directory::new((0..len).map(|row| rows.args(row)[columns[0]]));
        Self { columns, directory, order: None }
    }

    /// `rows` must be the ones that the index was built on. `key` has a constant for each of its
    /// columns, or for the first few.
    #[inline(always)]
    pub(in crate::engine) fn find<'a>(
        &'a self,
        rows: &'a Arc<Rows>,
        mut key: impl Iterator<Item = Symbol>,
    ) -> Matches<'a> {
        let bucket = |range: Range<u32>| range.start as usize..range.end as usize;
        let range = match (&self.directory, key.next()) {
            (Directory::Whole(range), _) => range.clone(),
            (Directory::Dense(starts), Some(first)) => {
                match starts.get(first.index()..first.index() + 2) {
                    Some(ends) => bucket(ends[0]..ends[1]),
                    None => 0..0,
                }
            }
            (Directory::Sparse(buckets), Some(first)) => {
                buckets.get(&first).cloned().map_or(0..0, bucket)
            }
            (_, None) => 0..rows.len(),
        };
        let mut matches = Matches { rows, range, order: self.order.as_deref() };
        for (symbol, &column) in key.zip(self.columns.iter().skip(1)) {
            matches.range = equal_range(&matches, column, symbol);
        }
        matches
    }
}

/// The part of some matches, sorted by `column`, that has `symbol` there.
fn equal_range(matches: &Matches<'_>, column: usize, symbol: Symbol) -> Range<usize> {
    let (args, arity) = (matches.rows.all_args(), matches.rows.arity());
    let at =
        |at: usize| args[matches.order.map_or(at, |order| order[at] as usize) * arity + column];
    let end = matches.range.end;
    let start = partition_point(matches.range.clone(), |i| at(i) < symbol);
    if start == end || at(start) != symbol {
        start..start
    } else if start + 1 == end || at(start + 1) != symbol {
        start..start + 1
    } else {
        start..partition_point(start..end, |i| at(i) == symbol)
    }
}

#[inline(always)]
fn partition_point(range: Range<usize>, before: impl Fn(usize) -> bool) -> usize {
    let (mut base, mut size) = (range.start, range.len());
    while size > 1 {
        let half = size / 2;
        base = std::hint::select_unpredictable(before(base + half), base + half, base);
        size -= half;
    }
    base + usize::from(size == 1 && before(base))
}
