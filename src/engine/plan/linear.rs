//! Rewrites the clauses of a [transitive](Transitivity) predicate so that a chain grows by one link
//! at a time. That takes a step for each link, where joining chains takes one for each pair.

use super::clause::Clause;
use crate::engine::call::Positions;
use crate::program::{Atom, Builtin, Comparator, Literal, Program, Rule, Term, Transitivity};
use crate::program::{VariableId, Weight};

impl Transitivity {
    /// The clauses that derive one link, in either direction where a rule turns chains round.
    pub(in crate::engine) fn links(&self, program: &Program, written: &[Clause]) -> Vec<Clause> {
        let is_link = |clause: &&Clause| {
            let mut atoms = clause.body.iter().filter_map(Literal::atom);
            atoms.all(|atom| atom.predicate != clause.head.predicate)
        };
        let mut links: Vec<Clause> = written.iter().filter(is_link).cloned().collect();
        for at in 0..links.len() {
            for &mirror in &self.mirrors {
                let mut turned = self.under(links[at].clone(), program.rule(mirror));
                self.ends.iter().for_each(|&[from, to]| turned.head.terms.swap(from, to));
                links.push(turned);
            }
        }
        links
    }

    /// The clauses for a call. Chains grow away from the end that it binds.
    pub(in crate::engine) fn linear(
        &self,
        program: &Program,
        written: &[Clause],
        bound: Positions,
    ) -> Vec<Clause> {
        let count = |end: usize| self.ends.iter().filter(|pair| bound.contains(pair[end])).count();
        let (fixed, links) = (usize::from(count(1) > count(0)), self.links(program, written));
        let mut clauses = links.clone();
        for (link, &join) in
            links.iter().flat_map(|link| self.joins.iter().map(move |join| (link, join)))
        {
            let join = program.rule(join);
            let mut clause = self.under(link.clone(), join);
            let mut chain = clause.head.terms.clone();
            for pair in &self.ends {
                let far = Term::Variable(VariableId::new(clause.variables));
                clause.variables += 1;
                chain[pair[1 - fixed]] =
                    std::mem::replace(&mut clause.head.terms[pair[fixed]], far);
                chain[pair[fixed]] = far;
            }
            clause
                .body
                .push(Literal::Positive(Atom { predicate: clause.head.predicate, terms: chain }));
            if let Weight::Fixed(own) = join.weight {
                clause.confidence = clause.confidence.and(own, self.and_mode);
            }
            clauses.push(Clause { and_mode: self.and_mode, ..clause });
        }
        clauses
    }

    /// Adds to a link all that a recursive rule asks of its labels.
    fn under(&self, mut link: Clause, rule: &Rule) -> Clause {
        let mut values: Vec<Option<Term>> = vec![None; rule.variables.len()];
        let labels = (0..link.head.terms.len()).filter(|at| !self.ends.as_flattened().contains(at));
        for at in labels {
            let left = link.head.terms[at];
            let right = match rule.head.terms[at] {
                Term::Variable(variable) => *values[variable.index()].get_or_insert(left),
                constant => constant,
            };
            let equal = Builtin::Comparison { left, comparator: Comparator::Equal, right };
            link.body.extend((left != right).then_some(Literal::Builtin(equal)));
        }
        let first_new = link.variables;
        let rename = |term| match term {
            Term::Variable(variable) => values[variable.index()]
                .unwrap_or(Term::Variable(VariableId::new(first_new + variable.index()))),
            other => other,
        };
        let is_guard = |literal: &&Literal| {
            literal.atom().is_none_or(|it| it.predicate != rule.head.predicate)
        };
        link.body.extend(rule.body.iter().filter(is_guard).map(|guard| guard.map_terms(rename)));
        link.variables += rule.variables.len();
        link
    }
}
