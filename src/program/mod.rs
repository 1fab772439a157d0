//! A checked program: interned constants, predicates with their facts, rules and goals.
//!
//! The engine, the oracle and the checkers all read this and share nothing else above `confidence`.

mod builder;
mod clause;
mod comparison;
mod components;
mod draft;
mod facts;
mod goals;
mod ids;
mod lints;
mod lower;
mod notices;
mod print;
mod rows;
mod symbols;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use hashbrown::HashMap;

pub use builder::ProgramBuilder;
pub(crate) use clause::{Atom, Literal, Place, Rule, Source, Term};
pub(crate) use comparison::{Comparator, numeric_value};
pub(crate) use components::{Component, Dependency};
pub(crate) use draft::Draft;
pub(crate) use facts::Facts;
pub(crate) use ids::{ComponentId, FileId, PredicateId, RuleId, Symbol, VariableId, index_type};
pub(crate) use notices::{MixedComparison, Notices, breaks_exclusion};
pub(crate) use rows::Rows;
pub(crate) use symbols::{Symbols, spread};

use crate::confidence::{Confidence, Mode};
use crate::diagnostic::{Diagnostic, Error, Label};
use crate::syntax::{Goal, SourceText};

/// A name and an arity, with everything that defines it.
#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    pub(crate) name: Arc<str>,
    pub(crate) arity: usize,
    pub(crate) or_mode: Mode,
    /// Written facts and loaded rows, in the order read. Repeats are kept.
    pub(crate) facts: Arc<Facts>,
    pub(crate) rules: Vec<RuleId>,
    pub(crate) component: ComponentId,
    /// Whether some clause or `#load` has it as its head.
    pub(crate) is_defined: bool,
}

/// A program file, a data file, or text that stands in for one.
#[derive(Clone, Debug)]
struct File {
    /// What opens it from the working directory.
    name: String,
    /// Its name from the folder of the first program file.
    short_name: String,
    path: Option<PathBuf>,
    /// Kept for program files only.
    text: Option<Arc<SourceText>>,
}

/// A program that has passed every check. Cloning it copies neither its facts nor its rules.
#[derive(Clone, Debug)]
pub struct Program {
    symbols: Arc<Symbols>,
    predicates: Vec<Predicate>,
    rules: Arc<Vec<Rule>>,
    components: Vec<Component>,
    by_name: HashMap<Arc<str>, Vec<PredicateId>>,
    files: Vec<File>,
    goals: Vec<Goal>,
    warnings: Vec<Diagnostic>,
    default_or_mode: Mode,
}

impl Program {
    fn empty() -> Self {
        Self {
            symbols: Arc::default(),
            predicates: Vec::new(),
            rules: Arc::default(),
            components: Vec::new(),
            by_name: HashMap::new(),
            files: Vec::new(),
            goals: Vec::new(),
            warnings: Vec::new(),
            default_or_mode: Mode::PositiveCorrelation,
        }
    }

    /// Reads a program from text.
    pub fn parse(text: &str) -> Result<Self, Error> {
        ProgramBuilder::new().text("<text>", text).build()
    }

    /// Reads a program from a file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        ProgramBuilder::new().file(path).build()
    }

    /// The goals that the program states.
    pub fn goals(&self) -> &[Goal] {
        &self.goals
    }

    /// The warnings and notes from reading the program and its data.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Every program file and data file that was read.
    pub(crate) fn input_paths(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().filter_map(|file| file.path.as_deref())
    }

    /// A place as a diagnostic shows it.
    pub(crate) fn label(&self, place: Place) -> Label {
        let file = &self.files[place.file.index()];
        match &file.text {
            Some(text) => text.clause_label(place.line, place.column),
            None => Label::new(&file.name, place.line, place.column),
        }
    }

    pub(crate) fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    pub(crate) fn predicate(&self, id: PredicateId) -> &Predicate {
        &self.predicates[id.index()]
    }

    pub(crate) fn predicate_ids(&self) -> impl ExactSizeIterator<Item = PredicateId> + use<> {
        (0..self.predicates.len()).map(PredicateId::new)
    }

    pub(crate) fn rule(&self, id: RuleId) -> &Rule {
        &self.rules[id.index()]
    }

    pub(crate) fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// A copy in which each rule is replaced by one that has the same head and callees.
    pub(crate) fn with_rules(&self, rules: Vec<Rule>) -> Self {
        debug_assert_eq!(rules.len(), self.rules.len());
        Self { rules: Arc::new(rules), ..self.clone() }
    }

    /// Each component comes after all that it calls.
    pub(crate) fn components(&self) -> &[Component] {
        &self.components
    }

    pub(crate) fn component_of(&self, id: PredicateId) -> &Component {
        &self.components[self.predicate(id).component.index()]
    }

    pub(crate) fn file_name(&self, id: FileId) -> &str {
        &self.files[id.index()].name
    }

    /// Where a clause or a data row starts.
    pub(crate) fn place(&self, source: Source) -> Place {
        match source {
            Source::Rule(id) => self.rule(id).place,
            Source::Fact { predicate, row } => self.predicate(predicate).facts.place(row as usize),
        }
    }

    /// The confidence that a clause or a data row states.
    pub(crate) fn stated_confidence(&self, source: Source) -> Confidence {
        match source {
            Source::Rule(id) => self.rule(id).confidence,
            Source::Fact { predicate, row } => {
                self.predicate(predicate).facts.rows().confidence(row as usize)
            }
        }
    }
}
