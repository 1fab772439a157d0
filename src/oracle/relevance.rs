//! Finds the ground atoms that the goals can depend on, by the magic-sets rewriting.
//!
//! Confidences and negations are ignored here, so the set may hold atoms that turn out false.

use std::collections::VecDeque;

use hashbrown::{HashMap, HashSet};

use super::store::{Join, Pattern, Store, Tuple, key_of, project, unify};
use crate::limits::{Budget, Stop};
use crate::program::{Atom, PredicateId, Program, RuleId, Term};

/// A plain Datalog rule over the variables of one of the program's.
struct Clause {
    origin: RuleId,
    head: Pattern,
    /// Starts with a demand, so nothing fires until that is made.
    body: Vec<Pattern>,
}

struct Rewriting<'p> {
    program: &'p Program,
    store: Store,
    /// The predicates that are asked for whole, which makes narrower demands pointless.
    whole: HashSet<PredicateId>,
    loaded: HashSet<PredicateId>,
    /// The relation that holds the demands for a predicate with some positions bound.
    demands: HashMap<(PredicateId, u64), usize>,
    unexpanded: Vec<(PredicateId, u64)>,
    clauses: Vec<Clause>,
}

pub(super) fn possible_atoms(
    program: &Program,
    goals: &[Atom],
    budget: &Budget,
) -> Result<Store, Stop> {
    let open = goals.iter().filter(|goal| goal.pattern().all(|arg| arg.is_none()));
    let whole = open.map(|goal| goal.predicate).collect();
    let mut rewriting = Rewriting {
        program,
        store: Store::default(),
        whole,
        loaded: HashSet::new(),
        demands: HashMap::new(),
        unexpanded: Vec::new(),
        clauses: Vec::new(),
    };
    for id in program.predicate_ids() {
        rewriting.store.add_relation(program.predicate(id).arity);
    }
    let seeds: Vec<Pattern> =
        goals.iter().filter_map(|goal| rewriting.demand(goal, &HashSet::new())).collect();
    while let Some((predicate, mask)) = rewriting.unexpanded.pop() {
        budget.check()?;
        program.predicate(predicate).rules.iter().for_each(|&rule| rewriting.rewrite(rule, mask));
    }
    let mut join = Join { program, meter: budget.meter() };
    saturate(&mut rewriting.store, &rewriting.clauses, &seeds, &mut join, budget)?;
    Ok(rewriting.store)
}

impl Rewriting<'_> {
    /// The demand that `atom` makes when these terms are known. Facts need none.
    fn demand(&mut self, atom: &Atom, known: &HashSet<Term>) -> Option<Pattern> {
        let predicate = self.program.predicate(atom.predicate);
        if self.loaded.insert(atom.predicate) {
            for fact in predicate.facts.iter() {
                self.store.insert(atom.predicate.index(), fact.args);
            }
        }
        if predicate.rules.is_empty() {
            return None;
        }
        let bound = (0..atom.terms.len()).filter(|&at| is_known(atom.terms[at], known));
        let mask = if self.whole.contains(&atom.predicate) {
            0
        } else {
            bound.map(|at| 1 << at).sum::<u64>()
        };
        let relation = *self.demands.entry((atom.predicate, mask)).or_insert_with(|| {
            self.unexpanded.push((atom.predicate, mask));
            self.store.add_relation(mask.count_ones() as usize)
        });
        Some(Pattern { relation, terms: project(&atom.terms, mask).to_vec() })
    }

    /// Guards a rule with the demand for its head, and lets it demand its body from left to right,
    /// the most bound atom first.
    fn rewrite(&mut self, origin: RuleId, mask: u64) {
        let rule = self.program.rule(origin);
        let terms = project(&rule.head.terms, mask).to_vec();
        let mut known: HashSet<Term> = terms.iter().copied().collect();
        let mut body =
            vec![Pattern { relation: self.demands[&(rule.head.predicate, mask)], terms }];
        let mut rest: Vec<_> =
            rule.body.iter().filter_map(|literal| Some((literal.atom()?, literal))).collect();
        loop {
            let urgency = |&at: &usize| {
                let (atom, literal) = rest[at];
                let bound = atom.terms.iter().filter(|term| known.contains(*term)).count();
                let is_stored = self.program.predicate(atom.predicate).rules.is_empty();
                (literal.positive().is_some(), bound, is_stored, std::cmp::Reverse(at))
            };
            let Some(next) = (0..rest.len()).max_by_key(urgency) else { break };
            let (atom, literal) = rest.remove(next);
            if let Some(head) =
                self.demand(atom, &known).filter(|_| !self.whole.contains(&atom.predicate))
            {
                self.clauses.push(Clause { origin, head, body: body.clone() });
            }
            if literal.positive().is_some() {
                known.extend(&atom.terms);
                body.push(Pattern { relation: atom.predicate.index(), terms: atom.terms.clone() });
            }
        }
        let head =
            Pattern { relation: rule.head.predicate.index(), terms: rule.head.terms.clone() };
        self.clauses.push(Clause { origin, head, body });
    }
}

fn is_known(term: Term, known: &HashSet<Term>) -> bool {
    matches!(term, Term::Constant(_)) || known.contains(&term)
}

/// The body atoms that a new tuple can match: by relation, by where they have constants, and by
/// those.
type Triggers<'c> = HashMap<usize, Vec<(u64, HashMap<Tuple, Vec<(&'c Clause, usize)>>)>>;

fn triggers(clauses: &[Clause]) -> Triggers<'_> {
    let mut triggers = Triggers::new();
    for clause in clauses {
        for (at, atom) in clause.body.iter().enumerate() {
            let constant =
                |&term: &Term| matches!(term, Term::Constant(_)).then(|| term.value(&[])).flatten();
            let (mask, key) = key_of(atom.terms.iter().map(constant));
            let masks = triggers.entry(atom.relation).or_default();
            let slot = masks.iter().take_while(|(other, _)| *other != mask).count();
            masks.resize_with(masks.len().max(slot + 1), || (mask, HashMap::new()));
            masks[slot].1.entry(key).or_default().push((clause, at));
        }
    }
    triggers
}

/// Joins each new tuple with all that is known, until none is new. There are finitely many.
fn saturate(
    store: &mut Store,
    clauses: &[Clause],
    seeds: &[Pattern],
    join: &mut Join<'_>,
    budget: &Budget,
) -> Result<(), Stop> {
    let (triggers, program) = (triggers(clauses), join.program);
    let add =
        |store: &mut Store, queue: &mut VecDeque<(usize, u32)>, head: &Pattern, bindings: &[_]| {
            let tuple: Tuple = head.terms.iter().filter_map(|&term| term.known(bindings)).collect();
            queue.extend(store.insert(head.relation, &tuple).map(|id| (head.relation, id)));
        };
    let (mut queue, mut growing) = (VecDeque::new(), None);
    seeds.iter().for_each(|seed| add(store, &mut queue, seed, &[]));
    while let Some((relation, id)) = queue.pop_front() {
        let tuple = Tuple::from_slice(store.tuple(relation, id));
        let masks = triggers.get(&relation).into_iter().flatten();
        for &(clause, at) in
            masks.filter_map(|(mask, by_key)| by_key.get(&project(&tuple, *mask))).flatten()
        {
            let rule = program.rule(clause.origin);
            if growing.replace(rule.head.predicate) != Some(rule.head.predicate) {
                budget.working_on(
                    &program.predicate(rule.head.predicate).name,
                    rule.head.terms.len(),
                );
            }
            if let Some(bindings) =
                unify(&clause.body[at].terms, &tuple, &vec![None; rule.variables.len()])
            {
                let mut others: Vec<&Pattern> = clause.body.iter().collect();
                others.swap_remove(at);
                join.run(store, clause.origin, &mut others, &bindings, &mut |store, bindings| {
                    add(store, &mut queue, &clause.head, bindings);
                })?;
            }
        }
    }
    Ok(())
}
