//! The ranking against removing each clause from the text in turn.

use super::rank::{rank, rank_within};
use crate::confidence::Enclosure;
use crate::testing::{Case, Features, RandomProgram, seeds};
use crate::tuning::Tuning;

#[test]
fn every_removal_that_moves_the_goal_is_listed_with_its_true_value() {
    let (mut moves, zero) = (0, Tuning::zero());
    for seed in seeds(600) {
        let numeric = Features { numeric: true, ..Features::EXACT };
        let mut text =
            RandomProgram::new(seed, if seed % 3 == 0 { numeric } else { Features::ALL });
        let Some(name) = Case::new(&text).answers().into_keys().next_back() else { continue };
        text.goals = vec![name.clone()];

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
        for tuning in [&zero, &Tuning { most_solved_afresh: usize::MAX, ..Tuning::default() }] {
            let case = Case::new(&text).tuned(tuning);
            let impacts = case.solve(|solver| rank(solver, &case.goals[0], 1)).unwrap();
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
    assert!(moves > 1000 && zero.used.lock().unwrap().contains("propagation"));
}

#[test]
fn what_the_work_does_not_allow_is_named() {
    let facts: String = (0..200).map(|n| format!("0.01 :: e({n}).\n")).collect();
    let case = Case::new(facts + "p :- e(_) with or=ind. ?- p.");
    let impacts = case.solve(|solver| rank_within(solver, &case.goals[0], 2000)).unwrap();
    assert!(!impacts.left_out.is_empty());
    assert_eq!(impacts.moves.len() + impacts.left_out.len(), 201);
    let more = case.solve(|solver| rank_within(solver, &case.goals[0], 1000 * 2000)).unwrap();
    assert_eq!((more.moves.len(), more.left_out.len()), (201, 0));
}

#[test]
fn the_rounding_of_a_doubt_is_not_the_move_of_a_tiny_belief() {
    for (stated, belief) in [("1e-18", 8e-19), ("1e-15", 8e-16), ("1e-11", 8e-12)] {
        let case = Case::new(format!("{stated} :: a. 0.8 :: p :- a. ?- p."));
        let impacts = case.solve(|solver| rank(solver, &case.goals[0], 1)).unwrap();
        assert_eq!(
            impacts.moves.iter().map(|impact| impact.distance).collect::<Vec<_>>(),
            [belief; 2]
        );
    }
}
