//! Holds rows back, so that their constants are looked up together.
//!
//! With millions of constants each lookup waits for memory. In a loop of their own those waits
//! overlap.

use crate::confidence::Confidence;
use crate::program::{Facts, Place, Symbol, Symbols};

/// With fewer constants than this, their table stays in the cache.
pub(super) const CACHED_SYMBOLS: usize = 1 << 18;
const ROWS: usize = 128;

#[derive(Default)]
pub(super) struct Queue {
    /// The arguments of all rows, one after another, and where each ends.
    text: String,
    ends: Vec<usize>,
    rows: Vec<(Confidence, Place)>,
}

impl Queue {
    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    /// Returns whether the queue is then full.
    #[inline]
    pub(super) fn push<'t>(
        &mut self,
        args: impl Iterator<Item = &'t str>,
        confidence: Confidence,
        place: Place,
    ) -> bool {
        for arg in args {
            self.text.push_str(arg);
            self.ends.push(self.text.len());
        }
        self.rows.push((confidence, place));
        self.rows.len() == ROWS
    }

    pub(super) fn flush(&mut self, symbols: &mut Symbols, facts: &mut Facts) {
        let mut start = 0;
        let texts =
            self.ends.iter().map(|&end| &self.text[std::mem::replace(&mut start, end)..end]);
        let all: Vec<Symbol> = symbols.intern_all(&texts.collect::<Vec<_>>());
        let arity = facts.rows().arity();
        for (at, (confidence, place)) in self.rows.drain(..).enumerate() {
            facts.push(&all[at * arity..][..arity], confidence, place);
        }
        self.text.clear();
        self.ends.clear();
    }
}
