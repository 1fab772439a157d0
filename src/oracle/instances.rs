//! The ground instances of a program's clauses, over the atoms that can matter.

use std::num::NonZeroU32;
use std::ops::Range;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::relevance::{Search, Suspect};
use super::store::{Bindings, Join, Pattern, Store, Tuple};
use crate::confidence::{Confidence, Mode};
use crate::limits::{Budget, Stop};
use crate::program::{
    Atom, Fault, Literal, PredicateId, Program, RuleId, Source, Symbol, Term, index_type,
};

index_type! {
    /// A ground atom. Those of one predicate are numbered in a row.
    GroundAtom
}

/// A body literal of a ground instance.
#[derive(Clone, Copy)]
pub(super) enum Conjunct {
    Atom(GroundAtom),
    /// An index into [`GroundProgram::negated`].
    Not(u32),
}

/// A fact, or a rule under one substitution.
pub(super) struct Instance {
    head: GroundAtom,
    pub(super) source: Source,
    body: Range<u32>,
    /// For a staged rule, a place in [`GroundProgram::details`].
    detail: Option<NonZeroU32>,
}

pub(super) struct GroundProgram<'p> {
    pub(super) program: &'p Program,
    /// Where each predicate's atoms start, and one more entry for the end.
    first_atoms: Vec<usize>,
    pub(super) or_modes: Vec<Mode>,
    /// In the order of their heads.
    instances: Vec<Instance>,
    first_instances: Vec<usize>,
    conjuncts: Vec<Conjunct>,
    /// The atoms that each negation covers.
    pub(super) negated: Vec<Vec<GroundAtom>>,
    negations: HashMap<Atom, u32>,
    /// The confidence and the bindings of each instance of a staged rule, counted from 1.
    details: Vec<(Confidence, Tuple)>,
    /// The atoms and negations of each instance that has no value.
    pub(super) undefined: Vec<(Vec<Conjunct>, Fault)>,
}

impl<'p> GroundProgram<'p> {
    pub(super) fn new(search: &mut Search<'p>, budget: &Budget) -> Result<Self, Stop> {
        let program = search.rewriting.program;
        let mut ground = Self {
            program,
            first_atoms: vec![0],
            or_modes: Vec::new(),
            instances: Vec::new(),
            first_instances: Vec::new(),
            conjuncts: Vec::new(),
            negated: Vec::new(),
            negations: HashMap::new(),
            details: Vec::new(),
            undefined: Vec::new(),
        };
        for id in program.predicate_ids() {
            let count = search.rewriting.store.len(id.index()) as usize;
            ground.or_modes.extend(std::iter::repeat_n(program.predicate(id).or_mode, count));
            ground.first_atoms.push(ground.or_modes.len());
        }
        let mut join = Join { program, meter: budget.meter() };
        for predicate in program.predicate_ids() {
            let definition = program.predicate(predicate);
            let store = &search.rewriting.store;
            if store.len(predicate.index()) == 0 {
                continue;
            }
            program.announce(predicate, budget);
            for fact in definition.facts.iter() {
                let tuple = store.find(predicate.index(), fact.args);
                let source = Source::Fact { predicate, row: fact.row };
                let head = tuple.map(|tuple| ground.atom(predicate, tuple));
                ground.instances.extend(head.map(|head| Instance {
                    head,
                    source,
                    body: 0..0,
                    detail: None,
                }));
            }
            for &rule in &definition.rules {
                let is_staged = search.rewriting.is_staged(program.rule(rule));
                let store = &mut search.rewriting.store;
                match search.instances.get(&rule) {
                    Some(&relation) => ground.take_instances(rule, relation, store, &mut join)?,
                    None if is_staged => {}
                    None => ground.instantiate(rule, store, &mut join)?,
                }
            }
        }
        for Suspect { rule, bindings, fault } in std::mem::take(&mut search.suspects) {
            let body = ground.conjuncts_of(rule, &mut search.rewriting.store, &bindings);
            ground.undefined.push((body.to_vec(), fault));
        }
        ground.instances.sort_by_key(|instance| instance.head);
        // The bodies go in the same order, so that a round reads its memory from end to end.
        let scattered = std::mem::take(&mut ground.conjuncts);
        for Instance { body, .. } in &mut ground.instances {
            let start = ground.conjuncts.len() as u32;
            ground.conjuncts.extend(&scattered[body.start as usize..body.end as usize]);
            *body = start..ground.conjuncts.len() as u32;
        }
        let mut next = 0;
        for atom in 0..=ground.len() {
            next += ground.instances[next..]
                .iter()
                .take_while(|instance| instance.head.index() < atom)
                .count();
            ground.first_instances.push(next);
        }
        Ok(ground)
    }

    /// Adds each instance whose head and positive atoms are all in the store.
    fn instantiate(
        &mut self,
        id: RuleId,
        store: &mut Store,
        join: &mut Join<'_>,
    ) -> Result<(), Stop> {
        let rule = self.program.rule(id);
        let (program, atoms) = (self.program, rule.positive_atoms().chain([&rule.head]));
        let patterns: Vec<Pattern> = atoms.map(Pattern::of).collect();
        let (mut atoms, free): (Vec<_>, _) =
            (patterns.iter().collect(), vec![None; rule.variables.len()]);
        join.run(store, id, &mut atoms, &free, &mut |store, bindings| {
            let faults = rule.body.iter().filter_map(|literal| {
                let Literal::Builtin(test) = literal else { return None };
                let cause = test.solve(|term| term.known(bindings), program.symbols()).err()?;
                Some(Fault::new(program, id, Some(literal), &cause, bindings))
            });
            match faults.min() {
                None => self.add_instance(id, store, bindings, None),
                Some(fault) => {
                    let body = self.conjuncts_of(id, store, bindings);
                    self.undefined.push((body.to_vec(), fault));
                }
            }
        })
    }

    /// Adds the instances of a staged rule, which the search has listed.
    fn take_instances(
        &mut self,
        id: RuleId,
        relation: usize,
        store: &mut Store,
        join: &mut Join<'_>,
    ) -> Result<(), Stop> {
        (0..store.len(relation)).try_for_each(|at| {
            let tuple = Tuple::from_slice(store.tuple(relation, at));
            let bindings: Bindings = tuple.iter().copied().map(Some).collect();
            self.details.push((self.program.own_confidence(Source::Rule(id), &tuple), tuple));
            self.add_instance(id, store, &bindings, NonZeroU32::new(self.details.len() as u32));
            join.meter.tick()
        })
    }

    fn add_instance(
        &mut self,
        id: RuleId,
        store: &mut Store,
        bindings: &[Option<Symbol>],
        detail: Option<NonZeroU32>,
    ) {
        let (start, body) = (self.conjuncts.len() as u32, self.conjuncts_of(id, store, bindings));
        self.conjuncts.extend(body);
        let (source, body) = (Source::Rule(id), start..self.conjuncts.len() as u32);
        let head = self.find(store, &self.program.rule(id).head, bindings);
        self.instances.extend(head.map(|head| Instance { head, source, body, detail }));
    }

    /// Those whose variables are all bound.
    fn conjuncts_of(
        &mut self,
        id: RuleId,
        store: &mut Store,
        bindings: &[Option<Symbol>],
    ) -> SmallVec<[Conjunct; 8]> {
        let is_bound = |&term: &Term| term == Term::Any || term.known(bindings).is_some();
        let conjuncts = self.program.rule(id).body.iter().filter_map(|literal| match literal {
            Literal::Positive(atom) | Literal::Negative(atom)
                if !atom.terms.iter().all(is_bound) =>
            {
                None
            }
            Literal::Positive(atom) => self.find(store, atom, bindings).map(Conjunct::Atom),
            Literal::Negative(atom) => Some(self.negation(store, atom, bindings)),
            Literal::Builtin(_) | Literal::Reading(_) | Literal::Aggregate(_) => None,
        });
        conjuncts.collect()
    }

    /// Only an instance of a staged rule has them.
    pub(super) fn bindings(&self, instance: &Instance) -> &[Symbol] {
        instance.detail.map_or(&[], |at| &self.details[at.get() as usize - 1].1)
    }

    /// The confidence that its clause gives an instance.
    pub(super) fn own(&self, instance: &Instance) -> Confidence {
        match instance.detail {
            Some(at) => self.details[at.get() as usize - 1].0,
            None => self.program.own_confidence(instance.source, &[]),
        }
    }

    fn find(&self, store: &Store, atom: &Atom, bindings: &[Option<Symbol>]) -> Option<GroundAtom> {
        let tuple: Tuple = atom.terms.iter().filter_map(|&term| term.known(bindings)).collect();
        Some(self.atom(atom.predicate, store.find(atom.predicate.index(), &tuple)?))
    }

    fn negation(
        &mut self,
        store: &mut Store,
        atom: &Atom,
        bindings: &[Option<Symbol>],
    ) -> Conjunct {
        let pattern: Vec<_> = atom.terms.iter().map(|&term| term.known(bindings)).collect();
        let next = self.negated.len() as u32;
        let id = *self
            .negations
            .entry(Atom::from_pattern(atom.predicate, pattern.clone()))
            .or_insert(next);
        if id == next {
            let tuples = store.matching(atom.predicate.index(), &pattern).into_iter();
            self.negated.push(tuples.map(|tuple| self.atom(atom.predicate, tuple)).collect());
        }
        Conjunct::Not(id)
    }

    pub(super) fn len(&self) -> usize {
        self.or_modes.len()
    }

    pub(super) fn atom(&self, predicate: PredicateId, tuple: u32) -> GroundAtom {
        GroundAtom::new(self.first_atoms[predicate.index()] + tuple as usize)
    }

    pub(super) fn atoms_of(
        &self,
        predicate: PredicateId,
    ) -> impl Iterator<Item = GroundAtom> + use<> {
        (self.first_atoms[predicate.index()]..self.first_atoms[predicate.index() + 1])
            .map(GroundAtom::new)
    }

    /// The instances that have this head.
    pub(super) fn instances(&self, head: GroundAtom) -> &[Instance] {
        &self.instances[self.first_instances[head.index()]..self.first_instances[head.index() + 1]]
    }

    pub(super) fn body(&self, instance: &Instance) -> &[Conjunct] {
        &self.conjuncts[instance.body.start as usize..instance.body.end as usize]
    }

    pub(super) fn premises(&self, instance: &Instance) -> impl Iterator<Item = GroundAtom> {
        self.body(instance).iter().filter_map(|&conjunct| match conjunct {
            Conjunct::Atom(atom) => Some(atom),
            Conjunct::Not(_) => None,
        })
    }
}
