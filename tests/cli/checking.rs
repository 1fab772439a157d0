//! `check` and `verify`.

use crate::support::{Folder, PATHS};

#[test]
fn check_reports_soundness_and_completeness_apart() {
    let folder = Folder::of(PATHS);
    folder
        .run("check p.pdl")
        .exits(0)
        .prints("13 atoms")
        .prints("soundness     passed")
        .prints("completeness  passed");
    assert_eq!(
        folder.run("check p.pdl 'path(a, X)' --format json").json()["completeness"]["verdict"],
        "passed"
    );
}

#[test]
fn a_certificate_is_about_meaning() {
    let folder = Folder::of(PATHS);
    folder.run("check p.pdl 'path(a, X)' 'path(a, nowhere)' --certificate c.json").exits(0);
    for (program, status, message) in [
        (PATHS.to_owned(), 0, "4 answers"),
        (
            format!("% Moved down.\nother(1).\n{PATHS}0.5 :: edge(x, y).").replace('Z', "Via"),
            0,
            "holds",
        ),
        (PATHS.replace("0.8", "0.9"), 1, "proofs[0]: edge(a, b)"),
        (PATHS.replace("0.5", "0.4"), 1, "edge(b, c) rests on a fact"),
        (format!("{PATHS}0.9 :: edge(b, c)."), 1, "the program gives path(a, c)"),
        (format!("{PATHS}0.1 :: edge(c, d)."), 1, "the program gives path(a, d)"),
    ] {
        std::fs::write(folder.path("q.pdl"), program).unwrap();
        folder.run("verify q.pdl c.json").exits(status).prints(message);
    }
}

#[test]
fn a_file_that_is_no_certificate_is_bad_input() {
    let folder = Folder::with(&[
        ("p.pdl", PATHS),
        ("cut.json", "{\n\"format\": "),
        ("new.json", r#"{"format": "dubito-certificate/9"}"#),
    ]);
    folder.run("verify p.pdl cut.json").exits(2).reports("cut.json:2:");
    folder
        .run("verify p.pdl new.json")
        .exits(2)
        .reports("this version reads `dubito-certificate/1`");
}
