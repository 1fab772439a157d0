//! A plan: the instructions of one join, and the frame that they work on.

use std::sync::{Arc, OnceLock};

use super::clause::{Clause, Origin};
use super::order::Item;
use crate::confidence::{Confidence, Mode};
use crate::engine::call::{Call, Positions};
use crate::engine::relation::Access;
use crate::program::{Aggregate, Builtin, Comparator, Formula, Known, PredicateId, Reading};
use crate::program::{Symbol, Symbols, Term, Undefined, Values, VariableId, index_type};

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
    pub(in crate::engine) predicate: PredicateId,
}

impl Pattern {
    #[inline(always)]
    pub(in crate::engine) fn key(&self, frame: &[Symbol]) -> impl Iterator<Item = Symbol> {
        self.key.iter().map(|slot| frame[slot.index()])
    }

    pub(in crate::engine) fn call(&self, frame: &[Symbol]) -> Call {
        Call { predicate: self.predicate, bound: self.bound, key: self.key(frame).collect() }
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
    #[inline]
    pub(in crate::engine) fn holds(
        &self,
        frame: &[Symbol],
        symbols: &Symbols,
    ) -> Result<bool, Undefined> {
        let (left, right) = (frame[self.left.index()], frame[self.right.index()]);
        self.comparator.test(left, right, symbols).ok_or(Undefined::Mixed(left, right))
    }
}

/// The values of terms in a frame in which all but `output` are bound.
#[inline(always)]
pub(in crate::engine) fn values(frame: &[Symbol], output: Option<VariableId>) -> impl Values {
    move |term: Term| term.value(frame).filter(|_| output.map(Term::Variable) != Some(term))
}

pub(in crate::engine) enum Instruction {
    Match {
        supply: Supply,
        pattern: Pattern,
    },
    Negate {
        supply: Supply,
        pattern: Pattern,
        or_mode: Mode,
    },
    Compare(Test),
    Solve {
        builtin: Builtin,
        output: Option<VariableId>,
    },
    /// `numbers` meets the four bounds as if they were the arguments of an atom.
    Read {
        supply: Supply,
        pattern: Pattern,
        reading: Box<Reading>,
        numbers: Box<Pattern>,
    },
    Fold {
        supply: Supply,
        pattern: Pattern,
        aggregate: Box<Aggregate>,
        output: Option<VariableId>,
    },
    /// Conjoins the rule's computed confidence. It comes last.
    Weigh(Formula),
}

impl Instruction {
    /// The pattern, if the instruction matches a positive literal.
    #[inline(always)]
    pub(in crate::engine) fn pattern(&self) -> Option<&Pattern> {
        match self {
            Instruction::Match { pattern, .. } => Some(pattern),
            _ => None,
        }
    }

    /// The relation and the pattern, if it matches a positive literal against stored rows.
    #[inline(always)]
    pub(in crate::engine) fn stored_match(&self) -> Option<(&Access, &Pattern)> {
        match self {
            Instruction::Match { supply: Supply::Stored(access), pattern } => {
                Some((access, pattern))
            }
            _ => None,
        }
    }

    pub(super) fn can_be_undefined(&self) -> bool {
        match self {
            Instruction::Match { .. } | Instruction::Negate { .. } | Instruction::Read { .. } => {
                false
            }
            Instruction::Compare(test) => {
                !matches!(test.comparator, Comparator::Equal | Comparator::NotEqual)
            }
            Instruction::Solve { .. } | Instruction::Fold { .. } | Instruction::Weigh(_) => true,
        }
    }
}

/// What a plan needs in order to go on past an instruction that is undefined. Such a fault is
/// reported only if the rest of the body holds, and that rest can need another order, since a
/// variable has stayed free.
pub(in crate::engine) struct Recovery {
    pub(super) clause: Arc<Clause>,
    /// What was known at the start, and the item of each instruction.
    pub(super) known: Known,
    pub(super) items: Vec<Item>,
    /// For each instruction, the plan of the rest. It ends in that instruction again.
    pub(super) rests: Vec<OnceLock<Plan>>,
    /// Whether this plan is itself such a rest.
    pub(super) is_rest: bool,
}

impl Recovery {
    /// Whether all else has held when this instruction is reached.
    pub(in crate::engine) fn is_last(&self, at: usize) -> bool {
        at + 1 == self.items.len()
    }

    /// `None` for the rule's confidence.
    pub(in crate::engine) fn literal(&self, at: usize) -> Option<usize> {
        match self.items[at] {
            Item::Literal(literal) => Some(literal),
            Item::Parameters | Item::Weight => None,
        }
    }

    /// What is bound when an instruction is reached.
    pub(in crate::engine) fn known(&self, at: usize) -> Known {
        let mut known = self.known.clone();
        self.items[..at].iter().for_each(|&item| known.learn(self.clause.terms(item)));
        known
    }
}

pub(in crate::engine) struct Plan {
    pub(in crate::engine) origin: Origin,
    pub(in crate::engine) confidence: Confidence,
    pub(in crate::engine) and_mode: Mode,
    pub(in crate::engine) instructions: Vec<Instruction>,
    /// `None` if no instruction can be undefined.
    pub(in crate::engine) recovery: Option<Box<Recovery>>,
    /// The frame before any variable is bound.
    pub(in crate::engine) blank: Vec<Symbol>,
    /// Unifies the head with the key of a call.
    pub(in crate::engine) entry: Pattern,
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
}
