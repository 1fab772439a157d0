//! Finds the clauses that a pattern or a clause as written stands for, so that they can be dropped.

use std::sync::Arc;

use super::lower::Lowering;
use super::primitives;
use crate::diagnostic::Diagnostics;
use crate::program::{FileId, Program, Rule, Source, Term};
use crate::syntax::{Goal, SourceText, ast};

/// The facts that match, and those with variables of which every instance does.
pub(super) fn facts(program: &mut Program, pattern: &Goal) -> Vec<Source> {
    if program.find_predicate(pattern.predicate(), pattern.arity()).is_none() {
        return Vec::new();
    }
    let atom = program.resolve(pattern);
    let predicate = program.predicate(atom.predicate);
    let facts = predicate.facts.iter().filter(|fact| atom.matches(fact.args));
    let is_covered = |rule: &Rule| {
        let pairs = || atom.terms.iter().zip(&rule.head.terms);
        rule.body.is_empty()
            && pairs().all(|(wanted, own)| match wanted {
                Term::Constant(_) => wanted == own,
                Term::Variable(_) => pairs().all(|(other, same)| other != wanted || same == own),
                Term::Any => true,
            })
    };
    let rules = predicate.rules.iter().filter(|&&id| is_covered(program.rule(id)));
    let facts = facts.map(|fact| Source::Fact { predicate: atom.predicate, row: fact.row });
    facts.chain(rules.map(|&id| Source::Rule(id))).collect()
}

/// The last rule with the head and the body of `clause`, whatever its variables are called.
pub(super) fn rule(
    program: &Program,
    clause: &ast::Clause<'_>,
    source: &Arc<SourceText>,
) -> Option<Source> {
    // Lowering adds predicates for the groups, so it gets a copy.
    let mut copy = program.clone();
    let mut lowering = Lowering {
        program: &mut copy,
        diagnostics: &mut Diagnostics::default(),
        source,
        file: FileId::default(),
        is_prolog: false,
        singletons: Vec::new(),
    };
    let mut wanted = lowering.clause(clause).swap_remove(0);
    wanted.body = primitives::overridden(&copy, &wanted).unwrap_or(wanted.body);
    let spelling = |rule: &Rule| {
        let names: Vec<_> = (0..rule.variables.len()).map(|at| format!("V{at}")).collect();
        let body = rule.body.iter().map(|literal| copy.show_literal(literal, &names));
        (rule.head.clone(), body.collect::<Vec<_>>())
    };
    let (rules, wanted) = (&copy.predicate(wanted.head.predicate).rules, spelling(&wanted));
    rules.iter().copied().rfind(|&id| spelling(copy.rule(id)) == wanted).map(Source::Rule)
}
