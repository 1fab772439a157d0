//! Collects the warnings and errors that only evaluation can give, whichever evaluator does it.

use std::collections::{BTreeMap, BTreeSet};

use super::{Fault, Place, PredicateId, Program, Rows, RuleId, Symbol};
use crate::confidence::{Confidence, Mode, Operator};
use crate::diagnostic::{Diagnostic, Severity};

/// At most this many atoms are named for breaking `or=me`, and as many rules for their faults.
const NAMED_ATOMS: usize = 5;

type GroundAtom = (PredicateId, Vec<Symbol>);

/// Keeps a few examples of each kind: the least ones, so that the order of a join does not show.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Notices {
    not_exclusive: BTreeSet<GroundAtom>,
    /// One of each kind for each rule, but one mixed comparison in all.
    faults: BTreeMap<(&'static str, Option<RuleId>), Fault>,
    underflow: Option<GroundAtom>,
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

    #[cold]
    pub(crate) fn fault(&mut self, fault: Fault) {
        let key = (fault.code, (fault.code != "mixed-comparison").then_some(fault.rule));
        if self.faults.get(&key).is_none_or(|least| fault < *least) {
            self.faults.insert(key, fault);
        }
    }

    pub(crate) fn has_faults(&self) -> bool {
        !self.faults.is_empty()
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.faults.values().any(|fault| fault.is_error)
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
        other.faults.values().for_each(|fault| self.fault(fault.clone()));
        other.underflow.iter().for_each(|(id, args)| self.underflow(*id, args));
    }

    pub(crate) fn report(&self, program: &Program) -> Vec<Diagnostic> {
        let has_others = self.not_exclusive.len() > NAMED_ATOMS;
        let named = (1..=NAMED_ATOMS).zip(&self.not_exclusive);
        let mut warnings: Vec<Diagnostic> = named
            .map(|(nth, atom)| exclusion_warning(program, atom, has_others && nth == NAMED_ATOMS))
            .collect();
        let mut faults: Vec<&Fault> = self.faults.values().collect();
        faults.sort_unstable_by_key(|&fault| (!fault.is_error, fault));
        warnings.extend(faults.iter().take(NAMED_ATOMS).map(|fault| fault.report(program)));
        warnings.extend((faults.len() > NAMED_ATOMS).then(|| {
            let message = format!("{} more rules have such faults", faults.len() - NAMED_ATOMS);
            Diagnostic::new(Severity::Note, "more", message)
        }));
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
