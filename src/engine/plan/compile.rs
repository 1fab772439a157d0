//! Lays out the frame of a join, and turns each literal into an instruction.

use std::sync::{Arc, OnceLock};

use super::clause::Clause;
use super::instruction::{Callee, Instruction, Pattern, Plan, Recovery, Slot, Supply, Test};
use super::order::{Item, Target};
use crate::engine::call::Positions;
use crate::engine::catalog::cached;
use crate::engine::relation::Access;
use crate::program::{
    Atom, Builtin, Known, Literal, PredicateId, Program, Symbol, Term, VariableId,
};
use crate::tuning::Tuning;

#[derive(Clone, Copy)]
pub(in crate::engine) struct Planner<'a> {
    pub(in crate::engine) program: &'a Program,
    pub(in crate::engine) tuning: &'a Tuning,
    pub(in crate::engine) target: &'a dyn Fn(PredicateId) -> Target,
}

impl Planner<'_> {
    /// The plan for calls that bind these positions of the head. There is none if they leave a
    /// variable free, and then no safe call fits the clause's head.
    pub(in crate::engine) fn plan(self, clause: &Clause, bound: Positions) -> Option<Plan> {
        let free = Positions::all(clause.head.terms.len()).minus(bound);
        let free: Vec<Term> = free.iter().map(|position| clause.head.terms[position]).collect();
        self.plan_concluding(clause, bound, &free)
    }

    /// A plan that has these terms as the free arguments of its conclusion.
    pub(super) fn plan_concluding(
        self,
        clause: &Clause,
        bound: Positions,
        free: &[Term],
    ) -> Option<Plan> {
        let mut frame = Layout {
            blank: vec![Symbol::default(); clause.variables],
            bound: vec![false; clause.variables],
        };
        let (mut entry, mut known) = (Pattern::default(), Known::nothing(clause.variables));
        for (at, position) in bound.iter().enumerate() {
            let slot = frame.slot(clause.head.terms[position]);
            frame.receive(&mut entry, at, slot);
            known.learn([&clause.head.terms[position]]);
        }
        let all = clause.items(self.program);
        let mut items = self.order(clause, bound, &known, &all);
        let is_whole = items.len() == all.len();
        items.extend(clause.formula.iter().map(|_| Item::Weight));
        let instructions = self.instructions(clause, &items, &mut frame);
        let needed = free.iter().chain(clause.formula.iter().flat_map(|formula| formula.terms()));
        if !is_whole || needed.into_iter().any(|&term| frame.output(term).is_some()) {
            return None;
        }

        let free: Vec<Slot> = free.iter().map(|&term| frame.slot(term)).collect();
        let last_column = match (instructions.last().and_then(Instruction::pattern), &free[..]) {
            (Some(pattern), [free]) if pattern.checks.is_empty() => {
                pattern.binds.iter().find(|(_, slot)| slot == free).map(|&(column, _)| column)
            }
            _ => None,
        };
        let recovery = instructions.iter().any(Instruction::can_be_undefined).then(|| {
            let (clause, rests) = (Arc::new(clause.clone()), Vec::new());
            Recovery { clause, known, items, rests, is_rest: false }.with_room()
        });
        Some(Plan {
            origin: clause.origin,
            confidence: clause.confidence,
            and_mode: clause.and_mode,
            recovery,
            instructions,
            blank: frame.blank,
            entry,
            free,
            last_column,
        })
    }

    /// The plan for what is left of `plan` when an instruction that is not the last is undefined:
    /// all that can do without its result, and then that instruction again. Its frame starts like
    /// that of `plan`.
    #[cold]
    pub(in crate::engine) fn rest<'p>(
        self,
        plan: &Plan,
        recovery: &'p Recovery,
        at: usize,
    ) -> &'p Plan {
        cached(&recovery.rests[at], || {
            let (clause, known) = (recovery.clause.clone(), recovery.known(at));
            let end = recovery.items.len() - usize::from(recovery.is_rest);
            let mut items =
                self.order(&clause, Positions::NONE, &known, &recovery.items[at + 1..end]);
            items.push(recovery.items[at]);
            let mut frame =
                Layout { blank: plan.blank.clone(), bound: vec![true; plan.blank.len()] };
            known.missing().for_each(|variable| frame.bound[variable.index()] = false);
            Plan {
                instructions: self.instructions(&clause, &items, &mut frame),
                recovery: Some(
                    Recovery { clause, known, items, rests: Vec::new(), is_rest: true }.with_room(),
                ),
                blank: frame.blank,
                entry: Pattern::default(),
                free: Vec::new(),
                last_column: None,
                ..*plan
            }
        })
    }

    fn instructions(self, clause: &Clause, items: &[Item], frame: &mut Layout) -> Vec<Instruction> {
        let compile = |&item: &Item| match item {
            Item::Literal(at) => Some(self.instruction(at, &clause.body[at], frame)),
            Item::Weight => clause.formula.clone().map(Instruction::Weigh),
            Item::Parameters => clause.parameters.as_ref().map(|(relation, terms)| {
                let pattern = frame.pattern(terms);
                let supply = Supply::Stored(Access::new(relation.clone(), pattern.bound));
                Instruction::Match { supply, pattern }
            }),
        };
        let mut instructions: Vec<Instruction> = items.iter().filter_map(compile).collect();
        self.add_filters(&mut instructions);
        instructions
    }

    fn instruction(self, at: usize, literal: &Literal, frame: &mut Layout) -> Instruction {
        let mut read = |&Atom { predicate, ref terms }: &Atom| {
            let pattern = Pattern { literal: Some(at), predicate, ..frame.pattern(terms) };
            let supply = match (self.target)(predicate) {
                Target::Stored(relation) => Supply::Stored(Access::new(relation, pattern.bound)),
                Target::Tabled { recursive, .. } => Supply::Tabled(Callee { recursive }),
            };
            (supply, pattern)
        };
        match literal {
            Literal::Positive(atom) => {
                let (supply, pattern) = read(atom);
                Instruction::Match { supply, pattern }
            }
            Literal::Negative(atom) => {
                let (supply, pattern) = read(atom);
                let or_mode = self.program.predicate(atom.predicate).or_mode;
                Instruction::Negate { supply, pattern, or_mode }
            }
            Literal::Reading(reading) => {
                let ((supply, pattern), mut numbers) = (read(&reading.atom), Pattern::default());
                for (at, &term) in
                    reading.bounds.iter().enumerate().filter(|(_, term)| **term != Term::Any)
                {
                    let slot = frame.slot(term);
                    frame.receive(&mut numbers, at, slot);
                }
                Instruction::Read {
                    supply,
                    pattern,
                    reading: reading.clone().into(),
                    numbers: numbers.into(),
                }
            }
            Literal::Aggregate(aggregate) => {
                let ((supply, pattern), output) = (read(&aggregate.atom), frame.bind(literal));
                Instruction::Fold { supply, pattern, aggregate: aggregate.clone(), output }
            }
            Literal::Builtin(builtin) => match (builtin, frame.bind(literal)) {
                (&Builtin::Comparison { left, comparator, right }, None) => {
                    Instruction::Compare(Test {
                        left: frame.slot(left),
                        comparator,
                        right: frame.slot(right),
                    })
                }
                (_, output) => Instruction::Solve { builtin: builtin.clone(), output },
            },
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

impl Recovery {
    fn with_room(mut self) -> Box<Self> {
        self.rests.resize_with(self.items.len(), OnceLock::new);
        Box::new(self)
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
            Term::Any => unreachable!("a pattern skips it"),
        }
    }

    /// The variable, if the term is one that has no value yet.
    fn output(&self, term: Term) -> Option<VariableId> {
        match term {
            Term::Variable(variable) if !self.bound[variable.index()] => Some(variable),
            _ => None,
        }
    }

    /// Lets a literal bind the one variable that it has free, if it has one.
    fn bind(&mut self, literal: &Literal) -> Option<VariableId> {
        let output = literal.terms().find_map(|&term| self.output(term))?;
        self.bound[output.index()] = true;
        Some(output)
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
