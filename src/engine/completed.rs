//! The completed tables by ground atom, and the instances of the clauses that derive one.
//!
//! Resolution stores no derivation under `or=pc`. Given an atom, a join from its head backwards
//! over the final answers finds them all, because resolution has called every atom that one can
//! use.

use std::sync::{Arc, OnceLock};

use super::call::{Call, Positions};
use super::catalog::{Catalog, cached};
use super::forest::Forest;
use super::join::{Cursor, Join, Regard};
use super::plan::{Callee, Origin, Pattern, Plan, Target};
use super::relation::{Matches, Relation, sorted_order};
use crate::confidence::{Confidence, Enclosure};
use crate::limits::{Meter, Stop};
use crate::program::{Atom, PredicateId, Program, Rows, RuleId, Source, Symbol, Undefined};

/// A ground atom in a [`Completed`] view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct AtomId {
    pub(crate) predicate: PredicateId,
    /// Counts from 0 within the predicate, in the order of the arguments.
    pub(crate) row: u32,
}

/// Takes a rule, the value of each of its variables, and at the position of each positive literal
/// the [`AtomId::row`] that it has matched.
type Report<'r> = &'r mut dyn FnMut(RuleId, &[Symbol], &[u32]);

/// The final confidence of every atom that the solved goals depend on.
pub(crate) struct Completed<'e> {
    catalog: &'e Catalog,
    forest: &'e Forest,
    regard: Regard,
    relations: Vec<OnceLock<Arc<Relation>>>,
    plans: Vec<OnceLock<Arc<[Plan]>>>,
}

impl<'e> Completed<'e> {
    pub(super) fn new(catalog: &'e Catalog, forest: &'e Forest, regard: Regard) -> Self {
        let count = catalog.program.predicate_ids().len();
        let (relations, plans) = (vec![OnceLock::new(); count], vec![OnceLock::new(); count]);
        Self { catalog, forest, regard, relations, plans }
    }

    pub(crate) fn program(&self) -> &'e Program {
        &self.catalog.program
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

    /// The facts that state an atom, in the program's order.
    pub(crate) fn facts(&self, atom: AtomId) -> impl Iterator<Item = Source> {
        let (predicate, stored) = (atom.predicate, self.catalog.stored(atom.predicate));
        let rows = stored.facts(self.program().predicate(predicate), self.args(atom));
        rows.map(move |row| Source::Fact { predicate, row })
    }

    /// Reports each instance of a rule that has this head and no false literal.
    pub(crate) fn instances(
        &self,
        atom: AtomId,
        meter: &mut Meter,
        report: Report<'_>,
    ) -> Result<(), Stop> {
        let mut join =
            Backward { completed: self, frame: Vec::new(), rows: Vec::new(), meter, report };
        for plan in self.plans(atom.predicate) {
            join.meter.tick()?;
            if plan.enter(self.args(atom), &mut join.frame) {
                join.rows.resize(plan.instructions.len(), 0);
                join.advance(Cursor::start(plan), plan.confidence)?;
            }
        }
        Ok(())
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

    /// A plan for each clause with a body, with the whole head bound and every body atom stored.
    fn plans(&self, predicate: PredicateId) -> &[Plan] {
        if self.catalog.is_stored(predicate) {
            return &[];
        }
        cached::<Arc<[Plan]>>(&self.plans[predicate.index()], || {
            let head = Positions::all(self.program().predicate(predicate).arity);
            let target = |callee: PredicateId| Target::Stored(self.relation(callee).clone());
            let clauses = self.catalog.clauses(predicate).iter();
            let rules = clauses.filter(|clause| clause.origin != Origin::Facts);
            rules.filter_map(|clause| self.catalog.planner(&target).plan(clause, head)).collect()
        })
    }
}

/// A join from the head of a rule to its body.
struct Backward<'c, 'r> {
    completed: &'c Completed<'c>,
    frame: Vec<Symbol>,
    rows: Vec<u32>,
    meter: &'r mut Meter,
    report: Report<'r>,
}

impl<'c> Join<'c, 'c> for Backward<'c, '_> {
    fn frame(&mut self) -> &mut [Symbol] {
        &mut self.frame
    }

    fn meter(&mut self) -> &mut Meter {
        self.meter
    }

    fn program(&self) -> &'c Program {
        self.completed.program()
    }

    fn regard(&self) -> Regard {
        self.completed.regard
    }

    fn call(
        &mut self,
        _: Cursor<'c>,
        _: Callee,
        _: &Pattern,
        _: Confidence,
    ) -> Result<Option<Matches<'c>>, Stop> {
        unreachable!("these plans read every predicate as a stored relation")
    }

    fn assume(&mut self, at: Cursor<'c>, value: Confidence, _: Enclosure) -> Result<(), Stop> {
        self.advance(at.next(), value)
    }

    /// Resolution has warned of it.
    fn undefined(&mut self, _: Cursor<'c>, _: Undefined) -> Result<(), Stop> {
        Ok(())
    }

    /// Going backwards reads rows at random, so they are all fetched before any is needed.
    fn take_all(&mut self, _: Cursor<'c>, matches: &Matches<'_>, _: Confidence) -> bool {
        if matches.len() > 1 {
            std::hint::black_box(matches.touch());
        }
        false
    }

    fn matched(&mut self, pattern: &Pattern, row: usize) {
        if let Some(literal) = pattern.literal {
            self.rows[literal] = row as u32;
        }
    }

    fn conclude(&mut self, plan: &'c Plan, _: Confidence) {
        if let Some(rule) = plan.origin.rule(&self.frame) {
            let variables = self.completed.program().rule(rule).variables.len();
            (self.report)(rule, &self.frame[..variables], &self.rows);
        }
    }
}
