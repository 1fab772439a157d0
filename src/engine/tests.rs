//! What the engine does beyond giving the right numbers, which `check` tests.

use std::fmt::Write;

use crate::confidence::Enclosure;
use crate::testing::{Case, Features, RandomProgram, Rng, TOLERANCE, seeds};

fn overlap(a: Enclosure, b: Enclosure) -> bool {
    [a.lower, b.lower]
        .iter()
        .all(|lower| lower.excess_over(a.upper).max(lower.excess_over(b.upper)) <= 1e-12)
}

fn graph(seed: u64, nodes: usize, edges: usize) -> String {
    let (mut rng, mut text) = (Rng::new(seed), String::new());
    for _ in 0..edges {
        let [from, to] = [(); 2].map(|()| rng.below(nodes));
        let [alpha, beta, gamma, delta] =
            [1..=4, 5..=9, 1..=4, 5..=9].map(|range| rng.within(range));
        writeln!(text, "<[0.{alpha},0.{beta}],[0.0{gamma},0.{delta}]> :: e({from}, {to}).")
            .unwrap();
    }
    text
}

const SHAPES: [&str; 6] = [
    "p(X, Y) :- e(X, Y). p(X, Y) :- p(X, Z), e(Z, Y).",
    "p(X, Y) :- e(X, Y). p(X, Y) :- e(X, Z), p(Z, Y).",
    "p(X, Y) :- e(X, Y). p(X, Y) :- p(X, Z), p(Z, Y).",
    "p(X, Y) :- e(P, X), e(P, Y). p(X, Y) :- e(A, X), p(A, B), e(B, Y).",
    "p(X, Y) :- e(X, Y). p(X, Y) :- q(X, Z), e(Z, Y). q(X, Y) :- p(X, Z), e(Z, Y), not e(Y, X).",
    "0.4 :: p(X, Y) :- e(X, Y) with or=ind. 0.3 :: p(X, Y) :- p(X, Z), e(Z, Y).",
];

#[track_caller]
fn assert_is_the_oracles(case: &Case) {
    let (engine, oracle) = (case.answers(), case.oracle(None));
    assert!(engine.keys().eq(oracle.keys()));
    for (name, value) in engine {
        assert!(overlap(value, oracle[&name]) && value.error() <= TOLERANCE, "{name}");
    }
}

#[test]
fn every_shape_of_recursion_and_call_equals_the_oracle() {
    for (seed, shape) in seeds(3).flat_map(|seed| SHAPES.map(|shape| (seed, shape))) {
        for goal in ["p(X, Y)", "p(1, Y)", "p(X, 1)", "p(1, 2)", "p(X, X)"] {
            assert_is_the_oracles(&Case::new(format!(
                "{} {shape} ?- {goal}.",
                graph(seed, 30, 70)
            )));
        }
    }
}

#[test]
fn a_large_join_is_split_and_threads_change_no_bit() {
    let rules = "t(X, Z) :- e(X, Y), e(Y, Z) with or=ind. u(X) :- t(X, Y), not t(Y, X) with or=nc.";
    let case = Case::new(format!("{} {rules} ?- t(X, Y). ?- u(X).", graph(1, 900, 3000)));
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| case.answers())
    };
    assert_eq!(on(1), on(5));
    assert_is_the_oracles(&case);
}

#[test]
fn a_bound_goal_touches_only_what_it_can_reach() {
    for shape in &SHAPES[..3] {
        let case =
            Case::new(format!("{} e(a, b). e(b, c). {shape} ?- p(a, Y).", graph(0, 100, 500)));
        let mut engine = case.engine();
        assert_eq!(engine.solve(&case.goals[0]).rows.len(), 2);
        assert!(engine.statistics().derivations <= 5, "{shape}: {:?}", engine.statistics());
    }
}

#[test]
fn a_join_avoids_the_cross_product_as_written() {
    let chain: String = (0..3000).map(|n| format!("e({n}, {}). ", n + 1)).collect();
    let case = Case::new(chain + "w(A, D) :- e(A, B), e(C, D), e(B, C). ?- w(A, D).");
    let budget = crate::limits::Budget::default();
    assert_eq!(
        super::Engine::new(&case.program, TOLERANCE, budget.clone())
            .solve(&case.goals[0])
            .rows
            .len(),
        2998
    );
    assert!(budget.steps() < 100_000, "{}", budget.steps());
}

#[test]
fn the_order_of_clauses_and_literals_changes_no_answer() {
    // The further seeds have cycles on which a careless Newton step overshoots.
    for seed in seeds(500).chain([5744, 18046, 41242, 105766]) {
        let program = RandomProgram::new(seed, Features::ALL);
        let (first, second) =
            (Case::new(&program).answers(), Case::new(program.shuffled(seed)).answers());
        for name in first.keys().chain(second.keys()) {
            let [a, b] =
                [&first, &second].map(|all| all.get(name).copied().unwrap_or(Enclosure::FALSE));
            assert!(overlap(a, b), "seed {seed}: {name} is {a:?} or {b:?}\n{program}");
        }
    }
}

#[test]
fn nearly_all_limits_reach_the_tolerance() {
    let errors = seeds(2000).map(|seed| {
        let answers = Case::new(RandomProgram::new(seed, Features::ALL)).answers();
        answers.values().map(|value| value.error()).fold(0.0, f64::max)
    });
    let limits: Vec<f64> = errors.filter(|&error| error > 0.0).collect();
    let reached = limits.iter().filter(|&&error| error <= TOLERANCE).count();
    println!("{reached} of {} programs with a limit reach the tolerance", limits.len());
    assert!(limits.len() > 200 && reached * 100 >= limits.len() * 98);
}

#[test]
fn an_error_encloses_the_limit_in_closed_form() {
    // p = s + (1 - s) r p, and the critical p = 1/2 + p² / 2 has its double root at 1.
    let s = 1e-6;
    for (text, limit, is_within_tolerance) in [
        ("0.000001 :: p with or=ind. 0.999999 :: p :- p.", s / (s + 1e-6 - s * 1e-6), true),
        ("0.5 :: p with or=nc. 0.5 :: p :- p, p.", 1.0, false),
        ("0.5 :: p. p :- p with or=ind.", 1.0, true),
        ("1e-20 :: p with or=nc. p :- p.", 1.0, false),
    ] {
        let value = Case::new(format!("{text} ?- p.")).answers()["p"];
        assert!(
            value.lower.belief()[0] <= limit + 1e-10 && limit - 1e-10 <= value.upper.belief()[0],
            "{text}: {value:?}"
        );
        assert_eq!(value.error() <= TOLERANCE, is_within_tolerance, "{text}: {value:?}");
    }
}

#[test]
fn acyclic_data_stays_exact_beside_a_cycle() {
    let text = "#default or=ind. 0.5 :: e(a, b). 0.5 :: e(b, c). 0.5 :: e(x, x).";
    let case = Case::new(format!("{text} {} ?- p(X, Y).", SHAPES[0]));
    for answers in [case.answers(), case.oracle(None)] {
        assert_eq!(answers["p(a, c)"].error(), 0.0);
        assert!(answers["p(x, x)"].error() > 0.0);
    }
}
