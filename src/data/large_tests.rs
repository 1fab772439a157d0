//! The shortcuts for large files change no row, place or message.

use std::fmt::Write;

use super::Snapshot;
use crate::confidence::Confidence;
use crate::load::ProgramBuilder;
use crate::program::{Place, Program};

type Fact = (String, Confidence, Place);

fn facts(program: &Program) -> Vec<Fact> {
    let id = program.predicate_ids().next().unwrap();
    let facts = &program.predicate(id).facts;
    let show = |args| program.show_ground(id, args).to_string();
    facts.iter().map(|fact| (show(fact.args), fact.confidence, facts.place(fact.row))).collect()
}

/// The facts and what is said about them. A snapshot needs the whole file, so that is read at once.
fn load_both_ways(bytes: &[u8], options: &str) -> (Vec<Fact>, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("p.pdl");
    std::fs::write(folder.path().join("d.csv"), bytes).unwrap();
    std::fs::write(&path, format!("#load e(1, 2) from 'd.csv' with {options}.")).unwrap();
    let whole = ProgramBuilder::new().snapshot(&Snapshot::new()).file(&path).build();
    let [blocks, whole] = [Program::load(&path), whole].map(|result| match result {
        Ok(program) => (facts(&program), format!("{:?}", program.warnings())),
        Err(error) => (Vec::new(), format!("{error:?}")),
    });
    assert_eq!(blocks.1, whole.1);
    assert!(blocks.0 == whole.0);
    blocks
}

#[test]
fn a_file_that_is_read_in_blocks_is_the_file_that_is_read_whole() {
    const ROWS: usize = 40_000;
    let file = |start: &str, end: &str, odd: &[u8], last: &str| {
        let row = |at: usize| format!("{at},Zürich {:048},0.{}5{end}", at % 999, at % 10);
        let rows = |from: usize, to| (from..to).map(row).collect::<String>().into_bytes();
        [start.as_bytes(), &rows(0, 30_000), odd, &rows(30_000, ROWS), last.as_bytes()].concat()
    };
    let remarks = "# a remark that takes some room\n".repeat(20_000);
    let long = format!("a,{},1\n", "b".repeat(600_000));
    for (bytes, options, count, said) in [
        (file("", "\n", b"", "a,b,1"), "", ROWS + 1, "[]"),
        (file("\u{feff}a,b,p\r\n", "\r\n", b"\r\n\r", ""), ", header=true", ROWS, "[]"),
        (file("a,b,p\n", "\n", b"a,b,p\n", "\x1a"), ", header=true", ROWS, "line: 30002"),
        (file(&remarks, "\n", b"", ""), ", comment='#'", ROWS, "[]"),
        (file("", "\n", b"", ""), ", skip=20000", ROWS - 20_000, "[]"),
        (file("", "\n", b"a,\"b\nc\",1\n", ""), "", ROWS + 1, "[]"),
        (file("", "\n", long.as_bytes(), ""), "", ROWS + 1, "[]"),
        (file("", "\n", b"NA,b,1\n", ""), "", ROWS + 1, "line: 30001"),
        (file("", "\r\n", b"\ra,b,high\n", ""), "", 0, "line: 30002"),
        (file("", "\n", b"a,\xe9,1\n", ""), "", 0, "not valid UTF-8"),
        (file("", "\n", b"a,\0,1\n", ""), "", 0, "NUL"),
    ] {
        let (facts, messages) = load_both_ways(&bytes, &format!("probability=3{options}"));
        assert!(facts.len() == count && messages.contains(said), "{}: {messages}", facts.len());
    }
}

#[test]
fn each_of_very_many_rows_has_its_own_score() {
    // The second has too many distinct scores for their codes.
    for spread in [1000, 100_000] {
        let score = |at: usize| format!("0.{:01$}", 1 + at * 7919 % (spread - 1), 3 + at % 4);
        let mut text = String::new();
        (0..530_000).for_each(|at| writeln!(text, "{},{at},{}", at % 9, score(at)).unwrap());
        let (facts, _) = load_both_ways(text.as_bytes(), "probability=3");
        let beliefs = facts.iter().map(|(_, confidence, _)| confidence.belief()[0]);
        assert!(beliefs.eq((0..530_000).map(|at| score(at).parse::<f64>().unwrap())));
    }
}
