//! The lower and the upper valuation of a certificate, in floats.
//!
//! A predicate without rules needs no certificate: its atoms are the disjunctions of its facts.

use std::cell::{OnceCell, RefCell};

use hashbrown::{HashMap, HashSet};

use crate::confidence::{Confidence, Mode, Order};
use crate::program::{Atom, PredicateId, Program, Symbol};

type Args = Box<[Symbol]>;
type Index = HashMap<Args, Vec<usize>>;

/// Which positions of an atom have a constant.
fn mask(atom: &Atom) -> Vec<bool> {
    atom.pattern().map(|arg| arg.is_some()).collect()
}

fn project(args: impl Iterator<Item = Option<Symbol>>, mask: &[bool]) -> Option<Args> {
    args.zip(mask).filter(|&(_, &wanted)| wanted).map(|(arg, _)| arg).collect()
}

/// A disjunction in an order of its own, so that moving the program's clauses changes no bit.
pub(super) fn disjoin(values: impl IntoIterator<Item = Confidence>, mode: Mode) -> Confidence {
    let mut values: Vec<Confidence> = values.into_iter().collect();
    values.sort_unstable_by_key(|value| value.bits());
    values.into_iter().fold(Confidence::FALSE, |any, value| any.or(value, mode))
}

/// Some ground atoms of one predicate, each with a confidence.
#[derive(Default)]
struct AtomMap {
    rows: Vec<(Args, Confidence)>,
    by_args: HashMap<Args, usize>,
    /// For each mask in use: how many rows are indexed, and the rows for each key.
    indexes: RefCell<HashMap<Vec<bool>, (usize, Index)>>,
}

impl AtomMap {
    /// A new atom is false.
    fn entry(&mut self, args: &[Symbol]) -> &mut Confidence {
        let row = *self.by_args.entry(args.into()).or_insert(self.rows.len());
        if row == self.rows.len() {
            self.rows.push((args.into(), Confidence::FALSE));
        }
        &mut self.rows[row].1
    }

    /// The atoms that have the constants of `atom` and are not false.
    fn matches(&self, atom: &Atom) -> Vec<(&[Symbol], Confidence)> {
        let rows = if let Some(args) = atom.ground_args() {
            Vec::from_iter(self.by_args.get(&args[..]).copied())
        } else {
            let (mask, mut indexes) = (mask(atom), self.indexes.borrow_mut());
            let (indexed, index) = indexes.entry(mask.clone()).or_default();
            for row in std::mem::replace(indexed, self.rows.len())..self.rows.len() {
                let key =
                    project(self.rows[row].0.iter().copied().map(Some), &mask).unwrap_or_default();
                index.entry(key).or_default().push(row);
            }
            index.get(&atom.pattern().flatten().collect::<Args>()).cloned().unwrap_or_default()
        };
        let rows = rows.into_iter().map(|row| (&*self.rows[row].0, self.rows[row].1));
        rows.filter(|(_, value)| !value.is_false()).collect()
    }
}

/// The facts of one predicate.
#[derive(Default)]
struct Stated {
    /// Each atom with the disjunction of its facts.
    atoms: AtomMap,
    /// The single facts of the atoms that have several, by their row in `atoms`.
    repeated: HashMap<usize, Vec<Confidence>>,
}

#[derive(Default)]
struct PredicateValues {
    stated: OnceCell<Stated>,
    lower: AtomMap,
    upper: AtomMap,
    /// For each mask in use, the constants of its calls.
    calls: HashMap<Vec<bool>, HashSet<Args>>,
}

pub(in crate::certificate) struct Valuations<'p> {
    pub(in crate::certificate) program: &'p Program,
    predicates: Vec<PredicateValues>,
}

impl<'p> Valuations<'p> {
    pub(in crate::certificate) fn new(program: &'p Program) -> Self {
        let predicates = program.predicate_ids().map(|_| PredicateValues::default()).collect();
        Self { program, predicates }
    }

    pub(in crate::certificate) fn has_rules(&self, predicate: PredicateId) -> bool {
        !self.program.predicate(predicate).rules.is_empty()
    }

    fn stated(&self, id: PredicateId) -> &Stated {
        self.predicates[id.index()].stated.get_or_init(|| {
            let (predicate, mut stated) = (self.program.predicate(id), Stated::default());
            let rows = predicate.facts.numbered_rows();
            let mut order: Vec<usize> =
                predicate.facts.iter().map(|fact| fact.row as usize).collect();
            order.sort_by_key(|&row| rows.args(row));
            for same in order.chunk_by(|&a, &b| rows.args(a) == rows.args(b)) {
                let facts = same.iter().map(|&row| rows.confidence(row));
                if same.len() > 1 {
                    stated.repeated.insert(stated.atoms.rows.len(), facts.clone().collect());
                }
                *stated.atoms.entry(rows.args(same[0])) = disjoin(facts, predicate.or_mode);
            }
            stated
        })
    }

    /// The atoms that match, each with the disjunction of its facts.
    pub(super) fn stated_matches(&self, atom: &Atom) -> Vec<(&[Symbol], Confidence)> {
        self.stated(atom.predicate).atoms.matches(atom)
    }

    /// The confidence of each fact for a ground atom.
    pub(super) fn facts_of(&self, atom: &Atom) -> &[Confidence] {
        let Stated { atoms, repeated } = self.stated(atom.predicate);
        let Some(row) = atom.ground_args().and_then(|args| atoms.by_args.get(&args[..])) else {
            return &[];
        };
        repeated.get(row).map_or(std::slice::from_ref(&atoms.rows[*row].1), Vec::as_slice)
    }

    pub(in crate::certificate) fn add_call(&mut self, call: &Atom) {
        let calls = self.predicates[call.predicate.index()].calls.entry(mask(call)).or_default();
        calls.insert(call.pattern().flatten().collect());
    }

    /// Whether every instance of `atom` has an upper bound: some call is at least as general.
    pub(in crate::certificate) fn covers(&self, atom: &Atom) -> bool {
        let mut calls = self.predicates[atom.predicate.index()].calls.iter();
        !self.has_rules(atom.predicate)
            || calls.any(|(mask, keys)| {
                project(atom.pattern(), mask).is_some_and(|key| keys.contains(&key))
            })
    }

    /// Raises the upper bound of a ground atom. Returns whether a call covers it and it had none.
    pub(in crate::certificate) fn add_upper(&mut self, atom: &Atom, value: Confidence) -> bool {
        let is_covered = self.covers(atom) && self.has_rules(atom.predicate);
        let upper = self.predicates[atom.predicate.index()]
            .upper
            .entry(&atom.ground_args().unwrap_or_default());
        std::mem::replace(upper, Order::Truth.join(*upper, value)).is_false() && is_covered
    }

    /// Raises the lower bound of a ground atom.
    pub(in crate::certificate) fn add_lower(&mut self, atom: &Atom, value: Confidence) {
        let lower = self.predicates[atom.predicate.index()]
            .lower
            .entry(&atom.ground_args().unwrap_or_default());
        *lower = Order::Truth.join(*lower, value);
    }

    pub(in crate::certificate) fn forget_lower(&mut self) {
        self.predicates.iter_mut().for_each(|values| values.lower = AtomMap::default());
    }

    /// The atoms that match and may be true, with their upper bounds. `None` if no call covers
    /// them.
    pub(in crate::certificate) fn upper_matches(
        &self,
        atom: &Atom,
    ) -> Option<Vec<(&[Symbol], Confidence)>> {
        if !self.has_rules(atom.predicate) {
            return Some(self.stated_matches(atom));
        }
        self.covers(atom).then(|| self.predicates[atom.predicate.index()].upper.matches(atom))
    }

    /// The atoms that match and are proved, with their lower bounds.
    pub(super) fn lower_matches(&self, atom: &Atom) -> Vec<(&[Symbol], Confidence)> {
        if !self.has_rules(atom.predicate) {
            return self.stated_matches(atom);
        }
        self.predicates[atom.predicate.index()].lower.matches(atom)
    }

    fn disjoin(&self, predicate: PredicateId, rows: Vec<(&[Symbol], Confidence)>) -> Confidence {
        disjoin(rows.into_iter().map(|(_, value)| value), self.program.predicate(predicate).or_mode)
    }

    /// An upper bound on the disjunction of the atoms that match.
    pub(in crate::certificate) fn upper(&self, atom: &Atom) -> Option<Confidence> {
        Some(self.disjoin(atom.predicate, self.upper_matches(atom)?))
    }

    /// A lower bound on the disjunction of the atoms that match.
    pub(in crate::certificate) fn lower(&self, atom: &Atom) -> Confidence {
        self.disjoin(atom.predicate, self.lower_matches(atom))
    }
}
