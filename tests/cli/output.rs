//! Where results are written, and how the process ends.

#![cfg(unix)]

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command};

use crate::support::Folder;

const PROGRAM: &str = "0.5 :: a. ?- a.";
const TABLE: &str = "answer  belief  doubt\na       0.5     0.5\n";

#[test]
fn a_log_that_is_open_for_appending_is_added_to() {
    let folder = Folder::of(PROGRAM);
    symlink("/dev/fd/3", folder.path("link")).unwrap();
    for target in [
        "/dev/stdout >>log",
        "/dev/stderr 2>>log",
        "log 2>>log",
        "/dev/fd/3 3>>log",
        "/proc/self/fd/7 7>>log",
        "link 3>>log",
    ] {
        fs::write(folder.path("log"), "old\n").unwrap();
        folder.shell(&format!("dubito query p.pdl -o {target}")).exits(0);
        assert_eq!(folder.read("log"), format!("old\n{TABLE}"), "{target}");
    }
    folder.shell("dubito check p.pdl --certificate /dev/fd/3 3>>log").exits(0);
    assert!(folder.read("log").starts_with(&format!("old\n{TABLE}{{")));
}

#[test]
fn a_descriptor_that_cannot_be_written_is_refused() {
    let folder = Folder::with(&[("p.pdl", PROGRAM), ("in", "old")]);
    folder.shell("dubito query p.pdl -o /dev/fd/3 3<in").exits(2).reports("not open for writing");
    folder.shell("dubito query p.pdl -o /dev/fd/77").exits(2).reports("it is not open");
    folder.shell("dubito query p.pdl -o /dev/fd/3 3>>p.pdl").exits(2).reports("the input");
    assert_eq!(folder.read("in"), "old");
}

#[test]
fn a_read_only_file_is_kept() {
    let folder = Folder::with(&[("p.pdl", PROGRAM), ("out", "old")]);
    fs::set_permissions(folder.path("out"), Permissions::from_mode(0o444)).unwrap();
    for line in ["query p.pdl -o out", "check p.pdl --certificate out"] {
        folder.run(line).exits(2).reports("cannot write out: it is read-only");
    }
    assert_eq!(folder.read("out"), "old");
}

#[test]
fn a_file_keeps_its_owner_its_permissions_and_its_other_names() {
    let folder = Folder::with(&[("p.pdl", PROGRAM), ("out", "old")]);
    fs::set_permissions(folder.path("out"), Permissions::from_mode(0o640)).unwrap();
    // Only root can give a file away. For anyone else the owner that must be kept is their own.
    chown(folder.path("out"), Some(1234), Some(5678)).ok();
    let traits = || fs::metadata(folder.path("out")).map(|m| (m.uid(), m.gid(), m.mode())).unwrap();
    let before = traits();
    folder.run("query p.pdl -o out").exits(0);
    assert_eq!((traits(), folder.read("out")), (before, TABLE.to_owned()));

    fs::write(folder.path("out"), "longer than the table ".repeat(9)).unwrap();
    fs::hard_link(folder.path("out"), folder.path("twin")).unwrap();
    folder.run("query p.pdl -o out").exits(0);
    assert_eq!((traits(), folder.read("twin")), (before, TABLE.to_owned()));
    assert_eq!(folder.listing(), ["out", "p.pdl", "twin"]);
}

#[test]
fn the_name_of_a_folder_makes_no_file() {
    let folder = Folder::of(PROGRAM);
    symlink("new/", folder.path("link")).unwrap();
    for name in ["new/", "new/.", "link"] {
        folder.run(&format!("query p.pdl -o {name}")).exits(2).reports("it names a folder");
    }
    assert_eq!(folder.listing(), ["link", "p.pdl"]);
}

/// Sends `signal` to `child` while it fills its temporary file.
fn signal_while_writing(folder: &Folder, child: &Child, signal: i32) {
    while !folder.listing()[0].starts_with(".dubito-") {
        assert_eq!(folder.read("out"), "old", "the file was written too soon");
    }
    let kill = format!("kill -{signal} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

fn many_answers() -> Folder {
    let facts: String = (0..1000).map(|n| format!("0.5 :: a({n}). ")).collect();
    Folder::with(&[("p.pdl", &(facts + "b(X, Y) :- a(X), a(Y). ?- b(X, Y).")), ("out", "old")])
}

#[test]
fn a_signal_leaves_no_temporary_file() {
    for signal in [15, 1] {
        let folder = many_answers();
        let mut child = folder.command("query p.pdl -o out").spawn().unwrap();
        signal_while_writing(&folder, &child, signal);
        let status = child.wait().unwrap();
        assert_eq!(folder.listing(), ["out", "p.pdl"]);
        // Under `nohup`, the tests themselves pass an ignored hang-up on.
        let was_ended = status.signal() == Some(signal) && folder.read("out") == "old";
        assert!(was_ended || signal == 1 && status.success(), "{status}");
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let folder = many_answers();
    let mut child = folder.script("trap '' HUP; exec dubito query p.pdl -o out").spawn().unwrap();
    signal_while_writing(&folder, &child, 1);
    assert!(child.wait().unwrap().success());
    assert_eq!(folder.read("out").lines().count(), 1_000_001);
}

#[test]
fn each_stream_gets_one_document() {
    let folder = Folder::of(PROGRAM);
    for flags in [
        "--certificate - --format json",
        "--certificate /dev/stdout --format json",
        "--certificate /dev/stderr --format json 2>&1",
        "--certificate /dev/fd/3 --format json 3>&1",
        "--certificate - -o /dev/fd/1",
        "--certificate /dev/fd/3 -o /proc/self/fd/4 3>>log 4>>log",
        "--certificate new -o ./new",
    ] {
        let run = folder.shell(&format!("dubito check p.pdl {flags}")).exits(2);
        assert!((run.stdout + &run.stderr).contains("cannot take both"), "{flags}");
    }
    let run = folder.run("check p.pdl --certificate -").exits(0).reports("soundness");
    assert!(run.json()["proofs"].is_array());
    folder.run("check p.pdl --certificate /dev/null -o /dev/null").exits(0);
}
