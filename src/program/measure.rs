//! The literals that turn the finished answers of a lower stratum into numbers.

use super::{Atom, Expression, Number, Program, Symbol, Term, Undefined, Values};
use crate::confidence::Confidence;
use crate::syntax::{Aggregator, Function};

/// `P :: atom`, or the same with more bounds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Reading {
    pub(crate) atom: Atom,
    /// [`Term::Any`] for a bound that is not read.
    pub(crate) bounds: [Term; 4],
}

impl Reading {
    /// The constant for each bound that is read. The others are arbitrary.
    pub(crate) fn numbers(&self, confidence: Confidence, program: &Program) -> [Symbol; 4] {
        std::array::from_fn(|at| match self.bounds[at] {
            Term::Any => Symbol::default(),
            _ => program.symbols().intern_number(Number::reading(confidence.bounds()[at])),
        })
    }
}

/// `result = aggregator{value : body}`
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Aggregate {
    pub(crate) result: Term,
    pub(crate) aggregator: Aggregator,
    /// `count` has none.
    pub(crate) value: Option<Expression>,
    /// The body, which has one instance for each substitution. Each of the body's own variables is
    /// a [`Term::Any`] here. A body that is more than an atom has an unnamed predicate.
    pub(crate) atom: Atom,
    /// The name that is written for each argument of the atom.
    pub(crate) columns: Vec<String>,
}

impl Aggregate {
    /// The terms that select a group.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &Term> {
        self.atom.terms.iter().chain(self.value.iter().flat_map(Expression::terms))
    }

    /// The value over the atoms that match, or `None` if it needs at least one.
    pub(crate) fn evaluate<'r>(
        &self,
        atoms: impl Iterator<Item = (&'r [Symbol], Confidence)> + Clone,
        values: impl Values,
        program: &Program,
    ) -> Result<Option<Number>, Undefined> {
        let terms = atoms.map(|(args, confidence)| match &self.value {
            _ if confidence != Confidence::TRUE => {
                Err(Undefined::Uncertain(Atom::ground(self.atom.predicate, args)))
            }
            Some(value) => value.evaluate(values, args, program.symbols()),
            None => Ok(Number::Whole(1)),
        });
        let (mut sum, mut count, mut extreme) = (Sum::default(), 0, None::<Number>);
        for term in terms.clone() {
            let Ok(term) = term else {
                // The order of the atoms must not decide which fault is named.
                let rank = |cause: &Undefined| (!cause.is_error(), cause.describe(program));
                return terms.filter_map(Result::err).min_by_key(rank).map_or(Ok(None), Err);
            };
            count += 1;
            match self.aggregator {
                Aggregator::Count => {}
                Aggregator::Sum | Aggregator::Mean => sum.add(term),
                Aggregator::Min => {
                    extreme = Some(extreme.unwrap_or(term).binary(Function::Min, term)?)
                }
                Aggregator::Max => {
                    extreme = Some(extreme.unwrap_or(term).binary(Function::Max, term)?)
                }
            }
        }
        match self.aggregator {
            Aggregator::Count => Ok(Some(Number::Whole(count))),
            Aggregator::Sum => sum.total().map(Some),
            Aggregator::Mean if count > 0 => sum.mean(count).map(Some),
            Aggregator::Mean | Aggregator::Min | Aggregator::Max => Ok(extreme),
        }
    }
}

/// A sum that is rounded once, at the end, and so does not depend on the order of its terms.
#[derive(Default)]
struct Sum {
    whole: i128,
    /// Floats whose digits do not overlap, smallest first, which add up to the real terms exactly
    /// (Shewchuk's expansion).
    partials: Vec<f64>,
}

impl Sum {
    fn add(&mut self, term: Number) {
        match term {
            Number::Whole(whole) => self.whole += i128::from(whole),
            Number::Real(real) => self.add_real(real),
        }
    }

    fn add_real(&mut self, mut term: f64) {
        self.partials.retain_mut(|partial| {
            let (large, small) =
                if term.abs() < partial.abs() { (*partial, term) } else { (term, *partial) };
            term = large + small;
            *partial = if term.is_finite() { small - (term - large) } else { 0.0 };
            *partial != 0.0
        });
        self.partials.push(term);
    }

    fn total(mut self) -> Result<Number, Undefined> {
        if self.partials.is_empty() {
            return self.whole.try_into().map(Number::Whole).or(Err(Undefined::Overflow));
        }
        let rough = self.whole as f64;
        self.add_real(rough);
        self.add_real((self.whole - rough as i128) as f64);
        let (mut total, mut rest) = (0.0, 0.0);
        while rest == 0.0
            && let Some(partial) = self.partials.pop()
        {
            let before = total;
            total += partial;
            rest = partial - (total - before);
        }
        // A rest of half a unit is a tie, unless smaller partials lie on the same side.
        let beyond = total + 2.0 * rest;
        let breaks_tie = self.partials.last().is_some_and(|next| next * rest.signum() > 0.0);
        let total = if breaks_tie && beyond - total == 2.0 * rest { beyond } else { total };
        Number::real(total).or(Err(Undefined::Overflow))
    }

    fn mean(self, count: i64) -> Result<Number, Undefined> {
        match (self.partials.is_empty(), self.whole, i128::from(count)) {
            (true, sum, count) if sum % count == 0 => Ok(Number::Whole((sum / count) as i64)),
            (true, sum, _) => Number::real(sum as f64 / count as f64),
            _ => self.total()?.binary(Function::Divide, Number::Whole(count)),
        }
    }
}
