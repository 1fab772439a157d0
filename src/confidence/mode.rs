//! The five modes, and conjunction and disjunction under each.

use std::fmt;
use std::str::FromStr;

use super::Operator::{self, Cut, Either, Max, Min, Product, Sum, Zero};
use super::{Bound, Confidence};

/// What is known about how two events interact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Mode {
    /// `ign`: nothing is known.
    Ignorance,
    /// `ind`: the events are independent.
    Independence,
    /// `pc`: the events overlap as much as they can.
    PositiveCorrelation,
    /// `nc`: the events overlap as little as they can.
    NegativeCorrelation,
    /// `me`: the events never happen together.
    MutualExclusion,
}

/// A word that names no mode.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is not a mode; the modes are ign, ind, pc, nc and me")]
pub struct UnknownMode(String);

impl Mode {
    pub(crate) const ALL: [Mode; 5] = [
        Mode::Ignorance,
        Mode::Independence,
        Mode::PositiveCorrelation,
        Mode::NegativeCorrelation,
        Mode::MutualExclusion,
    ];

    /// The short name, as in `or=pc`.
    pub fn name(self) -> &'static str {
        self.spellings()[0]
    }

    /// Every accepted name: the short one first, the full one second.
    pub(crate) fn spellings(self) -> &'static [&'static str] {
        match self {
            Mode::Ignorance => &["ign", "ignorance", "ig"],
            Mode::Independence => &["ind", "independence", "independent"],
            Mode::PositiveCorrelation => &["pc", "positive-correlation", "positive"],
            Mode::NegativeCorrelation => &["nc", "negative-correlation", "negative"],
            Mode::MutualExclusion => &["me", "mutual-exclusion", "mutually-exclusive"],
        }
    }

    #[inline(always)]
    const fn conjunction(self) -> [Operator; 4] {
        match self {
            Mode::Ignorance => [Cut, Min, Max, Sum],
            Mode::Independence => [Product, Product, Either, Either],
            Mode::PositiveCorrelation => [Min, Min, Max, Max],
            Mode::NegativeCorrelation => [Cut, Cut, Sum, Sum],
            Mode::MutualExclusion => [Zero, Zero, Sum, Sum],
        }
    }

    #[inline(always)]
    const fn disjunction(self) -> [Operator; 4] {
        match self {
            Mode::Ignorance => [Max, Sum, Cut, Min],
            Mode::Independence => [Either, Either, Product, Product],
            Mode::PositiveCorrelation => [Max, Max, Min, Min],
            Mode::NegativeCorrelation | Mode::MutualExclusion => [Sum, Sum, Cut, Cut],
        }
    }

    /// What conjunction does to one bound.
    pub(crate) fn and_operator(self, bound: Bound) -> Operator {
        self.conjunction()[bound as usize]
    }

    /// What disjunction does to one bound.
    pub(crate) fn or_operator(self, bound: Bound) -> Operator {
        self.disjunction()[bound as usize]
    }
}

impl Confidence {
    /// The confidence that both hold. It is never truer than either argument.
    #[must_use]
    #[inline(always)]
    pub fn and(self, other: Self, mode: Mode) -> Self {
        // The default mode has its own arm so that it compiles to straight vector code.
        match mode {
            Mode::Independence => self.combine(other, Mode::Independence.conjunction()),
            _ => self.combine_by_table(other, mode.conjunction()),
        }
    }

    /// The confidence that at least one holds. It is never less true than either argument.
    #[must_use]
    #[inline(always)]
    pub fn or(self, other: Self, mode: Mode) -> Self {
        match mode {
            Mode::PositiveCorrelation => {
                self.combine(other, Mode::PositiveCorrelation.disjunction())
            }
            Mode::Independence => self.combine(other, Mode::Independence.disjunction()),
            _ => self.combine_by_table(other, mode.disjunction()),
        }
    }

    #[inline(always)]
    pub(super) fn combine(self, other: Self, operators: [Operator; 4]) -> Self {
        let (a, b) = (self.bounds(), other.bounds());
        Self::from_bounds([
            operators[0].apply(a[0], b[0]),
            operators[1].apply(a[1], b[1]),
            operators[2].apply(a[2], b[2]),
            operators[3].apply(a[3], b[3]),
        ])
    }

    #[inline(never)]
    fn combine_by_table(self, other: Self, operators: [Operator; 4]) -> Self {
        self.combine(other, operators)
    }
}

/// Reads a short or a full name. Words may be joined by `-`, `_` or a space.
impl FromStr for Mode {
    type Err = UnknownMode;

    fn from_str(word: &str) -> Result<Self, UnknownMode> {
        let spelling = word.replace(['_', ' '], "-");
        Mode::ALL
            .into_iter()
            .find(|mode| mode.spellings().contains(&spelling.as_str()))
            .ok_or_else(|| UnknownMode(word.to_owned()))
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
