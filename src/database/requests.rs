//! Works out the goals and the evidence that a program states through `query` and `evidence`.

use super::goals::unless_faulty;
use crate::diagnostic::Error;
use crate::engine::Solver;
use crate::program::{PredicateId, Program, Request, numeric_value};
use crate::syntax::Goal;
use crate::syntax::ast::Purpose;

/// The arguments of each answer of a predicate, in order.
pub(super) fn answers(solver: &mut Solver<'_>, id: PredicateId) -> Result<Vec<Vec<String>>, Error> {
    let (program, goal) = (solver.program(), solver.program().open_goal(id));
    let unsafe_goal = program.unsafe_goal(&goal, &program.show_pattern(&goal));
    unless_faulty(unsafe_goal.into_iter().chain(program.lacking([id])).collect())?;
    let rows = solver.solve(&goal).finished()?;
    unless_faulty(solver.warnings())?;
    let texts =
        |row| rows.args(row).iter().map(|&arg| program.symbols().text(arg).to_owned()).collect();
    let mut all: Vec<Vec<String>> = (0..rows.len()).map(texts).collect();
    all.sort_by(|a, b| {
        let key =
            |text: &'_ String| (numeric_value(text).is_none(), numeric_value(text).unwrap_or(0.0));
        let order =
            |(a, b)| key(a).partial_cmp(&key(b)).map_or(a.cmp(b), |order| order.then(a.cmp(b)));
        a.iter().zip(b).map(order).find(|order| order.is_ne()).unwrap_or(std::cmp::Ordering::Equal)
    });
    Ok(all)
}

/// One goal for each answer of the request's body.
pub(super) fn expand(solver: &mut Solver<'_>, request: &Request) -> Result<Vec<Goal>, Error> {
    let Some(condition) = request.condition else { return Ok(vec![request.goal.clone()]) };
    let unnamed = solver.program().predicate(condition).unnamed.as_ref();
    let position = |name: &str| unnamed?.parameters.iter().position(|own| own == name);
    let goal = |args: &Vec<String>| request.goal.substitute(|name| Some(&args[position(name)?]));
    Ok(answers(solver, condition)?.iter().map(goal).collect())
}

/// The predicate with this name and arity, if it has clauses and nothing calls it or asks for it.
/// `query(a) :- b.` and `evidence(a).` are then meant as in ProbLog.
pub(super) fn unread(program: &Program, name: &str, arity: usize) -> Option<PredicateId> {
    let id = program.find_predicate(name, arity)?;
    (program.predicate(id).is_defined && program.predicate(id).first_use.is_none()).then_some(id)
}

/// The atom with no arguments that a constant names, if the program has it.
pub(super) fn named(program: &Program, name: &str) -> Option<Goal> {
    program.find_predicate(name, 0).map(|_| Goal::from_terms(name, Vec::new()))
}

pub(super) fn goals(solver: &mut Solver<'_>) -> Result<Vec<Goal>, Error> {
    let (program, mut goals, mut taken) = (solver.program(), Vec::new(), 0);
    let requests = program.statements().requests.iter();
    for request in requests.filter(|request| request.purpose == Purpose::Query) {
        goals.extend_from_slice(&program.goals()[taken..request.position]);
        taken = request.position;
        goals.extend(expand(solver, request)?);
    }
    goals.extend_from_slice(&program.goals()[taken..]);
    if let Some(id) =
        unread(program, "query", 1).filter(|&id| program.can_ask(&program.open_goal(id)))
    {
        goals.extend(answers(solver, id)?.iter().filter_map(|args| named(program, &args[0])));
    }
    Ok(goals)
}
