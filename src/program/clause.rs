//! Rules and their parts, with names resolved.

use smallvec::SmallVec;

use super::{Aggregate, Builtin, Choice, Expression, Reading, Weight};
use super::{FileId, PredicateId, RuleId, Symbol, VariableId};
use crate::confidence::Mode;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Variable(VariableId),
    Constant(Symbol),
    /// `_` in a negated atom, an aggregate or a goal: it matches anything and binds nothing. In a
    /// positive body atom each `_` is a [`Term::Variable`], because each of its values is a
    /// separate contribution.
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

    /// Gives the term this value, if it can have it.
    pub(crate) fn unify(self, symbol: Symbol, bindings: &mut [Option<Symbol>]) -> bool {
        match self {
            Term::Variable(variable) => *bindings[variable.index()].get_or_insert(symbol) == symbol,
            Term::Constant(constant) => constant == symbol,
            Term::Any => true,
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

    /// The atom with the values that there are so far, and `_` elsewhere.
    pub(crate) fn instantiate(&self, bindings: &[Option<Symbol>]) -> Self {
        Self::from_pattern(self.predicate, self.terms.iter().map(|term| term.known(bindings)))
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

/// Only atoms and their negations are conjuncts. The others filter instances and bind variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Literal {
    Positive(Atom),
    Negative(Atom),
    Builtin(Builtin),
    Reading(Reading),
    Aggregate(Box<Aggregate>),
}

impl Literal {
    /// The atom whose answers it looks at, in whatever way.
    pub(crate) fn atom(&self) -> Option<&Atom> {
        match self {
            Literal::Positive(atom) | Literal::Negative(atom) => Some(atom),
            Literal::Reading(reading) => Some(&reading.atom),
            Literal::Aggregate(aggregate) => Some(&aggregate.atom),
            Literal::Builtin(_) => None,
        }
    }

    pub(crate) fn positive(&self) -> Option<&Atom> {
        self.atom().filter(|_| matches!(self, Literal::Positive(_)))
    }

    /// The atom, if the literal binds its variables by matching it.
    pub(crate) fn matched(&self) -> Option<&Atom> {
        self.atom().filter(|_| matches!(self, Literal::Positive(_) | Literal::Reading(_)))
    }

    /// The atom of a reading or of an aggregate.
    pub(crate) fn measured(&self) -> Option<&Atom> {
        self.atom().filter(|_| !self.is_conjunct())
    }

    pub(crate) fn is_conjunct(&self) -> bool {
        matches!(self, Literal::Positive(_) | Literal::Negative(_))
    }

    /// The terms that it can give a constant that the program does not have.
    pub(crate) fn computed(&self) -> SmallVec<[Term; 4]> {
        match self {
            Literal::Positive(_) | Literal::Negative(_) => SmallVec::new(),
            Literal::Builtin(builtin) => builtin.computed().into_iter().collect(),
            Literal::Reading(reading) => reading.bounds.into(),
            Literal::Aggregate(aggregate) => SmallVec::from_slice(&[aggregate.result]),
        }
    }

    pub(crate) fn terms(&self) -> smallvec::IntoIter<[&Term; 6]> {
        let terms: SmallVec<_> = match self {
            Literal::Positive(atom) | Literal::Negative(atom) => atom.terms.iter().collect(),
            Literal::Builtin(builtin) => builtin.terms(),
            Literal::Reading(Reading { atom, bounds }) => atom.terms.iter().chain(bounds).collect(),
            Literal::Aggregate(aggregate) => {
                aggregate.inputs().chain([&aggregate.result]).collect()
            }
        };
        terms.into_iter()
    }

    pub(crate) fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        let terms: SmallVec<_> = match self {
            Literal::Positive(atom) | Literal::Negative(atom) => atom.terms.iter_mut().collect(),
            Literal::Builtin(builtin) => builtin.terms_mut(),
            Literal::Reading(Reading { atom, bounds }) => {
                atom.terms.iter_mut().chain(bounds).collect()
            }
            Literal::Aggregate(aggregate) => {
                let Aggregate { result, value, atom, .. } = &mut **aggregate;
                let value = value.iter_mut().flat_map(Expression::terms_mut);
                atom.terms.iter_mut().chain(value).chain([result]).collect()
            }
        };
        terms.into_iter()
    }

    /// The literal with each term replaced.
    pub(crate) fn map_terms(&self, replace: impl Fn(Term) -> Term) -> Self {
        let mut literal = self.clone();
        literal.terms_mut().for_each(|term| *term = replace(*term));
        literal
    }

    /// The literal with every variable replaced by its value.
    pub(crate) fn substitute(&self, bindings: &[Symbol]) -> Self {
        self.map_terms(|term| term.value(bindings).map_or(term, Term::Constant))
    }
}

/// A clause with a body or with a variable. Its body binds each variable that is not in its head.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub(crate) head: Atom,
    /// In written order.
    pub(crate) body: Vec<Literal>,
    pub(crate) weight: Weight,
    pub(crate) choice: Option<Choice>,
    pub(crate) and_mode: Mode,
    /// Without this, the and-mode is the program's default.
    pub(crate) stated_and_mode: Option<Mode>,
    /// A distinct name for each variable. Each `_` gets one of the form `_1` that the rule does not
    /// use.
    pub(crate) variables: Vec<String>,
    pub(crate) place: Place,
    /// The clause as written, from its confidence to its final dot, on one line and without
    /// comments.
    pub(crate) text: String,
}

impl Rule {
    pub(crate) fn always_fails(&self) -> bool {
        self.body
            .iter()
            .any(|literal| matches!(literal, Literal::Builtin(test) if test.always_fails()))
    }

    /// The name of a variable, or `_` if it has none of its own.
    pub(crate) fn written_name(&self, variable: VariableId) -> &str {
        let name = &self.variables[variable.index()];
        let is_made_up = name.strip_prefix('_').is_some_and(|rest| rest.parse::<u32>().is_ok());
        if is_made_up { "_" } else { name }
    }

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
