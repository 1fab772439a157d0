//! The completed tables. Their answers are final, and answer every call that they subsume.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use elsa::sync::FrozenMap;
use hashbrown::{HashMap, HashSet};

use super::call::{Call, Key, Positions};
use super::relation::{Index, Matches};
use crate::program::{Notices, PredicateId, Rows};

/// How a table was completed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Route {
    /// By resolving its call, so every call that its rules make has a table too.
    Resolved,
    /// From one call for each constant that could stand at some position at the time.
    Split,
    /// With no tables for the calls between.
    Factored,
    /// With transitivity made linear, and so with no tables for the links.
    Linear,
}

#[derive(Clone, Default)]
pub(super) struct Forest {
    /// For each predicate, from the most specific to the most general.
    sets: Vec<Vec<Arc<TableSet>>>,
    /// What was noticed while tables were completed. It goes when the predicate is forgotten.
    notices: BTreeMap<PredicateId, Notices>,
    /// Whether some limit may not be enclosed as closely as floats allow.
    pub(super) has_loose_limits: bool,
}

/// The tables of one predicate that bind the same positions, with their answers end to end.
#[derive(Clone)]
struct TableSet {
    predicate: PredicateId,
    bound: Positions,
    tables: HashMap<Key, Range<usize>>,
    /// The tables that were not [`Route::Resolved`].
    shortcuts: Vec<(Key, Route)>,
    rows: Arc<Rows>,
    /// For a table that answers more specific calls: by its first row and the further positions.
    indexes: FrozenMap<(usize, Positions), Arc<Index>>,
}

impl TableSet {
    fn new(predicate: PredicateId, bound: Positions, arity: usize) -> Self {
        Self {
            predicate,
            bound,
            tables: HashMap::new(),
            shortcuts: Vec::new(),
            rows: Arc::new(Rows::new(arity)),
            indexes: FrozenMap::new(),
        }
    }

    fn call(&self, key: &Key) -> Call {
        Call { predicate: self.predicate, bound: self.bound, key: key.clone() }
    }

    #[inline]
    fn table(&self, call: &Call) -> Option<Range<usize>> {
        if self.bound == call.bound {
            self.tables.get(&call.key).cloned()
        } else if self.bound.is_subset(call.bound) {
            self.tables.get(&call.bound.narrow(&call.key, self.bound)).cloned()
        } else {
            None
        }
    }

    fn narrow(&self, table: Range<usize>, call: &Call) -> Matches<'_> {
        let further = call.bound.minus(self.bound);
        if further.is_empty() || table.is_empty() {
            return Matches::range(&self.rows, table);
        }
        let id = (table.start, further);
        let index = self.indexes.get(&id).unwrap_or_else(|| {
            self.indexes.insert(id, Arc::new(Index::new(&self.rows, table, further)))
        });
        index.find(&self.rows, call.bound.narrow(&call.key, further).into_iter())
    }

    /// Returns whether the table is new.
    fn insert(&mut self, key: Key, answers: Rows) -> bool {
        let start = self.rows.len();
        let is_new = self.tables.try_insert(key, start..start + answers.len()).is_ok();
        if is_new && start == 0 {
            self.rows = Arc::new(answers);
        } else if is_new {
            Arc::make_mut(&mut self.rows).append(&answers);
        }
        is_new
    }

    /// A copy with the tables that pass `keep`.
    fn filtered(&self, keep: impl Fn(&Key) -> bool) -> Self {
        let mut kept = Self::new(self.predicate, self.bound, self.rows.arity());
        let mut tables: Vec<_> = self.tables.iter().filter(|(key, _)| keep(key)).collect();
        tables.sort_unstable_by_key(|(_, rows)| rows.start);
        for (key, rows) in tables {
            kept.insert(key.clone(), self.rows.select(rows.clone()));
        }
        kept.shortcuts.extend(self.shortcuts.iter().filter(|(key, _)| keep(key)).cloned());
        kept
    }
}

impl Forest {
    #[inline]
    fn sets(&self, predicate: PredicateId) -> impl Iterator<Item = &TableSet> {
        self.sets.get(predicate.index()).map_or(&[][..], Vec::as_slice).iter().map(|set| &**set)
    }

    pub(super) fn covers(&self, call: &Call) -> bool {
        self.sets(call.predicate).any(|set| set.table(call).is_some())
    }

    /// The answers to `call`, if a completed table subsumes it.
    #[inline]
    pub(super) fn select(&self, call: &Call) -> Option<Matches<'_>> {
        self.sets(call.predicate).find_map(|set| Some(set.narrow(set.table(call)?, call)))
    }

    /// Each table that subsumes `call`, with the answers that it has for it.
    pub(super) fn covering(&self, call: &Call) -> impl Iterator<Item = (Call, Matches<'_>)> {
        self.sets(call.predicate).filter_map(|set| {
            let matches = set.narrow(set.table(call)?, call);
            Some((call.widen(set.bound), matches))
        })
    }

    pub(super) fn tables(&self, predicate: PredicateId) -> usize {
        self.sets(predicate).map(|set| set.tables.len()).sum()
    }

    /// The calls of all tables of a predicate, in no fixed order.
    pub(super) fn calls(&self, predicate: PredicateId) -> impl Iterator<Item = Call> {
        self.sets(predicate).flat_map(|set| set.tables.keys().map(|key| set.call(key)))
    }

    /// The tables that were not simply resolved, in the order in which they were completed.
    pub(super) fn shortcuts(&self, predicate: PredicateId) -> impl Iterator<Item = (Call, Route)> {
        self.sets(predicate)
            .flat_map(|set| set.shortcuts.iter().map(|(key, route)| (set.call(key), *route)))
    }

    /// The answers of all tables of a predicate. An atom can be in several.
    pub(super) fn rows(&self, predicate: PredicateId) -> impl Iterator<Item = &Arc<Rows>> {
        self.sets(predicate).map(|set| &set.rows)
    }

    pub(super) fn notices(&self) -> impl Iterator<Item = (PredicateId, &Notices)> {
        self.notices.iter().map(|(&predicate, notices)| (predicate, notices))
    }

    pub(super) fn add_notices(&mut self, predicate: PredicateId, notices: &Notices) {
        if !notices.is_empty() {
            self.notices.entry(predicate).or_default().merge(notices);
        }
    }

    pub(super) fn insert(
        &mut self,
        Call { predicate, bound, key }: Call,
        answers: Rows,
        route: Route,
    ) {
        self.sets.resize_with(self.sets.len().max(predicate.index() + 1), Vec::new);
        let sets = &mut self.sets[predicate.index()];
        let at = sets.iter().position(|set| set.bound == bound).unwrap_or_else(|| {
            let at = sets.partition_point(|set| set.bound.len() >= bound.len());
            sets.insert(at, Arc::new(TableSet::new(predicate, bound, answers.arity())));
            at
        });
        let set = Arc::make_mut(&mut sets[at]);
        if set.insert(key.clone(), answers) && route != Route::Resolved {
            set.shortcuts.push((key, route));
        }
    }

    /// The caller must also forget every table that may have read these.
    pub(super) fn forget_tables(&mut self, calls: &HashSet<Call>) {
        let touched: BTreeSet<_> = calls.iter().map(|call| (call.predicate, call.bound)).collect();
        for (predicate, bound) in touched {
            for set in self.sets[predicate.index()].iter_mut().filter(|set| set.bound == bound) {
                *set = Arc::new(set.filtered(|key| !calls.contains(&set.call(key))));
            }
        }
    }

    /// The caller must also forget the predicates above this one.
    pub(super) fn forget_predicate(&mut self, predicate: PredicateId) {
        self.sets.get_mut(predicate.index()).map(Vec::clear);
        self.notices.remove(&predicate);
    }
}
