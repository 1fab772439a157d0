//! Counts answers and sums their bounds.

use super::{Accuracy, Answers, Shortfall};
use crate::confidence::Enclosure;
use crate::limits::Stop;
use crate::worlds::Method;

/// Sums of this many are summed in turn, which keeps rounding small over millions of answers.
const BLOCK: usize = 4096;

/// The count of some answers and the sum of each bound: the expected number that are true, and
/// that are false.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    count: usize,
    sums: [f64; 4],
    error: f64,
    tolerance: f64,
    pub(crate) accuracy: Accuracy,
    pub(crate) stop: Option<Stop>,
    pub(crate) method: Option<Method>,
}

impl Answers {
    /// Counts and sums the listed answers. That needs no sorting, unless only the best are kept.
    pub fn summary(&self) -> Summary {
        let selection = self.setting.selection;
        let mut summary = Summary {
            count: 0,
            sums: [0.0; 4],
            error: 0.0,
            tolerance: self.setting.tolerance,
            accuracy: Accuracy::default(),
            stop: self.stop().cloned(),
            method: self.setting.method,
        };
        if selection.limit.is_some() {
            summary.add(self.iter().map(|answer| answer.enclosure), false);
            return summary;
        }
        for part in &self.parts {
            let (rows, is_exact) = (&*part.rows, part.is_exact());
            for start in (0..rows.len()).step_by(BLOCK) {
                let block = (start..rows.len().min(start + BLOCK)).map(|row| rows.enclosure(row));
                summary.add(block.filter(|&value| selection.admits(value)), is_exact);
            }
        }
        summary
    }
}

impl Summary {
    /// Values that are known to be exact are not looked at for errors.
    fn add(&mut self, values: impl Iterator<Item = Enclosure>, are_exact: bool) {
        let (mut count, mut sums) = (0, [0.0; 4]);
        for value in values {
            count += 1;
            sums = std::array::from_fn(|at| sums[at] + value.lower.bounds()[at]);
            if !are_exact {
                self.error += value.error();
                self.accuracy = self.accuracy.with(value);
            }
        }
        self.count += count;
        self.sums = std::array::from_fn(|at| self.sums[at] + sums[at]);
    }

    /// How many answers there are.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The sums of the lower and of the upper beliefs.
    pub fn belief(&self) -> [f64; 2] {
        [self.sums[0], self.sums[1]]
    }

    /// The sums of the lower and of the upper doubts.
    pub fn doubt(&self) -> [f64; 2] {
        [self.sums[2], self.sums[3]]
    }

    /// The sum of the answers' errors, which bounds the error of each sum.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// Why answers can be missing or less exact than was asked, if they can.
    pub fn shortfall(&self) -> Option<Shortfall> {
        self.accuracy.shortfall(self.stop.as_ref(), self.tolerance)
    }
}
