//! `explain`, `impact` and `analyze`.

use std::process::Command;

use serde_json::json;

use crate::support::{AWKWARD, Folder, PATHS, assert_close};

fn chain(length: usize) -> String {
    let edges: String = (0..length).map(|n| format!("0.99 :: e({n}, {}).\n", n + 1)).collect();
    edges + "p(X, Y) :- e(X, Y).\np(X, Y) :- p(X, Z), e(Z, Y).\n"
}

#[test]
fn a_json_proof_follows_the_interface() {
    let proof = Folder::of("0.8 :: b(k).\n0.5 :: a :- b(X).")
        .run("explain p.pdl a --format json")
        .exits(0)
        .json();
    assert_eq!((&proof["format"], &proof["roots"]), (&json!("dubito-proof/1"), &json!([0])));
    assert_eq!(
        proof["nodes"],
        json!([
            {"kind": "goal", "predicate": "a", "args": [], "mode": "pc", "belief": [0.4, 0.4], "doubt": [0.6, 0.6], "children": [1]},
            {"kind": "rule", "file": "p.pdl", "line": 2, "column": 1, "mode": "ind", "bindings": {"X": "k"}, "belief": [0.4, 0.4], "doubt": [0.6, 0.6], "children": [2]},
            {"kind": "goal", "predicate": "b", "args": ["k"], "mode": "pc", "belief": [0.8, 0.8], "doubt": [0.2, 0.2], "children": [3]},
            {"kind": "rule", "file": "p.pdl", "line": 1, "column": 1, "bindings": {}, "belief": [0.8, 0.8], "doubt": [0.2, 0.2], "children": []},
        ])
    );
}

#[test]
fn each_shape_of_tree_says_what_it_holds() {
    let folder = Folder::of(PATHS);
    let explain = |flags: &str| folder.run(&format!("explain p.pdl 'path(a, c)' {flags}")).exits(0);
    assert!(!explain("").prints("where X = a, Y = c, Z = b").stdout.contains("edge(a, c)"));
    explain("--full")
        .prints("edge(a, c)")
        .prints("decides no bound")
        .prints("would repeat its ancestor path(a, c)");
    explain("--rounds 2").prints("This is the value after 2 rounds. The fixpoint has belief 0.4");
    explain("--depth 1").prints("(folded: 1 derivation)");
    let top = explain("--top 5 --format json").json();
    let beliefs: Vec<_> = top["roots"]
        .as_array()
        .unwrap()
        .iter()
        .map(|root| &top["nodes"][root.as_u64().unwrap() as usize]["belief"][0])
        .collect();
    assert_eq!(beliefs, [0.4, 0.3]);
}

#[test]
fn a_shared_subproof_is_printed_once() {
    let text = Folder::of("0.5 :: a. b :- a. c :- b, b.")
        .run("explain p.pdl c")
        .prints("[1] b")
        .prints("see [1] above")
        .stdout;
    assert_eq!(text.matches("b :- a.").count(), 1);
}

#[test]
fn a_large_proof_opens_folded_and_unfolds_without_drifting_right() {
    let folder = Folder::of(&chain(500));
    assert!(
        folder.run("explain p.pdl 'p(0, 500)'").prints("--depth all").stdout.lines().count() < 250
    );
    let whole = folder.run("explain p.pdl 'p(0, 500)' --depth all").prints("e(0, 1)").stdout;
    assert!(!whole.contains("olded") && whole.lines().all(|line| line.chars().count() < 240));
}

#[test]
fn a_limit_is_explained_in_a_few_lines_with_its_gap() {
    let folder = Folder::of("0.000001 :: p with or=ind. 0.999999 :: p :- p.");
    let run = folder
        .run("explain p.pdl p")
        .exits(0)
        .prints("feeds itself")
        .prints("at most 0.5 below the limit");
    assert!(run.stdout.lines().count() < 15);
    assert_close(
        &folder.run("explain p.pdl p --format json").json()["fixpoint"][0]["gap"],
        0.5,
        1e-3,
    );
}

#[test]
fn a_false_goal_has_a_childless_root_and_its_reasons() {
    let proof = Folder::of(PATHS).run("explain p.pdl 'path(a, z)' --format json").exits(0).json();
    assert_eq!(
        (&proof["nodes"][0]["children"], &proof["nodes"][0]["doubt"]),
        (&json!([]), &json!([1, 1]))
    );
    assert_eq!(proof["why_not"][0]["text"], "path(a, z) is false: no derivation");
}

#[test]
fn impact_gives_the_value_after_each_removal() {
    let impacts = Folder::of(PATHS).run("impact p.pdl 'path(a, c)' --format json").exits(0).json();
    let found: Vec<_> = impacts["impacts"]
        .as_array()
        .unwrap()
        .iter()
        .map(|impact| json!([impact["line"], impact["belief"][0]]))
        .collect();
    assert_eq!(json!(found), json!([[5, 0], [1, 0.3], [2, 0.3], [6, 0.3]]));
}

const GUARANTEES: &str = "e(a, b). p(X, Y) :- e(X, Y) with or=ind. p(X, Y) :- p(X, Z), e(Z, Y).
    f(X, Y) :- f(Y, X) with or=ind. g(X) :- e(X, _), not f(X, _). 0.7 :: m with or=me. 0.6 :: m.";

#[test]
fn analyze_names_each_guarantee_and_the_way_to_a_stronger_one() {
    let folder = Folder::of(GUARANTEES);
    folder
        .run("analyze p.pdl")
        .exits(0)
        .prints("state or=pc for p/2")
        .reports("add up to more than 1");
    let analysis = folder.run("analyze p.pdl --format json").json();
    for (name, guarantee, stratum) in
        [("e", "exact", 0), ("p", "exact-if-acyclic", 0), ("f", "limit", 0), ("g", "limit", 1)]
    {
        let found = analysis["predicates"]
            .as_array()
            .unwrap()
            .iter()
            .find(|found| found["name"] == name)
            .unwrap();
        assert_eq!(
            (&found["guarantee"], &found["stratum"]),
            (&json!(guarantee), &json!(stratum)),
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_draws_every_picture_with_its_text_intact() {
    let folder = Folder::with(&[
        ("p.pdl", AWKWARD),
        ("g.pdl", GUARANTEES),
        ("chain.pdl", &chain(300)),
        ("paths.pdl", PATHS),
    ]);
    for (line, expected) in [
        ("explain p.pdl 'p(X, Y)'", r"a\&quot;b\\N]"),
        ("explain p.pdl 'p(X, Y)' --full", "&amp;amp; @@data@@"),
        ("explain p.pdl 'p(\"=1+1\", \"<b>\")'", "&lt;b&gt;"),
        ("explain paths.pdl 'path(a, c)' --full", "pruned"),
        ("explain chain.pdl 'p(0, Y)'", "more answers"),
        ("analyze g.pdl", "g/1"),
    ] {
        folder.run(&format!("{line} --format dot -o out.dot")).exits(0);
        let drawn = Command::new("dot").arg("-Tsvg").arg(folder.path("out.dot")).output().unwrap();
        let (svg, complaints) =
            (String::from_utf8(drawn.stdout).unwrap(), String::from_utf8(drawn.stderr).unwrap());
        assert!(drawn.status.success() && complaints.is_empty(), "{line}: {complaints}");
        assert!(svg.contains(expected), "{line}: no {expected} in\n{svg}");
    }
}
