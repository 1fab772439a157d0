//! Chooses the order of a join from what is bound and from the sizes of relations.

use std::sync::Arc;

use super::clause::{Clause, Origin};
use super::compile::Planner;
use crate::engine::call::Positions;
use crate::engine::relation::Relation;
use crate::program::{Atom, Known, Literal, Program, Term};
use crate::tuning::{CROSS_PRODUCT_PENALTY, OPEN_CALL_PENALTY, UNKNOWN_RANGE};

/// Where the atoms of a predicate are to be found.
pub(in crate::engine) enum Target {
    Stored(Arc<Relation>),
    /// In tables, which together hold about `size` atoms.
    Tabled {
        recursive: bool,
        size: f64,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Item {
    /// By its position in the body.
    Literal(usize),
    Parameters,
    /// The rule's computed confidence.
    Weight,
}

impl Clause {
    /// All that a join has to do, in the order that breaks ties.
    ///
    /// Which instances a join meets decides which faults it reports. So where arithmetic can fail,
    /// that order is not the written one.
    pub(super) fn items(&self, program: &Program) -> Vec<Item> {
        let mut literals: Vec<usize> = (0..self.body.len()).collect();
        if program.is_extended() {
            let names: Vec<String> = match self.origin {
                Origin::Rule(id) => Known::nothing(self.variables)
                    .missing()
                    .map(|variable| match variable.index() < program.rule(id).variables.len() {
                        true => program.rule(id).written_name(variable).to_owned(),
                        false => "_".to_owned(),
                    })
                    .collect(),
                Origin::Facts | Origin::Family(_) => Vec::new(),
            };
            literals.sort_by_cached_key(|&at| program.show_literal(&self.body[at], &names));
        }
        let parameters = self.parameters.iter().map(|_| Item::Parameters);
        parameters.chain(literals.into_iter().map(Item::Literal)).collect()
    }

    pub(super) fn terms(&self, item: Item) -> Vec<&Term> {
        match item {
            Item::Literal(at) => self.body[at].terms().collect(),
            Item::Parameters => self.parameters.iter().flat_map(|(_, terms)| terms).collect(),
            Item::Weight => Vec::new(),
        }
    }
}

/// Something that can have many matches, and is yet to be placed.
struct Candidate<'a> {
    item: Item,
    terms: &'a [Term],
    /// `between` has none.
    target: Option<Target>,
    /// See [`Program::runaways`].
    is_runaway: bool,
}

struct Ordering<'a> {
    planner: Planner<'a>,
    clause: &'a Clause,
    known: Known,
}

impl Planner<'_> {
    /// Greedy: tests as soon as their variables are bound, then the atom with the fewest matches.
    /// It leaves out the items that never have what they need.
    pub(super) fn order(
        self,
        clause: &Clause,
        call: Positions,
        known: &Known,
        items: &[Item],
    ) -> Vec<Item> {
        let runaways = match clause.origin {
            Origin::Rule(id) if self.program.is_extended() => {
                self.program.runaways(self.program.rule(id))
            }
            _ => Vec::new(),
        };
        let (mut tests, mut candidates) = (Vec::new(), Vec::new());
        for &item in items {
            let (terms, target, is_runaway) = match (item, &clause.parameters) {
                (Item::Parameters, Some((relation, terms))) => {
                    (&terms[..], Some(Target::Stored(relation.clone())), false)
                }
                (Item::Literal(at), _) => {
                    let (literal, is_runaway) = (&clause.body[at], runaways.get(at) == Some(&true));
                    match (literal, literal.atom()) {
                        (Literal::Builtin(builtin), _) if builtin.range().is_some() => {
                            (&[][..], None, false)
                        }
                        (_, Some(atom)) if is_runaway || literal.matched().is_some() => {
                            (&atom.terms[..], Some((self.target)(atom.predicate)), is_runaway)
                        }
                        _ => {
                            tests.push(at);
                            continue;
                        }
                    }
                }
                _ => continue,
            };
            candidates.push(Candidate { item, terms, target, is_runaway });
        }
        // Comparisons are cheaper than negations, which can need a table.
        tests.sort_by_key(|&test| clause.body[test].atom().is_some());

        let mut ordering = Ordering { planner: self, clause, known: known.clone() };
        let (mut order, mut is_first) = (Vec::new(), true);
        loop {
            let item = if let Some(at) =
                tests.iter().position(|&at| ordering.is_ready(Item::Literal(at)))
            {
                Item::Literal(tests.remove(at))
            } else {
                let own =
                    std::mem::take(&mut is_first).then(|| ordering.own_table(&candidates, call));
                let Some(next) = own.flatten().or_else(|| ordering.cheapest(&candidates)) else {
                    return order;
                };
                candidates.remove(next).item
            };
            ordering.known.learn(clause.terms(item));
            order.push(item);
        }
    }
}

impl Ordering<'_> {
    fn literal(&self, item: Item) -> Option<&Literal> {
        match item {
            Item::Literal(at) => Some(&self.clause.body[at]),
            Item::Parameters | Item::Weight => None,
        }
    }

    fn is_ready(&self, item: Item) -> bool {
        let (Planner { program, target, .. }, is_known) =
            (self.planner, |term| self.known.has(term));
        let can_call = |atom: &Atom| {
            program.can_call(atom, is_known) || matches!(target(atom.predicate), Target::Stored(_))
        };
        self.literal(item).is_none_or(|literal| {
            literal.has_inputs(is_known) && literal.atom().is_none_or(can_call)
        })
    }

    /// An atom whose answers are among those of the very table that the join fills. Reading that
    /// first, a rule has one consumer and makes no further calls.
    fn own_table(&self, candidates: &[Candidate<'_>], call: Positions) -> Option<usize> {
        let head = &self.clause.head;
        let repeats_call = |atom: &Atom| {
            atom.predicate == head.predicate
                && call.iter().all(|position| atom.terms[position] == head.terms[position])
        };
        candidates.iter().position(|candidate| {
            matches!(candidate.target, Some(Target::Tabled { .. }))
                && self
                    .literal(candidate.item)
                    .and_then(Literal::positive)
                    .is_some_and(repeats_call)
                && self.is_ready(candidate.item)
        })
    }

    fn cheapest(&self, candidates: &[Candidate<'_>]) -> Option<usize> {
        let ready: Vec<usize> =
            (0..candidates.len()).filter(|&at| self.is_ready(candidates[at].item)).collect();
        let is_variable = |term: &Term| matches!(term, Term::Variable(_));
        // A runaway waits for all but the atoms that would be scanned whole for want of its
        // answers.
        let must_wait = |runaway: &Candidate<'_>| {
            let others = ready.iter().map(|&at| &candidates[at]).filter(|other| !other.is_runaway);
            others.into_iter().any(|other| {
                let mut variables = other.terms.iter().filter(|term| is_variable(term));
                variables.clone().any(|&term| self.known.has(term))
                    || !variables.any(|term| runaway.terms.contains(term))
            })
        };
        let is_due = |&&at: &&usize| !(candidates[at].is_runaway && must_wait(&candidates[at]));
        if let [only] = ready[..] {
            // No choice, so no statistics to gather.
            return Some(only);
        }
        let costs = ready.iter().filter(is_due).map(|&at| (at, self.cost(&candidates[at])));
        costs.min_by(|(_, a), (_, b)| a.total_cmp(b)).map(|(at, _)| at)
    }

    fn cost(&self, Candidate { item, terms, target, .. }: &Candidate<'_>) -> f64 {
        let bound: Positions =
            (0..terms.len()).filter(|&position| self.known.has(terms[position])).collect();
        let free = terms.len() - bound.len();
        let (matches, inputs): (f64, Vec<Term>) = match target {
            Some(Target::Stored(_)) if free == 0 => return 0.0,
            Some(Target::Tabled { .. }) if free == 0 => return 1.5,
            Some(target) => {
                let matches = match target {
                    Target::Stored(relation) => relation.fan_out(bound),
                    Target::Tabled { size, .. } if bound.is_empty() => size * OPEN_CALL_PENALTY,
                    Target::Tabled { size, .. } => {
                        1.0 + size.powf(free as f64 / terms.len() as f64)
                    }
                };
                (matches, bound.iter().map(|position| terms[position]).collect())
            }
            None => match self.clause.terms(*item)[..] {
                [&low, &high, &value] if !self.known.has(value) => {
                    (self.range(low, high), vec![low, high])
                }
                _ => return -1.0,
            },
        };
        let connected = inputs.iter().any(|term| matches!(term, Term::Variable(_)));
        if self.known.has_any() && !connected && matches > 1.0 {
            matches * CROSS_PRODUCT_PENALTY
        } else {
            matches
        }
    }

    /// How many whole numbers there are from one term to another.
    fn range(&self, low: Term, high: Term) -> f64 {
        let value = |term: Term| match term {
            Term::Constant(symbol) => self.planner.program.symbols().number(symbol).ok(),
            Term::Variable(_) | Term::Any => None,
        };
        value(low)
            .zip(value(high))
            .map_or(UNKNOWN_RANGE, |(low, high)| high.to_f64() - low.to_f64() + 1.0)
    }
}
