//! Formats many lines on all threads, and writes them in order.

use std::io::{self, Write};

use rayon::prelude::*;

/// How many lines one thread formats at a time, and how many such blocks wait to be written.
const BLOCK: usize = 4096;
const BLOCKS_AT_ONCE: usize = 16;

/// `format` appends the line with a given number.
pub(super) fn in_blocks(
    out: &mut dyn Write,
    lines: usize,
    format: impl Fn(&mut Vec<u8>, usize) -> io::Result<()> + Sync,
) -> io::Result<()> {
    let mut blocks = vec![Vec::new(); lines.div_ceil(BLOCK).min(BLOCKS_AT_ONCE)];
    for first in (0..lines).step_by(BLOCK * BLOCKS_AT_ONCE) {
        blocks.par_iter_mut().enumerate().try_for_each(|(at, block)| {
            block.clear();
            (first + at * BLOCK..lines.min(first + (at + 1) * BLOCK))
                .try_for_each(|line| format(block, line))
        })?;
        blocks.iter().try_for_each(|block| out.write_all(block))?;
    }
    Ok(())
}
