//! Decides whether a question can be put to a program, before any work is done on it.

use super::worlds::refuse_outside_worlds;
use crate::diagnostic::{Diagnostic, Error, Severity};
use crate::program::{Atom, Primitive, Program};
use crate::syntax::{Goal, MAX_ARITY, too_many_arguments};

/// What a question is about.
#[derive(Clone, Copy)]
pub(super) enum Asked<'g> {
    Goals(&'g [Goal]),
    /// With no goal, every atom that can be listed.
    GoalsOrAll(&'g [Goal]),
    /// The goals and the evidence that the program states.
    Requests,
    /// The program itself.
    Nothing,
}

/// The warnings, unless some are errors.
pub(super) fn unless_faulty(diagnostics: Vec<Diagnostic>) -> Result<Vec<Diagnostic>, Error> {
    match diagnostics.iter().any(|found| found.severity == Severity::Error) {
        true => Err(Error::Input(diagnostics)),
        false => Ok(diagnostics),
    }
}

impl<'g> Asked<'g> {
    /// Refuses a goal that is no atom of any program.
    pub(super) fn goals(self) -> Result<&'g [Goal], Error> {
        let (Asked::Goals(goals) | Asked::GoalsOrAll(goals)) = self else { return Ok(&[]) };
        match goals.iter().any(|goal| goal.arity() > MAX_ARITY) {
            true => Err(too_many_arguments().into()),
            false => Ok(goals),
        }
    }

    /// The atoms to solve and the warnings about them, from the goals in the program's terms.
    pub(super) fn examine(
        self,
        program: &Program,
        atoms: Vec<Atom>,
    ) -> Result<(Vec<Atom>, Vec<Diagnostic>), Error> {
        if !program.is_about_worlds() && !matches!(self, Asked::Nothing) {
            refuse_outside_worlds(program)?;
        }
        let goals = self.goals()?.iter().zip(&atoms);
        let mut found: Vec<_> =
            goals.filter_map(|(goal, atom)| remark(program, goal, atom)).collect();
        let is_all = matches!(self, Asked::GoalsOrAll([]));
        let atoms = if is_all { program.every_atom() } else { atoms };
        found.extend(is_all.then(|| program.skipped()).flatten());
        found.extend(program.lacking(atoms.iter().map(|atom| atom.predicate)));
        Ok((atoms, unless_faulty(found)?))
    }
}

fn remark(program: &Program, goal: &Goal, atom: &Atom) -> Option<Diagnostic> {
    if Primitive::called(goal.predicate(), goal.arity()).is_some()
        && !program.predicate(atom.predicate).is_defined
    {
        let message = format!(
            "{} is built in, and stands only in a body",
            program.show_predicate(atom.predicate)
        );
        let hint = "ask through a rule, such as `number(X) :- between(1, 9, X).`";
        return Some(Diagnostic::error("builtin-goal", message).with_hint(hint));
    }
    let is_unsafe = !program.can_ask(atom);
    is_unsafe
        .then(|| program.unsafe_goal(atom, &goal.to_string()))
        .flatten()
        .or_else(|| program.goal_warning(goal))
}
