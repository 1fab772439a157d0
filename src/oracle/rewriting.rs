//! The magic-sets rewriting: plain Datalog whose model has the atoms that the goals can depend on.
//!
//! Confidences and negations are ignored here, so that model may hold atoms that turn out false.
//! A rule that computes is cut into stages, with a relation of the bindings so far between them.

use std::cmp::Reverse;

use hashbrown::{HashMap, HashSet};
use rayon::prelude::*;

use super::store::{Pattern, Store, Tuple, lead, project};
use crate::program::{Atom, Known, Literal, PredicateId, Program, Rule, RuleId, Term, VariableId};

/// A plain Datalog rule over the variables of one of the program's.
pub(super) struct Clause {
    pub(super) origin: RuleId,
    pub(super) head: Head,
    /// Starts with a demand or a stage, so nothing fires until that is reached.
    pub(super) body: Vec<Pattern>,
}

/// What becomes of the bindings that satisfy a body.
pub(super) enum Head {
    Tuple(Pattern),
    /// Each solution of the literal goes on to `next`. If it is undefined, the bindings go on to
    /// `broken`, which is made from `rest` when it is first needed.
    Stage {
        literal: usize,
        next: Pattern,
        rest: Rest,
        broken: Option<Pattern>,
    },
    /// They are an instance of a rule that is not staged, with this head. After the demand, the
    /// body has the rule's positive atoms as they are written.
    Plain(Pattern),
    /// They are an instance of a staged rule, if its confidence has a value.
    Instance,
    /// This literal is undefined, and the rest of the body may hold.
    Fault(usize),
}

/// The part of a rule that is still to be rewritten.
#[derive(Clone)]
pub(super) struct Rest {
    literals: Vec<usize>,
    known: Known,
}

pub(super) struct Rewriting<'p> {
    pub(super) program: &'p Program,
    pub(super) store: Store,
    pub(super) clauses: Vec<Clause>,
    /// The predicates that are asked for whole, which makes narrower demands pointless.
    whole: HashSet<PredicateId>,
    /// For each predicate that has been demanded: the number of each fact, and of its tuple.
    pub(super) stated: HashMap<PredicateId, Vec<(u32, u32)>>,
    /// The relation that holds the demands for a predicate with some positions bound.
    demands: HashMap<(PredicateId, u64), usize>,
    unexpanded: Vec<(PredicateId, u64)>,
    /// A negation can be all that ends a recursion through arithmetic, and then has to be decided.
    decides_negation: bool,
}

impl<'p> Rewriting<'p> {
    pub(super) fn new(program: &'p Program, goals: &[Atom]) -> Self {
        let open = goals.iter().filter(|goal| goal.pattern().all(|arg| arg.is_none()));
        let mut store = Store::default();
        for id in program.predicate_ids() {
            store.add_relation(program.predicate(id).arity);
        }
        Self {
            program,
            store,
            clauses: Vec::new(),
            whole: open.map(|goal| goal.predicate).collect(),
            stated: HashMap::new(),
            demands: HashMap::new(),
            unexpanded: Vec::new(),
            decides_negation: goals
                .iter()
                .any(|goal| program.component_of(goal.predicate).may_not_end),
        }
    }

    /// Whether joining the positive atoms of a rule is not enough to find its instances.
    pub(super) fn is_staged(&self, rule: &Rule) -> bool {
        let mut known = Known::nothing(rule.variables.len());
        rule.positive_atoms().for_each(|atom| known.learn(&atom.terms));
        let negates = rule.body.iter().any(|literal| matches!(literal, Literal::Negative(_)));
        !self.program.is_plain(rule)
            || known.missing().next().is_some()
            || rule.choice.is_some()
            || self.decides_negation && negates
    }

    /// The demand that `atom` makes when these terms are known. Facts need none.
    pub(super) fn demand(
        &mut self,
        atom: &Atom,
        is_known: impl Fn(Term) -> bool,
    ) -> Option<Pattern> {
        let predicate = self.program.predicate(atom.predicate);
        if !self.stated.contains_key(&atom.predicate) {
            self.load(atom.predicate);
        }
        if predicate.rules.is_empty() {
            return None;
        }
        let is_narrow = !self.whole.contains(&atom.predicate);
        let bound = (0..atom.terms.len()).filter(|&at| is_narrow && is_known(atom.terms[at]));
        let mask = self.widened(atom.predicate, bound.map(|at| 1 << at).sum());
        let relation = *self.demands.entry((atom.predicate, mask)).or_insert_with(|| {
            self.unexpanded.push((atom.predicate, mask));
            self.store.add_relation(mask.count_ones() as usize)
        });
        Some(Pattern { relation, terms: project(&atom.terms, mask).to_vec() })
    }

    /// Makes the facts the first tuples of their relation. In order, those that a join reads
    /// together lie together.
    fn load(&mut self, id: PredicateId) {
        let facts = self.program.predicate(id).facts.iter();
        let mut facts: Vec<(u64, Tuple, u32)> = (facts.filter(|fact| !fact.confidence.is_false()))
            .map(|fact| (lead(fact.args), Tuple::from_slice(fact.args), fact.row))
            .collect();
        facts.par_sort_unstable();
        let stated = self.stated.entry(id).or_default();
        for same in facts.chunk_by(|one, other| one.1 == other.1) {
            let tuple = self.store.push(id.index(), &same[0].1);
            self.store.reveal(id.index(), tuple);
            stated.extend(same.iter().map(|&(.., row)| (row, tuple)));
        }
    }

    /// A ground demand on a recursion that hands on all arguments but one gives that one up. The
    /// recursion would demand most of its values anyway, one by one.
    fn widened(&self, id: PredicateId, mask: u64) -> u64 {
        let (program, arity) = (self.program, self.program.predicate(id).arity);
        let is_handed_on = |&at: &usize| {
            program.rules_of(id).all(|rule| {
                let mut peers =
                    rule.positive_atoms().filter(|it| program.are_peers(it.predicate, id));
                peers.all(|atom| atom.predicate == id && atom.terms[at] == rule.head.terms[at])
            })
        };
        if mask.count_ones() as usize != arity
            || !program.component_of(id).recursive
            || program.is_extended()
        {
            return mask;
        }
        let kept: u64 = (0..arity).filter(is_handed_on).map(|at| 1 << at).sum();
        if kept != 0 && kept.count_ones() as usize + 1 == arity { kept } else { mask }
    }

    /// Guards the rules for one new kind of demand with it. Returns whether there was one.
    pub(super) fn expand(&mut self) -> bool {
        let Some((predicate, mask)) = self.unexpanded.pop() else { return false };
        for &origin in &self.program.predicate(predicate).rules {
            let rule = self.program.rule(origin);
            let terms = project(&rule.head.terms, mask).to_vec();
            let mut known = Known::nothing(rule.variables.len());
            known.learn(&terms);
            // The join tests the comparisons of a rule that is not staged.
            let is_staged = self.is_staged(rule);
            let literals =
                (0..rule.body.len()).filter(|&at| is_staged || rule.body[at].atom().is_some());
            let demand = Pattern { relation: self.demands[&(predicate, mask)], terms };
            self.rewrite(origin, demand, Rest { literals: literals.collect(), known }, None);
        }
        true
    }

    /// The relation for the bindings under which a literal is undefined.
    pub(super) fn go_on_without(&mut self, origin: RuleId, literal: usize, rest: Rest) -> Pattern {
        let broken = self.relation_of(origin, &rest.known);
        self.rewrite(origin, broken.clone(), rest, Some(literal));
        broken
    }

    fn relation_of(&mut self, origin: RuleId, known: &Known) -> Pattern {
        let all = (0..self.program.rule(origin).variables.len()).map(VariableId::new);
        let terms: Vec<Term> = all.map(Term::Variable).filter(|&term| known.has(term)).collect();
        Pattern { relation: self.store.add_relation(terms.len()), terms }
    }

    /// Lets a rule demand its body from left to right: tests, then the most bound atom.
    fn rewrite(
        &mut self,
        origin: RuleId,
        start: Pattern,
        mut rest: Rest,
        undefined: Option<usize>,
    ) {
        let (program, rule) = (self.program, self.program.rule(origin));
        let (is_staged, runaways, mut body) =
            (self.is_staged(rule), program.runaways(rule), vec![start]);
        loop {
            let is_known = |term| rest.known.has(term);
            let urgency = |&at: &usize| {
                let literal = &rule.body[at];
                let bound = literal
                    .terms()
                    .filter(|&&term| matches!(term, Term::Variable(_)) && is_known(term));
                let is_test = match literal {
                    Literal::Builtin(builtin) => {
                        builtin.range().is_none_or(|[.., value]| is_known(value))
                    }
                    _ => literal.matched().is_none(),
                };
                let is_stored = literal
                    .atom()
                    .is_none_or(|atom| program.predicate(atom.predicate).rules.is_empty());
                (!runaways[at], is_test == is_staged, bound.count(), is_stored, Reverse(at))
            };
            let ready =
                rest.literals.iter().filter(|&&at| program.is_ready(&rule.body[at], is_known));
            let Some(at) = ready.copied().max_by_key(urgency) else { break };
            let literal = &rule.body[at];
            if let Some(atom) = literal.atom().filter(|_| literal.is_conjunct())
                && let Some(demand) = self.demand(atom, is_known)
                && !self.whole.contains(&atom.predicate)
            {
                self.clauses.push(Clause { origin, head: Head::Tuple(demand), body: body.clone() });
            }
            rest.literals.retain(|&other| other != at);
            let before = rest.clone();
            rest.known.learn(literal.terms());
            match literal {
                Literal::Positive(atom) => body.push(Pattern::of(atom)),
                Literal::Negative(_) if !self.decides_negation => {}
                _ => {
                    let next = self.relation_of(origin, &rest.known);
                    let body = std::mem::replace(&mut body, vec![next.clone()]);
                    let head = Head::Stage { literal: at, next, rest: before, broken: None };
                    self.clauses.push(Clause { origin, head, body });
                }
            }
        }
        let head = match undefined {
            Some(literal) => Head::Fault(literal),
            None if !is_staged => {
                body.splice(1.., rule.positive_atoms().map(Pattern::of));
                Head::Plain(Pattern::of(&rule.head))
            }
            None if rest.literals.is_empty() && rest.known.missing().next().is_none() => {
                Head::Instance
            }
            // Such a demand fits this head only with a constant that the goal does not have.
            None => return,
        };
        self.clauses.push(Clause { origin, head, body });
    }
}
