//! The edges of the ground graph beneath a goal, as completed tables give them.

use crate::engine::{AtomId, Completed, Derivation};
use crate::program::{Atom, Literal, Program, Source};

/// What finding one derivation again costs, against finding it in the first place.
pub(super) const REDERIVATION: u64 = 16;

/// Something whose confidence a derivation reads.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Premise {
    Atom(AtomId),
    /// The negation of all atoms that match this one, which has only constants and `_`.
    Not(Atom),
}

/// `None` if the ground `goal` has no derivation in these tables.
pub(super) fn apex(completed: &Completed<'_>, goal: &Atom) -> Option<AtomId> {
    completed.find(goal.predicate, &goal.ground_args()?)
}

/// The conjuncts of a derivation, in written order.
pub(super) fn premises(program: &Program, derivation: &Derivation) -> Vec<Premise> {
    let Source::Rule(rule) = derivation.source else { return Vec::new() };
    let mut positive = derivation.premises.iter();
    let premise = |literal: &Literal| match literal {
        Literal::Positive(_) => positive.next().map(|&atom| Premise::Atom(atom)),
        Literal::Negative(atom) => Some(Premise::Not(atom.substitute(&derivation.bindings))),
        Literal::Comparison { .. } => None,
    };
    program.rule(rule).body.iter().filter_map(premise).collect()
}

/// The atoms that a [`Premise::Not`] negates, in an order that depends on the input alone.
pub(super) fn negated(completed: &Completed<'_>, atom: &Atom) -> Vec<AtomId> {
    let mut atoms = completed.matching(atom.predicate, &atom.pattern().collect::<Vec<_>>());
    atoms.sort_by(|&a, &b| completed.args(a).cmp(completed.args(b)));
    atoms
}
