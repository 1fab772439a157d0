//! The `dubito` command. All printing happens here. This module is no part of the public API.

mod args;
mod commands;
mod console;
mod destination;
mod job;
mod memory;
mod monitor;
mod repl;
mod values;

use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser};
use rayon::ThreadPool;

use self::args::{Action, Cli, Command};
use self::console::Console;
use self::destination::Destination;
use self::job::{Job, Loaded};
use self::monitor::Watchdog;
use crate::check::Verdict;
use crate::limits::{Budget, Cancellation};

/// A join recurses once for each literal of a body, and unoptimised frames are large.
const STACK_BYTES: usize = 16 << 20;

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
            Verdict::Failed => Status::Disagreement,
        }
    }
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let (cli, console) = (Cli::parse(), Console::new());
    let outcome = match cli.action {
        Action::Run(command) => run(&command, None, &console, None),
        Action::Repl(args) => repl::run(&args, &console),
        Action::Completions { shell } => print(|out| {
            // The generator panics on a write that fails, so it gets a vector.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "dubito", &mut script);
            out.write_all(&script)
        }),
        Action::Man => print(args::write_manual),
    };
    ExitCode::from(console.conclude(outcome) as u8)
}

fn print(content: impl FnOnce(&mut dyn std::io::Write) -> std::io::Result<()>) -> Result<Status> {
    Destination::Stdout.write(content).map(|()| Status::Answered)
}

fn pool(threads: Option<usize>) -> Result<ThreadPool> {
    Ok(rayon::ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or(0))
        .stack_size(STACK_BYTES)
        .build()?)
}

/// Runs one command within its limits. The shell passes a flag for Ctrl-C, and is never ended by
/// force.
fn run(
    command: &Command,
    loaded: Option<&Loaded>,
    console: &Console,
    interrupt: Option<Cancellation>,
) -> Result<Status> {
    let settings = &command.common().settings;
    let max_memory = settings.max_memory.or_else(memory::default_limit);
    let watchdog = interrupt.is_none().then(|| Watchdog::new(max_memory));
    let budget = Budget::new(settings.timeout, max_memory, interrupt.unwrap_or_default());
    let work = || {
        console.conclude(
            Job::new(command, loaded, console, &budget).and_then(|job| commands::run(command, job)),
        )
    };
    Ok(monitor::watch(&pool(settings.threads)?, &budget, console, watchdog, work))
}
