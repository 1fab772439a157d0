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
}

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

    pub(crate) fn intern(&mut self, text: &str) -> Symbol {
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
