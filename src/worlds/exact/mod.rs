//! The exact probabilities of the goals of a ground program.
//!
//! The program is cut down to a [`slice`], and compiled once for all goals and all chances. Where
//! it is narrow, [`elimination`] does that in linear time. Where it is not, elimination runs a
//! [`race`]: against a [`fixpoint`] over decision diagrams, and against taking the goals apart.

mod bdd;
mod dominators;
mod elimination;
mod fixpoint;
mod race;
mod rewrite;
mod slice;
#[cfg(test)]
mod tests;
mod wide;

use hashbrown::HashMap;

use self::fixpoint::Fixpoint;
use self::race::{Compiled, ODDS, Winner, race};
use self::slice::{Slice, Trials};
use crate::limits::{Meter, Stop};
use crate::worlds::ground::{Chance, Ground, Outcome, Problem, Weights};

/// The evidence has probability 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Impossible;

type Answers = Result<Vec<Vec<Chance>>, Impossible>;

/// For each set of weights, the chance of each goal given the evidence.
pub(crate) fn probabilities(problem: Problem<'_>, meter: &mut Meter) -> Result<Answers, Stop> {
    let Problem { ground, weights, goals, evidence } = problem;
    let trials = Trials { ground, weights: Some(weights) };
    let slice = Slice::new(trials, ground, goals, evidence, meter)?;
    let groups = slice.goal_groups(meter)?;
    if groups.len() <= 1 {
        return evaluate(&Compiled::new(&slice, meter)?, problem, meter);
    }
    let answers = vec![vec![Chance { holds: 0.0, fails: 1.0 }; goals.len()]; weights.len()];
    let (mut apart, mut together) = (Apart { problem, slice: &slice, groups, answers }, None);
    let winner = race(&slice, meter, |turn, meter| {
        let fixpoint = together.get_or_insert_with(|| Fixpoint::new(&slice));
        match fixpoint.resume(turn.steps / ODDS, meter)? {
            Some(diagram) => evaluate(&Compiled::Diagram(diagram), problem, meter).map(Some),
            None => apart.resume(turn.steps, meter),
        }
    })?;
    match winner {
        Winner::Elimination(circuit) => evaluate(&Compiled::Circuit(circuit), problem, meter),
        Winner::Rival(answers) => Ok(answers),
    }
}

/// Answers one group of goals at a time, since goals that are each narrow can be wide together.
struct Apart<'a> {
    problem: Problem<'a>,
    slice: &'a Slice<'a>,
    /// Those that are not yet answered.
    groups: Vec<Vec<usize>>,
    answers: Vec<Vec<Chance>>,
}

impl Apart<'_> {
    /// Pauses only between two groups: one that is hard alone is no easier among the others.
    fn resume(&mut self, steps: u64, meter: &mut Meter) -> Result<Option<Answers>, Stop> {
        let (turn, slice) = (meter.allow(steps), self.slice);
        while let Some(group) = self.groups.pop() {
            let goals: Vec<_> = group.iter().map(|&at| slice.goals[at]).collect();
            let part = Slice::new(slice.trials, &slice.rules, &goals, &slice.evidence, meter)?;
            let Ok(found) = evaluate(&Compiled::new(&part, meter)?, self.problem, meter)? else {
                return Ok(Some(Err(Impossible)));
            };
            for (answers, found) in self.answers.iter_mut().zip(found) {
                group.iter().zip(found).for_each(|(&at, chance)| answers[at] = chance);
            }
            if meter.exceeds(turn) && !self.groups.is_empty() {
                return Ok(None);
            }
        }
        Ok(Some(Ok(std::mem::take(&mut self.answers))))
    }
}

fn evaluate(compiled: &Compiled, problem: Problem<'_>, meter: &mut Meter) -> Result<Answers, Stop> {
    let each = problem.weights.iter().map(|it| compiled.chances(problem.ground, it, meter));
    Ok(each.collect::<Result<Option<_>, _>>()?.ok_or(Impossible))
}

/// For each set of weights and each of `sets`, the chance of the only goal if the outcomes of that
/// set never hold, and their trials fail instead. `None` where the evidence is then impossible.
pub(crate) fn without(
    problem: Problem<'_>,
    sets: &[Vec<Outcome>],
    meter: &mut Meter,
) -> Result<Vec<Vec<Option<Chance>>>, Stop> {
    let Problem { ground, weights, goals, evidence } = problem;
    let slice = Slice::new(Trials { ground, weights: None }, ground, goals, evidence, meter)?;
    let compiled = Compiled::new(&slice, meter)?;
    let mut is_used = vec![false; ground.outcome_count()];
    for way in slice.rules.nodes().flat_map(|node| slice.rules.ways(node)) {
        way.outcome.inspect(|outcome| is_used[outcome.index()] = true);
    }
    let each = |weights| chances_without(&compiled, ground, weights, sets, &is_used, meter);
    weights.iter().map(each).collect()
}

/// A circuit has the answers for all single outcomes in its derivatives. Any other set that bears
/// on the goal takes one more evaluation.
fn chances_without(
    compiled: &Compiled,
    ground: &Ground,
    weights: &Weights,
    sets: &[Vec<Outcome>],
    is_used: &[bool],
    meter: &mut Meter,
) -> Result<Vec<Option<Chance>>, Stop> {
    let chance = |weights: &Weights, meter: &mut Meter| {
        Ok(compiled.chances(ground, weights, meter)?.map(|goals| goals[0]))
    };
    let unchanged = chance(weights, meter)?;
    let singles = match compiled {
        Compiled::Circuit(circuit) => circuit.chances_without(ground, weights, meter)?,
        Compiled::Diagram(_) => HashMap::new(),
    };
    let mut changed = weights.clone();
    let each = |set: &Vec<Outcome>| {
        meter.advance(1 + set.len())?;
        let used = || set.iter().filter(|outcome| is_used[outcome.index()]);
        let Some(first) = used().next() else { return Ok(unchanged) };
        if let Some(&known) = singles.get(first).filter(|_| used().count() == 1) {
            return Ok(known);
        }
        for &outcome in used() {
            let moved = std::mem::take(&mut changed.holds[outcome.index()]);
            changed.fails[ground.trial(outcome).index()] += moved;
        }
        let result = chance(&changed, meter);
        for &outcome in used() {
            let trial = ground.trial(outcome).index();
            changed.holds[outcome.index()] = weights.holds[outcome.index()];
            changed.fails[trial] = weights.fails[trial];
        }
        result
    };
    sets.iter().map(each).collect()
}
