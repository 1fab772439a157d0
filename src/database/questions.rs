//! What a database can be asked.

use std::slice;
use std::time::{Duration, Instant};

use super::{Database, Options};
use crate::certificate::{self, Verification};
use crate::confidence::Mode;
use crate::diagnostic::{Diagnostic, Error};
use crate::engine::Solver;
use crate::program::{Atom, Program};
use crate::proof::{self, ProofTree, Shape};
use crate::results::{
    Analysis, Answers, Certificate, Check, ImpactReport, Proof, Scope, Setting, Statistics,
};
use crate::syntax::{Goal, MAX_ARITY, too_many_arguments};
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
    fn answers(&mut self) -> Answers {
        let start = Instant::now();
        let found = self.atoms.iter().map(|atom| self.solver.solve(atom)).collect();
        self.solve_time = start.elapsed();
        Answers::new(self.setting(), found, Scope::Asked)
    }

    fn setting(&self) -> Setting {
        let warnings = [&self.goal_warnings[..], &self.solver.warnings()].concat();
        self.options.setting(self.solver.program().clone(), warnings)
    }

    fn proof(&mut self, goal: &Goal, shape: Shape) -> Proof {
        let answers = self.answers();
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
            return proof;
        }
        let atoms: Vec<Atom> =
            answers.iter().map(|answer| Atom::ground(answer.predicate, answer.args)).collect();
        match proof::build(&mut self.solver, &atoms, shape) {
            Ok(tree) => (proof.tree, proof.left_out) = (tree, answers.left_out()),
            Err(stop) => return Proof { stop: Some(stop), ..proof },
        }
        if matches!(shape, Shape::Rounds(_)) && !goal.is_ground() {
            proof.tree.drop_false_roots();
        }
        if answers.are_all_false() {
            proof.why_not =
                Some(why_not::explain(&mut self.solver, &self.atoms[0], &goal.variables()));
        }
        proof
    }
}

impl Options {
    fn setting(&self, program: Program, warnings: Vec<Diagnostic>) -> Setting {
        Setting { program, tolerance: self.tolerance, selection: self.selection, warnings }
    }
}

/// Refuses a goal that is no atom of any program, and warns of those that nothing defines.
fn examine(program: &Program, goals: &[Goal]) -> Result<Vec<Diagnostic>, Error> {
    match goals.iter().any(|goal| goal.arity() > MAX_ARITY) {
        true => Err(too_many_arguments().into()),
        false => Ok(goals.iter().filter_map(|goal| program.goal_warning(goal)).collect()),
    }
}

fn or_every_atom(program: &Program, atoms: &[Atom]) -> Vec<Atom> {
    if atoms.is_empty() { program.every_atom() } else { atoms.to_vec() }
}

/// When a limit is hit, a result holds what is known and has a [`Shortfall`](crate::Shortfall).
/// Where nothing is known until the end, the question fails with [`Error::Stopped`].
impl Database {
    fn ask<T>(
        &mut self,
        goals: &[Goal],
        options: &Options,
        work: impl FnOnce(&mut Question<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let goal_warnings = examine(self.program(), goals)?;
        // Asking about a predicate declares it, and a mistyped one must not stay in the program.
        let is_unknown =
            |goal: &Goal| self.program().find_predicate(goal.predicate(), goal.arity()).is_none();
        let mut fork = goals.iter().any(is_unknown).then(|| self.engine.clone());
        let engine = fork.as_mut().unwrap_or(&mut self.engine);
        let atoms: &Vec<Atom> = &goals.iter().map(|goal| engine.resolve(goal)).collect();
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
        result
    }

    /// A copy of the program that knows the goals, the goals in its terms, and warnings about them.
    fn resolve(&self, goals: &[Goal]) -> Result<(Program, Vec<Atom>, Vec<Diagnostic>), Error> {
        let (warnings, mut program) = (examine(self.program(), goals)?, self.program().clone());
        let atoms: Vec<Atom> = goals.iter().map(|goal| program.resolve(goal)).collect();
        let atoms = or_every_atom(&program, &atoms);
        Ok((program, atoms, warnings))
    }

    /// The instances of `goal` that are not false. A ground goal has one answer even if it is.
    pub fn query(&mut self, goal: &Goal, options: &Options) -> Result<Answers, Error> {
        self.query_all(slice::from_ref(goal), options)
    }

    /// The answers to several goals, in one list.
    pub fn query_all(&mut self, goals: &[Goal], options: &Options) -> Result<Answers, Error> {
        self.ask(goals, options, |question| Ok(question.answers()))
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
        self.ask(slice::from_ref(goal), options, |question| Ok(question.proof(goal, shape)))
    }

    /// How far the answer to a ground goal moves without each clause or row.
    pub fn impact(&mut self, goal: &Goal, options: &Options) -> Result<ImpactReport, Error> {
        self.ask(slice::from_ref(goal), options, |question| {
            let impacts = impact::rank(&mut question.solver, &question.atoms[0], options.effort)?;
            Ok(ImpactReport::new(question.setting(), impacts))
        })
    }

    /// The recursion and the guarantee of each predicate. Only those with `or=me` are evaluated,
    /// since nothing else shows whether their derivations can be exclusive.
    pub fn analyze(&mut self, options: &Options) -> Result<Analysis, Error> {
        self.ask(&[], options, |question| {
            let program = question.solver.program();
            let is_exclusive =
                |goal: &Atom| program.predicate(goal.predicate).or_mode == Mode::MutualExclusion;
            let mut exclusive = program.every_atom().into_iter().filter(is_exclusive);
            let stop = exclusive.find_map(|goal| question.solver.solve(&goal).stop);
            Ok(Analysis::new(question.setting(), stop))
        })
    }

    /// Holds the answers to `goals`, and their proofs, against the independent oracle. With no
    /// goals it checks every atom.
    pub fn check(&mut self, goals: &[Goal], options: &Options) -> Result<Check, Error> {
        self.ask(goals, options, |question| {
            let atoms = or_every_atom(question.solver.program(), question.atoms);
            let mut report = check::check(&mut question.solver, &atoms)?;
            report.warnings.splice(..0, question.goal_warnings.drain(..));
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
        Ok(Answers::new(options.setting(program, warnings), model.answers, scope))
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
