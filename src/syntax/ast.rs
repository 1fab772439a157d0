//! Statements as they are written, with the bytes that each part covers.

use std::borrow::Cow;
use std::ops::Range;

use smallvec::SmallVec;

use super::{Aggregator, Comparator, Function};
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
pub(crate) enum Operation<'t> {
    Term(Term<'t>),
    Apply(Function),
}

/// In postfix order, so that a long sum is not a deep tree.
pub(crate) type Expression<'t> = Vec<Operation<'t>>;

#[derive(Clone, Debug)]
pub(crate) enum Literal<'t> {
    Positive(Atom<'t>),
    Negative(Atom<'t>),
    Comparison(Term<'t>, Comparator, Term<'t>),
    /// A comparison by value.
    Arithmetic(Expression<'t>, Comparator, Expression<'t>),
    Is(Term<'t>, Expression<'t>),
    /// With a term for each bound that is read.
    Reading([Option<Term<'t>>; 4], Atom<'t>),
    Aggregate(Term<'t>, Aggregate<'t>),
    Group(Group<'t>),
}

/// Literals that are joined by commas, in a group or in braces.
#[derive(Clone, Debug)]
pub(crate) struct Case<'t> {
    pub(crate) body: Vec<Literal<'t>>,
    pub(crate) span: Span,
}

/// `(a ; b)` or `not (a, b)`. The span leaves the brackets out.
#[derive(Clone, Debug)]
pub(crate) struct Group<'t> {
    pub(crate) negated: bool,
    pub(crate) cases: Vec<Case<'t>>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Aggregate<'t> {
    pub(crate) aggregator: Aggregator,
    /// `count` has none.
    pub(crate) value: Option<Expression<'t>>,
    pub(crate) case: Case<'t>,
}

/// What stands before `::`.
#[derive(Clone, Debug)]
pub(crate) enum Annotation<'t> {
    Numbers(Confidence),
    /// The ends of the belief, and of the doubt if that is given. A point has one end.
    Expressions {
        belief: Vec<Expression<'t>>,
        doubt: Vec<Expression<'t>>,
        span: Span,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Head<'t> {
    pub(crate) annotation: Annotation<'t>,
    pub(crate) atom: Atom<'t>,
}

/// The modes that a clause or a directive states.
#[derive(Clone, Debug, Default)]
pub(crate) struct Modes {
    pub(crate) and: Option<(Mode, Span)>,
    pub(crate) or: Option<(Mode, Span)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Clause<'t> {
    /// A choice has several.
    pub(crate) heads: SmallVec<[Head<'t>; 1]>,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Query,
    /// With whether the atom was seen to hold.
    Evidence(bool),
}

/// `evidence(atom).`, or that or `query(atom)` for each answer of a body.
#[derive(Clone, Debug)]
pub(crate) struct Request<'t> {
    pub(crate) purpose: Purpose,
    pub(crate) atom: Atom<'t>,
    pub(crate) condition: Option<Case<'t>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Statement<'t> {
    Clause(Clause<'t>),
    /// `?- atom.`
    Goal(Atom<'t>),
    /// `query(atom).`, as ProbLog has it.
    Query(Atom<'t>),
    Request(Request<'t>),
    Default(Modes),
    Worlds,
    Include(String, Span),
    Load(Load),
}
