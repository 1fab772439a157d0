//! The literals that need no atom: comparisons, arithmetic, `true`, `fail` and `between`.

use std::ops::RangeInclusive;

use smallvec::{SmallVec, smallvec};

use super::{Comparator, Expression, Number, Symbol, Symbols, Term, Undefined, Values, VariableId};

/// A built-in that is written as an atom. A program's own predicate of that name takes its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Primitive {
    True,
    Fail,
    False,
    Between,
}

impl Primitive {
    pub(crate) fn called(name: &str, arity: usize) -> Option<Self> {
        let all = [Self::True, Self::Fail, Self::False, Self::Between];
        all.into_iter().find(|primitive| primitive.signature() == (name, arity))
    }

    pub(crate) fn signature(self) -> (&'static str, usize) {
        match self {
            Self::True => ("true", 0),
            Self::Fail => ("fail", 0),
            Self::False => ("false", 0),
            Self::Between => ("between", 3),
        }
    }
}

/// It filters instances and can bind a variable, but is no conjunct.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Builtin {
    /// Of two constants. `=` binds either side from the other.
    Comparison {
        left: Term,
        comparator: Comparator,
        right: Term,
    },
    /// Of two values.
    Arithmetic {
        left: Expression,
        comparator: Comparator,
        right: Expression,
    },
    Is {
        result: Term,
        value: Expression,
    },
    Primitive {
        primitive: Primitive,
        terms: Vec<Term>,
        negated: bool,
    },
}

/// The ways in which a built-in holds.
pub(crate) enum Solutions {
    Test(bool),
    One(VariableId, Symbol),
    Range(VariableId, RangeInclusive<i64>),
}

impl Solutions {
    /// What each solution binds.
    pub(crate) fn each(
        self,
        symbols: &Symbols,
    ) -> impl Iterator<Item = Option<(VariableId, Symbol)>> {
        let (single, range) = match self {
            Solutions::Test(holds) => (holds.then_some(None), None),
            Solutions::One(variable, symbol) => (Some(Some((variable, symbol))), None),
            Solutions::Range(variable, range) => (None, Some((variable, range))),
        };
        single.into_iter().chain(range.into_iter().flat_map(move |(variable, range)| {
            range.map(move |whole| Some((variable, symbols.intern_number(Number::Whole(whole)))))
        }))
    }

    /// The solutions of `term = number`.
    #[inline]
    pub(crate) fn of(term: Term, number: Number, values: impl Values, symbols: &Symbols) -> Self {
        match (term, values(term)) {
            (Term::Variable(variable), None) => Self::One(variable, symbols.intern_number(number)),
            (_, known) => Self::Test(symbols.find_number(number) == known),
        }
    }
}

impl Builtin {
    pub(crate) fn terms(&self) -> SmallVec<[&Term; 6]> {
        match self {
            Self::Comparison { left, right, .. } => smallvec![left, right],
            Self::Arithmetic { left, right, .. } => left.terms().chain(right.terms()).collect(),
            Self::Is { result, value } => [result].into_iter().chain(value.terms()).collect(),
            Self::Primitive { terms, .. } => terms.iter().collect(),
        }
    }

    pub(super) fn terms_mut(&mut self) -> SmallVec<[&mut Term; 6]> {
        match self {
            Self::Comparison { left, right, .. } => smallvec![left, right],
            Self::Arithmetic { left, right, .. } => {
                left.terms_mut().chain(right.terms_mut()).collect()
            }
            Self::Is { result, value } => [result].into_iter().chain(value.terms_mut()).collect(),
            Self::Primitive { terms, .. } => terms.iter_mut().collect(),
        }
    }

    /// Whether it can be solved when these terms are known.
    pub(crate) fn is_ready(&self, is_known: impl Fn(Term) -> bool) -> bool {
        match self {
            &Self::Comparison { left, comparator: Comparator::Equal, right } => {
                is_known(left) || is_known(right)
            }
            Self::Is { value, .. } => value.terms().all(|&term| is_known(term)),
            Self::Primitive { primitive: Primitive::Between, terms, negated } => {
                let is_free = !negated || terms[2] == Term::Any;
                is_known(terms[0]) && is_known(terms[1]) && (is_free || is_known(terms[2]))
            }
            _ => self.terms().into_iter().all(|&term| is_known(term)),
        }
    }

    /// The lowest, the highest and the value, if it can have many solutions.
    pub(crate) fn range(&self) -> Option<[Term; 3]> {
        match self {
            Self::Primitive { terms, negated: false, .. } => terms[..].try_into().ok(),
            _ => None,
        }
    }

    /// The term that it can give a constant that the program does not have.
    pub(crate) fn computed(&self) -> Option<Term> {
        match self {
            Self::Is { result, .. } => Some(*result),
            _ => self.range().map(|[.., value]| value),
        }
    }

    pub(crate) fn always_fails(&self) -> bool {
        matches!(self, Self::Primitive { primitive, terms, negated }
            if terms.is_empty() && (*primitive == Primitive::True) == *negated)
    }

    /// It must be [ready](Self::is_ready).
    #[inline]
    pub(crate) fn solve(
        &self,
        values: impl Values,
        symbols: &Symbols,
    ) -> Result<Solutions, Undefined> {
        let evaluate = |expression: &Expression| expression.evaluate(values, &[], symbols);
        Ok(match self {
            &Self::Comparison { left, comparator, right } => {
                match [(left, values(left)), (right, values(right))] {
                    [(_, Some(a)), (_, Some(b))] => Solutions::Test(
                        comparator.test(a, b, symbols).ok_or(Undefined::Mixed(a, b))?,
                    ),
                    [(Term::Variable(variable), None), (_, Some(symbol))]
                    | [(_, Some(symbol)), (Term::Variable(variable), None)] => {
                        Solutions::One(variable, symbol)
                    }
                    _ => unreachable!("a comparison that is ready has a side bound"),
                }
            }
            Self::Arithmetic { left, comparator, right } => {
                Solutions::Test(comparator.accepts(evaluate(left)?.compare(evaluate(right)?)))
            }
            Self::Is { result, value } => Solutions::of(*result, evaluate(value)?, values, symbols),
            Self::Primitive { primitive: Primitive::Between, terms, negated } => {
                let end = |term: Term| {
                    let symbol = values(term).expect("the ends are bound");
                    symbols.number(symbol)?.whole().ok_or(Undefined::NotWhole(symbol))
                };
                let range = end(terms[0])?..=end(terms[1])?;
                let holds = match (terms[2], values(terms[2])) {
                    (Term::Variable(variable), None) => {
                        return Ok(Solutions::Range(variable, range));
                    }
                    (_, None) => !range.is_empty(),
                    // It holds of the texts that it would list, so not of `07`.
                    (_, Some(symbol)) => symbols.number(symbol).is_ok_and(|number| {
                        number.whole().is_some_and(|whole| range.contains(&whole))
                            && symbols.find_number(number) == Some(symbol)
                    }),
                };
                Solutions::Test(holds != *negated)
            }
            Self::Primitive { .. } => Solutions::Test(!self.always_fails()),
        })
    }

    /// Whether it holds when all its terms have values.
    pub(crate) fn holds(&self, values: impl Values, symbols: &Symbols) -> bool {
        self.is_ready(|term| values(term).is_some())
            && matches!(self.solve(values, symbols), Ok(Solutions::Test(true)))
    }
}
