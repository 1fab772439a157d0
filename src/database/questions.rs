//! What a database can be asked.

use std::slice;
use std::time::Duration;

use super::goals::Asked;
use super::question::Question;
use super::{Database, Options, requests, worlds};
use crate::certificate::{self, Verification};
use crate::confidence::Mode;
use crate::diagnostic::{Diagnostic, Error};
use crate::oracle;
use crate::program::{Atom, Program};
use crate::proof::Shape;
use crate::results::{
    Analysis, Answers, Certificate, Check, ImpactReport, Proof, Scope, Statistics,
};
use crate::syntax::Goal;
use crate::worlds::Method;

/// When a limit is hit, a result holds what is known and has a [`Shortfall`](crate::Shortfall).
/// Where nothing is known until the end, the question fails with [`Error::Stopped`].
impl Database {
    fn ask<T>(
        &mut self,
        asked: Asked<'_>,
        options: &Options,
        work: impl FnOnce(&mut Question<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (goals, is_about_worlds) = (asked.goals()?, self.program().is_about_worlds());
        let has_goals = matches!(asked, Asked::Goals(_) | Asked::GoalsOrAll(_));
        let evidence =
            if is_about_worlds && has_goals { self.evidence(options)? } else { Vec::new() };
        // Asking about a predicate declares it, and a mistyped one must not stay in the program.
        let is_unknown =
            |goal: &Goal| self.program().find_predicate(goal.predicate(), goal.arity()).is_none();
        let mut fork = goals.iter().any(is_unknown).then(|| self.engine.clone());
        let engine = fork.as_mut().unwrap_or(&mut self.engine);
        let atoms = goals.iter().map(|goal| engine.resolve(goal)).collect();
        let (atoms, goal_warnings) = &asked.examine(engine.program(), atoms)?;
        let evidence = &worlds::observations(evidence, |goal| engine.resolve(goal))?;
        if is_about_worlds {
            worlds::refuse_in_worlds(engine.program(), atoms, evidence)?;
        }
        let mut question = Question {
            solver: engine.solver(options.tolerance_for(engine.program()), &options.limits.start()),
            options,
            atoms,
            evidence,
            goal_warnings: goal_warnings.clone(),
            solve_time: Duration::ZERO,
            effort: None,
        };
        let result = work(&mut question);
        let counts = question.solver.statistics();
        self.statistics = Statistics {
            tables: counts.tables,
            answers: counts.answers,
            derivations: counts.derivations,
            worlds: question.effort.as_ref().map_or(0, |effort| effort.worlds),
            solve_time: question.solve_time,
        };
        // The tables do not say which of them met an error, and the next goal may not reach it.
        if question.solver.has_errors() {
            engine.forget_tables();
        }
        result
    }

    fn evidence(&mut self, options: &Options) -> Result<Vec<worlds::Stated>, Error> {
        self.ask(Asked::Requests, options, |question| worlds::evidence(&mut question.solver))
    }

    fn refuse_certificates(&self) -> Result<(), Error> {
        match self.program().is_about_worlds() {
            true => {
                Err(worlds::not_in_worlds("certificates are", "checking against the oracle is"))
            }
            false => worlds::refuse_outside_worlds(self.program()),
        }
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
        self.ask(Asked::Requests, options, |question| requests::goals(&mut question.solver))
    }

    /// The instances of `goal` that are not false. A ground goal has one answer even if it is.
    pub fn query(&mut self, goal: &Goal, options: &Options) -> Result<Answers, Error> {
        self.query_all(slice::from_ref(goal), options)
    }

    /// The answers to several goals, in one list.
    pub fn query_all(&mut self, goals: &[Goal], options: &Options) -> Result<Answers, Error> {
        self.ask(Asked::Goals(goals), options, |question| question.answers())
    }

    /// The proof of each answer to `goal`, or why there is none. [`Shape::Top`] and
    /// [`Shape::Supports`] need a ground goal.
    pub fn explain(
        &mut self,
        goal: &Goal,
        shape: Shape,
        options: &Options,
    ) -> Result<Proof, Error> {
        if shape.ranks().is_some() && !goal.is_ground() {
            let message =
                "the best derivations are of one answer, so the goal cannot have variables";
            return Err(Diagnostic::error("open-goal", message).into());
        }
        if shape.ranks() == Some(0) {
            return Err(
                Diagnostic::error("limit", "at least one derivation must be asked for").into()
            );
        }
        if self.program().is_about_worlds() && matches!(shape, Shape::Full | Shape::Rounds(_)) {
            let hint = "ask for more of the best derivations instead";
            return Err(worlds::not_in_worlds("full trees and the trees of rounds are", hint));
        }
        self.ask(Asked::Goals(slice::from_ref(goal)), options, |question| {
            question.proof(goal, shape)
        })
    }

    /// How far the answer to a ground goal moves without each clause or row.
    pub fn impact(&mut self, goal: &Goal, options: &Options) -> Result<ImpactReport, Error> {
        if !goal.is_ground() {
            let message = "impact ranks what moves one answer, so its goal cannot have variables";
            let hint = "list the answers with `query`, and pass one of them as the goal";
            return Err(Diagnostic::error("open-goal", message).with_hint(hint).into());
        }
        self.ask(Asked::Goals(slice::from_ref(goal)), options, |question| question.impact())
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
        self.ask(Asked::GoalsOrAll(goals), options, |question| question.check())
    }

    /// The oracle's answers to `goals`, bottom-up: in the least fixpoint, or after so many
    /// `rounds`. With no goals it gives every atom that is not false. Over possible worlds it lists
    /// them all if they are few, and otherwise samples them.
    pub fn fixpoint(
        &self,
        goals: &[Goal],
        rounds: Option<u32>,
        options: &Options,
    ) -> Result<Answers, Error> {
        let (mut program, atoms, mut warnings) = self.resolve(goals)?;
        let (tolerance, budget) = (options.tolerance_for(&program), options.limits.start());
        let (model, method) = if !program.is_about_worlds() {
            (oracle::fixpoint(&program, &atoms, rounds, tolerance, &budget), None)
        } else if rounds.is_some() {
            return Err(worlds::not_in_worlds("rounds are", "each world has rounds of its own"));
        } else {
            let evidence =
                worlds::observations(self.fork().evidence(options)?, |goal| program.resolve(goal))?;
            worlds::refuse_in_worlds(&program, &atoms, &evidence)?;
            let (model, census) =
                oracle::worlds(&program, &atoms, &evidence, (options.seed, tolerance), &budget)?;
            (model, Some(if census.is_sampled { Method::Sample } else { Method::Exact }))
        };
        warnings.extend(model.warnings);
        let scope = if goals.is_empty() { Scope::Model } else { Scope::Asked };
        Ok(Answers::new(options.setting(program, method, warnings)?, model.answers, scope))
    }

    /// The answers to `goals` with evidence that [`verify`](Self::verify) can check. With no goals
    /// it certifies every atom.
    pub fn certify(&self, goals: &[Goal], options: &Options) -> Result<Certificate, Error> {
        self.refuse_certificates()?;
        let (program, atoms, _) = self.resolve(goals)?;
        certificate::certify(
            &program,
            &atoms,
            options.tolerance_for(&program),
            &options.limits.start(),
        )
        .map(Certificate)
    }

    /// Checks a certificate against the program, with neither engine nor oracle.
    pub fn verify(
        &self,
        certificate: &Certificate,
        options: &Options,
    ) -> Result<Verification, Error> {
        self.refuse_certificates()?;
        certificate::verify(
            self.program(),
            &certificate.0,
            options.tolerance_for(self.program()),
            &options.limits.start(),
        )
    }
}
