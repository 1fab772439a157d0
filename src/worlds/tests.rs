//! Both methods against the oracle's list of all worlds, on random programs.

use std::collections::BTreeMap;

use super::grounding::{Detail, Grounding};
use crate::derivation::Graph;
use crate::testing::{Case, Features, RandomProgram, Rng, seeds};
use crate::{
    Answers, Database, Error, Format, Method, Options, Program, Render, Shape, Style, Verdict,
};

/// A program with choices and evidence, or with intervals, unless it has too many worlds to list.
fn random(seed: u64) -> Option<(String, Database)> {
    let mut rng = Rng::new(seed);
    let (intervals, numeric) = (rng.percent(25), rng.percent(15));
    let features = Features { modes: false, intervals, numeric, ..Features::EXACT };
    let mut program = RandomProgram::new(seed, features);
    let rules = program.clauses.iter_mut().filter(|clause| !clause.body.is_empty());
    rules.filter(|_| rng.percent(60)).for_each(|rule| rule.confidence = None);
    for at in 1..program.clauses.len() {
        let [before, clause] = &mut program.clauses[at - 1..=at] else { unreachable!() };
        let fits = before.body.is_empty() && !before.head.contains([';', '_']);
        if fits && !intervals && !numeric && rng.percent(15) {
            clause.confidence = Some("0.25".to_owned());
            clause.head = format!("{}; {} :: {}", clause.head, rng.pick(&[0.5, 0.75]), before.head);
        }
    }
    let mut text = format!("#worlds.\n{program}");
    let atoms: Vec<String> = Case::of(Program::parse(&text).ok()?).answers().into_keys().collect();
    for _ in 0..if intervals || atoms.is_empty() { 0 } else { rng.pick(&[0, 0, 1, 2]) } {
        text += &format!("evidence({}, {}).\n", rng.pick(&atoms), rng.percent(60));
    }
    let case = Case::new(&text);
    let trials = case.solve(|solver| {
        let mut grounding =
            Grounding::new(Graph::new(solver, &case.goals).ok()?, Detail::Uncertain);
        case.goals.iter().for_each(|goal| _ = grounding.any(goal));
        grounding.finish().ok().map(|()| grounding.ground.outcome_count())
    })?;
    (1..=if intervals { 6 } else { 13 })
        .contains(&trials)
        .then(|| (text, Database::new(case.program)))
}

fn programs(count: u64) -> impl Iterator<Item = (String, Database)> {
    seeds(count).filter_map(random)
}

fn by_name(answers: &Answers) -> BTreeMap<String, (crate::Confidence, f64)> {
    let name = |it: crate::AnswerRef<'_>| {
        format!("{}({})", it.predicate(), it.args().collect::<Vec<_>>().join(", "))
    };
    answers.iter().map(|it| (name(it), (it.confidence(), it.error()))).collect()
}

fn code(error: &Error) -> &str {
    match error {
        Error::Input(errors) => errors[0].code,
        other => panic!("{other}"),
    }
}

#[test]
fn exact_answers_are_those_of_the_list_of_all_worlds() {
    let (options, mut met) = (Options::new().method(Method::Exact), BTreeMap::new());
    for (text, mut database) in programs(2500) {
        let goals = database.program().goals().to_vec();
        let found =
            [database.query_all(&goals, &options), database.fixpoint(&goals, None, &options)];
        match found.each_ref().map(|it| it.as_ref().map(by_name).map_err(code)) {
            [Ok(ours), Ok(listed)] => {
                assert!(ours.keys().eq(listed.keys()), "{ours:?}\n{listed:?}\n{text}");
                for ((name, (ours, error)), (listed, _)) in ours.iter().zip(listed.values()) {
                    assert!(ours.distance(*listed) <= 1e-9 && *error == 0.0, "{name}\n{text}");
                }
                for kind in ["evidence", "; ", "not ", "<[", " is "]
                    .into_iter()
                    .filter(|it| text.contains(it))
                {
                    *met.entry(kind.to_owned()).or_insert(0) += 1;
                }
            }
            [Err(ours), Err(listed)] if ours == listed => {
                *met.entry(ours.to_owned()).or_insert(0) += 1
            }
            other => panic!("{other:?}\n{text}"),
        }
    }
    for kind in ["evidence", "; ", "not ", "<[", " is ", "impossible-evidence"] {
        assert!(met.get(kind) > Some(&3), "{kind}: {met:?}");
    }
}

#[test]
fn sampled_answers_hardly_ever_leave_their_error() {
    let (mut answers, mut outside, mut beyond_half) = (0, 0, 0);
    for (seed, (text, mut database)) in (0..).zip(programs(2500)) {
        let goals = database.program().goals().to_vec();
        let Ok(exact) = database.query_all(&goals, &Options::new()) else { continue };
        let options = Options::new().method(Method::Sample).seed(seed).tolerance(0.02);
        let sampled = by_name(&database.query_all(&goals, &options).unwrap());
        for (name, (truth, _)) in by_name(&exact) {
            let (estimate, error) = sampled[&name];
            assert!(error <= 0.02 && (error > 0.0 || estimate == truth), "{name}\n{text}");
            answers += usize::from(error > 0.0);
            outside += usize::from(estimate.distance(truth) > error);
            beyond_half += usize::from(estimate.distance(truth) > error / 2.0);
        }
    }
    assert!(answers > 1500 && outside * 1000 <= answers, "{outside} of {answers}");
    assert!(beyond_half > 0, "the errors are far too wide");
}

#[test]
fn a_row_that_is_used_once_gives_the_answer_of_independent_modes() {
    let text = "<[0.2, 0.5], [0.1, 0.4]> :: a. [0.6, 0.7] :: b. <0.3, 0.5> :: c.
        0.9 :: h :- a, not b. <0.8, 0> :: h :- c. ?- h.";
    let [worlds, modes] = ["#worlds.", "#default and=ind, or=ind."].map(|directive| {
        let mut database = Database::new(Program::parse(&format!("{directive} {text}")).unwrap());
        by_name(&database.query(&"h".parse().unwrap(), &Options::new()).unwrap())["h()"].0
    });
    assert!(worlds.distance(modes) < 1e-15, "{worlds} and {modes}");
}

#[test]
fn an_impact_is_the_answer_without_that_clause() {
    let mut moves = 0;
    for (text, mut database) in programs(500) {
        let goals = database.program().goals().to_vec();
        let Ok(answers) = database.query_all(&goals, &Options::new()) else { continue };
        let Some(goal) = by_name(&answers).into_keys().last() else { continue };
        let goal = goal.parse().unwrap();
        let [exact, sampled] = [Method::Exact, Method::Sample].map(|method| {
            database.impact(&goal, &Options::new().method(method).tolerance(0.02).seed(1))
        });
        let (Ok(exact), Ok(sampled)) = (exact, sampled) else { continue };
        let without = |clause| {
            let mut lesser = database.fork();
            lesser.remove(clause).unwrap();
            lesser.query(&goal, &Options::new()).ok().map(|it| it.get(0).unwrap().confidence())
        };
        for (report, slack) in [(&exact, 1e-9), (&sampled, 0.01)] {
            for removal in report.removals() {
                let Some(truth) = without(removal.clause().id()) else { continue };
                let distance = truth.distance(removal.answer().confidence());
                assert!(distance <= removal.answer().error() + slack, "{goal}: {report}\n{text}");
                moves += 1;
            }
        }
        for large in exact.removals().filter(|it| it.distance() > 0.05) {
            let is_listed = sampled.removals().any(|it| it.clause().id() == large.clause().id());
            assert!(is_listed, "{goal}: {exact}\n{sampled}\n{text}");
        }
    }
    assert!(moves > 400, "{moves}");
}

#[test]
fn every_answer_checks_and_is_explained_in_every_format() {
    for (text, mut database) in programs(500) {
        let goals = database.program().goals().to_vec();
        let Ok(check) = database.check(&goals, &Options::new()) else { continue };
        assert_eq!(check.verdict(), Verdict::Passed, "{check}\n{text}");
        for goal in &goals {
            let Ok(proof) = database.explain(goal, Shape::Needed, &Options::new()) else {
                continue;
            };
            for format in [Format::Text, Format::Dot, Format::Json, Format::Html] {
                proof.render(&mut Vec::new(), format, Style::new()).unwrap();
            }
        }
    }
}
