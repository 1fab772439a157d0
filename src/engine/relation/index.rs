//! Finds the rows that have given constants in given columns.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;
use rayon::prelude::*;

use crate::confidence::{Enclosure, Mode};
use crate::engine::call::Positions;
use crate::program::{Rows, Symbol};
use crate::tuning::{OVERLAPPING_READS, PARALLEL_ROWS};

/// More rows than this are sorted into buckets by up to so many threads.
const UNCACHED_ROWS: usize = 1 << 19;
const MOST_SCANS: usize = 4;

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

    /// Reads a little of the rows, to bring them into the cache: of some in a short run, and of
    /// each where they are scattered.
    #[inline(always)]
    pub(in crate::engine) fn touch(&self) -> f64 {
        let Range { start, end } = self.range;
        let read = |row: usize| {
            self.rows.confidence(row).belief()[0]
                + self.rows.args(row).first().map_or(0, |arg| arg.index()) as f64
        };
        match self.order {
            _ if start == end => 0.0,
            None => read(start) + read((start + end) / 2) + read(end - 1),
            Some(_) => self.iter().take(OVERLAPPING_READS).map(read).sum(),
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

impl Index {
    pub(in crate::engine) fn new(rows: &Arc<Rows>, range: Range<usize>, key: Positions) -> Self {
        let columns: Vec<usize> = key.iter().collect();
        let Some(&first) = columns.first() else {
            return Self { columns, directory: Directory::Whole(range), order: None };
        };
        let in_order = range.start == 0
            && range.clone().is_sorted_by(|&a, &b| compare(rows, &columns, a, b).is_le());
        let starts = bucket_starts(rows, range.clone(), first);
        let order = (!in_order).then(|| sort(rows, range.clone(), &columns, starts.as_deref()));
        let directory = starts.map(Directory::Dense).unwrap_or_else(|| {
            let sorted = Matches { rows, range: 0..range.len(), order: order.as_deref() };
            let mut buckets = HashMap::new();
            for (at, row) in (0..).zip(sorted.iter()) {
                buckets.entry(rows.args(row)[first]).or_insert(at..at).end = at + 1;
            }
            Directory::Sparse(buckets)
        });
        Self { columns, directory, order }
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

fn compare(rows: &Rows, columns: &[usize], a: usize, b: usize) -> Ordering {
    let (a, b) = (rows.args(a), rows.args(b));
    columns
        .iter()
        .map(|&column| a[column].cmp(&b[column]))
        .find(|order| order.is_ne())
        .unwrap_or(Ordering::Equal)
}

/// Where each symbol of `column` would start in sorted order, unless the symbols are so sparse
/// that such a list would dwarf the rows.
fn bucket_starts(rows: &Rows, range: Range<usize>, column: usize) -> Option<Vec<u32>> {
    let mut starts = vec![0_u32; 2];
    for row in range.clone() {
        let slot = rows.args(row)[column].index() + 1;
        if slot >= starts.len() {
            if slot > 8 * range.len() + 64 {
                return None;
            }
            starts.resize(slot + 1, 0);
        }
        starts[slot] += 1;
    }
    for slot in 1..starts.len() {
        starts[slot] += starts[slot - 1];
    }
    Some(starts)
}

/// The numbers of all rows, ordered by their arguments. Equal rows keep their order.
pub(in crate::engine) fn sorted_order(rows: &Rows) -> Vec<u32> {
    let columns: Vec<usize> = (0..rows.arity()).collect();
    let starts = columns.first().and_then(|&first| bucket_starts(rows, 0..rows.len(), first));
    sort(rows, 0..rows.len(), &columns, starts.as_deref())
}

/// A stable sort: by counting on the first column where `starts` allows it, then bucket by bucket.
fn sort(rows: &Rows, range: Range<usize>, columns: &[usize], starts: Option<&[u32]>) -> Vec<u32> {
    let Some(starts) = starts else {
        let mut order: Vec<u32> = range.map(|row| row as u32).collect();
        order.sort_by(|&a, &b| compare(rows, columns, a as usize, b as usize));
        return order;
    };
    let mut order = vec![0; range.len()];
    scatter(
        rows,
        range,
        columns[0],
        0,
        starts,
        &mut order,
        rayon::current_num_threads().min(MOST_SCANS),
    );
    if columns.len() > 1 {
        sort_buckets(rows, &columns[1..], starts, &mut order);
    }
    order
}

/// Puts each row in its bucket, for the symbols from `first` on. Each of several threads reads all
/// rows and writes its own buckets, since the writes are what takes time.
fn scatter(
    rows: &Rows,
    range: Range<usize>,
    column: usize,
    first: usize,
    starts: &[u32],
    order: &mut [u32],
    threads: usize,
) {
    if threads > 1 && order.len() > UNCACHED_ROWS {
        let middle =
            starts.partition_point(|&start| ((start - starts[0]) as usize) < order.len() / 2);
        let (left, right) = order.split_at_mut((starts[middle] - starts[0]) as usize);
        rayon::join(
            || scatter(rows, range.clone(), column, first, &starts[..=middle], left, threads / 2),
            || {
                scatter(
                    rows,
                    range.clone(),
                    column,
                    first + middle,
                    &starts[middle..],
                    right,
                    threads / 2,
                )
            },
        );
        return;
    }
    let mut next: Vec<u32> =
        starts[..starts.len() - 1].iter().map(|start| start - starts[0]).collect();
    let mut own = [(0, 0); 256];
    for from in range.clone().step_by(own.len()) {
        // Choosing without a branch keeps the cache misses of the second loop overlapping.
        let mut count = 0;
        for row in from..range.end.min(from + own.len()) {
            let bucket = rows.args(row)[column].index().wrapping_sub(first);
            own[count] = (bucket, row as u32);
            count += usize::from(bucket < next.len());
        }
        for &(bucket, row) in &own[..count] {
            order[next[bucket] as usize] = row;
            next[bucket] += 1;
        }
    }
}

/// Sorts each bucket of `order` by `columns`. Halving the buckets keeps the recursion shallow.
fn sort_buckets(rows: &Rows, columns: &[usize], starts: &[u32], order: &mut [u32]) {
    let offset = |start: u32| (start - starts[0]) as usize;
    if order.len() > PARALLEL_ROWS && starts.len() > 2 {
        let middle = starts.len() / 2;
        let (left, right) = order.split_at_mut(offset(starts[middle]));
        rayon::join(
            || sort_buckets(rows, columns, &starts[..=middle], left),
            || sort_buckets(rows, columns, &starts[middle..], right),
        );
        return;
    }
    // With the next column packed above the row number, most comparisons touch no row.
    let pack =
        |&row: &u32| (rows.args(row as usize)[columns[0]].index() as u64) << 32 | u64::from(row);
    let mut packed: Vec<u64> = order.iter().map(pack).collect();
    for ends in starts.windows(2) {
        let bucket = &mut packed[offset(ends[0])..offset(ends[1])];
        if bucket.len() > PARALLEL_ROWS {
            bucket.par_sort_unstable();
        } else {
            bucket.sort_unstable();
        }
        if columns.len() > 1 {
            for ties in bucket.chunk_by_mut(|a, b| a >> 32 == b >> 32) {
                ties.sort_by(|&a, &b| {
                    compare(rows, &columns[1..], a as u32 as usize, b as u32 as usize)
                });
            }
        }
    }
    for (row, packed) in order.iter_mut().zip(packed) {
        *row = packed as u32;
    }
}
