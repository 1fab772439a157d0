//! Gives each group, and each aggregate over more than an atom, an unnamed predicate.

use super::lower::{Host, Lowering};
use super::scope::{Scope, used_atom};
use super::variables::{self, Depth, Names, Role, Sharing, name_of};
use crate::confidence::Mode;
use crate::diagnostic::Diagnostic;
use crate::program::{Aggregate, Atom, Expression, Literal, Operation, PredicateId, Primitive};
use crate::program::{Term, Unnamed, VariableId};
use crate::syntax::MAX_ARITY;
use crate::syntax::ast::{self, Span, TermKind};

impl<'c> Lowering<'_, 'c> {
    pub(super) fn group(
        &mut self,
        scope: &mut Scope<'c>,
        group: &'c ast::Group<'_>,
        shared: &[&'c str],
        host: Host,
    ) -> Literal {
        let text = format!("({})", self.text(&group.span));
        let predicate = self.unnamed(&text, shared, &group.cases, host);
        let terms = shared.iter().map(|name| scope.variable(Some(name), &group.span, Role::Other));
        let atom = Atom { predicate, terms: terms.collect() };
        if group.negated { Literal::Negative(atom) } else { Literal::Positive(atom) }
    }

    fn add_unnamed(
        &mut self,
        text: &str,
        parameters: Vec<String>,
        host: Host,
        span: &Span,
    ) -> PredicateId {
        if parameters.len() > MAX_ARITY {
            let message = format!("a group or an aggregate can have at most {MAX_ARITY} variables");
            self.report(Diagnostic::error("limit", message), span);
        }
        self.program.add_unnamed(text, Unnamed { host: host.predicate, parameters })
    }

    /// The scope and the body of a case whose first variables are these.
    fn case(
        &mut self,
        first: &[&'c str],
        case: &'c ast::Case<'_>,
        host: Host,
    ) -> (Scope<'c>, Vec<Term>, Vec<Literal>) {
        let mut scope = Scope::default();
        let terms = first.iter().map(|name| scope.variable(Some(name), &case.span, Role::Other));
        let terms: Vec<Term> = terms.collect();
        let body = self.body(&mut scope, &first.iter().copied().collect(), &case.body, host);
        (scope, terms, body)
    }

    pub(super) fn unnamed(
        &mut self,
        text: &str,
        shared: &[&'c str],
        cases: &'c [ast::Case<'_>],
        host: Host,
    ) -> PredicateId {
        let parameters = shared.iter().map(|&name| name.to_owned()).collect();
        let predicate = self.add_unnamed(text, parameters, host, &cases[0].span);
        for case in cases {
            let (scope, terms, body) = self.case(shared, case, host);
            self.check_bound(&scope, &terms, &body);
            let rule = self.rule(&scope, Atom { predicate, terms }, body, host, &case.span);
            self.program.add_rule(rule);
        }
        predicate
    }

    pub(super) fn aggregate(
        &mut self,
        scope: &mut Scope<'c>,
        result: Term,
        aggregate: &'c ast::Aggregate<'_>,
        sharing: &Sharing<'c>,
        host: Host,
    ) -> Literal {
        let ast::Aggregate { aggregator, value, case } = aggregate;
        let is_own = |term: &ast::Term<'_>| match &term.kind {
            TermKind::Variable(name) => !sharing.is_exposed(name),
            other => *other == TermKind::Anonymous,
        };
        let (atom, columns): (Atom, Vec<String>) = match &case.body[..] {
            [ast::Literal::Positive(atom)] if is_simple(atom, is_own) => {
                let terms = atom.terms.iter().map(|term| match is_own(term) {
                    true => Term::Any,
                    false => scope.term(term, Role::Other, self.program),
                });
                let (terms, names) = (terms.collect(), atom.terms.iter().map(name_of));
                let columns = names.map(|name| name.unwrap_or("_").to_owned()).collect();
                (used_atom(atom, terms, self.source, self.program), columns)
            }
            _ => self.substitutions(scope, case, sharing, host),
        };
        let operation = |operation: &'c ast::Operation<'_>| match operation {
            ast::Operation::Apply(function) => Operation::Apply(*function),
            ast::Operation::Term(term) => {
                let name = name_of(term).filter(|_| is_own(term));
                match columns.iter().position(|column| Some(&**column) == name) {
                    Some(at) => Operation::Column(at),
                    None => Operation::Term(scope.term(term, Role::Other, self.program)),
                }
            }
        };
        let value = value.as_ref().map(|value| Expression(value.iter().map(operation).collect()));
        Literal::Aggregate(Box::new(Aggregate {
            result,
            aggregator: *aggregator,
            value,
            atom,
            columns,
        }))
    }

    /// An atom that has one instance for each substitution of the body of an aggregate, and the
    /// names of its arguments.
    fn substitutions(
        &mut self,
        outer: &mut Scope<'c>,
        case: &'c ast::Case<'_>,
        sharing: &Sharing<'c>,
        host: Host,
    ) -> (Atom, Vec<String>) {
        let exposed = variables::names(&case.body, Depth::Exposed);
        let all = variables::names(&case.body, Depth::All).into_iter();
        let mut first: Vec<_> =
            all.filter(|name| sharing.is_exposed(name) || exposed.contains(name)).collect();
        first.sort_unstable_by_key(|&name| (!sharing.is_exposed(name), name));
        let shared = first.iter().take_while(|name| sharing.is_exposed(name)).count();

        // Under `pc` an instance is certain just if all its atoms are.
        let host = Host { and_mode: Some(Mode::PositiveCorrelation), ..host };
        let (scope, terms, body) = self.case(&first, case, host);
        self.check_bound(&scope, &terms[..shared], &body);
        let columns = scope.distinct_names();
        let predicate = self.add_unnamed(&self.text(&case.span), columns.clone(), host, &case.span);
        let every = (0..columns.len()).map(|at| Term::Variable(VariableId::new(at)));
        let rule =
            self.rule(&scope, Atom { predicate, terms: every.collect() }, body, host, &case.span);
        self.program.add_rule(rule);

        let given =
            first[..shared].iter().map(|name| outer.variable(Some(name), &case.span, Role::Other));
        let terms = given.chain(std::iter::repeat(Term::Any)).take(columns.len()).collect();
        (Atom { predicate, terms }, columns)
    }
}

/// Whether the instances of an atom are the substitutions of the variables that are its own.
fn is_simple(atom: &ast::Atom<'_>, is_own: impl Fn(&ast::Term<'_>) -> bool) -> bool {
    let mut seen = Names::new();
    Primitive::called(&atom.name, atom.terms.len()).is_none()
        && atom
            .terms
            .iter()
            .filter(|term| is_own(term))
            .filter_map(name_of)
            .all(|name| seen.insert(name))
}
