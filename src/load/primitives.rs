//! Lets a program's own `true`, `fail`, `false` or `between` take the place of the built-in one.

use crate::program::{Atom, Builtin, Literal, Program, Rule};

/// The body with the program's own predicates, if that is not what it has.
pub(super) fn overridden(program: &Program, rule: &Rule) -> Option<Vec<Literal>> {
    let own = |literal: &Literal| {
        let Literal::Builtin(Builtin::Primitive { primitive, terms, negated }) = literal else {
            return None;
        };
        let (name, arity) = primitive.signature();
        let predicate = program.find_predicate(name, arity);
        let predicate = predicate.filter(|&id| program.predicate(id).is_defined)?;
        let atom = Atom { predicate, terms: terms.clone() };
        Some(if *negated { Literal::Negative(atom) } else { Literal::Positive(atom) })
    };
    let body = rule.body.iter().map(|literal| own(literal).unwrap_or_else(|| literal.clone()));
    rule.body.iter().any(|literal| own(literal).is_some()).then(|| body.collect())
}

/// A predicate stays defined, so no rule ever changes back.
pub(super) fn apply(program: &mut Program) {
    for id in program.rule_ids().collect::<Vec<_>>() {
        if let Some(body) = overridden(program, program.rule(id)) {
            program.rule_mut(id).body = body;
        }
    }
}
