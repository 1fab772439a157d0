//! Large files, and the limits on their parts.

use std::io::Write;

use super::{Load, NAMED, PLAIN};
use crate::support::{Folder, Run};

const MIB: usize = 1 << 20;

/// Gzip data that unpacks to `start` and then to so many MiB of `pattern`.
fn gzip(start: &str, pattern: &str, mebibytes: usize) -> Vec<u8> {
    let pack = |text: &str| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    };
    [pack(start), pack(&pattern.repeat(MIB / pattern.len())).repeat(mebibytes)].concat()
}

#[test]
fn a_line_a_cell_and_a_row_have_limits() {
    Load::of("d.gz", gzip("a,b\r\nc,d\r\n", ",", 8192), PLAIN)
        .fails("limit of 64 MiB")
        .fails("d.gz:3:1");
    Load::of("d.gz", gzip("a,b\nc,", "x", 17), PLAIN).fails("limit of 16 MiB").fails("d.gz:2:3");
    Load::of("d.gz", gzip("a,b\nc,", "x", 17), "e(1)").gives("a; c");
    for (start, pattern, directive) in [("", ",", PLAIN), ("", "a;", NAMED), ("a,b\n", "a,", PLAIN)]
    {
        Load::of("d.gz", gzip(start, pattern, 3), directive).fails("limit of 1000000 columns");
    }
    let array = format!("[{}1]", "1,".repeat(MIB));
    Load::of("d.jsonl", array, PLAIN).fails("limit of 1000000 columns");
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_is_too_large_for_memory_is_named() {
    let folder = Folder::of("#load e(1, 2) from \"big.gz\" with probability=3. ?- e(a, b).");
    let capped = |mebibytes: usize| {
        std::fs::write(folder.path("big.gz"), gzip("", "a,b,0.5\n", mebibytes)).unwrap();
        let script = "ulimit -v 600000; exec \"$0\" query p.pdl --threads 2";
        let mut command = std::process::Command::new("sh");
        command.args(["-c", script, crate::support::BINARY]).current_dir(folder.path(""));
        Run::new(script, command.output().unwrap())
    };
    for mebibytes in [100, 8192] {
        capped(mebibytes).exits(3).reports("memory").reports("big.gz");
    }
}

#[test]
fn many_distinct_constants_keep_their_rows() {
    let rows: String = (0..300_000).map(|at| format!("{},n{at}\n", 900_000 - at)).collect();
    let folder = Folder::with(&[("d.csv", &rows), ("p.pdl", "#load e(1, 2) from 'd.csv'.")]);
    for threads in [1, 2] {
        let run = folder.run(&format!("explain p.pdl 'e(600001, N)' --threads {threads}"));
        run.prints("e(600001, n299999)").prints("d.csv:300000");
    }
}
