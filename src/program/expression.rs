//! Arithmetic expressions, and the confidences that rules compute with them.

use smallvec::SmallVec;

use super::{Number, Symbol, Symbols, Term, Undefined};
use crate::confidence::{Confidence, Probability};
use crate::syntax::Function;

/// A computed bound that misses one of its limits by no more than this has only been rounded.
const ROUNDING: f64 = 1e-14;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Term(Term),
    /// In an aggregate, an argument of the atom that is being added up.
    Column(usize),
    Apply(Function),
}

/// In postfix order, so that nothing recurses on it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Expression(pub(crate) Vec<Operation>);

/// The constant that a term stands for, if it has one.
pub(crate) trait Values: Fn(Term) -> Option<Symbol> + Copy {}
impl<F: Fn(Term) -> Option<Symbol> + Copy> Values for F {}

impl Expression {
    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> {
        self.0.iter().filter_map(|operation| match operation {
            Operation::Term(term) => Some(term),
            Operation::Column(_) | Operation::Apply(_) => None,
        })
    }

    pub(crate) fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        self.0.iter_mut().filter_map(|operation| match operation {
            Operation::Term(term) => Some(term),
            Operation::Column(_) | Operation::Apply(_) => None,
        })
    }

    /// Every term must have a value.
    #[inline]
    pub(crate) fn evaluate(
        &self,
        values: impl Values,
        columns: &[Symbol],
        symbols: &Symbols,
    ) -> Result<Number, Undefined> {
        let mut stack = SmallVec::<[Number; 8]>::new();
        for &operation in &self.0 {
            let mut pop = || stack.pop().expect("the parser gives each operator its operands");
            let number = match operation {
                Operation::Term(term) => symbols.number(values(term).expect("it is bound"))?,
                Operation::Column(at) => symbols.number(columns[at])?,
                Operation::Apply(function) if function.is_binary() => {
                    let right = pop();
                    pop().binary(function, right)?
                }
                Operation::Apply(function) => pop().unary(function)?,
            };
            stack.push(number);
        }
        Ok(stack[0])
    }
}

/// The confidence that a rule gives its instances.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Weight {
    Fixed(Confidence),
    Computed(Box<Formula>),
}

/// The ends of the belief, and of the doubt unless that is the complement. A point has one end.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Formula {
    pub(crate) belief: Vec<Expression>,
    pub(crate) doubt: Vec<Expression>,
}

impl Weight {
    pub(crate) fn formula(&self) -> Option<&Formula> {
        match self {
            Weight::Fixed(_) => None,
            Weight::Computed(formula) => Some(formula),
        }
    }

    #[inline]
    pub(crate) fn of(
        &self,
        values: impl Values,
        symbols: &Symbols,
    ) -> Result<Confidence, Undefined> {
        match self {
            Weight::Fixed(confidence) => Ok(*confidence),
            Weight::Computed(formula) => formula.evaluate(values, symbols),
        }
    }
}

impl Formula {
    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> {
        self.belief.iter().chain(&self.doubt).flat_map(Expression::terms)
    }

    pub(crate) fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        self.belief.iter_mut().chain(&mut self.doubt).flat_map(Expression::terms_mut)
    }

    pub(crate) fn evaluate(
        &self,
        values: impl Values,
        symbols: &Symbols,
    ) -> Result<Confidence, Undefined> {
        let end = |expression: &Expression| {
            let value = expression.evaluate(values, &[], symbols)?.to_f64();
            let inside = value.clamp(0.0, 1.0);
            // A constant's own digits give the better complement.
            let stated = match expression.0[..] {
                [Operation::Term(term)] if inside == value => values(term),
                _ => None,
            };
            let value = if (value - inside).abs() <= ROUNDING { inside } else { value };
            let stated = stated.and_then(|symbol| Probability::parse(symbols.text(symbol)));
            Ok(stated.unwrap_or_else(|| Probability::from_f64(value)))
        };
        let interval = |ends: &[Expression]| {
            let low = end(&ends[0])?;
            let high = ends.get(1).map_or(Ok(low), end)?;
            let has_crossed = low.value > high.value && low.value - high.value <= ROUNDING;
            Ok([low, if has_crossed { low } else { high }])
        };
        let [low, high] = interval(&self.belief)?;
        let level = if self.doubt.is_empty() {
            Confidence::between(low, high)
        } else {
            let [least, most] = interval(&self.doubt)?.map(|end| end.value);
            let excess = least - low.complement;
            let least = if excess > 0.0 && excess <= ROUNDING { low.complement } else { least };
            Confidence::new([low.value, high.value], [least, most])
        };
        level.map_err(Undefined::Inconsistent)
    }
}
