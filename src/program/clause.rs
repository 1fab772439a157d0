//! Rules and their parts, with names resolved.

use super::{Comparator, FileId, PredicateId, RuleId, Symbol, VariableId};
use crate::confidence::{Confidence, Mode};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Variable(VariableId),
    Constant(Symbol),
    /// `_` in a negated atom or a goal: it matches anything and binds nothing. In a positive body
    /// atom each `_` is a [`Term::Variable`], because each of its values is a separate
    /// contribution.
    Any,
}

impl Term {
    /// The constant that this term stands for when every variable is bound.
    pub(crate) fn value(self, bindings: &[Symbol]) -> Option<Symbol> {
        match self {
            Term::Variable(variable) => Some(bindings[variable.index()]),
            Term::Constant(symbol) => Some(symbol),
            Term::Any => None,
        }
    }

    /// The constant that this term stands for, if it has one yet.
    pub(crate) fn known(self, bindings: &[Option<Symbol>]) -> Option<Symbol> {
        match self {
            Term::Variable(variable) => bindings[variable.index()],
            _ => self.value(&[]),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Atom {
    pub(crate) predicate: PredicateId,
    pub(crate) terms: Vec<Term>,
}

impl Atom {
    /// The atom with these constants, and `_` elsewhere.
    pub(crate) fn from_pattern(
        predicate: PredicateId,
        pattern: impl IntoIterator<Item = Option<Symbol>>,
    ) -> Self {
        let terms = pattern.into_iter().map(|arg| arg.map_or(Term::Any, Term::Constant)).collect();
        Self { predicate, terms }
    }

    /// The atom with every variable replaced by its value.
    pub(crate) fn substitute(&self, bindings: &[Symbol]) -> Self {
        Self::from_pattern(self.predicate, self.terms.iter().map(|term| term.value(bindings)))
    }

    pub(crate) fn ground(predicate: PredicateId, args: &[Symbol]) -> Self {
        Self::from_pattern(predicate, args.iter().copied().map(Some))
    }

    /// The constant at each position, where there is one.
    pub(crate) fn pattern(&self) -> impl Iterator<Item = Option<Symbol>> {
        self.terms.iter().map(|term| match term {
            Term::Constant(symbol) => Some(*symbol),
            _ => None,
        })
    }

    /// The arguments, if all are constants.
    pub(crate) fn ground_args(&self) -> Option<Vec<Symbol>> {
        self.pattern().collect()
    }

    /// Whether `args` is an instance: constants are equal, and so are a variable's occurrences.
    pub(crate) fn matches(&self, args: &[Symbol]) -> bool {
        self.terms.iter().zip(args).all(|(term, arg)| match term {
            Term::Constant(symbol) => symbol == arg,
            Term::Variable(_) => {
                self.terms.iter().zip(args).all(|(other, same)| other != term || same == arg)
            }
            Term::Any => true,
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Literal {
    Positive(Atom),
    Negative(Atom),
    Comparison { left: Term, comparator: Comparator, right: Term },
}

impl Literal {
    pub(crate) fn atom(&self) -> Option<&Atom> {
        match self {
            Literal::Positive(atom) | Literal::Negative(atom) => Some(atom),
            Literal::Comparison { .. } => None,
        }
    }

    /// The atom, if the literal binds its variables by matching it.
    pub(crate) fn positive(&self) -> Option<&Atom> {
        match self {
            Literal::Positive(atom) => Some(atom),
            Literal::Negative(_) | Literal::Comparison { .. } => None,
        }
    }

    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> + Clone {
        let (first, last) = match self {
            Literal::Positive(atom) | Literal::Negative(atom) => (&atom.terms[..], None),
            Literal::Comparison { left, right, .. } => (std::slice::from_ref(left), Some(right)),
        };
        first.iter().chain(last)
    }

    pub(crate) fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        let (first, last) = match self {
            Literal::Positive(atom) | Literal::Negative(atom) => (&mut atom.terms[..], None),
            Literal::Comparison { left, right, .. } => (std::slice::from_mut(left), Some(right)),
        };
        first.iter_mut().chain(last)
    }
}

/// A range-restricted clause with at least one body literal.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub(crate) head: Atom,
    /// In written order.
    pub(crate) body: Vec<Literal>,
    pub(crate) confidence: Confidence,
    pub(crate) and_mode: Mode,
    /// Without this, the and-mode is the program's default.
    pub(crate) states_and_mode: bool,
    /// A distinct name for each variable. Each `_` gets one of the form `_1` that the rule does not
    /// use.
    pub(crate) variables: Vec<String>,
    pub(crate) place: Place,
    /// The clause as written, from its confidence to its final dot, on one line and without
    /// comments.
    pub(crate) text: String,
}

impl Rule {
    /// In written order.
    pub(crate) fn positive_atoms(&self) -> impl Iterator<Item = &Atom> {
        self.body.iter().filter_map(Literal::positive)
    }
}

/// Where a clause or a data row starts. Lines and columns count from 1; columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Place {
    pub(crate) file: FileId,
    pub(crate) line: u32,
    pub(crate) column: u32,
}

/// One clause or data row of a program. It stays the same when others are added or dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Source {
    /// A fact by its number in the predicate's [`FactStore`](super::FactStore).
    Fact {
        predicate: PredicateId,
        row: u32,
    },
    Rule(RuleId),
}
