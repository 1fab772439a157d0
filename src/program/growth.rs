//! Where arithmetic can go on making new constants for ever.

use super::{Atom, Builtin, Comparator, Known, Literal, Program, Rule, Term};

impl Program {
    /// Whether the rule itself, or a call that it makes, can give a variable a new constant.
    fn invents(&self, rule: &Rule, literal: &Literal) -> bool {
        let is_lower = |atom: &&Atom| !self.are_peers(atom.predicate, rule.head.predicate);
        !literal.computed().is_empty()
            || literal
                .atom()
                .filter(is_lower)
                .is_some_and(|atom| self.component_of(atom.predicate).invents)
    }

    /// The variables that can take ever new values: those that are computed from what the caller
    /// or the rule's own recursion gives.
    fn fresh(&self, rule: &Rule) -> Vec<Term> {
        if !rule.body.iter().any(|literal| self.invents(rule, literal)) {
            return Vec::new();
        }
        let mut finite = Known::nothing(rule.variables.len());
        let rest = finite.close(&rule.body, |literal, known| {
            let is_finite = |atom: &Atom| {
                !self.are_peers(atom.predicate, rule.head.predicate)
                    && !self.component_of(atom.predicate).may_not_end
            };
            literal.atom().is_none_or(is_finite) && self.is_ready(literal, |term| known.has(term))
        });
        let mut fresh = self.invented(rule, &rest);
        fresh.retain(|&term| !finite.has(term));
        fresh
    }

    /// The terms to which these literals of a rule can give a new constant.
    fn invented(&self, rule: &Rule, literals: &[&Literal]) -> Vec<Term> {
        let mut invented = Vec::new();
        for literal in literals.iter().filter(|literal| self.invents(rule, literal)) {
            invented.extend(literal.computed());
            invented.extend(literal.matched().into_iter().flat_map(|atom| &atom.terms));
        }
        invented.retain(|term| matches!(term, Term::Variable(_)));
        for _ in literals {
            for literal in literals {
                if let Literal::Builtin(Builtin::Comparison { left, comparator, right }) = literal
                    && *comparator == Comparator::Equal
                    && invented.contains(left) != invented.contains(right)
                {
                    invented.extend([left, right]);
                }
            }
        }
        invented
    }

    /// Whether a rule of a recursion can feed it new constants, as answers or as calls.
    pub(super) fn can_run_away(&self, rule: &Rule) -> bool {
        let fresh = self.fresh(rule);
        let peers = rule
            .positive_atoms()
            .filter(|atom| self.are_peers(atom.predicate, rule.head.predicate));
        peers.chain([&rule.head]).any(|atom| atom.terms.iter().any(|term| fresh.contains(term)))
    }

    /// For each literal, whether it can hand a computed constant to a recursion. The other literals
    /// can be what ends that, so every evaluator tries those first.
    pub(crate) fn runaways(&self, rule: &Rule) -> Vec<bool> {
        let own = self.component_of(rule.head.predicate);
        if !own.invents {
            return vec![false; rule.body.len()];
        }
        // A call that gives its whole relation in any case computes nothing from its arguments.
        let computes = |literal: &&Literal| {
            literal.positive().is_none_or(|atom| self.component_of(atom.predicate).needs_caller)
        };
        let invented = self.invented(rule, &rule.body.iter().filter(computes).collect::<Vec<_>>());
        let has_invented = |atom: &Atom| atom.terms.iter().any(|term| invented.contains(term));
        // The constant can also come from the caller, computed by another rule of the recursion.
        let passes_on = own.needs_caller && own.runaway.is_some() && !has_invented(&rule.head);
        let is_runaway = |atom: &Atom| match self.are_peers(atom.predicate, rule.head.predicate) {
            true => passes_on || has_invented(atom),
            false => self.component_of(atom.predicate).may_not_end && has_invented(atom),
        };
        rule.body.iter().map(|literal| literal.atom().is_some_and(is_runaway)).collect()
    }
}
