//! Compiles a clause, for one pattern of bound arguments, into the steps of a join.

mod clause;
mod factor;
mod order;
mod profile;
mod split;

use std::sync::Arc;

pub(super) use clause::{Clause, Origin, clauses_of};
pub(super) use factor::Factored;
pub(super) use profile::Profile;
pub(super) use split::{is_cheaper_whole, split};

use super::call::{Call, Positions};
use super::filter::Filter;
use super::index::{Index, Selection};
use super::relation::Relation;
use crate::confidence::{Confidence, Mode};
use crate::program::{Comparator, Literal, PredicateId, Program, Symbol, Term, index_type};

index_type! {
    /// A place in the frame of a join. The clause's variables come first, then its constants.
    Slot
}

/// Where the atoms of a body literal come from.
pub(super) enum Target {
    Stored(Arc<Relation>),
    /// From tables, which together hold about `size` atoms.
    Tabled {
        recursive: bool,
        size: f64,
    },
}

/// How one atom meets the frame.
#[derive(Default)]
pub(super) struct Pattern {
    /// The positions whose constants are known beforehand, and where they are.
    pub(super) bound: Positions,
    key: Vec<Slot>,
    /// The positions that give a variable its value.
    binds: Vec<(usize, Slot)>,
    /// The positions that must equal a slot: later occurrences of those variables.
    checks: Vec<(usize, Slot)>,
    /// Which literal of the rule's body this is, if any.
    pub(super) literal: Option<usize>,
}

impl Pattern {
    #[inline(always)]
    pub(super) fn key(&self, frame: &[Symbol]) -> impl Iterator<Item = Symbol> {
        self.key.iter().map(|slot| frame[slot.index()])
    }

    pub(super) fn call(&self, predicate: PredicateId, frame: &[Symbol]) -> Call {
        Call { predicate, bound: self.bound, key: self.key(frame).collect() }
    }

    /// Unifies with an atom that has the right key.
    #[inline(always)]
    pub(super) fn unify(&self, args: &[Symbol], frame: &mut [Symbol]) -> bool {
        for &(position, slot) in &self.binds {
            frame[slot.index()] = args[position];
        }
        self.checks.iter().all(|&(position, slot)| frame[slot.index()] == args[position])
    }
}

/// A relation, with the index that a step reads it through.
pub(super) struct Access {
    relation: Arc<Relation>,
    index: Arc<Index>,
    /// Present where the step only tests, deep enough in its join to be run often.
    filter: Option<Arc<Filter>>,
}

impl Access {
    /// Whether the step can be seen at a glance to find nothing.
    #[inline(always)]
    pub(super) fn rules_out(&self, pattern: &Pattern, frame: &[Symbol]) -> bool {
        self.filter.as_ref().is_some_and(|filter| !filter.may_hold(pattern.key(frame)))
    }

    #[inline(always)]
    pub(super) fn select(&self, pattern: &Pattern, frame: &[Symbol]) -> Selection<'_> {
        self.index.find(self.relation.rows(), pattern.key(frame))
    }
}

pub(super) enum Supply {
    Stored(Access),
    /// The tables of a lower component, which complete before they are read.
    Lower(PredicateId),
    /// The tables of the caller's own component, which can still be growing.
    Recursive(PredicateId),
}

pub(super) enum Step {
    Match { supply: Supply, pattern: Pattern },
    Negate { supply: Supply, pattern: Pattern, or_mode: Mode },
    Compare { left: Slot, comparator: Comparator, right: Slot },
}

pub(super) struct Plan {
    pub(super) origin: Origin,
    pub(super) confidence: Confidence,
    pub(super) and_mode: Mode,
    pub(super) steps: Vec<Step>,
    /// The frame before any variable is bound.
    blank: Vec<Symbol>,
    /// Unifies the head with the key of a call.
    entry: Pattern,
    /// The head's arguments, and those of them that the call leaves free.
    head: Vec<Slot>,
    pub(super) free: Vec<Slot>,
    /// Set if the last step does nothing but supply the one free argument: from this column.
    pub(super) last_column: Option<usize>,
}

impl Plan {
    pub(super) fn new(
        program: &Program,
        clause: &Clause,
        bound: Positions,
        target: &dyn Fn(PredicateId) -> Target,
    ) -> Self {
        let mut frame = Layout {
            blank: vec![Symbol::default(); clause.variables],
            bound: vec![false; clause.variables],
        };
        let head: Vec<Slot> =
            clause.head.terms.iter().filter_map(|&term| frame.slot(term)).collect();
        let mut entry = Pattern::default();
        for (at, position) in bound.iter().enumerate() {
            frame.receive(&mut entry, at, head[position]);
        }
        let steps =
            order::literals(clause, bound, target).into_iter().filter_map(|item| match item {
                order::Item::Parameters(relation, terms) => {
                    let pattern = frame.pattern(terms);
                    Some(Step::Match { supply: stored(relation.clone(), &pattern), pattern })
                }
                order::Item::Literal(at) => frame.step(program, at, &clause.body[at], target),
            });
        let mut steps: Vec<Step> = steps.collect();
        add_filters(&mut steps);
        let free =
            Positions::all(head.len()).minus(bound).iter().map(|position| head[position]).collect();
        let Clause { confidence, and_mode, .. } = *clause;
        Self {
            origin: clause.origin,
            confidence,
            and_mode,
            steps,
            blank: frame.blank,
            entry,
            head,
            free,
            last_column: None,
        }
        .with_last_column()
    }

    /// The plan with these terms as the free arguments of its conclusion.
    fn concluding(mut self, terms: &[Term]) -> Self {
        let mut frame = Layout { blank: self.blank, bound: Vec::new() };
        self.free = terms.iter().filter_map(|&term| frame.slot(term)).collect();
        Self { blank: frame.blank, ..self }.with_last_column()
    }

    fn with_last_column(self) -> Self {
        let last_column = match (self.steps.last(), &self.free[..]) {
            (Some(Step::Match { pattern, .. }), [free]) if pattern.checks.is_empty() => {
                pattern.binds.iter().find(|(_, slot)| slot == free).map(|&(column, _)| column)
            }
            _ => None,
        };
        Self { last_column, ..self }
    }

    /// Makes `frame` the start of a join for the call with this key, if the head unifies with it.
    #[inline]
    pub(super) fn enter(&self, key: &[Symbol], frame: &mut Vec<Symbol>) -> bool {
        frame.clone_from(&self.blank);
        self.entry.unify(key, frame)
    }
}

fn stored(relation: Arc<Relation>, pattern: &Pattern) -> Supply {
    Supply::Stored(Access { index: relation.index(pattern.bound).clone(), relation, filter: None })
}

/// Gives a filter to each test of a large relation that two scans multiply.
fn add_filters(steps: &mut [Step]) {
    let mut scans = 0;
    for step in steps {
        let Step::Match { supply, pattern } = step else { continue };
        match supply {
            _ if !pattern.binds.is_empty() => scans += 1,
            Supply::Stored(access) if scans >= 2 && access.relation.rows().len() > 1000 => {
                access.filter = Some(access.relation.filter().clone());
            }
            _ => {}
        }
    }
}

/// The frame of a plan under construction, and which of its slots have a value so far.
struct Layout {
    blank: Vec<Symbol>,
    bound: Vec<bool>,
}

impl Layout {
    fn slot(&mut self, term: Term) -> Option<Slot> {
        match term {
            Term::Variable(variable) => Some(Slot::new(variable.index())),
            Term::Constant(symbol) => {
                self.blank.push(symbol);
                self.bound.push(true);
                Some(Slot::new(self.blank.len() - 1))
            }
            Term::Any => None,
        }
    }

    /// Lets `position` bind the slot, or be checked against it if it has a value already.
    fn receive(&mut self, pattern: &mut Pattern, position: usize, slot: Slot) {
        let was_bound = std::mem::replace(&mut self.bound[slot.index()], true);
        if was_bound { &mut pattern.checks } else { &mut pattern.binds }.push((position, slot));
    }

    fn pattern(&mut self, terms: &[Term]) -> Pattern {
        let slots: Vec<_> = terms
            .iter()
            .enumerate()
            .filter_map(|(at, &term)| Some((at, self.slot(term)?)))
            .collect();
        let (known, unknown): (Vec<_>, Vec<_>) =
            slots.into_iter().partition(|(_, slot)| self.bound[slot.index()]);
        let mut pattern = Pattern {
            bound: known.iter().map(|&(position, _)| position).collect(),
            key: known.iter().map(|&(_, slot)| slot).collect(),
            ..Pattern::default()
        };
        for (position, slot) in unknown {
            self.receive(&mut pattern, position, slot);
        }
        pattern
    }

    fn step(
        &mut self,
        program: &Program,
        at: usize,
        literal: &Literal,
        target: &dyn Fn(PredicateId) -> Target,
    ) -> Option<Step> {
        let atom = match *literal {
            Literal::Positive(ref atom) | Literal::Negative(ref atom) => atom,
            Literal::Comparison { left, comparator, right } => {
                return Some(Step::Compare {
                    left: self.slot(left)?,
                    comparator,
                    right: self.slot(right)?,
                });
            }
        };
        let pattern = Pattern { literal: Some(at), ..self.pattern(&atom.terms) };
        let supply = match target(atom.predicate) {
            Target::Stored(relation) => stored(relation, &pattern),
            Target::Tabled { recursive: false, .. } => Supply::Lower(atom.predicate),
            Target::Tabled { recursive: true, .. } => Supply::Recursive(atom.predicate),
        };
        Some(match literal {
            Literal::Negative(_) => {
                Step::Negate { supply, pattern, or_mode: program.predicate(atom.predicate).or_mode }
            }
            _ => Step::Match { supply, pattern },
        })
    }
}
