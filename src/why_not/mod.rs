//! Explains why a goal has no answer.
//!
//! `explore` examines false atoms, `closest` finds the rule instances that nearly hold for each,
//! `select` keeps a small tree of the nearest, and `finish` adds what helps to act on it.

mod bindings;
mod closest;
mod explore;
mod finish;
mod lookup;
mod relax;
mod report;
mod select;
mod solutions;
#[cfg(test)]
mod tests;
mod trail;

use self::explore::Explorer;
use self::lookup::Lookup;
pub(crate) use self::report::{
    Absence, AbsenceId, Attempt, Blockers, Examination, Link, Miss, Outcome, Reason, Suggestion,
    WhyNot,
};
use crate::engine::Solver;
use crate::program::Atom;

/// Explains a goal that `solver` has solved in full and found false, or without answers.
/// `variables` names the goal's variables.
pub(crate) fn explain(solver: &mut Solver<'_>, goal: &Atom, variables: &[String]) -> WhyNot {
    let program = solver.program();
    let mut lookup = Lookup::new(solver);
    let mut explorer = Explorer::new(&mut lookup, goal, variables);
    let stop = explorer.run().err();
    let mut absences = explorer.absences;
    let shown = select::select(program, &mut absences);
    let cut = lookup.was_cut();
    let finished =
        shown.iter().try_for_each(|id| finish::complete(solver, &mut absences[id.index()]));
    let unknown_constants = finish::unknown_constants(program, goal);
    WhyNot { absences, unknown_constants, cut, stop: stop.or(finished.err()) }
}
