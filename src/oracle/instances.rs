//! The ground instances of a program's clauses, over the atoms that can matter.

use std::ops::Range;

use hashbrown::HashMap;

use super::store::{Join, Pattern, Store, Tuple};
use crate::confidence::Mode;
use crate::limits::{Budget, Stop};
use crate::program::{
    Atom, Literal, MixedComparison, PredicateId, Program, RuleId, Source, Symbol, index_type,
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
    /// Those that are no instances, because they order a number against a non-number.
    pub(super) undefined: Vec<(Instance, MixedComparison)>,
}

impl<'p> GroundProgram<'p> {
    pub(super) fn new(
        program: &'p Program,
        store: &mut Store,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut ground = Self {
            program,
            first_atoms: vec![0],
            or_modes: Vec::new(),
            instances: Vec::new(),
            first_instances: Vec::new(),
            conjuncts: Vec::new(),
            negated: Vec::new(),
            negations: HashMap::new(),
            undefined: Vec::new(),
        };
        for id in program.predicate_ids() {
            let count = store.len(id.index()) as usize;
            ground.or_modes.extend(std::iter::repeat_n(program.predicate(id).or_mode, count));
            ground.first_atoms.push(ground.or_modes.len());
        }
        let mut join = Join { program, meter: budget.meter() };
        for predicate in program.predicate_ids() {
            let definition = program.predicate(predicate);
            if store.len(predicate.index()) == 0 {
                continue;
            }
            budget.working_on(&definition.name, definition.arity);
            for fact in definition.facts.iter() {
                let tuple = store.find(predicate.index(), fact.args);
                let source = Source::Fact { predicate, row: fact.row };
                let head = tuple.map(|tuple| ground.atom(predicate, tuple));
                ground.instances.extend(head.map(|head| Instance { head, source, body: 0..0 }));
            }
            definition
                .rules
                .iter()
                .try_for_each(|&rule| ground.instantiate(rule, store, &mut join))?;
        }
        ground.instances.sort_by_key(|instance| instance.head);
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
        let patterns: Vec<Pattern> = (rule.positive_atoms().chain([&rule.head]))
            .map(|atom| Pattern { relation: atom.predicate.index(), terms: atom.terms.clone() })
            .collect();
        let mut atoms: Vec<&Pattern> = patterns.iter().collect();
        join.run(
            store,
            id,
            &mut atoms,
            &vec![None; rule.variables.len()],
            &mut |store, bindings| {
                let (start, mut mixed) = (self.conjuncts.len() as u32, Vec::new());
                for literal in &rule.body {
                    let conjunct = match literal {
                        Literal::Positive(atom) => {
                            self.find(store, atom, bindings).map(Conjunct::Atom)
                        }
                        Literal::Negative(atom) => Some(self.negation(store, atom, bindings)),
                        &Literal::Comparison { left, comparator, right } => {
                            if let (Some(left), Some(right)) =
                                (left.known(bindings), right.known(bindings))
                                && comparator.test(left, right, self.program.symbols()).is_none()
                            {
                                mixed.push(MixedComparison { rule: id, left, right });
                            }
                            None
                        }
                    };
                    self.conjuncts.extend(conjunct);
                }
                let (source, body) = (Source::Rule(id), start..self.conjuncts.len() as u32);
                let instance = self.find(store, &rule.head, bindings).map(|head| Instance {
                    head,
                    source,
                    body,
                });
                match mixed.into_iter().min() {
                    Some(mixed) => {
                        self.undefined.extend(instance.map(|instance| (instance, mixed)))
                    }
                    None => self.instances.extend(instance),
                }
            },
        )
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
