//! Finds the variables of a clause as written: which are shared with a group, and which are odd.

use hashbrown::{HashMap, HashSet};

use crate::diagnostic::{Diagnostic, shorten};
use crate::syntax::ast::{Annotation, Expression, Head, Literal, Operation, Term, TermKind};

pub(super) type Names<'c> = HashSet<&'c str>;

pub(super) fn name_of<'c>(term: &'c Term<'_>) -> Option<&'c str> {
    match &term.kind {
        TermKind::Variable(name) => Some(name),
        TermKind::Constant(_) | TermKind::Anonymous => None,
    }
}

pub(super) fn operands<'c, 't>(
    expression: &'c Expression<'t>,
) -> impl Iterator<Item = &'c Term<'t>> {
    expression.iter().filter_map(|operation| match operation {
        Operation::Term(term) => Some(term),
        Operation::Apply(_) => None,
    })
}

pub(super) fn head_terms<'c, 't>(head: &'c Head<'t>) -> impl Iterator<Item = &'c Term<'t>> {
    let ends = match &head.annotation {
        Annotation::Numbers(_) => [&[][..]; 2],
        Annotation::Expressions { belief, doubt, .. } => [&belief[..], &doubt[..]],
    };
    ends.into_iter().flatten().flat_map(operands).chain(&head.atom.terms)
}

/// How far into a literal to look.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Depth {
    /// At what the rest of its rule can see: not into braces or a negated group.
    Exposed,
    All,
}

pub(super) fn terms<'c, 't>(body: &'c [Literal<'t>], depth: Depth) -> Vec<&'c Term<'t>> {
    let mut found = Vec::new();
    for literal in body {
        match literal {
            Literal::Positive(atom) | Literal::Negative(atom) => found.extend(&atom.terms),
            Literal::Comparison(left, _, right) => found.extend([left, right]),
            Literal::Arithmetic(left, _, right) => {
                found.extend(operands(left).chain(operands(right)))
            }
            Literal::Is(result, value) => found.extend([result].into_iter().chain(operands(value))),
            Literal::Reading(bounds, atom) => {
                found.extend(bounds.iter().flatten().chain(&atom.terms))
            }
            Literal::Aggregate(result, aggregate) => {
                found.push(result);
                if depth == Depth::All {
                    found.extend(aggregate.value.iter().flat_map(operands));
                    found.extend(terms(&aggregate.case.body, depth));
                }
            }
            Literal::Group(group) if group.negated && depth == Depth::Exposed => {}
            Literal::Group(group) => {
                found.extend(group.cases.iter().flat_map(|case| terms(&case.body, depth)));
            }
        }
    }
    found
}

pub(super) fn names<'c>(body: &'c [Literal<'_>], depth: Depth) -> Names<'c> {
    terms(body, depth).into_iter().filter_map(name_of).collect()
}

/// In how many parts of a rule each variable occurs: in its head, and in each literal.
pub(super) struct Sharing<'c> {
    exposed: HashMap<&'c str, usize>,
    all: HashMap<&'c str, usize>,
}

impl<'c> Sharing<'c> {
    pub(super) fn new(head: &Names<'c>, body: &'c [Literal<'_>]) -> Self {
        let count = |depth| {
            let mut counts: HashMap<_, _> = head.iter().map(|&name| (name, 1)).collect();
            for name in body.chunks(1).flat_map(|literal| names(literal, depth)) {
                *counts.entry(name).or_default() += 1;
            }
            counts
        };
        Self { exposed: count(Depth::Exposed), all: count(Depth::All) }
    }

    pub(super) fn is_exposed(&self, name: &str) -> bool {
        self.exposed.contains_key(name)
    }

    /// The variables that a group shares with the rest of the rule, in order. One that occurs only
    /// in braces and negated groups belongs to each of those alone.
    pub(super) fn of_group(&self, group: &'c Literal<'_>) -> Vec<&'c str> {
        let own = names(std::slice::from_ref(group), Depth::All).into_iter();
        let mut shared: Vec<_> =
            own.filter(|name| self.is_exposed(name) && self.all[name] > 1).collect();
        shared.sort_unstable();
        shared
    }
}

/// The named variables that occur once among `terms`, but for those whose `_` says that they may.
pub(super) fn singletons<'c, 't>(terms: &[&'c Term<'t>]) -> Vec<&'c Term<'t>> {
    let mut counts: HashMap<&str, usize> = HashMap::new();
    terms
        .iter()
        .filter_map(|term| name_of(term))
        .for_each(|name| *counts.entry(name).or_default() += 1);
    let is_single = |name: &str| counts[name] == 1 && !name.starts_with('_');
    terms.iter().copied().filter(|term| name_of(term).is_some_and(is_single)).collect()
}

fn quoted(name: &str) -> String {
    format!("if `{name}` is a constant, put it in quotes: \"{name}\"")
}

pub(super) fn only_in_head(name: &str, is_fact: bool) -> Diagnostic {
    let name = shorten(name);
    let message = match is_fact {
        true => format!("`{name}` is a variable, and occurs only once"),
        false => format!("the variable `{name}` occurs in no positive atom of the body"),
    };
    let hint = format!("{}; if it stands for every value, write `_`", quoted(&name));
    Diagnostic::error("unsafe-variable", message).with_hint(hint)
}

/// Where a variable first stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Confidence,
    Negation,
    Other,
}

pub(super) fn unbound(name: &str, role: Role, is_single: bool) -> Diagnostic {
    let name = shorten(name);
    let bind = format!("bind `{name}` in a positive atom");
    let hint = match role {
        _ if name == "_" => "this needs a variable that a positive atom binds".to_owned(),
        Role::Confidence => {
            format!("{bind}; `#load ... with probability=COLUMN` also takes confidences from data")
        }
        // Each `_` is a value of its own, so it cannot stand for a variable that is repeated.
        Role::Negation if is_single => format!("{bind}, or write `_` for any value"),
        Role::Negation | Role::Other => format!("{bind}; {}", quoted(&name)),
    };
    let message = format!("the variable `{name}` occurs in no positive atom of the body");
    Diagnostic::error("unsafe-variable", message).with_hint(hint)
}

pub(super) fn singleton(name: &str) -> Diagnostic {
    let name = shorten(name);
    Diagnostic::warning("singleton-variable", format!("the variable `{name}` is used only once"))
        .with_hint(format!("write `_` if any value will do, or \"{name}\" if it is a constant"))
}
