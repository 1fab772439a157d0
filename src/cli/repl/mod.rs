//! The shell: holds a program that can be changed, and runs the commands on it.

mod entry;
mod input;

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Result, bail};
use clap::Parser;

use self::entry::Entry;
use self::input::Input;
use super::args::{Action, Cli, Repl, Settings};
use super::console::Console;
use super::job::Loaded;
use super::{Status, memory, print};
use crate::diagnostic::{Diagnostic, Error};
use crate::limits::{Budget, Cancellation};
use crate::load::ProgramBuilder;
use crate::program::{Program, Source};
use crate::render::escape;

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

#[derive(Clone)]
enum Edit {
    /// With the line of the shell's input on which it starts.
    Add(usize, String),
    Remove(String),
    Load(PathBuf),
}

struct Shell<'a> {
    args: &'a Repl,
    console: &'a Console,
    edits: Vec<Edit>,
    /// Additions that wait to be checked, so that a script of many costs one check of the
    /// program.
    pending: Vec<Edit>,
    /// The program as the command line gives it, and with the edits.
    base: Program,
    loaded: Loaded,
    /// The flag that Ctrl-C raises. Each piece of work has a new one.
    interrupt: Arc<Mutex<Cancellation>>,
}

pub(super) fn run(args: &Repl, console: &Console) -> Result<Status> {
    let interrupt = Arc::<Mutex<Cancellation>>::default();
    let flag = interrupt.clone();
    ctrlc::set_handler(move || flag.lock().unwrap_or_else(PoisonError::into_inner).cancel())?;
    let loaded = Loaded { program: Program::empty() };
    let mut shell = Shell {
        args,
        console,
        edits: Vec::new(),
        pending: Vec::new(),
        base: Program::empty(),
        loaded,
        interrupt,
    };
    let mut input = Input::open()?;
    match shell.reload(Vec::new()) {
        // Someone at a terminal can mend the file and reload it.
        Err(error) if input.is_interactive() => _ = console.conclude(Err(error.into())),
        loaded => loaded?,
    }
    if input.is_interactive() {
        console.line("Type a clause, `?- goal.` or `help`.");
    }
    while let Some(typed) = input.read(&shell.loaded.program)? {
        match typed.entry() {
            Entry::Quit => break,
            entry => _ = console.conclude(shell.perform(typed.line, entry)),
        }
        if input.is_interactive() {
            shell.settle();
        }
    }
    shell.settle();
    Ok(Status::Answered)
}

impl Shell<'_> {
    fn new_interrupt(&self) -> Cancellation {
        let mut flag = self.interrupt.lock().unwrap_or_else(PoisonError::into_inner);
        *flag = Cancellation::new();
        flag.clone()
    }

    fn budget(&self) -> Budget {
        let Settings { timeout, max_memory, .. } = self.args.settings;
        Budget::new(timeout, max_memory.or_else(memory::default_limit), self.new_interrupt())
    }

    /// Makes `draft` with `edits` the shell's program. If that fails, nothing changes.
    fn adopt(&mut self, draft: Program, edits: &[Edit], budget: &Budget) -> Result<(), Error> {
        let mut builder = ProgramBuilder::new();
        for edit in edits {
            match edit {
                Edit::Add(line, text) => builder.clause("<repl>", *line, text),
                Edit::Remove(clause) => builder.retract(clause),
                Edit::Load(path) => builder.file(path),
            };
        }

        let is_new = |diagnostic: &Diagnostic| !self.loaded.program.warnings().contains(diagnostic);
        let program = draft.extended(&builder, budget).map_err(|error| match error {
            Error::Input(all) => Error::Input(all.into_iter().filter(is_new).collect()),
            stopped => stopped,
        })?;
        for warning in program.warnings().iter().filter(|warning| is_new(warning)) {
            self.console.report(warning);
        }
        self.loaded = Loaded { program };
        Ok(())
    }

    fn add(&mut self, edits: &[Edit]) -> Result<()> {
        self.adopt(self.loaded.program.clone(), edits, &self.budget())?;
        self.edits.extend_from_slice(edits);
        Ok(())
    }

    fn undo(&mut self) -> Result<()> {
        let Some((_, kept)) = self.edits.split_last() else { bail!("there is nothing to undo") };
        let kept = kept.to_vec();
        self.adopt(self.base.clone(), &kept, &self.budget())?;
        self.edits = kept;
        Ok(())
    }

    /// Reads the files again, and makes `edits` on top of them.
    fn reload(&mut self, edits: Vec<Edit>) -> Result<(), Error> {
        let (mut builder, budget) = (self.args.changes.modes(), self.budget());
        self.args.file.as_ref().map(|file| builder.file(file));
        let what_if = self.args.changes.what_if()?.unwrap_or_default();
        let base = Program::empty().extended(&builder, &budget)?.extended(&what_if, &budget)?;
        self.adopt(base.clone(), &edits, &budget)?;
        (self.base, self.edits) = (base, edits);
        Ok(())
    }

    /// Adds what is pending, but for each addition that is faulty.
    fn settle(&mut self) {
        let pending = std::mem::take(&mut self.pending);
        let mut batches = Vec::from_iter((!pending.is_empty()).then_some(&pending[..]));
        while let Some(batch) = batches.pop() {
            match self.add(batch) {
                Ok(()) => {}
                Err(error) if batch.len() == 1 => _ = self.console.conclude(Err(error)),
                Err(_) => batches.extend([&batch[batch.len() / 2..], &batch[..batch.len() / 2]]),
            }
        }
    }

    fn perform(&mut self, line: usize, entry: Entry<'_>) -> Result<Status> {
        if !matches!(entry, Entry::Statements(_)) {
            self.settle();
        }
        match entry {
            Entry::Statements(text) => return self.statements(line, text),
            Entry::Command(words) => return self.command(words),
            Entry::Remove(clause) => self.add(&[Edit::Remove(clause.to_owned())])?,
            Entry::Load(path) => self.add(&[Edit::Load(path.into())])?,
            Entry::Undo => self.undo()?,
            Entry::Reload => self.reload(self.edits.clone())?,
            Entry::Reset => self.reload(Vec::new())?,
            Entry::List(name) => return self.list(name),
            Entry::Help => return print(|out| out.write_all(HELP.as_bytes())),
            Entry::Faulty(problem) => bail!("{problem}; `help` lists the commands"),
            Entry::Quit => {}
        }
        Ok(Status::Answered)
    }

    /// Answers each goal in the text, and adds the rest to the program.
    fn statements(&mut self, line: usize, text: &str) -> Result<Status> {
        for (lines_before, statement, goal) in entry::statements(text) {
            let Some(goal) = goal else {
                self.pending.push(Edit::Add(line + lines_before, statement.to_owned()));
                continue;
            };
            self.settle();
            self.console.conclude(self.command(vec!["query".to_owned(), goal]));
        }
        Ok(Status::Answered)
    }

    /// Runs a command as the command line has it, but for the file.
    fn command(&self, mut words: Vec<String>) -> Result<Status> {
        words.insert(1, "(the shell's program)".to_owned());
        let mut command =
            match Cli::try_parse_from(std::iter::once("dubito".to_owned()).chain(words)) {
                Ok(Cli { action: Action::Run(command) }) => command,
                Ok(_) => bail!("this command does not run in the shell"),
                Err(usage) => return Ok(usage.print().map(|()| Status::BadInput)?),
            };
        let settings = &mut command.common_mut().settings;
        *settings = settings.or(self.args.settings);
        super::run(&command, Some(&self.loaded), self.console, Some(self.new_interrupt()))
    }

    fn list(&self, name: &str) -> Result<Status> {
        let program = &self.loaded.program;
        let is_wanted = |&id: &_| {
            name.is_empty()
                || *program.predicate(id).name == *name
                || program.show_predicate(id) == name
        };
        if !name.is_empty() && !program.predicate_ids().any(|id| is_wanted(&id)) {
            bail!("no predicate is called {name}");
        }
        print(|out| {
            for id in program.predicate_ids().filter(is_wanted) {
                let predicate = program.predicate(id);
                let facts = predicate
                    .facts
                    .iter()
                    .map(|fact| Source::Fact { predicate: id, row: fact.row });
                let mut clauses =
                    predicate.rules.iter().map(|&rule| Source::Rule(rule)).chain(facts);
                for source in
                    clauses.by_ref().take(if name.is_empty() { LISTED } else { usize::MAX })
                {
                    let line = format!(
                        "{}  % {}",
                        program.show_clause(source),
                        program.show_place(program.place(source))
                    );
                    writeln!(out, "{}", escape::terminal(&line))?;
                }
                if let more @ 1.. = clauses.count() {
                    writeln!(
                        out,
                        "% … and {more} more; `list {}` shows all",
                        program.show_predicate(id)
                    )?;
                }
            }
            Ok(())
        })
    }
}
