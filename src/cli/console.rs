//! Everything that goes to standard error: diagnostics, notes and progress.

use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use anyhow::Result;
use dubito::{Advice, Cancellation, Diagnostic, Error, Limits, Severity, Stop, printable};
use indicatif::{HumanCount, ProgressBar};

use super::advice::{self, Breadth};
use super::args::Settings;
use super::{Status, memory};

/// Work that is done sooner shows no progress.
const QUIET: Duration = Duration::from_secs(1);

pub(super) fn wants_colour(stream: &impl IsTerminal) -> bool {
    let is_set = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty());
    stream.is_terminal()
        && is_set("NO_COLOR").is_none()
        && is_set("TERM").is_none_or(|term| term != "dumb")
}

/// A wrong use of a command, with the right one.
#[derive(Debug)]
pub(super) struct Misuse {
    pub(super) problem: &'static str,
    pub(super) hint: &'static str,
}

impl fmt::Display for Misuse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.problem)
    }
}

/// The piece of work that is going on, or that went on last.
#[derive(Default)]
struct Activity {
    limits: Limits,
    max_memory: Option<u64>,
    breadth: Breadth,
    /// Whether it asks for exact probabilities, for which sampling is a way out.
    is_exact_worlds: bool,
    /// `None` once results are being written, since a spinner would get between their lines.
    since: Option<Instant>,
    spinner: Option<ProgressBar>,
}

pub(super) struct Console {
    renderer: Renderer,
    activity: Mutex<Activity>,
}

impl Console {
    pub(super) fn new() -> Self {
        let renderer =
            if wants_colour(&io::stderr()) { Renderer::styled() } else { Renderer::plain() };
        Self { renderer, activity: Mutex::default() }
    }

    fn activity(&self) -> MutexGuard<'_, Activity> {
        self.activity.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Starts the clock of a piece of work, and gives the limits for all its calls.
    pub(super) fn begin(&self, settings: Settings, interrupt: Cancellation) -> Limits {
        let Settings { timeout, max_memory, .. } = settings;
        let limits = Limits::new().cancellation(interrupt);
        let limits = timeout.into_iter().fold(limits, Limits::timeout);
        let limits =
            memory::limit(max_memory).into_iter().fold(limits, Limits::max_memory).shared();
        self.end_progress();
        let since = Some(Instant::now());
        *self.activity() =
            Activity { limits: limits.clone(), max_memory, since, ..Activity::default() };
        limits
    }

    pub(super) fn set_breadth(&self, breadth: Breadth) {
        self.activity().breadth = breadth;
    }

    pub(super) fn set_exact_worlds(&self, is_exact: bool) {
        self.activity().is_exact_worlds = is_exact;
    }

    /// Shows nothing unless standard error is a terminal.
    pub(super) fn show_progress(&self) {
        let mut activity = self.activity();
        let elapsed = activity.since.map_or(Duration::ZERO, |since| since.elapsed());
        if elapsed > QUIET {
            let progress = activity.limits.progress();
            let name = printable(progress.predicate.as_deref().unwrap_or("the program"));
            let (steps, seconds) = (HumanCount(progress.steps), elapsed.as_secs());
            let spinner = activity.spinner.get_or_insert_with(ProgressBar::new_spinner);
            spinner.set_message(match progress.error() {
                Some(error) => format!("sampling worlds: error {error:.4} after {seconds} s"),
                None => format!("working on {name}: {steps} steps in {seconds} s"),
            });
            spinner.tick();
        }
    }

    pub(super) fn end_progress(&self) {
        let mut activity = self.activity();
        activity.since = None;
        if let Some(spinner) = activity.spinner.take() {
            spinner.finish_and_clear();
        }
    }

    /// If standard error is gone there is nowhere to say so.
    pub(super) fn line(&self, text: &str) {
        let print = || _ = writeln!(io::stderr(), "{text}");
        match &self.activity().spinner {
            Some(spinner) => spinner.suspend(print),
            None => print(),
        }
    }

    fn say(&self, groups: &[Group<'_>], hint: Option<&str>) {
        self.line(&self.renderer.render(groups));
        if let Some(hint) = hint {
            self.say(&[Group::with_title(Level::HELP.secondary_title(printable(hint)))], None);
        }
    }

    pub(super) fn warn(&self, message: &str, hint: Option<&str>) {
        self.say(&[Group::with_title(Level::WARNING.primary_title(printable(message)))], hint);
    }

    fn fail(&self, message: &str, hint: Option<&str>) {
        self.say(&[Group::with_title(Level::ERROR.primary_title(printable(message)))], hint);
    }

    pub(super) fn report<'d>(&self, diagnostics: impl IntoIterator<Item = &'d Diagnostic>) {
        for diagnostic @ Diagnostic { code, hint, .. } in diagnostics {
            let own = hint.as_ref().and_then(|_| advice::advise(Advice::Hint(code)));
            self.say(&groups(diagnostic), own.as_deref().or(hint.as_deref()));
        }
    }

    pub(super) fn stopped(&self, stop: &Stop) {
        let Activity { breadth, max_memory, is_exact_worlds, .. } = *self.activity();
        let remedy = advice::remedy(stop, breadth, memory::is_capped(max_memory));
        let sampling = "`--method sample` gives an estimate with a stated error";
        let remedy = remedy
            .map(|other| if is_exact_worlds { format!("{sampling}; or {other}") } else { other });
        self.fail(&format!("{stop}; the result is incomplete"), remedy.as_deref());
    }

    /// Ends a piece of work: reports a failure, and gives the exit status of either outcome.
    pub(super) fn conclude(&self, outcome: Result<Status>) -> Status {
        self.end_progress();
        let error = match outcome {
            Ok(status) => return status,
            Err(error) => error,
        };
        // Whoever closed the pipe has all that they want.
        if error.downcast_ref().map(io::Error::kind) == Some(io::ErrorKind::BrokenPipe) {
            return Status::Answered;
        }
        match error.downcast_ref::<Error>() {
            Some(Error::Stopped(stop)) => {
                self.stopped(stop);
                return Status::Limited;
            }
            Some(Error::Input(diagnostics)) => self.report(diagnostics),
            _ => {
                let hint = error.downcast_ref().map(|misuse: &Misuse| misuse.hint);
                self.fail(&format!("{error:#}"), hint);
            }
        }
        Status::BadInput
    }
}

/// The message with its first place, and then a note for each further place.
fn groups(diagnostic: &Diagnostic) -> Vec<Group<'_>> {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        _ => Level::NOTE,
    };
    let title = level.primary_title(printable(&diagnostic.message));
    if diagnostic.labels.is_empty() {
        return vec![Group::with_title(title)];
    }
    let mut first_title = Some(title.id(diagnostic.code));
    let groups = diagnostic.labels.iter().map(|label| {
        let note = Some(printable(&label.note)).filter(|note| !note.is_empty());
        let (title, note) = match first_title.take() {
            Some(title) => (title, note),
            None => (Level::NOTE.secondary_title(note.unwrap_or("see also".into())), None),
        };
        let (file, line, column) = (printable(&label.file), label.line, label.column as usize);
        let Some((text, span)) = label.excerpt() else {
            return title.element(Origin::path(file).line(line as usize).char_column(column));
        };
        // The renderer counts the column itself, so blanks stand in for what was cut. It drops
        // them.
        let cut = (column - 1).saturating_sub(text[..span.start].chars().count());
        let mark = AnnotationKind::Primary.span(cut + span.start..cut + span.end).label(note);
        let snippet = Snippet::source(" ".repeat(cut) + text).path(file);
        title.element(snippet.line_start(line as usize).annotation(mark))
    });
    groups.collect()
}
