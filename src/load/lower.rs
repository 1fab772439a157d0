//! Turns a clause as written into rules.

use std::sync::Arc;

use super::scope::{Scope, used_atom};
use super::variables::{self, Depth, Names, Role, Sharing, head_terms, name_of};
use crate::confidence::{Confidence, Mode};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::program::{Atom, Choice, FileId, Known, Literal, Number, Place, PredicateId, Program};
use crate::program::{Builtin, Formula, Primitive, Reading};
use crate::program::{Rule, Term, Weight};
use crate::syntax::ast::{self, Annotation, Span, TermKind};
use crate::syntax::{SourceText, one_line};

/// Lowers one statement.
pub(super) struct Lowering<'a, 'c> {
    pub(super) program: &'a mut Program,
    pub(super) diagnostics: &'a mut Diagnostics,
    pub(super) source: &'a Arc<SourceText>,
    pub(super) file: FileId,
    /// In a file named `.pl`, a variable that occurs once stands for any value.
    pub(super) is_prolog: bool,
    /// The variables that occur once in the statement, but for those that have been reported.
    pub(super) singletons: Vec<(&'c str, Span)>,
}

/// What the rules of a group take from the rule that it stands in.
#[derive(Clone, Copy)]
pub(super) struct Host {
    pub(super) predicate: Option<PredicateId>,
    pub(super) and_mode: Option<Mode>,
}

impl<'c> Lowering<'_, 'c> {
    pub(super) fn report(&mut self, diagnostic: Diagnostic, span: &Span) {
        self.diagnostics.add(diagnostic.code, || diagnostic.at(self.source.label(span.clone())));
    }

    pub(super) fn text(&self, span: &Span) -> String {
        one_line(&self.source.text()[span.clone()])
    }

    fn find_singletons(&mut self, head: Vec<&'c ast::Term<'_>>, body: &'c [ast::Literal<'_>]) {
        let terms = [head, variables::terms(body, Depth::All)].concat();
        let singletons = variables::singletons(&terms).into_iter();
        self.singletons =
            singletons.filter_map(|term| Some((name_of(term)?, term.span.clone()))).collect();
    }

    /// Whether a variable is a singleton. It gets no warning for that afterwards.
    fn take_singleton(&mut self, name: Option<&str>) -> bool {
        self.singletons.extract_if(.., |(own, _)| Some(*own) == name).count() > 0
    }

    fn warn_of_singletons(&mut self) {
        for (name, span) in std::mem::take(&mut self.singletons) {
            self.report(variables::singleton(name), &span);
        }
    }

    /// A rule for each head. Those of its groups are added to the program.
    pub(super) fn clause(&mut self, clause: &'c ast::Clause<'_>) -> Vec<Rule> {
        let outside: Vec<_> = clause.heads.iter().flat_map(head_terms).collect();
        let names: Names<'c> = outside.iter().filter_map(|term| name_of(term)).collect();
        self.find_singletons(outside, &clause.body);
        let (mut scope, mut heads) = (Scope::default(), Vec::new());
        for ast::Head { atom, .. } in &clause.heads {
            for (term, name) in atom.terms.iter().filter_map(|term| Some((term, name_of(term)?))) {
                if self.take_singleton(Some(name)) && !self.is_prolog {
                    self.report(variables::only_in_head(name, clause.body.is_empty()), &term.span);
                }
            }
            let predicate = self.program.declare(&atom.name, atom.terms.len());
            heads.push(Atom { predicate, terms: self.terms(&mut scope, atom, Role::Other) });
        }
        let and_mode = clause.modes.and.as_ref().map(|(mode, _)| *mode);
        let host = Host { predicate: Some(heads[0].predicate), and_mode };
        let body = self.body(&mut scope, &names, &clause.body, host);
        let weights: Arc<[Weight]> =
            clause.heads.iter().map(|head| self.weight(&mut scope, &head.annotation)).collect();
        self.check_bound(&scope, heads.iter().flat_map(|head| &head.terms), &body);
        self.warn_of_singletons();

        let choice = Choice { first: self.program.next_rule(), weights: weights.clone() };
        if weights.len() > 1
            && weights.iter().all(|weight| weight.formula().is_none())
            && let Err(fault) = choice.chances(|_| None, self.program.symbols())
        {
            self.report(Diagnostic::error("inconsistent-confidence", fault), &clause.span);
        }
        let rule = |(head, weight): (Atom, &Weight)| Rule {
            weight: weight.clone(),
            choice: (weights.len() > 1).then(|| choice.clone()),
            ..self.rule(&scope, head, body.clone(), host, &clause.span)
        };
        heads.into_iter().zip(&*weights).map(rule).collect()
    }

    /// The unnamed predicate for the body of `query(atom) :- body.`
    pub(super) fn condition(
        &mut self,
        atom: &'c ast::Atom<'_>,
        case: &'c ast::Case<'_>,
    ) -> PredicateId {
        self.find_singletons(atom.terms.iter().collect(), &case.body);
        let exposed = variables::names(&case.body, Depth::Exposed);
        let mut shared: Vec<_> = atom.terms.iter().filter_map(name_of).collect();
        shared.iter().for_each(|name| _ = self.take_singleton(Some(name)));
        let mut seen = Names::new();
        shared.retain(|name| exposed.contains(name) && seen.insert(name));
        let (host, text) = (Host { predicate: None, and_mode: None }, self.text(&case.span));
        let predicate = self.unnamed(&text, &shared, std::slice::from_ref(case), host);
        self.warn_of_singletons();
        predicate
    }

    /// A certain rule. One that states no and-mode has `ind` until the default is known.
    pub(super) fn rule(
        &self,
        scope: &Scope<'_>,
        head: Atom,
        body: Vec<Literal>,
        host: Host,
        span: &Span,
    ) -> Rule {
        let (line, column) = self.source.position(span.start);
        Rule {
            head,
            body,
            weight: Weight::Fixed(Confidence::TRUE),
            choice: None,
            and_mode: host.and_mode.unwrap_or(Mode::Independence),
            stated_and_mode: host.and_mode,
            variables: scope.distinct_names(),
            place: Place { file: self.file, line, column },
            text: self.text(span),
        }
    }

    /// Reports the variables that stay free even if the caller binds the whole head.
    pub(super) fn check_bound<'t>(
        &mut self,
        scope: &Scope<'c>,
        head: impl IntoIterator<Item = &'t Term>,
        body: &[Literal],
    ) {
        let mut known = Known::nothing(scope.names.len());
        known.learn(head);
        let rest = known.close(body, |literal, known| {
            // The program may yet define `between`, and then it binds like any atom.
            matches!(literal, Literal::Builtin(builtin) if builtin.range().is_some())
                || literal.has_inputs(|term| known.has(term))
        });
        let is_computed = |variable| {
            rest.iter().any(|literal| literal.computed().contains(&Term::Variable(variable)))
        };
        let has_cause = !known.missing().all(is_computed);
        for variable in known.missing().filter(|&variable| !has_cause || !is_computed(variable)) {
            let (name, (span, role)) =
                (scope.names[variable.index()], &scope.origins[variable.index()]);
            let is_single = self.take_singleton(name);
            self.report(variables::unbound(name.unwrap_or("_"), *role, is_single), span);
        }
    }

    /// A confidence with no variable is worked out now.
    fn weight(&mut self, scope: &mut Scope<'c>, annotation: &'c Annotation<'_>) -> Weight {
        let (belief, doubt, span) = match annotation {
            Annotation::Numbers(confidence) => return Weight::Fixed(*confidence),
            Annotation::Expressions { belief, doubt, span } => (belief, doubt, span),
        };
        let [belief, doubt] = [belief, doubt].map(|ends| {
            ends.iter().map(|end| scope.expression(end, Role::Confidence, self.program)).collect()
        });
        let formula = Formula { belief, doubt };
        if formula.terms().any(|term| matches!(term, Term::Variable(_))) {
            return Weight::Computed(Box::new(formula));
        }
        let level = formula.evaluate(|term| term.value(&[]), self.program.symbols());
        Weight::Fixed(level.unwrap_or_else(|cause| {
            let message = format!("inconsistent confidence: {}", cause.describe(self.program));
            self.report(Diagnostic::error("inconsistent-confidence", message), span);
            Confidence::FALSE
        }))
    }

    fn terms(&mut self, scope: &mut Scope<'c>, atom: &'c ast::Atom<'_>, role: Role) -> Vec<Term> {
        let term = |term: &'c ast::Term<'_>| {
            let is_any =
                role == Role::Negation && self.is_prolog && self.take_singleton(name_of(term));
            if is_any { Term::Any } else { scope.term(term, role, self.program) }
        };
        atom.terms.iter().map(term).collect()
    }

    pub(super) fn body(
        &mut self,
        scope: &mut Scope<'c>,
        head: &Names<'c>,
        body: &'c [ast::Literal<'_>],
        host: Host,
    ) -> Vec<Literal> {
        let cell = std::cell::OnceCell::new();
        let sharing = || cell.get_or_init(|| Sharing::new(head, body));
        let lower = |literal: &'c ast::Literal<'_>| {
            let mut term = |term| scope.term(term, Role::Other, self.program);
            Literal::Builtin(match literal {
                ast::Literal::Positive(atom) => return self.call(scope, atom, false),
                ast::Literal::Negative(atom) => return self.call(scope, atom, true),
                ast::Literal::Reading(bounds, atom) => return self.reading(scope, bounds, atom),
                ast::Literal::Aggregate(result, aggregate) => {
                    let result = term(result);
                    return self.aggregate(scope, result, aggregate, sharing(), host);
                }
                ast::Literal::Group(group) => {
                    return self.group(scope, group, &sharing().of_group(literal), host);
                }
                &ast::Literal::Comparison(ref left, comparator, ref right) => {
                    Builtin::Comparison { left: term(left), comparator, right: term(right) }
                }
                ast::Literal::Is(result, value) => Builtin::Is {
                    result: term(result),
                    value: scope.expression(value, Role::Other, self.program),
                },
                &ast::Literal::Arithmetic(ref left, comparator, ref right) => {
                    let [left, right] =
                        [left, right].map(|side| scope.expression(side, Role::Other, self.program));
                    Builtin::Arithmetic { left, comparator, right }
                }
            })
        };
        body.iter().map(lower).collect()
    }

    fn call(&mut self, scope: &mut Scope<'c>, atom: &'c ast::Atom<'_>, negated: bool) -> Literal {
        let terms = self.terms(scope, atom, if negated { Role::Negation } else { Role::Other });
        match Primitive::called(&atom.name, terms.len()) {
            Some(primitive) => Literal::Builtin(Builtin::Primitive { primitive, terms, negated }),
            None if negated => Literal::Negative(used_atom(atom, terms, self.source, self.program)),
            None => Literal::Positive(used_atom(atom, terms, self.source, self.program)),
        }
    }

    fn reading(
        &mut self,
        scope: &mut Scope<'c>,
        bounds: &'c [Option<ast::Term<'_>>; 4],
        atom: &'c ast::Atom<'_>,
    ) -> Literal {
        let bounds = bounds.each_ref().map(|bound| match bound {
            None | Some(ast::Term { kind: TermKind::Anonymous, .. }) => Term::Any,
            // A reading gives `1`, so `1.0` would never match.
            Some(ast::Term { kind: TermKind::Constant(text), .. })
                if let Some(Ok(number)) = Number::parse(text) =>
            {
                Term::Constant(self.program.intern(&number.to_string()))
            }
            Some(term) => scope.term(term, Role::Other, self.program),
        });
        let terms = self.terms(scope, atom, Role::Other);
        Literal::Reading(Reading {
            atom: used_atom(atom, terms, self.source, self.program),
            bounds,
        })
    }
}
