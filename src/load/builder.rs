//! Collects the inputs of a program.

use std::path::Path;
use std::sync::Arc;

use super::draft::Draft;
use super::input::{Input, Sources};
use crate::confidence::{Confidence, Mode};
use crate::data::{Snapshot, Table};
use crate::diagnostic::Error;
use crate::limits::{Budget, Limits};
use crate::program::{Program, Source};
use crate::syntax::Goal;

/// Puts a program together. Inputs and removals take effect in the order given.
///
/// ```
/// use dubito::{Confidence, ProgramBuilder};
///
/// let mut builder = ProgramBuilder::new();
/// builder.text("rules", "near(X, Y) :- road(X, Y).  near(X, Z) :- near(X, Y), road(Y, Z).");
/// for (from, to, open) in [(1, 2, 0.5), (2, 3, 0.25)] {
///     builder.fact("road", [from, to], Confidence::probability(open)?);
/// }
/// let answers = builder.build()?.query(&"near(1, 3)".parse()?, &Default::default())?;
/// assert_eq!(answers[0].confidence.belief(), [0.125, 0.125]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ProgramBuilder {
    inputs: Vec<Input>,
    and_mode: Option<Mode>,
    or_mode: Option<Mode>,
    worlds: bool,
    sources: Sources,
}

impl ProgramBuilder {
    /// A builder of the empty program.
    pub fn new() -> Self {
        Self::default()
    }

    fn add(&mut self, input: Input) -> &mut Self {
        self.inputs.push(input);
        self
    }

    /// Adds a program file. It is read by [`build`](Self::build).
    pub fn file(&mut self, path: impl AsRef<Path>) -> &mut Self {
        self.add(Input::File(path.as_ref().to_owned()))
    }

    /// Adds program text, which messages and proofs cite as `name`. The files that it loads or
    /// includes are relative to the working directory.
    pub fn text(&mut self, name: impl Into<String>, text: impl Into<String>) -> &mut Self {
        self.add(Input::Text { name: name.into(), text: text.into(), typed_on: None })
    }

    /// Adds text that was typed from `line` of `name` on. Its last final dot may be left out.
    pub fn typed(&mut self, name: &str, line: usize, text: &str) -> &mut Self {
        let line = line.clamp(1, i32::MAX as usize);
        self.add(Input::Text { name: name.to_owned(), text: text.to_owned(), typed_on: Some(line) })
    }

    /// Adds a fact. Each argument is the constant with that text. Proofs cite the n-th fact
    /// added this way as line n of `<facts>`.
    pub fn fact(
        &mut self,
        predicate: &str,
        args: impl IntoIterator<Item = impl ToString>,
        confidence: Confidence,
    ) -> &mut Self {
        let args = args.into_iter().map(|arg| arg.to_string()).collect();
        self.add(Input::Fact { predicate: predicate.to_owned(), args, confidence })
    }

    /// Makes each `#load` from `name` read this table, in place of a file. A row's number, from 1,
    /// stands for its line.
    pub fn table(&mut self, name: impl Into<String>, table: Arc<dyn Table>) -> &mut Self {
        self.sources.tables.insert(name.into(), table);
        self
    }

    /// Keeps the files that are read in `snapshot`, and reads from it those that it has.
    pub fn snapshot(&mut self, snapshot: &Snapshot) -> &mut Self {
        self.sources.snapshot = Some(snapshot.clone());
        self
    }

    /// Sets the and-mode of rules that state none, in place of any `#default`.
    pub fn and_mode(&mut self, mode: Mode) -> &mut Self {
        self.and_mode = Some(mode);
        self
    }

    /// Sets the or-mode of predicates that state none, in place of any `#default`.
    pub fn or_mode(&mut self, mode: Mode) -> &mut Self {
        self.or_mode = Some(mode);
        self
    }

    /// Makes every question one about possible worlds, as `#worlds.` does.
    pub fn worlds(&mut self) -> &mut Self {
        self.worlds = true;
        self
    }

    /// Makes every answer over possible worlds conditional on a ground atom, such as `wet(lawn)`,
    /// or on its negation, `not wet(lawn)`.
    pub fn evidence(&mut self, observation: impl Into<String>) -> &mut Self {
        self.add(Input::Evidence(observation.into()))
    }

    /// Drops the facts and rows added so far that match `pattern`.
    pub fn without(&mut self, pattern: Goal) -> &mut Self {
        self.add(Input::Without(pattern))
    }

    /// Drops the last rule added so far that has the head and body of `clause`, or else the facts
    /// that match it. Building fails if there is none.
    pub fn retract(&mut self, clause: impl Into<String>) -> &mut Self {
        self.add(Input::Retract(clause.into()))
    }

    /// Drops one clause or row. Building fails if it is not there.
    pub(crate) fn remove(&mut self, source: Source) -> &mut Self {
        self.add(Input::Remove(source))
    }

    /// Reads and checks everything.
    pub fn build(&self) -> Result<Program, Error> {
        self.build_within(&Limits::default())
    }

    /// Reads and checks everything, unless a limit is hit first.
    pub fn build_within(&self, limits: &Limits) -> Result<Program, Error> {
        Program::empty().extended(self, &limits.start())
    }
}

impl Program {
    /// Reads a program from text.
    pub fn parse(text: &str) -> Result<Self, Error> {
        ProgramBuilder::new().text("<text>", text).build()
    }

    /// Reads a program from a file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        ProgramBuilder::new().file(path).build()
    }

    /// A copy with the inputs, removals and modes of `builder`. It shares all that they leave
    /// alone.
    pub(crate) fn extended(
        &self,
        builder: &ProgramBuilder,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let mut draft = Draft::new(self.clone(), &builder.sources, budget);
        draft.override_modes(builder.and_mode, builder.or_mode);
        if builder.worlds {
            draft.use_worlds();
        }
        builder.inputs.iter().try_for_each(|input| draft.read(input))?;
        draft.finish()
    }
}
