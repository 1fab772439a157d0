//! A database, and the questions that it takes. Python lets one thread at a time use each.

use std::path::PathBuf;
use std::sync::Arc;

use dubito::{
    Certificate, Database, Error, Goal, Limits, Method, Mode, Options, ProgramBuilder, Shape,
    Snapshot,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::frame::Frame;
use crate::listing::Listing;
use crate::report::{Content, Report};
use crate::work::{Bounds, Remark, remark};

#[pyclass(module = "dubito._native")]
pub(crate) struct Engine(Database);

type Files<'py> = Vec<(PathBuf, Bound<'py, PyBytes>)>;

/// `dubito.changes.Change`.
#[derive(FromPyObject)]
struct Change<'py> {
    file: Option<PathBuf>,
    /// A name, a first line and a text.
    text: Option<(String, usize, String)>,
    frame: Option<(String, PyRef<'py, Frame>)>,
    retract: Option<String>,
    modes: (Option<String>, Option<String>),
    worlds: bool,
    evidence: Vec<String>,
    files: Option<Files<'py>>,
}

/// `dubito.settings.Settings`.
#[derive(FromPyObject)]
struct Settings {
    tolerance: Option<f64>,
    method: String,
    seed: u64,
    min_belief: Option<f64>,
    limit: Option<usize>,
    prune: bool,
    sample: Option<usize>,
    effort: u64,
}

impl Settings {
    fn options(&self, limits: Limits) -> Options {
        let method = match &*self.method {
            "exact" => Method::Exact,
            "sample" => Method::Sample,
            _ => Method::Auto,
        };
        let options = Options::new()
            .limits(limits)
            .method(method)
            .seed(self.seed)
            .prune(self.prune)
            .effort(self.effort);
        let options = self.tolerance.into_iter().fold(options, Options::tolerance);
        let options = self.min_belief.into_iter().fold(options, Options::min_belief);
        let options = self.sample.into_iter().fold(options, Options::sample);
        self.limit.into_iter().fold(options, Options::best)
    }
}

fn parse(goals: &[String]) -> Result<Vec<Goal>, Error> {
    goals.iter().map(|goal| goal.parse()).collect()
}

impl Engine {
    fn ask<T: Send>(
        &mut self,
        settings: &Bound<'_, PyAny>,
        work: impl FnOnce(&mut Database, &Options) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let (bounds, own): (Bounds, Settings) = (settings.extract()?, settings.extract()?);
        bounds.run(settings.py(), |limits| work(&mut self.0, &own.options(limits)))
    }
}

#[pymethods]
impl Engine {
    #[new]
    fn new() -> Self {
        Self(Database::default())
    }

    fn fork(&self) -> Self {
        Self(self.0.fork())
    }

    /// Returns the files that were read.
    fn apply<'py>(
        &mut self,
        py: Python<'py>,
        change: Change<'py>,
        bounds: Bounds,
    ) -> PyResult<Files<'py>> {
        let mode = |name: String| {
            name.parse::<Mode>().map_err(|cause| PyValueError::new_err(cause.to_string()))
        };
        let kept = |files: Files<'_>| {
            files.into_iter().map(|(path, bytes)| (path, Arc::from(bytes.as_bytes()))).collect()
        };
        let (mut builder, snapshot) =
            (ProgramBuilder::new(), change.files.map_or_else(Snapshot::new, kept));
        builder.snapshot(&snapshot);
        change.file.map(|path| builder.file(path));
        change.text.map(|(name, line, text)| builder.typed(&name, line, &text));
        change.frame.map(|(name, frame)| builder.table(name, frame.table()));
        change.retract.map(|clause| builder.retract(clause));
        change.modes.0.map(mode).transpose()?.map(|mode| builder.and_mode(mode));
        change.modes.1.map(mode).transpose()?.map(|mode| builder.or_mode(mode));
        change.worlds.then(|| builder.worlds());
        change.evidence.into_iter().for_each(|seen| _ = builder.evidence(seen));

        bounds.run(py, |limits| self.0.apply(&builder, &limits))?;
        let files =
            snapshot.files().into_iter().map(|(path, bytes)| (path, PyBytes::new(py, &bytes)));
        Ok(files.collect())
    }

    fn warnings(&self) -> Vec<Remark> {
        self.0.program().warnings().iter().map(remark).collect()
    }

    /// With `each`, the only goal is asked once for each value of one of its variables.
    fn query(
        &mut self,
        goals: Vec<String>,
        each: Option<(String, Vec<String>)>,
        settings: &Bound<'_, PyAny>,
    ) -> PyResult<Listing> {
        self.ask(settings, |database, options| {
            let goals = if goals.is_empty() { database.goals(options)? } else { parse(&goals)? };
            let bound: Option<Vec<Goal>> =
                each.zip(goals.first()).map(|((variable, values), goal)| {
                    values.iter().map(|value| goal.bind(&variable, value)).collect()
                });
            let answers = database.query_all(bound.as_ref().unwrap_or(&goals), options)?;
            Ok(Listing::new(answers, &goals))
        })
    }

    fn fixpoint(
        &mut self,
        goals: Vec<String>,
        rounds: Option<u32>,
        settings: &Bound<'_, PyAny>,
    ) -> PyResult<Listing> {
        self.ask(settings, |database, options| {
            let goals = parse(&goals)?;
            Ok(Listing::new(database.fixpoint(&goals, rounds, options)?, &goals))
        })
    }

    fn explain(
        &mut self,
        goal: &str,
        shape: (String, u32),
        fold: Vec<String>,
        settings: &Bound<'_, PyAny>,
    ) -> PyResult<Report> {
        let shape = match (&*shape.0, shape.1) {
            ("full", _) => Shape::Full,
            ("rounds", rounds) => Shape::Rounds(rounds),
            ("top", count) => Shape::Top(count as usize),
            ("supports", count) => Shape::Supports(count as usize),
            _ => Shape::Needed,
        };
        self.ask(settings, |database, options| {
            let mut proof = database.explain(&goal.parse()?, shape, options)?;
            fold.iter().try_for_each(|predicate| proof.fold(predicate))?;
            Ok(Content::Proof(proof).into())
        })
    }

    fn impact(&mut self, goal: &str, settings: &Bound<'_, PyAny>) -> PyResult<Report> {
        self.ask(settings, |database, options| {
            Ok(Content::Impact(database.impact(&goal.parse()?, options)?).into())
        })
    }

    fn check(&mut self, goals: Vec<String>, settings: &Bound<'_, PyAny>) -> PyResult<Report> {
        self.ask(settings, |database, options| {
            Ok(Content::Check(database.check(&parse(&goals)?, options)?).into())
        })
    }

    fn certify(&mut self, goals: Vec<String>, settings: &Bound<'_, PyAny>) -> PyResult<Report> {
        self.ask(settings, |database, options| {
            Ok(Content::Certificate(database.certify(&parse(&goals)?, options)?).into())
        })
    }

    fn verify(&mut self, certificate: &str, settings: &Bound<'_, PyAny>) -> PyResult<Report> {
        self.ask(settings, |database, options| {
            Ok(Content::Verification(
                database.verify(&certificate.parse::<Certificate>()?, options)?,
            )
            .into())
        })
    }

    fn analyze(&mut self, settings: &Bound<'_, PyAny>) -> PyResult<Report> {
        self.ask(settings, |database, options| {
            Ok(Content::Analysis(database.analyze(options)?).into())
        })
    }

    fn has_goals(&self) -> bool {
        self.0.program().has_goals()
    }
}
