//! Possible worlds, through the command.

use crate::support::{Folder, assert_close};

/// Whether power reaches the far corner of a square grid, with each line at 0.9.
fn grid(side: usize) -> Folder {
    let line = |(a, b)| format!("0.9 :: works({a}, {b}).\n");
    let right = (0..side * side).filter(|at| (at + 1) % side != 0).map(|at| (at, at + 1));
    let lines: String =
        right.chain((side..side * side).map(|at| (at - side, at))).map(line).collect();
    let rules = "on(0). on(B) :- on(A), works(A, B). on(A) :- on(B), works(A, B).";
    Folder::of(&format!("#worlds. {lines} {rules} ?- on({}).", side * side - 1))
}

#[test]
fn grids_have_their_known_reliability() {
    for (side, known) in [(4, 0.975046349577), (6, 0.975644995285), (8, 0.975661264482)] {
        let answer = &grid(side).run("query p.pdl --format json").exits(0).json()["answers"][0];
        assert_close(&answer["belief"][0], known, 1e-11);
        assert_eq!((&answer["method"], &answer["error"]), (&"exact".into(), &0.into()));
    }
}

#[test]
fn a_hopeless_program_is_sampled_alike_on_any_threads_or_ends_at_the_limit() {
    let folder = grid(30);
    let query = |flags: &str| folder.run(&format!("query p.pdl --tolerance 0.01 {flags}"));
    let [one, three] =
        [1, 3].map(|threads| query(&format!("--format json --threads {threads}")).exits(0));
    assert_eq!(one.stdout, three.stdout);
    let answer = &one.json()["answers"][0];
    assert_eq!(answer["method"], "sampled");
    assert_close(&answer["belief"][0], 0.97566, answer["error"].as_f64().unwrap());
    assert_ne!(query("--format json --method sample --seed 1").stdout, one.stdout);
    query("--method exact --timeout 0.5").exits(3).reports("`--method sample`");
}

#[test]
fn an_answer_that_no_sampled_world_held_does_not_look_false() {
    let folder = Folder::of("#worlds. 1e-12 :: p(a). 0.5 :: p(b).");
    let query =
        |format| folder.run(&format!("query p.pdl 'p(X)' --method sample --format {format}"));
    let answer = &query("json").exits(0).json()["answers"][0];
    assert!(answer["args"][0] == "a" && answer["error"].as_f64() > Some(0.0));
    query("table").prints("p(a)    ≈ 0 ").prints("≈ sampled");
    query("csv").prints("p,a,sampled,0,0,1,1,0.0");
    for format in ["text", "dot", "html", "json"] {
        folder
            .run(&format!("explain p.pdl 'p(a)' --method sample --format {format}"))
            .prints("sampled");
    }
}

#[test]
fn observed_facts_are_fixed_and_so_need_not_be_likely() {
    let coins: String =
        (0..60).map(|n| format!("0.5 :: c({n}). evidence(c({n}), {}). ", n % 2 == 0)).collect();
    let folder = Folder::of(&format!("#worlds. {coins} 0.3 :: p :- c(0), not c(1)."));
    let answers = folder.run("query p.pdl p --method sample --format json").exits(0).json();
    assert_close(&answers["answers"][0]["belief"][0], 0.3, 0.005);
}

#[test]
fn rare_evidence_gives_a_wide_error_that_holds() {
    let folder = Folder::of("#worlds. 1e-8 :: a. 3e-8 :: b. e :- a. e :- b. evidence(e).");
    let run = folder.run("query p.pdl a --method sample --format json --timeout 0.5").exits(3);
    let answer = &run.json()["answers"][0];
    assert_close(&answer["belief"][0], 0.25, answer["error"].as_f64().unwrap());
    let exact = folder.run("query p.pdl a --format json").exits(0).json();
    assert_close(&exact["answers"][0]["belief"][0], 0.25, 1e-7);
}

#[test]
fn what_has_no_meaning_is_refused_by_name() {
    for (program, flags, words) in [
        ("0.3 :: p; 0.6 :: q.", "", "add `--worlds`"),
        ("0.3 :: p. evidence(p).", "", "add `--worlds`"),
        ("0.3 :: p.", "--method exact", "add `--worlds`"),
        ("0.7 :: p; 0.6 :: q.", "--worlds", "1.3"),
        ("0.3 :: p. q :- p.", "--worlds --evidence q --evidence 'not p'", "impossible evidence"),
        (
            "0.3 :: p. q :- p.",
            "--worlds --method sample --evidence q --evidence 'not p'",
            "impossible evidence",
        ),
        ("[0.3, 0.4] :: p.", "--worlds --evidence p", "evidence"),
        ("[0.3, 0.4] :: a. 0.5 :: b. p :- a, b. p :- not a.", "--worlds", "negation"),
        ("0.3 :: a. p :- P :: a, P > 0.1.", "--worlds", "reading a confidence"),
    ] {
        Folder::of(program).run(&format!("query p.pdl p {flags}")).exits(2).reports(words);
    }
    let folder = Folder::of("0.3 :: p with or=nc. evidence(x). q :- evidence(x).");
    folder.run("query p.pdl q").exits(0).prints("1");
    folder.run("query p.pdl p --worlds").exits(0).reports("ignored-modes");
    folder.run("check p.pdl p --worlds --certificate c.json").exits(2).reports("certificates");
}

#[test]
fn what_if_and_the_shell_work_over_worlds() {
    let folder = Folder::of("0.6 :: s. 0.5 :: a. 0.5 :: b. p :- s, a. p :- s, b.");
    folder.run("query p.pdl p --worlds --without b").exits(0).prints("0.45").prints("0.3 ");
    let script = "?- p.\n#worlds.\n?- p.\nevidence(a).\n?- p.\nundo\nquery p --evidence 'not s'\n";
    let printed = folder.feed("repl p.pdl", script).stdout;
    let beliefs =
        printed.lines().filter_map(|line| line.strip_prefix("p ")?.split_whitespace().next());
    assert_eq!(beliefs.collect::<Vec<_>>(), ["0.3", "0.45", "0.6", "0"]);
}
