//! What the engine does beyond giving the right numbers, which `check` tests.

use std::fmt::Write;

use super::Engine;
use crate::check::check;
use crate::confidence::Enclosure;
use crate::limits::Budget;
use crate::load::ProgramBuilder;
use crate::oracle;
use crate::program::{Program, Source};
use crate::testing::{Case, Features, RandomProgram, Rng, TOLERANCE, seeds};
use crate::tuning::Tuning;
use crate::verdict::Verdict;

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
            let case = Case::new(format!("{} {shape} ?- {goal}.", graph(seed, 30, 70)));
            assert_is_the_oracles(&case);
            assert_is_the_oracles(&case.tuned(&Tuning::zero()));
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
    assert!(case.tuning.used.lock().unwrap().contains("split join"));
    assert_is_the_oracles(&case);
}

#[test]
fn scouts_give_the_same_tables_in_the_same_order_on_any_number_of_threads() {
    let pointers = "p(X, Y) :- e(X, Y). p(X, Y) :- e(X, A), p(A, B), p(B, Y), X != B.";
    for (rules, nodes) in [(SHAPES[3], 150), (SHAPES[4], 150), (pointers, 40)] {
        let case = Case::new(format!("{} {rules} ?- p(X, Y).", graph(2, nodes, 2 * nodes))).tuned(
            &Tuning {
                cached_answers: 0,
                waiting_per_answer: 4,
                fewest_scouted: 2,
                ..Tuning::default()
            },
        );
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let solve = |solver: &mut super::Solver<'_>| {
                (solver.solve(&case.goals[0]).rows.all_args().to_vec(), solver.statistics())
            };
            pool.install(|| (case.solve(solve), case.answers()))
        };
        assert!(on(1) == on(5) && case.tuning.used.lock().unwrap().contains("scouts"), "{rules}");
        assert_is_the_oracles(&case);
    }
}

#[test]
fn a_walk_replaces_the_tables_that_it_subsumes_and_no_others() {
    let reach = "at(0). at(Y) :- at(X), e(X, Y).";
    let other =
        "at(0). at(Y) :- at(X), e(X, Y). at(Y) :- via(Y). via(Y) :- at(X), e(Y, X), e(X, 1).";
    for (rules, is_alone) in [(reach, true), (other, false)] {
        let case = Case::new(format!("{} {rules} ?- at(77).", graph(3, 2000, 10_000)));
        case.solve(|solver| {
            assert_eq!(solver.solve(&case.goals[0]).rows.len(), 1);
            assert_eq!(solver.statistics().tables == 1, is_alone, "{:?}", solver.statistics());
            assert_eq!(check(solver, &case.goals).unwrap().verdict(), Verdict::Passed);
        });
    }
}

#[test]
fn a_bound_goal_touches_only_what_it_can_reach() {
    for shape in &SHAPES[..3] {
        let case =
            Case::new(format!("{} e(a, b). e(b, c). {shape} ?- p(a, Y).", graph(0, 100, 500)));
        case.solve(|solver| {
            assert_eq!(solver.solve(&case.goals[0]).rows.len(), 2);
            assert!(solver.statistics().derivations <= 5, "{shape}: {:?}", solver.statistics());
        });
    }
}

#[test]
fn a_join_avoids_the_cross_product_as_written() {
    let chain: String = (0..3000).map(|n| format!("e({n}, {}). ", n + 1)).collect();
    let case = Case::new(chain + "w(A, D) :- e(A, B), e(C, D), e(B, C). ?- w(A, D).");
    case.solve(|solver| {
        assert_eq!(solver.solve(&case.goals[0]).rows.len(), 2998);
        assert!((2998..100_000).contains(&solver.statistics().steps), "{:?}", solver.statistics());
    });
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

#[test]
fn with_every_threshold_at_zero_each_technique_runs_and_agrees_with_the_oracle() {
    let zero = Tuning::zero();
    for seed in seeds(1500) {
        let text =
            RandomProgram::new(seed, if seed % 3 == 0 { Features::ALL } else { Features::EXACT });
        // A ground goal meets the tables of the open one if it comes later, so the order varies.
        let case = Case::new(text.shuffled(seed)).tuned(&zero);
        let report = case.solve(|solver| check(solver, &case.goals)).unwrap();
        assert!(report.verdict() != Verdict::Failed, "seed {seed}: {report:?}\n{text}");
    }
    let used = zero.used.lock().unwrap();
    let all = [
        "Bloom filter",
        "chains of a factored call",
        "end of factoring",
        "factoring",
        "linear rule",
        "prefetching",
        "scouts",
        "split join",
        "split recursion",
        "walking",
    ];
    assert!(used.iter().eq(&all), "{used:?}");
}

fn change(engine: &mut Engine, edit: impl FnOnce(&mut ProgramBuilder) -> &mut ProgramBuilder) {
    let changed = engine.program().extended(edit(&mut ProgramBuilder::new()), &Budget::default());
    engine.update(changed.unwrap());
}

/// The count of a goal's answers, and of the derivations that it took to find them.
fn ask(engine: &mut Engine, goal: &str) -> (usize, u64) {
    let goal = engine.resolve(&goal.parse().unwrap());
    let mut solver = engine.solver(TOLERANCE, &Budget::default());
    (solver.solve(&goal).rows.len(), solver.statistics().derivations)
}

#[test]
fn after_any_changes_and_questions_the_answers_and_proofs_are_the_oracles() {
    let (budget, mut kept, mut redone) = (Budget::default(), 0, 0);
    for seed in seeds(1200) {
        let features = match seed % 4 {
            0 => Features::ALL,
            1 => Features { numeric: true, ..Features::EXACT },
            _ => Features::EXACT,
        };
        let (text, mut rng) = (RandomProgram::new(seed, features), Rng::new(seed));
        let (first, later): (Vec<_>, Vec<_>) = text
            .clauses
            .iter()
            .partition(|clause| rng.percent(if clause.body.is_empty() { 50 } else { 90 }));
        let tuning =
            Tuning { changes_per_root: 4, ..rng.pick(&[Tuning::default(), Tuning::zero()]) };
        let start: String = first.iter().map(|clause| format!("{clause}\n")).collect();
        let mut forks = vec![Engine::tuned(Program::parse(&start).unwrap(), tuning)];
        for step in 0..25 {
            let at = rng.below(forks.len());
            let mut engine = forks[at].clone();
            let program = engine.program().clone();
            let facts = program.predicate_ids().flat_map(|predicate| {
                program
                    .predicate(predicate)
                    .facts
                    .iter()
                    .map(move |fact| Source::Fact { predicate, row: fact.row })
            });
            let rules = program.rule_ids().map(Source::Rule).filter(|&rule| !program.is_case(rule));
            let sources: Vec<Source> = facts.chain(rules).collect();
            match rng.below(4) {
                0 if !sources.is_empty() => {
                    engine.update(program.without(rng.pick(&sources)).without(rng.pick(&sources)))
                }
                1 if !later.is_empty() => {
                    change(&mut engine, |builder| builder.text("", rng.pick(&later).to_string()))
                }
                _ => {}
            }
            let goal = engine.resolve(&rng.pick(&text.goals).parse().unwrap());
            let mut solver = engine.solver(TOLERANCE, &budget);
            let found = solver.solve(&goal).rows;
            *if solver.statistics().tables == 0 { &mut kept } else { &mut redone } += 1;
            let goals = [goal];
            let expected = oracle::fixpoint(solver.program(), &goals, None, TOLERANCE, &budget)
                .answers
                .remove(0)
                .rows;
            for (a, b) in [(&found, &expected), (&expected, &found)] {
                for row in 0..a.len() {
                    let other = (0..b.len()).find(|&other| b.args(other) == a.args(row));
                    let other = other.map_or(Enclosure::FALSE, |other| b.enclosure(other));
                    assert!(overlap(a.enclosure(row), other), "seed {seed}, step {step}");
                }
            }
            if rng.percent(20) {
                let report = check(&mut solver, &goals).unwrap();
                assert!(
                    report.verdict() != Verdict::Failed,
                    "seed {seed}, step {step}: {report:?}"
                );
            }
            if rng.percent(10) { forks.push(engine) } else { forks[at] = engine }
        }
    }
    assert!(kept > 1000 && redone > 1000, "{kept} {redone}");
}

#[test]
fn a_change_forgets_only_the_tables_that_it_can_touch() {
    let text = format!("e(a, b). e(b, c). e(x, y). far(Y) :- p(a, Y), not e(a, Y). {}", SHAPES[0]);
    let mut engine = Engine::new(Program::parse(&text).unwrap());
    assert_eq!([ask(&mut engine, "far(Y)").0, ask(&mut engine, "p(x, Y)").0], [1, 1]);
    change(&mut engine, |builder| builder.text("", "note(1). other(X) :- note(X). e(u, v)."));
    assert_eq!([ask(&mut engine, "far(Y)"), ask(&mut engine, "p(x, y)")], [(1, 0), (1, 0)]);

    let mut fork = engine.clone();
    change(&mut fork, |builder| builder.text("", "e(y, u)."));
    assert_eq!([ask(&mut fork, "far(Y)"), ask(&mut fork, "p(x, Y)")], [(1, 0), (3, 3)]);
    change(&mut fork, |builder| builder.without("e(b, _)".parse().unwrap()));
    assert_eq!([ask(&mut fork, "far(Y)"), ask(&mut fork, "p(x, Y)")], [(0, 1), (3, 0)]);
    assert_eq!([ask(&mut engine, "far(Y)"), ask(&mut engine, "p(x, Y)")], [(1, 0), (1, 0)]);
}

#[test]
fn a_proof_does_not_end_factoring() {
    let chain: String =
        (0..200).map(|n| format!("e({n}, {}). e(m{n}, m{}). ", n + 1, n + 1)).collect();
    let case = Case::new(format!("{chain} {} ?- p(0, 200).", SHAPES[1]));
    let mut engine = case.engine();
    assert_eq!(ask(&mut engine, "p(0, Y)").0, 200);
    let report = check(&mut engine.solver(TOLERANCE, &Budget::default()), &case.goals).unwrap();
    assert_eq!(report.verdict(), Verdict::Passed);
    assert_eq!(ask(&mut engine, "p(m0, Y)"), (200, 401));
}

/// The codes of the warnings that the engine gives, which must be the oracle's too.
#[track_caller]
fn warnings(text: &str) -> Vec<&'static str> {
    let case = Case::new(text);
    let engine = case.solve(|solver| {
        case.goals.iter().for_each(|goal| _ = solver.solve(goal));
        solver.warnings()
    });
    let oracle = oracle::fixpoint(&case.program, &case.goals, None, TOLERANCE, &Budget::default());
    let codes = |warnings: &[crate::Diagnostic]| -> Vec<_> {
        warnings.iter().map(|warning| warning.code).collect()
    };
    assert_eq!(codes(&engine), codes(&oracle.warnings), "{text}");
    codes(&engine)
}

#[test]
fn a_comparison_warns_only_if_the_rest_of_its_body_holds() {
    let facts = "v(a). v(3). w(a, 1). w(3, 1). num(3). name(a). n(X) :- num(X).";
    for (rest, warns) in [
        ("num(X)", false),
        ("n(X)", false),
        ("not name(X)", false),
        ("w(X, Y), num(Y)", false),
        ("X != a", false),
        ("name(X)", true),
        ("w(X, _)", true),
        ("not n(X)", true),
    ] {
        for body in [format!("v(X), X > 1, {rest}"), format!("{rest}, X > 1, v(X)")] {
            let found = warnings(&format!("{facts} p(X) :- {body}. ?- p(X)."));
            assert_eq!(found == ["mixed-comparison"], warns, "{body}");
        }
    }
    // The guard is the recursive literal, which a factored call leaves for later.
    let rules = "p(X, Y) :- end(X, Y). p(X, Y) :- e(X, Z), Z > 0, p(Z, Y). e(1, a). ?- p(1, Y).";
    assert_eq!(warnings(&format!("end(1, z). {rules}")), [""; 0]);
    assert_eq!(warnings(&format!("end(a, z). {rules}")), ["mixed-comparison"]);
}

#[test]
fn a_number_too_small_to_hold_is_neither_zero_nor_exact() {
    let chain: String = (0..400).map(|n| format!("0.1 :: e({n}, {}). ", n + 1)).collect();
    for text in [
        "1e-200 :: a. 1e-200 :: weak. 1e-150 :: strong. g :- a, weak. g :- a, strong.",
        "1e-400 :: g.",
        "<0, 1e-200> :: a with or=ind. <0, 2e-200> :: a. g :- not a.",
        &format!("{chain} at(0). at(Y) :- at(X), e(X, Y). g :- at(400)."),
    ] {
        let text = format!("{text} ?- g.");
        let value = Case::new(&text).answers()["g"];
        assert!(
            value.lower.belief()[0] > 0.0 && value.error() >= value.lower.belief()[0],
            "{text}"
        );
        assert_eq!(warnings(&text), ["underflow"], "{text}");
    }
    let held = "1e-150 :: a. g :- a, a. ?- g.";
    assert_eq!((Case::new(held).answers()["g"].error(), warnings(held)), (0.0, vec![]));
    // However small a belief is, a cycle raises it.
    let raised = Case::new("1e-200 :: a. g :- a, a. g :- g with or=ind. ?- g.").answers()["g"];
    assert_eq!(raised.upper.belief(), [1.0; 2]);
}
