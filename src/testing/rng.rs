//! Seeds, and random choices that depend on the seed alone.

use std::ops::{Range, RangeInclusive};

/// The seeds for a test that usually tries `count` cases. `DUBITO_CASES=N` tries N, and
/// `DUBITO_SEED=S` starts at S.
pub(crate) fn seeds(count: u64) -> Range<u64> {
    let setting = |name| std::env::var(name).ok().map(|n| n.parse::<u64>().expect("a number"));
    let first = setting("DUBITO_SEED").unwrap_or(0);
    first..first + setting("DUBITO_CASES").unwrap_or(count)
}

/// SplitMix64. Its sequence is fixed here, so that a seed names the same case after any upgrade.
pub(crate) struct Rng(u64);

impl Rng {
    pub(crate) fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub(crate) fn below(&mut self, end: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ z >> 31) % end as u64) as usize
    }

    pub(crate) fn within(&mut self, range: RangeInclusive<usize>) -> usize {
        range.start() + self.below(range.end() - range.start() + 1)
    }

    pub(crate) fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub(crate) fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    /// The bytes with a few ranges removed, or replaced by one of `words` or by any byte.
    pub(crate) fn mutate(&mut self, bytes: &[u8], words: &[&str]) -> Vec<u8> {
        let mut bytes = bytes.to_vec();
        for _ in 0..self.within(1..=3) {
            let start = self.below(bytes.len() + 1);
            let end = bytes.len().min(start + self.below(4));
            let any = [self.below(256) as u8];
            let word = self.pick(words).as_bytes();
            bytes.splice(start..end, self.pick(&[word, word, &[], &any]).iter().copied());
        }
        bytes
    }

    pub(crate) fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }
}
