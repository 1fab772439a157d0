//! Bottom-up evaluation of T_P: a second opinion that shares no code with the engine.
//!
//! `relevance` finds the ground atoms that can matter to the goals, `instances` lists the ground
//! rules over them, `valuation` is the operator T_P, and `model` and `limit` iterate it.

mod instances;
mod limit;
mod model;
mod relevance;
mod store;
mod valuation;

use std::sync::Arc;

use self::instances::GroundProgram;
use self::store::Store;
use self::valuation::{End, Valuation};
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
    let mut store = relevance::possible_atoms(program, goals, budget)?;
    let ground = GroundProgram::new(program, &mut store, budget)?;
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
    notice(&valuation, &store, notices);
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
    for (instance, example) in &ground.undefined {
        let holds = |&conjunct| !valuation.conjunct(conjunct, End::Upper).is_false();
        if ground.body(instance).iter().all(holds) {
            notices.mixed_comparison(*example);
        }
    }
}
