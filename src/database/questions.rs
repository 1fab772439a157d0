//! What a database can be asked.

use std::slice;
use std::time::{Duration, Instant};

use super::goals::{Asked, unless_faulty};
use super::{Database, Options, requests};
use crate::certificate::{self, Verification};
use crate::confidence::Mode;
use crate::diagnostic::{Diagnostic, Error};
use crate::engine::Solver;
use crate::program::{Atom, Program};
use crate::proof::{self, ProofTree, Shape};
use crate::results::{
    Analysis, Answers, Certificate, Check, ImpactReport, Proof, Scope, Setting, Statistics,
};
use crate::syntax::Goal;
use crate::{check, impact, oracle, why_not};

/// One question while the engine works on it.
struct Question<'a> {
    solver: Solver<'a>,
    options: &'a Options,
    /// The goals, in the terms of the solver's program.
    atoms: &'a [Atom],
    goal_warnings: Vec<Diagnostic>,
    solve_time: Duration,
}

impl Question<'_> {
    fn answers(&mut self) -> Result<Answers, Error> {
        let start = Instant::now();
        let found = self.atoms.iter().map(|atom| self.solver.solve(atom)).collect();
        self.solve_time = start.elapsed();
        Ok(Answers::new(self.setting()?, found, Scope::Asked))
    }

    fn setting(&self) -> Result<Setting, Error> {
        let warnings = [&self.goal_warnings[..], &self.solver.warnings()].concat();
        self.options.setting(self.solver.program().clone(), warnings)
    }

    fn proof(&mut self, goal: &Goal, shape: Shape) -> Result<Proof, Error> {
        let answers = self.answers()?;
        let mut proof = Proof {
            setting: answers.setting.clone(),
            goal: goal.clone(),
            shape,
            tree: ProofTree::default(),
            why_not: None,
            left_out: 0,
            stop: answers.stop().cloned(),
        };
        if proof.stop.is_some() {
            return Ok(proof);
        }
        let atoms: Vec<Atom> =
            answers.iter().map(|answer| Atom::ground(answer.predicate, answer.args)).collect();
        match proof::build(&mut self.solver, &atoms, shape) {
            Ok(tree) => (proof.tree, proof.left_out) = (tree, answers.left_out()),
            Err(stop) => return Ok(Proof { stop: Some(stop), ..proof }),
        }
        if matches!(shape, Shape::Rounds(_)) && !goal.is_ground() {
            proof.tree.drop_false_roots();
        }
        if answers.are_all_false() {
            proof.why_not =
                Some(why_not::explain(&mut self.solver, &self.atoms[0], &goal.variables()));
        }
        Ok(proof)
    }
}

impl Options {
    fn setting(&self, program: Program, warnings: Vec<Diagnostic>) -> Result<Setting, Error> {
        let warnings = unless_faulty(warnings)?;
        Ok(Setting { program, tolerance: self.tolerance, selection: self.selection, warnings })
    }
}

/// When a limit is hit, a result holds what is known and has a [`Shortfall`](crate::Shortfall).
/// Where nothing is known until the end, the question fails with [`Error::Stopped`].
impl Database {
    fn ask<T>(
        &mut self,
        asked: Asked<'_>,
        options: &Options,
        work: impl FnOnce(&mut Question<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let goals = asked.goals()?;
        // Asking about a predicate declares it, and a mistyped one must not stay in the program.
        let is_unknown =
            |goal: &Goal| self.program().find_predicate(goal.predicate(), goal.arity()).is_none();
        let mut fork = goals.iter().any(is_unknown).then(|| self.engine.clone());
        let engine = fork.as_mut().unwrap_or(&mut self.engine);
        let atoms = goals.iter().map(|goal| engine.resolve(goal)).collect();
        let (atoms, goal_warnings) = &asked.examine(engine.program(), atoms)?;
        let goal_warnings = goal_warnings.clone();
        let solver = engine.solver(options.tolerance, &options.limits.start());
        let mut question =
            Question { solver, options, atoms, goal_warnings, solve_time: Duration::ZERO };
        let result = work(&mut question);
        let counts = question.solver.statistics();
        self.statistics = Statistics {
            tables: counts.tables,
            answers: counts.answers,
            derivations: counts.derivations,
            solve_time: question.solve_time,
        };
        // The tables do not say which of them met an error, and the next goal may not reach it.
        if question.solver.has_errors() {
            engine.forget_tables();
        }
        result
    }

    /// A copy of the program that knows the goals, the goals in its terms, and warnings about them.
    fn resolve(&self, goals: &[Goal]) -> Result<(Program, Vec<Atom>, Vec<Diagnostic>), Error> {
        let (asked, mut program) = (Asked::GoalsOrAll(goals), self.program().clone());
        let atoms = asked.goals()?.iter().map(|goal| program.resolve(goal)).collect();
        let (atoms, warnings) = asked.examine(&program, atoms)?;
        Ok((program, atoms, warnings))
    }

    /// The goals that the program states, with one for each answer to the body of a
    /// `query(...) :- ...`.
    pub fn goals(&mut self, options: &Options) -> Result<Vec<Goal>, Error> {
        self.ask(Asked::Goals(&[]), options, |question| requests::goals(&mut question.solver))
    }

    /// The instances of `goal` that are not false. A ground goal has one answer even if it is.
    pub fn query(&mut self, goal: &Goal, options: &Options) -> Result<Answers, Error> {
        self.query_all(slice::from_ref(goal), options)
    }

    /// The answers to several goals, in one list.
    pub fn query_all(&mut self, goals: &[Goal], options: &Options) -> Result<Answers, Error> {
        self.ask(Asked::Goals(goals), options, |question| question.answers())
    }

    /// The proof of each answer to `goal`, or why there is none. [`Shape::Top`] needs a ground
    /// goal.
    pub fn explain(
        &mut self,
        goal: &Goal,
        shape: Shape,
        options: &Options,
    ) -> Result<Proof, Error> {
        if matches!(shape, Shape::Top(_)) && !goal.is_ground() {
            let message =
                "the best derivations are of one answer, so the goal cannot have variables";
            return Err(Diagnostic::error("open-goal", message).into());
        }
        if shape == Shape::Top(0) {
            return Err(
                Diagnostic::error("limit", "at least one derivation must be asked for").into()
            );
        }
        self.ask(Asked::Goals(slice::from_ref(goal)), options, |question| {
            question.proof(goal, shape)
        })
    }

    /// How far the answer to a ground goal moves without each clause or row.
    pub fn impact(&mut self, goal: &Goal, options: &Options) -> Result<ImpactReport, Error> {
        self.ask(Asked::Goals(slice::from_ref(goal)), options, |question| {
            let impacts = impact::rank(&mut question.solver, &question.atoms[0], options.effort)?;
            Ok(ImpactReport::new(question.setting()?, impacts))
        })
    }

    /// The recursion and the guarantee of each predicate. Only those with `or=me` are evaluated,
    /// since nothing else shows whether their derivations can be exclusive.
    pub fn analyze(&mut self, options: &Options) -> Result<Analysis, Error> {
        self.ask(Asked::Nothing, options, |question| {
            let program = question.solver.program();
            let is_exclusive = |goal: &Atom| {
                program.predicate(goal.predicate).or_mode == Mode::MutualExclusion
                    && !program.component_of(goal.predicate).may_not_end
            };
            let mut exclusive = program.every_atom().into_iter().filter(is_exclusive);
            let stop = exclusive.find_map(|goal| question.solver.solve(&goal).stop);
            Ok(Analysis::new(question.setting()?, stop))
        })
    }

    /// Holds the answers to `goals`, and their proofs, against the independent oracle. With no
    /// goals it checks every atom.
    pub fn check(&mut self, goals: &[Goal], options: &Options) -> Result<Check, Error> {
        self.ask(Asked::GoalsOrAll(goals), options, |question| {
            let mut report = check::check(&mut question.solver, question.atoms)?;
            report.warnings = question.setting()?.warnings;
            Ok(Check(report))
        })
    }

    /// The oracle's answers to `goals`, bottom-up: in the least fixpoint, or after so many
    /// `rounds`. With no goals it gives every atom that is not false.
    pub fn fixpoint(
        &self,
        goals: &[Goal],
        rounds: Option<u32>,
        options: &Options,
    ) -> Result<Answers, Error> {
        let (program, atoms, mut warnings) = self.resolve(goals)?;
        let budget = options.limits.start();
        let model = oracle::fixpoint(&program, &atoms, rounds, options.tolerance, &budget);
        warnings.extend(model.warnings);
        let scope = if goals.is_empty() { Scope::Model } else { Scope::Asked };
        Ok(Answers::new(options.setting(program, warnings)?, model.answers, scope))
    }

    /// The answers to `goals` with evidence that [`verify`](Self::verify) can check. With no goals
    /// it certifies every atom.
    pub fn certify(&self, goals: &[Goal], options: &Options) -> Result<Certificate, Error> {
        let (program, atoms, _) = self.resolve(goals)?;
        certificate::certify(&program, &atoms, options.tolerance, &options.limits.start())
            .map(Certificate)
    }

    /// Checks a certificate against the program, with neither engine nor oracle.
    pub fn verify(
        &self,
        certificate: &Certificate,
        options: &Options,
    ) -> Result<Verification, Error> {
        certificate::verify(
            self.program(),
            &certificate.0,
            options.tolerance,
            &options.limits.start(),
        )
    }
}
