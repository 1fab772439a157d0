//! The ground instances of a program's clauses, over the atoms that can matter.

use std::num::NonZeroU32;
use std::ops::Range;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::groups::Groups;
use super::relevance::{Found, Search, Suspect};
use super::store::{Bindings, Store, Tuple, unbound, unify};
use crate::confidence::{Confidence, Mode};
use crate::fetch::fetch;
use crate::limits::{Budget, Meter, Stop};
use crate::program::{
    Atom, Fault, Literal, PredicateId, Program, RuleId, Source, Symbol, Term, index_type,
};

index_type! {
    /// A ground atom. Those of one predicate are numbered in a row.
    GroundAtom
}

/// A body literal of a ground instance.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Conjunct {
    Atom(GroundAtom),
    /// An index into [`GroundProgram::negated`].
    Not(u32),
}

/// A fact, or a rule under one substitution.
#[derive(Clone)]
pub(super) struct Instance {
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
    /// By their heads. Until all are there, they wait in `unsorted`.
    instances: Groups<Instance>,
    unsorted: Vec<(u32, Instance)>,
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
            instances: Groups::new(0, Vec::new()),
            unsorted: Vec::new(),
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
        let (store, meter) = (&mut search.rewriting.store, &mut budget.meter());
        for predicate in program.predicate_ids() {
            let Some(facts) = search.rewriting.stated.remove(&predicate) else { continue };
            program.announce(predicate, budget);
            for (row, tuple) in facts {
                let source = Source::Fact { predicate, row };
                ground.add_instance(source, ground.atom(predicate, tuple), &[], None);
            }
            for &rule in &program.predicate(predicate).rules {
                if let Some(&relation) = search.instances.get(&rule) {
                    ground.add_staged(rule, relation, store, meter)?;
                }
                let matches = search.matches.remove(&rule).unwrap_or_default();
                ground.add_plain(rule, &matches, store, meter)?;
            }
        }
        for Suspect { rule, bindings, fault } in std::mem::take(&mut search.suspects) {
            let body = ground.conjuncts_of(rule, store, &bindings, &[]);
            ground.undefined.push((body.to_vec(), fault));
        }
        ground.sort_by_head();
        Ok(ground)
    }

    /// Each instance stays once. The bodies go in the same order, so that a round reads its memory
    /// from end to end.
    fn sort_by_head(&mut self) {
        self.instances = Groups::new(self.len(), std::mem::take(&mut self.unsorted));
        let scattered = std::mem::take(&mut self.conjuncts);
        let body = |it: &Instance| &scattered[it.body.start as usize..it.body.end as usize];
        let identity = |it: &Instance| (it.source, it.detail, body(it));
        self.instances.edit(|instances| {
            if instances.len() > 1 {
                fetch(instances.iter().filter_map(|instance| body(instance).first()));
                instances.sort_unstable_by_key(identity);
                instances.dedup_by_key(|instance| identity(instance));
            }
            for instance in instances {
                let start = self.conjuncts.len() as u32;
                self.conjuncts.extend_from_slice(body(instance));
                instance.body = start..self.conjuncts.len() as u32;
            }
        });
    }

    /// Adds the instances of a rule that is not staged.
    fn add_plain(
        &mut self,
        id: RuleId,
        Found { heads, premises }: &Found,
        store: &mut Store,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let (program, rule) = (self.program, self.program.rule(id));
        let count = rule.positive_atoms().count();
        for (at, &head) in heads.iter().enumerate() {
            meter.advance(1 + count)?;
            let tuples = &premises[at * count..][..count];
            // Only the other literals need the bindings.
            let mut atoms =
                rule.positive_atoms().zip(if count < rule.body.len() { tuples } else { &[] });
            let bindings = atoms.try_fold(unbound(rule), |bindings, (atom, &tuple)| {
                unify(&atom.terms, store.tuple(atom.predicate.index(), tuple), &bindings)
            });
            let bindings = &bindings.expect("the search has matched these tuples");
            let faults = rule.body.iter().filter_map(|literal| {
                let Literal::Builtin(test) = literal else { return None };
                let cause = test.solve(|term| term.known(bindings), program.symbols()).err()?;
                Some(Fault::new(program, id, Some(literal), &cause, bindings))
            });
            let body = self.conjuncts_of(id, store, bindings, tuples);
            let head = self.atom(rule.head.predicate, head);
            match faults.min() {
                None => self.add_instance(Source::Rule(id), head, &body, None),
                Some(fault) => self.undefined.push((body.to_vec(), fault)),
            }
        }
        Ok(())
    }

    /// Adds the instances of a staged rule, which the search has listed.
    fn add_staged(
        &mut self,
        id: RuleId,
        relation: usize,
        store: &mut Store,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        (0..store.len(relation)).try_for_each(|at| {
            let tuple = Tuple::from_slice(store.tuple(relation, at));
            let bindings: Bindings = tuple.iter().copied().map(Some).collect();
            self.details.push((self.program.own_confidence(Source::Rule(id), &tuple), tuple));
            let body = self.conjuncts_of(id, store, &bindings, &[]);
            if let Some(head) = self.find(store, &self.program.rule(id).head, &bindings) {
                self.add_instance(
                    Source::Rule(id),
                    head,
                    &body,
                    NonZeroU32::new(self.details.len() as u32),
                );
            }
            meter.tick()
        })
    }

    fn add_instance(
        &mut self,
        source: Source,
        head: GroundAtom,
        conjuncts: &[Conjunct],
        detail: Option<NonZeroU32>,
    ) {
        let start = self.conjuncts.len() as u32;
        self.conjuncts.extend_from_slice(conjuncts);
        let body = start..self.conjuncts.len() as u32;
        self.unsorted.push((head.index() as u32, Instance { source, body, detail }));
    }

    /// Those whose variables are all bound. `tuples` are those of the positive atoms, if they are
    /// known.
    fn conjuncts_of(
        &mut self,
        id: RuleId,
        store: &mut Store,
        bindings: &[Option<Symbol>],
        mut tuples: &[u32],
    ) -> SmallVec<[Conjunct; 8]> {
        let is_bound = |&term: &Term| term == Term::Any || term.known(bindings).is_some();
        let conjuncts = self.program.rule(id).body.iter().filter_map(|literal| match literal {
            Literal::Positive(atom) if let Some(&tuple) = tuples.split_off_first() => {
                Some(Conjunct::Atom(self.atom(atom.predicate, tuple)))
            }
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

    fn find(
        &self,
        store: &mut Store,
        atom: &Atom,
        bindings: &[Option<Symbol>],
    ) -> Option<GroundAtom> {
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
        self.instances.get(head.index())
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
