//! Solves `e = r + Je` for a sparse `J` without negative entries, by Gaussian elimination.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::limits::{Allowance, Meter, Stop};

/// The entries of one row of `J` that are not zero. A column can occur more than once.
pub(super) type Row = Vec<(usize, f64)>;

/// An unknown that feeds itself with a gain of 1 or more has no finite solution. Lowering the gain
/// to just under 1 gives a long step that is still short of the true, endless one. Every other
/// gain is lowered as much, which covers its rounding.
const DAMPING: f64 = 1e-13;

/// `None` if elimination exceeds `allowance`, or if several such long steps multiply
/// beyond what a float holds. Capping those would change the direction of the solution.
///
/// Row by row, each unknown is expressed in later ones. No entry is ever negative, so nothing
/// cancels and no pivoting is needed.
pub(super) fn solve(
    rows: impl Iterator<Item = Row>,
    residual: &[f64],
    allowance: Allowance,
    meter: &mut Meter,
) -> Result<Option<Vec<f64>>, Stop> {
    let mut reduced: Vec<Row> = Vec::with_capacity(residual.len());
    let mut solution = residual.to_vec();
    let mut work = Accumulator { entries: vec![None; residual.len()], columns: BinaryHeap::new() };

    for (unknown, row) in rows.enumerate() {
        row.into_iter().for_each(|(column, slope)| work.add(column, slope));
        let (mut gain, mut later) = (0.0_f64, Row::new());
        while let Some((column, slope)) = work.take_first() {
            if column < unknown {
                meter.advance(reduced[column].len() + 1)?;
                solution[unknown] += slope * solution[column];
                reduced[column].iter().for_each(|&(next, onward)| work.add(next, slope * onward));
            } else if column == unknown {
                gain = slope;
            } else {
                later.push((column, slope));
            }
        }
        if meter.exceeds(allowance) || !gain.is_finite() {
            return Ok(None);
        }
        let pivot = (1.0 - gain).max(0.0) + DAMPING;
        solution[unknown] /= pivot;
        later.iter_mut().for_each(|(_, slope)| *slope /= pivot);
        reduced.push(later);
    }
    for (unknown, later) in reduced.iter().enumerate().rev() {
        let onward: f64 = later.iter().map(|&(column, slope)| slope * solution[column]).sum();
        solution[unknown] += onward;
    }
    Ok(solution.iter().all(|step| step.is_finite()).then_some(solution))
}

/// The row that is being reduced.
struct Accumulator {
    entries: Vec<Option<f64>>,
    columns: BinaryHeap<Reverse<usize>>,
}

impl Accumulator {
    fn add(&mut self, column: usize, slope: f64) {
        if self.entries[column].is_none() {
            self.columns.push(Reverse(column));
        }
        self.entries[column] = Some(self.entries[column].unwrap_or(0.0) + slope);
    }

    fn take_first(&mut self) -> Option<(usize, f64)> {
        let Reverse(column) = self.columns.pop()?;
        Some((column, self.entries[column].take()?))
    }
}
