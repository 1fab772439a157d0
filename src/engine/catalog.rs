//! What the engine derives from a program before it has any answer: relations, clauses and plans.
//!
//! Each is made when first needed, by whichever thread needs it, and never changes afterwards.

use std::sync::{Arc, OnceLock};

use elsa::sync::FrozenMap;

use super::call::{Call, Positions};
use super::index::sorted_order;
use super::plan::{Clause, Factored, Plan, Profile, Target, clauses_of};
use super::relation::Relation;
use crate::program::{Notices, PredicateId, Program, Source, Symbol, breaks_exclusion};

/// The plans that answer calls to one predicate with the same positions bound.
pub(super) type Procedure = [Plan];

/// The facts of one predicate, with those for the same atom disjoined.
pub(super) struct Stored {
    pub(super) relation: Arc<Relation>,
    /// The program's rows, sorted by their arguments.
    order: Vec<u32>,
}

pub(super) struct Catalog<'p> {
    pub(super) program: &'p Program,
    pub(super) profile: Arc<Profile>,
    pub(super) notices: Notices,
    /// The clauses and rows to act as if without.
    removed: Vec<Source>,
    stored: Vec<OnceLock<Arc<Stored>>>,
    clauses: Vec<OnceLock<Arc<[Clause]>>>,
    procedures: FrozenMap<(PredicateId, Positions), Box<Procedure>>,
    factored: FrozenMap<(PredicateId, Positions), Box<Option<Factored>>>,
}

/// Like `get_or_init`, but `make` can use the thread pool: no thread ever waits for another here.
pub(super) fn cached<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let made = make();
        cell.get_or_init(|| made)
    })
}

impl<'p> Catalog<'p> {
    pub(super) fn new(program: &'p Program) -> Self {
        let predicates = program.predicate_ids().len();
        Self {
            program,
            profile: Arc::new(Profile::new(program)),
            notices: Notices::default(),
            removed: Vec::new(),
            stored: vec![OnceLock::new(); predicates],
            clauses: vec![OnceLock::new(); predicates],
            procedures: FrozenMap::new(),
            factored: FrozenMap::new(),
        }
    }

    /// The catalog of the program less `source`, which helps to define `predicate`.
    pub(super) fn without(&self, source: Source, predicate: PredicateId) -> Self {
        let (mut stored, mut clauses) = (self.stored.clone(), self.clauses.clone());
        if matches!(source, Source::Fact { .. }) {
            stored[predicate.index()].take();
        }
        clauses[predicate.index()].take();
        Self {
            program: self.program,
            profile: self.profile.clone(),
            notices: Notices::default(),
            removed: [&self.removed[..], &[source]].concat(),
            stored,
            clauses,
            procedures: FrozenMap::new(),
            factored: FrozenMap::new(),
        }
    }

    /// Whether the predicate has no rules, and so needs no tables.
    pub(super) fn is_stored(&self, predicate: PredicateId) -> bool {
        self.program.predicate(predicate).rules.is_empty()
    }

    pub(super) fn stored(&self, predicate: PredicateId) -> &Stored {
        cached::<Arc<Stored>>(&self.stored[predicate.index()], || {
            let definition = self.program.predicate(predicate);
            let mut order = sorted_order(definition.facts.rows());
            if !self.removed.is_empty() {
                order.retain(|&row| !self.removed.contains(&Source::Fact { predicate, row }));
            }
            let relation = Relation::new(definition.facts.rows(), &order, |args, a, b| {
                if breaks_exclusion(definition.or_mode, a.lower, b.lower) {
                    self.notices.not_exclusive(predicate, args);
                }
                a.or(b, definition.or_mode)
            });
            Arc::new(Stored { relation: Arc::new(relation), order })
        })
    }

    /// The facts that state one atom, in the program's order.
    pub(super) fn facts_for(
        &self,
        predicate: PredicateId,
        args: &[Symbol],
    ) -> impl Iterator<Item = Source> {
        let (rows, Stored { relation, order }) =
            (self.program.predicate(predicate).facts.rows(), self.stored(predicate));
        // The relation is these rows less the repeated and the false ones, which narrows the
        // search.
        let row = relation.select(Positions::all(args.len()), args).iter().next();
        let window =
            row.map_or(0..order.len(), |row| row..row + order.len() - relation.rows().len());
        let first =
            window.start + order[window].partition_point(|&row| rows.args(row as usize) < args);
        let equal = order[first..].iter().take_while(move |&&row| rows.args(row as usize) == args);
        equal.map(move |&row| Source::Fact { predicate, row })
    }

    pub(super) fn clauses(&self, predicate: PredicateId) -> &[Clause] {
        cached::<Arc<[Clause]>>(&self.clauses[predicate.index()], || {
            let rules = self.program.predicate(predicate).rules.iter().copied();
            let rules = rules.filter(|&rule| !self.removed.contains(&Source::Rule(rule)));
            clauses_of(self.program, predicate, &self.stored(predicate).relation, rules).into()
        })
    }

    pub(super) fn procedure(&self, call: &Call) -> &Procedure {
        let (predicate, bound) = (call.predicate, call.bound);
        self.procedures.get(&(predicate, bound)).unwrap_or_else(|| {
            let target = |callee: PredicateId| self.target(predicate, callee);
            let plans = self
                .clauses(predicate)
                .iter()
                .map(|clause| Plan::new(self.program, clause, bound, &target));
            self.procedures.insert((predicate, bound), plans.collect())
        })
    }

    pub(super) fn factored(&self, call: &Call) -> Option<&Factored> {
        let key = (call.predicate, call.bound);
        self.factored
            .get(&key)
            .unwrap_or_else(|| self.factored.insert(key, Box::new(Factored::new(self, call))))
            .as_ref()
    }

    pub(super) fn target(&self, caller: PredicateId, callee: PredicateId) -> Target {
        if self.is_stored(callee) {
            return Target::Stored(self.stored(callee).relation.clone());
        }
        let recursive =
            self.program.predicate(caller).component == self.program.predicate(callee).component;
        Target::Tabled { recursive, size: self.profile.size(callee) }
    }
}
