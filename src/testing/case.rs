//! A program with its goals resolved, and short ways to evaluate it.

use std::collections::BTreeMap;

use crate::confidence::Enclosure;
use crate::engine::{Engine, Solver};
use crate::limits::Budget;
use crate::oracle;
use crate::program::{Atom, GoalAnswers, Literal, Program, Rule, Symbol};
use crate::proof::{self, ProofTree, Shape};
use crate::tuning::Tuning;

pub(crate) const TOLERANCE: f64 = 1e-9;

pub(crate) struct Case {
    pub(crate) program: Program,
    pub(crate) goals: Vec<Atom>,
    pub(crate) tuning: Tuning,
}

impl Case {
    #[track_caller]
    pub(crate) fn new(text: impl ToString) -> Self {
        let text = text.to_string();
        Self::of(Program::parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}")))
    }

    pub(crate) fn of(mut program: Program) -> Self {
        let stated = program.goals().to_vec();
        Self {
            goals: stated.iter().map(|goal| program.resolve(goal)).collect(),
            program,
            tuning: Tuning::default(),
        }
    }

    pub(crate) fn tuned(self, tuning: &Tuning) -> Self {
        Self { tuning: tuning.clone(), ..self }
    }

    pub(crate) fn engine(&self) -> Engine {
        Engine::tuned(self.program.clone(), self.tuning.clone())
    }

    /// Runs `work` with a solver that has no tables yet.
    pub(crate) fn solve<T>(&self, work: impl FnOnce(&mut Solver<'_>) -> T) -> T {
        work(&mut self.engine().solver(TOLERANCE, &Budget::default()))
    }

    fn by_name(&self, found: &[GoalAnswers]) -> BTreeMap<String, Enclosure> {
        let rows =
            found.iter().flat_map(|found| (0..found.rows.len()).map(move |row| (found, row)));
        let name = |found: &GoalAnswers, row| {
            self.program.show_ground(found.goal.predicate, found.rows.args(row)).to_string()
        };
        rows.map(|(found, row)| (name(found, row), found.rows.enclosure(row))).collect()
    }

    /// The engine's answers that are not false.
    pub(crate) fn answers(&self) -> BTreeMap<String, Enclosure> {
        self.by_name(
            &self.solve(|solver| {
                self.goals.iter().map(|goal| solver.solve(goal)).collect::<Vec<_>>()
            }),
        )
    }

    pub(crate) fn oracle(&self, rounds: Option<u32>) -> BTreeMap<String, Enclosure> {
        self.by_name(
            &oracle::fixpoint(&self.program, &self.goals, rounds, TOLERANCE, &Budget::default())
                .answers,
        )
    }

    /// The ground atoms that answer the goals, and their trees.
    pub(crate) fn prove(&self, shape: Shape) -> (Vec<Atom>, ProofTree) {
        self.solve(|solver| {
            let mut atoms = Vec::new();
            for goal in &self.goals {
                let rows = solver.solve(goal).rows;
                atoms.extend(
                    (0..rows.len()).map(|row| Atom::ground(goal.predicate, rows.args(row))),
                );
            }
            let tree = proof::build(solver, &atoms, shape).unwrap();
            (atoms, tree)
        })
    }

    /// Every way to give each variable of `rule` one of the program's constants.
    pub(crate) fn substitutions(&self, rule: &Rule) -> impl Iterator<Item = Vec<Symbol>> {
        let (base, digits) = (self.program.symbols().len(), rule.variables.len() as u32);
        (0..base.pow(digits))
            .map(move |n| (0..digits).map(|at| Symbol::new(n / base.pow(at) % base)).collect())
    }

    /// Whether a literal is not false under `bindings`, by the oracle's [`model`](Self::model).
    pub(crate) fn holds(
        &self,
        literal: &Literal,
        bindings: &[Symbol],
        model: &[GoalAnswers],
    ) -> bool {
        let any = |atom: &Atom| {
            let (rows, pattern) = (&model[atom.predicate.index()].rows, atom.substitute(bindings));
            let matches =
                rows.select((0..rows.len()).filter(|&row| pattern.matches(rows.args(row))));
            matches.disjunction(self.program.predicate(atom.predicate).or_mode)
        };
        match literal {
            Literal::Positive(atom) => !any(atom).upper.is_false(),
            Literal::Negative(atom) => !any(atom).negate().upper.is_false(),
            Literal::Builtin(builtin) => {
                builtin.holds(|term| term.value(bindings), self.program.symbols())
            }
            Literal::Reading(_) | Literal::Aggregate(_) => {
                unimplemented!("no constant is new here")
            }
        }
    }

    /// The oracle's atoms for each predicate in turn.
    pub(crate) fn model(&self) -> Vec<GoalAnswers> {
        let program = &self.program;
        let open = |id| Atom::from_pattern(id, vec![None; program.predicate(id).arity]);
        let goals: Vec<Atom> = program.predicate_ids().map(open).collect();
        oracle::fixpoint(program, &goals, None, TOLERANCE, &Budget::default()).answers
    }
}
