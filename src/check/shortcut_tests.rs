//! Each way to skip work gives what the plain way gives, on random programs.

use std::collections::BTreeSet;

use super::{check, faults};
use crate::proof::{ProofTree, Shape};
use crate::testing::{Case, Features, RandomProgram, Rng, seeds};
use crate::tuning::Tuning;
use crate::verdict::Verdict;
use crate::{Database, Options};

/// Transitivity in several spellings, each with the rules that can stand beside it. Some of them
/// only look like it. `$` is a confidence or nothing, `#` a mode or nothing, and `@` a constant.
const SPELLINGS: [&[&str]; 3] = [
    &[
        "p(X, Z) :- p(X, Y), p(Y, Z)#",
        "$p(X, Z) :- p(Y, Z), p(X, Y)#",
        "p(X, Y) :- p(Y, X)",
        "$p(X, Y) :- p(Y, X)",
        "$p(X, Z) :- p(X, Y), p(Y, Z), X != Z",
        "$p(X, Z) :- p(X, Y), p(Z, Y)",
        "$p(X, Z) :- p(X, Y), p(Y, Z), n(Y)",
        "$p(X, Z) :- p(X, Y), p(Y, Z), n(_)",
        "$p(X, X) :- n(X), not e(X, _, _)",
        "$p(@, @)",
        "0.5 + X / 10 :: p(X, Y) :- e(Y, X, _)",
    ],
    &[
        "p(Z, R, X) :- p(Y, R, X), p(Z, R, Y)#",
        "$p(X, R, Z) :- p(X, R, Y), n(R), p(Y, R, Z)",
        "$p(X, 1, Z) :- p(X, 1, Y), p(Y, 1, Z)",
        "p(X, R, Y) :- p(Y, R, X)",
        "p(X, 2, Y) :- p(Y, 2, X)",
        "$p(X, R, Z) :- p(X, R, Y), p(Y, _, Z)",
        "$p(X, R, Z) :- p(X, R, Y), p(Y, R, Z), not n(R)",
        "$p(X, X, Y) :- e(X, Y, _)",
        "$p(@, @, @)",
    ],
    &[
        "p(A, X, B, Z) :- p(A, X, C, Y), p(C, Y, B, Z)#",
        "p(A, X, B, Z) :- p(B, Z, A, X)",
        "p(A, X, B, Z) :- p(Z, B, X, A)",
        "$p(A, X, B, Z) :- p(A, X, C, Y), p(Y, C, B, Z)",
        "$p(@, @, @, @)",
    ],
];
const LINKS: [&str; 3] =
    ["$p(X, Y) :- e(X, Y, _)#", "$p(X, R, Y) :- e(X, Y, R)", "$p(A, X, B, X) :- e(A, B, X)"];

fn transitive(seed: u64) -> String {
    let mut rng = Rng::new(seed);
    let kind = rng.pick(&[0, 0, 1, 1, 2]);
    let mut clauses = vec![LINKS[kind], SPELLINGS[kind][0], "$n(@)", "$n(@)"];
    clauses.extend(SPELLINGS[kind][1..].iter().filter(|_| rng.percent(22)));
    clauses.extend(["$e(@, @, @)"].repeat(rng.within(3..=12)));
    rng.shuffle(&mut clauses);
    let mut text = format!(
        "#default and={}.\n{}.\n",
        rng.pick(&["ind", "ind", "pc", "nc", "ign"]),
        clauses.join(".\n")
    );
    for _ in 0..3 {
        let args: Vec<_> = (0..2 + kind).map(|_| rng.pick(&["@", "_"])).collect();
        text += &format!("?- p({}).\n", args.join(", "));
    }
    let fill = |(at, letter)| match letter {
        '$' => rng
            .pick(&["", "", "0.9 :: ", "0.75 :: ", "[0.6, 0.95] :: ", "<0.8, 0.05> :: "])
            .to_owned(),
        '#' if at > 0 => rng.pick(&["", "", "", "", "", "", " with and=pc"]).to_owned(),
        '@' => rng.within(1..=4).to_string(),
        other => String::from(other),
    };
    text.char_indices().map(fill).collect()
}

#[test]
fn transitivity_is_made_linear_only_where_answers_and_proofs_stay_right() {
    let mut linear = 0;
    for seed in seeds(2500) {
        let (text, zero) = (transitive(seed), Tuning::zero());
        for case in [Case::new(&text).tuned(&zero), Case::new(&text)] {
            let report = case.solve(|solver| check(solver, &case.goals)).unwrap();
            assert_eq!(report.verdict(), Verdict::Passed, "seed {seed}: {report:?}\n{text}");
        }
        linear += usize::from(zero.used.lock().unwrap().contains("linear rule"));
    }
    assert!(linear * 4 > seeds(2500).count() && linear * 4 < seeds(2500).count() * 3, "{linear}");
}

#[test]
fn a_transitive_answer_has_the_impacts_of_its_removals_and_the_oracles_probability() {
    let options = Options::new();
    for text in seeds(250).map(transitive) {
        let mut database = Database::new(Case::new(&text).program);
        let goal = database.program().goals()[0].clone();
        let answers = database.query(&goal, &options).unwrap();
        let Some(goal) = answers.iter().last().map(|it| it.to_string().parse().unwrap()) else {
            continue;
        };
        let report = database.impact(&goal, &options).unwrap();
        for clause in database.program().predicates().flat_map(|it| it.rules().chain(it.facts())) {
            let mut lesser = database.fork();
            lesser.remove(clause.id()).unwrap();
            let truth = lesser.fixpoint(std::slice::from_ref(&goal), None, &options).unwrap();
            let listed = report.removals().find(|it| it.clause().id() == clause.id());
            let found = listed.map_or(report.answer(), |it| it.answer()).confidence();
            assert!(found.distance(truth.at(0).confidence()) < 1e-9, "{goal}: {clause}\n{text}");
        }
        database.add("#worlds.").unwrap();
        if let Ok(check) = database.check(&[goal], &Options::new().tolerance(0.05).limits(brief()))
        {
            assert_ne!(check.verdict(), Verdict::Failed, "{check}\n{text}");
        }
    }
}

/// Some of these programs have too many worlds to wait for.
fn brief() -> crate::Limits {
    crate::Limits::new().timeout(std::time::Duration::from_millis(20))
}

#[test]
fn pruning_lists_the_same_answers_with_the_same_bounds() {
    let mut saved = 0;
    for seed in seeds(1500) {
        let mut rng = Rng::new(seed);
        let features =
            Features { modes: rng.percent(40), numeric: rng.percent(20), ..Features::ALL };
        let text = if seed % 3 == 0 {
            transitive(seed)
        } else {
            RandomProgram::new(seed, features).to_string()
        };
        let (least, count) = (rng.pick(&[0.0, 0.2, 0.5, 0.75, 1.0]), rng.within(0..=4));
        let options = rng.pick(&[
            Options::new().min_belief(least),
            Options::new().best(count),
            Options::new().best(count).min_belief(least),
        ]);
        let program = Case::new(&text).program;
        let [(whole, all), (pruned, some)] = [false, true].map(|prunes| {
            let mut database = Database::new(program.clone());
            let answers = database.query_all(program.goals(), &options.clone().prune(prunes));
            (answers.unwrap(), database.statistics().answers)
        });
        assert_eq!(whole.len(), pruned.len(), "{options:?}\n{text}");
        for (whole, pruned) in whole.iter().zip(pruned.iter()) {
            assert_eq!(whole.to_string(), pruned.to_string(), "{options:?}\n{text}");
            let distance = whole.confidence().distance(pruned.confidence());
            assert!(
                distance <= 1e-12 + whole.error() + pruned.error(),
                "{whole} {options:?}\n{text}"
            );
        }
        saved += usize::from(some < all);
    }
    assert!(saved * 20 > seeds(1500).count(), "{saved}");
}

/// The lower belief and the facts of each root.
fn ranking(case: &Case, tree: &ProofTree) -> Vec<(f64, BTreeSet<String>)> {
    let facts = |root| {
        tree.facts(&case.program, root).into_iter().map(|id| format!("{:?}", tree.node(id).step))
    };
    tree.roots
        .iter()
        .map(|root| (tree.node(root.node).confidence.belief()[0], facts(root.node).collect()))
        .collect()
}

#[test]
fn a_narrow_search_finds_the_best_trees_and_the_supports_of_the_list_of_all() {
    let mut skipped = 0;
    for seed in seeds(900) {
        let features = Features { modes: seed % 2 == 0, ..Features::EXACT };
        let text = if seed % 3 == 0 {
            transitive(seed)
        } else {
            RandomProgram::new(seed, features).to_string()
        };
        let Some(goal) = Case::new(&text).answers().into_keys().last() else { continue };
        let clauses: Vec<_> = text.lines().filter(|line| !line.starts_with("?-")).collect();
        let case = Case::new(format!("{}\n?- {goal}.", clauses.join("\n")));
        let all = ranking(&case, &case.prove(Shape::Top(60)).1);
        // To show that there is no further support can take exponential time.
        if all.len() == 60
            && seed % 3 == 0
            && case.program.transitivity(case.goals[0].predicate).is_none()
        {
            continue;
        }
        let case = case.tuned(&Tuning::zero());
        let [top, supports] = [Shape::Top(3), Shape::Supports(4)].map(|shape| {
            let tree = case.prove(shape).1;
            assert_eq!(faults(&case.program, &tree), [""; 0], "{goal}\n{text}");
            ranking(&case, &tree)
        });
        assert_eq!(top.len(), all.len().min(3), "{goal}\n{text}");
        assert!(top.iter().zip(&all).all(|(a, b)| (a.0 - b.0).abs() < 1e-11), "{goal}\n{text}");

        // Ties can come in any order, so this asks what every order gives.
        for (at, (_, facts)) in supports.iter().enumerate() {
            assert!(
                !supports[..at].iter().any(|(_, earlier)| earlier.is_subset(facts)),
                "{goal}\n{text}"
            );
        }
        let last = if supports.len() < 4 { -1.0 } else { supports[3].0 };
        for (belief, facts) in all.iter().filter(|(belief, _)| *belief > last + 1e-11) {
            let covers = |(own, support): &(f64, BTreeSet<_>)| {
                *own >= belief - 1e-11 && support.is_subset(facts)
            };
            assert!(supports.iter().any(covers), "{goal}: {facts:?}\n{text}");
            skipped += usize::from(supports.iter().all(|(_, support)| support != facts));
        }
    }
    assert!(skipped > 100, "{skipped}");
}
