//! The completed tables by ground atom, and the instances of the clauses that derive one.
//!
//! Resolution stores no derivation under `or=pc`. Given an atom, a join from its head backwards
//! over the final answers finds them all, because resolution has called every atom that one can
//! use. Where it took a shortcut, `gaps` adds what is missing.

mod backward;
mod chains;
mod gaps;

use std::sync::{Arc, OnceLock};

use self::backward::{Backward, Inverse, Report};
use super::call::Call;
use super::catalog::{Catalog, cached};
use super::forest::{Forest, Route};
use super::join::Regard;
use super::plan::{Origin, Target};
use super::relation::{Matches, Relation};
use crate::confidence::{Confidence, Enclosure};
use crate::limits::{Meter, Stop};
use crate::program::{Atom, PredicateId, Program, Rows, Source, Symbol};
use crate::tuning::Tuning;

/// A ground atom in a [`Completed`] view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct AtomId {
    pub(crate) predicate: PredicateId,
    /// Counts from 0 within the predicate, in the order of the arguments.
    pub(crate) row: u32,
}

/// Which derivations of the goals a view must have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Coverage {
    /// A best one for each bound.
    Witnesses,
    /// All, but for the other bracketings of a transitive chain.
    Routes,
    Everything,
}

impl Coverage {
    /// Whether a table that was completed so can be part of such a view.
    pub(super) fn allows(self, route: Route) -> bool {
        match route {
            Route::Resolved | Route::Split => true,
            Route::Linear => self != Coverage::Everything,
            Route::Factored => self == Coverage::Witnesses,
        }
    }
}

/// The final confidence of every atom that the solved goals depend on.
#[derive(Clone)]
pub(crate) struct Completed<'e> {
    catalog: &'e Catalog,
    forest: &'e Forest,
    regard: Regard,
    relations: Vec<OnceLock<Arc<Relation>>>,
    clauses: Vec<OnceLock<Arc<[Inverse]>>>,
}

impl<'e> Completed<'e> {
    pub(super) fn new(catalog: &'e Catalog, forest: &'e Forest, regard: Regard) -> Self {
        let count = catalog.program.predicate_ids().len();
        let (relations, clauses) = (vec![OnceLock::new(); count], vec![OnceLock::new(); count]);
        Self { catalog, forest, regard, relations, clauses }
    }

    pub(crate) fn program(&self) -> &'e Program {
        &self.catalog.program
    }

    pub(crate) fn tuning(&self) -> &'e Tuning {
        &self.catalog.tuning
    }

    fn join<'c, 'r>(&'c self, meter: &'r mut Meter) -> Backward<'c, 'r> {
        Backward { program: self.program(), regard: self.regard, meter, frame: Vec::new() }
    }

    /// The atoms that agree with `pattern` wherever it has a constant, in order. It lacks those
    /// that are false, and those on which no solved goal depends.
    pub(crate) fn matching(&self, pattern: &Atom) -> impl Iterator<Item = AtomId> + use<'_> {
        let predicate = pattern.predicate;
        self.select(pattern).iter().map(move |row| AtomId { predicate, row: row as u32 })
    }

    pub(crate) fn args(&self, atom: AtomId) -> &[Symbol] {
        self.relation(atom.predicate).sorted_rows().args(atom.row as usize)
    }

    pub(crate) fn enclosure(&self, atom: AtomId) -> Enclosure {
        self.relation(atom.predicate).sorted_rows().enclosure(atom.row as usize)
    }

    /// The confidence that no atom which matches `pattern` holds.
    pub(crate) fn negation(&self, pattern: &Atom) -> Enclosure {
        if self.regard == Regard::IgnoringNegation {
            return Enclosure::exact(Confidence::TRUE);
        }
        self.select(pattern).negation(self.program().predicate(pattern.predicate).or_mode)
    }

    /// The facts that state an atom, in the program's order, each with its own confidence.
    pub(crate) fn facts(&self, atom: AtomId) -> impl Iterator<Item = (Source, Confidence)> {
        let (id, stored) = (atom.predicate, self.catalog.stored(atom.predicate));
        let predicate = self.program().predicate(id);
        let sole =
            self.catalog.is_stored(id).then(|| stored.sole_fact(atom.row as usize)).flatten();
        let all = sole.is_none().then(|| stored.facts(predicate, self.args(atom)));
        let all = all.into_iter().flatten().map(|row| (row, predicate.facts.get(row).confidence));
        let facts = sole.map(|row| (row, self.enclosure(atom).lower)).into_iter().chain(all);
        facts.map(move |(row, own)| (Source::Fact { predicate: id, row }, own))
    }

    /// Reports each instance of a rule that has this head and no false literal.
    pub(crate) fn instances(
        &self,
        atom: AtomId,
        meter: &mut Meter,
        report: Report<'_>,
    ) -> Result<(), Stop> {
        // A link needs no other derivation: a better chain stands in the table that uses it.
        let transitivity = self.catalog.profile().transitivity(atom.predicate);
        let skipped =
            transitivity.filter(|_| self.is_partial(atom)).map_or(&[][..], |it| &it.joins);
        let is_wanted =
            |clause: &&Inverse| !skipped.iter().any(|&rule| clause.origin() == Origin::Rule(rule));
        let (mut join, clauses) = (self.join(meter), self.clauses(atom.predicate).iter());
        clauses
            .filter(is_wanted)
            .try_for_each(|clause| join.instances(clause, self.args(atom), report))
    }

    fn select(&self, pattern: &Atom) -> Matches<'_> {
        let call = Call::of(pattern);
        self.relation(call.predicate).select(call.bound, &call.key)
    }

    fn relation(&self, predicate: PredicateId) -> &Arc<Relation> {
        cached(&self.relations[predicate.index()], || {
            if self.catalog.is_stored(predicate) {
                return self.catalog.stored(predicate).relation.flattened();
            }
            let mut tables = self.forest.rows(predicate);
            let empty = || Arc::new(Rows::new(self.program().predicate(predicate).arity));
            let mut rows = tables.next().cloned().unwrap_or_else(empty);
            tables.for_each(|more| Arc::make_mut(&mut rows).append(more));
            // Tables that share an atom agree on it, apart from rounding.
            Arc::new(Relation::new(&rows, |_, first, _| first))
        })
    }

    /// Each clause with a body, planned with every atom of that body stored.
    fn clauses(&self, predicate: PredicateId) -> &[Inverse] {
        cached::<Arc<[Inverse]>>(&self.clauses[predicate.index()], || {
            let arity = self.program().predicate(predicate).arity;
            let target = |callee: PredicateId| Target::Stored(self.relation(callee).clone());
            let clauses =
                (!self.catalog.is_stored(predicate)).then(|| self.catalog.clauses(predicate));
            let inverse = |clause| Inverse::new(self.catalog.planner(&target), clause, arity);
            clauses.into_iter().flatten().filter_map(inverse).collect()
        })
    }
}
