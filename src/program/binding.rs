//! Which calls bind enough: a clause may leave variables to its caller.
//!
//! A call is *safe* if each clause that fits it binds all its variables, in some order of its
//! literals that makes only safe calls. That is the greatest such set of calls, so a recursion may
//! rely on itself. Binding more never makes a call unsafe, and so any greedy order will do.

use std::sync::{Arc, Mutex, PoisonError};

use hashbrown::HashMap;

use super::{Atom, Literal, Program, Rule, RuleId, Term, VariableId};
use crate::diagnostic::{Diagnostic, shorten};

/// How many calls on the way to a free variable are named, and how many rules are pointed at.
const NAMED_CALLS: usize = 12;
const CITED_RULES: usize = 4;

/// In a call, an argument that is bound to some constant. One that is free is [`Term::Any`].
const BOUND: Term = Term::Variable(VariableId::new(0));

/// Why a call is not safe.
#[derive(Clone, Debug)]
enum Blame {
    Variable(RuleId, VariableId),
    /// This call was found unsafe first, so following the blame ends.
    Call(RuleId, Atom),
}

/// The calls that have been looked at. Copies of a program share it until their rules change.
#[derive(Clone, Debug, Default)]
pub(super) struct Safety(Arc<Mutex<HashMap<Atom, Option<Blame>>>>);

/// Which variables of a rule have a value.
#[derive(Clone, Debug)]
pub(crate) struct Known(Vec<bool>);

impl Known {
    pub(crate) fn nothing(variables: usize) -> Self {
        Self(vec![false; variables])
    }

    pub(crate) fn learn<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) {
        for term in terms {
            if let Term::Variable(variable) = term {
                self.0[variable.index()] = true;
            }
        }
    }

    pub(crate) fn has(&self, term: Term) -> bool {
        match term {
            Term::Variable(variable) => self.0[variable.index()],
            Term::Constant(_) => true,
            Term::Any => false,
        }
    }

    pub(crate) fn has_any(&self) -> bool {
        self.0.contains(&true)
    }

    pub(crate) fn missing(&self) -> impl Iterator<Item = VariableId> {
        (0..self.0.len()).filter(|&at| !self.0[at]).map(VariableId::new)
    }

    /// Learns the terms of each literal that `is_ready` accepts, until it accepts no more. Returns
    /// the others.
    pub(crate) fn close<'l>(
        &mut self,
        body: &'l [Literal],
        mut is_ready: impl FnMut(&Literal, &Self) -> bool,
    ) -> Vec<&'l Literal> {
        let (mut rest, mut before): (Vec<_>, _) = (body.iter().collect(), usize::MAX);
        while rest.len() < std::mem::replace(&mut before, rest.len()) {
            rest.retain(|literal| {
                let is_done = is_ready(literal, self);
                self.learn(literal.terms().filter(|_| is_done));
                !is_done
            });
        }
        rest
    }
}

impl Literal {
    /// Whether the variables that it cannot bind itself are known. Its atom may need more.
    pub(crate) fn has_inputs(&self, is_known: impl Fn(Term) -> bool) -> bool {
        let has = |&term: &Term| term == Term::Any || is_known(term);
        match self {
            Literal::Positive(_) | Literal::Reading(_) => true,
            Literal::Negative(atom) => atom.terms.iter().all(has),
            Literal::Aggregate(aggregate) => aggregate.inputs().all(has),
            Literal::Builtin(builtin) => builtin.is_ready(is_known),
        }
    }
}

/// The call that an atom makes. A constant stays, since it can rule clauses out.
fn call_of(atom: &Atom, is_known: impl Fn(Term) -> bool) -> Atom {
    let arg = |&term: &Term| match term {
        Term::Variable(_) if is_known(term) => BOUND,
        Term::Variable(_) | Term::Any => Term::Any,
        Term::Constant(_) => term,
    };
    Atom { predicate: atom.predicate, terms: atom.terms.iter().map(arg).collect() }
}

impl Program {
    /// Whether a literal can be evaluated when these terms are known.
    #[inline]
    pub(crate) fn is_ready(&self, literal: &Literal, is_known: impl Fn(Term) -> bool) -> bool {
        literal.has_inputs(&is_known)
            && literal.atom().is_none_or(|atom| self.can_call(atom, is_known))
    }

    #[inline]
    pub(crate) fn can_call(&self, atom: &Atom, is_known: impl Fn(Term) -> bool) -> bool {
        !self.component_of(atom.predicate).needs_caller
            || self.blame(call_of(atom, is_known)).is_none()
    }

    /// Whether a goal binds enough.
    pub(crate) fn can_ask(&self, goal: &Atom) -> bool {
        self.can_call(goal, |_| false)
    }

    /// What keeps a rule from answering `call`, if `is_safe` says which calls it can make.
    fn examine(
        &self,
        id: RuleId,
        call: &Atom,
        mut is_safe: impl FnMut(Atom) -> bool,
    ) -> Option<Blame> {
        let rule = self.rule(id);
        let mut known = Known::nothing(rule.variables.len());
        for (own, given) in rule.head.terms.iter().zip(&call.terms) {
            match (own, given) {
                (Term::Constant(a), Term::Constant(b)) if a != b => return None,
                (_, Term::Any) => {}
                _ => known.learn([own]),
            }
        }
        let rest = known.close(&rule.body, |literal, known| {
            let is_known = |term| known.has(term);
            literal.has_inputs(is_known)
                && literal.atom().is_none_or(|atom| is_safe(call_of(atom, is_known)))
        });
        if rest.is_empty() && known.missing().next().is_none() || rule.always_fails() {
            return None;
        }
        let blocked = rest.iter().filter(|literal| literal.has_inputs(|term| known.has(term)));
        let calls =
            blocked.filter_map(|literal| Some(call_of(literal.atom()?, |term| known.has(term))));
        if let Some(call) = calls.min_by_key(|call| self.show_call(call)) {
            return Some(Blame::Call(id, call));
        }
        // A variable that could be computed from another is not the one to name.
        let rank = |&variable: &VariableId| {
            let term = Term::Variable(variable);
            let is_computed = rule.body.iter().any(|literal| literal.computed().contains(&term));
            (is_computed, !rule.head.terms.contains(&term), &rule.variables[variable.index()])
        };
        known.missing().min_by_key(rank).map(|variable| Blame::Variable(id, variable))
    }

    /// Whether a rule binds its variables with no help from its caller, if its own component does.
    pub(super) fn binds_alone(&self, id: RuleId) -> bool {
        let head = &self.rule(id).head;
        let own = self.predicate(head.predicate).component;
        let open = Atom::from_pattern(head.predicate, vec![None; head.terms.len()]);
        let is_safe = |call: Atom| {
            self.predicate(call.predicate).component == own
                || self.can_call(&call, |term| term == BOUND)
        };
        self.examine(id, &open, is_safe).is_none()
    }

    /// Each call is taken to be safe until it is seen not to be. Its callers are then looked at
    /// again, which happens once, so the loop ends.
    fn blame(&self, call: Atom) -> Option<Blame> {
        let mut blames = self.safety.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(blame) = blames.get(&call) {
            return blame.clone();
        }
        blames.insert(call.clone(), None);
        let (mut due, mut callers) = (vec![call.clone()], HashMap::<Atom, Vec<Atom>>::new());
        while let Some(caller) = due.pop() {
            if blames[&caller].is_some() {
                continue;
            }
            let mut is_safe = |callee: Atom| {
                if !self.component_of(callee.predicate).needs_caller {
                    return true;
                }
                callers.entry(callee.clone()).or_default().push(caller.clone());
                let blame = blames.entry(callee.clone()).or_insert_with(|| {
                    due.push(callee);
                    None
                });
                blame.is_none()
            };
            let rules = self.predicate(caller.predicate).rules.iter();
            let found =
                rules.filter_map(|&id| Some((id, self.examine(id, &caller, &mut is_safe)?)));
            if let Some((_, blame)) = found.min_by_key(|(id, _)| &self.rule(*id).text) {
                due.extend(callers.remove(&caller).unwrap_or_default());
                blames.insert(caller, Some(blame));
            }
        }
        blames[&call].clone()
    }

    /// `up(_)` for a free argument, and `up(bound)` for one that has some constant.
    fn show_call(&self, call: &Atom) -> String {
        shorten(&self.show_atom(call, &["bound".to_owned()]))
    }

    /// The error for a goal that leaves a variable free, if it does. `written` is the goal's text.
    pub(crate) fn unsafe_goal(&self, goal: &Atom, written: &str) -> Option<Diagnostic> {
        let mut blame = (!self.can_ask(goal)).then(|| self.blame(call_of(goal, |_| false)))??;
        let (mut calls, mut rules) = (vec![shorten(written)], Vec::<&Rule>::new());
        let (rule, variable) = loop {
            match blame {
                Blame::Variable(rule, variable) => break (self.rule(rule), variable),
                Blame::Call(rule, call) => {
                    calls.push(self.show_call(&call));
                    rules.push(self.rule(rule));
                    blame = self.blame(call)?;
                }
            }
        };
        if calls.len() > NAMED_CALLS {
            calls.splice(NAMED_CALLS / 2..calls.len() - NAMED_CALLS / 2, ["…".to_owned()]);
        }
        let position = rule.head.terms.iter().position(|&term| term == Term::Variable(variable));
        let name = shorten(rule.written_name(variable));
        let what = match position {
            Some(at) if self.predicate(rule.head.predicate).unnamed.is_none() => format!(
                "`{name}`, argument {} of {},",
                at + 1,
                self.show_predicate(rule.head.predicate)
            ),
            _ => format!("`{name}`"),
        };
        let message = format!("the goal leaves the variable {what} free: {}", calls.join(" -> "));
        let hint = match position {
            Some(_) => {
                "give that argument a constant, or ask through a rule whose body lists its \
                        values, as `between(0, 9, X)` or `value(X)` does"
            }
            None => "bind it in a positive atom of this rule",
        };
        let label = self.label(rule.place).with_note(format!("this needs `{name}` bound"));
        let error = Diagnostic::error("unbound-variable", message).with_hint(hint).at(label);
        Some(rules.iter().rev().take(CITED_RULES).fold(error, |error, rule| {
            error.at(self.label(rule.place).with_note("reached through this rule"))
        }))
    }
}
