//! Comparisons between constants.

use super::{Symbol, Symbols};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparator {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparator {
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Comparator::Equal => "=",
            Comparator::NotEqual => "!=",
            Comparator::Less => "<",
            Comparator::LessOrEqual => "<=",
            Comparator::Greater => ">",
            Comparator::GreaterOrEqual => ">=",
        }
    }

    /// Whether the comparison holds. `None` orders a number against a non-number, which is false
    /// and deserves a warning.
    pub(crate) fn test(self, left: Symbol, right: Symbol, symbols: &Symbols) -> Option<bool> {
        todo!()
    }
}
