//! Growing sets of tuples without confidences, and a join over them.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use smallvec::SmallVec;

use crate::limits::{Budget, Meter, Stop};
use crate::program::{Atom, Builtin, Literal, Program, Rule, RuleId, Symbol, Term, spread};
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

/// The first two constants as one number. Most tuples can be told apart, and ordered, by that.
pub(super) fn lead(tuple: &[Symbol]) -> u64 {
    tuple.iter().take(2).fold(0, |lead, symbol| lead << 32 | symbol.index() as u64)
}

#[derive(Default)]
struct Relation {
    arity: usize,
    len: u32,
    /// How many tuples can be selected. The others are waiting for their turn.
    visible: u32,
    symbols: Vec<Symbol>,
    /// The hash, the [`lead`] and the number of each tuple. Like an index, it is filled when it is
    /// read.
    members: HashTable<(u32, u64, u32)>,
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

impl Relation {
    fn tuple(&self, id: u32) -> &[Symbol] {
        &self.symbols[id as usize * self.arity..][..self.arity]
    }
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
        self.relations[relation].tuple(id)
    }

    pub(super) fn find(&mut self, relation: usize, tuple: &[Symbol]) -> Option<u32> {
        let (relation, hash) =
            (&mut self.relations[relation], |tuple: &[Symbol]| self.hasher.hash_one(tuple) as u32);
        for id in relation.members.len() as u32..relation.len {
            let member = (hash(relation.tuple(id)), lead(relation.tuple(id)), id);
            relation.members.insert_unique(spread(member.0), member, |other| spread(other.0));
        }
        let is_same = |&(_, other, id): &(u32, u64, u32)| {
            other == lead(tuple) && (tuple.len() <= 2 || relation.tuple(id) == tuple)
        };
        relation.members.find(spread(hash(tuple)), is_same).map(|&(.., id)| id)
    }

    /// Adds a tuple that must be new, and returns its number.
    pub(super) fn push(&mut self, relation: usize, tuple: &[Symbol]) -> u32 {
        let Relation { len, symbols, .. } = &mut self.relations[relation];
        symbols.extend_from_slice(tuple);
        *len += 1;
        *len - 1
    }

    /// The tuple's number, and whether it is new.
    pub(super) fn insert(&mut self, relation: usize, tuple: &[Symbol]) -> (u32, bool) {
        self.find(relation, tuple)
            .map_or_else(|| (self.push(relation, tuple), true), |id| (id, false))
    }

    /// Lets joins see the tuples up to this one.
    pub(super) fn reveal(&mut self, relation: usize, id: u32) {
        self.relations[relation].visible = id + 1;
    }

    fn select(&mut self, relation: usize, (mask, key): (u64, Tuple)) -> Matches {
        let Relation { arity, visible, .. } = self.relations[relation];
        if key.len() == arity {
            let found = self.find(relation, &key).filter(|&id| id < visible);
            return Matches { range: found.map_or(0..0, |id| id..id + 1), list: None };
        } else if key.is_empty() {
            return Matches { range: 0..visible, list: None };
        }
        let Relation { symbols, indexes, .. } = &mut self.relations[relation];
        let (indexed, lists) = indexes.entry(mask).or_default();
        for id in std::mem::replace(indexed, visible)..visible {
            let list = *lists
                .entry(project(&symbols[id as usize * arity..][..arity], mask))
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

    /// Its relation, and its tuple under bindings for all its variables.
    pub(super) fn ground(&self, bindings: &[Option<Symbol>]) -> (usize, Tuple) {
        (self.relation, self.terms.iter().filter_map(|&term| term.known(bindings)).collect())
    }
}

pub(super) type Bindings = SmallVec<[Option<Symbol>; 8]>;

pub(super) fn unbound(rule: &Rule) -> Bindings {
    Bindings::from_elem(None, rule.variables.len())
}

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
    /// For each atom, the tuple that it has matched.
    matched: Vec<u32>,
}

/// Takes a substitution, and the tuple that it makes of each atom.
type Report<'r> = dyn FnMut(&[Option<Symbol>], &[u32]) + 'r;

impl<'a> Join<'a> {
    pub(super) fn new(program: &'a Program, budget: &Budget) -> Self {
        Self { program, meter: budget.meter(), matched: Vec::new() }
    }

    /// Only those in which the atom at `place` is the tuple `id`.
    pub(super) fn run(
        &mut self,
        store: &mut Store,
        rule: RuleId,
        atoms: &[Pattern],
        (place, id): (usize, u32),
        report: &mut Report<'_>,
    ) -> Result<(), Stop> {
        let (atom, free) = (&atoms[place], unbound(self.program.rule(rule)));
        let Some(bindings) = unify(&atom.terms, store.tuple(atom.relation, id), &free) else {
            return Ok(());
        };
        self.matched.resize(atoms.len(), 0);
        self.matched[place] = id;
        let mut others: SmallVec<[_; 4]> = atoms.iter().enumerate().collect();
        others.swap_remove(place);
        self.extend(store, rule, &mut others, &bindings, report)
    }

    /// The atom with the fewest matches goes next. The recursion is as deep as the atoms are many.
    fn extend(
        &mut self,
        store: &mut Store,
        rule: RuleId,
        atoms: &mut [(usize, &Pattern)],
        bindings: &[Option<Symbol>],
        report: &mut Report<'_>,
    ) -> Result<(), Stop> {
        self.meter.advance(1 + atoms.len())?;
        if !self.passes_comparisons(rule, bindings) {
            return Ok(());
        }
        let mut fewest: Option<(usize, Matches)> = None;
        for (at, (_, atom)) in atoms.iter().enumerate() {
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
            report(bindings, &self.matched);
            return Ok(());
        };
        atoms.swap(0, chosen);
        let ((place, atom), extended) = (atoms[0], &mut Bindings::from_slice(bindings)[..]);
        for at in matches.range.clone() {
            let id = store.resolve(&matches, at);
            extended.copy_from_slice(bindings);
            let mut pairs = atom.terms.iter().zip(store.tuple(atom.relation, id));
            if pairs.all(|(term, &symbol)| term.unify(symbol, extended)) {
                self.matched[place] = id;
                self.extend(store, rule, &mut atoms[1..], extended, report)?;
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
