//! What the engine derives from a program before it has any answer: relations, clauses and plans.
//!
//! Each is made when first needed, by whichever thread needs it. Clones of a catalog share it until
//! one of them changes something that it was made from.

use std::sync::{Arc, OnceLock};

use elsa::sync::FrozenMap;

use super::call::{Call, Key, Positions};
use super::plan::{Clause, Factored, Plan, Planner, Profile, Target, clauses_of};
use super::stored::Stored;
use crate::program::{Atom, Notices, PredicateId, Program};
use crate::syntax::Goal;
use crate::tuning::Tuning;

#[derive(Clone)]
pub(super) struct Catalog {
    pub(super) program: Program,
    pub(super) tuning: Tuning,
    profile: Arc<OnceLock<Profile>>,
    /// One of each for every predicate.
    stored: Vec<Arc<OnceLock<Stored>>>,
    compiled: Vec<Arc<Compiled>>,
    /// The catalog that makes no rule linear. It is `None` in that one.
    as_written: Option<Arc<OnceLock<Catalog>>>,
}

/// The clauses of one predicate, and their plans for each set of positions that a call binds.
#[derive(Default)]
struct Compiled {
    clauses: OnceLock<Vec<Clause>>,
    procedures: FrozenMap<Positions, Box<[Plan]>>,
    factored: FrozenMap<Positions, Box<Option<Factored>>>,
}

/// How a program differs from the one before.
#[derive(Default)]
pub(super) struct Difference {
    /// Those whose rules or modes have changed, or very many of whose facts.
    pub(super) predicates: Vec<PredicateId>,
    /// The ground atoms of other predicates that have gained or lost a fact.
    pub(super) atoms: Vec<Call>,
}

/// Like `get_or_init`, but `make` can use the thread pool: no thread ever waits for another here.
pub(super) fn cached<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let made = make();
        cell.get_or_init(|| made)
    })
}

impl Catalog {
    pub(super) fn new(program: Program, tuning: Tuning) -> Self {
        let mut catalog = Self {
            program,
            tuning,
            profile: Arc::default(),
            stored: Vec::new(),
            compiled: Vec::new(),
            as_written: Some(Arc::default()),
        };
        catalog.add_new_predicates();
        catalog
    }

    /// It shares the relations, and has plans of its own.
    pub(super) fn as_written(&self) -> &Self {
        let Some(cell) = &self.as_written else { return self };
        let is_linear = |id| self.profile().transitivity(id).is_some();
        if !self.program.predicate_ids().any(is_linear) {
            return self;
        }
        let compiled = self.compiled.iter().map(|_| Arc::default());
        cell.get_or_init(|| Self {
            profile: Arc::default(),
            compiled: compiled.collect(),
            as_written: None,
            ..self.clone()
        })
    }

    /// Follows any change to the program.
    fn add_new_predicates(&mut self) {
        self.as_written = self.as_written.as_ref().map(|_| Arc::default());
        let count = self.program.predicate_ids().len();
        if count > self.stored.len() {
            self.stored.resize_with(count, Arc::default);
            self.compiled.resize_with(count, Arc::default);
            self.profile = Arc::default();
        }
    }

    pub(super) fn resolve(&mut self, goal: &Goal) -> Atom {
        let atom = self.program.resolve(goal);
        self.add_new_predicates();
        atom
    }

    /// Goes on with a changed copy of the program, and drops what was made from the changed parts.
    pub(super) fn update(&mut self, program: Program) -> Difference {
        let earlier = std::mem::replace(&mut self.program, program);
        self.add_new_predicates();
        let mut difference = Difference::default();
        for id in earlier.predicate_ids() {
            let (now, before) = (self.program.predicate(id), earlier.predicate(id));
            let room = self
                .stored_if_built(id)
                .map_or(0, |stored| stored.room_for_changes(before, &self.tuning));
            let changed = now.facts.changes_since(&before.facts).take(room + 1);
            let mut atoms: Vec<Key> = changed.map(|row| now.facts.get(row).args.into()).collect();
            let is_rebuilt = atoms.len() > room || now.or_mode != before.or_mode;
            if is_rebuilt || !self.program.has_same_rules(&earlier, id) {
                difference.predicates.push(id);
            }
            if is_rebuilt {
                self.stored[id.index()] = Arc::default();
            } else if !atoms.is_empty() {
                self.tuning.uses("patch");
                atoms.sort_unstable();
                atoms.dedup();
                self.stored[id.index()] = Arc::new(self.stored(id).patched(id, now, &atoms).into());
                let bound = Positions::all(now.arity);
                difference.atoms.extend(atoms.into_iter().map(|key| Call {
                    predicate: id,
                    bound,
                    key,
                }));
            }
        }
        let with_atoms = difference.atoms.iter().map(|atom| atom.predicate);
        for id in self.program.dependents(difference.predicates.iter().copied().chain(with_atoms)) {
            self.compiled[id.index()] = Arc::default();
        }
        if earlier.is_about_worlds() != self.program.is_about_worlds() {
            // That decides which rules are made linear.
            difference.predicates.extend(earlier.predicate_ids());
            self.compiled.fill_with(Arc::default);
        }
        if !difference.predicates.is_empty() {
            self.profile = Arc::default();
        }
        difference
    }

    pub(super) fn profile(&self) -> &Profile {
        self.profile.get_or_init(|| Profile::new(&self.program, self.as_written.is_none()))
    }

    /// Whether the predicate has no rules, and so needs no tables.
    pub(super) fn is_stored(&self, predicate: PredicateId) -> bool {
        self.program.predicate(predicate).rules.is_empty()
    }

    pub(super) fn stored(&self, id: PredicateId) -> &Stored {
        cached(&self.stored[id.index()], || Stored::new(id, self.program.predicate(id)))
    }

    pub(super) fn stored_if_built(&self, id: PredicateId) -> Option<&Stored> {
        self.stored.get(id.index())?.get()
    }

    /// What was noticed in disjoining facts.
    pub(super) fn notices(&self) -> impl Iterator<Item = (PredicateId, &Notices)> {
        let built = self
            .program
            .predicate_ids()
            .filter_map(|id| Some((id, &self.stored_if_built(id)?.notices)));
        built.filter(|(_, notices)| !notices.is_empty())
    }

    pub(super) fn clauses(&self, id: PredicateId) -> &[Clause] {
        cached::<Vec<Clause>>(&self.compiled[id.index()].clauses, || {
            clauses_of(&self.program, id, &self.stored(id).relation, &self.tuning)
        })
    }

    /// The plans that answer calls to one predicate with the same positions bound.
    pub(super) fn procedure(&self, call: &Call) -> &[Plan] {
        let procedures = &self.compiled[call.predicate.index()].procedures;
        procedures.get(&call.bound).unwrap_or_else(|| {
            let target = |callee: PredicateId| self.target(call.predicate, callee);
            let planner = self.planner(&target);
            let (written, transitivity) =
                (self.clauses(call.predicate), self.profile().transitivity(call.predicate));
            let linear = transitivity.map(|it| it.linear(&self.program, written, call.bound));
            let clauses = linear.as_deref().unwrap_or(written);
            let plans = clauses.iter().filter_map(|clause| planner.plan(clause, call.bound));
            procedures.insert(call.bound, plans.collect())
        })
    }

    pub(super) fn factored(&self, call: &Call) -> Option<&Factored> {
        let factored = &self.compiled[call.predicate.index()].factored;
        let found = factored.get(&call.bound).unwrap_or_else(|| {
            let target = |callee: PredicateId| self.target(call.predicate, callee);
            let pivots = self.profile().pivots(call.predicate);
            let plans =
                Factored::new(self.planner(&target), self.clauses(call.predicate), pivots, call);
            factored.insert(call.bound, Box::new(plans))
        });
        found.as_ref()
    }

    pub(super) fn planner<'a>(&'a self, target: &'a dyn Fn(PredicateId) -> Target) -> Planner<'a> {
        Planner { program: &self.program, tuning: &self.tuning, target }
    }

    pub(super) fn target(&self, caller: PredicateId, callee: PredicateId) -> Target {
        if self.is_stored(callee) {
            return Target::Stored(self.stored(callee).relation.clone());
        }
        let recursive = self.program.are_peers(caller, callee);
        Target::Tabled { recursive, size: self.profile().size(callee) }
    }
}
