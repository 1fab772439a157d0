//! A set of ground atoms with their confidences, and the ways to look them up.
//!
//! Most atoms are `sorted` once, and get an `index` or a `filter` when one is first needed. A
//! changed relation shares all that with the original, and keeps the few changed atoms in a patch.

mod filter;
mod index;
mod order;
mod sorted;

use std::sync::Arc;

use elsa::sync::FrozenMap;

use self::filter::Filter;
pub(super) use self::index::{Index, Matches};
use self::sorted::Sorted;
use super::call::{Key, Positions};
use crate::confidence::Enclosure;
use crate::program::{Rows, Symbol};

/// Each atom occurs once, and none is false.
pub(super) struct Relation {
    sorted: Arc<Sorted>,
    patch: Option<Patch>,
}

struct Patch {
    /// Each atom that has changed, with its confidence now. That is false for one that is gone.
    changed: Sorted,
    /// The result of each lookup that has met a changed atom.
    merged: FrozenMap<(Positions, Key), Box<Matched>>,
}

struct Matched(Arc<Rows>);

/// The rows of `old`, with those of `new` in their place or between them. Both are in order.
fn overlay(old: &Matches<'_>, new: &Matches<'_>, keep: impl Fn(Enclosure) -> bool) -> Rows {
    let (mut rows, mut rest) = (Rows::new(old.rows.arity()), old.iter().peekable());
    for row in new.iter() {
        let (args, value) = (new.rows.args(row), new.rows.enclosure(row));
        while let Some(row) = rest.next_if(|&row| old.rows.args(row) < args) {
            rows.push_enclosure(old.rows.args(row), old.rows.enclosure(row));
        }
        rest.next_if(|&row| old.rows.args(row) == args);
        if keep(value) {
            rows.push_enclosure(args, value);
        }
    }
    rest.for_each(|row| rows.push_enclosure(old.rows.args(row), old.rows.enclosure(row)));
    rows
}

impl Relation {
    /// Copies rows. `merge` combines the confidences of an atom that has more than one.
    pub(super) fn new(
        rows: &Rows,
        merge: impl FnMut(&[Symbol], Enclosure, Enclosure) -> Enclosure,
    ) -> Self {
        Self::with_order(rows, |_| true, merge).0
    }

    /// The same for the rows that pass `keep`, with their numbers in the order of their arguments.
    pub(super) fn with_order(
        rows: &Rows,
        keep: impl Fn(u32) -> bool + Sync,
        merge: impl FnMut(&[Symbol], Enclosure, Enclosure) -> Enclosure,
    ) -> (Self, Vec<u32>) {
        let (sorted, order) = Sorted::merging(rows, keep, merge);
        (Self { sorted: Arc::new(sorted), patch: None }, order)
    }

    /// The relation in which the atoms of `changed`, which are in order, have those confidences.
    pub(super) fn patched(&self, changed: &Rows) -> Self {
        let mut changed = Arc::new(changed.clone());
        if let Some(patch) = &self.patch {
            let [old, new] = [patch.changed.rows(), &changed].map(Matches::all);
            changed = Arc::new(overlay(&old, &new, |_| true));
        }
        let patch = Patch { changed: Sorted::new(changed), merged: FrozenMap::new() };
        Self { sorted: self.sorted.clone(), patch: Some(patch) }
    }

    /// The same atoms with no patch, so that all are in [`sorted_rows`](Self::sorted_rows).
    pub(super) fn flattened(self: &Arc<Self>) -> Arc<Self> {
        if self.patch.is_none() {
            return self.clone();
        }
        let sorted = Sorted::new(self.select(Positions::NONE, &[]).rows.clone());
        Arc::new(Self { sorted: Arc::new(sorted), patch: None })
    }

    /// The atoms as they were before any change.
    #[inline]
    pub(super) fn sorted_rows(&self) -> &Arc<Rows> {
        self.sorted.rows()
    }

    pub(super) fn select_sorted(&self, bound: Positions, key: &[Symbol]) -> Matches<'_> {
        self.sorted.select(bound, key)
    }

    /// How many atoms have changed.
    pub(super) fn changes(&self) -> usize {
        self.patch.as_ref().map_or(0, |patch| patch.changed.rows().len())
    }

    pub(super) fn has_changed(&self, args: &[Symbol]) -> bool {
        let all = Positions::all(args.len());
        self.patch.as_ref().is_some_and(|patch| !patch.changed.select(all, args).is_empty())
    }

    /// At least the number of atoms.
    pub(super) fn size(&self) -> usize {
        self.sorted_rows().len() + self.changes()
    }

    /// The atoms with the constants `key` at the positions `bound`, in the order of their
    /// arguments.
    pub(super) fn select(&self, bound: Positions, key: &[Symbol]) -> Matches<'_> {
        let old = self.sorted.select(bound, key);
        let Some(Patch { changed, merged }) = &self.patch else { return old };
        let new = changed.select(bound, key);
        if new.is_empty() {
            return old;
        }
        let id = (bound, Key::from_slice(key));
        let Matched(rows) = merged.get(&id).unwrap_or_else(|| {
            let rows = overlay(&old, &new, |value| !value.upper.is_false());
            merged.insert(id, Box::new(Matched(Arc::new(rows))))
        });
        Matches::all(rows)
    }

    /// For a relation in which a few constants have most of the rows, and are the ones looked up.
    pub(super) fn skewed(self) -> Self {
        self.sorted.expect_skew();
        self
    }

    /// How many rows a lookup with constants at `bound` is expected to find.
    pub(super) fn fan_out(&self, bound: Positions) -> f64 {
        let rows = self.size() as f64;
        let keys: f64 = bound.iter().map(|column| self.sorted.distinct(column) as f64).product();
        rows / keys.clamp(1.0, rows.max(1.0))
    }

    /// Every symbol that occurs in a column, and perhaps some that no longer do.
    pub(super) fn column(&self, column: usize) -> impl Iterator<Item = Symbol> {
        let changed = self.patch.iter().flat_map(move |patch| patch.changed.column(column));
        self.sorted.column(column).into_iter().chain(changed)
    }
}

/// A relation, with the indexes through which one step of a join reads it.
pub(super) struct Access {
    pub(super) relation: Arc<Relation>,
    bound: Positions,
    index: Arc<Index>,
    patch_index: Option<Arc<Index>>,
    filter: Option<Arc<Filter>>,
}

impl Access {
    pub(super) fn new(relation: Arc<Relation>, bound: Positions) -> Self {
        let index = relation.sorted.index(bound).clone();
        let patch_index = relation.patch.as_ref().map(|patch| patch.changed.index(bound).clone());
        Self { relation, bound, index, patch_index, filter: None }
    }

    /// For a step that binds every position, and is run often.
    pub(super) fn add_filter(&mut self) {
        self.filter = self.patch_index.is_none().then(|| self.relation.sorted.filter().clone());
    }

    /// Whether the step can be seen at a glance to find nothing.
    #[inline(always)]
    pub(super) fn rules_out(&self, key: impl Iterator<Item = Symbol>) -> bool {
        self.filter.as_ref().is_some_and(|filter| !filter.may_hold(key))
    }

    #[inline(always)]
    pub(super) fn select(&self, key: impl Iterator<Item = Symbol>) -> Matches<'_> {
        match &self.patch_index {
            None => self.index.find(self.relation.sorted_rows(), key),
            Some(patch_index) => self.select_patched(patch_index, &key.collect()),
        }
    }

    /// Most lookups meet no changed atom, and then take no lock.
    #[inline(never)]
    fn select_patched(&self, patch_index: &Index, key: &Key) -> Matches<'_> {
        let meets =
            |patch: &Patch| !patch_index.find(patch.changed.rows(), key.iter().copied()).is_empty();
        if self.relation.patch.as_ref().is_some_and(meets) {
            self.relation.select(self.bound, key)
        } else {
            self.index.find(self.relation.sorted_rows(), key.iter().copied())
        }
    }
}
