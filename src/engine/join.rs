//! Runs the instructions of a plan, depth first. Resolution uses this to fill tables, and the
//! completed tables use it to find the derivations of an atom again.
//!
//! The call stack grows with the length of a rule's body, never with the data.

use super::plan::{Callee, Instruction, Pattern, Plan, Supply, values};
use super::relation::Matches;
use crate::confidence::{Confidence, Enclosure};
use crate::limits::{Meter, Stop};
use crate::program::{Aggregate, Program, Reading, Solutions, Symbol, Undefined, VariableId};

/// How a join treats the literals that look at finished answers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Regard {
    Plain,
    /// Every negated atom is called, but every negation is taken to be true.
    IgnoringNegation,
    /// The calls of negations, readings and aggregates are recorded.
    Watching,
}

/// How far a join has come.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'c> {
    pub(super) plan: &'c Plan,
    pub(super) done: usize,
}

impl<'c> Cursor<'c> {
    pub(super) fn start(plan: &'c Plan) -> Self {
        Self { plan, done: 0 }
    }

    #[inline(always)]
    pub(super) fn next(self) -> Self {
        Self { done: self.done + 1, ..self }
    }

    /// `None` at the end.
    #[inline(always)]
    pub(super) fn instruction(self) -> Option<&'c Instruction> {
        self.plan.instructions.get(self.done)
    }
}

/// The required methods say what a join is for, and the provided ones run it. Throughout, `value`
/// is the conjunction of the rule's confidence and the literals so far.
///
/// Plans live for `'c`, and the rows that a join reads for `'r`.
pub(super) trait Join<'c: 'r, 'r> {
    /// The values of the plan's slots.
    fn frame(&mut self) -> &mut [Symbol];

    fn meter(&mut self) -> &mut Meter;

    fn program(&self) -> &'c Program;

    fn regard(&self) -> Regard;

    /// Learns that a literal which is not positive makes this call, when [`Regard::Watching`].
    fn watch(&mut self, _pattern: &Pattern) {}

    /// Learns that a confidence has been read which is not exact.
    fn read_limit(&mut self, _plan: &Plan, _reading: &Reading) {}

    /// The atoms that match a call to tables, if they are final. If they are not, the implementer
    /// sees to it that the join goes on from `at` when it can.
    fn call(
        &mut self,
        at: Cursor<'c>,
        callee: Callee,
        pattern: &Pattern,
        value: Confidence,
    ) -> Result<Option<Matches<'r>>, Stop>;

    /// Goes on past a literal whose confidence is final but not exact.
    fn assume(&mut self, at: Cursor<'c>, value: Confidence, literal: Enclosure)
    -> Result<(), Stop>;

    /// Meets an instruction that has no value, so that there is no instance.
    fn undefined(&mut self, at: Cursor<'c>, cause: Undefined) -> Result<(), Stop>;

    /// Sees the matches of a positive literal first. Returns true if it has dealt with them all.
    fn take_all(&mut self, at: Cursor<'c>, matches: &Matches<'_>, value: Confidence) -> bool;

    /// Learns the row that a positive literal has matched.
    #[inline(always)]
    fn matched(&mut self, _pattern: &Pattern, _row: usize) {}

    /// Takes one instance of the plan's clause.
    fn conclude(&mut self, plan: &'c Plan, value: Confidence);

    #[inline(always)]
    fn advance(&mut self, at: Cursor<'c>, value: Confidence) -> Result<(), Stop> {
        match at.instruction() {
            Some(instruction) => self.execute(at, instruction, value),
            None => {
                self.conclude(at.plan, value);
                Ok(())
            }
        }
    }

    fn execute(
        &mut self,
        at: Cursor<'c>,
        instruction: &'c Instruction,
        value: Confidence,
    ) -> Result<(), Stop> {
        match instruction {
            Instruction::Match { supply, pattern } => {
                match self.select(at, supply, pattern, value)? {
                    Some(matches) => self.scan(at, pattern, value, &matches),
                    None => Ok(()),
                }
            }
            Instruction::Negate { supply, pattern, or_mode } => {
                match self.consult(at, supply, pattern, value)? {
                    Some(_) if self.regard() == Regard::IgnoringNegation => {
                        self.advance(at.next(), value)
                    }
                    Some(matches) => self.conjoin(at, value, matches.negation(*or_mode)),
                    None => Ok(()),
                }
            }
            Instruction::Compare(test) => {
                let symbols = self.program().symbols();
                match test.holds(self.frame(), symbols) {
                    Ok(true) => self.advance(at.next(), value),
                    Ok(false) => Ok(()),
                    Err(cause) => self.undefined(at, cause),
                }
            }
            _ => self.compute(at, instruction, value),
        }
    }

    /// Runs an instruction that works with numbers. It is kept apart so that the frame of
    /// [`execute`](Self::execute) stays small.
    #[inline(never)]
    fn compute(
        &mut self,
        at: Cursor<'c>,
        instruction: &'c Instruction,
        value: Confidence,
    ) -> Result<(), Stop> {
        let symbols = self.program().symbols();
        let solutions = match instruction {
            Instruction::Solve { builtin, output } => {
                builtin.solve(values(self.frame(), *output), symbols)
            }
            Instruction::Fold { supply, pattern, aggregate, output } => {
                let Some(matches) = self.consult(at, supply, pattern, value)? else {
                    return Ok(());
                };
                self.fold(aggregate, &matches, *output)
            }
            Instruction::Read { supply, pattern, reading, numbers } => {
                let Some(matches) = self.consult(at, supply, pattern, value)? else {
                    return Ok(());
                };
                return self.read(at, [pattern, numbers], reading, &matches, value);
            }
            Instruction::Weigh(formula) => {
                let own = formula.evaluate(values(self.frame(), None), symbols);
                return match own {
                    Ok(own) => self.conjoin(at, value, Enclosure::exact(own)),
                    Err(cause) => self.undefined(at, cause),
                };
            }
            Instruction::Match { .. } | Instruction::Negate { .. } | Instruction::Compare(_) => {
                unreachable!("`execute` runs these")
            }
        };
        match solutions {
            Err(cause) => self.undefined(at, cause),
            Ok(solutions) => solutions.each(symbols).try_for_each(|binding| {
                self.meter().tick()?;
                binding
                    .into_iter()
                    .for_each(|(variable, symbol)| self.frame()[variable.index()] = symbol);
                self.advance(at.next(), value)
            }),
        }
    }

    fn fold(
        &mut self,
        aggregate: &Aggregate,
        matches: &Matches<'_>,
        output: Option<VariableId>,
    ) -> Result<Solutions, Undefined> {
        let (program, rows) = (self.program(), matches.rows);
        let values = values(self.frame(), output);
        let atoms = matches.iter().map(|row| (rows.args(row), rows.confidence(row)));
        Ok(aggregate.evaluate(atoms, values, program)?.map_or(Solutions::Test(false), |number| {
            Solutions::of(aggregate.result, number, values, program.symbols())
        }))
    }

    fn read(
        &mut self,
        at: Cursor<'c>,
        [pattern, numbers]: [&Pattern; 2],
        reading: &Reading,
        matches: &Matches<'_>,
        value: Confidence,
    ) -> Result<(), Stop> {
        for row in matches.iter() {
            if !pattern.unify(matches.rows.args(row), self.frame()) {
                continue;
            }
            let Enclosure { lower, upper } = matches.rows.enclosure(row);
            if lower != upper {
                self.read_limit(at.plan, reading);
            }
            if numbers.unify(&reading.numbers(lower, self.program()), self.frame()) {
                self.advance(at.next(), value)?;
            }
        }
        Ok(())
    }

    /// Like [`select`](Self::select), for a literal that needs finished answers.
    #[inline(always)]
    fn consult(
        &mut self,
        at: Cursor<'c>,
        supply: &'c Supply,
        pattern: &Pattern,
        value: Confidence,
    ) -> Result<Option<Matches<'r>>, Stop> {
        if self.regard() == Regard::Watching {
            self.watch(pattern);
        }
        let matches = self.select(at, supply, pattern, value)?;
        self.meter().advance(matches.as_ref().map_or(0, Matches::len))?;
        Ok(matches)
    }

    #[inline(always)]
    fn select(
        &mut self,
        at: Cursor<'c>,
        supply: &'c Supply,
        pattern: &Pattern,
        value: Confidence,
    ) -> Result<Option<Matches<'r>>, Stop> {
        match supply {
            Supply::Stored(access) => Ok(Some(access.select(pattern.key(self.frame())))),
            Supply::Tabled(callee) => self.call(at, *callee, pattern, value),
        }
    }

    #[inline(always)]
    fn scan(
        &mut self,
        at: Cursor<'c>,
        pattern: &Pattern,
        value: Confidence,
        matches: &Matches<'_>,
    ) -> Result<(), Stop> {
        self.meter().advance(matches.len() + 1)?;
        let (rows, next) = (matches.rows, at.next());
        if !rows.is_exact() {
            for row in matches.iter() {
                if pattern.unify(rows.args(row), self.frame()) {
                    self.matched(pattern, row);
                    self.conjoin(at, value, rows.enclosure(row))?;
                }
            }
        } else if !self.take_all(at, matches, value) {
            let test = next.instruction().and_then(Instruction::stored_match);
            for row in matches.iter() {
                if pattern.unify(rows.args(row), self.frame())
                    && !test.is_some_and(|(access, pattern)| {
                        access.rules_out(pattern.key(self.frame()))
                    })
                {
                    self.matched(pattern, row);
                    self.advance(next, value.and(rows.confidence(row), at.plan.and_mode))?;
                }
            }
        }
        Ok(())
    }

    /// Goes on past a literal whose confidence is final, unless that is false.
    fn conjoin(
        &mut self,
        at: Cursor<'c>,
        value: Confidence,
        literal: Enclosure,
    ) -> Result<(), Stop> {
        if literal.upper.is_false() {
            Ok(())
        } else if literal.lower == literal.upper {
            self.advance(at.next(), value.and(literal.lower, at.plan.and_mode))
        } else {
            self.assume(at, value, literal)
        }
    }
}
