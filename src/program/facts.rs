//! A block of facts of one predicate, each with the place that states it.

use super::{Place, Rows, Symbol};
use crate::confidence::Confidence;

#[derive(Clone, Debug)]
pub(crate) struct Facts {
    rows: Rows,
    places: Places,
}

/// A row and its place. Rows up to the next entry stand on the lines that follow, so a clean data
/// file needs one entry.
#[derive(Clone, Debug, Default)]
pub(crate) struct Places(Vec<(usize, Place)>);

impl Places {
    /// Notes the place of `row`, which follows all others.
    #[inline]
    pub(crate) fn push(&mut self, row: usize, place: Place) {
        let continues = self.0.last().is_some_and(|&(first, start)| {
            place == Place { line: start.line + (row - first) as u32, ..start }
        });
        if !continues {
            self.0.push((row, place));
        }
    }

    /// Adds the places of other rows, which count on from `offset`.
    pub(crate) fn append(&mut self, offset: usize, other: &Self) {
        self.0.extend(other.0.iter().map(|&(first, place)| (first + offset, place)));
    }
}

impl Facts {
    pub(crate) fn new(arity: usize) -> Self {
        Self::from_parts(Rows::new(arity), Places::default())
    }

    pub(crate) fn from_parts(rows: Rows, places: Places) -> Self {
        Self { rows, places }
    }

    pub(crate) fn rows(&self) -> &Rows {
        &self.rows
    }

    pub(crate) fn place(&self, row: usize) -> Place {
        let Places(runs) = &self.places;
        let (first, place) = runs[runs.partition_point(|&(first, _)| first <= row) - 1];
        Place { line: place.line + (row - first) as u32, ..place }
    }

    #[inline]
    pub(crate) fn push(&mut self, args: &[Symbol], confidence: Confidence, place: Place) {
        self.places.push(self.rows.len(), place);
        self.rows.push(args, confidence);
    }

    /// Replaces each symbol by its entry in `names`.
    pub(crate) fn rename(&mut self, names: &[Symbol]) {
        self.rows.rename(names);
    }

    pub(crate) fn append(&mut self, other: Facts) {
        if self.rows.is_empty() {
            *self = other;
            return;
        }
        self.places.append(self.rows.len(), &other.places);
        self.rows.append(&other.rows);
    }
}
