//! Numbers the variables of one rule, and resolves its atoms and expressions.

use std::sync::Arc;

use hashbrown::HashMap;

use super::variables::{Role, name_of};
use crate::program::{Atom, Expression, Operation, Program, Site, Term, VariableId};
use crate::syntax::SourceText;
use crate::syntax::ast::{self, Span, TermKind};

/// The variables of one rule, in the order of their first occurrence.
#[derive(Default)]
pub(super) struct Scope<'c> {
    numbers: HashMap<&'c str, VariableId>,
    /// `None` for each `_`.
    pub(super) names: Vec<Option<&'c str>>,
    pub(super) origins: Vec<(Span, Role)>,
}

impl<'c> Scope<'c> {
    pub(super) fn variable(&mut self, name: Option<&'c str>, span: &Span, role: Role) -> Term {
        let next = VariableId::new(self.names.len());
        let variable = name.map_or(next, |name| *self.numbers.entry(name).or_insert(next));
        if variable == next {
            self.names.push(name);
            self.origins.push((span.clone(), role));
        }
        Term::Variable(variable)
    }

    pub(super) fn term(
        &mut self,
        term: &'c ast::Term<'_>,
        role: Role,
        program: &mut Program,
    ) -> Term {
        match &term.kind {
            TermKind::Constant(text) => Term::Constant(program.intern(text)),
            TermKind::Anonymous if role == Role::Negation => Term::Any,
            _ => self.variable(name_of(term), &term.span, role),
        }
    }

    pub(super) fn expression(
        &mut self,
        expression: &'c ast::Expression<'_>,
        role: Role,
        program: &mut Program,
    ) -> Expression {
        let operations = expression.iter().map(|operation| match operation {
            ast::Operation::Term(term) => Operation::Term(self.term(term, role, program)),
            ast::Operation::Apply(function) => Operation::Apply(*function),
        });
        Expression(operations.collect())
    }

    /// Each `_` gets a name of the form `_1` that the rule does not use.
    pub(super) fn distinct_names(&self) -> Vec<String> {
        let mut fresh =
            (1..).map(|n| format!("_{n}")).filter(|name| !self.numbers.contains_key(&**name));
        let names = self.names.iter().map(|name| name.map(str::to_owned).or_else(|| fresh.next()));
        names.flatten().collect()
    }
}

/// The atom of a body or a goal, with these terms. The first use of a predicate is noted.
pub(super) fn used_atom(
    atom: &ast::Atom<'_>,
    terms: Vec<Term>,
    source: &Arc<SourceText>,
    program: &mut Program,
) -> Atom {
    let predicate = program.declare(&atom.name, atom.terms.len());
    if program.predicate(predicate).first_use.is_none() {
        program.predicate_mut(predicate).first_use = Some(Site(source.clone(), atom.span.clone()));
    }
    Atom { predicate, terms }
}
