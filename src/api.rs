//! What a library user does with a program: query, explain and check.

use std::fmt;
use std::io::{self, Write};

use crate::answers::{Answers, Selection};
use crate::check::{self, Report, Verdict};
use crate::confidence::Confidence;
use crate::diagnostic::Error;
use crate::engine::Engine;
use crate::explain::{Explained, explain};
use crate::limits::Limits;
use crate::program::{Atom, Program};
use crate::proof::Shape;
use crate::render::proof::{Folding, Format};
use crate::render::{self, Style};
use crate::syntax::{Goal, MAX_ARITY, too_many_arguments};

pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-9;

/// How a goal is evaluated.
#[derive(Clone, Debug)]
pub struct Options {
    tolerance: f64,
    limits: Limits,
}

impl Default for Options {
    fn default() -> Self {
        Self { tolerance: DEFAULT_TOLERANCE, limits: Limits::new() }
    }
}

impl Options {
    /// A tolerance of 1e-9, and no limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets how closely the limit of a cycle that feeds itself is to be enclosed. Where that cannot
    /// be done, [`Answer::error`] is larger.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: tolerance.max(0.0), ..self }
    }

    /// Sets when to give up with [`Error::Stopped`].
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }
}

/// A ground atom and its confidence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// The name of the predicate.
    pub predicate: String,
    /// The text of each argument.
    pub args: Vec<String>,
    /// The confidence in the least fixpoint, to within `error`.
    pub confidence: Confidence,
    /// A distance within which all four true bounds lie. It is 0 for an exact answer.
    pub error: f64,
}

/// The ways to write a [`Proof`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProofFormat {
    /// An argument to read. A large one is folded, and says so.
    Text,
    /// A picture for Graphviz, folded likewise.
    Dot,
    /// Every node, in the format `dubito-proof/1`.
    Json,
    /// An interactive page in one file.
    Html,
}

/// The proof of each answer to a goal, or why it has none. It displays as text.
#[derive(Clone, Debug)]
pub struct Proof {
    program: Program,
    explained: Explained,
}

impl Proof {
    /// Writes the proof. Only `out` can make this fail.
    pub fn write(&self, mut out: impl Write, format: ProofFormat) -> io::Result<()> {
        let format = match format {
            ProofFormat::Text => Format::Text(Style::default()),
            ProofFormat::Dot => Format::Dot,
            ProofFormat::Json => Format::Json,
            ProofFormat::Html => Format::Html,
        };
        render::proof::write(&mut out, &self.program, &self.explained, Folding::Automatic, format)
    }
}

fn display(
    f: &mut fmt::Formatter<'_>,
    write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>,
) -> fmt::Result {
    let mut text = Vec::new();
    write(&mut text).map_err(|_| fmt::Error)?;
    f.write_str(&String::from_utf8_lossy(&text))
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        display(f, |out| self.write(out, ProofFormat::Text))
    }
}

/// How the engine, its proof trees and the oracle compare. It displays as a report.
#[derive(Clone, Debug)]
pub struct Check(Report);

impl Check {
    /// The worst outcome of all comparisons.
    pub fn verdict(&self) -> Verdict {
        self.0.verdict()
    }

    /// Whether no tree is above the fixpoint.
    pub fn soundness(&self) -> Verdict {
        self.0.soundness.verdict()
    }

    /// Whether a tree reaches the fixpoint, for each atom.
    pub fn completeness(&self) -> Verdict {
        self.0.completeness.verdict()
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        display(f, |out| render::check::report_text(out, &self.0, Style::default()))
    }
}

/// Each call starts afresh, and spreads its work over the current `rayon` pool.
impl Program {
    /// A copy that knows the goal's constants, and the goal in its terms.
    fn with_goal(&self, goal: &Goal) -> Result<(Program, Atom), Error> {
        if goal.arity() > MAX_ARITY {
            return Err(too_many_arguments().into());
        }
        let mut program = self.clone();
        let atom = program.resolve(goal);
        Ok((program, atom))
    }

    /// The instances of `goal` that are not false, in the order of their arguments. A ground goal
    /// has one answer even if it is false.
    ///
    /// ```
    /// let program = dubito::Program::parse("0.8 :: likes(ann, tea).  0.5 :: likes(bo, tea).")?;
    /// let answers = program.query(&"likes(Who, tea)".parse()?, &Default::default())?;
    /// assert_eq!(answers[1].args, ["bo", "tea"]);
    /// assert_eq!(answers[1].confidence.doubt(), [0.5, 0.5]);
    /// # Ok::<(), dubito::Error>(())
    /// ```
    pub fn query(&self, goal: &Goal, options: &Options) -> Result<Vec<Answer>, Error> {
        let (program, atom) = self.with_goal(goal)?;
        let found = Engine::new(program.clone())
            .solver(options.tolerance, &options.limits.start())
            .solve(&atom);
        found.stop.clone().map_or(Ok(()), Err)?;
        let answers = Answers::select(&program, &[found], Selection::default());
        let owned = answers.iter().map(|answer| Answer {
            predicate: goal.predicate().to_owned(),
            args: answer.args.iter().map(|&arg| program.symbols().text(arg).to_owned()).collect(),
            confidence: answer.enclosure.lower,
            error: answer.enclosure.error(),
        });
        Ok(owned.collect())
    }

    /// The proof of each answer, with the derivations that its confidence needs, or why there is
    /// none.
    ///
    /// ```
    /// let program = dubito::Program::parse("ok(X) :- adult(X), insured(X).  adult(k).  insured(j).")?;
    /// let proof = program.explain(&"ok(k)".parse()?, &Default::default())?;
    /// assert!(proof.to_string().contains("insured(k) is false: no such fact"));
    /// # Ok::<(), dubito::Error>(())
    /// ```
    pub fn explain(&self, goal: &Goal, options: &Options) -> Result<Proof, Error> {
        let ((program, atom), budget) = (self.with_goal(goal)?, options.limits.start());
        let mut engine = Engine::new(program.clone());
        let mut solver = engine.solver(options.tolerance, &budget);
        let found = solver.solve(&atom);
        let explained = explain(&mut solver, goal, found, Shape::Needed, Selection::default());
        explained.any_stop().cloned().map_or(Ok(()), Err)?;

        Ok(Proof { program, explained })
    }

    /// Holds the answers to `goal`, and their proofs, against the independent fixpoint oracle.
    ///
    /// ```
    /// let program = dubito::Program::parse("0.3 :: p with or=ind.  0.5 :: p :- p.")?;
    /// let check = program.check(&"p".parse()?, &Default::default())?;
    /// assert_eq!(check.verdict(), dubito::Verdict::Passed);
    /// # Ok::<(), dubito::Error>(())
    /// ```
    pub fn check(&self, goal: &Goal, options: &Options) -> Result<Check, Error> {
        let (program, atom) = self.with_goal(goal)?;
        let budget = options.limits.start();
        Ok(Check(check::check(
            &mut Engine::new(program).solver(options.tolerance, &budget),
            &[atom],
        )?))
    }
}
