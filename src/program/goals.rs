//! Finds predicates by name, and relates textual goals to a program.

use super::{Atom, PredicateId, Program, Term, VariableId};
use crate::diagnostic::{Diagnostic, nearest, shorten};
use crate::syntax::{Goal, GoalTerm};

impl Program {
    pub(crate) fn find_predicate(&self, name: &str, arity: usize) -> Option<PredicateId> {
        self.by_name.get(name)?.iter().copied().find(|&id| self.predicate(id).arity == arity)
    }

    /// The goal as an atom of this program. Unknown constants are interned, and an unknown
    /// predicate is declared. Variables are numbered as in [`Goal::variables`].
    pub(crate) fn resolve(&mut self, goal: &Goal) -> Atom {
        let predicate = self.declare(goal.predicate(), goal.arity());
        let variables = goal.variables();
        let terms = goal.terms().iter().map(|term| match term {
            GoalTerm::Constant(text) => Term::Constant(self.intern(text)),
            GoalTerm::Variable(name) => {
                Term::Variable(VariableId::new(variables.iter().take_while(|v| *v != name).count()))
            }
            GoalTerm::Any => Term::Any,
        });
        Atom { predicate, terms: terms.collect() }
    }

    /// The reverse of [`resolve`](Self::resolve), for asking another program the same.
    pub(crate) fn goal_of(&self, atom: &Atom) -> Goal {
        let terms = atom.terms.iter().map(|&term| match term {
            Term::Constant(symbol) => GoalTerm::Constant(self.symbols.text(symbol).to_owned()),
            Term::Variable(variable) => GoalTerm::Variable(format!("X{}", variable.index() + 1)),
            Term::Any => GoalTerm::Any,
        });
        Goal::from_terms(&self.predicate(atom.predicate).name, terms.collect())
    }

    /// One goal for each predicate: together they ask for the whole model.
    pub(crate) fn every_atom(&self) -> Vec<Atom> {
        let open = |id| Atom::from_pattern(id, vec![None; self.predicate(id).arity]);
        self.predicate_ids().filter(|&id| self.predicate(id).is_defined).map(open).collect()
    }

    /// The defined predicate that was probably meant: the same name with another arity, or a near
    /// name.
    pub(crate) fn similar_predicate(&self, name: &str, arity: usize) -> Option<PredicateId> {
        let defined = || self.predicates.iter().filter(|predicate| predicate.is_defined);
        let closest_named = |name: &str| {
            let ids = self.by_name.get(name)?.iter().copied();
            ids.filter(|&id| self.predicate(id).is_defined)
                .min_by_key(|&id| self.predicate(id).arity.abs_diff(arity))
        };
        closest_named(name).or_else(|| closest_named(nearest(name, defined().map(|p| &*p.name))?))
    }

    /// The warning that a predicate is used but never defined, with no place yet.
    pub(crate) fn undefined(&self, name: &str, arity: usize) -> Diagnostic {
        let message =
            format!("{}/{arity} is used but never defined, so it is false", shorten(name));
        let warning = Diagnostic::warning("undefined-predicate", message);
        match (name, self.similar_predicate(name, arity)) {
            (_, Some(similar)) => {
                warning.with_hint(format!("did you mean {}?", self.show_predicate(similar)))
            }
            ("true" | "between" | "member" | "length" | "dif" | "succ" | "plus" | "number", _) => {
                warning.with_hint("dubito has none of Prolog's built-in predicates")
            }
            _ => warning,
        }
    }

    /// A warning if nothing defines the goal's predicate, unless [`Program::warnings`] has it.
    pub(crate) fn goal_warning(&self, goal: &Goal) -> Option<Diagnostic> {
        let known = self.find_predicate(goal.predicate(), goal.arity());
        if known.is_some_and(|id| self.predicate(id).is_defined) {
            return None;
        }
        let warning = self.undefined(goal.predicate(), goal.arity());
        self.warnings().iter().all(|given| given.message != warning.message).then_some(warning)
    }
}
