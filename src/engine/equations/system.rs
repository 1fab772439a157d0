//! A monotone system of equations `x = F(x)` for one bound of the atoms on a cycle.
//!
//! "Up" is toward true throughout: a belief rises from 0 and a doubt falls from 1. A doubt is not
//! turned into its complement, because that would lose the tiny ones.

use std::ops::Range;

use crate::confidence::{Bound, Operator, Rounding};

/// One derivation: a constant conjoined with some unknowns.
#[derive(PartialEq)]
pub(super) struct Term {
    pub(super) constant: f64,
    pub(super) and: Operator,
    unknowns: Range<u32>,
}

#[derive(PartialEq)]
struct Equation {
    or: Operator,
    terms: Range<usize>,
}

#[derive(PartialEq)]
pub(super) struct System {
    is_belief: bool,
    equations: Vec<Equation>,
    terms: Vec<Term>,
    unknowns: Vec<u32>,
}

impl System {
    pub(super) fn new(bound: Bound) -> Self {
        Self {
            is_belief: bound.is_belief(),
            equations: Vec::new(),
            terms: Vec::new(),
            unknowns: Vec::new(),
        }
    }

    pub(super) fn add_term(&mut self, constant: f64, and: Operator, unknowns: &[u32]) {
        let start = self.unknowns.len() as u32;
        self.unknowns.extend(unknowns.iter().copied());
        self.terms.push(Term { constant, and, unknowns: start..self.unknowns.len() as u32 });
    }

    /// Makes the terms added since the last equation the next unknown's.
    pub(super) fn end_equation(&mut self, or: Operator) {
        let start = self.equations.last().map_or(0, |equation| equation.terms.end);
        self.equations.push(Equation { or, terms: start..self.terms.len() });
    }

    /// The number of unknowns.
    pub(super) fn len(&self) -> usize {
        self.equations.len()
    }

    /// The work of evaluating every equation once.
    pub(super) fn size(&self) -> usize {
        self.terms.len() + self.unknowns.len()
    }

    pub(super) fn or(&self, unknown: usize) -> Operator {
        self.equations[unknown].or
    }

    pub(super) fn terms(&self, unknown: usize) -> &[Term] {
        &self.terms[self.equations[unknown].terms.clone()]
    }

    pub(super) fn unknowns(&self, term: &Term) -> impl ExactSizeIterator<Item = usize> {
        self.unknowns[term.unknowns.start as usize..term.unknowns.end as usize]
            .iter()
            .map(|&unknown| unknown as usize)
    }

    /// The value of false.
    pub(super) fn bottom(&self) -> f64 {
        self.truth(0.0)
    }

    /// Converts between a value and its degree of truth, either way.
    pub(super) fn truth(&self, value: f64) -> f64 {
        if self.is_belief { value } else { 1.0 - value }
    }

    /// What `operator` does to degrees of truth.
    pub(super) fn on_truth(&self, operator: Operator) -> Operator {
        if self.is_belief { operator } else { operator.dual() }
    }

    /// How much truer `a` is than `b`; negative if it is less true.
    #[inline]
    pub(super) fn above(&self, a: f64, b: f64) -> f64 {
        if self.is_belief { a - b } else { b - a }
    }

    /// `value` made truer by `step`, up to true.
    pub(super) fn raise(&self, value: f64, step: f64) -> f64 {
        if self.is_belief { (value + step).min(1.0) } else { (value - step).max(0.0) }
    }

    /// The right-hand side of one equation.
    #[inline]
    pub(super) fn evaluate(&self, unknown: usize, x: &[f64], rounding: Rounding) -> f64 {
        let or = self.or(unknown);
        let terms = self.terms(unknown).iter().map(|term| self.evaluate_term(term, x, rounding));
        terms.fold(self.bottom(), |any, term| self.apply(or, any, term, rounding))
    }

    #[inline]
    pub(super) fn evaluate_term(&self, term: &Term, x: &[f64], rounding: Rounding) -> f64 {
        self.unknowns(term)
            .fold(term.constant, |all, unknown| self.apply(term.and, all, x[unknown], rounding))
    }

    #[inline(always)]
    fn apply(&self, operator: Operator, a: f64, b: f64, rounding: Rounding) -> f64 {
        rounding.apply(operator, a, b, self.is_belief)
    }
}
