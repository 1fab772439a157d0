//! The completed tables. Their answers are final, and answer every call that they subsume.

use std::ops::Range;
use std::sync::Arc;

use elsa::sync::FrozenMap;
use hashbrown::HashMap;

use super::call::{Call, Key, Positions};
use super::index::{Index, Selection};
use crate::program::{PredicateId, Rows};

#[derive(Clone)]
pub(super) struct Forest {
    /// For each predicate, its shelves from the most specific to the most general.
    shelves: Vec<Vec<Arc<Shelf>>>,
}

/// The completed tables of one predicate that bind the same positions, one after another.
struct Shelf {
    bound: Positions,
    tables: HashMap<Key, Range<usize>>,
    rows: Arc<Rows>,
    /// For a table that answers more specific calls: by its first row and the further positions.
    indexes: FrozenMap<(usize, Positions), Box<Index>>,
}

impl Clone for Shelf {
    fn clone(&self) -> Self {
        Self {
            bound: self.bound,
            tables: self.tables.clone(),
            rows: self.rows.clone(),
            indexes: FrozenMap::new(),
        }
    }
}

impl Shelf {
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

    fn narrow(&self, table: Range<usize>, call: &Call) -> Selection<'_> {
        let further = call.bound.minus(self.bound);
        if further.is_empty() || table.is_empty() {
            return Selection::range(&self.rows, table);
        }
        let id = (table.start, further);
        let index = self.indexes.get(&id);
        let index = index.unwrap_or_else(|| {
            self.indexes.insert(id, Box::new(Index::new(&self.rows, table, further)))
        });
        index.find(&self.rows, call.bound.narrow(&call.key, further).into_iter())
    }
}

impl Forest {
    pub(super) fn new(predicates: usize) -> Self {
        Self { shelves: vec![Vec::new(); predicates] }
    }

    #[inline]
    fn find(&self, call: &Call) -> Option<(&Shelf, Range<usize>)> {
        self.shelves[call.predicate.index()]
            .iter()
            .find_map(|shelf| Some((&**shelf, shelf.table(call)?)))
    }

    pub(super) fn tables(&self, predicate: PredicateId) -> usize {
        self.shelves[predicate.index()].iter().map(|shelf| shelf.tables.len()).sum()
    }

    pub(super) fn covers(&self, call: &Call) -> bool {
        self.find(call).is_some()
    }

    /// The answers to `call`, if a completed table subsumes it.
    #[inline]
    pub(super) fn select(&self, call: &Call) -> Option<Selection<'_>> {
        self.find(call).map(|(shelf, table)| shelf.narrow(table, call))
    }

    pub(super) fn insert(&mut self, call: Call, answers: Rows) {
        let shelves = &mut self.shelves[call.predicate.index()];
        let at = shelves.iter().position(|shelf| shelf.bound == call.bound).unwrap_or_else(|| {
            let at = shelves.partition_point(|shelf| shelf.bound.len() >= call.bound.len());
            let rows = Arc::new(Rows::new(answers.arity()));
            shelves.insert(
                at,
                Arc::new(Shelf {
                    bound: call.bound,
                    tables: HashMap::new(),
                    rows,
                    indexes: FrozenMap::new(),
                }),
            );
            at
        });
        let shelf = Arc::make_mut(&mut shelves[at]);
        let start = shelf.rows.len();
        if shelf.tables.try_insert(call.key, start..start + answers.len()).is_err() {
            return;
        }
        if start == 0 {
            shelf.rows = Arc::new(answers);
        } else {
            Arc::make_mut(&mut shelf.rows).append(&answers);
        }
    }

    pub(super) fn forget(&mut self, predicate: PredicateId) {
        self.shelves[predicate.index()].clear();
    }

    /// The answers of all tables of a predicate. An atom can be in several.
    pub(super) fn rows(&self, predicate: PredicateId) -> impl Iterator<Item = &Arc<Rows>> {
        self.shelves[predicate.index()].iter().map(|shelf| &shelf.rows)
    }

    /// The calls of all tables of a predicate, in a fixed order.
    pub(super) fn calls(&self, predicate: PredicateId) -> Vec<Call> {
        let mut calls: Vec<Call> = self.shelves[predicate.index()]
            .iter()
            .flat_map(|shelf| {
                shelf.tables.keys().map(|key| Call {
                    predicate,
                    bound: shelf.bound,
                    key: key.clone(),
                })
            })
            .collect();
        calls.sort_unstable_by(|a, b| (a.bound, &a.key).cmp(&(b.bound, &b.key)));
        calls
    }
}
