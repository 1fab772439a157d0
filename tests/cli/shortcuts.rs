//! Supports, folding, pruning, sampled checks, and what is said of a rule that stays cubic.

use crate::support::{Folder, PATHS};

/// A ring of this many nodes, with a chord at every third.
fn ring(nodes: usize, rules: &str) -> Folder {
    let step = |at| format!("0.99 :: e({at}, {}). ", (at + 1) % nodes);
    let chord = |at| format!("0.9 :: e({at}, {}). ", (at + 7) % nodes);
    let edges: String = (0..nodes).map(step).chain((0..nodes).step_by(3).map(chord)).collect();
    Folder::of(&format!("p(X, Y) :- e(X, Y).\n{rules}\n{edges}"))
}

#[test]
fn supports_are_the_routes_without_loops_however_the_rule_is_written() {
    let edges = "e(a, b). e(b, a). 0.9 :: e(b, c). 0.8 :: e(c, d). 0.5 :: e(a, d). e(d, c). 0.6 :: e(a, c).";
    for rule in ["p(X, Y), e(Y, Z)", "e(X, Y), p(Y, Z)", "p(X, Y), p(Y, Z)"] {
        let folder = Folder::of(&format!("p(X, Z) :- {rule}. p(X, Y) :- e(X, Y). {edges}"));
        let text =
            folder.run("explain p.pdl 'p(a, d)' --supports 5").exits(0).prints("3 in all").stdout;
        let routes: Vec<_> =
            text.lines().filter_map(|line| Some(&line[line.find("e(")?..])).collect();
        assert_eq!(routes, ["e(a, b), e(b, c), e(c, d)", "e(a, d)", "e(a, c), e(c, d)"], "{rule}");
        let json = folder.run("explain p.pdl 'p(a, d)' --supports 2 --format json").exits(0).json();
        let fact = &json["supports"][1]["facts"][0];
        assert_eq!(
            (&fact["args"][1], &fact["file"], &fact["line"]),
            (&"d".into(), &"p.pdl".into(), &1.into())
        );
        folder
            .run("explain p.pdl 'p(a, X)' --supports 2")
            .exits(2)
            .reports("cannot have variables");
    }
}

#[test]
fn a_folded_predicate_leaves_the_argument_but_not_the_json() {
    let folder = Folder::of("0.5 :: raw. tidy :- raw. 0.5 :: top :- tidy.");
    let explain = |flags: &str| folder.run(&format!("explain p.pdl top {flags}"));
    for format in ["text", "dot"] {
        let shown =
            explain(&format!("--fold tidy --fold top/0 --format {format}")).prints("closed");
        assert!(shown.stdout.contains("tidy") && !shown.stdout.contains("raw"), "{shown:?}");
    }
    let nodes = |flags| explain(flags).json()["nodes"].as_array().unwrap().len();
    assert_eq!(nodes("--fold tidy --format json"), nodes("--format json"));
    explain("--fold tidi").exits(2).reports("no predicate `tidi`");
    let text = explain("").prints("and=ind: belief 0.5 and 0.5 = 0.25\n").stdout;
    assert_eq!(text.matches("and=").count(), 1);
}

#[test]
fn a_pruned_list_and_a_sampled_check_say_so() {
    let folder = Folder::of(PATHS);
    let query = |flags: &str| folder.run(&format!("query p.pdl 'path(X, Y)' {flags}"));
    let [whole, pruned] =
        ["", "--prune"].map(|flag| query(&format!("--limit 2 --format json {flag}")).json());
    assert_eq!(whole["answers"], pruned["answers"]);
    assert!(whole["left_out"] == 7 && pruned["left_out"].is_null() && pruned["pruned"] == true);
    assert!(!query("--min-belief 1 --prune").prints("not counted").stdout.contains("No answers"));
    query("--prune").exits(2).reports("--min-belief");

    let check = |flags: &str| folder.run(&format!("check p.pdl 'path(X, Y)' {flags}")).exits(0);
    check("--sample 2").prints("Checked 2 atoms").prints("a sample of the engine's 9 answers");
    assert!(check("--sample 9 --format json").json()["sample"].is_null());
}

#[test]
fn large_transitive_and_far_end_goals_have_proofs_that_replay() {
    for rules in ["p(X, Z) :- p(Y, Z), p(X, Y).", "p(X, Z) :- e(X, Y), p(Y, Z)."] {
        let folder = ring(3000, rules);
        let proof =
            folder.run("explain p.pdl 'p(0, Y)' --min-belief 0.5 --format json").exits(0).json();
        let roots = proof["fixpoint"].as_array().unwrap();
        assert!(roots.len() > 60 && roots.iter().all(|root| root["gap"] == 0));
        assert!(!folder.run("analyze p.pdl").stdout.contains("cubic"));
    }
}

#[test]
fn a_rule_that_stays_cubic_is_named() {
    let folder = ring(3000, "p(X, Z) :- p(X, Y), p(Y, Z), Y != 5.");
    folder.run("analyze p.pdl").exits(0).prints("not linear, at p.pdl:2");
    folder.run("query p.pdl 'p(0, Y)' --timeout 0.3").exits(3).reports("p.pdl:2").reports("cubic");
}
