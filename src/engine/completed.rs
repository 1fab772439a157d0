//! The completed tables by ground atom, and the instances of the clauses that derive one.
//!
//! Resolution stores no derivation under `or=pc`. Given an atom, a join from its head backwards
//! over the final answers finds them all, because resolution has called every atom that one can
//! use. Where it took a shortcut, `chains` and the links of a transitive predicate fill the gaps.

use std::sync::{Arc, OnceLock};

use hashbrown::HashSet;

use super::backward::{Backward, Inverse, Report};
use super::call::{Call, Positions};
use super::catalog::{Catalog, cached};
use super::chains::Ways;
use super::forest::{Forest, Route};
use super::join::Regard;
use super::plan::{Factored, Origin, Target};
use super::relation::{Matches, Relation, sorted_order};
use crate::confidence::{Confidence, Enclosure, Mode};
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

    /// Gives a predicate the atoms between, for its tables that took a shortcut. Those beneath it must
    /// have theirs already. With `wanted`, only those answers are to be proved.
    pub(super) fn fill_gaps(
        &self,
        id: PredicateId,
        wanted: Option<&[&Atom]>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let (program, written) = (self.program(), self.catalog.clauses(id));
        let target = |callee: PredicateId| Target::Stored(self.relation(callee).clone());
        let (planner, profile) = (self.catalog.planner(&target), self.catalog.profile());
        let mut atoms = Rows::new(program.predicate(id).arity);
        let links =
            profile.transitivity(id).map(|it| it.links(program, written)).unwrap_or_default();
        for plan in links.iter().filter_map(|link| planner.plan(link, Positions::NONE)) {
            self.join(meter)
                .conclusions(&plan, &[], &mut |args, value| atoms.push(&args, value))?;
        }
        let wanted: Option<HashSet<_>> =
            wanted.and_then(|all| all.iter().map(|goal| goal.ground_args()).collect());
        for (call, _) in self.forest.shortcuts(id).filter(|(_, route)| *route == Route::Factored) {
            let plans = Factored::new(planner, written, profile.pivots(id), &call);
            let Some((plans, answers)) = plans.zip(self.forest.select(&call)) else { continue };
            let is_wanted =
                |&row: &usize| wanted.as_ref().is_none_or(|it| it.contains(answers.rows.args(row)));
            let (rows, join) =
                (answers.iter().filter(is_wanted).collect::<Vec<_>>(), &mut self.join(meter));
            if !rows.is_empty() {
                self.catalog.tuning.uses("chains of a factored call");
                Ways::new(&call, &plans, join)?.add_chains(&answers, &rows, &mut atoms, join)?;
            }
        }
        let mut rows =
            atoms.select((0..atoms.len()).filter(|&row| !self.has_table(id, atoms.args(row))));
        self.forest.rows(id).for_each(|more| rows.append(more));
        let join = |_: &[Symbol], a: Enclosure, b| a.or(b, Mode::PositiveCorrelation);
        _ = self.relations[id.index()]
            .set(Arc::new(Relation::new(&rows, &sorted_order(&rows), join).skewed()));
        Ok(())
    }

    fn has_table(&self, predicate: PredicateId, args: &[Symbol]) -> bool {
        self.forest.covers(&Call { predicate, bound: Positions::all(args.len()), key: args.into() })
    }

    /// Whether an atom only fills a gap, and so can have more confidence than it has here.
    pub(crate) fn is_partial(&self, atom: AtomId) -> bool {
        self.program().component_of(atom.predicate).recursive
            && !self.has_table(atom.predicate, self.args(atom))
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
            Arc::new(Relation::new(&rows, &sorted_order(&rows), |_, first, _| first))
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
