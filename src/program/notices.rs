//! Collects the warnings that only evaluation can give, whichever evaluator does it.

use std::collections::BTreeSet;

use super::{Place, PredicateId, Program, Rows, RuleId, Symbol};
use crate::confidence::{Confidence, Mode, Operator};
use crate::diagnostic::Diagnostic;

/// At most this many atoms are named for breaking `or=me`.
const NAMED_ATOMS: usize = 5;

type GroundAtom = (PredicateId, Vec<Symbol>);

/// Keeps a few examples of each kind: the least ones, so that the order of a join does not show.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Notices {
    not_exclusive: BTreeSet<GroundAtom>,
    mixed_comparison: Option<MixedComparison>,
    underflow: Option<GroundAtom>,
}

/// A rule ordered a number against a non-number, and the rest of its body held.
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
    pub(crate) fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    #[cold]
    pub(crate) fn not_exclusive(&mut self, predicate: PredicateId, args: &[Symbol]) {
        self.not_exclusive.insert((predicate, args.to_vec()));
        // One more than is named tells the report that there are others.
        if self.not_exclusive.len() > NAMED_ATOMS + 1 {
            self.not_exclusive.pop_last();
        }
    }

    pub(crate) fn mixed_comparison(&mut self, example: MixedComparison) {
        self.mixed_comparison =
            Some(self.mixed_comparison.map_or(example, |least| least.min(example)));
    }

    pub(crate) fn has_mixed_comparison(&self) -> bool {
        self.mixed_comparison.is_some()
    }

    /// Notes an atom that has a bound too small to hold. The first is kept, since the later ones
    /// mostly follow from it.
    pub(crate) fn underflow(&mut self, predicate: PredicateId, args: &[Symbol]) {
        self.underflow.get_or_insert_with(|| (predicate, args.to_vec()));
    }

    pub(crate) fn look_for_underflow(&mut self, predicate: PredicateId, rows: &Rows) {
        if rows.confidences().any_underflows()
            && let Some(row) = (0..rows.len()).find(|&row| rows.enclosure(row).underflows())
        {
            self.underflow(predicate, rows.args(row));
        }
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        other.not_exclusive.iter().for_each(|(id, args)| self.not_exclusive(*id, args));
        other.mixed_comparison.into_iter().for_each(|example| self.mixed_comparison(example));
        other.underflow.iter().for_each(|(id, args)| self.underflow(*id, args));
    }

    pub(crate) fn report(&self, program: &Program) -> Vec<Diagnostic> {
        let has_others = self.not_exclusive.len() > NAMED_ATOMS;
        let named = (1..=NAMED_ATOMS).zip(&self.not_exclusive);
        let mut warnings: Vec<Diagnostic> = named
            .map(|(nth, atom)| exclusion_warning(program, atom, has_others && nth == NAMED_ATOMS))
            .collect();
        warnings.extend(self.mixed_comparison.map(|example| comparison_warning(program, example)));
        warnings.extend(self.underflow.iter().map(|atom| underflow_warning(program, atom)));
        warnings
    }
}

/// Points at the first fact that states the atom, or else at the first rule of its predicate.
fn about(warning: Diagnostic, program: &Program, (id, args): &GroundAtom) -> Diagnostic {
    let facts = &program.predicate(*id).facts;
    let fact = facts.iter().find(|fact| fact.args == args).map(|fact| facts.place(fact.row));
    let place: Option<Place> = fact.or_else(|| Some(program.rules_of(*id).next()?.place));
    place.into_iter().fold(warning, |warning, place| warning.at(program.label(place)))
}

fn exclusion_warning(program: &Program, atom: &GroundAtom, and_others: bool) -> Diagnostic {
    let others = if and_others { "; the same goes for further atoms" } else { "" };
    let message = format!(
        "the lower beliefs in {} add up to more than 1, so its derivations are not mutually \
         exclusive as or=me says{others}",
        program.show_ground(atom.0, &atom.1)
    );
    let hint = "the sum is capped at 1; or=nc gives the same numbers without the claim";
    about(Diagnostic::warning("not-exclusive", message).with_hint(hint), program, atom)
}

fn underflow_warning(program: &Program, atom: &GroundAtom) -> Diagnostic {
    let message = format!(
        "a belief or doubt of {} is above 0 but too small to hold (below {:.1e}); what follows \
         from it can be too high, and a proof that uses it may not be the best",
        program.show_ground(atom.0, &atom.1),
        f64::MIN_POSITIVE
    );
    about(Diagnostic::warning("underflow", message), program, atom)
}

fn comparison_warning(program: &Program, example: MixedComparison) -> Diagnostic {
    let [left, right] = [example.left, example.right].map(|symbol| program.show_constant(symbol));
    let message = format!(
        "a number is ordered against a non-number ({left} and {right}); such a comparison is false"
    );
    let place = program.rule(example.rule).place;
    Diagnostic::warning("mixed-comparison", message).at(program.label(place))
}
