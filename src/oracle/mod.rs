//! Bottom-up evaluation of T_P: a second opinion that shares no code with the engine.

use crate::answers::GoalAnswers;
use crate::limits::Budget;
use crate::program::{Atom, Program};

/// One goal for each predicate: together they ask for the whole model.
pub(crate) fn every_atom(program: &Program) -> Vec<Atom> {
    let open = |id| Atom::from_pattern(id, vec![None; program.predicate(id).arity]);
    program.predicate_ids().map(open).collect()
}

/// The answers to each goal in the least fixpoint, or in T_P↑`rounds`.
pub(crate) fn fixpoint(
    program: &Program,
    goals: &[Atom],
    rounds: Option<u32>,
    tolerance: f64,
    budget: &Budget,
) -> Vec<GoalAnswers> {
    todo!()
}
