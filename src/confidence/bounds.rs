//! Sets of the four bounds.

use std::ops::{BitAnd, BitOr, Sub};

use super::{Bound, Confidence};

/// A set of the four bounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Bounds(u8);

impl Bounds {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const ALL: Self = Self(0b1111);

    #[inline]
    pub(crate) fn only(bound: Bound) -> Self {
        Self(1 << bound as u8)
    }

    /// The bounds that pass `test`.
    #[inline]
    pub(crate) fn such_that(mut test: impl FnMut(Bound) -> bool) -> Self {
        Self(
            Bound::ALL.into_iter().fold(0, |set, bound| set | u8::from(test(bound)) << bound as u8),
        )
    }

    /// The bounds in which `confidence` is truer than false. The others need no derivation.
    pub(crate) fn above_false(confidence: Confidence) -> Self {
        Self::such_that(|bound| confidence.get(bound) != Confidence::FALSE.get(bound))
    }

    pub(crate) fn contains(self, bound: Bound) -> bool {
        !(self & Self::only(bound)).is_empty()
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
