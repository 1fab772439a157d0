//! One question while the engine works on it, in the paper's modes or over possible worlds.

use std::time::{Duration, Instant};

use super::Options;
use super::goals::unless_faulty;
use crate::diagnostic::{Diagnostic, Error};
use crate::engine::Solver;
use crate::program::{Atom, Observation, Program};
use crate::proof::{self, ProofTree, Shape};
use crate::results::{Answers, Check, ImpactReport, Proof, Scope, Selection, Setting};
use crate::syntax::Goal;
use crate::worlds::{self, Effort, Inquiry, Method};
use crate::{check, impact, why_not};

pub(super) struct Question<'a> {
    pub(super) solver: Solver<'a>,
    pub(super) options: &'a Options,
    /// The goals and the evidence, in the terms of the solver's program.
    pub(super) atoms: &'a [Atom],
    pub(super) evidence: &'a [Observation],
    pub(super) goal_warnings: Vec<Diagnostic>,
    pub(super) solve_time: Duration,
    /// Over possible worlds, how the values were found.
    pub(super) effort: Option<Effort>,
}

impl Options {
    pub(super) fn setting(
        &self,
        program: Program,
        method: Option<Method>,
        mut warnings: Vec<Diagnostic>,
    ) -> Result<Setting, Error> {
        // Over possible worlds that warning is about a single derivation, and not about an answer.
        warnings.retain(|warning| warning.code != "underflow" || !program.is_about_worlds());
        let (tolerance, warnings) = (self.tolerance_for(&program), unless_faulty(warnings)?);
        Ok(Setting { program, tolerance, selection: self.selection, method, warnings })
    }
}

impl<'a> Question<'a> {
    fn inquiry(&self) -> Option<Inquiry<'a>> {
        let (&Options { method, seed, .. }, evidence) = (self.options, self.evidence);
        let inquiry = Inquiry { evidence, method, seed, tolerance: self.solver.tolerance() };
        self.solver.program().is_about_worlds().then_some(inquiry)
    }

    pub(super) fn setting(&self) -> Result<Setting, Error> {
        let method = self.effort.as_ref().map(Effort::method);
        self.options.setting(self.solver.program().clone(), method, self.diagnostics())
    }

    fn diagnostics(&self) -> Vec<Diagnostic> {
        [&self.goal_warnings[..], &self.solver.warnings()].concat()
    }

    /// Keeps the effort of some work over possible worlds. An error of the engine comes first,
    /// since it can be the cause of any other.
    fn noting<T>(&mut self, result: Result<(T, Effort), Error>) -> Result<T, Error> {
        unless_faulty(self.diagnostics())?;
        let (value, effort) = result?;
        self.effort = Some(effort);
        Ok(value)
    }

    pub(super) fn answers(&mut self) -> Result<Answers, Error> {
        let start = Instant::now();
        let found = match self.inquiry() {
            Some(inquiry) => {
                let result = worlds::answers(&mut self.solver, self.atoms, inquiry);
                self.noting(result)?
            }
            None if self.options.prunes && self.options.selection != Selection::default() => {
                let answers = self.pruned_answers();
                self.solve_time = start.elapsed();
                return answers;
            }
            None => self.atoms.iter().map(|atom| self.solver.solve(atom)).collect(),
        };
        self.solve_time = start.elapsed();
        Ok(Answers::new(self.setting()?, found, Scope::Asked))
    }

    pub(super) fn proof(&mut self, goal: &Goal, shape: Shape) -> Result<Proof, Error> {
        let answers = self.answers()?;
        let mut proof = Proof {
            setting: answers.setting.clone(),
            goal: goal.clone(),
            shape,
            tree: ProofTree::default(),
            why_not: None,
            accounts: Vec::new(),
            has_evidence: !self.evidence.is_empty(),
            closed: Vec::new(),
            left_out: Some(0),
            stop: answers.stop().cloned(),
        };
        if proof.stop.is_some() {
            return Ok(proof);
        }
        match self.grow(&mut proof, &answers) {
            Err(Error::Stopped(stop)) => return Ok(Proof { stop: Some(stop), ..proof }),
            other => other?,
        }
        proof.left_out = answers.counted_out();
        if matches!(shape, Shape::Rounds(_)) && !goal.is_ground() {
            proof.tree.drop_false_roots();
        }
        // An atom can hold in no world and still have a derivation, which then says more.
        if answers.are_all_false()
            && !answers.is_pruned
            && self.solver.solve(&self.atoms[0]).rows.is_empty()
        {
            proof.why_not =
                Some(why_not::explain(&mut self.solver, &self.atoms[0], &goal.variables()));
        }
        Ok(proof)
    }

    /// Gives a proof its tree.
    fn grow(&mut self, proof: &mut Proof, answers: &Answers) -> Result<(), Error> {
        let atoms = answers.iter().map(|answer| Atom::ground(answer.predicate, answer.args));
        let Some(inquiry) = self.inquiry().filter(|_| !matches!(proof.shape, Shape::Supports(_)))
        else {
            proof.tree = proof::build(&mut self.solver, &atoms.collect::<Vec<_>>(), proof.shape)?;
            if let Some(answer) = answers.get(0).filter(|answer| answer.method().is_some()) {
                proof.tree.roots.iter_mut().for_each(|root| root.fixpoint = answer.enclosure);
            }
            return Ok(());
        };
        let values: Vec<_> = atoms.zip(answers.iter().map(|answer| answer.enclosure)).collect();
        let count = if let Shape::Top(count) = proof.shape { Some(count) } else { None };
        // What was too much for the exact method once is not tried again.
        let inquiry = Inquiry {
            method: answers
                .setting
                .method
                .filter(|&method| method == Method::Sample)
                .unwrap_or(inquiry.method),
            ..inquiry
        };
        (proof.tree, proof.accounts, proof.stop) =
            worlds::explain(&mut self.solver, &values, count, inquiry)?;
        Ok(())
    }

    pub(super) fn impact(&mut self) -> Result<ImpactReport, Error> {
        let (goal, effort) = (&self.atoms[0], self.options.effort);
        let impacts = match self.inquiry() {
            Some(inquiry) => {
                let tops = self.evidence.iter().map(|seen| &seen.atom).chain([goal]);
                tops.into_iter().try_for_each(|top| self.solver.confidence(top).map(drop))?;
                let result = worlds::impact(&mut self.solver, goal, inquiry, effort);
                self.noting(result)?
            }
            None => impact::rank(&mut self.solver, goal, effort)?,
        };
        Ok(ImpactReport::new(self.setting()?, impacts))
    }

    pub(super) fn check(&mut self) -> Result<Check, Error> {
        let sample = self
            .options
            .sample
            .map(|count| check::sample(&mut self.solver, self.atoms, count, self.options.seed));
        let sample = sample.transpose()?.flatten();
        let atoms = sample.as_ref().map_or(self.atoms, |(atoms, _)| atoms);
        let report = match self.inquiry() {
            Some(inquiry) => check::check_worlds(&mut self.solver, atoms, inquiry),
            None => Ok(check::check(&mut self.solver, atoms)?),
        };
        let (warnings, sampled_from) = (self.setting()?.warnings, sample.map(|(_, all)| all));
        Ok(Check(check::Report { warnings, sampled_from, ..report? }))
    }
}
