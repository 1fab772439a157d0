//! A goal as text, apart from any program.

use std::fmt;
use std::str::FromStr;

use super::ast::{Atom, TermKind};
use super::{Parser, Quoted, SourceText, nfc, write_atom};
use crate::diagnostic::Error;

/// An atom to ask about, such as `path(a, X)`.
///
/// ```
/// use dubito::Goal;
///
/// let goal: Goal = "path('New York', X).".parse()?;
/// assert_eq!(goal.to_string(), r#"path("New York", X)"#);
/// assert_eq!(Goal::new("path", [Some("New York"), None]).to_string(), r#"path("New York", _)"#);
/// # Ok::<(), dubito::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Goal {
    name: String,
    terms: Vec<GoalTerm>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum GoalTerm {
    Variable(String),
    Constant(String),
    Any,
}

impl Goal {
    /// The goal with these constants, taken as they are, and `_` for each `None`.
    pub fn new(predicate: &str, args: impl IntoIterator<Item = Option<impl ToString>>) -> Self {
        let constant = |text: String| GoalTerm::Constant(nfc(&text).into_owned());
        let terms =
            args.into_iter().map(|arg| arg.map_or(GoalTerm::Any, |arg| constant(arg.to_string())));
        Self { name: nfc(predicate).into_owned(), terms: terms.collect() }
    }

    pub(crate) fn from_terms(name: &str, terms: Vec<GoalTerm>) -> Self {
        Self { name: name.to_owned(), terms }
    }

    pub(crate) fn from_atom(atom: &Atom<'_>) -> Self {
        let terms = atom.terms.iter().map(|term| match &term.kind {
            TermKind::Variable(name) => GoalTerm::Variable(name.to_string()),
            TermKind::Constant(text) => GoalTerm::Constant(text.to_string()),
            TermKind::Anonymous => GoalTerm::Any,
        });
        Self { name: atom.name.to_string(), terms: terms.collect() }
    }

    /// The name of the predicate.
    pub fn predicate(&self) -> &str {
        &self.name
    }

    /// The number of arguments.
    pub fn arity(&self) -> usize {
        self.terms.len()
    }

    /// The text of each argument that is a constant, and `None` for each variable.
    pub fn args(&self) -> impl ExactSizeIterator<Item = Option<&str>> {
        self.terms.iter().map(|term| match term {
            GoalTerm::Constant(text) => Some(text.as_str()),
            GoalTerm::Variable(_) | GoalTerm::Any => None,
        })
    }

    /// The name of each argument that is a variable, and `None` for a constant or `_`.
    pub fn names(&self) -> impl ExactSizeIterator<Item = Option<&str>> {
        self.terms.iter().map(|term| match term {
            GoalTerm::Variable(name) => Some(name.as_str()),
            GoalTerm::Constant(_) | GoalTerm::Any => None,
        })
    }

    /// The goal with a variable replaced by the constant with this text.
    #[must_use]
    pub fn bind(&self, variable: &str, constant: &str) -> Self {
        let constant = nfc(constant);
        self.substitute(|name| (name == variable).then_some(&*constant))
    }

    /// Whether every argument is a constant.
    pub fn is_ground(&self) -> bool {
        self.args().all(|arg| arg.is_some())
    }

    pub(crate) fn terms(&self) -> &[GoalTerm] {
        &self.terms
    }

    /// The goal with each variable for which `value` has a constant replaced by that.
    pub(crate) fn substitute<'v>(&self, value: impl Fn(&str) -> Option<&'v str>) -> Self {
        let terms = self.terms.iter().map(|term| match term {
            GoalTerm::Variable(name) if let Some(text) = value(name) => {
                GoalTerm::Constant(text.to_owned())
            }
            _ => term.clone(),
        });
        Self::from_terms(&self.name, terms.collect())
    }

    /// The names of the variables, each once, in the order in which they first occur.
    pub(crate) fn variables(&self) -> Vec<String> {
        let mut names = Vec::new();
        for term in &self.terms {
            if let GoalTerm::Variable(name) = term
                && !names.contains(name)
            {
                names.push(name.clone());
            }
        }
        names
    }
}

/// Reads an atom, with or without `?-` before it and a dot after it.
impl FromStr for Goal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let source = SourceText::new("<goal>", text.to_owned());
        Ok(Self::from_atom(&Parser::new(&source).lone_goal()?))
    }
}

impl fmt::Display for GoalTerm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            GoalTerm::Variable(name) => f.write_str(name),
            GoalTerm::Constant(text) => Quoted(text).fmt(f),
            GoalTerm::Any => f.write_str("_"),
        }
    }
}

impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_atom(f, &self.name, &self.terms)
    }
}
