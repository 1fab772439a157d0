//! Brings scattered memory into the cache, with the misses overlapping.
//!
//! A miss takes as long as some twenty that overlap, and they only overlap where few instructions
//! stand between them. So all addresses are worked out before the first is read.

use std::hint::black_box;

use smallvec::SmallVec;

pub(crate) fn fetch<'a, T: Copy + 'a>(places: impl IntoIterator<Item = &'a T>) {
    let mut all = SmallVec::<[&T; 512]>::new();
    all.extend(places);
    black_box(&all[..]).iter().for_each(|&&place| _ = black_box(place));
}
