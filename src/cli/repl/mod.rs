//! The shell: holds a database that can be changed, and runs the commands on it.

mod entry;
mod history;
mod input;

use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Result, bail, ensure};
use clap::{CommandFactory, FromArgMatches};
use dubito::{
    Cancellation, Database, Error, Limits, PredicateRef, RawStatement, StopReason, printable,
};

use self::entry::Entry;
use self::history::{Edit, History};
use self::input::Input;
use super::args::{Action, Cli, Command, Query, Repl, Settings};
use super::console::Console;
use super::{Status, commands, monitor, print};

const HELP: &str = "\
0.8 :: edge(a, b).        add a fact, a rule or a directive; it can span lines, and ends with a dot
?- path(a, X).            answer a goal
explain path(a, c)        also query, fixpoint, check, verify, impact and analyze, each with its flags
remove edge(a, _)         drop the facts that match, or a rule with this head and body
list [NAME]               show the clauses, or those of one predicate
undo                      take back the last addition or removal
load FILE                 add a program file
reload                    read the files again, and keep the changes made here
reset                     read the files again, and forget the changes
help, quit                Ctrl-C ends a query, and Ctrl-D the shell
";

/// How many clauses `list` shows for each predicate when it is given no name.
const LISTED: usize = 20;

struct Shell<'a> {
    args: &'a Repl,
    console: &'a Console,
    history: History,
    /// Additions that wait to be checked, so that a script of many costs one check of the
    /// program.
    pending: Vec<Edit>,
    /// The flag that Ctrl-C raises. Each piece of work has a new one.
    interrupt: Arc<Mutex<Cancellation>>,
    /// Kept, since building it costs more than looking an answer up.
    parser: clap::Command,
}

/// The whole session runs in one pool of threads, and is never ended by force.
pub(super) fn run(args: &Repl, console: &Console) -> Result<Status> {
    let interrupt = Arc::<Mutex<Cancellation>>::default();
    let flag = interrupt.clone();
    ctrlc::set_handler(move || flag.lock().unwrap_or_else(PoisonError::into_inner).cancel())?;
    let mut shell = Shell {
        args,
        console,
        history: History::default(),
        pending: Vec::new(),
        interrupt,
        parser: Cli::command(),
    };
    monitor::watch(args.settings.threads, console, None, || shell.session())
}

impl Shell<'_> {
    fn session(&mut self) -> Result<Status> {
        let (console, mut input) = (self.console, Input::open()?);
        match self.reload(false) {
            // Someone at a terminal can mend the file and reload it.
            Err(error) if input.is_interactive() => _ = console.conclude(Err(error.into())),
            loaded => loaded?,
        }
        if input.is_interactive() {
            console.line("Type a clause, `?- goal.` or `help`.");
        }
        while let Some(typed) = input.read(self.history.database.program())? {
            match typed.entry() {
                Entry::Quit => break,
                entry => _ = console.conclude(self.perform(typed.line, entry)),
            }
            if input.is_interactive() {
                self.settle();
            }
        }
        self.settle();
        Ok(Status::Answered)
    }

    fn begin(&self, settings: Settings) -> Limits {
        let mut flag = self.interrupt.lock().unwrap_or_else(PoisonError::into_inner);
        *flag = Cancellation::new();
        self.console.begin(settings, flag.clone())
    }

    /// Changes the history, and shows only the warnings that the change brought.
    fn change<T>(
        &mut self,
        change: impl FnOnce(&mut History, &Limits) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (before, limits) =
            (self.history.database.program().clone(), self.begin(self.args.settings));
        let mut outcome = change(&mut self.history, &limits);
        self.console.end_progress();
        if let Err(Error::Input(diagnostics)) = &mut outcome {
            diagnostics.retain(|diagnostic| !before.warnings().contains(diagnostic));
        }
        let warnings = self.history.database.program().warnings().iter();
        self.console.report(warnings.filter(|warning| !before.warnings().contains(warning)));
        outcome
    }

    fn edit(&mut self, edits: &[Edit]) -> Result<(), Error> {
        self.change(|history, limits| history.push(edits, limits))
    }

    /// Reads the files again. If that fails, nothing changes.
    fn reload(&mut self, keeps_edits: bool) -> Result<(), Error> {
        let Repl { file, changes, .. } = self.args;
        self.change(|history, limits| {
            let mut builder = changes.modes();
            file.as_ref().map(|file| builder.file(file));
            let mut base = Database::new(builder.build_within(limits)?);
            base.apply(&changes.what_if()?.unwrap_or_default(), limits)?;
            *history = match keeps_edits {
                true => history.replayed_on(base.program().clone(), limits)?,
                false => History::new(base.program().clone()),
            };
            Ok(())
        })
    }

    /// Adds what is pending, but for each addition that is faulty.
    fn settle(&mut self) {
        let pending = std::mem::take(&mut self.pending);
        let batches = pending.chunk_by(|a, b| a.can_be_batched() && b.can_be_batched());
        let mut batches: Vec<_> = batches.rev().collect();
        while let Some(batch) = batches.pop() {
            match self.edit(batch) {
                Ok(()) => {}
                Err(error) if batch.len() == 1 => _ = self.console.conclude(Err(error.into())),
                Err(_) => batches.extend([&batch[batch.len() / 2..], &batch[..batch.len() / 2]]),
            }
        }
    }

    fn perform(&mut self, line: usize, entry: Entry<'_>) -> Result<Status> {
        if !matches!(entry, Entry::Statements(_)) {
            self.settle();
        }
        match entry {
            Entry::Statements(text) => self.statements(line, text),
            Entry::Command(words) => return self.command(words),
            Entry::Remove(clause) => self.edit(&[Edit::Remove(clause.to_owned())])?,
            Entry::Load(path) => self.edit(&[Edit::Load(path.into())])?,
            Entry::Undo => ensure!(self.change(History::undo)?, "there is nothing to undo"),
            Entry::Reload => self.reload(true)?,
            Entry::Reset => self.reload(false)?,
            Entry::List(name) => return self.list(name),
            Entry::Help => return print(|out| out.write_all(HELP.as_bytes())),
            Entry::Faulty(problem) => bail!("{problem}; `help` lists the commands"),
            Entry::Quit => {}
        }
        Ok(Status::Answered)
    }

    /// Answers each goal in the text, and adds the rest to the program.
    fn statements(&mut self, mut line: usize, text: &str) {
        for statement in RawStatement::split(text) {
            match statement.goal() {
                Some(goal) => {
                    self.settle();
                    let query = Query { goals: vec![goal.to_string()], ..Query::default() };
                    self.execute(Command::Query(query));
                }
                None => self.pending.push(Edit::Add(line, statement.text().to_owned())),
            }
            line += statement.text().matches('\n').count();
        }
    }

    /// Runs a command as the command line has it, but for the file.
    fn command(&mut self, mut words: Vec<String>) -> Result<Status> {
        words.insert(0, "dubito".to_owned());
        words.insert(2, "(the shell's program)".to_owned());
        let matches = self.parser.try_get_matches_from_mut(words);
        match matches.and_then(|matches| Cli::from_arg_matches(&matches)) {
            Ok(Cli { action: Action::Run(command) }) => Ok(self.execute(command)),
            Ok(_) => bail!("this command does not run in the shell"),
            Err(usage) => Ok(usage.print().map(|()| Status::BadInput)?),
        }
    }

    fn execute(&mut self, mut command: Command) -> Status {
        let settings = &mut command.common_mut().settings;
        let own_threads = settings.threads;
        *settings = settings.or(self.args.settings);
        let (limits, database) = (self.begin(*settings), &mut self.history.database);
        let mut work = || commands::run(&command, Some(database), &limits, self.console);
        let status = self.console.conclude(match own_threads {
            Some(_) => monitor::pool(own_threads).and_then(|pool| pool.install(work)),
            None => work(),
        });
        // The tables that filled the memory would stop every later command too.
        if status == Status::Limited
            && limits.progress().stop.is_some_and(|stop| stop.reason == StopReason::Memory)
        {
            self.history.forget_tables();
        }
        status
    }

    fn list(&self, name: &str) -> Result<Status> {
        let is_wanted = |predicate: &PredicateRef<'_>| {
            name.is_empty() || predicate.name() == name || predicate.to_string() == name
        };
        let wanted: Vec<_> =
            self.history.database.program().predicates().filter(is_wanted).collect();
        ensure!(name.is_empty() || !wanted.is_empty(), "no predicate is called {name}");
        let shown = if name.is_empty() { LISTED } else { usize::MAX };
        print(|out| {
            for predicate in wanted {
                let mut clauses = predicate.rules().chain(predicate.facts());
                for clause in clauses.by_ref().take(shown) {
                    writeln!(out, "{}", printable(&format!("{clause}  % {}", clause.citation())))?;
                }
                if let more @ 1.. = clauses.count() {
                    writeln!(out, "% … and {more} more; `list {predicate}` shows all")?;
                }
            }
            Ok(())
        })
    }
}
