//! Interns the text of constants.

mod list;

use std::hash::BuildHasher;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use elsa::sync::FrozenVec;
use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

pub(crate) use self::list::SymbolList;
use super::digits::small_number;
use super::{Number, Symbol, Undefined, numeric_value};
use crate::syntax::nfc;
use crate::tuning::ITEMS_PER_LATE_ADDITION;

/// The table of numbers may have this many slots for each symbol, and this many besides.
const SLOTS_PER_SYMBOL: usize = 16;
const FREE_SLOTS: usize = 1 << 17;

/// Every text is in Unicode NFC.
#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols {
    text: String,
    ends: Vec<usize>,
    /// The symbols that `by_number` does not have, each with its hash, so that growing reads no
    /// text.
    by_text: HashTable<(u32, Symbol)>,
    hasher: DefaultHashBuilder,
    /// Small whole numbers, which most graphs use as ids: by value, the symbol's index plus one, or
    /// 0.
    by_number: Vec<u32>,
    /// How many slots it may have at least.
    reach: usize,
    /// Whether some small number came before `by_number` could reach it.
    has_hashed_numbers: bool,
    /// The value of each symbol that there was when a comparison first needed one, or NaN.
    values: OnceLock<Vec<f64>>,
    late: Late,
}

/// The symbols that were interned through a shared reference. They follow all others.
#[derive(Debug, Default)]
struct Late {
    texts: FrozenVec<Box<str>>,
    by_text: Mutex<HashMap<Box<str>, Symbol>>,
}

impl Late {
    fn lock(&self) -> MutexGuard<'_, HashMap<Box<str>, Symbol>> {
        self.by_text.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Clone for Late {
    fn clone(&self) -> Self {
        // The lock keeps the two halves in step.
        let by_text = self.lock();
        Self { texts: self.texts.clone(), by_text: Mutex::new(by_text.clone()) }
    }
}

/// Widens a stored hash for a `HashTable`, which reads both ends of one.
pub(crate) fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Symbols {
    pub(crate) fn len(&self) -> usize {
        self.ends.len() + self.late.texts.len()
    }

    #[inline]
    pub(crate) fn text(&self, symbol: Symbol) -> &str {
        let Some(&end) = self.ends.get(symbol.index()) else {
            let late = self.late.texts.get(symbol.index() - self.ends.len());
            return late.expect("the symbol is from this table");
        };
        &self.text[symbol.index().checked_sub(1).map_or(0, |before| self.ends[before])..end]
    }

    /// The [`numeric_value`] of a symbol's text.
    #[inline]
    pub(super) fn value(&self, symbol: Symbol) -> Option<f64> {
        let parse = |at: usize| numeric_value(self.text(Symbol::new(at))).unwrap_or(f64::NAN);
        let values = self.values.get_or_init(|| (0..self.len()).map(parse).collect());
        let value = values.get(symbol.index()).copied().unwrap_or_else(|| parse(symbol.index()));
        (!value.is_nan()).then_some(value)
    }

    #[inline]
    pub(crate) fn number(&self, symbol: Symbol) -> Result<Number, Undefined> {
        Number::parse(self.text(symbol)).unwrap_or(Err(Undefined::NotANumber(symbol)))
    }

    #[inline]
    pub(super) fn find_number(&self, number: Number) -> Option<Symbol> {
        let small = number.whole().and_then(|whole| whole.try_into().ok());
        self.find_small(small).or_else(|| self.find(&number.to_string()))
    }

    /// Symbols are numbered as they arrive, so only one thread at a time may compute them.
    #[inline]
    pub(crate) fn intern_number(&self, number: Number) -> Symbol {
        let small = number.whole().and_then(|whole| whole.try_into().ok());
        self.find_small(small).unwrap_or_else(|| self.intern_shared(&number.to_string()))
    }

    #[inline(always)]
    fn find_small(&self, number: Option<usize>) -> Option<Symbol> {
        Some(Symbol::new(self.by_number.get(number?)?.checked_sub(1)? as usize))
    }

    #[inline]
    fn find_text(&self, text: &str) -> Option<Symbol> {
        let hash = self.hasher.hash_one(text) as u32;
        let found = self
            .by_text
            .find(spread(hash), |&(other, symbol)| other == hash && self.text(symbol) == text);
        found.map(|&(_, symbol)| symbol)
    }

    /// `text` must be in NFC.
    pub(crate) fn find(&self, text: &str) -> Option<Symbol> {
        let early = self.find_small(small_number(text)).or_else(|| self.find_text(text));
        early.or_else(|| self.late.lock().get(text).copied())
    }

    /// Interns while others read: during evaluation, or when copies of a program share this table.
    /// It is slower than [`intern`](Self::intern), and so is reading the symbol's text.
    pub(crate) fn intern_shared(&self, text: &str) -> Symbol {
        let text = nfc(text);
        self.find(&text).unwrap_or_else(|| {
            *self.late.lock().entry((*text).into()).or_insert_with(|| {
                Symbol::new(self.ends.len() + self.late.texts.push_get_index((*text).into()))
            })
        })
    }

    /// Whether the symbols from [`intern_shared`](Self::intern_shared) are still few.
    pub(super) fn has_room_to_share(&self) -> bool {
        self.late.texts.len() < self.ends.len() / ITEMS_PER_LATE_ADDITION
    }

    /// Takes text in any normal form.
    #[inline(always)]
    pub(crate) fn intern(&mut self, text: &str) -> Symbol {
        let number = small_number(text);
        self.find_small(number).unwrap_or_else(|| self.intern_slowly(text, number))
    }

    fn intern_slowly(&mut self, text: &str, number: Option<usize>) -> Symbol {
        if !self.late.texts.as_mut().is_empty() {
            // Interned again in their order, they keep their numbers.
            for late in std::mem::take(&mut self.late).texts.into_vec() {
                self.intern(&late);
            }
            return self.intern(text);
        }
        let reach = self.reach.max(FREE_SLOTS + SLOTS_PER_SYMBOL * self.ends.len());
        let slot = number.filter(|&number| number < reach);
        let known =
            (slot.is_none() || self.has_hashed_numbers).then(|| self.find_text(text)).flatten();
        if let Some(slot) = slot {
            let symbol = known.unwrap_or_else(|| self.push(text));
            self.by_number.resize(self.by_number.len().max(slot + 1), 0);
            self.by_number[slot] = symbol.index() as u32 + 1;
            return symbol;
        }
        // Text that is found is in NFC, so only new text needs the check.
        known.unwrap_or_else(|| {
            let normal = nfc(text);
            if normal != text {
                return self.intern(&normal);
            }
            self.has_hashed_numbers |= number.is_some();
            let (hash, symbol) = (self.hasher.hash_one(text) as u32, self.push(text));
            self.by_text.insert_unique(spread(hash), (hash, symbol), |&(hash, _)| spread(hash));
            symbol
        })
    }

    fn push(&mut self, text: &str) -> Symbol {
        self.text.push_str(text);
        self.ends.push(self.text.len());
        Symbol::new(self.ends.len() - 1)
    }

    /// Lets the table of numbers grow as large as a list of this many symbols, which is to come.
    pub(crate) fn expect(&mut self, count: usize) {
        self.reach = count;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_one_symbol_before_and_after_the_table_reaches_it() {
        let mut symbols = Symbols::default();
        let early = symbols.intern("200000");
        (0..10_000).for_each(|number| _ = symbols.intern(&number.to_string()));
        assert_eq!([symbols.find("200000"), Some(symbols.intern("200000"))], [Some(early); 2]);
        assert_ne!(symbols.intern("07"), symbols.intern("7"));
        assert_eq!(symbols.intern("e\u{301}"), symbols.intern("\u{e9}"));
    }

    #[test]
    fn threads_intern_while_others_read() {
        let mut symbols = Symbols::default();
        let early = symbols.intern("7");
        let all = || (0..500).map(|n| symbols.intern_shared(&n.to_string())).collect::<Vec<_>>();
        let (first, second) = rayon::join(all, all);
        assert_eq!((&first, first[7], symbols.len()), (&second, early, 500));
        assert_eq!((symbols.text(first[42]), symbols.value(first[42])), ("42", Some(42.0)));
        assert_eq!(
            [symbols.intern("x").index(), symbols.intern("42").index()],
            [500, first[42].index()]
        );
    }
}
