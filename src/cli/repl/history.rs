//! The shell's database, with the edits that made it and the way back from each.

use std::path::PathBuf;

use dubito::{Database, Error, Limits, Program, ProgramBuilder};

#[derive(Clone)]
pub(super) enum Edit {
    /// With the line of the shell's input on which it starts.
    Add(usize, String),
    Remove(String),
    Load(PathBuf),
}

impl Edit {
    /// Whether it can share a batch. Undoing part of a batch makes the rest again, and that must
    /// read no file, as a directive may.
    pub(super) fn can_be_batched(&self) -> bool {
        matches!(self, Edit::Add(_, text) if !text.contains("#load") && !text.contains("#include"))
    }
}

/// Edits that were made in one step, and the program before them.
struct Batch {
    before: Program,
    edits: Vec<Edit>,
}

#[derive(Default)]
pub(super) struct History {
    pub(super) database: Database,
    batches: Vec<Batch>,
    /// A fork from before the last batch. Earlier versions keep no tables and no indexes.
    previous: Option<Database>,
}

impl History {
    pub(super) fn new(program: Program) -> Self {
        Self { database: Database::new(program), ..Self::default() }
    }

    /// Makes all of `edits`, or none of them.
    pub(super) fn push(&mut self, edits: &[Edit], limits: &Limits) -> Result<(), Error> {
        let before = self.database.fork();
        self.database.apply(&builder(edits), limits)?;
        self.batches.push(Batch { before: before.program().clone(), edits: edits.to_vec() });
        self.previous = Some(before);
        Ok(())
    }

    /// Takes back the last edit. Returns whether there was one.
    pub(super) fn undo(&mut self, limits: &Limits) -> Result<bool, Error> {
        let Some(Batch { before, edits }) = self.batches.last_mut() else { return Ok(false) };
        let mut database = self.previous.clone().unwrap_or_else(|| Database::new(before.clone()));
        if edits.len() > 1 {
            database.apply(&builder(&edits[..edits.len() - 1]), limits)?;
            edits.pop();
        } else {
            self.batches.pop();
            self.previous = None;
        }
        self.database = database;
        Ok(true)
    }

    /// The same edits, made to another program.
    pub(super) fn replayed_on(&self, program: Program, limits: &Limits) -> Result<Self, Error> {
        let mut history = Self::new(program);
        self.batches.iter().try_for_each(|batch| history.push(&batch.edits, limits))?;
        Ok(history)
    }

    pub(super) fn forget_tables(&mut self) {
        self.database.forget_tables();
        self.previous = None;
    }
}

fn builder(edits: &[Edit]) -> ProgramBuilder {
    let mut builder = ProgramBuilder::new();
    for edit in edits {
        match edit {
            Edit::Add(line, text) => builder.typed("<repl>", *line, text),
            Edit::Remove(clause) => builder.retract(clause),
            Edit::Load(path) => builder.file(path),
        };
    }
    builder
}
