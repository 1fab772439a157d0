//! Interns many constants in their order, a batch at a time.
//!
//! With millions of constants each lookup waits for memory. So they are held back and looked up in
//! loops of their own, where those waits overlap.

use std::hash::BuildHasher;

use super::{Symbols, spread};
use crate::fetch::fetch;
use crate::program::Symbol;
use crate::program::digits::small_number;

const BATCH: usize = 256;
/// With fewer constants than this, their texts stay in the cache.
const CACHED_TEXTS: usize = 1 << 14;

/// Stands among the numbers for a text.
const TEXT: usize = usize::MAX;
/// What an empty slot of the table of numbers wraps round to.
const UNKNOWN: Symbol = Symbol::new(usize::MAX);

/// A growing list of symbols of one table.
#[derive(Default)]
pub(crate) struct SymbolList {
    symbols: Vec<Symbol>,
    /// The constants after those.
    numbers: Vec<usize>,
    /// The texts among them, one after another, and where each ends.
    text: String,
    ends: Vec<usize>,
}

impl SymbolList {
    #[inline(always)]
    pub(crate) fn push(&mut self, text: &str, table: &mut Symbols) {
        let number = small_number(text);
        if number.is_none() {
            if self.numbers.is_empty() && table.ends.len() < CACHED_TEXTS {
                return self.symbols.push(table.intern_slowly(text, None));
            }
            self.text.push_str(text);
            self.ends.push(self.text.len());
        }
        self.numbers.push(number.unwrap_or(TEXT));
        if self.numbers.len() == BATCH || self.text.len() > 256 * BATCH {
            self.look_up(table);
        }
    }

    pub(crate) fn symbols(&mut self, table: &mut Symbols) -> &mut Vec<Symbol> {
        self.look_up(table);
        &mut self.symbols
    }

    fn look_up(&mut self, table: &mut Symbols) {
        let first = self.symbols.len();
        let slot = |&number: &usize| table.by_number.get(number).map_or(0, |&slot| slot as usize);
        self.symbols.extend(self.numbers.iter().map(|it| Symbol::new(slot(it).wrapping_sub(1))));
        let mut start = 0;
        let texts: Vec<&str> = self
            .ends
            .iter()
            .map(|&end| &self.text[std::mem::replace(&mut start, end)..end])
            .collect();
        let mut guesses = table.guess(&texts).into_iter().zip(texts);
        for (symbol, number) in self.symbols[first..].iter_mut().zip(self.numbers.drain(..)) {
            if *symbol == UNKNOWN {
                *symbol = match (number == TEXT).then(|| guesses.next()).flatten() {
                    Some((Some(guess), text)) if table.text(guess) == text => guess,
                    Some((_, text)) => table.intern(text),
                    None => table.intern(itoa::Buffer::new().format(number)),
                };
            }
        }
        self.text.clear();
        self.ends.clear();
    }
}

impl Symbols {
    /// For each text, a symbol with the same hash. Their texts are then in the cache.
    fn guess(&self, texts: &[&str]) -> Vec<Option<Symbol>> {
        let hashes: Vec<u32> = texts.iter().map(|text| self.hasher.hash_one(text) as u32).collect();
        let find = |hash: u32| Some(self.by_text.find(spread(hash), |entry| entry.0 == hash)?.1);
        let guesses: Vec<_> = hashes.into_iter().map(find).collect();
        let around =
            |symbol: &Symbol| &self.ends[symbol.index().saturating_sub(1)..=symbol.index()];
        let ends: Vec<&usize> = guesses.iter().flatten().flat_map(around).collect();
        fetch(ends.iter().copied());
        fetch(ends.iter().filter_map(|&&end| self.text.as_bytes().get(end)));
        guesses
    }

    /// Interns the symbols of `other` in their order, and returns what each has become.
    pub(crate) fn absorb(&mut self, other: &Symbols) -> Vec<Symbol> {
        let mut list = SymbolList::default();
        (0..other.len()).for_each(|at| list.push(other.text(Symbol::new(at)), self));
        std::mem::take(list.symbols(self))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn symbols_are_numbered_as_they_come() {
        let text = |at: usize| match (at % 5, at * at * 7919 % 300_007) {
            (0, number) => format!("n{}", number % 9000),
            (1, number) => format!("{}{}", ["e\u{301}", "\u{e9}", "0"][at % 3], number % 50),
            (_, number) => number.to_string(),
        };
        let (mut list, [mut table, mut plain]) =
            (SymbolList::default(), [(); 2].map(|()| Symbols::default()));
        (0..60_000).for_each(|at| list.push(&text(at), &mut table));
        let expected: Vec<_> = (0..60_000).map(|at| plain.intern(&text(at))).collect();
        assert!(*list.symbols(&mut table) == expected);
    }
}
