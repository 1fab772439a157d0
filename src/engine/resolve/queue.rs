//! A priority queue that reads and writes memory in order, as an incremental quicksort.
//!
//! A binary heap of millions of answers misses the cache on most levels of every pop.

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

    #[inline]
    pub(super) fn pop(&mut self) -> Option<u128> {
        if !self.is_sorted || self.top.is_empty() {
            self.refill();
        }
        self.len = self.len.saturating_sub(1);
        self.top.pop()
    }

    /// Makes `top` a short sorted run, unless the queue is empty.
    fn refill(&mut self) {
        while self.top.is_empty() && self.pivots.pop().is_some() {
            std::mem::swap(&mut self.top, &mut self.runs[self.pivots.len()]);
        }

        while self.top.len() > SORTED_RUN {
            let middle = self.top.len() / 2;
            let pivot = *self.top.select_nth_unstable(middle).1;
            self.runs.resize_with(self.runs.len().max(self.pivots.len() + 1), Vec::new);
            let run = &mut self.runs[self.pivots.len()];
            run.extend(self.top.drain(middle..));
            std::mem::swap(run, &mut self.top);
            self.pivots.push(pivot);
        }
        self.top.sort_unstable();
        self.is_sorted = true;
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
                if rng.percent(if step < 2000 { 70 } else { 25 }) {
                    let entry = rng.below(range) as u128;
                    queue.push(entry);
                    heap.push(entry);
                } else {
                    assert_eq!(queue.pop(), heap.pop());
                }
            }
        }
    }
}
