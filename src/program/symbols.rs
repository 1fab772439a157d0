//! Interns the text of constants.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::Symbol;

/// Callers hand in text that is already in Unicode NFC.
#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols {
    text: String,
    ends: Vec<usize>,
    by_text: HashTable<Symbol>,
    hasher: DefaultHashBuilder,
    /// A cache of `by_text` for small whole numbers, which most graphs use as ids: by value, the
    /// symbol's index plus one, or 0.
    by_number: Vec<u32>,
}

/// The cache of numbers may have this many slots for each symbol, and this many besides.
const SLOTS_PER_SYMBOL: usize = 16;
const FREE_SLOTS: usize = 1 << 17;

impl Symbols {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn text(&self, symbol: Symbol) -> &str {
        slice(&self.text, &self.ends, symbol)
    }

    pub(crate) fn find(&self, text: &str) -> Option<Symbol> {
        self.by_text.find(self.hasher.hash_one(text), |&symbol| self.text(symbol) == text).copied()
    }

    #[inline]
    pub(crate) fn intern(&mut self, text: &str) -> Symbol {
        let number = small_number(text);
        match number.and_then(|number| self.by_number.get(number)) {
            Some(&slot) if slot != 0 => Symbol::new(slot as usize - 1),
            _ => self.intern_uncached(text, number),
        }
    }

    fn intern_uncached(&mut self, text: &str, number: Option<usize>) -> Symbol {
        let symbol = self.find_or_add(text);
        if let Some(number) = number.filter(|&n| n < FREE_SLOTS + SLOTS_PER_SYMBOL * self.len()) {
            self.by_number.resize(self.by_number.len().max(number + 1), 0);
            self.by_number[number] = symbol.index() as u32 + 1;
        }
        symbol
    }

    /// Interns the symbols of `other` in their order, and returns what each has become.
    pub(crate) fn absorb(&mut self, other: &Symbols) -> Vec<Symbol> {
        (0..other.len()).map(|symbol| self.intern(other.text(Symbol::new(symbol)))).collect()
    }

    fn find_or_add(&mut self, text: &str) -> Symbol {
        self.find(text).unwrap_or_else(|| {
            let symbol = Symbol::new(self.len());
            self.text.push_str(text);
            self.ends.push(self.text.len());
            let rehash =
                |&symbol: &Symbol| self.hasher.hash_one(slice(&self.text, &self.ends, symbol));
            self.by_text.insert_unique(self.hasher.hash_one(text), symbol, rehash);
            symbol
        })
    }
}

fn slice<'a>(text: &'a str, ends: &[usize], symbol: Symbol) -> &'a str {
    let start = symbol.index().checked_sub(1).map_or(0, |before| ends[before]);
    &text[start..ends[symbol.index()]]
}

/// The value of up to eight digits with no zero in front, which no other text has.
#[inline]
fn small_number(text: &str) -> Option<usize> {
    if !matches!(text.as_bytes(), [_] | [b'1'..=b'9', ..]) || text.len() > 8 {
        return None;
    }
    text.bytes()
        .try_fold(0, |sum, byte| byte.is_ascii_digit().then(|| sum * 10 + usize::from(byte - b'0')))
}
