//! Work that cannot be finished ends with status 3, and says what it knows.

use std::io::Read;

use crate::support::{Folder, Run};

fn cross_product() -> Folder {
    let facts: String = (0..2000).map(|n| format!("0.5 :: a({n}).\n")).collect();
    Folder::of(
        &(facts
            + "big(A, B, C, D) :- a(A), a(B), a(C), a(D). any :- big(_, _, _, _). ?- big(A, B, C, D)."),
    )
}

#[test]
fn time_and_memory_limits_end_any_command_and_name_the_predicate() {
    let folder = cross_product();
    for command in
        ["query p.pdl", "fixpoint p.pdl", "check p.pdl", "explain p.pdl any", "impact p.pdl any"]
    {
        folder
            .run(&format!("{command} --timeout 0.5"))
            .exits(3)
            .reports("time limit was reached while big/4");
        folder
            .run(&format!("{command} --max-memory 60M"))
            .exits(3)
            .reports("memory limit was reached while big/4");
    }
}

#[test]
fn a_stopped_answer_never_looks_exact_or_false_and_replaces_no_file() {
    let folder = cross_product();
    let result = folder.run("query p.pdl any --max-memory 60M --format json").exits(3).json();
    assert!(result["answers"][0]["error"] == 1 && result["stopped"].is_string(), "{result}");
    std::fs::write(folder.path("out"), "old").unwrap();
    folder.run("query p.pdl --max-memory 60M -o out").exits(3).reports("is left as it was");
    assert_eq!(folder.read("out"), "old");
}

#[test]
fn a_tolerance_that_cannot_be_reached_is_marked() {
    let folder = Folder::of("0.5 :: p with or=nc. 0.5 :: p :- p, p. ?- p.");
    folder.run("query p.pdl").exits(3).prints("≈").reports("exceeds the tolerance");
    let answer = folder.run("query p.pdl --format json").exits(3).json()["answers"][0].clone();
    assert!(answer["belief"][0].as_f64().unwrap() + answer["error"].as_f64().unwrap() >= 1.0);
    folder.run("query p.pdl --tolerance 1e-6").exits(0);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = cross_product();
    let mut child =
        folder.command("query p.pdl 'big(1, 2, C, 3)' 'a(X)' --format json").spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    assert_eq!(Run::new("", child.wait_with_output().unwrap()).exits(0).stderr, "");
}

#[test]
fn the_hint_at_a_limit_suits_what_was_asked() {
    let folder = cross_product();
    for (line, hint) in [
        ("query p.pdl", "`--timeout`, or bind more of the goal\n"),
        ("query p.pdl any", "`--timeout`\n"),
        ("impact p.pdl any", "`--timeout`\n"),
        ("fixpoint p.pdl", "`--timeout`, or give a goal\n"),
    ] {
        folder.run(&format!("{line} --timeout 0.5")).exits(3).reports(hint);
    }
    for command in ["query", "fixpoint"] {
        folder.run(&format!("{command} p.pdl 'big(1, 2, 3, D)' --timeout 60")).exits(0);
    }

    let rows: String = (0..1_000_000).map(|n| format!("left{n},right{n}\n")).collect();
    let folder = Folder::with(&[("p.pdl", "#load e(1, 2) from 'big.csv'."), ("big.csv", &rows)]);
    let line = "query p.pdl 'e(left7, Y)' --max-memory";
    let run = folder.run(&format!("{line} 30M")).exits(3).reports("while reading big.csv");
    run.reports("`--max-memory`, or make the file smaller");
    folder.run(&format!("{line} 1G")).exits(0).prints("right7");
}

#[test]
#[cfg(target_os = "linux")]
fn no_flag_lifts_the_limit_on_memory_above_the_cap_of_the_process() {
    for cap in ["-v 1500000", "-d 600000"] {
        let script = format!("ulimit {cap}; dubito query p.pdl --max-memory 1T --threads 2");
        cross_product().shell(&script).exits(3).reports("raise the process's own cap");
    }
}
