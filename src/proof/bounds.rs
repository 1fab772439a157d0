//! Sets of the four bounds.

use std::ops::{BitAnd, BitOr, Sub};

use crate::confidence::{Bound, Confidence, Mode, Operator};

/// A set of the four bounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Bounds(u8);

impl Bounds {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const ALL: Self = Self(0b1111);

    /// The bounds that pass `test`.
    pub(crate) fn such_that(mut test: impl FnMut(Bound) -> bool) -> Self {
        Bound::ALL.into_iter().filter(|&bound| test(bound)).collect()
    }

    /// The bounds in which `confidence` is truer than false. The others need no derivation.
    pub(crate) fn above_false(confidence: Confidence) -> Self {
        Self::such_that(|bound| confidence.get(bound) != Confidence::FALSE.get(bound))
    }

    /// The bounds that a disjunction takes from its one best argument. It accumulates the others.
    pub(crate) fn selected_by(or_mode: Mode) -> Self {
        Self::such_that(|bound| matches!(or_mode.or_operator(bound), Operator::Max | Operator::Min))
    }

    pub(crate) fn contains(self, bound: Bound) -> bool {
        self.0 >> bound as u8 & 1 == 1
    }

    pub(crate) fn is_empty(self) -> bool {
        self == Self::NONE
    }

    pub(crate) fn len(self) -> u32 {
        self.0.count_ones()
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Bound> {
        Bound::ALL.into_iter().filter(move |&bound| self.contains(bound))
    }
}

impl FromIterator<Bound> for Bounds {
    fn from_iter<I: IntoIterator<Item = Bound>>(bounds: I) -> Self {
        Self(bounds.into_iter().fold(0, |set, bound| set | 1 << bound as u8))
    }
}

impl BitOr for Bounds {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Bounds {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Bounds {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}
