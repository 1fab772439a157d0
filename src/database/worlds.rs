//! The evidence of a question about possible worlds, and what only such a question may have.

use super::goals::unless_faulty;
use super::requests::{self, named, unread};
use crate::diagnostic::{Diagnostic, Error, Label};
use crate::engine::Solver;
use crate::program::{Atom, Observation, PredicateId, Program, Usage};
use crate::syntax::Goal;
use crate::syntax::ast::Purpose;

/// Evidence as it is stated: an atom, whether it holds, and where.
pub(super) type Stated = (Goal, bool, Label);

/// The predicates `evidence/1` and `evidence/2`, unless the program reads them as its own.
fn evidence_predicates(program: &Program) -> impl Iterator<Item = PredicateId> {
    [1, 2].into_iter().filter_map(|arity| unread(program, "evidence", arity))
}

/// The atom that these arguments of `evidence` are about, and whether it holds.
fn observed(program: &Program, args: &[&str]) -> Option<(Goal, bool)> {
    match *args {
        [atom] | [atom, "true"] => Some((named(program, atom)?, true)),
        [atom, "false"] => Some((named(program, atom)?, false)),
        _ => None,
    }
}

/// The facts `evidence(a).` and `evidence(a, true).`
fn stated_as_facts(program: &Program) -> impl Iterator<Item = Stated> {
    evidence_predicates(program).flat_map(move |id| {
        let facts = &program.predicate(id).facts;
        facts.iter().filter_map(move |fact| {
            let args: Vec<_> = fact.args.iter().map(|&arg| program.symbols().text(arg)).collect();
            let (goal, holds) = observed(program, &args)?;
            Some((goal, holds, program.label(facts.place(fact.row))))
        })
    })
}

pub(super) fn evidence(solver: &mut Solver<'_>) -> Result<Vec<Stated>, Error> {
    let program = solver.program();
    let mut all: Vec<Stated> = stated_as_facts(program).collect();
    for id in evidence_predicates(program) {
        let Some(rule) = program.rules_of(id).next() else { continue };
        for args in requests::answers(solver, id)? {
            let found = observed(program, &args.iter().map(String::as_str).collect::<Vec<_>>());
            let new = found
                .filter(|(goal, holds)| !all.iter().any(|old| (&old.0, old.1) == (goal, *holds)));
            all.extend(new.map(|(goal, holds)| (goal, holds, program.label(rule.place))));
        }
    }
    for request in &program.statements().requests {
        let Purpose::Evidence(holds) = request.purpose else { continue };
        all.extend(
            requests::expand(solver, request)?
                .into_iter()
                .map(|goal| (goal, holds, request.site.label())),
        );
    }
    Ok(all)
}

/// The evidence in a program's terms, which `resolve` gives.
pub(super) fn observations(
    stated: Vec<Stated>,
    mut resolve: impl FnMut(&Goal) -> Atom,
) -> Result<Vec<Observation>, Error> {
    let observation = |(goal, holds, label): Stated| match goal.is_ground() {
        true => Ok(Observation { atom: resolve(&goal), holds, label }),
        false => {
            let error =
                Diagnostic::error("open-evidence", format!("the evidence {goal} has a variable"));
            let hint =
                "to observe each instance, list them in a body: `evidence(p(X)) :- item(X).`";
            Err(error.with_hint(hint).at(label).into())
        }
    };
    stated.into_iter().map(observation).collect()
}

/// Refuses choices and evidence in the paper's modes.
pub(super) fn refuse_outside_worlds(program: &Program) -> Result<(), Error> {
    let needs = |what: &str, label: Label| {
        let message = format!("{what} a meaning only over possible worlds");
        Diagnostic::error("needs-worlds", message)
            .with_hint("add `#worlds.` to the program")
            .at(label)
    };
    let choice = program.first_choice().map(|rule| {
        needs("a choice (an annotated disjunction) has", program.label(program.rule(rule).place))
    });
    let mut requests = program.statements().requests.iter();
    let request = requests
        .find(|request| request.purpose != Purpose::Query)
        .map(|request| request.site.label());
    let evidence = request.or_else(|| Some(stated_as_facts(program).next()?.2));
    unless_faulty(
        choice.into_iter().chain(evidence.map(|label| needs("`evidence` has", label))).collect(),
    )
    .map(drop)
}

/// Refuses what a question about possible worlds cannot rest on.
pub(super) fn refuse_in_worlds(
    program: &Program,
    atoms: &[Atom],
    evidence: &[Observation],
) -> Result<(), Error> {
    let observed = evidence.iter().map(|seen| &seen.atom);
    let unsafe_goals =
        observed.clone().filter_map(|atom| program.unsafe_goal(atom, &program.show_pattern(atom)));
    let mut errors: Vec<_> =
        unsafe_goals.chain(program.lacking(observed.clone().map(|atom| atom.predicate))).collect();
    let tops = atoms.iter().chain(observed).map(|atom| atom.predicate);
    let beneath = program.beneath(tops.filter(|&id| program.component_of(id).measures));
    let mut calls = beneath.into_iter().flat_map(|id| program.dependencies(id));
    errors.extend(calls.find(|call| call.usage == Usage::Reading).map(|call| {
        Diagnostic::error(
            "unsupported",
            "reading a confidence (`P :: atom` in a body) has no meaning in a possible world",
        )
        .with_hint("in one world an atom is true or false; use the atom itself")
        .at(program.label(call.rule.place))
    }));
    unless_faulty(errors).map(drop)
}

/// The error for something that only the paper's modes have.
pub(super) fn not_in_worlds(what: &str, hint: &str) -> Error {
    Diagnostic::error("unsupported", format!("{what} not available over possible worlds"))
        .with_hint(hint)
        .into()
}
