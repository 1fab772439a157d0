//! A plan: the instructions of one join, and the frame that they work on.

use super::clause::Origin;
use crate::confidence::{Confidence, Mode};
use crate::engine::call::{Call, Positions};
use crate::engine::relation::Access;
use crate::program::{Comparator, MixedComparison, PredicateId, Symbol, Symbols, index_type};

index_type! {
    /// A place in the frame of a join. The clause's variables come first, then its constants.
    Slot
}

/// How one atom meets the frame.
#[derive(Default)]
pub(in crate::engine) struct Pattern {
    /// The positions whose constants are known beforehand, and where they are.
    pub(super) bound: Positions,
    pub(in crate::engine) key: Vec<Slot>,
    /// The positions that give a variable its value.
    pub(in crate::engine) binds: Vec<(usize, Slot)>,
    /// The positions that must equal a slot: later occurrences of those variables.
    pub(super) checks: Vec<(usize, Slot)>,
    /// Which literal of the rule's body this is, if any.
    pub(in crate::engine) literal: Option<usize>,
}

impl Pattern {
    #[inline(always)]
    pub(in crate::engine) fn key(&self, frame: &[Symbol]) -> impl Iterator<Item = Symbol> {
        self.key.iter().map(|slot| frame[slot.index()])
    }

    pub(in crate::engine) fn call(&self, predicate: PredicateId, frame: &[Symbol]) -> Call {
        Call { predicate, bound: self.bound, key: self.key(frame).collect() }
    }

    /// Unifies with an atom that has the right key.
    #[inline(always)]
    pub(in crate::engine) fn unify(&self, args: &[Symbol], frame: &mut [Symbol]) -> bool {
        for &(position, slot) in &self.binds {
            frame[slot.index()] = args[position];
        }
        self.checks.iter().all(|&(position, slot)| frame[slot.index()] == args[position])
    }
}

/// Where the atoms of a literal come from.
pub(in crate::engine) enum Supply {
    Stored(Access),
    Tabled(Callee),
}

#[derive(Clone, Copy)]
pub(in crate::engine) struct Callee {
    pub(in crate::engine) predicate: PredicateId,
    /// It is in the caller's own component, so its tables can still be growing. Those of a lower
    /// component complete before they are read.
    pub(in crate::engine) recursive: bool,
}

pub(in crate::engine) struct Test {
    pub(super) left: Slot,
    pub(super) comparator: Comparator,
    pub(super) right: Slot,
}

impl Test {
    /// `None` if it orders a number against a non-number.
    #[inline]
    pub(in crate::engine) fn holds(&self, frame: &[Symbol], symbols: &Symbols) -> Option<bool> {
        self.comparator.test(frame[self.left.index()], frame[self.right.index()], symbols)
    }
}

pub(in crate::engine) enum Instruction {
    Match { supply: Supply, pattern: Pattern },
    Negate { supply: Supply, pattern: Pattern, or_mode: Mode },
    Compare(Test),
}

impl Instruction {
    /// The pattern, if the instruction matches a positive literal.
    #[inline(always)]
    pub(in crate::engine) fn pattern(&self) -> Option<&Pattern> {
        match self {
            Instruction::Match { pattern, .. } => Some(pattern),
            Instruction::Negate { .. } | Instruction::Compare(_) => None,
        }
    }

    /// The relation and the pattern, if it matches a positive literal against stored rows.
    #[inline(always)]
    pub(in crate::engine) fn stored_match(&self) -> Option<(&Access, &Pattern)> {
        match self {
            Instruction::Match { supply: Supply::Stored(access), pattern } => {
                Some((access, pattern))
            }
            Instruction::Match { .. } | Instruction::Negate { .. } | Instruction::Compare(_) => {
                None
            }
        }
    }

    pub(super) fn test(&self) -> Option<&Test> {
        match self {
            Instruction::Compare(test) => Some(test),
            Instruction::Match { .. } | Instruction::Negate { .. } => None,
        }
    }
}

pub(in crate::engine) struct Plan {
    pub(in crate::engine) origin: Origin,
    pub(in crate::engine) confidence: Confidence,
    pub(in crate::engine) and_mode: Mode,
    pub(in crate::engine) instructions: Vec<Instruction>,
    pub(in crate::engine) has_comparison: bool,
    /// The frame before any variable is bound.
    pub(in crate::engine) blank: Vec<Symbol>,
    /// Unifies the head with the key of a call.
    pub(super) entry: Pattern,
    /// The arguments of a conclusion that the call leaves free.
    pub(in crate::engine) free: Vec<Slot>,
    /// Set if the last instruction does nothing but supply the one free argument: from this column.
    pub(in crate::engine) last_column: Option<usize>,
}

impl Plan {
    /// Makes `frame` the start of a join for the call with this key, if the head unifies with it.
    #[inline]
    pub(in crate::engine) fn enter(&self, key: &[Symbol], frame: &mut Vec<Symbol>) -> bool {
        frame.clone_from(&self.blank);
        self.entry.unify(key, frame)
    }

    /// The least comparison that is neither true nor false in a whole frame.
    #[cold]
    pub(in crate::engine) fn mixed_comparison(
        &self,
        frame: &[Symbol],
        symbols: &Symbols,
    ) -> Option<MixedComparison> {
        let (rule, tests) =
            (self.origin.rule(frame)?, self.instructions.iter().filter_map(Instruction::test));
        let mixed = tests.filter(|test| test.holds(frame, symbols).is_none());
        mixed
            .map(|test| MixedComparison {
                rule,
                left: frame[test.left.index()],
                right: frame[test.right.index()],
            })
            .min()
    }
}
