//! `repl`, with a script from a pipe.

use std::io::{BufRead, BufReader, Lines, Write};
use std::process::{Child, ChildStdout, Stdio};

use crate::support::{Folder, PATHS, Run};

fn beliefs(script: &str) -> (Vec<String>, String) {
    let run = Folder::of(PATHS).feed("repl p.pdl", script).exits(0);
    let rows = run.stdout.lines().filter(|line| line.starts_with("path("));
    (rows.map(|row| row.split_whitespace().nth(2).unwrap().to_owned()).collect(), run.stderr)
}

/// A shell on `p.pdl` that stays open, so that files can change between its entries.
struct Session(Child, Lines<BufReader<ChildStdout>>);

impl Session {
    fn start(folder: &Folder) -> Self {
        let mut shell = folder.command("repl p.pdl").stdin(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(shell.stdout.take().unwrap()).lines();
        Self(shell, lines)
    }

    /// The belief in `path(a, d)` after `entry`.
    fn belief_after(&mut self, entry: &str) -> String {
        writeln!(self.0.stdin.as_mut().unwrap(), "{entry}\n?- path(a, d).").unwrap();
        self.1.nth(1).unwrap().unwrap().split_whitespace().nth(2).unwrap().to_owned()
    }

    fn errors(self) -> String {
        Run::new("repl", self.0.wait_with_output().unwrap()).exits(0).stderr
    }
}

#[test]
fn clauses_come_and_go() {
    let ask = "?- path(a, c).\n";
    let edits = [
        "",
        "0.9 ::\n  edge(a, c). % better",
        "undo",
        "remove edge(b, _)",
        "remove path(A, B) :- edge(A, B).",
        "reset",
    ];
    let script: String = edits.iter().map(|edit| format!("{edit}\n{ask}")).collect();
    assert_eq!(
        beliefs(&script),
        (["0.4", "0.9", "0.4", "0.3", "0", "0.4"].map(String::from).to_vec(), String::new())
    );
}

#[test]
fn an_error_ends_the_entry_and_not_the_shell() {
    let (answers, errors) = beliefs(
        "edge(c, d).\nedge(X, d).\n?- path(.\n:bogus\nexplain\nremove edge(z, z)\n?- path(a, d). ?- path(c, d).\nquit\n?- path(a, b).",
    );
    assert_eq!(answers, ["0.4", "1"]);
    for expected in
        ["<repl>:2:6", "<repl>:3:9", "`:bogus` is not a command", "<GOAL>", "no clause matches"]
    {
        assert!(errors.contains(expected), "no {expected} in {errors}");
    }
}

#[test]
fn every_command_runs_with_its_flags() {
    let script = "load p.pdl\nexplain path(a, c) --top 2\nimpact path(a, c)\ncheck path(a, X) --certificate c.json\nverify c.json\n\
                  analyze\nfixpoint --summary\nquery path(a, c) --without edge(b, c)\nlist edge\nreload\nhelp";
    let mut run = Folder::of(PATHS).feed("repl", script).exits(0);
    assert_eq!(run.stderr, "");
    for expected in [
        "#2",
        "moves by",
        "soundness",
        "certificate holds",
        "polynomial",
        "\"count\": 13",
        "belief after",
        "0.9 :: edge(c, a).",
        "undo",
    ] {
        run = run.prints(expected);
    }
}

#[test]
fn only_reload_and_reset_read_the_files_again() {
    let folder = Folder::of(PATHS);
    let mut session = Session::start(&folder);
    let mut ask = |entry| session.belief_after(entry);
    assert_eq!(ask(""), "0");
    std::fs::write(folder.path("p.pdl"), PATHS.replace("0.8", "1")).unwrap();
    let entries = ["edge(b, d).", "edge(a, d).", "undo", "reload", "reset"];
    assert_eq!(entries.map(&mut ask), ["0.8", "1", "0.8", "1", "0"]);
    assert_eq!(session.errors(), "");
}

#[test]
fn a_slip_swallows_nothing_after_it() {
    for (slip, error) in [
        ("explian path(a, c)", "did you mean `explain`?"),
        ("Explain path(a, c).", "did you mean `explain`?"),
        (":qeury path(a, c) --limit 1", "did you mean `query`?"),
        ("hlep", "did you mean `help`?"),
        ("why path(a, c)", "`why path(a, c)` is not a command"),
        ("edge(a, c)", "`edge(a, c)` lacks its final dot"),
        ("edge(a, X) :-\n  edge(a,", "lacks its final dot"),
    ] {
        let (answers, errors) = beliefs(&format!(
            "{slip}\nquery path(a, b)\n{slip}\n?- path(a, c).\n{slip}\nremove edge(b, c)\nquery path(a, c)"
        ));
        assert_eq!(answers, ["0.8", "0.4", "0.3"], "{slip}");
        assert_eq!(errors.matches(error).count(), 3, "{errors}");
    }
}

#[test]
fn a_line_of_a_clause_can_look_like_a_command() {
    let script = "check :- edge(a, b).\nlost\n  :- edge(b, c).\npath(x, y) :-\n  lost,\n/*\nquit\n*/\n  check.\n?- path(x, y).";
    assert_eq!(beliefs(script), (vec!["0.4".to_owned()], String::new()));
}

#[test]
fn the_shell_keeps_its_tables_through_other_changes_and_an_undo() {
    let script = ["", "", "note(1).", "edge(b, d).", "undo"]
        .map(|edit| format!("{edit}\nquery path(a, Y) --stats\n"));
    let (_, statistics) = beliefs(&script.concat());
    let counts = statistics.lines().filter_map(|line| line.strip_prefix("derivations"));
    let worked: Vec<bool> = counts.map(|count| count.trim() != "0").collect();
    assert_eq!(worked, [true, false, false, true, false]);
}

#[test]
fn undo_takes_back_one_addition_at_a_time_and_reads_no_file() {
    let folder = Folder::with(&[("p.pdl", PATHS), ("more.csv", "c,d\n")]);
    let mut session = Session::start(&folder);
    let mut ask = |entry| session.belief_after(entry);
    let additions = "#load edge(1, 2) from 'more.csv'. 0.5 :: edge(a, d). 0.6 :: edge(a, d).";
    assert_eq!([additions, "0.7 :: edge(a, d)."].map(&mut ask), ["0.6", "0.7"]);
    std::fs::remove_file(folder.path("more.csv")).unwrap();
    assert_eq!(["undo"; 5].map(&mut ask), ["0.6", "0.5", "0.4", "0", "0"]);
    assert_eq!(session.errors(), "error: there is nothing to undo\n");
}
