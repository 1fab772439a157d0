//! A call: a predicate with constants at some of its positions. Each table answers one.

use smallvec::SmallVec;

use crate::program::{Atom, PredicateId, Symbol};

/// The constants at some positions of an atom, from left to right.
pub(super) type Key = SmallVec<[Symbol; 4]>;

/// A set of argument positions. The limit on arity makes them fit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Positions(u64);

impl Positions {
    pub(super) const NONE: Self = Self(0);

    pub(super) fn all(arity: usize) -> Self {
        (0..arity).collect()
    }

    pub(super) fn only(position: usize) -> Self {
        Self(1 << position)
    }

    pub(super) fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    pub(super) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(super) fn contains(self, position: usize) -> bool {
        self.0 >> position & 1 == 1
    }

    pub(super) fn is_subset(self, other: Self) -> bool {
        self.minus(other).is_empty()
    }

    pub(super) fn minus(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// In ascending order.
    pub(super) fn iter(self) -> impl Iterator<Item = usize> {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            let lowest = (rest != 0).then(|| rest.trailing_zeros() as usize)?;
            rest &= rest - 1;
            Some(lowest)
        })
    }

    /// The arguments at these positions.
    pub(super) fn key_of(self, args: &[Symbol]) -> Key {
        self.iter().map(|position| args[position]).collect()
    }

    /// Cuts a key for these positions down to a subset of them.
    pub(super) fn narrow(self, key: &[Symbol], subset: Self) -> Key {
        self.iter()
            .zip(key)
            .filter(|&(position, _)| subset.contains(position))
            .map(|(_, &symbol)| symbol)
            .collect()
    }
}

impl FromIterator<usize> for Positions {
    fn from_iter<I: IntoIterator<Item = usize>>(positions: I) -> Self {
        Self(positions.into_iter().fold(0, |set, position| set | 1 << position))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Call {
    pub(super) predicate: PredicateId,
    pub(super) bound: Positions,
    pub(super) key: Key,
}

impl Call {
    pub(super) fn new(
        predicate: PredicateId,
        pattern: impl IntoIterator<Item = Option<Symbol>>,
    ) -> Self {
        let constants =
            pattern.into_iter().enumerate().filter_map(|(position, arg)| Some((position, arg?)));
        let (positions, key): (Vec<usize>, Key) = constants.unzip();
        Self { predicate, bound: positions.into_iter().collect(), key }
    }

    pub(super) fn of(atom: &Atom) -> Self {
        Self::new(atom.predicate, atom.pattern())
    }

    pub(super) fn atom(&self, arity: usize) -> Atom {
        let mut key = self.key.iter().copied();
        let arg = |position| self.bound.contains(position).then(|| key.next()).flatten();
        Atom::from_pattern(self.predicate, (0..arity).map(arg))
    }

    /// The more general call that binds only `subset`.
    pub(super) fn widen(&self, subset: Positions) -> Self {
        Self { predicate: self.predicate, bound: subset, key: self.bound.narrow(&self.key, subset) }
    }
}
