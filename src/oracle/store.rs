//! Growing sets of tuples without confidences, and a join over them.

use std::hash::BuildHasher;

use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use smallvec::SmallVec;

use crate::limits::{Meter, Stop};
use crate::program::{Atom, Builtin, Literal, Program, RuleId, Symbol, Term, spread};
use crate::syntax::MAX_ARITY;

pub(super) type Tuple = SmallVec<[Symbol; 4]>;

/// A bit for each position that has a constant, and those constants. Only the bindings of a stage
/// can be longer than the mask, and their further positions are left to unification.
pub(super) fn key_of(pattern: impl IntoIterator<Item = Option<Symbol>>) -> (u64, Tuple) {
    let (mut mask, mut key) = (0, Tuple::new());
    for (at, symbol) in pattern.into_iter().take(MAX_ARITY).enumerate() {
        mask |= u64::from(symbol.is_some()) << at;
        key.extend(symbol);
    }
    (mask, key)
}

pub(super) fn project<T: Copy>(items: &[T], mask: u64) -> SmallVec<[T; 4]> {
    (0..items.len().min(MAX_ARITY)).filter(|at| mask >> at & 1 == 1).map(|at| items[at]).collect()
}

#[derive(Default)]
struct Relation {
    arity: usize,
    len: u32,
    symbols: Vec<Symbol>,
    /// The hash and the number of each tuple.
    members: HashTable<(u32, u32)>,
    /// By mask: how many tuples are indexed, and for each key its list in [`Store::lists`].
    indexes: HashMap<u64, (u32, HashMap<Tuple, usize>)>,
}

/// The first relations are the program's predicates, by their numbers.
#[derive(Default)]
pub(super) struct Store {
    relations: Vec<Relation>,
    lists: Vec<Vec<u32>>,
    hasher: DefaultHashBuilder,
}

/// Some tuples of a relation: a range of them, or of the entries of a list.
struct Matches {
    range: std::ops::Range<u32>,
    list: Option<usize>,
}

fn tuple_in(symbols: &[Symbol], arity: usize, id: u32) -> &[Symbol] {
    &symbols[id as usize * arity..][..arity]
}

impl Store {
    pub(super) fn add_relation(&mut self, arity: usize) -> usize {
        self.relations.push(Relation { arity, ..Relation::default() });
        self.relations.len() - 1
    }

    pub(super) fn len(&self, relation: usize) -> u32 {
        self.relations[relation].len
    }

    pub(super) fn tuple(&self, relation: usize, id: u32) -> &[Symbol] {
        let Relation { symbols, arity, .. } = &self.relations[relation];
        tuple_in(symbols, *arity, id)
    }

    pub(super) fn find(&self, relation: usize, tuple: &[Symbol]) -> Option<u32> {
        let hash = self.hasher.hash_one(tuple) as u32;
        let is_same =
            |&(other, id): &(u32, u32)| other == hash && self.tuple(relation, id) == tuple;
        self.relations[relation].members.find(spread(hash), is_same).map(|&(_, id)| id)
    }

    /// The tuple's number, if it is new.
    pub(super) fn insert(&mut self, relation: usize, tuple: &[Symbol]) -> Option<u32> {
        let Relation { arity, len, symbols, members, .. } = &mut self.relations[relation];
        let hash = self.hasher.hash_one(tuple) as u32;
        let is_same =
            |&(other, id): &(u32, u32)| other == hash && tuple_in(symbols, *arity, id) == tuple;
        let Entry::Vacant(place) = members.entry(spread(hash), is_same, |&(hash, _)| spread(hash))
        else {
            return None;
        };
        place.insert((hash, *len));
        symbols.extend_from_slice(tuple);
        *len += 1;
        Some(*len - 1)
    }

    fn select(&mut self, relation: usize, (mask, key): (u64, Tuple)) -> Matches {
        if key.len() == self.relations[relation].arity {
            return Matches {
                range: self.find(relation, &key).map_or(0..0, |id| id..id + 1),
                list: None,
            };
        }
        let Relation { arity, len, symbols, indexes, .. } = &mut self.relations[relation];
        if key.is_empty() {
            return Matches { range: 0..*len, list: None };
        }
        let (indexed, lists) = indexes.entry(mask).or_default();
        for id in std::mem::replace(indexed, *len)..*len {
            let list = *lists
                .entry(project(tuple_in(symbols, *arity, id), mask))
                .or_insert(self.lists.len());
            self.lists.resize_with(self.lists.len().max(list + 1), Vec::new);
            self.lists[list].push(id);
        }
        let list = lists.get(&key).copied();
        Matches { range: 0..list.map_or(0, |list| self.lists[list].len() as u32), list }
    }

    fn resolve(&self, matches: &Matches, at: u32) -> u32 {
        matches.list.map_or(at, |list| self.lists[list][at as usize])
    }

    pub(super) fn matching(&mut self, relation: usize, pattern: &[Option<Symbol>]) -> Vec<u32> {
        let matches = self.select(relation, key_of(pattern.iter().copied()));
        matches.range.clone().map(|at| self.resolve(&matches, at)).collect()
    }
}

/// An atom over a relation of the store.
#[derive(Clone)]
pub(super) struct Pattern {
    pub(super) relation: usize,
    pub(super) terms: Vec<Term>,
}

impl Pattern {
    pub(super) fn of(atom: &Atom) -> Self {
        Self { relation: atom.predicate.index(), terms: atom.terms.clone() }
    }
}

pub(super) type Bindings = SmallVec<[Option<Symbol>; 8]>;

/// The bindings, extended so that `terms` become `tuple`.
pub(super) fn unify(
    terms: &[Term],
    tuple: &[Symbol],
    bindings: &[Option<Symbol>],
) -> Option<Bindings> {
    let mut bindings = Bindings::from_slice(bindings);
    terms
        .iter()
        .zip(tuple)
        .all(|(term, &symbol)| term.unify(symbol, &mut bindings))
        .then_some(bindings)
}

/// Finds the substitutions that satisfy some atoms and the comparisons of one rule.
pub(super) struct Join<'a> {
    pub(super) program: &'a Program,
    pub(super) meter: Meter,
}

impl Join<'_> {
    /// The atom with the fewest matches goes next. The recursion is as deep as the atoms are many.
    pub(super) fn run(
        &mut self,
        store: &mut Store,
        rule: RuleId,
        atoms: &mut [&Pattern],
        bindings: &[Option<Symbol>],
        report: &mut dyn FnMut(&mut Store, &[Option<Symbol>]),
    ) -> Result<(), Stop> {
        self.meter.advance(1 + atoms.len())?;
        if !self.passes_comparisons(rule, bindings) {
            return Ok(());
        }
        let mut fewest: Option<(usize, Matches)> = None;
        for (at, atom) in atoms.iter().enumerate() {
            if fewest.as_ref().is_some_and(|(_, matches)| matches.range.len() <= 1) {
                break;
            }
            let matches = store
                .select(atom.relation, key_of(atom.terms.iter().map(|&term| term.known(bindings))));
            if fewest.as_ref().is_none_or(|(_, fewest)| matches.range.len() < fewest.range.len()) {
                fewest = Some((at, matches));
            }
        }
        let Some((chosen, matches)) = fewest else {
            report(store, bindings);
            return Ok(());
        };
        atoms.swap(0, chosen);
        let atom = atoms[0];
        for at in matches.range.clone() {
            if let Some(bindings) = unify(
                &atom.terms,
                store.tuple(atom.relation, store.resolve(&matches, at)),
                bindings,
            ) {
                self.run(store, rule, &mut atoms[1..], &bindings, report)?;
            }
        }
        Ok(())
    }

    /// A comparison passes for now if a side is unbound, or if it orders a number against a
    /// non-number.
    fn passes_comparisons(&self, rule: RuleId, bindings: &[Option<Symbol>]) -> bool {
        self.program.rule(rule).body.iter().all(|literal| match *literal {
            Literal::Builtin(Builtin::Comparison { left, comparator, right }) => {
                let sides = left.known(bindings).zip(right.known(bindings));
                sides.and_then(|(left, right)| comparator.test(left, right, self.program.symbols()))
                    != Some(false)
            }
            _ => true,
        })
    }
}
