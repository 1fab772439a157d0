//! What is said about false goals.

use super::{Outcome, Reason, WhyNot};
use crate::program::{Term, VariableId};
use crate::testing::{Case, Features, RandomProgram, seeds};
use crate::{Options, Program};

#[track_caller]
fn assert_says(program: &str, goal: &str, expected: &[&str]) -> String {
    let text = Program::parse(program)
        .unwrap()
        .explain(&goal.parse().unwrap(), &Options::new())
        .unwrap()
        .to_string();
    for phrase in expected {
        assert!(text.contains(phrase), "no {phrase:?} in\n{text}");
    }
    text
}

#[test]
fn the_one_missing_fact_is_named() {
    let program = "ok(X) :- adult(X), resident(X), insured(X), employed(X). adult(k). resident(k). employed(k). insured(j).";
    let text = assert_says(
        program,
        "ok(k)",
        &["no derivation", "3 of 4 literals hold", "insured(k) is false: no such fact"],
    );
    assert!(!text.contains("adult(k) is false") && !text.contains("employed(k) is false"));
}

#[test]
fn the_nearest_rule_and_bindings_come_first() {
    let program =
        "g :- a, b, c. g :- p(X), q(X), r(X). p(1). p(2). q(2). r(9). a :- b. b :- c. c :- r(0).";
    let text = assert_says(program, "g", &["closest with X = 2", "r(2) is false"]);
    assert!(text.find("r(2)") < text.find("a, b, c"), "{text}");
}

#[test]
fn a_derivation_without_belief_is_told_from_none() {
    let program = "0.3 :: a. 0.4 :: b. p :- a, b with and=nc. q :- p.";
    assert_says(
        program,
        "q",
        &["q is false: derived, but the modes leave no belief", "under and=nc", "0.3 for a"],
    );
    assert_says("0 :: p.", "p", &["stated false at <text>:1"]);
}

#[test]
fn tests_and_negations_that_fail_are_shown() {
    assert_says("age(k, 17). ok(X) :- age(X, A), A >= 18.", "ok(k)", &["17 >= 18 does not hold"]);
    assert_says(
        "n(k). banned(k). ok(X) :- n(X), not banned(X).",
        "ok(k)",
        &["not banned(k) is false", "banned(k) by <text>:1"],
    );
}

#[test]
fn near_spellings_are_suggested() {
    assert_says("likes(alice, tea).", "likes(alcie, X)", &["did you mean alice?"]);
    assert_says("likes(alice, tea).", "liks(alice, tea)", &["did you mean likes/2?"]);
    assert_says("n(\"007\").", "n(7)", &["did you mean 007?"]);
}

#[test]
fn a_gap_in_a_long_chain_is_found_and_the_text_stays_short() {
    let edges: String =
        (0..2000).filter(|&n| n != 700).map(|n| format!("e({n}, {}). ", n + 1)).collect();
    for rule in ["p(X, Z), e(Z, Y)", "e(X, Z), p(Z, Y)"] {
        let text = assert_says(
            &format!("{edges} p(X, Y) :- e(X, Y). p(X, Y) :- {rule}."),
            "p(0, 2000)",
            &["e(700, "],
        );
        assert!(text.lines().count() < 60, "{text}");
    }
}

#[test]
fn a_literal_that_the_goal_never_reached_cannot_take_for_ever() {
    let facts: String = (0..3000).map(|n| format!("a({n}). ")).collect();
    let rules = "alert(X) :- flagged(X), crowded(X). flagged(1).
        crowded(X) :- a(X), a(A), a(B), a(C), A != C, B != C.";
    assert_says(
        &(facts + rules),
        "alert(0)",
        &["1 not tested", "flagged(0) is false: no such fact", "the search was bounded"],
    );
}

#[test]
fn whatever_is_called_false_is_false() {
    let mut claims = 0;
    for seed in seeds(500) {
        let mut text = RandomProgram::new(seed, Features::ALL);
        let case = Case::new(&text);
        for goal in
            case.goals.iter().filter(|goal| case.solve(|solver| solver.solve(goal).rows.is_empty()))
        {
            let why_not = case.solve(|solver| super::explain(solver, goal, &[]));
            text.goals = why_not
                .absences
                .iter()
                .map(|absence| case.program.goal_of(&absence.atom).to_string())
                .collect();
            assert!(
                Case::new(&text).oracle(None).values().all(|value| value.lower.is_false()),
                "seed {seed}\n{text}"
            );
            claims += text.goals.len();
        }
    }
    assert!(claims > 1000);
}

#[test]
fn a_constant_in_a_comparison_occurs_in_the_program() {
    let text = assert_says("n(20). ok(X) :- n(X), X > 18.", "ok(18)", &["n(18) is false"]);
    assert!(!text.contains("nowhere"), "{text}");
}

#[test]
fn no_substitution_fails_fewer_literals_than_the_miss_that_is_shown() {
    let mut with_a_choice = 0;
    for seed in seeds(600) {
        let text = RandomProgram::new(seed, Features::EXACT);
        let case = Case::new(&text);
        let model = case.model();
        for goal in
            case.goals.iter().filter(|goal| case.solve(|solver| solver.solve(goal).rows.is_empty()))
        {
            let why_not = case.solve(|solver| super::explain(solver, goal, &[]));
            let Reason::Examined(findings) = &why_not.absence(WhyNot::GOAL).reason else {
                panic!("seed {seed}")
            };
            for attempt in &findings.attempts {
                let rule = case.program.rule(attempt.rule);
                let fits = |bindings: &Vec<_>| {
                    goal.matches(&rule.head.substitute(bindings).ground_args().unwrap())
                };
                // A miss invents no value: each comes from the goal, or from an atom that holds.
                let (mut fewest, mut fewest_invented, mut most) = (usize::MAX, usize::MAX, 0);
                for bindings in case.substitutions(rule).filter(fits) {
                    let holding: Vec<_> = rule
                        .body
                        .iter()
                        .filter(|literal| case.holds(literal, &bindings, &model))
                        .collect();
                    let given = rule
                        .head
                        .terms
                        .iter()
                        .zip(goal.pattern())
                        .filter_map(|(term, arg)| arg.and(Some(term)));
                    let found = holding
                        .iter()
                        .filter_map(|literal| literal.positive())
                        .flat_map(|atom| &atom.terms);
                    let known: Vec<_> = given.chain(found).collect();
                    let failures = rule.body.len() - holding.len();
                    if (0..bindings.len())
                        .all(|at| known.contains(&&Term::Variable(VariableId::new(at))))
                    {
                        (fewest, most) = (fewest.min(failures), most.max(failures));
                    }
                    fewest_invented = fewest_invented.min(failures);
                }
                for miss in &attempt.misses {
                    let (shown, untested) = (
                        miss.failures().count(),
                        miss.checks
                            .iter()
                            .filter(|check| matches!(check.outcome, Outcome::Open))
                            .count(),
                    );
                    assert!(
                        shown <= fewest && fewest_invented <= shown + untested,
                        "seed {seed}: {}\n{text}",
                        rule.text
                    );
                }
                with_a_choice += usize::from(fewest < most);
            }
        }
    }
    assert!(with_a_choice > 50, "{with_a_choice}");
}
