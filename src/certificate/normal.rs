//! Gives each rule one spelling, whatever the order of its body and the names of its variables.
//!
//! Only literals are moved and variables renamed, so the program keeps its meaning. The spelling
//! is part of the format: certificates quote it, and it breaks the ties in the order of a join.

use crate::program::{Literal, Program, Rule, Term, VariableId};

pub(super) fn normal_program(program: &Program) -> Program {
    program.map_rules(|rule| normal_rule(program, rule))
}

/// A rule of a [`normal_program`], as a certificate quotes it.
pub(super) fn rule_text(program: &Program, rule: &Rule) -> String {
    let show = |literal: &Literal| program.show_literal(literal, &rule.variables);
    let head = program.show_atom(&rule.head, &rule.variables);
    let body: Vec<String> = rule.body.iter().map(show).collect();
    format!("{} :: {head} :- {} with and={}.", rule.confidence, body.join(", "), rule.and_mode)
}

/// The literal that prints least goes next, and variables are `V1`, `V2`, … as they are met.
fn normal_rule(program: &Program, rule: &Rule) -> Rule {
    let (mut normal, mut rest) = (rule.clone(), rule.body.clone());
    let (mut names, mut met) = (names_by_role(program, rule), Vec::new());
    let mut rename = |term: &mut Term, names: &mut [String]| {
        if let Term::Variable(variable) = term {
            let number = met.iter().take_while(|other| *other != variable).count();
            met.extend((number == met.len()).then_some(*variable));
            names[variable.index()] = format!("V{}", number + 1);
            *variable = VariableId::new(number);
        }
    };
    normal.head.terms.iter_mut().for_each(|term| rename(term, &mut names));
    for placed in &mut normal.body {
        let next = (0..rest.len()).min_by_key(|&at| program.show_literal(&rest[at], &names));
        *placed = rest.remove(next.unwrap_or(0));
        placed.terms_mut().for_each(|term| rename(term, &mut names));
    }
    normal.variables = (1..=names.len()).map(|number| format!("V{number}")).collect();
    normal
}

/// Until a variable is met, its name tells only in which places of which literals it occurs.
fn names_by_role(program: &Program, rule: &Rule) -> Vec<String> {
    let mut roles = vec![Vec::new(); rule.variables.len()];
    for literal in &rule.body {
        let shape = program.show_literal(literal, &[]);
        for (position, term) in literal.terms().enumerate() {
            if let Term::Variable(variable) = term {
                roles[variable.index()].push((shape.clone(), position));
            }
        }
    }
    roles.iter_mut().for_each(|role| role.sort_unstable());
    let mut sorted: Vec<_> = roles.iter().collect();
    sorted.sort_unstable();
    roles.iter().map(|role| format!("W{}", sorted.partition_point(|&other| other < role))).collect()
}
