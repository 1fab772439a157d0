//! A program with its goals resolved, and short ways to evaluate it.

use std::collections::BTreeMap;

use crate::answers::GoalAnswers;
use crate::confidence::Enclosure;
use crate::engine::Engine;
use crate::limits::Budget;
use crate::oracle;
use crate::program::{Atom, Program};
use crate::proof::{self, ProofTree, Shape};

pub(crate) const TOLERANCE: f64 = crate::api::DEFAULT_TOLERANCE;

pub(crate) struct Case {
    pub(crate) program: Program,
    pub(crate) goals: Vec<Atom>,
}

impl Case {
    #[track_caller]
    pub(crate) fn new(text: impl ToString) -> Self {
        let text = text.to_string();
        Self::of(Program::parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}")))
    }

    pub(crate) fn of(mut program: Program) -> Self {
        let stated = program.goals().to_vec();
        Self { goals: stated.iter().map(|goal| program.resolve(goal)).collect(), program }
    }

    pub(crate) fn engine(&self) -> Engine<'_> {
        Engine::new(&self.program, TOLERANCE, Budget::default())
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
        let mut engine = self.engine();
        self.by_name(&self.goals.iter().map(|goal| engine.solve(goal)).collect::<Vec<_>>())
    }

    pub(crate) fn oracle(&self, rounds: Option<u32>) -> BTreeMap<String, Enclosure> {
        self.by_name(
            &oracle::fixpoint(&self.program, &self.goals, rounds, TOLERANCE, &Budget::default())
                .answers,
        )
    }

    /// The ground atoms that answer the goals, and their trees.
    pub(crate) fn prove(&self, shape: Shape) -> (Vec<Atom>, ProofTree) {
        let (mut engine, mut atoms) = (self.engine(), Vec::new());
        for goal in &self.goals {
            let rows = engine.solve(goal).rows;
            atoms.extend((0..rows.len()).map(|row| Atom::ground(goal.predicate, rows.args(row))));
        }
        let tree = proof::build(
            &engine.completed(&atoms).unwrap(),
            &atoms,
            shape,
            TOLERANCE,
            &Budget::default(),
        );
        (atoms, tree.unwrap())
    }
}
