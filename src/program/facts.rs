//! A block of facts of one predicate, each with the place that states it.

use super::{Place, Rows, Symbol};
use crate::confidence::{Confidence, Confidences};

#[derive(Clone, Debug)]
pub(crate) struct Facts {
    rows: Rows,
    /// A row and its place. Rows up to the next entry stand on the lines that follow, so a clean
    /// data file needs one entry.
    runs: Vec<(usize, Place)>,
}

impl Facts {
    pub(crate) fn new(arity: usize) -> Self {
        Self { rows: Rows::new(arity), runs: Vec::new() }
    }

    /// For very many facts, whose confidences are likely to repeat.
    pub(crate) fn coded(arity: usize) -> Self {
        Self { rows: Rows::from_columns(arity, Vec::new(), Confidences::coded()), runs: Vec::new() }
    }

    pub(crate) fn rows(&self) -> &Rows {
        &self.rows
    }

    pub(crate) fn place(&self, row: usize) -> Place {
        let (first, place) = self.runs[self.runs.partition_point(|&(first, _)| first <= row) - 1];
        Place { line: place.line + (row - first) as u32, ..place }
    }

    #[inline]
    pub(crate) fn push(&mut self, args: &[Symbol], confidence: Confidence, place: Place) {
        let row = self.rows.len();
        let continues = self.runs.last().is_some_and(|&(first, start)| {
            place == Place { line: start.line + (row - first) as u32, ..start }
        });
        if !continues {
            self.runs.push((row, place));
        }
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
        let offset = self.rows.len();
        self.runs.extend(other.runs.iter().map(|&(first, place)| (first + offset, place)));
        self.rows.append(&other.rows);
    }
}
