//! The ways in which one literal holds, under the bindings so far.

use std::sync::Arc;

use smallvec::SmallVec;

use super::lookup::Lookup;
use crate::confidence::Confidence;
use crate::limits::Stop;
use crate::program::{Atom, Builtin, Literal, Number, Rows, Solutions, Symbol, Term, Undefined};

/// The most values of a `between` that are tried.
const LONGEST_RANGE: usize = 100_000;

/// Some terms, and a row of values for them for each solution.
type Found = (SmallVec<[Term; 4]>, Arc<Rows>);

fn constant(term: Term) -> Option<Symbol> {
    if let Term::Constant(symbol) = term { Some(symbol) } else { None }
}

/// `None` if finding them takes too much work. The literal must be ready.
pub(super) fn solutions(
    lookup: &mut Lookup<'_, '_>,
    literal: &Literal,
) -> Result<Option<Found>, Stop> {
    let (program, symbols) = (lookup.program(), lookup.program().symbols());
    let solutions = match literal {
        Literal::Positive(atom) => {
            return Ok(lookup.matches(atom)?.map(|rows| (atom.terms[..].into(), rows)));
        }
        Literal::Reading(reading) => {
            let Some(atoms) = lookup.matches(&reading.atom)? else { return Ok(None) };
            let all = Atom { terms: literal.terms().copied().collect(), ..reading.atom.clone() };
            let mut rows = Rows::new(all.terms.len());
            for row in 0..atoms.len() {
                let values =
                    [atoms.args(row), &reading.numbers(atoms.confidence(row), program)].concat();
                if all.matches(&values) {
                    rows.push(&values, Confidence::TRUE);
                }
            }
            return Ok(Some((all.terms.into(), Arc::new(rows))));
        }
        Literal::Negative(atom) => {
            lookup.negation(atom)?.map(|value| Ok(Solutions::Test(!value.upper.is_false())))
        }
        Literal::Builtin(builtin) => Some(builtin.solve(constant, symbols)),
        Literal::Aggregate(aggregate) => value(lookup, literal)?.map(|value| {
            let solutions = |number| Solutions::of(aggregate.result, number, constant, symbols);
            Ok(value?.map_or(Solutions::Test(false), solutions))
        }),
    };
    let Some(solutions) = solutions else { return Ok(None) };
    let solutions = solutions.unwrap_or(Solutions::Test(false));
    let terms: SmallVec<_> = match solutions {
        Solutions::Test(_) => SmallVec::new(),
        Solutions::One(variable, _) | Solutions::Range(variable, _) => {
            [Term::Variable(variable)][..].into()
        }
    };
    let mut rows = Rows::new(terms.len());
    for binding in solutions.each(symbols).take(LONGEST_RANGE) {
        rows.push(binding.map(|(_, symbol)| symbol).as_slice(), Confidence::TRUE);
    }
    if rows.len() == LONGEST_RANGE {
        lookup.cut_short();
    }
    lookup.spend(rows.len().saturating_sub(1))?;
    Ok(Some((terms, Arc::new(rows))))
}

/// What the right side of an aggregate or of `is` comes to, unless that takes too much work.
fn value(
    lookup: &mut Lookup<'_, '_>,
    literal: &Literal,
) -> Result<Option<Result<Option<Number>, Undefined>>, Stop> {
    let program = lookup.program();
    Ok(match literal {
        Literal::Aggregate(aggregate) => lookup.matches(&aggregate.atom)?.map(|rows| {
            let atoms = (0..rows.len()).map(|row| (rows.args(row), rows.confidence(row)));
            aggregate.evaluate(atoms, constant, program)
        }),
        Literal::Builtin(Builtin::Is { value, .. }) => {
            Some(value.evaluate(constant, &[], program.symbols()).map(Some))
        }
        Literal::Builtin(builtin) => builtin.solve(constant, program.symbols()).err().map(Err),
        Literal::Positive(_) | Literal::Negative(_) | Literal::Reading(_) => None,
    })
}

/// Why a literal that is no conjunct fails.
pub(super) enum Failure {
    /// Its atom has no instance.
    NoAtom,
    /// With what there is to say beyond the literal itself.
    Unmet(Option<String>),
}

pub(super) fn failure(lookup: &mut Lookup<'_, '_>, literal: &Literal) -> Result<Failure, Stop> {
    if let Literal::Reading(reading) = literal {
        return Ok(match lookup.matches(&reading.atom)? {
            Some(rows) if rows.is_empty() => Failure::NoAtom,
            Some(rows) if rows.len() == 1 => {
                Failure::Unmet(Some(format!("its confidence is {}", rows.confidence(0))))
            }
            _ => Failure::Unmet(None),
        });
    }
    Ok(match value(lookup, literal)? {
        Some(Ok(None)) => Failure::NoAtom,
        Some(Ok(Some(number))) => Failure::Unmet(Some(format!("the value is {number}"))),
        Some(Err(Undefined::Mixed(..))) | None => Failure::Unmet(None),
        Some(Err(cause)) => Failure::Unmet(Some(cause.describe(lookup.program()))),
    })
}
