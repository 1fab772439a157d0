//! Views of the predicates and clauses of a program.

use std::fmt;

use crate::confidence::{Confidence, Mode};
use crate::program::{PredicateId, Program, Source};

impl Program {
    /// Every predicate that the program defines or uses, in the order of first mention.
    pub fn predicates(&self) -> impl ExactSizeIterator<Item = PredicateRef<'_>> {
        let named = self.predicate_ids().filter(|&id| self.predicate(id).unnamed.is_none());
        named.map(|id| PredicateRef { program: self, id }).collect::<Vec<_>>().into_iter()
    }

    /// The clause with this id, unless it has been removed.
    pub fn clause(&self, id: ClauseId) -> Option<ClauseRef<'_>> {
        self.contains(id.0).then_some(ClauseRef { program: self, source: id.0 })
    }
}

/// A predicate of a program. It displays as `name/arity`.
#[derive(Clone, Copy)]
pub struct PredicateRef<'a> {
    pub(super) program: &'a Program,
    pub(crate) id: PredicateId,
}

impl<'a> PredicateRef<'a> {
    /// Its name.
    pub fn name(&self) -> &'a str {
        &self.program.predicate(self.id).name
    }

    /// The number of its arguments.
    pub fn arity(&self) -> usize {
        self.program.predicate(self.id).arity
    }

    /// Whether a clause or a `#load` has had it as its head.
    pub fn is_defined(&self) -> bool {
        self.program.predicate(self.id).is_defined
    }

    /// The mode in which its derivations are combined.
    pub fn or_mode(&self) -> Mode {
        self.program.predicate(self.id).or_mode
    }

    /// Whether it depends on itself.
    pub fn is_recursive(&self) -> bool {
        self.program.component_of(self.id).recursive
    }

    /// The most negations, readings and aggregates on a way down from it.
    pub fn stratum(&self) -> usize {
        self.program.component_of(self.id).stratum
    }

    /// Its rules, and its facts that have variables, in the order in which they were added.
    pub fn rules(&self) -> impl Iterator<Item = ClauseRef<'a>> + use<'a> {
        let program = self.program;
        let rules = program.predicate(self.id).rules.iter();
        rules.map(move |&rule| ClauseRef { program, source: Source::Rule(rule) })
    }

    /// Its facts and data rows, in the order in which they were added.
    pub fn facts(&self) -> impl Iterator<Item = ClauseRef<'a>> + use<'a> {
        let Self { program, id: predicate } = *self;
        let rows = program.predicate(predicate).facts.iter().map(|fact| fact.row);
        rows.map(move |row| ClauseRef { program, source: Source::Fact { predicate, row } })
    }
}

impl fmt::Display for PredicateRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.program.show_predicate(self.id))
    }
}

impl fmt::Debug for PredicateRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "PredicateRef({self})")
    }
}

/// Names one fact, data row or rule, whatever is added or removed around it.
///
/// It holds in the database that has the clause, and in the forks made of that from then on.
/// Anywhere else it names some other clause, or none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ClauseId(pub(crate) Source);

/// A fact, a data row or a rule of a program. It displays as a clause.
#[derive(Clone, Copy)]
pub struct ClauseRef<'a> {
    pub(crate) program: &'a Program,
    pub(crate) source: Source,
}

impl<'a> ClauseRef<'a> {
    /// Its id, by which it can be removed.
    pub fn id(&self) -> ClauseId {
        ClauseId(self.source)
    }

    /// Whether it has a body.
    pub fn is_rule(&self) -> bool {
        matches!(self.source, Source::Rule(id) if !self.program.rule(id).body.is_empty())
    }

    /// The confidence that it states, or [`Confidence::UNKNOWN`] if each instance computes its own.
    pub fn confidence(&self) -> Confidence {
        match self.source {
            Source::Rule(id) if self.program.rule(id).weight.formula().is_some() => {
                Confidence::UNKNOWN
            }
            source => self.program.own_confidence(source, &[]),
        }
    }

    /// The name of the file or text in which it stands.
    pub fn file(&self) -> &'a str {
        self.program.file_name(self.program.place(self.source).file)
    }

    /// The line on which it starts, from 1.
    pub fn line(&self) -> u32 {
        self.program.place(self.source).line
    }

    /// The column in which it starts, from 1.
    pub fn column(&self) -> u32 {
        self.program.place(self.source).column
    }

    /// `file:line`, with the file as the first program file would name it.
    pub fn citation(&self) -> String {
        self.program.show_place(self.program.place(self.source))
    }
}

impl fmt::Display for ClauseRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.program.show_clause(self.source))
    }
}

impl fmt::Debug for ClauseRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ClauseRef({}: {self})", self.citation())
    }
}
