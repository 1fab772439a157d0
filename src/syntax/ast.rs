//! Statements as they are written, with the bytes that each part covers.

use std::borrow::Cow;
use std::ops::Range;

use super::Comparator;
use crate::confidence::{Confidence, Mode};

pub(crate) type Span = Range<usize>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum TermKind<'t> {
    Variable(Cow<'t, str>),
    Constant(Cow<'t, str>),
    /// `_`
    Anonymous,
}

#[derive(Clone, Debug)]
pub(crate) struct Term<'t> {
    pub(crate) kind: TermKind<'t>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Atom<'t> {
    pub(crate) name: Cow<'t, str>,
    pub(crate) terms: Vec<Term<'t>>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Literal<'t> {
    Positive(Atom<'t>),
    Negative(Atom<'t>),
    Comparison(Term<'t>, Comparator, Term<'t>),
}

/// The modes that a clause or a directive states.
#[derive(Clone, Debug, Default)]
pub(crate) struct Modes {
    pub(crate) and: Option<(Mode, Span)>,
    pub(crate) or: Option<(Mode, Span)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Clause<'t> {
    pub(crate) confidence: Confidence,
    pub(crate) head: Atom<'t>,
    pub(crate) body: Vec<Literal<'t>>,
    pub(crate) modes: Modes,
    pub(crate) span: Span,
}

/// A column or the value of an option.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    /// A word, in either letter case, or quoted text.
    Text(String),
    /// An unquoted number, as written.
    Number(String),
    /// `[low, high]`
    Pair(Box<Value>, Box<Value>),
}

/// `name=value`
#[derive(Clone, Debug)]
pub(crate) struct Setting {
    pub(crate) name: String,
    pub(crate) value: Value,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Load {
    pub(crate) predicate: String,
    /// One for each argument of the predicate.
    pub(crate) columns: Vec<(Value, Span)>,
    pub(crate) path: String,
    pub(crate) path_span: Span,
    /// All but `or=`.
    pub(crate) options: Vec<Setting>,
    pub(crate) modes: Modes,
}

#[derive(Clone, Debug)]
pub(crate) enum Statement<'t> {
    Clause(Clause<'t>),
    /// `?- atom.`
    Goal(Atom<'t>),
    /// `query(atom).`, as ProbLog has it.
    Query(Atom<'t>),
    Default(Modes),
    Include(String, Span),
    Load(Load),
}
