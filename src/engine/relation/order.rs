//! Sorts rows by some of their columns, with a stable radix sort.
//!
//! One pass deals the rows out to buckets by their first column, along with their keys. A bucket
//! fits in the cache, and no row is read again at random.

use std::ops::Range;

use rayon::prelude::*;

use crate::program::{Rows, Symbol};
use crate::tuning::PARALLEL_ROWS;

const ROWS_PER_BUCKET: usize = 1 << 13;
/// With more than this, the ends of the buckets no longer fit in the cache.
const MOST_BUCKETS: usize = 1 << 11;
/// Fewer rows than this are sorted by comparing them.
const FEWEST_COUNTED: usize = 128;
const WIDEST_DIGIT: u32 = 12;

pub(super) struct Order {
    pub(super) rows: Vec<u32>,
    /// The constants of those rows in the columns, one row after another.
    pub(super) keys: Vec<Symbol>,
}

/// Some consecutive rows of an [`Order`].
struct Run<'a> {
    rows: &'a mut [u32],
    keys: &'a mut [Symbol],
}

impl Order {
    /// The order of those rows in `range` that pass `keep`. Equal rows stay as they are.
    pub(super) fn new(
        all: &Rows,
        range: Range<usize>,
        columns: &[usize],
        keep: impl Fn(u32) -> bool + Sync,
    ) -> Self {
        let size = range.len().div_ceil(rayon::current_num_threads()).max(PARALLEL_ROWS);
        let parts: Vec<usize> = range.clone().step_by(size).collect();
        let kept =
            |start: usize| (start..range.end.min(start + size)).filter(|&row| keep(row as u32));
        let first = |row: usize| columns.first().map_or(0, |&column| all.args(row)[column].index());

        let last = parts.par_iter().filter_map(|&part| kept(part).map(first).max()).max();
        let (last, wanted) = (last.unwrap_or(0), range.len() / ROWS_PER_BUCKET);
        let shift = bits(last / wanted.clamp(1, MOST_BUCKETS));
        let count = |&part: &usize| {
            let mut counts = vec![0; (last >> shift) + 1];
            kept(part).for_each(|row| counts[first(row) >> shift] += 1);
            counts
        };
        let counts: Vec<Vec<usize>> = parts.par_iter().map(count).collect();
        let sizes = (0..=last >> shift).map(|bucket| counts.iter().map(|it| it[bucket]).sum());

        let (len, width) = (sizes.clone().sum::<usize>(), columns.len());
        let mut order = Self { rows: vec![0; len], keys: zeros(len * width) };
        let mut rest = Run { rows: &mut order.rows, keys: &mut order.keys };
        let mut shares: Vec<Vec<_>> = parts.iter().map(|_| Vec::new()).collect();
        for bucket in 0..=last >> shift {
            for (share, counts) in shares.iter_mut().zip(&counts) {
                share.push((rest.split_off(counts[bucket], width), 0));
            }
        }
        shares.into_par_iter().zip(&parts).for_each(|(mut share, &part)| {
            for row in kept(part) {
                let ((run, filled), args) = (&mut share[first(row) >> shift], all.args(row));
                run.rows[*filled] = row as u32;
                let key = run.keys[*filled * width..].iter_mut();
                key.zip(columns).for_each(|(cell, &column)| *cell = args[column]);
                *filled += 1;
            }
        });

        let mut rest = Run { rows: &mut order.rows, keys: &mut order.keys };
        let buckets: Vec<_> = sizes.map(|size| rest.split_off(size, width)).collect();
        let least = PARALLEL_ROWS / ROWS_PER_BUCKET;
        buckets.into_par_iter().with_min_len(least).for_each(|bucket| bucket.sort(width));
        order
    }
}

/// Taking pages from the system is slow enough to share among threads.
fn zeros(count: usize) -> Vec<Symbol> {
    rayon::iter::repeat_n(Symbol::default(), count).with_min_len(PARALLEL_ROWS).collect()
}

fn bits(number: usize) -> u32 {
    usize::BITS - number.leading_zeros()
}

impl<'a> Run<'a> {
    fn split_off(&mut self, len: usize, width: usize) -> Self {
        Self {
            rows: self.rows.split_off_mut(..len).unwrap_or_default(),
            keys: self.keys.split_off_mut(..len * width).unwrap_or_default(),
        }
    }

    fn sort(self, width: usize) {
        let (rows, keys) = (self.rows.to_vec(), self.keys.to_vec());
        // Each has a position in the run, and above that the constant by which it is being sorted.
        let mut entries: Vec<u64> = (0..rows.len() as u64).collect();
        let key = |entry: u64| &keys[entry as u32 as usize * width..][..width];
        if rows.len() < FEWEST_COUNTED {
            entries.sort_by_key(|&entry| key(entry));
        } else {
            let mut spare = entries.clone();
            for column in (0..width).rev() {
                let mut differences = 0;
                for entry in &mut entries {
                    let constant = key(*entry)[column].index();
                    differences |= constant ^ keys[column].index();
                    *entry = (constant as u64) << 32 | u64::from(*entry as u32);
                }
                let passes = bits(differences).div_ceil(bits(rows.len()).min(WIDEST_DIGIT));
                for pass in 0..passes {
                    let digit = bits(differences).div_ceil(passes);
                    deal(&entries, &mut spare, 32 + pass * digit, digit);
                    std::mem::swap(&mut entries, &mut spare);
                }
            }
        }
        self.rows.iter_mut().zip(&entries).for_each(|(row, &at)| *row = rows[at as u32 as usize]);
        for column in 0..width {
            let cells = self.keys.iter_mut().skip(column).step_by(width);
            cells.zip(&entries).for_each(|(cell, &entry)| *cell = key(entry)[column]);
        }
    }
}

/// Copies entries in the order of the digit that has this many `bits` from `shift` on.
fn deal(from: &[u64], to: &mut [u64], shift: u32, bits: u32) {
    let mut next = vec![0_u32; 1 << bits];
    let digit = |entry: u64| (entry >> shift) as usize & ((1 << bits) - 1);
    from.iter().for_each(|&entry| next[digit(entry)] += 1);
    next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
    for &entry in from {
        let next = &mut next[digit(entry)];
        to[*next as usize] = entry;
        *next += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::confidence::Confidence;
    use crate::testing::{Rng, seeds};

    #[test]
    fn sorts_like_a_stable_comparison() {
        for seed in seeds(60) {
            let (mut rng, mut all) = (Rng::new(seed), Rows::new(3));
            let spans = [(); 3].map(|()| rng.pick(&[1, 7, 5000, 1 << 32]));
            for _ in 0..rng.pick(&[0, 1, 100, 3000, 70_000]) {
                all.push(&spans.map(|span| Symbol::new(rng.below(span))), Confidence::TRUE);
            }
            let columns = rng.pick(&[&[][..], &[2], &[0, 1], &[1, 2], &[0, 1, 2]]);
            let (range, keep) = (all.len() / 9..all.len(), |row: u32| row % 11 != 3);
            let key = |&row: &u32| -> Vec<Symbol> {
                columns.iter().map(|&column| all.args(row as usize)[column]).collect()
            };
            let mut rows: Vec<_> =
                range.clone().map(|row| row as u32).filter(|&row| keep(row)).collect();
            rows.sort_by_cached_key(key);
            let order = Order::new(&all, range, columns, keep);
            assert!(order.keys.into_iter().eq(rows.iter().flat_map(key)), "seed {seed}");
            assert!(order.rows == rows, "seed {seed}");
        }
    }
}
