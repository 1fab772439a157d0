//! Solves the goal afresh without each candidate, several at a time.

use rayon::prelude::*;

use super::Outcomes;
use crate::confidence::Enclosure;
use crate::engine::{Engine, Statistics};
use crate::limits::Stop;
use crate::program::{Atom, Source};

/// The most trials between two looks at the work that is left. It does not depend on the number
/// of threads, and so neither does what is left out.
const MAX_BATCH: u64 = 64;

/// What it costs to set up a trial and a table, in derivations.
const SET_UP: u64 = 200;
const PER_TABLE: u64 = 30;

/// The confidence of a ground goal.
pub(super) fn solve(engine: &mut Engine<'_>, goal: &Atom) -> Result<Enclosure, Stop> {
    let answers = engine.solve(goal);
    match answers.stop {
        Some(stop) => Err(stop),
        None if answers.rows.is_empty() => Ok(Enclosure::FALSE),
        None => Ok(answers.rows.enclosure(0)),
    }
}

/// Tries `sources` in order until `work` is spent. `engine` has found `before` for the goal.
pub(super) fn remove_each(
    engine: &Engine<'_>,
    goal: &Atom,
    before: Enclosure,
    sources: &[Source],
    mut work: u64,
) -> Outcomes {
    let mut after = Vec::new();
    let mut dearest = cost(engine);
    while after.len() < sources.len() && work > 0 {
        let rest = &sources[after.len()..];
        let batch = &rest[..rest.len().min((work / dearest).clamp(2, MAX_BATCH) as usize)];
        let trials: Vec<_> = batch.par_iter().map(|&source| trial(engine, goal, source)).collect();
        for trial in trials {
            match trial {
                Ok((value, cost)) => {
                    after.push(value);
                    work = work.saturating_sub(cost);
                    dearest = dearest.max(cost);
                }
                Err(stop) => return Outcomes { before, after, stop: Some(stop) },
            }
        }
    }
    Outcomes { before, after, stop: None }
}

fn trial(engine: &Engine<'_>, goal: &Atom, source: Source) -> Result<(Enclosure, u64), Stop> {
    let mut lesser = engine.without(source);
    let value = solve(&mut lesser, goal)?;
    // Removing a row sorts the others of its predicate again.
    let sorted = match source {
        Source::Fact { predicate, .. } => {
            engine.program().predicate(predicate).facts.rows().len() as u64
        }
        Source::Rule(_) => 0,
    };
    Ok((value, cost(&lesser) + sorted))
}

fn cost(engine: &Engine<'_>) -> u64 {
    let Statistics { tables, derivations, steps, .. } = engine.statistics();
    SET_UP
        + PER_TABLE * tables
        + derivations
        + steps / 3
        + engine.program().predicate_ids().len() as u64
}
