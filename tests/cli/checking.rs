//! `check` and `verify`.

use serde_json::Value;

use crate::support::{Folder, PATHS, root};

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

#[test]
fn a_tiny_fact_that_a_cycle_grows_breaks_a_certificate() {
    let folder = Folder::of("0.5 :: q. q :- p. p :- q with or=nc.");
    folder.run("check p.pdl p --certificate c.json").exits(0);
    folder.run("verify p.pdl c.json").exits(0);
    folder.run("verify p.pdl c.json --assume '3e-16 :: p'").exits(1).prints("and <[1,1],[0,0]>");
}

/// A copy of a folder of `fixtures`.
fn stored(name: &str) -> Folder {
    let folder = Folder::with(&[]);
    for entry in std::fs::read_dir(root().join("fixtures").join(name)).unwrap() {
        let entry = entry.unwrap();
        if entry.path().is_file() {
            std::fs::copy(entry.path(), folder.path(entry.file_name().to_str().unwrap())).unwrap();
        }
    }
    folder
}

#[test]
fn released_certificates_hold_if_their_answers_are_true() {
    stored("stored").run("verify program-1.pdl certificate-1.json").exits(0);
    let folder = stored("stored/released");
    for (name, options, status) in [
        ("balanced", "", 0),
        ("double-root", "--tolerance 0.1", 0),
        ("double-root", "", 3),
        ("grown-underflow", "", 1),
        ("modes", "", 0),
        ("negated-limit", "", 0),
        ("paths", "", 0),
        ("tiny-seed", "", 0),
        ("tipping-point", "", 0),
        ("underflow", "", 0),
    ] {
        folder.run(&format!("verify {name}.pdl {name}.certificate.json {options}")).exits(status);
    }
}

/// Whether `new` says all that `old` does. It may have further fields, and round differently.
fn extends(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(_), Value::Object(old)) => {
            old.iter().all(|(key, old)| extends(&new[key], old))
        }
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| extends(new, old))
        }
        _ => new.as_f64().zip(old.as_f64()).map_or(new == old, |(a, b)| (a - b).abs() < 1e-12),
    }
}

#[test]
fn proofs_as_json_keep_what_the_released_ones_say() {
    let folder = stored("stored/released");
    for (name, goal) in
        [("balanced", "q"), ("modes", "all"), ("negated-limit", "q"), ("paths", "end(Y)")]
    {
        let new = folder.run(&format!("explain {name}.pdl '{goal}' --format json")).exits(0).json();
        let old = serde_json::from_str(&folder.read(&format!("{name}.proof.json"))).unwrap();
        assert!(extends(&new, &old), "{name}: {new}");
    }
}
