//! Partial substitutions of one rule's variables.

use smallvec::SmallVec;

use crate::program::{Atom, Literal, Rule, Symbol, Term, VariableId};

/// For each variable its constant, or else the one variable that stands for all that equal it.
#[derive(Clone, Debug)]
pub(super) struct Bindings(SmallVec<[Term; 4]>);

impl Bindings {
    /// The most general bindings under which the rule's head is an instance of `atom`.
    pub(super) fn unify(rule: &Rule, atom: &Atom) -> Option<Self> {
        let pairs = || rule.head.terms.iter().copied().zip(atom.terms.iter().copied());
        // Mined rule sets differ mostly in the constants of their heads, so this is the common
        // exit.
        if pairs().any(|pair| matches!(pair, (Term::Constant(a), Term::Constant(b)) if a != b)) {
            return None;
        }
        let variables = (0..rule.variables.len()).map(VariableId::new);
        let mut bindings = Self(variables.map(Term::Variable).collect());
        for (own, wanted) in pairs() {
            let other = match wanted {
                Term::Constant(_) => wanted,
                Term::Variable(_) => pairs().find(|&(_, first)| first == wanted)?.0,
                Term::Any => continue,
            };
            bindings.equate(own, other)?;
        }
        Some(bindings)
    }

    fn equate(&mut self, left: Term, right: Term) -> Option<()> {
        match (self.term(left), self.term(right)) {
            (variable @ Term::Variable(_), value) | (value, variable @ Term::Variable(_)) => {
                self.0.iter_mut().filter(|term| **term == variable).for_each(|term| *term = value);
                Some(())
            }
            (left, right) => (left == right).then_some(()),
        }
    }

    /// These bindings, extended so that the terms have these values, if they can.
    pub(super) fn extended(&self, terms: &[Term], values: &[Symbol]) -> Option<Self> {
        let (mut extended, pairs) = (self.clone(), terms.iter().zip(values));
        for (&term, &value) in pairs.filter(|(term, _)| **term != Term::Any) {
            extended.equate(term, Term::Constant(value))?;
        }
        Some(extended)
    }

    pub(super) fn value(&self, term: Term) -> Option<Symbol> {
        match self.term(term) {
            Term::Constant(symbol) => Some(symbol),
            Term::Variable(_) | Term::Any => None,
        }
    }

    pub(super) fn term(&self, term: Term) -> Term {
        match term {
            Term::Variable(variable) => self.0[variable.index()],
            Term::Constant(_) | Term::Any => term,
        }
    }

    pub(super) fn is_free(&self, term: Term) -> bool {
        matches!(self.term(term), Term::Variable(_))
    }

    pub(super) fn atom(&self, atom: &Atom) -> Atom {
        let terms = atom.terms.iter().map(|&term| self.term(term)).collect();
        Atom { predicate: atom.predicate, terms }
    }

    pub(super) fn literal(&self, literal: &Literal) -> Literal {
        literal.map_terms(|term| self.term(term))
    }

    pub(super) fn terms(&self) -> &[Term] {
        &self.0
    }
}
