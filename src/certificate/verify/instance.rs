//! Substitutions for the variables of a rule, as both halves make them.

use crate::confidence::Confidence;
use crate::program::{Atom, Known, Rule, Symbol, VariableId};

/// A rule, and a constant for each of its variables.
pub(super) struct Instance<'p> {
    pub(super) rule: &'p Rule,
    pub(super) bindings: Vec<Option<Symbol>>,
    /// The confidence that the rule gives it.
    pub(super) own: Confidence,
}

/// The variables that neither the head nor a positive atom gives a value.
pub(in crate::certificate) fn unmatched(rule: &Rule) -> impl Iterator<Item = VariableId> {
    let mut known = Known::nothing(rule.variables.len());
    rule.positive_atoms().chain([&rule.head]).for_each(|atom| known.learn(&atom.terms));
    known.missing().collect::<Vec<_>>().into_iter()
}

/// The bindings, extended so that `atom` has these constants.
pub(super) fn unify(
    atom: &Atom,
    args: impl Iterator<Item = Option<Symbol>>,
    bindings: &[Option<Symbol>],
) -> Option<Vec<Option<Symbol>>> {
    let mut bindings = bindings.to_vec();
    let mut pairs = atom.terms.iter().zip(args);
    pairs
        .all(|(term, arg)| arg.is_none_or(|arg| term.unify(arg, &mut bindings)))
        .then_some(bindings)
}
