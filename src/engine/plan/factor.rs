//! Factors a linear recursion that is called from its far end (Naughton, Ramakrishnan, Sagiv and
//! Ullman's argument reduction).
//!
//! In `p(X, Y) :- e(X, Z), p(Z, Y).` the call `p(a, Y)` would make a table for each `Z` that `a`
//! reaches, each with its own copy of nearly every answer. But `Y` only passes through. So one
//! table can hold the calls that are reached, each with the conjunction of the way there, and the
//! other clauses turn those into answers to the first call. That takes one and-mode throughout,
//! which is associative, and `or=pc`, over which it distributes.

use super::clause::Clause;
use super::compile::Planner;
use super::instruction::Plan;
use crate::confidence::Mode;
use crate::engine::call::{Call, Positions};
use crate::program::{Atom, Literal, Term};

/// The plans for a call that is reached.
pub(in crate::engine) struct Factored {
    /// Each concludes the key of a further call.
    pub(in crate::engine) onward: Vec<Plan>,
    /// Each concludes the free arguments of an answer.
    pub(in crate::engine) exits: Vec<Plan>,
    pub(in crate::engine) and_mode: Mode,
}

impl Factored {
    /// `None` unless the call leaves just the pivots free, and those do nothing but pass through.
    pub(in crate::engine) fn new(
        planner: Planner<'_>,
        clauses: &[Clause],
        pivots: Positions,
        call: &Call,
    ) -> Option<Self> {
        let (program, id) = (planner.program, call.predicate);
        let (predicate, component) = (program.predicate(id), program.component_of(id));
        let mode = program.rule(*predicate.rules.first()?).and_mode;
        let fits = !pivots.is_empty()
            && !call.bound.is_empty()
            && call.bound.minus(pivots) == call.bound
            && call.bound.len() + pivots.len() == predicate.arity
            && component.predicates.len() == 1
            && !component.inexact
            && mode != Mode::MutualExclusion
            && program.rules_of(id).all(|rule| rule.and_mode == mode && program.is_plain(rule));
        if !fits {
            return None;
        }

        let mut factored = Self { onward: Vec::new(), exits: Vec::new(), and_mode: mode };
        for clause in clauses {
            let is_recursive =
                |literal: &Literal| literal.atom().is_some_and(|atom| atom.predicate == id);
            let (recursive, body): (Vec<_>, Vec<_>) =
                clause.body.iter().cloned().partition(is_recursive);
            let rest = Clause { body, and_mode: mode, ..clause.clone() };
            match &recursive[..] {
                [] => factored.exits.push(planner.plan(&rest, call.bound)?),
                [Literal::Positive(Atom { terms, .. })] => {
                    let key: Vec<Term> =
                        call.bound.iter().map(|position| terms[position]).collect();
                    let given = || call.bound.iter().map(|position| &rest.head.terms[position]);
                    let passes = |position: usize| {
                        let term = &terms[position];
                        matches!(term, Term::Variable(_))
                            && rest.head.terms.iter().filter(|other| *other == term).count() == 1
                            && !key.iter().chain(rest.body_terms()).any(|other| other == term)
                    };
                    let is_bound = |term: &Term| {
                        matches!(term, Term::Constant(_))
                            || given().chain(rest.positive_terms()).any(|other| other == term)
                    };
                    if !pivots.iter().all(passes) || !key.iter().all(is_bound) {
                        return None;
                    }
                    factored.onward.push(planner.plan_concluding(&rest, call.bound, &key)?);
                }
                _ => return None,
            }
        }
        Some(factored)
    }
}
