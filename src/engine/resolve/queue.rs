//! A priority queue that reads and writes memory in order, as an incremental quicksort.
//!
//! A binary heap of millions of answers misses the cache on most levels of every pop.

use std::vec::Drain;

/// A run of at most this many entries is sorted, not split.
const SORTED_RUN: usize = 24;

/// Gives the largest entry first.
#[derive(Default)]
pub(super) struct Queue {
    /// Ascending. `runs[i]` holds, in no order, entries up to `pivots[i]` and not below the
    /// pivot before. Further runs are empty, and kept for their memory.
    pivots: Vec<u128>,
    runs: Vec<Vec<u128>>,
    /// The entries that are not below any pivot, in ascending order if `is_sorted`.
    top: Vec<u128>,
    is_sorted: bool,
    len: usize,
}

impl Queue {
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(super) fn push(&mut self, entry: u128) {
        self.len += 1;
        let run = self.pivots.partition_point(|&pivot| pivot <= entry);
        if run < self.pivots.len() {
            return self.runs[run].push(entry);
        }
        self.is_sorted &= self.top.len() < 2 * SORTED_RUN;
        let at = if self.is_sorted {
            self.top.partition_point(|&other| other < entry)
        } else {
            self.top.len()
        };
        self.top.insert(at, entry);
    }

    /// Hands over from one to `most` of the largest entries, in no order, unless there are none.
    #[inline]
    pub(super) fn pop(&mut self, most: usize) -> Drain<'_, u128> {
        if !self.is_sorted || self.top.is_empty() {
            self.refill(most);
        }
        let rest = self.top.len().saturating_sub(most);
        self.len -= self.top.len() - rest;
        self.top.drain(rest..)
    }

    /// Makes `top` a run of up to `most` entries, or else a short sorted one.
    fn refill(&mut self, most: usize) {
        while self.top.is_empty() && self.pivots.pop().is_some() {
            std::mem::swap(&mut self.top, &mut self.runs[self.pivots.len()]);
        }

        while self.top.len() > SORTED_RUN.max(most) {
            let (middle, pivot) = partition(&mut self.top);
            self.runs.resize_with(self.runs.len().max(self.pivots.len() + 1), Vec::new);
            let run = &mut self.runs[self.pivots.len()];
            run.extend(self.top.drain(middle..));
            std::mem::swap(run, &mut self.top);
            self.pivots.push(pivot);
        }
        self.is_sorted = self.top.len() > most;
        if self.is_sorted {
            self.top.sort_unstable();
        }
    }
}

/// Splits entries into two fair parts. Returns where the larger ones start, and a pivot between.
fn partition(entries: &mut [u128]) -> (usize, u128) {
    let count = entries.len();
    let [a, b, c] = [1, 2, 3].map(|quarters| entries[count / 4 * quarters]);
    let (pivot, mut smaller) = (c.clamp(a.min(b), a.max(b)), 0);
    for at in 0..count {
        let entry = entries[at];
        entries.swap(at, smaller);
        smaller += usize::from(entry < pivot);
    }
    if smaller.min(count - smaller) > count / 16 {
        (smaller, pivot)
    } else {
        (count / 2, *entries.select_nth_unstable(count / 2).1)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BinaryHeap;

    use super::*;
    use crate::testing::{Rng, seeds};

    #[test]
    fn pops_like_a_binary_heap() {
        for seed in seeds(50) {
            let (mut rng, mut queue, mut heap) =
                (Rng::new(seed), Queue::default(), BinaryHeap::new());
            let range = rng.pick(&[3, 100, 1 << 40]);
            for step in 0..4000 {
                if rng.percent(if step < 2000 { 90 } else { 45 }) {
                    let entry = rng.below(range) as u128;
                    queue.push(entry);
                    heap.push(entry);
                } else {
                    let most = rng.pick(&[1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 3, 30]);
                    let mut popped: Vec<_> = queue.pop(most).collect();
                    popped.sort_unstable();
                    assert!(popped.len() <= most && popped.is_empty() == heap.is_empty());
                    assert!(popped.into_iter().rev().all(|entry| Some(entry) == heap.pop()));
                    assert_eq!(queue.len(), heap.len());
                }
            }
        }
    }
}
