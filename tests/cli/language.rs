//! Arithmetic, aggregates and variables that the caller binds, through every command.

use crate::support::{Folder, assert_close};

const PEOPLE: &str = "friend(ann, bo, 0.9). friend(ann, cy, 0.4). friend(bo, cy, 0.7).
P :: sways(X, Y) :- friend(X, Y, P).
close(X, N) :- friend(X, _, _), N = count{P :: sways(X, _), P >= 0.5}.
up(0).
0.9 :: up(T) :- T > 0, Before is T - 1, up(Before).
";

#[test]
fn a_faulty_confidence_names_its_rule_its_bindings_and_its_row() {
    let program = "#load e(x, w) from 'e.csv'.\nW :: p(X) :- e(X, W).";
    let folder = Folder::with(&[("p.pdl", program), ("e.csv", "x,w\na,0.5\nb,7\n")]);
    for command in ["query", "explain", "fixpoint", "check"] {
        let run = folder.run(&format!("{command} p.pdl 'p(X)'")).exits(2);
        assert!(run.reports("p.pdl:2").reports("W = 7").reports("e.csv:3").stdout.is_empty());
    }
    folder.run("query p.pdl 'p(a)'").exits(0).prints("0.5");
}

#[test]
fn undefined_arithmetic_warns_once_and_only_if_the_rest_holds() {
    let folder = Folder::of(
        "n(0). n(2). n(x). ok(2). p(Y) :- n(X), Y is 4 / X. q(Y) :- n(X), Y is 4 / X, ok(X).",
    );
    let run = folder.run("query p.pdl 'p(Y)'").exits(0).prints("p(2)");
    assert_eq!(run.stderr.matches("undefined-arithmetic").count(), 1);
    assert_eq!(folder.run("query p.pdl 'q(Y)'").exits(0).prints("q(2)").stderr, "");
}

#[test]
fn a_free_variable_is_named_and_a_command_without_a_goal_says_what_it_skips() {
    let folder = Folder::of(&format!("{PEOPLE} some :- late(_). late(X) :- up(X)."));
    folder.run("query p.pdl some").exits(2).reports("`T`").reports("late");
    folder.run("fixpoint p.pdl").exits(0).reports("skipped").prints("close(ann, 1)");
    folder.run("analyze p.pdl").exits(0).prints("must bind argument 1").prints("may not end");
}

#[test]
fn a_recursion_that_never_ends_is_named_at_the_limit() {
    let folder = Folder::of("n(0).\nn(Y) :- n(X), Y is X + 1.");
    folder
        .run("query p.pdl 'n(X)' --timeout 0.2")
        .exits(3)
        .reports("p.pdl:2")
        .reports("may not end");
}

#[test]
fn counting_up_and_counting_down_are_both_proved_at_depth() {
    let counting = "c(0). c(N) :- c(M), M < 20000, N is M + 1.";
    let folder = Folder::of(&format!("{PEOPLE} {counting}").replace("0.9 :: up", "0.9999 :: up"));
    for (goal, belief) in [("c(20000)", 1.0), ("up(20000)", 0.9999_f64.powi(20_000))] {
        let proof = folder.run(&format!("explain p.pdl '{goal}' --format json")).exits(0).json();
        assert_close(&proof["nodes"][0]["belief"][0], belief, 1e-11);
        assert!(proof["nodes"].as_array().unwrap().len() > 60_000);
    }
}

#[test]
fn a_prolog_file_has_wildcards_and_goals_with_a_body() {
    let text = "0.5 :: coin(X). item(1). item(2). query(coin(X)) :- item(X).";
    let folder = Folder::with(&[("p.pl", text), ("p.pdl", text)]);
    let answers = &folder.run("query p.pl --format json").exits(0).json()["answers"];
    assert_eq!([&answers[0]["args"][0], &answers[1]["args"][0]], ["1", "2"]);
    folder.run("query p.pdl").exits(2).reports("write `_`");
}

#[test]
fn impact_what_if_and_the_shell_see_through_an_aggregate() {
    let folder = Folder::of(PEOPLE);
    let impacts =
        folder.run("impact p.pdl 'close(ann, 1)'").exits(0).prints("friend(ann, bo, 0.9)");
    assert!(!impacts.stdout.contains("friend(bo, cy"));
    folder
        .run("query p.pdl 'close(ann, N)' --assume 'friend(ann, di, 0.6)'")
        .exits(0)
        .prints("close(ann, 2)");
    let script =
        "?- close(bo, N).\nfriend(bo, di, 0.5).\n?- close(bo, N).\nundo\n?- close(bo, N).\n";
    let printed = folder.feed("repl p.pdl", script).stdout;
    let counts: Vec<_> = printed.split("close(bo, ").skip(1).map(|rest| &rest[..1]).collect();
    assert_eq!(counts, ["1", "2", "1"]);
}

#[test]
fn nesting_has_a_limit() {
    let nested =
        |depth| Folder::of(&format!("p(X) :- X is {}1{}.", "(".repeat(depth), ")".repeat(depth)));
    nested(99).run("query p.pdl 'p(X)'").exits(0).prints("p(1)");
    nested(50_000).run("query p.pdl 'p(X)'").exits(2).reports("100 levels of nesting");
}
