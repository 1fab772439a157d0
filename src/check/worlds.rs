//! The same comparison under possible worlds, where a tree is a lower bound on a probability.

use hashbrown::HashMap;

use super::{Report, instances, replay};
use crate::confidence::Enclosure;
use crate::diagnostic::Error;
use crate::engine::Solver;
use crate::oracle;
use crate::program::Atom;
use crate::proof::{self, Shape};
use crate::worlds::{self, Inquiry};

/// Sums over many worlds, in different orders, can differ by up to this much.
const ROUNDING: f64 = 1e-9;

pub(crate) fn check_worlds(
    solver: &mut Solver<'_>,
    goals: &[Atom],
    inquiry: Inquiry<'_>,
) -> Result<Report, Error> {
    let program = solver.program();
    let answers = instances(&worlds::answers(solver, goals, inquiry)?.0)?;
    if solver.has_errors() {
        return Ok(Report::default());
    }
    let atoms: Vec<Atom> = answers.iter().map(|(atom, _)| atom.clone()).collect();
    let tree = proof::build(solver, &atoms, Shape::Needed)?;
    let proved = worlds::tree_chances(solver, &atoms, &tree, inquiry)?;
    let settings = (inquiry.seed, inquiry.tolerance);
    let (model, census) =
        oracle::worlds(program, goals, inquiry.evidence, settings, solver.budget())?;
    let mut report = Report { nodes: tree.len(), census: Some(census), ..Report::default() };
    let measured = oracle::fixpoint(
        program,
        &replay::doubtful(program, &tree),
        None,
        inquiry.tolerance,
        solver.budget(),
    );
    instances(&measured.answers)?;
    let floors = replay::replay(program, &tree, &measured.answers, &mut report.replay);

    let expected = instances(&model.answers)?;
    let mut unanswered: HashMap<&Atom, Enclosure> =
        expected.iter().map(|(atom, value)| (atom, *value)).collect();
    let mut all: Vec<_> = (answers.iter().zip(proved).zip(&tree.roots))
        .map(|(((atom, engine), proved), root)| {
            let has_tree = !floors[root.node.index()].confidence.is_false();
            (
                atom,
                *engine,
                has_tree.then_some(proved),
                unanswered.remove(atom).unwrap_or(Enclosure::FALSE),
            )
        })
        .collect();
    let rest = expected.iter().filter(|(atom, _)| unanswered.contains_key(atom));
    all.extend(rest.map(|(atom, oracle)| (atom, Enclosure::FALSE, None, *oracle)));
    for (atom, engine, proved, oracle) in all {
        let (name, slack) = (|| program.show_pattern(atom), ROUNDING + oracle.error());
        let differ = engine.lower.distance(oracle.lower) > slack + engine.error();
        report.add_atom(name, [engine, oracle], differ, inquiry.tolerance);
        match proved {
            Some(tree) if tree.lower.excess_over(oracle.lower) > slack + tree.error() => {
                report.soundness.fail(|| {
                    format!(
                        "{}: its tree holds with {}, the atom with {}",
                        name(),
                        tree.lower,
                        oracle.lower
                    )
                });
            }
            None if !oracle.lower.is_false() => {
                report
                    .completeness
                    .fail(|| format!("{}: it holds in some world, and has no tree", name()));
            }
            _ => {}
        }
    }
    Ok(report)
}
