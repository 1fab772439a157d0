//! Solves the goal afresh without each candidate, several at a time.

use rayon::prelude::*;

use super::report::Outcomes;
use crate::confidence::Enclosure;
use crate::engine::{Solver, Statistics};
use crate::limits::{Meter, Stop};
use crate::program::{Atom, Source};
use crate::tuning::{ROWS_PER_TABLE, allowance};

/// The most trials between two looks at the work that is left. It does not depend on the number of
/// threads, and so neither does what is left out.
const LARGEST_BATCH: u64 = 64;
/// What it costs to set a trial up, in derivations.
const SET_UP: u64 = 200;

/// Tries `sources` in order, until `meter` fails. `solver` has found `before` for the goal.
pub(super) fn remove_each(
    solver: &Solver<'_>,
    goal: &Atom,
    before: Enclosure,
    sources: &[Source],
    mut meter: Meter,
) -> Outcomes {
    let (mut after, mut largest_cost) = (Vec::new(), cost(solver));
    let (program, steps) = (solver.program(), solver.statistics().steps);

    let trial = |&source: &Source| {
        solver.without(source, |lesser| {
            let ends = may_have_answer(lesser, goal, steps)?;
            let value = ends.then(|| lesser.confidence(goal)).transpose()?;
            Ok((value.filter(|_| !lesser.has_errors()), cost(lesser)))
        })
    };
    // New constants are numbered as they arrive, so a program that computes gets one thread.
    let least = if program.computes() { usize::MAX } else { 1 };
    let mut run = || -> Result<(), Stop> {
        while after.len() < sources.len() {
            let count = (meter.left(meter.limit()) / largest_cost).clamp(2, LARGEST_BATCH);
            let batch = sources[after.len()..].par_iter().take(count as usize).with_min_len(least);
            let mut spent = 0;
            for trial in batch.map(trial).collect::<Vec<Result<_, Stop>>>() {
                let (value, cost) = trial?;
                after.push(value);
                (spent, largest_cost) = (spent + cost, largest_cost.max(cost));
            }
            meter.advance(spent as usize)?;
        }
        Ok(())
    };
    let stop = run().err();
    Outcomes { before, after, stop }
}

/// Whether the goal still ends after a removal, as far as some more than its own `steps` can tell.
pub(crate) fn may_have_answer(
    lesser: &mut Solver<'_>,
    goal: &Atom,
    steps: u64,
) -> Result<bool, Stop> {
    let steps = (steps * allowance::REMOVAL_PER_STEP).max(allowance::LEAST_REMOVAL);
    let may_not_end = lesser.program().component_of(goal.predicate).may_not_end;
    Ok(!may_not_end || lesser.solve_within(goal, steps)?.is_some())
}

/// The work that a solver has done, and that of changing its program, in derivations.
fn cost(solver: &Solver<'_>) -> u64 {
    let (Statistics { tables, derivations, steps, .. }, program) =
        (solver.statistics(), solver.program());
    let clauses: usize =
        program.predicate_ids().map(|id| 1 + program.predicate(id).rules.len()).sum();
    SET_UP + ROWS_PER_TABLE as u64 * tables + derivations + steps / 3 + clauses as u64
}
