//! The probability of a goal without each clause or row, for all of them at once.

use std::collections::BTreeMap;
use std::slice;

use hashbrown::HashSet;

use super::answers::answers;
use super::bounds::Weighting;
use super::ground::{Outcome, Problem};
use super::grounding::{Detail, Grounding};
use super::solve::{Effort, Inquiry, estimate};
use super::{exact, sample};
use crate::confidence::{Confidence, Enclosure};
use crate::derivation::Graph;
use crate::diagnostic::Error;
use crate::engine::Solver;
use crate::impact::{Impacts, Outcomes, may_have_answer};
use crate::program::{Atom, Source};
use crate::tuning::allowance;

/// The derivatives and a few more evaluations cost up to this many times the probability alone.
const COST: u64 = 4;

/// The sources that were tried, with what became of the goal.
struct Removals {
    sources: Vec<Source>,
    outcomes: Outcomes,
    effort: Effort,
}

/// `goal` must be ground. `effort` multiplies the number of removals that may be solved afresh.
pub(crate) fn impact(
    solver: &mut Solver<'_>,
    goal: &Atom,
    inquiry: Inquiry<'_>,
    effort: u64,
) -> Result<(Impacts, Effort), Error> {
    let (program, tops) = (solver.program(), inquiry.with_evidence(slice::from_ref(goal)));
    let has_negation = tops.iter().any(|top| program.component_of(top.predicate).stratum > 0);
    let mut left_out = Vec::new();
    let mut removals = if !has_negation {
        at_once(solver, goal, inquiry, Detail::Everything)?
    } else if !program.is_extended() {
        solver.ignoring_negation(|solver| at_once(solver, goal, inquiry, Detail::Everything))?
    } else {
        // Without a certain clause the numbers can change, and with them the ground program.
        left_out = solver.watching(|solver| certain_sources(solver, &tops))?;
        at_once(solver, goal, inquiry, Detail::Uncertain)?
    };
    let tried: HashSet<Source> = removals.sources.iter().copied().collect();
    left_out.retain(|source| !tried.contains(source));
    let count = allowance::WORLDS_SOLVED_AFRESH.saturating_mul(effort).min(left_out.len() as u64);
    for source in left_out.drain(..count as usize) {
        removals.outcomes.after.push(solve_without(solver, source, goal, inquiry)?);
        removals.sources.push(source);
    }
    let Removals { sources, outcomes, effort } = removals;
    // A sampled move is listed with its error, however small it is.
    let impacts =
        Impacts::new(program, goal, outcomes.before, [sources, left_out].concat(), outcomes, 0.0);
    Ok((impacts, effort))
}

fn at_once(
    solver: &mut Solver<'_>,
    goal: &Atom,
    inquiry: Inquiry<'_>,
    detail: Detail,
) -> Result<Removals, Error> {
    let graph = Graph::new(solver, &inquiry.with_evidence(slice::from_ref(goal)))?;
    let mut grounding = Grounding::new(graph, detail);
    let (goals, evidence) = (&[grounding.any(goal)], &grounding.evidence(inquiry.evidence));
    grounding.finish()?;
    let mut by_source = BTreeMap::<Source, Vec<Outcome>>::new();
    for (at, &(source, _)) in grounding.outcomes.iter().enumerate() {
        by_source.entry(source).or_default().push(Outcome::new(at));
    }
    if detail != Detail::Everything {
        // Some instances of such a rule can be certain, and so have no outcome.
        by_source.retain(|&source, _| !grounding.program().is_computed(source));
    }
    let (sources, mut sets): (Vec<_>, Vec<_>) = by_source.into_iter().unzip();
    let weighting = Weighting::new(&grounding, goals, evidence)?;
    let problem =
        Problem { ground: &grounding.ground, weights: &weighting.weights, goals, evidence };

    // The last set is empty, and gives the goal as it is.
    sets.push(Vec::new());
    let mut effort = Effort::default();
    let mut after: Vec<Option<Enclosure>> = match inquiry
        .exactly(&grounding, COST, |meter| exact::without(problem, &sets, meter))?
    {
        Some(chances) => {
            let value = |set: usize| {
                let all: Vec<_> = chances.iter().map(|each| each[set]).collect::<Option<_>>()?;
                Some(Enclosure::exact(weighting.confidence(|weights| all[weights])))
            };
            (0..sets.len()).map(value).collect()
        }
        None => {
            inquiry.refuse_impossible(&grounding, problem)?;
            let meter = grounding.graph.meter();
            let estimates = sample::without(
                problem,
                &sets[..sources.len()],
                inquiry.sampling(),
                meter.budget(),
            )?;
            effort.add(&estimates);
            (0..sets.len()).map(|set| Some(estimate(&weighting, &estimates, set))).collect()
        }
    };
    let before =
        after.pop().flatten().ok_or_else(|| grounding.program().impossible(inquiry.evidence))?;
    Ok(Removals {
        sources,
        outcomes: Outcomes { before, after, stop: effort.stop.clone() },
        effort,
    })
}

/// The clauses with a certain or computed instance beneath `tops`, or beneath anything that their
/// evaluation negates or adds up.
fn certain_sources(solver: &mut Solver<'_>, tops: &[Atom]) -> Result<Vec<Source>, Error> {
    tops.iter().try_for_each(|top| solver.solve(top).finished().map(drop))?;
    let (program, watched) = (solver.program(), solver.watched());
    let mut grounding = Grounding::new(Graph::new(solver, tops)?, Detail::Everything);
    tops.iter().chain(&watched).for_each(|atom| _ = grounding.any(atom));
    grounding.finish()?;
    let certain = grounding
        .outcomes
        .iter()
        .filter(|&&(source, level)| level == Confidence::TRUE || program.is_computed(source));
    let mut seen = HashSet::new();
    Ok(certain.map(|&(source, _)| source).filter(|&source| seen.insert(source)).collect())
}

/// `None` if the goal then has no answer.
fn solve_without(
    solver: &Solver<'_>,
    source: Source,
    goal: &Atom,
    inquiry: Inquiry<'_>,
) -> Result<Option<Enclosure>, Error> {
    let steps = solver.statistics().steps;
    solver.without(source, |lesser| {
        for top in inquiry.with_evidence(slice::from_ref(goal)) {
            if !may_have_answer(lesser, &top, steps)? {
                return Ok(None);
            }
        }
        match answers(lesser, slice::from_ref(goal), inquiry) {
            Ok((mut found, _)) if !lesser.has_errors() => {
                Ok(Some(found.swap_remove(0).ground_value()?))
            }
            Err(stop @ Error::Stopped(_)) => Err(stop),
            _ => Ok(None),
        }
    })
}
