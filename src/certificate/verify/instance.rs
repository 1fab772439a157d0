//! Substitutions for the variables of a rule, as both halves make them.

use crate::program::{Atom, Comparator, Program, Rule, Symbol, Term};

/// A rule, and a constant for each of its variables.
pub(super) struct Instance<'p> {
    pub(super) rule: &'p Rule,
    pub(super) bindings: Vec<Option<Symbol>>,
}

pub(super) fn instantiate(atom: &Atom, bindings: &[Option<Symbol>]) -> Atom {
    Atom::from_pattern(atom.predicate, atom.terms.iter().map(|&term| term.known(bindings)))
}

/// The bindings, extended so that `atom` has these constants.
pub(super) fn unify(
    atom: &Atom,
    args: impl Iterator<Item = Option<Symbol>>,
    bindings: &[Option<Symbol>],
) -> Option<Vec<Option<Symbol>>> {
    let mut bindings = bindings.to_vec();
    for (&term, arg) in atom.terms.iter().zip(args).filter(|(_, arg)| arg.is_some()) {
        match term {
            Term::Variable(variable) if bindings[variable.index()].is_none() => {
                bindings[variable.index()] = arg
            }
            _ if term.known(&bindings) != arg => return None,
            _ => {}
        }
    }
    Some(bindings)
}

/// Whether both sides are bound and the comparison holds.
pub(super) fn holds(
    program: &Program,
    comparator: Comparator,
    sides: [Term; 2],
    bindings: &[Option<Symbol>],
) -> bool {
    let [left, right] = sides.map(|side| side.known(bindings));
    left.zip(right).and_then(|(left, right)| comparator.test(left, right, program.symbols()))
        == Some(true)
}
