//! Chooses how to try the removals, and tries as many as the allowance permits.

use std::slice;

use super::candidates::{Candidates, Survey};
use super::propagation::Propagation;
use super::report::Impacts;
use super::trials;
use crate::confidence::Enclosure;
use crate::derivation::Graph;

use crate::engine::Solver;
use crate::limits::{Stop, StopReason, unless_spent};
use crate::program::Atom;
use crate::tuning::allowance;

/// `goal` must be ground. It fails if a limit is hit before the goal's own confidence is known.
/// `effort` multiplies the work that may be spent on removals; 1 is a few seconds' worth.
pub(crate) fn rank(solver: &mut Solver<'_>, goal: &Atom, effort: u64) -> Result<Impacts, Stop> {
    rank_within(solver, goal, allowance::IMPACT.saturating_mul(effort))
}

/// Finding the candidates, preparing for them and trying them may each take this many steps.
pub(super) fn rank_within(
    solver: &mut Solver<'_>,
    goal: &Atom,
    steps: u64,
) -> Result<Impacts, Stop> {
    let (program, baseline) = (solver.program(), solver.confidence(goal)?);
    let prepared = if solver.has_errors() {
        Ok(Default::default())
    } else {
        prepare(solver, goal, baseline, steps)
    };
    let early_stop = prepared.as_ref().err().cloned();
    let (Candidates { sources, is_complete }, propagation) = prepared.unwrap_or_default();
    let meter = solver.budget().meter().allowing(steps);
    let outcomes = match propagation {
        Some(propagation) => propagation.remove_each(&sources, meter),
        None => trials::remove_each(solver, goal, baseline, &sources, meter),
    };
    let impacts = Impacts::new(program, goal, baseline, sources, outcomes, solver.tolerance());
    let early_stop = early_stop.filter(|stop| stop.reason != StopReason::Steps);
    Ok(Impacts { surveyed: is_complete, stop: early_stop.or(impacts.stop.clone()), ..impacts })
}

fn prepare(
    solver: &mut Solver<'_>,
    goal: &Atom,
    baseline: Enclosure,
    steps: u64,
) -> Result<(Candidates, Option<Propagation>), Stop> {
    let (tolerance, tuning, goals) = (solver.tolerance(), solver.tuning(), slice::from_ref(goal));
    let has_negation = solver.program().component_of(goal.predicate).stratum > 0;
    let mut graph = Graph::new(solver, goals)?;
    let survey = Survey::of_proof(&mut graph, goal, baseline, tolerance)?;
    if has_negation && graph.program().is_extended() {
        drop(graph);
        return solver.watching(|solver| {
            solver.confidence(goal)?;
            let watched = solver.watched();
            Ok((survey.finish(&mut Graph::new(solver, goals)?, goal, watched, steps)?, None))
        });
    }
    // `graph` holds every derivation that a removal can bring about.

    let finish = |graph: &mut Graph<'_>| {
        let candidates = survey.finish(graph, goal, Vec::new(), steps)?;
        let apex = graph
            .matching(goal)
            .next()
            .filter(|_| candidates.sources.len() > tuning.most_solved_afresh);
        let Some(apex) = apex else { return Ok((candidates, None)) };
        let propagation =
            unless_spent(Propagation::new(graph, apex, &mut graph.meter().allowing(steps)))?
                .flatten();
        propagation.iter().for_each(|_| tuning.uses("propagation"));
        Ok((candidates, propagation))
    };
    if !has_negation {
        return finish(&mut graph);
    }
    drop(graph);
    solver.ignoring_negation(|solver| finish(&mut Graph::new(solver, goals)?))
}
