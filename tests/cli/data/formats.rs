//! SQLite, JSON, RDF, and files that hold no table.

use rusqlite::Connection;

use super::{Load, PLAIN};
use crate::support::{Folder, Run};

#[test]
fn what_stands_in_for_a_table_is_named() {
    for (text, kind) in [
        (
            "version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n",
            "Git LFS pointer",
        ),
        ("../../.git/annex/objects/Xk/SHA256E-s5--4d7a.csv", "git-annex pointer"),
        ("outs:\r\n- md5: 4d7a\r\n  path: d.csv\r\n", "DVC pointer"),
        ("\n\n<!DOCTYPE html>\n<html lang=\"en\">", "HTML page"),
        ("<html>\n<head><title>502 Bad Gateway</title></head>", "HTML page"),
        ("<?xml version=\"1.0\"?>\n<Error><Code>AccessDenied</Code></Error>", "XML document"),
        ("404: Not Found", "server's error"),
        ("{\n  \"rows\": [1, 2]\n}", "JSON document"),
        ("%PDF-1.7\n", "PDF document"),
    ] {
        Load::of("d.csv", text, "e(1)").fails(kind).with("table=t").fails(kind);
    }
    Load::of("d.csv", "<html>,<head>\n<html>,<body>", PLAIN).gives("<html> <body>; <html> <head>");
    Load::of("d.jsonl", "[{\"a\": 1}, 2]", "e(2)").gives("2");
    Load::of("d.csv", "404,Not Found", PLAIN).gives("404 Not Found");
    Load::of("d.csv", "Forbidden", "e(1) with format=csv").gives("Forbidden");
}

#[test]
fn an_option_that_the_format_ignores_is_said() {
    for setting in ["header=true", "delimiter=tab", "quotes=false", "ragged=true", "decimal=\",\""]
    {
        Load::text("{\"a\": 1}", "e(a)").with(setting).warns("has no effect").has("1");
    }
    for setting in ["skip=1", "encoding=latin1", "format=csv", "comment=\"#\"", "header=true"] {
        let load = Load::database("CREATE TABLE t(a); INSERT INTO t VALUES (1)", "e(a)");
        load.with(setting).warns("d.db is a SQLite database").has("1");
    }
}

#[test]
fn a_view_can_use_the_math_functions() {
    for (expression, value) in [
        ("round(1 / (1 + exp(-2)), 4)", "0.8808"),
        ("ln(1) + log(100) + log10(10) + log2(8) + log(2, 16)", "10.0"),
        ("pow(2, 3) + power('3', 2) + sqrt(16) + mod(7, 4)", "24.0"),
        ("floor(7) || ceil(1.2) || trunc(-1.7)", "72.0-1.0"),
        ("round(degrees(atan2(1, 1)) + cos(pi()) + tanh(0))", "44.0"),
        ("coalesce(ln(0), sqrt(-1), exp(NULL), exp('x'), pow(NULL, 0), log(1, 5), 'no')", "no"),
    ] {
        Load::database(&format!("CREATE VIEW v AS SELECT {expression}"), "e(1)").has(value);
    }
}

#[cfg(unix)]
#[test]
fn a_wal_database_opens_in_a_read_only_folder() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    use std::os::unix::process::CommandExt;

    let live = Folder::with(&[]);
    let writer = Connection::open(live.path("d.db")).unwrap();
    let setup = "PRAGMA journal_mode=WAL; CREATE TABLE t(a); INSERT INTO t VALUES (1);
                 PRAGMA wal_checkpoint(TRUNCATE); INSERT INTO t VALUES (2);";
    writer.execute_batch(setup).unwrap();
    for (suffixes, count) in [(&[""][..], 1), (&["", "-wal"], 2), (&["", "-wal", "-shm"], 2)] {
        let folder = Folder::of("#load e(a) from \"a ?%.db\". ?- e(A).");
        for suffix in suffixes {
            let copy = folder.path(&format!("a ?%.db{suffix}"));
            std::fs::copy(live.path(&format!("d.db{suffix}")), copy).unwrap();
        }
        // Root may write anywhere, so another user runs the binary, from where that user can.
        std::fs::copy(crate::support::BINARY, folder.path("dubito")).unwrap();
        let mut command = std::process::Command::new("sh");
        command
            .args(["-c", "./dubito query p.pdl --summary --format json"])
            .current_dir(folder.path(""));
        if std::fs::metadata(folder.path("")).unwrap().uid() == 0 {
            command.uid(65534).gid(65534);
        }
        let set_mode =
            |mode| std::fs::set_permissions(folder.path(""), PermissionsExt::from_mode(mode));
        set_mode(0o555).unwrap();
        let output = command.output().unwrap();
        set_mode(0o755).unwrap();
        assert_eq!(Run::new("query", output).exits(0).json()["count"], count, "{suffixes:?}");
    }
}

#[test]
fn a_json_array_has_a_row_for_each_item() {
    let objects = "[\n  {\"a\": 1.0, \"b\": \"x\",\n   \"p\": 0.5},\n  {\"a\": 12345678901234567890, \"b\": \"é\", \"p\": 1}]";
    let load = Load::of("d.json", objects, "e(a, b) with probability=p");
    load.gives("1 x 0.5; 12345678901234567890 é")
        .folder
        .run("explain p.pdl 'e(_, é)'")
        .prints("d.json:4");
    Load::text("[[1, 2], [3, 4]]", PLAIN).gives("1 2; 3 4");
    Load::of("d.json", objects.replace("0.5", "7"), "e(a) with probability=p").fails("d.json:3:9");
    Load::of("d.json", objects.replace("},", "}"), "e(a)").fails("d.json:4:3");
    Load::of("d.json", "[{\"a\": null}, {\"a\": 2}]", "e(a)")
        .fails("is empty")
        .following_hint()
        .has("2");
}

#[test]
fn a_term_of_rdf_becomes_a_constant_by_its_text() {
    let turtle = "@prefix : <x:> .\n:a :age 2.0 ;\n  :name \"Zoë\"@nl, \"two\\nlines\" ;\n  :knows [ :age 3 ], _:b1 .";
    let load = Load::of("d.ttl", turtle, "e(subject, object)");
    let load = load.gives("_:[1] 3; x:a 2; x:a Zoë; x:a _:[1]; x:a _:b1; x:a two\nlines");
    load.folder.run("explain p.pdl 'e(_, \"Zoë\")'").prints("d.ttl:3");
    Load::of("d.nt", "<x:a> <x:p> \"0.5\" .\r\n", "e(1, 2) with probability=3")
        .gives("x:a x:p 0.5");
    Load::text("<x:a> <x:p> <x:b> .", "e(1, 3) with format=ntriples").gives("x:a x:b");
    Load::of("d.ttl", "<x:a> <x:p> <x:b> .\n<x:a> un:known 1 .", PLAIN).fails("d.ttl:2:7");
    Load::of("d.nt", "<x:a> <x:p> <x:b> .", "e(4)").fails("`subject`, `predicate`, `object`");
}
