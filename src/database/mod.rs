//! The public face: a program that can be changed and asked, and that keeps its work in between.

mod goals;
mod once;
mod options;
mod prune;
mod question;
mod questions;
mod requests;
mod worlds;

use std::fmt;

pub use self::options::Options;
use crate::confidence::Confidence;
use crate::diagnostic::Error;
use crate::engine::Engine;
use crate::limits::Limits;
use crate::load::ProgramBuilder;
use crate::program::{Program, Source};
use crate::results::{ClauseId, Statistics};
use crate::syntax::nfc;

/// A program with its indexes and completed tables.
///
/// A question reuses the tables of earlier ones, and a change forgets only those that it can touch.
/// A change that fails leaves the database as it was. Work runs on the current `rayon` pool.
///
/// ```
/// use dubito::{Database, Options, Program};
///
/// let mut database = Database::new(Program::parse("0.5 :: wet :- rain.")?);
/// database.add("0.8 :: rain.")?;
/// let answers = database.query(&"wet".parse()?, &Options::new())?;
/// assert_eq!(answers.get(0).map(|wet| wet.confidence().belief()), Some([0.4, 0.4]));
/// # Ok::<(), dubito::Error>(())
/// ```
#[derive(Clone)]
pub struct Database {
    engine: Engine,
    statistics: Statistics,
    /// How many lines [`add`](Self::add) has taken, so that each clause has a place of its own.
    added_lines: usize,
}

impl Database {
    /// A database of `program`, with no work done yet.
    pub fn new(program: Program) -> Self {
        Self { engine: Engine::new(program), statistics: Statistics::default(), added_lines: 0 }
    }

    /// The program with all changes so far.
    pub fn program(&self) -> &Program {
        self.engine.program()
    }

    /// A copy that shares the facts, indexes and tables, and from now on changes apart. It is the
    /// same as a clone.
    #[must_use]
    pub fn fork(&self) -> Self {
        self.clone()
    }

    /// Makes all the changes of a builder, or none of them. Many changes cost less this way than
    /// one by one.
    pub fn apply(&mut self, changes: &ProgramBuilder, limits: &Limits) -> Result<(), Error> {
        let program = self.program().extended(changes, &limits.start())?;
        self.engine.update(program);
        Ok(())
    }

    /// Adds facts, rules and directives. Messages and proofs cite them as lines of `<added>`.
    pub fn add(&mut self, text: &str) -> Result<(), Error> {
        let line = self.added_lines + 1;
        self.apply(ProgramBuilder::new().typed("<added>", line, text), &Limits::new())?;
        self.added_lines += text.lines().count();
        Ok(())
    }

    /// Adds a fact. Each argument is the constant with that text.
    pub fn add_fact(
        &mut self,
        predicate: &str,
        args: impl IntoIterator<Item = impl ToString>,
        confidence: Confidence,
    ) -> Result<ClauseId, Error> {
        let args: Vec<_> = args.into_iter().collect();
        let (arity, mut changes) = (args.len(), ProgramBuilder::new());
        changes.fact(predicate, args, confidence);
        let mut program = self.program().extended(&changes, &Limits::new().start())?;
        let predicate = program.declare(&nfc(predicate), arity);
        let row = program.predicate(predicate).facts.end() - 1;
        self.engine.update(program);
        Ok(ClauseId(Source::Fact { predicate, row }))
    }

    /// Drops the facts that match an atom such as `edge(a, _)`, or the last rule with the head and
    /// body of a rule. It is an error if there is none.
    pub fn retract(&mut self, clause: &str) -> Result<(), Error> {
        self.apply(ProgramBuilder::new().retract(clause), &Limits::new())
    }

    /// Drops one fact, row or rule. It is an error if it is not there.
    pub fn remove(&mut self, clause: ClauseId) -> Result<(), Error> {
        self.apply(ProgramBuilder::new().remove(clause.0), &Limits::new())
    }

    /// Frees the memory of the completed tables. Later questions work them out again.
    pub fn forget_tables(&mut self) {
        self.engine.forget_tables();
    }

    /// The work that the engine did for the last question.
    pub fn statistics(&self) -> Statistics {
        self.statistics
    }
}

/// A database of the empty program.
impl Default for Database {
    fn default() -> Self {
        Self::new(Program::empty())
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let predicates: Vec<_> = self.program().predicates().collect();
        f.debug_struct("Database").field("predicates", &predicates).finish_non_exhaustive()
    }
}
