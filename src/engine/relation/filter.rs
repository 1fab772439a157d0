//! A Bloom filter over the rows of a relation. It rules out most absent atoms with one read, where
//! the index would take a binary search.

use crate::program::{Rows, Symbol};

const ROWS_PER_WORD: usize = 8;

pub(super) struct Filter(Vec<u64>);

impl Filter {
    pub(super) fn new(rows: &Rows) -> Self {
        let mut filter = Self(vec![0; rows.len() / ROWS_PER_WORD + 1]);
        for row in 0..rows.len() {
            let (word, bits) = filter.locate(rows.args(row).iter().copied());
            filter.0[word] |= bits;
        }
        filter
    }

    /// A word, and three bits of it.
    #[inline(always)]
    fn locate(&self, args: impl Iterator<Item = Symbol>) -> (usize, u64) {
        let hash = args.fold(0, |hash: u64, arg| {
            (hash.rotate_left(29) ^ arg.index() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        let word = ((hash >> 32) * self.0.len() as u64) >> 32;
        (word as usize, 1 << (hash >> 26 & 63) | 1 << (hash >> 20 & 63) | 1 << (hash >> 14 & 63))
    }

    #[inline(always)]
    pub(super) fn may_hold(&self, args: impl Iterator<Item = Symbol>) -> bool {
        let (word, bits) = self.locate(args);
        self.0[word] & bits == bits
    }
}
