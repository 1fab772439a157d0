//! Turns a clause as written into a fact or a rule, and checks that it is range restricted.

use hashbrown::{HashMap, HashSet};

use crate::confidence::Mode;
use crate::diagnostic::{Diagnostic, Diagnostics, shorten};
use crate::program::{Atom, Literal, Place, Program, Rule, Term, VariableId};
use crate::syntax::ast::{self, TermKind};
use crate::syntax::{SourceText, one_line};

/// Where a term stands in a clause.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Head,
    Positive,
    Negative,
    Comparison,
}

fn terms<'c, 't>(clause: &'c ast::Clause<'t>) -> impl Iterator<Item = (Role, &'c ast::Term<'t>)> {
    let all = |role: Role, atom: &'c ast::Atom<'t>| atom.terms.iter().map(move |term| (role, term));
    let body = clause.body.iter().flat_map(move |literal| match literal {
        ast::Literal::Positive(atom) => all(Role::Positive, atom).collect(),
        ast::Literal::Negative(atom) => all(Role::Negative, atom).collect(),
        ast::Literal::Comparison(left, _, right) => {
            vec![(Role::Comparison, left), (Role::Comparison, right)]
        }
    });
    all(Role::Head, &clause.head).chain(body)
}

/// Reports what is wrong or odd about a clause's variables. Returns whether it is range restricted.
pub(super) fn check_variables(
    clause: &ast::Clause<'_>,
    source: &SourceText,
    diagnostics: &mut Diagnostics,
) -> bool {
    let mut uses: HashMap<&str, (usize, bool)> = HashMap::new();
    for (role, term) in terms(clause) {
        if let TermKind::Variable(name) = &term.kind {
            let (count, bound) = uses.entry(name).or_default();
            (*count, *bound) = (*count + 1, *bound || role == Role::Positive);
        }
    }
    let mut restricted = true;
    for (role, term) in terms(clause) {
        let (name, count, bound) = match &term.kind {
            TermKind::Constant(_) => continue,
            TermKind::Anonymous => ("_", 0, matches!(role, Role::Positive | Role::Negative)),
            // Only its first occurrence finds the entry, so a variable is reported once.
            TermKind::Variable(name) => match uses.remove(&**name) {
                Some((count, bound)) => (&**name, count, bound),
                None => continue,
            },
        };
        let label = || source.label(term.span.clone());
        if !bound {
            restricted = false;
            let is_fact = clause.body.is_empty();
            diagnostics.add("unsafe-variable", || unbound(name, role, count, is_fact).at(label()));
        } else if count == 1 && !name.starts_with('_') {
            diagnostics.add("singleton-variable", || singleton(name).at(label()));
        }
    }
    restricted
}

const FOR_EVERY_VALUE: &str = "for every value, write a rule with a variable here, and bind that \
                               to a predicate that lists the values: `p(X) :- value(X).`";

fn unbound(name: &str, role: Role, uses: usize, is_fact: bool) -> Diagnostic {
    let name = shorten(name);
    let message = match is_fact {
        true => format!("`{name}` is a variable, and a fact cannot have one"),
        false => format!("the variable `{name}` occurs in no positive atom of the body"),
    };
    let quoted = format!("if `{name}` is a constant, put it in quotes: \"{name}\"");
    let bind = format!("bind `{name}` in a positive atom");
    let hint = match role {
        // In quotes, a wildcard would be a constant that matches nothing but itself.
        Role::Head if name.starts_with('_') => FOR_EVERY_VALUE.to_owned(),
        Role::Head => format!("{quoted}; if it stands for every value, bind it in a body"),
        _ if name == "_" => "a comparison needs a variable that a positive atom binds".to_owned(),
        // Each `_` is a value of its own, so it cannot stand for a variable that is repeated.
        Role::Negative if uses == 1 => format!("{bind}, or write `_` for any value"),
        Role::Positive | Role::Negative | Role::Comparison => format!("{bind}; {quoted}"),
    };
    Diagnostic::error("unsafe-variable", message).with_hint(hint)
}

fn singleton(name: &str) -> Diagnostic {
    let name = shorten(name);
    Diagnostic::warning("singleton-variable", format!("the variable `{name}` is used only once"))
        .with_hint(format!("write `_` if any value will do, or \"{name}\" if it is a constant"))
}

/// Numbers the variables of one clause by their first occurrence.
pub(super) struct Scope<'c, 'p> {
    program: &'p mut Program,
    numbers: HashMap<&'c str, VariableId>,
    /// Empty for each `_`.
    names: Vec<String>,
}

impl<'c, 'p> Scope<'c, 'p> {
    pub(super) fn new(program: &'p mut Program) -> Self {
        Self { program, numbers: HashMap::new(), names: Vec::new() }
    }

    fn term(&mut self, term: &'c ast::Term<'_>, negated: bool) -> Term {
        let mut fresh = |name: &str| {
            self.names.push(name.to_owned());
            VariableId::new(self.names.len() - 1)
        };
        match &term.kind {
            TermKind::Constant(text) => Term::Constant(self.program.intern(text)),
            TermKind::Variable(name) => {
                Term::Variable(*self.numbers.entry(name).or_insert_with(|| fresh(name)))
            }
            TermKind::Anonymous if negated => Term::Any,
            TermKind::Anonymous => Term::Variable(fresh("")),
        }
    }

    pub(super) fn atom(&mut self, atom: &'c ast::Atom<'_>, negated: bool) -> Atom {
        let predicate = self.program.declare(&atom.name, atom.terms.len());
        Atom { predicate, terms: atom.terms.iter().map(|term| self.term(term, negated)).collect() }
    }

    /// A rule that states no and-mode has `ind` until the default is known.
    pub(super) fn rule(
        mut self,
        clause: &'c ast::Clause<'_>,
        source: &SourceText,
        place: Place,
    ) -> Rule {
        let head = self.atom(&clause.head, false);
        let body = clause.body.iter().map(|literal| match literal {
            ast::Literal::Positive(atom) => Literal::Positive(self.atom(atom, false)),
            ast::Literal::Negative(atom) => Literal::Negative(self.atom(atom, true)),
            &ast::Literal::Comparison(ref left, comparator, ref right) => {
                let (left, right) = (self.term(left, false), self.term(right, false));
                Literal::Comparison { left, comparator, right }
            }
        });
        Rule {
            head,
            body: body.collect(),
            confidence: clause.confidence,
            and_mode: clause.modes.and.as_ref().map_or(Mode::Independence, |(mode, _)| *mode),
            states_and_mode: clause.modes.and.is_some(),
            variables: self.distinct_names(),
            place,
            text: one_line(&source.text()[clause.span.clone()]),
        }
    }

    fn distinct_names(mut self) -> Vec<String> {
        let taken: HashSet<&str> = self.numbers.into_keys().collect();
        let fresh = (1..).map(|n| format!("_{n}")).filter(|name| !taken.contains(name.as_str()));
        for (name, fresh) in self.names.iter_mut().filter(|name| name.is_empty()).zip(fresh) {
            *name = fresh;
        }
        self.names
    }
}
