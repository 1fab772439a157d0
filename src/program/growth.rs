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
        let mut fresh = Vec::new();
        for literal in rest.iter().filter(|literal| self.invents(rule, literal)) {
            fresh.extend(literal.computed());
            fresh.extend(literal.matched().into_iter().flat_map(|atom| atom.terms.clone()));
        }
        for _ in &rest {
            for literal in &rest {
                if let Literal::Builtin(Builtin::Comparison { left, comparator, right }) = literal
                    && *comparator == Comparator::Equal
                    && fresh.contains(left) != fresh.contains(right)
                {
                    fresh.extend([left, right]);
                }
            }
        }
        fresh.retain(|&term| term != Term::Any && !finite.has(term));
        fresh
    }

    /// Whether a rule of a recursion can feed it new constants, as answers or as calls.
    pub(super) fn can_run_away(&self, rule: &Rule) -> bool {
        let fresh = self.fresh(rule);
        let peers = rule
            .positive_atoms()
            .filter(|atom| self.are_peers(atom.predicate, rule.head.predicate));
        peers.chain([&rule.head]).any(|atom| atom.terms.iter().any(|term| fresh.contains(term)))
    }

    /// For each literal, whether it hands a computed constant to a recursion that may not end.
    /// The other literals can be what ends it, so every evaluator tries those first.
    pub(crate) fn runaways(&self, rule: &Rule) -> Vec<bool> {
        let may_not_end = |atom: &&Atom| self.component_of(atom.predicate).may_not_end;
        if !may_not_end(&&rule.head) {
            return vec![false; rule.body.len()];
        }
        let fresh = self.fresh(rule);
        let is_runaway = |literal: &Literal| {
            let atom = literal.atom().filter(may_not_end);
            atom.is_some_and(|atom| atom.terms.iter().any(|term| fresh.contains(term)))
        };
        rule.body.iter().map(is_runaway).collect()
    }
}
