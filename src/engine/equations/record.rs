//! Records one equation for each answer: a disjunction of terms, each a conjunction.

use std::ops::Range;

use crate::confidence::{Confidence, Enclosure, Mode};
use crate::program::{breaks_exclusion, index_type};

index_type! {
    /// The confidence of an answer, or of a premise from a lower component that is not exact.
    Unknown
}

pub(super) struct Term {
    head: Unknown,
    pub(super) and_mode: Mode,
    /// The conjunction of the rule's confidence and its exact premises.
    constant: Confidence,
    premises: Range<u32>,
}

#[derive(Default)]
pub(in crate::engine) struct Equations {
    pub(super) or_modes: Vec<Mode>,
    /// False for an answer until it is solved for.
    pub(super) values: Vec<Enclosure>,
    terms: Vec<Term>,
    premises: Vec<Unknown>,
    /// Once the terms are sorted, where those of each unknown start, and one more for the end.
    starts: Vec<usize>,
}

impl Equations {
    pub(in crate::engine) fn add_unknown(&mut self, or_mode: Mode) -> Unknown {
        self.or_modes.push(or_mode);
        self.values.push(Enclosure::FALSE);
        Unknown::new(self.values.len() - 1)
    }

    /// Adds a premise that a lower component has enclosed already.
    pub(in crate::engine) fn add_given(&mut self, value: Enclosure) -> Unknown {
        let unknown = self.add_unknown(Mode::PositiveCorrelation);
        self.values[unknown.index()] = value;
        unknown
    }

    pub(in crate::engine) fn add_term(
        &mut self,
        head: Unknown,
        constant: Confidence,
        and_mode: Mode,
        premises: &[Unknown],
    ) {
        let start = self.premises.len() as u32;
        self.premises.extend_from_slice(premises);
        self.terms.push(Term {
            head,
            and_mode,
            constant,
            premises: start..self.premises.len() as u32,
        });
    }

    /// Puts the terms of each equation side by side. None may be added afterwards.
    pub(super) fn sort(&mut self) {
        self.terms.sort_by_key(|term| term.head);
        self.starts = vec![0; self.values.len() + 1];
        self.terms.iter().for_each(|term| self.starts[term.head.index() + 1] += 1);
        (1..self.starts.len()).for_each(|at| self.starts[at] += self.starts[at - 1]);
    }

    pub(super) fn terms(&self, head: Unknown) -> &[Term] {
        &self.terms[self.starts[head.index()]..self.starts[head.index() + 1]]
    }

    pub(super) fn premises(&self, term: &Term) -> &[Unknown] {
        &self.premises[term.premises.start as usize..term.premises.end as usize]
    }

    pub(in crate::engine) fn value(&self, unknown: Unknown) -> Enclosure {
        self.values[unknown.index()]
    }

    /// The conjunction of a term's constant with those of its premises that `include` accepts.
    pub(super) fn conjoin(&self, term: &Term, include: impl Fn(Unknown) -> bool) -> Enclosure {
        let premises = self.premises(term).iter().filter(|&&premise| include(premise));
        premises.fold(Enclosure::exact(term.constant), |all, &premise| {
            all.and(self.value(premise), term.and_mode)
        })
    }

    /// Whether the answer is under `or=me` and has lower beliefs that add up to more than 1.
    pub(in crate::engine) fn breaks_exclusion(&self, unknown: Unknown) -> bool {
        let mode = self.or_modes[unknown.index()];
        let add = |sum: Confidence, term: &Term| {
            let next = self.conjoin(term, |_| true).lower;
            (!breaks_exclusion(mode, sum, next)).then(|| sum.or(next, mode))
        };
        mode == Mode::MutualExclusion
            && self.terms(unknown).iter().try_fold(Confidence::FALSE, add).is_none()
    }
}
