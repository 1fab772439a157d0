//! Gives each rule one spelling, whatever the order of its body and the names of its variables.
//!
//! Only literals are moved and variables renamed, so the program keeps its meaning. The spelling
//! is part of the format: certificates quote it, and it breaks the ties in the order of a join.

use hashbrown::HashMap;

use crate::diagnostic::Diagnostics;
use crate::program::{Literal, PredicateId, Program, Rule, Term, VariableId, Weight};

/// Each group becomes a predicate whose name is its own spelling, and equal groups become one.
pub(super) fn normal_program(program: &Program) -> Program {
    let (mut normal, mut named) = (program.clone(), HashMap::<PredicateId, PredicateId>::new());
    let respell = |normal: &Program, named: &HashMap<_, _>, rule: &Rule| {
        let mut rule = rule.clone();
        for literal in &mut rule.body {
            if let Literal::Positive(atom) | Literal::Negative(atom) = literal {
                atom.predicate = *named.get(&atom.predicate).unwrap_or(&atom.predicate);
            }
        }
        normal_rule(normal, &rule)
    };
    // A rule is added after those of its groups, so each group is named before it is used.
    for id in program.rule_ids() {
        let head = program.rule(id).head.predicate;
        *normal.rule_mut(id) = respell(&normal, &named, program.rule(id));
        let group = program.predicate(head);
        if group.unnamed.is_none() || group.rules.last() != Some(&id) {
            continue;
        }
        let cases: Vec<Rule> = normal.rules_of(head).cloned().collect();
        let mut spellings: Vec<_> = cases.iter().map(|case| body_text(&normal, case)).collect();
        spellings.sort_unstable();
        let name = format!(
            "({}) with and={}, or={}",
            spellings.join(" ; "),
            cases[0].and_mode,
            group.or_mode
        );
        let predicate = normal.declare(&name, group.arity);
        named.insert(head, predicate);
        if normal.predicate(predicate).rules.is_empty() {
            normal.predicate_mut(predicate).or_mode = group.or_mode;
            for mut case in cases {
                case.head.predicate = predicate;
                normal.add_rule(case);
            }
        }
    }
    normal.stratify(&mut Diagnostics::default());
    normal
}

fn body_text(program: &Program, rule: &Rule) -> String {
    let show = |literal: &Literal| program.show_literal(literal, &rule.variables);
    rule.body.iter().map(show).collect::<Vec<_>>().join(", ")
}

/// A rule of a [`normal_program`], as a certificate quotes it.
pub(super) fn rule_text(program: &Program, rule: &Rule) -> String {
    let weight = match &rule.weight {
        Weight::Fixed(confidence) => confidence.to_string(),
        Weight::Computed(formula) => program.show_formula(formula, &rule.variables),
    };
    let head = program.show_atom(&rule.head, &rule.variables);
    let (arrow, body) = (if rule.body.is_empty() { "" } else { " :- " }, body_text(program, rule));
    format!("{weight} :: {head}{arrow}{body} with and={}.", rule.and_mode)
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
    if let Weight::Computed(formula) = &mut normal.weight {
        formula.terms_mut().for_each(|term| rename(term, &mut names));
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
