//! Bottom-up evaluation of T_P: a second opinion that shares no join or index with the engine.
//!
//! `relevance` finds the ground atoms and rules that can matter to the goals, from the `rewriting`
//! of the program. `instances` lists them by their heads, `valuation` is the operator T_P, and
//! `model` and `limit` iterate it, where there is `news`. `worlds` goes through the outcomes of the
//! `trials` instead.

mod groups;
mod instances;
mod limit;
mod model;
mod news;
mod relevance;
mod rewriting;
mod store;
mod trials;
mod valuation;
mod worlds;

use std::sync::Arc;

use self::instances::GroundProgram;
use self::relevance::{Search, Settled};
use self::store::Store;
use self::valuation::{End, Valuation};
pub(crate) use self::worlds::{Census, worlds};
use crate::confidence::{Confidence, Enclosure};
use crate::diagnostic::Diagnostic;
use crate::limits::{Budget, Stop};
use crate::program::{Atom, GoalAnswers, Notices, Program, Rows};

/// What the oracle found.
pub(crate) struct Model {
    pub(crate) answers: Vec<GoalAnswers>,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// The answers to each goal in the least fixpoint, or in T_P↑`rounds`.
pub(crate) fn fixpoint(
    program: &Program,
    goals: &[Atom],
    rounds: Option<u32>,
    tolerance: f64,
    budget: &Budget,
) -> Model {
    let mut notices = Notices::default();
    let answers =
        solve(program, goals, rounds, tolerance, &mut notices, budget).unwrap_or_else(|stop| {
            let nothing = |goal: &Atom| GoalAnswers {
                goal: goal.clone(),
                rows: Arc::new(Rows::new(goal.terms.len())),
                stop: Some(stop.clone()),
            };
            goals.iter().map(nothing).collect()
        });
    Model { answers, warnings: notices.report(program) }
}

fn solve(
    program: &Program,
    goals: &[Atom],
    rounds: Option<u32>,
    tolerance: f64,
    notices: &mut Notices,
    budget: &Budget,
) -> Result<Vec<GoalAnswers>, Stop> {
    // The digits of a limit that is read should not depend on the tolerance.
    let tolerance = if program.reads_limits() { 0.0 } else { tolerance };
    let mut search = relevant(program, goals, tolerance, notices, budget)?;
    evaluate(&mut search, rounds, tolerance, notices, budget)
}

/// The finished search for the atoms that can matter to `goals`. What it reads or adds up is
/// settled on the way, by searches of lower strata.
fn relevant<'p>(
    program: &'p Program,
    goals: &[Atom],
    tolerance: f64,
    notices: &mut Notices,
    budget: &Budget,
) -> Result<Search<'p>, Stop> {
    let (mut search, mut waiting) = (Search::new(program, goals.to_vec()), Vec::new());
    let mut settled = Settled::new();
    loop {
        let wanted = search.saturate(&settled, notices, budget)?;
        if !wanted.is_empty() {
            waiting.push(std::mem::replace(&mut search, Search::new(program, wanted)));
        } else if let Some(above) = waiting.pop() {
            for answers in evaluate(&mut search, None, tolerance, notices, budget)? {
                settled.insert(answers.goal.clone(), answers.finished()?);
            }
            search = above;
        } else {
            budget.suspect(None);
            return Ok(search);
        }
    }
}

fn evaluate(
    search: &mut Search<'_>,
    rounds: Option<u32>,
    tolerance: f64,
    notices: &mut Notices,
    budget: &Budget,
) -> Result<Vec<GoalAnswers>, Stop> {
    let ground = GroundProgram::new(search, budget)?;
    let (goals, store) = (&search.goals, &mut search.rewriting.store);
    let mut valuation = Valuation::bottom(&ground);
    let outcome = match rounds {
        None => model::least_fixpoint(&mut valuation, tolerance, budget),
        Some(rounds) => model::after_rounds(&mut valuation, rounds, tolerance, budget),
    };
    let mut answers = Vec::new();
    for goal in goals {
        let (relation, mut rows) = (goal.predicate.index(), Rows::new(goal.terms.len()));
        for tuple in store.matching(relation, &goal.pattern().collect::<Vec<_>>()) {
            let (args, value) =
                (store.tuple(relation, tuple), valuation.get(ground.atom(goal.predicate, tuple)));
            match outcome {
                _ if !goal.matches(args) => {}
                Ok(()) if !value.upper.is_false() => rows.push_enclosure(args, value),
                // Every iterate is a lower bound.
                Err(_) if !value.lower.is_false() && rows.len() < GoalAnswers::PARTIAL => {
                    rows.push_enclosure(args, Enclosure { upper: Confidence::TRUE, ..value });
                }
                _ => {}
            }
        }
        answers.push(GoalAnswers {
            goal: goal.clone(),
            rows: Arc::new(rows),
            stop: outcome.clone().err(),
        });
    }
    notice(&valuation, store, notices);
    Ok(answers)
}

/// Looks through the model for what deserves a warning.
fn notice(valuation: &Valuation<'_>, store: &Store, notices: &mut Notices) {
    let ground = valuation.ground;
    for predicate in ground.program.predicate_ids() {
        for (tuple, atom) in (0..).zip(ground.atoms_of(predicate)) {
            let args = store.tuple(predicate.index(), tuple);
            if valuation.breaks_exclusion(atom) {
                notices.not_exclusive(predicate, args);
            }
            if valuation.get(atom).underflows() {
                notices.underflow(predicate, args);
            }
        }
    }
    for (body, fault) in &ground.undefined {
        let holds = |&conjunct| !valuation.conjunct(conjunct, End::Upper).is_false();
        if body.iter().all(holds) {
            notices.fault(fault.clone());
        }
    }
}
