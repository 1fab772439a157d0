//! What every command needs: its database, its goals, a place to write, and a way to end.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use dubito::{
    Database, Error, Format, Goal, Limits, Method, Options, ProgramBuilder, Render, Shortfall,
    Style,
};

use super::Status;
use super::advice::{self, Breadth};
use super::args::{Command, Common};
use super::console::{Console, Misuse};
use super::destination::{Destination, Harmless};

pub(super) struct Job<'a> {
    /// The program as the file or the shell has it, in the modes of the command.
    original: &'a mut Database,
    /// A fork of that with `--without` and `--assume`, if either is given.
    changed: Option<Database>,
    pub(super) options: Options,
    pub(super) style: Style,
    pub(super) console: &'a Console,
    pub(super) destination: Destination,
    command: &'a Command,
    phase_start: Instant,
    /// How long each earlier phase took.
    phases: Vec<(&'static str, Duration)>,
}

/// Runs `work` on the command's file, or on the database that the shell `held`.
pub(super) fn with_job(
    command: &Command,
    held: Option<&mut Database>,
    limits: &Limits,
    console: &Console,
    work: impl FnOnce(&mut Job<'_>) -> Result<Status>,
) -> Result<Status> {
    let (Common { file, changes, settings, output, .. }, phase_start) =
        (command.common(), Instant::now());
    let (what_if, shown) = (changes.what_if()?, held.as_ref().map(|held| held.program().clone()));
    let (mut own, is_alone) = (None, held.is_none());
    let original = match held {
        Some(held) if !changes.has_modes() => held,
        Some(held) => own.insert(fork_with(held, &changes.modes(), limits)?),
        None => own.insert(Database::new(changes.modes().file(file).build_within(limits)?)),
    };
    let changed = what_if.map(|what_if| fork_with(original, &what_if, limits)).transpose()?;
    let warnings = changed.as_ref().unwrap_or(original).program().warnings();
    let shown = shown.as_ref().map_or(&[][..], |program| program.warnings());
    console.report(warnings.iter().filter(|warning| !shown.contains(warning)));

    let is_about_worlds = changed.as_ref().unwrap_or(original).program().is_about_worlds();
    if settings.method.is_some() && !is_about_worlds && is_alone {
        bail!(Misuse { problem: "`--method` is for possible worlds", hint: "add `--worlds`" });
    }
    console.set_exact_worlds(is_about_worlds && settings.method == Some(Method::Exact));
    let options = Options::new().limits(limits.clone()).method(settings.method.unwrap_or_default());
    let options = settings.seed.into_iter().fold(options, Options::seed);
    let mut job = Job {
        original,
        changed,
        options: settings.tolerance.into_iter().fold(options, Options::tolerance),
        style: Style::new().advice(advice::advise),
        console,
        destination: Destination::Stdout,
        command,
        phase_start,
        phases: Vec::new(),
    };
    if let Some(path) = output {
        job.destination = job.destination_at(path)?;
    }
    job.end_phase("load");
    work(&mut job)
}

fn fork_with(
    database: &Database,
    changes: &ProgramBuilder,
    limits: &Limits,
) -> Result<Database, Error> {
    let mut fork = database.fork();
    fork.apply(changes, limits).map(|()| fork)
}

impl Job<'_> {
    /// The database with all the changes of the command.
    pub(super) fn database(&mut self) -> &mut Database {
        self.changed.as_mut().unwrap_or(self.original)
    }

    /// Asks the database with all the changes of the command.
    pub(super) fn ask<T>(&mut self, question: impl FnOnce(&mut Database, &Options) -> T) -> T {
        question(self.changed.as_mut().unwrap_or(self.original), &self.options)
    }

    /// Asks the database without `--assume` and `--without`, if either is given.
    pub(super) fn ask_original<T>(
        &mut self,
        question: impl FnOnce(&mut Database, &Options) -> T,
    ) -> Option<T> {
        self.changed.is_some().then(|| question(self.original, &self.options))
    }

    /// A place to write that is none of the inputs.
    pub(super) fn destination_at(&mut self, path: &Path) -> Result<Destination> {
        let mut inputs: Vec<_> = self.database().program().files().map(Path::to_owned).collect();
        if let Command::Verify(verify) = self.command {
            inputs.push(verify.certificate.clone());
        }
        Destination::new(path, &inputs)
    }

    pub(super) fn goals(&self, texts: &[String]) -> Result<Vec<Goal>, Error> {
        let goals = texts.iter().map(|text| text.parse()).collect::<Result<Vec<_>, _>>()?;
        self.console.set_breadth(Breadth::of(&goals));
        Ok(goals)
    }

    pub(super) fn goal(&self, text: &str) -> Result<Goal, Error> {
        Ok(self.goals(&[text.to_owned()])?.remove(0))
    }

    pub(super) fn end_phase(&mut self, name: &'static str) {
        self.end_phase_after(name, self.phase_start.elapsed());
    }

    pub(super) fn end_phase_after(&mut self, name: &'static str, time: Duration) {
        self.phases.push((name, time));
        self.phase_start += time;
    }

    /// Writes the result. One that a limit cut short replaces no existing file.
    pub(super) fn write(
        &mut self,
        result: &dyn Render,
        format: Format,
        shortfall: Option<&Shortfall>,
    ) -> Result<()> {
        self.console.end_progress();
        let style = self.style.colour(self.destination.takes_colour());
        let content = |out: &mut dyn Write| result.render(out, format, style);
        let is_stopped = matches!(shortfall, Some(Shortfall::Stopped(_)));
        match &self.destination {
            Destination::File(path) if is_stopped && path.exists() => {
                let path = path.display();
                let message =
                    format!("{path} is left as it was, since the new result is incomplete");
                self.console.warn(&message, None);
            }
            // A format for programs keeps control characters as they are.
            Destination::Stdout if format != Format::Text && io::stdout().is_terminal() => {
                Destination::Stdout.write(|out| content(&mut Harmless(out)))?;
            }
            destination => destination.write(content)?,
        }
        self.end_phase("write");
        Ok(())
    }

    /// Writes the result, and says what makes it fall short, if anything does.
    pub(super) fn finish(
        &mut self,
        result: &dyn Render,
        format: Format,
        shortfall: Option<Shortfall>,
    ) -> Result<Status> {
        self.write(result, format, shortfall.as_ref())?;
        // The statistics follow the warning for a list of answers, and precede it otherwise.
        let is_list = matches!(self.command, Command::Query(_) | Command::Fixpoint(_));
        if !is_list {
            self.report_statistics();
        }
        match &shortfall {
            None | Some(Shortfall::Untried) => {}
            Some(Shortfall::Stopped(stop)) => self.console.stopped(stop),
            Some(error @ Shortfall::Tolerance { .. }) => {
                let hint = match self.database().program().is_about_worlds() {
                    true => "the truth lies within each answer's error",
                    false => {
                        "the true bounds lie within each answer's error; \
                              `dubito analyze` names the cycle"
                    }
                };
                self.console.warn(&error.to_string(), Some(hint));
            }
            Some(other) => self.console.warn(&other.to_string(), None),
        }
        if is_list {
            self.report_statistics();
        }
        Ok(if shortfall.is_some() { Status::Limited } else { Status::Answered })
    }

    fn report_statistics(&mut self) {
        if !self.command.common().stats {
            return;
        }
        let work = self.database().statistics();
        let (mut facts, mut rules) = (0, 0);
        for predicate in self.database().program().predicates() {
            facts += predicate.facts().count() as u64;
            rules += predicate.rules().count() as u64;
        }
        let mut counts = vec![("facts", facts), ("rules", rules)];
        if !matches!(self.command, Command::Fixpoint(_) | Command::Verify(_) | Command::Analyze(_))
        {
            counts.push(("tables", work.tables));
            counts.extend([("answers", work.answers), ("derivations", work.derivations)]);
            counts.extend(
                self.database().program().is_about_worlds().then_some(("worlds", work.worlds)),
            );
        }
        for (name, count) in counts {
            self.console.line(&format!("{name:<14} {count}"));
        }
        for (name, time) in &self.phases {
            self.console.line(&format!("time to {name:<6} {:.3} s", time.as_secs_f64()));
        }
    }
}
