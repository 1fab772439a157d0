//! Ground atoms of one predicate with their confidences, stored flat.

use rayon::prelude::*;

use super::Symbol;
use crate::confidence::{Confidence, Confidences, Enclosure, Mode, remove_rows};
use crate::tuning::PARALLEL_ROWS;

#[derive(Clone, Debug)]
pub(crate) struct Rows {
    arity: usize,
    args: Vec<Symbol>,
    lower: Confidences,
    /// Absent while every row is exact.
    upper: Option<Confidences>,
}

impl Rows {
    pub(crate) fn new(arity: usize) -> Self {
        Self::from_columns(arity, Vec::new(), Confidences::default())
    }

    /// Exact rows from `arity` arguments per confidence.
    pub(crate) fn from_columns(arity: usize, args: Vec<Symbol>, confidences: Confidences) -> Self {
        debug_assert_eq!(args.len(), arity * confidences.len());
        Self { arity, args, lower: confidences, upper: None }
    }

    #[inline]
    pub(crate) fn arity(&self) -> usize {
        self.arity
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.lower.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(crate) fn is_exact(&self) -> bool {
        self.upper.is_none()
    }

    #[inline(always)]
    pub(crate) fn args(&self, row: usize) -> &[Symbol] {
        &self.args[row * self.arity..(row + 1) * self.arity]
    }

    /// The arguments of all rows, one row after another.
    #[inline(always)]
    pub(crate) fn all_args(&self) -> &[Symbol] {
        &self.args
    }

    /// The confidences of all rows, or their lower ends.
    #[inline(always)]
    pub(crate) fn confidences(&self) -> &Confidences {
        &self.lower
    }

    /// The row's confidence, or the lower end of its enclosure.
    #[inline(always)]
    pub(crate) fn confidence(&self, row: usize) -> Confidence {
        self.lower.get(row)
    }

    #[inline]
    pub(crate) fn enclosure(&self, row: usize) -> Enclosure {
        let lower = self.lower.get(row);
        Enclosure { lower, upper: self.upper.as_ref().map_or(lower, |upper| upper.get(row)) }
    }

    #[inline]
    pub(crate) fn push(&mut self, args: &[Symbol], confidence: Confidence) {
        debug_assert_eq!(args.len(), self.arity);
        self.args.extend(args.iter().copied());
        self.lower.push(confidence);
        if let Some(upper) = &mut self.upper {
            upper.push(confidence);
        }
    }

    pub(crate) fn push_enclosure(&mut self, args: &[Symbol], enclosure: Enclosure) {
        if enclosure.lower == enclosure.upper {
            return self.push(args, enclosure.lower);
        }
        self.upper.get_or_insert_with(|| self.lower.clone()).push(enclosure.upper);
        self.args.extend_from_slice(args);
        self.lower.push(enclosure.lower);
    }

    pub(crate) fn append(&mut self, other: &Rows) {
        if self.upper.is_some() || other.upper.is_some() {
            let upper = self.upper.get_or_insert_with(|| self.lower.clone());
            upper.append(other.upper.as_ref().unwrap_or(&other.lower));
        }
        self.args.extend_from_slice(&other.args);
        self.lower.append(&other.lower);
    }

    /// The confidence that at least one of these atoms holds.
    pub(crate) fn disjunction(&self, or_mode: Mode) -> Enclosure {
        (0..self.len()).fold(Enclosure::FALSE, |any, row| any.or(self.enclosure(row), or_mode))
    }

    /// Replaces each symbol by its entry in `names`.
    pub(crate) fn rename(&mut self, names: &[Symbol]) {
        let args = self.args.par_iter_mut().with_min_len(PARALLEL_ROWS);
        args.for_each(|arg| *arg = names[arg.index()]);
    }

    /// Like [`select`](Self::select), where the arguments of those rows are at hand.
    pub(crate) fn gather(&self, rows: &[u32], args: Vec<Symbol>) -> Rows {
        let upper = self.upper.as_ref().map(|upper| upper.gather(rows));
        Rows { arity: self.arity, args, lower: self.lower.gather(rows), upper }
    }

    /// An exact list of rows takes only an exact value.
    pub(crate) fn set(&mut self, row: usize, value: Enclosure) {
        debug_assert!(self.upper.is_some() || value.lower == value.upper);
        self.lower.set(row, value.lower);
        self.upper.iter_mut().for_each(|upper| upper.set(row, value.upper));
    }

    /// Removes some rows, by their ascending numbers.
    pub(crate) fn remove(&mut self, rows: &[usize]) {
        remove_rows(&mut self.args, self.arity, rows);
        self.lower.remove(rows);
        self.upper.iter_mut().for_each(|upper| upper.remove(rows));
        let is_exact = |row| self.enclosure(row).upper == self.confidence(row);
        if !self.is_exact() && (0..self.len()).all(is_exact) {
            self.upper = None;
        }
    }

    /// A copy of the given rows, in the given order.
    pub(crate) fn select(&self, rows: impl IntoIterator<Item = usize>) -> Rows {
        let mut selected = Rows::new(self.arity);
        for row in rows {
            selected.push_enclosure(self.args(row), self.enclosure(row));
        }
        selected
    }
}
