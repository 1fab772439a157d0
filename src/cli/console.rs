//! Everything that goes to standard error: diagnostics, notes and progress.

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use anyhow::Result;
use indicatif::{HumanCount, ProgressBar};

use super::Status;
use crate::diagnostic::{Diagnostic, Error, Label, Severity};
use crate::limits::{Budget, Stop, StopReason};
use crate::render::escape;

pub(super) fn wants_colour(stream: &impl IsTerminal) -> bool {
    let is_set = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty());
    stream.is_terminal()
        && is_set("NO_COLOR").is_none()
        && is_set("TERM").is_none_or(|term| term != "dumb")
}

#[derive(Default)]
enum Progress {
    #[default]
    NotYet,
    Shown(ProgressBar),
    /// Results are being written, and a spinner would get between their lines.
    Over,
}

pub(super) struct Console {
    renderer: Renderer,
    progress: Mutex<Progress>,
}

impl Console {
    pub(super) fn new() -> Self {
        let renderer =
            if wants_colour(&io::stderr()) { Renderer::styled() } else { Renderer::plain() };
        Self { renderer, progress: Mutex::default() }
    }

    fn progress(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// If standard error is gone there is nowhere to say so.
    pub(super) fn line(&self, text: &str) {
        let print = || _ = writeln!(io::stderr(), "{text}");
        match &*self.progress() {
            Progress::Shown(spinner) => spinner.suspend(print),
            _ => print(),
        }
    }

    pub(super) fn report(&self, diagnostic: &Diagnostic) {
        let level = match diagnostic.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let title = level.primary_title(escape::terminal(&diagnostic.message));
        let mut group = Group::with_title(if diagnostic.labels.is_empty() {
            title
        } else {
            title.id(diagnostic.code)
        });
        let mut groups = Vec::new();
        for (at, Label { file, line, column, note, excerpt }) in
            diagnostic.labels.iter().enumerate()
        {
            if at > 0 {
                let title = Level::NOTE.secondary_title(escape::terminal(if note.is_empty() {
                    "see also"
                } else {
                    note
                }));
                groups.push(std::mem::replace(&mut group, Group::with_title(title)));
            }
            let (file, line, column) = (escape::terminal(file), *line as usize, *column as usize);
            let Some((text, span)) = excerpt else {
                group = group.element(Origin::path(file).line(line).char_column(column));
                continue;
            };
            // The renderer counts the column itself, so blanks stand in for what was cut. It drops
            // them.
            let cut = (column - 1).saturating_sub(text[..span.start].chars().count());
            let note = Some(escape::terminal(note)).filter(|note| at == 0 && !note.is_empty());
            let mark = AnnotationKind::Primary.span(cut + span.start..cut + span.end).label(note);
            group = group.element(
                Snippet::source(" ".repeat(cut) + text)
                    .path(file)
                    .line_start(line)
                    .annotation(mark),
            );
        }
        groups.push(group);
        self.line(&self.renderer.render(&groups));
        if let Some(hint) = &diagnostic.hint {
            self.line(
                &self.renderer.render(&[Group::with_title(
                    Level::HELP.secondary_title(escape::terminal(hint)),
                )]),
            );
        }
    }

    pub(super) fn report_all(&self, diagnostics: &[Diagnostic]) {
        diagnostics.iter().for_each(|diagnostic| self.report(diagnostic));
    }

    pub(super) fn stopped(&self, stop: &Stop) {
        let error = Diagnostic::error("stopped", format!("{stop}; the result is incomplete"));
        self.report(&match stop.reason {
            StopReason::Timeout => {
                error.with_hint("allow more with `--timeout`, or bind more of the goal")
            }
            StopReason::Memory => {
                error.with_hint("allow more with `--max-memory`, or bind more of the goal")
            }
            StopReason::Cancelled | StopReason::Steps => error,
        });
    }

    /// Reports a failure, and gives the exit status of either outcome.
    pub(super) fn conclude(&self, outcome: Result<Status>) -> Status {
        let error = match outcome {
            Ok(status) => return status,
            Err(error) => error,
        };
        // Whoever closed the pipe has all that they want.
        if error
            .downcast_ref::<io::Error>()
            .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
        {
            return Status::Answered;
        }
        match error.downcast_ref::<Error>() {
            Some(Error::Stopped(stop)) => {
                self.stopped(stop);
                return Status::Limited;
            }
            Some(Error::Input(diagnostics)) => self.report_all(diagnostics),
            None => self.report(&Diagnostic::error("failure", format!("{error:#}"))),
        }
        Status::BadInput
    }

    /// Shows nothing unless standard error is a terminal.
    pub(super) fn show_progress(&self, elapsed: Duration, budget: &Budget) {
        let mut progress = self.progress();
        if matches!(*progress, Progress::NotYet) {
            *progress = Progress::Shown(ProgressBar::new_spinner());
        }
        if let Progress::Shown(spinner) = &*progress {
            let name =
                escape::terminal(&budget.growing().unwrap_or_else(|| "the program".to_owned()))
                    .into_owned();
            spinner.set_message(format!(
                "working on {name}: {} steps in {} s",
                HumanCount(budget.steps()),
                elapsed.as_secs()
            ));
            spinner.tick();
        }
    }

    pub(super) fn end_progress(&self) {
        if let Progress::Shown(spinner) = std::mem::replace(&mut *self.progress(), Progress::Over) {
            spinner.finish_and_clear();
        }
    }

    pub(super) fn allow_progress(&self) {
        *self.progress() = Progress::NotYet;
    }
}
