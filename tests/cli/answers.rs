//! `query` and `fixpoint`: formats, selection, what-if, usage errors and files.

use serde_json::json;

use crate::support::{AWKWARD, Folder, PATHS, assert_close};

#[test]
fn json_csv_and_summary_follow_the_interface() {
    let folder = Folder::of(PATHS);
    for command in ["query", "fixpoint"] {
        let run = |rest: &str| folder.run(&format!("{command} p.pdl {rest}")).exits(0);
        assert_eq!(
            run("'path(a, c).' 'path(a, 3)' --format json").json(),
            json!({"answers": [
                {"predicate": "path", "args": ["a", "c"], "belief": [0.4, 0.4], "doubt": [0.6, 0.6], "error": 0},
                {"predicate": "path", "args": ["a", "3"], "belief": [0, 0], "doubt": [1, 1], "error": 0},
            ]})
        );
        assert_eq!(
            run("'edge(a, X)' 'edge(X, b)' --format csv").stdout,
            "predicate,arg1,arg2,belief_low,belief_high,doubt_low,doubt_high,error\n\
             edge,a,b,0.8,0.8,0.2,0.2,0\nedge,a,c,0.3,0.3,0.7,0.7,0\n"
        );
        let summary = run("'edge(X, Y)' --summary --min-belief 0.5").json();
        assert_eq!(summary["count"], 3);
        assert_close(&summary["belief"][0], 2.2, 1e-12);
        run("'path(X, Y)' --limit 2")
            .prints("path(c, a)  0.9     0.1\npath(a, b)  0.8     0.2\n2 of 9 answers shown");
    }
}

#[test]
fn rounds_print_the_iterates() {
    let folder = Folder::of(PATHS);
    for (rounds, belief) in [(1, 0.0), (2, 0.3), (3, 0.4)] {
        let run = folder
            .run(&format!("fixpoint p.pdl 'path(a, c)' --rounds {rounds} --format json"))
            .exits(0);
        assert_close(&run.json()["answers"][0]["belief"][0], belief, 0.0);
    }
}

#[test]
fn a_what_if_shows_before_and_after() {
    let folder = Folder::of(PATHS);
    let flags = "--without 'edge(b, _)' --without 'edge(c, a)' --assume '0.5 :: edge(c, d)'";
    let table = folder.run(&format!("query p.pdl 'path(a, X)' {flags}")).exits(0).stdout;
    let rows: Vec<String> = table
        .lines()
        .skip(1)
        .map(|row| row.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect();
    assert_eq!(
        rows,
        [
            "path(a, a) 0.36 0.64 0 1 lost",
            "path(a, b) 0.8 0.2 0.8 0.2 same",
            "path(a, c) 0.4 0.6 0.3 0.7 down",
            "path(a, d) 0 1 0.15 0.85 new"
        ]
    );
    assert_eq!(
        folder.run(&format!("query p.pdl 'path(a, X)' {flags} --summary")).json()["count"],
        3
    );
    folder.run(&format!("explain p.pdl 'path(a, d)' {flags}")).exits(0).prints("fact <assume>:1");
    folder
        .run("query p.pdl 'path(a, c)' --without 'path(a, c)'")
        .exits(0)
        .reports("no fact matches");
}

#[test]
fn numbers_never_look_like_an_end_that_they_are_not() {
    Folder::of("1e-20 :: a. 0.9999999 :: b. ?- a. ?- b.")
        .run("query p.pdl")
        .prints("1e-20")
        .prints("0.9999999");
}

#[test]
fn text_stays_text_in_tables_and_spreadsheets() {
    let folder = Folder::of(AWKWARD);
    assert!(!folder.run("query p.pdl 'p(X, Y)'").exits(0).stdout.contains(['\x1b', '\u{202e}']));
    folder.run("query p.pdl 'e(X, Y)' --format csv").prints("e,'=1+1,");
    folder.run("query p.pdl 'e(X, Y)' --format csv --raw-csv").prints("e,=1+1,");
    assert_eq!(
        folder.run("query p.pdl 'e(X, \"=1+1\")' --format json").json()["answers"][0]["args"][0],
        "a\"b\\N]"
    );
}

#[test]
fn bad_usage_and_input_exit_with_2_and_print_no_result() {
    let folder = Folder::with(&[("p.pdl", PATHS), ("bad.pdl", "a.\np(X).")]);
    for (line, message) in [
        ("query missing.pdl a", "cannot read missing.pdl"),
        ("query bad.pdl a", "bad.pdl:2:3"),
        ("query p.pdl", "no goal"),
        ("query p.pdl 'path(a'", "<goal>:1:7"),
        ("query p.pdl a --or sum", "is not a mode"),
        ("query p.pdl a --tolerance 0", "above 0"),
        ("query p.pdl a --assume 'q(X)'", "<assume>:1:3"),
        ("explain p.pdl 'path(a, X)' --top 2", "cannot have variables"),
        ("explain p.pdl 'path(a, b)' --top 2 --full", "cannot be used with"),
        ("impact p.pdl 'path(a, X)'", "cannot have variables"),
    ] {
        assert_eq!(folder.run(line).exits(2).reports(message).stdout, "");
    }
    folder.run("query p.pdl 'pth(a, X)'").exits(0).reports("did you mean path/2?");
}

#[test]
fn an_output_file_is_replaced_only_by_a_complete_result_and_is_never_an_input() {
    let files =
        [("p.pdl", "#load e(1) from \"d.csv\". ?- e(X)."), ("d.csv", "a\n"), ("out", "old")];
    let folder = Folder::with(&files);
    for line in
        ["query p.pdl -o ./d.csv", "query p.pdl -o p.pdl", "check p.pdl --certificate d.csv"]
    {
        folder.run(line).exits(2).reports("would overwrite the input");
    }
    folder.run("query p.pdl 'e(' -o out").exits(2);
    assert!(files.iter().all(|(name, text)| folder.read(name) == *text));
    assert_eq!(folder.run("query p.pdl -o out --stats").exits(0).reports("derivations").stdout, "");
    assert!(folder.read("out").contains("e(a)"));
    assert_eq!(folder.listing(), ["d.csv", "out", "p.pdl"]);
}

#[test]
fn the_thread_count_changes_no_byte() {
    let edges: String = (0..900)
        .map(|n| format!("0.{} :: e({}, {}).\n", 1 + n % 9, n % 150, n * n % 149))
        .collect();
    let folder = Folder::of(
        &(edges
            + "p(X, Y) :- e(X, Y). p(X, Y) :- p(X, Z), e(Z, Y). s(X) :- p(X, Y), e(Y, X) with or=ind."),
    );
    for line in [
        "query p.pdl 'p(X, Y)' 's(X)' --format csv",
        "explain p.pdl 's(X)' --format json",
        "explain p.pdl 'p(X, Y)' --format json",
        "impact p.pdl 's(1)' --format json",
    ] {
        let [one, many] = [1, 4]
            .map(|threads| folder.run(&format!("{line} --threads {threads}")).exits(0).stdout);
        assert!(one == many && one.len() > 500, "{line}");
    }
}

#[test]
fn completions_and_the_manual_are_generated() {
    let folder = Folder::with(&[]);
    folder.run("completions bash").exits(0).prints("--min-belief");
    folder.run("man").exits(0).prints(".TH dubito").prints("DUBITO EXPLAIN").prints("max\\-memory");
}

#[cfg(unix)]
#[test]
fn a_what_if_reads_its_input_once() {
    let folder = Folder::of("#load edge(1, 2) from \"/dev/stdin\" with probability=3.");
    let run = folder.feed("query p.pdl 'edge(a, b)' --assume '0.9 :: edge(a, b)'", "a,b,0.25\n");
    let row = run.exits(0).stdout.lines().nth(1).unwrap().to_owned();
    assert_eq!(
        Vec::from_iter(row.split_whitespace().skip(2)),
        ["0.25", "0.75", "0.9", "0.1", "up"]
    );
}

#[test]
fn a_what_if_of_the_whole_model_lists_what_is_lost_and_what_is_new() {
    let folder = Folder::of("0.5 :: a. p :- a. q :- b. never :- c.");
    let table = folder.run("fixpoint p.pdl --without a --assume b --assume 'r(k)'").exits(0).stdout;
    let ends = |row: &str| {
        let words: Vec<_> = row.split_whitespace().collect();
        format!("{} {}", words[0], words[words.len() - 1])
    };
    let rows: Vec<_> = table.lines().skip(1).map(ends).collect();
    assert_eq!(rows, ["a lost", "p lost", "q new", "b new", "r(k) new"]);
}
