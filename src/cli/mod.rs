//! Reads the command line and runs it. All printing happens here.

mod advice;
mod args;
mod commands;
mod console;
mod destination;
mod job;
mod memory;
mod monitor;
mod repl;
mod values;

use std::ffi::OsString;

use anyhow::Result;
use clap::{CommandFactory, Parser};
use dubito::{Cancellation, Verdict};

use self::args::{Action, Cli, Command};
use self::console::Console;
use self::destination::Destination;
use self::monitor::Watchdog;

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Answered = 0,
    Disagreement = 1,
    BadInput = 2,
    Limited = 3,
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Passed => Status::Answered,
            Verdict::Undecided => Status::Limited,
            _ => Status::Disagreement,
        }
    }
}

/// Runs a command line, and returns the exit status.
pub(crate) fn main(words: impl IntoIterator<Item = OsString>) -> u8 {
    let (cli, console) = (Cli::parse_from(words), Console::new());
    let outcome = match cli.action {
        Action::Run(command) => run(&command, &console),
        Action::Repl(args) => repl::run(&args, &console),
        Action::Completions { shell } => print(|out| {
            // The generator panics on a write that fails, so it gets a vector.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "dubito", &mut script);
            out.write_all(&script)
        }),
        Action::Man => print(args::write_manual),
    };
    console.conclude(outcome) as u8
}

fn print(content: impl FnOnce(&mut dyn std::io::Write) -> std::io::Result<()>) -> Result<Status> {
    Destination::Stdout.write(content).map(|()| Status::Answered)
}

/// Runs one command, and ends the process by force if it outruns its limits.
fn run(command: &Command, console: &Console) -> Result<Status> {
    let settings = command.common().settings;
    let limits = console.begin(settings, Cancellation::new());
    let watchdog = Watchdog::new(limits.clone(), memory::limit(settings.max_memory));
    monitor::watch(settings.threads, console, Some(watchdog), || {
        commands::run(command, None, &limits, console)
    })
}
