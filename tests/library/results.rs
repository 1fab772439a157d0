//! Each kind of question gives a value that can be walked, and that says where it falls short.

use std::time::Duration;

use dubito::{
    Analysis, Answers, Certificate, Change, Database, Error, Goal, Guarantee, ImpactReport, Limits,
    NodeKind, NodeRef, Options, Shape, Shortfall, StopReason, Summary, Verdict, Verification,
    WhatIf, WhyNotKind,
};

use crate::{PATHS, database, goal};

const _: () = {
    const fn is_owned<T: Clone + std::fmt::Debug + Send + Sync + 'static>() {}
    is_owned::<(Database, Answers, Summary, WhatIf, ImpactReport)>();
    is_owned::<(Analysis, Certificate, Verification)>();
};

fn atoms(answers: &Answers) -> Vec<String> {
    answers.iter().map(|answer| answer.to_string()).collect()
}

#[test]
fn answers_are_selected_ordered_and_summed_and_outlive_their_database() {
    let goals = [goal("path(b, a)"), goal("path(a, Y)"), goal("path(a, c)"), goal("path(z, a)")];
    let ask = |options: Options| database(PATHS).query_all(&goals, &options).unwrap();
    let all = ask(Options::new());
    assert_eq!(atoms(&all), ["path(b, a)", "path(a, a)", "path(a, b)", "path(a, c)", "path(z, a)"]);
    assert!(all.shortfall().is_none() && all.get(5).is_none());

    let best = ask(Options::new().best(2));
    assert_eq!(
        (atoms(&best), best.left_out()),
        (vec!["path(a, b)".into(), "path(b, a)".into()], 3)
    );
    let summary = ask(Options::new().min_belief(0.45)).summary();
    assert_eq!((summary.count(), summary.belief(), summary.error()), (2, [1.25; 2], 0.0));
}

#[test]
fn few_answers_among_many_constants_have_the_same_order() {
    let others: String = (0..1000).map(|n| format!("other(k{n}). ")).collect();
    let mut database = database(&(others + "n(b). n(10). n(a). n(9)."));
    let answers = database.query(&goal("n(X)"), &Options::new()).unwrap();
    assert_eq!(atoms(&answers), ["n(9)", "n(10)", "n(a)", "n(b)"]);
}

fn outline(node: NodeRef<'_>) -> String {
    let children: Vec<String> = node.children().map(outline).collect();
    let label = match node.kind() {
        NodeKind::Goal { atom, mode, .. } => format!("{atom}:{mode}"),
        NodeKind::Rule { clause, bindings, .. } => format!("{}{bindings:?}", clause.line()),
        NodeKind::Not => "not".to_owned(),
        NodeKind::Comparison { left, operator, right, .. } => format!("{left}{operator}{right}"),
        other => panic!("{other:?}"),
    };
    if children.is_empty() { label } else { format!("{label}{{{}}}", children.join(" ")) }
}

#[test]
fn a_proof_can_be_walked_in_each_shape() {
    let options = Options::new();
    let mut small = database("0.8 :: b(1).\n0.5 :: a :- b(X), X < 2, not c(X, _).");
    let proof = small.explain(&goal("a"), Shape::Needed, &options).unwrap();
    let expected = r#"a:pc{2[("X", "1")]{b(1):pc{1[]} 1<2 not{c(1, _):pc}}}"#;
    assert_eq!(proof.roots().map(outline).collect::<Vec<_>>(), [expected]);
    assert!(proof.nodes().map(|node| node.index()).eq(0..7) && proof.why_not().is_none());

    let mut paths = database(PATHS);
    let mut beliefs = |shape| -> Vec<(f64, usize)> {
        let proof = paths.explain(&goal("path(a, c)"), shape, &options).unwrap();
        proof.roots().map(|root| (root.confidence().belief()[0], root.children().count())).collect()
    };
    assert_eq!(beliefs(Shape::Needed), [(0.4, 1)]);
    assert_eq!(beliefs(Shape::Full), [(0.4, 3)]);
    assert_eq!(beliefs(Shape::Rounds(2)), [(0.3, 1)]);
    assert_eq!(beliefs(Shape::Top(5)), [(0.4, 1), (0.3, 1)]);
}

#[test]
fn a_why_not_names_its_atoms_and_clauses() {
    let mut database = database("ok(X) :- adult(X), insured(X).\nadult(kim). insured(jo).");
    let proof = database.explain(&goal("ok(kim)"), Shape::Needed, &Options::new()).unwrap();
    let lines = proof.why_not().unwrap();
    assert_eq!(database.program().clause(lines[1].clause.unwrap()).unwrap().line(), 1);
    let causes = lines.iter().filter(|line| line.kind == WhyNotKind::Cause);
    assert!(causes.map(|line| line.atom.clone()).eq([Some(goal("insured(kim)"))]));
}

#[test]
fn each_impact_is_what_removing_its_clause_does() {
    let (mut database, goal, options) = (database(PATHS), goal("path(a, c)"), Options::new());
    let report = database.impact(&goal, &options).unwrap();
    assert_eq!((report.removals().len(), report.untried().len(), report.shortfall()), (4, 0, None));
    let before = database.query(&goal, &options).unwrap();
    for removal in report.removals() {
        let mut fork = database.fork();
        fork.remove(removal.clause().id()).unwrap();
        let what_if = WhatIf::new(&before, &fork.query(&goal, &options).unwrap());
        let (before, after, change) = what_if.iter().next().unwrap();
        assert_eq!(before.confidence(), report.answer().confidence());
        assert_eq!((after.confidence(), change), (removal.answer().confidence(), removal.change()));
    }
    assert_eq!(database.impact(&goal, &options.best(1)).unwrap().removals().len(), 1);
}

#[test]
fn a_what_if_pairs_the_models_of_unrelated_programs() {
    let model = |text| database(text).fixpoint(&[], None, &Options::new()).unwrap();
    let before = model("0.5 :: a. 0.5 :: q(x). 0.5 :: q(y). never :- q(z).");
    let what_if = WhatIf::new(&before, &model("0.7 :: q(y). q(w). b."));
    let changes: Vec<_> =
        what_if.iter().map(|(_, now, change)| (now.to_string(), change)).collect();
    let (new, lost) = (Change::New, Change::Lost);
    let expected = [("q(w)", new), ("q(x)", lost), ("q(y)", Change::Up), ("b", new), ("a", lost)];
    assert_eq!(changes, expected.map(|(atom, change)| (atom.to_owned(), change)));
}

#[test]
fn the_second_opinions_agree_until_the_program_changes() {
    let (mut database, goals, options) = (database(PATHS), [goal("path(a, Y)")], Options::new());
    assert_eq!(database.fixpoint(&[], Some(1), &options).unwrap().len(), 4);
    let check = database.check(&[], &options).unwrap();
    assert_eq!([check.agreement(), check.replay()], [Verdict::Passed; 2]);

    let json = serde_json::to_string(&database.certify(&goals, &options).unwrap()).unwrap();
    let certificate: Certificate = json.parse().unwrap();
    assert_eq!(database.verify(&certificate, &options).unwrap().verdict(), Verdict::Passed);
    database.add("edge(a, c).").unwrap();
    assert!(database.verify(&certificate, &options).unwrap().failure().is_some());
    assert!(matches!("{}".parse::<Certificate>(), Err(Error::Input(_))));
}

#[test]
fn warnings_from_evaluation_come_with_each_result_that_they_concern() {
    let mut database =
        database("0.7 :: p with or=me. 0.6 :: p :- q. q. 0.5 :: r :- r with or=ind.");
    let options = Options::new();
    for (text, warnings) in [("p", 1), ("p", 1), ("q", 0)] {
        assert_eq!(database.query(&goal(text), &options).unwrap().warnings().len(), warnings);
    }
    let analysis = database.analyze(&options).unwrap();
    assert_eq!(analysis.warnings()[0].code, "not-exclusive");
    let limits = analysis.guarantees().filter(|&(_, guarantee)| guarantee == Guarantee::Limit);
    assert!(limits.map(|(found, _)| (found.name(), found.is_recursive())).eq([("r", true)]));
}

#[test]
fn a_result_says_where_it_falls_short() {
    let mut slow = database("0.5 :: p with or=nc. 0.5 :: p :- p, p.");
    let shortfall = slow.query(&goal("p"), &Options::new()).unwrap().shortfall();
    assert!(matches!(shortfall, Some(Shortfall::Tolerance { error, .. }) if error > 1e-9));

    let facts: String = (0..2000).map(|n| format!("0.5 :: a({n}). ")).collect();
    let mut large = database(&(facts + "big(A, B, C, D) :- a(A), a(B), a(C), a(D)."));
    let limits = Limits::new().timeout(Duration::from_millis(500)).shared();
    let answers = large.query(&goal("big(A, B, C, D)"), &Options::new().limits(limits.clone()));
    let (answers, progress) = (answers.unwrap(), limits.progress());
    let Some(Shortfall::Stopped(stop)) = answers.shortfall() else { panic!("{answers}") };
    assert_eq!((stop.reason, stop.predicate.as_deref()), (StopReason::Timeout, Some("big/4")));
    assert!(!answers.is_empty() && answers.iter().all(|answer| answer.error() > 0.9));
    assert!(progress.steps > 0 && progress.stop == Some(stop));
    assert_eq!(crate::belief(&mut large, "big(1, 2, 3, 4)"), 0.0625);
}

#[test]
fn a_goal_that_does_not_suit_its_question_is_an_error() {
    let (mut database, options, open) = (database(PATHS), Options::new(), goal("path(a, _)"));
    let too_wide = Goal::new("p", (0..100).map(Some));
    for (error, code) in [
        (database.explain(&open, Shape::Top(1), &options).err(), "open-goal"),
        (database.explain(&goal("path(a, c)"), Shape::Top(0), &options).err(), "limit"),
        (database.impact(&open, &options).err(), "open-goal"),
        (database.query(&too_wide, &options).err(), "limit"),
        (database.certify(&[too_wide], &options).err(), "limit"),
    ] {
        assert!(matches!(&error, Some(Error::Input(all)) if all[0].code == code), "{error:?}");
    }
}
