//! Chooses the order of a join from what is bound and from the sizes of relations.

use std::sync::Arc;

use super::clause::Clause;
use crate::engine::call::Positions;
use crate::engine::relation::Relation;
use crate::program::{Atom, Literal, PredicateId, Term};
use crate::tuning::{CROSS_PRODUCT_PENALTY, OPEN_CALL_PENALTY};

/// Where the atoms of a predicate are to be found.
pub(in crate::engine) enum Target {
    Stored(Arc<Relation>),
    /// In tables, which together hold about `size` atoms.
    Tabled {
        recursive: bool,
        size: f64,
    },
}

#[derive(Clone, Copy)]
pub(super) enum Item<'a> {
    /// By its position in the body.
    Literal(usize),
    Parameters(&'a Arc<Relation>, &'a [Term]),
}

/// A positive atom that is yet to be placed.
struct Candidate<'a> {
    item: Item<'a>,
    terms: &'a [Term],
    target: Target,
    /// Its answers are among those of the very table that the join fills.
    reads_own_table: bool,
}

/// Greedy: tests as soon as their variables are bound, then the atom with the fewest matches.
pub(super) fn literals<'a>(
    clause: &'a Clause,
    call: Positions,
    target: &dyn Fn(PredicateId) -> Target,
) -> Vec<Item<'a>> {
    let mut known = Known(vec![false; clause.variables]);
    call.iter().for_each(|position| known.learn(clause.head.terms[position]));

    let mut tests: Vec<usize> = Vec::new();
    let mut candidates: Vec<Candidate<'_>> = Vec::new();
    if let Some((relation, terms)) = &clause.parameters {
        let (item, target) = (Item::Parameters(relation, terms), Target::Stored(relation.clone()));
        candidates.push(Candidate { item, terms, target, reads_own_table: false });
    }
    for (at, literal) in clause.body.iter().enumerate() {
        match literal {
            Literal::Positive(atom) => {
                let target = target(atom.predicate);
                let reads_own_table = matches!(target, Target::Tabled { .. })
                    && repeats_call(atom, &clause.head, call);
                candidates.push(Candidate {
                    item: Item::Literal(at),
                    terms: &atom.terms,
                    target,
                    reads_own_table,
                });
            }
            Literal::Negative(_) | Literal::Comparison { .. } => tests.push(at),
        }
    }
    // Comparisons are cheaper than negations, which can need a table.
    tests.sort_by_key(|&test| clause.body[test].atom().is_some());

    let mut order = Vec::new();
    let mut is_first = true;
    loop {
        order.extend(
            tests.extract_if(.., |test| known.can_test(&clause.body[*test])).map(Item::Literal),
        );
        // Reading its own table first, a rule has one consumer and makes no further calls.
        let own = candidates.iter().position(|candidate| is_first && candidate.reads_own_table);
        let Some(next) = own.or_else(|| known.cheapest(&candidates)) else { return order };
        let chosen = candidates.remove(next);
        chosen.terms.iter().for_each(|&term| known.learn(term));
        order.push(chosen.item);
        is_first = false;
    }
}

fn repeats_call(atom: &Atom, head: &Atom, call: Positions) -> bool {
    atom.predicate == head.predicate
        && call.iter().all(|position| atom.terms[position] == head.terms[position])
}

/// Which variables are bound.
struct Known(Vec<bool>);

impl Known {
    fn learn(&mut self, term: Term) {
        if let Term::Variable(variable) = term {
            self.0[variable.index()] = true;
        }
    }

    fn has(&self, term: Term) -> bool {
        !matches!(term, Term::Variable(variable) if !self.0[variable.index()])
    }

    fn can_test(&self, test: &Literal) -> bool {
        test.terms().all(|&term| self.has(term))
    }

    fn cheapest(&self, candidates: &[Candidate<'_>]) -> Option<usize> {
        if candidates.len() == 1 {
            // No choice, so no statistics to gather.
            return Some(0);
        }
        let anything_known = self.0.contains(&true);
        let costs = candidates.iter().map(|candidate| self.cost(candidate, anything_known));
        costs.enumerate().min_by(|(_, a), (_, b)| a.total_cmp(b)).map(|(at, _)| at)
    }

    fn cost(&self, Candidate { terms, target, .. }: &Candidate<'_>, anything_known: bool) -> f64 {
        let bound: Positions =
            (0..terms.len()).filter(|&position| self.has(terms[position])).collect();
        let free = terms.len() - bound.len();
        let matches = match target {
            Target::Stored(_) if free == 0 => return 0.0,
            Target::Tabled { .. } if free == 0 => return 1.5,
            Target::Stored(relation) => relation.fan_out(bound),
            Target::Tabled { size, .. } if bound.is_empty() => size * OPEN_CALL_PENALTY,
            Target::Tabled { size, .. } => 1.0 + size.powf(free as f64 / terms.len() as f64),
        };
        let connected = bound.iter().any(|position| matches!(terms[position], Term::Variable(_)));
        if anything_known && !connected && matches > 1.0 {
            matches * CROSS_PRODUCT_PENALTY
        } else {
            matches
        }
    }
}
