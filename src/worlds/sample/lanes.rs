//! One bit for each of 512 worlds. The compiler turns each operation into vector instructions.

use std::ops::{BitAnd, BitOr, BitXor, Not};

pub(super) const WORDS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(64))]
pub(super) struct Lanes(pub(super) [u64; WORDS]);

impl Lanes {
    pub(super) const WORLDS: u64 = 64 * WORDS as u64;
    pub(super) const NONE: Self = Self([0; WORDS]);
    pub(super) const ALL: Self = Self([u64::MAX; WORDS]);

    /// Unlike `array::from_fn`, this is inlined with any settings of the compiler.
    #[inline(always)]
    pub(super) fn of(word: impl Fn(usize) -> u64) -> Self {
        Self([word(0), word(1), word(2), word(3), word(4), word(5), word(6), word(7)])
    }

    #[inline(always)]
    pub(super) fn is_empty(self) -> bool {
        let [a, b, c, d, e, f, g, h] = self.0;
        a | b | c | d | e | f | g | h == 0
    }

    #[inline(always)]
    pub(super) fn count(self) -> i64 {
        let [a, b, c, d, e, f, g, h] = Self::of(|at| self.0[at].count_ones().into()).0;
        (a + b + c + d + e + f + g + h) as i64
    }
}

macro_rules! bitwise {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::of(|at| self.0[at].$method(other.0[at]))
            }
        }
    )*};
}

bitwise!(BitAnd bitand, BitOr bitor, BitXor bitxor);

impl Not for Lanes {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self::ALL
    }
}
