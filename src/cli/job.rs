//! What every command needs: its program, its goals, a place to write, and a way to end.

use std::cell::RefCell;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};

use super::Status;
use super::args::{Changes, Command, Common};
use super::console::Console;
use super::destination::{Destination, Harmless};
use crate::api::DEFAULT_TOLERANCE;
use crate::diagnostic::{Diagnostic, Error};
use crate::engine::Statistics;
use crate::limits::{Budget, Stop};
use crate::load::ProgramBuilder;
use crate::program::{Atom, Program};
use crate::render::{Style, number};
use crate::syntax::Goal;

/// A program that the shell holds, and whose warnings it has shown.
pub(super) struct Loaded {
    pub(super) program: Program,
}

impl Changes {
    /// The builder of `--and` and `--or`.
    pub(super) fn modes(&self) -> ProgramBuilder {
        let mut builder = ProgramBuilder::new();
        self.and.map(|mode| builder.and_mode(mode));
        self.or.map(|mode| builder.or_mode(mode));
        builder
    }

    /// The builder of `--without` and `--assume`, if either is given.
    pub(super) fn what_if(&self) -> Result<Option<ProgramBuilder>, Error> {
        let mut builder = ProgramBuilder::new();
        for pattern in &self.without {
            builder.without(pattern.parse()?);
        }
        // Each stands on a line of its own number, so that a proof can tell them apart.
        for (line, clause) in (1..).zip(&self.assume) {
            builder.clause("<assume>", line, clause);
        }
        Ok((!self.assume.is_empty() || !self.without.is_empty()).then_some(builder))
    }
}

/// The program with the command's changes, and for a what-if the draft without them.
fn load(
    common: &Common,
    loaded: Option<&Loaded>,
    budget: &Budget,
) -> Result<(Program, Option<Program>), Error> {
    let (mut builder, what_if) = (common.changes.modes(), common.changes.what_if()?);
    let base = match loaded {
        Some(loaded) => loaded.program.extended(&builder, budget)?,
        None => Program::empty().extended(builder.file(&common.file), budget)?,
    };
    match what_if {
        Some(what_if) => Ok((base.extended(&what_if, budget)?, Some(base))),
        None => Ok((base, None)),
    }
}

pub(super) struct Job<'a> {
    pub(super) program: Program,
    pub(super) tolerance: f64,
    pub(super) budget: &'a Budget,
    pub(super) console: &'a Console,
    pub(super) destination: Destination,
    common: &'a Common,
    original: Option<Program>,
    inputs: Vec<PathBuf>,
    /// Whether the result is for a program to read, and so keeps control characters as they are.
    writes_data: bool,
    /// When the current phase began, and how long each earlier one took.
    phases: RefCell<(Instant, Vec<(&'static str, Duration)>)>,
}

impl<'a> Job<'a> {
    pub(super) fn new(
        command: &'a Command,
        loaded: Option<&Loaded>,
        console: &'a Console,
        budget: &'a Budget,
    ) -> Result<Self> {
        let (common, phases) = (command.common(), RefCell::new((Instant::now(), Vec::new())));
        let (program, original) = load(common, loaded, budget)?;
        let is_new = |warning: &&Diagnostic| {
            loaded.is_none_or(|shown| !shown.program.warnings().contains(warning))
        };
        program.warnings().iter().filter(is_new).for_each(|warning| console.report(warning));
        let mut inputs: Vec<PathBuf> = program.input_paths().map(Path::to_owned).collect();
        if let Command::Verify(verify) = command {
            inputs.push(verify.certificate.clone());
        }
        let destination = Destination::new(common.output.as_deref(), &inputs)?;
        let tolerance = common.settings.tolerance.unwrap_or(DEFAULT_TOLERANCE);
        let job = Self {
            program,
            tolerance,
            budget,
            console,
            destination,
            common,
            original,
            inputs,
            writes_data: command.writes_data(),
            phases,
        };
        job.end_phase("load");
        Ok(job)
    }

    /// The program without `--assume` and `--without`, if either is given.
    pub(super) fn original(&self) -> Result<Option<Program>, Error> {
        Ok(self.original.clone())
    }

    /// A second place to write, which is neither an input nor the first.
    pub(super) fn other_destination(&self, path: &Path) -> Result<Destination> {
        let other = Destination::new(Some(path), &self.inputs)?;
        if other.is_same_file(&self.destination) {
            bail!("{} cannot take both the report and the certificate", path.display());
        }
        Ok(other)
    }

    pub(super) fn goal(&mut self, text: &str) -> Result<(Goal, Atom), Error> {
        let goal: Goal = text.parse()?;
        self.program.goal_warning(&goal).iter().for_each(|warning| self.console.report(warning));
        let atom = self.program.resolve(&goal);
        Ok((goal, atom))
    }

    /// The given goals, or with none every atom.
    pub(super) fn goals_or_all(&mut self, texts: &[String]) -> Result<Vec<Atom>, Error> {
        if texts.is_empty() {
            return Ok(self.program.every_atom());
        }
        texts.iter().map(|text| Ok(self.goal(text)?.1)).collect()
    }

    pub(super) fn style(&self) -> Style {
        self.destination.style()
    }

    pub(super) fn end_phase(&self, name: &'static str) {
        let (start, phases) = &mut *self.phases.borrow_mut();
        phases.push((name, std::mem::replace(start, Instant::now()).elapsed()));
    }

    /// Writes the result. One that a limit cut short replaces no existing file.
    pub(super) fn write(
        &self,
        stop: Option<&Stop>,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        self.console.end_progress();
        match &self.destination {
            Destination::File(path) if stop.is_some() && path.exists() => {
                let message = format!(
                    "{} is left as it was, since the new result is incomplete",
                    path.display()
                );
                self.console.report(&Diagnostic::warning("kept", message));
            }
            Destination::Stdout if self.writes_data && io::stdout().is_terminal() => {
                Destination::Stdout.write(|out| content(&mut Harmless(out)))?;
            }
            destination => destination.write(content)?,
        }
        self.end_phase("write");
        Ok(())
    }

    pub(super) fn report_statistics(&self, statistics: Option<Statistics>) {
        if !self.common.stats {
            return;
        }
        let facts =
            self.program.predicate_ids().map(|id| self.program.predicate(id).facts.len() as u64);
        let mut counts =
            vec![("facts", facts.sum()), ("rules", self.program.rules().count() as u64)];
        if let Some(Statistics { tables, answers, derivations, .. }) = statistics {
            counts.extend([("tables", tables), ("answers", answers), ("derivations", derivations)]);
        }
        for (name, count) in counts {
            self.console.line(&format!("{name:<14} {count}"));
        }
        for (name, time) in &self.phases.borrow().1 {
            self.console.line(&format!("time to {name:<6} {:.3} s", time.as_secs_f64()));
        }
    }

    /// Says what makes a result fall short, if anything does.
    pub(super) fn status(&self, stop: Option<&Stop>, largest_error: f64) -> Status {
        if let Some(stop) = stop {
            self.console.stopped(stop);
        } else if largest_error > self.tolerance {
            let (error, tolerance) = (number::error(largest_error), self.tolerance);
            let message = format!(
                "a limit is known only to within {error}, which exceeds the tolerance {tolerance:e}"
            );
            let hint =
                "the true bounds lie within each answer's error; `dubito analyze` names the cycle";
            self.console.report(&Diagnostic::warning("tolerance", message).with_hint(hint));
        } else {
            return Status::Answered;
        }
        Status::Limited
    }
}
