//! Finds predicates by name, and relates textual goals to a program.

use super::{Atom, PredicateId, Program, Term, VariableId};
use crate::diagnostic::{Diagnostic, nearest, shorten};
use crate::syntax::{Goal, GoalTerm, lacking_builtin};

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

    /// One goal for each predicate that has a name and a clause.
    pub(crate) fn every_predicate(&self) -> impl Iterator<Item = Atom> {
        let is_listed = |&id: &PredicateId| {
            self.predicate(id).is_defined && self.predicate(id).unnamed.is_none()
        };
        self.predicate_ids().filter(is_listed).map(|id| self.open_goal(id))
    }

    pub(crate) fn open_goal(&self, id: PredicateId) -> Atom {
        Atom::from_pattern(id, vec![None; self.predicate(id).arity])
    }

    /// Those of them that can be asked: together, the whole model as far as it can be listed.
    pub(crate) fn every_atom(&self) -> Vec<Atom> {
        self.every_predicate().filter(|goal| self.can_ask(goal)).collect()
    }

    /// The note that names what [`every_atom`](Self::every_atom) leaves out.
    pub(crate) fn skipped(&self) -> Option<Diagnostic> {
        let skipped = self.every_predicate().filter(|goal| !self.can_ask(goal));
        let mut names: Vec<_> = skipped.map(|goal| self.show_predicate(goal.predicate)).collect();
        names.sort_unstable();
        let message =
            format!("skipped, since a caller must bind some argument: {}", names.join(", "));
        let note = Diagnostic::warning("skipped-predicates", message);
        (!names.is_empty()).then(|| note.with_hint("give a goal with constants there"))
    }

    /// The errors for the built-ins of Prolog that these predicates rest on, and nothing defines.
    pub(crate) fn lacking(&self, tops: impl IntoIterator<Item = PredicateId>) -> Vec<Diagnostic> {
        let refusal = |id: PredicateId| {
            let predicate = Some(self.predicate(id)).filter(|predicate| !predicate.is_defined)?;
            let error = lacking_builtin(&predicate.name, Some(predicate.arity))?;
            Some(predicate.first_use.iter().fold(error, |error, site| error.at(site.label())))
        };
        match self.predicate_ids().any(|id| refusal(id).is_some()) {
            true => self.beneath(tops).into_iter().filter_map(refusal).collect(),
            false => Vec::new(),
        }
    }

    /// The defined predicate that was probably meant: the same name with another arity, or a near
    /// name.
    pub(crate) fn similar_predicate(&self, name: &str, arity: usize) -> Option<PredicateId> {
        let defined = || {
            self.predicates
                .iter()
                .filter(|predicate| predicate.is_defined && predicate.unnamed.is_none())
        };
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
        match (lacking_builtin(name, Some(arity)), self.similar_predicate(name, arity)) {
            (Some(refusal), _) => {
                let message = format!("{name}/{arity} is never defined, and is not built in here");
                Diagnostic { message, hint: refusal.hint, ..warning }
            }
            (None, Some(similar)) => {
                warning.with_hint(format!("did you mean {}?", self.show_predicate(similar)))
            }
            (None, None) => warning,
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
