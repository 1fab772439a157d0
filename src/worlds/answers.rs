//! The probability of each instance of some goals.

use std::sync::Arc;

use super::grounding::{Detail, Grounding};
use super::solve::{Effort, Inquiry, Method};
use crate::confidence::{Confidence, Enclosure};
use crate::derivation::{AtomId, Graph};
use crate::diagnostic::Error;
use crate::engine::Solver;
use crate::program::{Atom, GoalAnswers, Rows};

/// The instances that hold in some world, or may. When a limit ends the exact method, none is
/// known.
pub(crate) fn answers(
    solver: &mut Solver<'_>,
    goals: &[Atom],
    inquiry: Inquiry<'_>,
) -> Result<(Vec<GoalAnswers>, Effort), Error> {
    let (all, effort) = match probabilities(solver, goals, inquiry) {
        Err(Error::Stopped(stop)) => {
            let effort = Effort {
                is_sampled: inquiry.method == Method::Sample,
                worlds: 0,
                stop: Some(stop),
            };
            (goals.iter().map(|goal| Rows::new(goal.terms.len())).collect(), effort)
        }
        other => other?,
    };
    let answers = goals.iter().zip(all).map(|(goal, rows)| GoalAnswers {
        goal: goal.clone(),
        rows: Arc::new(rows),
        stop: effort.stop.clone(),
    });
    Ok((answers.collect(), effort))
}

fn probabilities(
    solver: &mut Solver<'_>,
    goals: &[Atom],
    inquiry: Inquiry<'_>,
) -> Result<(Vec<Rows>, Effort), Error> {
    let mut grounding =
        Grounding::new(Graph::new(solver, &inquiry.with_evidence(goals))?, Detail::Uncertain);
    let graph = &grounding.graph;
    let instances = |goal: &Atom| -> Vec<(AtomId, bool)> {
        let atoms = graph.matching(goal).filter(|&atom| goal.matches(graph.args(atom)));
        atoms.map(|atom| (atom, graph.enclosure(atom).lower == Confidence::TRUE)).collect()
    };
    let atoms: Vec<Vec<_>> = goals.iter().map(instances).collect();
    let uncertain = atoms.iter().flatten().filter(|(_, is_certain)| !is_certain);
    let nodes: Vec<_> = uncertain.map(|&(atom, _)| grounding.node(atom)).collect();
    let (values, effort) = inquiry.solve(&mut grounding, &nodes)?;

    let mut values = values.into_iter();
    let rows = goals.iter().zip(atoms).map(|(goal, atoms)| {
        let mut rows = Rows::new(goal.terms.len());
        for (atom, is_certain) in atoms {
            let value =
                if is_certain { Some(Enclosure::exact(Confidence::TRUE)) } else { values.next() };
            if let Some(value) = value.filter(|value| !value.upper.is_false()) {
                rows.push_enclosure(grounding.graph.args(atom), value);
            }
        }
        rows
    });
    Ok((rows.collect(), effort))
}
