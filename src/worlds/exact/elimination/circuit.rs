//! The sums of products that an elimination leaves, to be evaluated for any chances.
//!
//! The root is the probability of the evidence. It is linear in the marks of each goal's variable,
//! so its derivative by a mark is the probability of that value together with the evidence. One
//! pass backwards gives all derivatives. Nothing is ever subtracted.

use hashbrown::HashMap;

use super::factors::{Literal, Variable};
use crate::limits::{Meter, Stop};
use crate::program::index_type;
use crate::worlds::exact::wide::{Wide, sums_of_others};
use crate::worlds::ground::{Chance, Ground, Outcome, Trial, Weights};

/// So many terms are evaluated in one step.
const TERMS_PER_STEP: usize = 8;

/// So many terms are evaluated between two looks at the meter.
const BATCH: usize = 4096;

index_type! {
    /// An input, or a sum of products of earlier cells.
    Cell
}

impl Cell {
    pub(super) const ZERO: Self = Self::new(0);
    pub(super) const ONE: Self = Self::new(1);

    pub(super) fn plus(self, offset: u32) -> Self {
        Self::new(self.index() + offset as usize)
    }
}

pub(in crate::worlds::exact) struct Circuit {
    cells: usize,
    /// A cell, and two whose product it gains. All terms of a cell come before its first use.
    terms: Vec<(Cell, [Cell; 2])>,
    /// The cell for the chance that a trial fails. Those for its outcomes follow.
    trials: Vec<(Trial, Cell)>,
    /// For the variable of a goal, the first of its marks and their number.
    marks: Vec<(Variable, Cell, u32)>,
    goals: Vec<Literal>,
    root: Cell,
}

impl Circuit {
    pub(super) fn new() -> Self {
        let (terms, trials, marks, goals) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        Self { cells: 2, terms, trials, marks, goals, root: Cell::ONE }
    }

    /// Whether another table might run out of names for its cells.
    pub(super) fn is_full(&self) -> bool {
        self.cells > u32::MAX as usize / 2
    }

    fn add_cells(&mut self, count: usize) -> Cell {
        self.cells += count;
        Cell::new(self.cells - count)
    }

    pub(super) fn add_cell(&mut self) -> Cell {
        self.add_cells(1)
    }

    #[inline]
    pub(super) fn add_term(&mut self, sum: Cell, product: [Cell; 2]) {
        self.terms.push((sum, product));
    }

    pub(super) fn add_trial(&mut self, trial: Trial, ground: &Ground) -> Cell {
        let first = self.add_cells(1 + ground.outcomes(trial).len());
        self.trials.push((trial, first));
        first
    }

    pub(super) fn add_marks(&mut self, variable: Variable, count: u32) -> Cell {
        let first = self.add_cells(count as usize);
        self.marks.push((variable, first, count));
        first
    }

    pub(super) fn finish(&mut self, root: Cell, goals: Vec<Literal>) {
        self.marks.sort_unstable();
        (self.root, self.goals) = (root, goals);
    }

    /// The chance of each goal, or `None` if the evidence is impossible.
    pub(in crate::worlds::exact) fn chances(
        &self,
        ground: &Ground,
        weights: &Weights,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Chance>>, Stop> {
        let values = self.forward(ground, weights, |_| true, meter)?;
        if values[self.root.index()].is_zero() {
            return Ok(None);
        }
        let derivatives = self.backward(&values, meter)?;
        let mut others = values;
        for &(_, first, count) in &self.marks {
            let marks = first.index()..first.plus(count).index();
            others[marks.clone()].copy_from_slice(&sums_of_others(&derivatives[marks]));
        }
        meter.advance(2 * self.goals.len())?;
        let chance = |goal: &Literal| {
            let (_, first, _) = self.marks[self.marks.partition_point(|it| it.0 < goal.variable)];
            let mark = first.plus(goal.value).index();
            Wide::chance(derivatives[mark], others[mark])
        };
        Ok(self.goals.iter().map(chance).collect())
    }

    /// The chance of the only goal without each single outcome of the circuit's trials.
    ///
    /// Every product has exactly one input of each trial. So the root is the sum of a trial's
    /// inputs, each times its derivative, and those derivatives do not depend on the trial.
    pub(in crate::worlds::exact) fn chances_without(
        &self,
        ground: &Ground,
        weights: &Weights,
        meter: &mut Meter,
    ) -> Result<HashMap<Outcome, Option<Chance>>, Stop> {
        let mut roots = [Vec::new(), Vec::new()];
        for (truth, roots) in [true, false].into_iter().zip(&mut roots) {
            let is_counted = |value| (value == self.goals[0].value) == truth;
            let values = self.forward(ground, weights, is_counted, meter)?;
            let derivatives = self.backward(&values, meter)?;
            for &(trial, first) in &self.trials {
                let inputs = first.index()..=first.index() + ground.outcomes(trial).len();
                meter.advance(2 * ground.outcomes(trial).len())?;
                let parts: Vec<_> = inputs.clone().map(|at| values[at] * derivatives[at]).collect();
                let moved = inputs.map(|at| values[at] * derivatives[first.index()]);
                roots.extend(moved.zip(sums_of_others(&parts)).skip(1).map(|(a, b)| a + b));
            }
        }
        let outcomes = self.trials.iter().flat_map(|&(trial, _)| ground.outcomes(trial));
        let chances = roots[0].iter().zip(&roots[1]).map(|(&a, &b)| Wide::chance(a, b));
        Ok(outcomes.zip(chances).collect())
    }

    /// The value of each cell, with a mark at 1 if its value `is_counted`, and otherwise at 0.
    fn forward(
        &self,
        ground: &Ground,
        weights: &Weights,
        is_counted: impl Fn(u32) -> bool,
        meter: &mut Meter,
    ) -> Result<Vec<Wide>, Stop> {
        let mut values = vec![Wide::ZERO; self.cells];
        values[Cell::ONE.index()] = Wide::ONE;
        for &(trial, first) in &self.trials {
            values[first.index()] = Wide::new(weights.fails[trial.index()]);
            for (value, outcome) in
                values[first.index() + 1..].iter_mut().zip(ground.outcomes(trial))
            {
                *value = Wide::new(weights.holds[outcome.index()]);
            }
        }
        for &(_, first, count) in &self.marks {
            for value in (0..count).filter(|&value| is_counted(value)) {
                values[first.plus(value).index()] = Wide::ONE;
            }
        }
        for batch in self.terms.chunks(BATCH) {
            meter.advance(batch.len().div_ceil(TERMS_PER_STEP))?;
            for &(sum, [left, right]) in batch {
                let product = values[left.index()] * values[right.index()];
                values[sum.index()] += product;
            }
        }
        Ok(values)
    }

    /// The derivative of the root by each cell.
    fn backward(&self, values: &[Wide], meter: &mut Meter) -> Result<Vec<Wide>, Stop> {
        let mut derivatives = vec![Wide::ZERO; self.cells];
        derivatives[self.root.index()] = Wide::ONE;
        for batch in self.terms.rchunks(BATCH) {
            meter.advance(batch.len().div_ceil(TERMS_PER_STEP))?;
            for &(sum, [left, right]) in batch.iter().rev() {
                let derivative = derivatives[sum.index()];
                derivatives[left.index()] += derivative * values[right.index()];
                derivatives[right.index()] += derivative * values[left.index()];
            }
        }
        Ok(derivatives)
    }
}
