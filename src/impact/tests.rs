//! The ranking against removing each clause from the text in turn.

use super::*;
use crate::testing::{Case, Features, RandomProgram, TOLERANCE, seeds};

#[test]
fn every_removal_that_moves_the_goal_is_listed_with_its_true_value() {
    let mut moves = 0;
    for seed in seeds(400) {
        let mut text = RandomProgram::new(seed, Features::ALL);
        let Some(name) = Case::new(&text).answers().into_keys().next_back() else { continue };
        text.goals = vec![name.clone()];
        let (case, budget) = (Case::new(&text), Budget::default());
        let value = |text: &RandomProgram| {
            Case::new(text).answers().remove(&name).unwrap_or(Enclosure::FALSE)
        };
        let without = |line: usize| {
            let mut lesser = text.clone();
            lesser.clauses.remove(line - 1);
            value(&lesser)
        };
        let (baseline, truth) =
            (value(&text), (1..=text.clauses.len()).map(without).collect::<Vec<_>>());
        // With `few` at 0 a circuit is tried, and at its largest never.
        for few in [0, usize::MAX] {
            let inquiry = Inquiry {
                goal: &case.goals[0],
                tolerance: TOLERANCE,
                work: WORK,
                few,
                budget: &budget,
            };
            let impacts = inquiry.run(&mut case.engine()).unwrap();
            assert!(impacts.surveyed && impacts.left_out.is_empty());
            assert!(impacts.moves.is_sorted_by(|a, b| a.distance >= b.distance));
            for (line, truth) in (1..).zip(&truth) {
                let listed = impacts
                    .moves
                    .iter()
                    .find(|impact| case.program.place(impact.source).line == line);
                let found = listed.map_or(baseline, |impact| impact.without);
                assert!(
                    found.lower.distance(truth.lower) <= 1e-9 + found.error() + truth.error(),
                    "seed {seed}, line {line}\n{text}"
                );
            }
            moves += impacts.moves.len();
        }
    }
    assert!(moves > 1000);
}

#[test]
fn what_the_work_does_not_allow_is_named() {
    let facts: String = (0..200).map(|n| format!("0.01 :: e({n}).\n")).collect();
    let (case, budget) = (Case::new(facts + "p :- e(_) with or=ind. ?- p."), Budget::default());
    let inquiry = Inquiry {
        goal: &case.goals[0],
        tolerance: TOLERANCE,
        work: 2000,
        few: usize::MAX,
        budget: &budget,
    };
    let impacts = inquiry.run(&mut case.engine()).unwrap();
    assert!(!impacts.left_out.is_empty());
    assert_eq!(impacts.moves.len() + impacts.left_out.len(), 201);
}
