//! Lays out the frame of a join, and turns each literal into an instruction.

use super::clause::Clause;
use super::instruction::{Callee, Instruction, Pattern, Plan, Slot, Supply, Test};
use super::order::{self, Item, Target};
use crate::engine::call::Positions;
use crate::engine::relation::Access;
use crate::program::{Atom, Literal, PredicateId, Program, Symbol, Term};
use crate::tuning::Tuning;

#[derive(Clone, Copy)]
pub(in crate::engine) struct Planner<'a> {
    pub(in crate::engine) program: &'a Program,
    pub(in crate::engine) tuning: &'a Tuning,
    pub(in crate::engine) target: &'a dyn Fn(PredicateId) -> Target,
}

impl Planner<'_> {
    /// The plan for calls that bind these positions of the head.
    pub(in crate::engine) fn plan(self, clause: &Clause, bound: Positions) -> Plan {
        let free = Positions::all(clause.head.terms.len()).minus(bound);
        let free: Vec<Term> = free.iter().map(|position| clause.head.terms[position]).collect();
        self.plan_concluding(clause, bound, &free)
    }

    /// A plan that has these terms as the free arguments of its conclusion.
    pub(super) fn plan_concluding(self, clause: &Clause, bound: Positions, free: &[Term]) -> Plan {
        let mut frame = Layout {
            blank: vec![Symbol::default(); clause.variables],
            bound: vec![false; clause.variables],
        };
        let mut entry = Pattern::default();
        for (at, position) in bound.iter().enumerate() {
            let slot = frame.slot(clause.head.terms[position]);
            frame.receive(&mut entry, at, slot);
        }
        let compile = |item: Item<'_>| match item {
            Item::Parameters(relation, terms) => {
                let pattern = frame.pattern(terms);
                let supply = Supply::Stored(Access::new(relation.clone(), pattern.bound));
                Instruction::Match { supply, pattern }
            }
            Item::Literal(at) => self.instruction(at, &clause.body[at], &mut frame),
        };
        let items = order::literals(clause, bound, self.target);
        let mut instructions: Vec<Instruction> = items.into_iter().map(compile).collect();
        self.add_filters(&mut instructions);

        let free: Vec<Slot> = free.iter().map(|&term| frame.slot(term)).collect();
        let last_column = match (instructions.last().and_then(Instruction::pattern), &free[..]) {
            (Some(pattern), [free]) if pattern.checks.is_empty() => {
                pattern.binds.iter().find(|(_, slot)| slot == free).map(|&(column, _)| column)
            }
            _ => None,
        };
        Plan {
            origin: clause.origin,
            confidence: clause.confidence,
            and_mode: clause.and_mode,
            has_comparison: instructions.iter().any(|instruction| instruction.test().is_some()),
            instructions,
            blank: frame.blank,
            entry,
            free,
            last_column,
        }
    }

    fn instruction(self, at: usize, literal: &Literal, frame: &mut Layout) -> Instruction {
        let mut read = |atom: &Atom| {
            let pattern = Pattern { literal: Some(at), ..frame.pattern(&atom.terms) };
            let supply = match (self.target)(atom.predicate) {
                Target::Stored(relation) => Supply::Stored(Access::new(relation, pattern.bound)),
                Target::Tabled { recursive, .. } => {
                    Supply::Tabled(Callee { predicate: atom.predicate, recursive })
                }
            };
            (supply, pattern)
        };
        match *literal {
            Literal::Positive(ref atom) => {
                let (supply, pattern) = read(atom);
                Instruction::Match { supply, pattern }
            }
            Literal::Negative(ref atom) => {
                let (supply, pattern) = read(atom);
                let or_mode = self.program.predicate(atom.predicate).or_mode;
                Instruction::Negate { supply, pattern, or_mode }
            }
            Literal::Comparison { left, comparator, right } => Instruction::Compare(Test {
                left: frame.slot(left),
                comparator,
                right: frame.slot(right),
            }),
        }
    }

    /// Gives a Bloom filter to each test of a large relation that two scans multiply.
    fn add_filters(self, instructions: &mut [Instruction]) {
        let mut scans = 0;
        for instruction in instructions {
            let Instruction::Match { supply, pattern } = instruction else { continue };
            match supply {
                _ if !pattern.binds.is_empty() => scans += 1,
                Supply::Stored(access)
                    if scans >= 2 && access.relation.size() > self.tuning.largest_unfiltered =>
                {
                    self.tuning.uses("Bloom filter");
                    access.add_filter();
                }
                Supply::Stored(_) | Supply::Tabled(_) => {}
            }
        }
    }
}

/// The frame of a plan under construction, and which of its slots have a value so far.
struct Layout {
    blank: Vec<Symbol>,
    bound: Vec<bool>,
}

impl Layout {
    fn slot(&mut self, term: Term) -> Slot {
        match term {
            Term::Variable(variable) => Slot::new(variable.index()),
            Term::Constant(symbol) => {
                self.blank.push(symbol);
                self.bound.push(true);
                Slot::new(self.blank.len() - 1)
            }
            Term::Any => unreachable!("only a negated atom has one, and its pattern skips it"),
        }
    }

    /// Lets `position` bind the slot, or be checked against it if it has a value already.
    fn receive(&mut self, pattern: &mut Pattern, position: usize, slot: Slot) {
        let was_bound = std::mem::replace(&mut self.bound[slot.index()], true);
        if was_bound { &mut pattern.checks } else { &mut pattern.binds }.push((position, slot));
    }

    fn pattern(&mut self, terms: &[Term]) -> Pattern {
        let positions = (0..terms.len()).filter(|&at| terms[at] != Term::Any);
        let slots: Vec<(usize, Slot)> = positions.map(|at| (at, self.slot(terms[at]))).collect();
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
}
