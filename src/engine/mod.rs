//! Top-down tabled resolution: answers goals by completing one table for each call.

use crate::answers::GoalAnswers;
use crate::confidence::{Confidence, Enclosure};
use crate::diagnostic::Diagnostic;
use crate::limits::{Budget, Stop};
use crate::program::{Atom, PredicateId, Program, Source, Symbol};

/// How much work an engine has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Statistics {
    pub(crate) tables: u64,
    pub(crate) answers: u64,
    pub(crate) derivations: u64,
}

/// Answers goals over one program, and keeps its completed tables for later goals.
/// It spreads its work over the current `rayon` pool.
pub(crate) struct Engine<'p> {
    program: &'p Program,
}

impl<'p> Engine<'p> {
    pub(crate) fn new(program: &'p Program, tolerance: f64, budget: Budget) -> Self {
        todo!()
    }

    /// An engine that calls every negated atom but takes every negation to be true. Its tables
    /// hold each derivation that removing clauses could bring about.
    pub(crate) fn ignoring_negation(program: &'p Program, budget: Budget) -> Self {
        todo!()
    }

    /// An engine for the program less one clause or row. It shares the indexes and the completed
    /// tables that the removal cannot touch.
    pub(crate) fn without(&self, source: Source) -> Self {
        todo!()
    }

    pub(crate) fn program(&self) -> &'p Program {
        self.program
    }

    /// The instances of `goal` that are not false.
    pub(crate) fn solve(&mut self, goal: &Atom) -> GoalAnswers {
        todo!()
    }

    pub(crate) fn statistics(&self) -> Statistics {
        todo!()
    }

    /// What evaluation has noticed so far: a violated `or=me`, a number ordered against a non-number.
    pub(crate) fn warnings(&self) -> Vec<Diagnostic> {
        todo!()
    }

    /// The tables completed so far. Making the view costs up to a pass over the tables that are read.
    pub(crate) fn completed(&self) -> Completed<'_> {
        todo!()
    }
}

/// A ground atom in a [`Completed`] view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct AtomId {
    pub(crate) predicate: PredicateId,
    /// Counts from 0 within the predicate.
    pub(crate) row: u32,
}

/// One contribution to an atom: a fact, or a rule under one substitution.
#[derive(Clone, Debug)]
pub(crate) struct Derivation {
    pub(crate) source: Source,
    /// The value of each of the rule's variables.
    pub(crate) bindings: Box<[Symbol]>,
    /// The atom of each positive body literal, in written order.
    pub(crate) premises: Box<[AtomId]>,
    /// The contribution, from the final confidences (or their lower ends) of the body.
    pub(crate) confidence: Confidence,
}

/// The final confidence of every atom that the solved goals depend on, and its derivations.
pub(crate) struct Completed<'e> {
    program: &'e Program,
}

impl<'e> Completed<'e> {
    pub(crate) fn program(&self) -> &'e Program {
        self.program
    }

    /// `None` if the atom is false, or if no solved goal depends on it.
    pub(crate) fn find(&mut self, predicate: PredicateId, args: &[Symbol]) -> Option<AtomId> {
        todo!()
    }

    /// The atoms that agree with `pattern` wherever it has a constant.
    pub(crate) fn matching(
        &mut self,
        predicate: PredicateId,
        pattern: &[Option<Symbol>],
    ) -> Vec<AtomId> {
        todo!()
    }

    pub(crate) fn args(&self, atom: AtomId) -> &[Symbol] {
        todo!()
    }

    pub(crate) fn enclosure(&self, atom: AtomId) -> Enclosure {
        todo!()
    }

    /// Finds again every contribution to `atom` in which no body literal is false, ordered by source
    /// and bindings. Nothing is cached.
    pub(crate) fn derivations(&mut self, atom: AtomId) -> Result<Vec<Derivation>, Stop> {
        todo!()
    }

    /// The call of each completed table, with `_` for its free arguments. Predicates that have only
    /// facts have no tables.
    pub(crate) fn calls(&self) -> Vec<Atom> {
        todo!()
    }
}
