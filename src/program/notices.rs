//! Collects the warnings that only evaluation can give, whichever evaluator does it.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use super::{PredicateId, Program, RuleId, Symbol};
use crate::confidence::{Confidence, Mode, Operator};
use crate::diagnostic::Diagnostic;

/// At most this many atoms are named for breaking `or=me`.
const NAMED_ATOMS: usize = 5;

/// Keeps the least examples rather than the first, so that threads cannot change the report.
#[derive(Debug, Default)]
pub(crate) struct Notices {
    not_exclusive: Mutex<BTreeSet<(PredicateId, Vec<Symbol>)>>,
    mixed_comparison: Mutex<Option<MixedComparison>>,
}

/// A rule ordered a number against a non-number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct MixedComparison {
    pub(crate) rule: RuleId,
    pub(crate) left: Symbol,
    pub(crate) right: Symbol,
}

/// Whether disjoining these under `or_mode` claims that they exclude each other when they cannot.
#[inline]
pub(crate) fn breaks_exclusion(or_mode: Mode, a: Confidence, b: Confidence) -> bool {
    let (a, b) = (a.belief()[0], b.belief()[0]);
    or_mode == Mode::MutualExclusion && a + b > 1.0 && !Operator::snaps(a, b)
}

impl Notices {
    #[cold]
    pub(crate) fn not_exclusive(&self, predicate: PredicateId, args: &[Symbol]) {
        let mut atoms = self.not_exclusive.lock().unwrap_or_else(PoisonError::into_inner);
        atoms.insert((predicate, args.to_vec()));
        // One more than is named tells the report that there are others.
        if atoms.len() > NAMED_ATOMS + 1 {
            atoms.pop_last();
        }
    }

    #[cold]
    pub(crate) fn mixed_comparison(&self, example: MixedComparison) {
        let mut least = self.mixed_comparison.lock().unwrap_or_else(PoisonError::into_inner);
        *least = Some(least.map_or(example, |least| least.min(example)));
    }

    pub(crate) fn report(&self, program: &Program) -> Vec<Diagnostic> {
        let atoms = self.not_exclusive.lock().unwrap_or_else(PoisonError::into_inner);
        let mut warnings: Vec<Diagnostic> = (1..)
            .zip(atoms.iter().take(NAMED_ATOMS))
            .map(|(count, (predicate, args))| {
                exclusion_warning(
                    program,
                    *predicate,
                    args,
                    count == NAMED_ATOMS && atoms.len() > count,
                )
            })
            .collect();
        let mixed = *self.mixed_comparison.lock().unwrap_or_else(PoisonError::into_inner);
        warnings.extend(mixed.map(|example| comparison_warning(program, example)));
        warnings
    }
}

fn exclusion_warning(
    program: &Program,
    predicate: PredicateId,
    args: &[Symbol],
    and_others: bool,
) -> Diagnostic {
    let definition = program.predicate(predicate);
    let facts = definition.facts.rows();
    let fact = (0..facts.len())
        .find(|&row| facts.args(row) == args)
        .map(|row| definition.facts.place(row));
    let place = fact.or_else(|| definition.rules.first().map(|&rule| program.rule(rule).place));
    let others = if and_others { "; the same goes for further atoms" } else { "" };
    let message = format!(
        "the lower beliefs in {} add up to more than 1, so its derivations are not mutually exclusive as or=me says{others}",
        program.show_ground(predicate, args)
    );
    let warning = Diagnostic::warning("not-exclusive", message)
        .with_hint("the sum is capped at 1; or=nc gives the same numbers without the claim");
    place.into_iter().fold(warning, |warning, place| warning.at(program.label(place)))
}

fn comparison_warning(
    program: &Program,
    MixedComparison { rule, left, right }: MixedComparison,
) -> Diagnostic {
    let [left, right] = [left, right].map(|symbol| program.show_constant(symbol));
    let message = format!(
        "a number is ordered against a non-number ({left} and {right}); such a comparison is false"
    );
    Diagnostic::warning("mixed-comparison", message).at(program.label(program.rule(rule).place))
}
