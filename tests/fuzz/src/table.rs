//! Any bytes give rows or an error that has a place. The first byte chooses the directive.

#![no_main]

use std::sync::LazyLock;

use dubito::{Error, Program, Severity};
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> =
    LazyLock::new(|| tempfile::tempdir().expect("a temporary folder"));

const DIRECTIVES: [(&str, &str); 11] = [
    ("e(1)", ""),
    ("e(1, 2)", "with probability=3"),
    ("e(a, b)", "with probability=p"),
    ("e(a, 2)", "with belief=[3, 4], doubt=p, scale=1000"),
    ("e(2)", "with header=true, empty=skip"),
    ("e(1, 3)", "with ragged=true, empty=keep, skip=1"),
    ("e(1)", "with delimiter=spaces, probability=2, decimal=','"),
    ("e()", "with quotes=false"),
    ("e(1, 2)", "with comment='#|é', missing=NA, integers=true"),
    ("e(a)", "with rownames=true, probability=p, comment=none"),
    ("e(1, 2)", "with header=true, probability=3, scale=1000"),
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, bytes)) = input.split_first() else { return };
    let (path, (atom, options)) =
        (FOLDER.path().join("table"), DIRECTIVES[usize::from(choice) % DIRECTIVES.len()]);
    std::fs::write(&path, bytes).expect("room for a small file");
    if let Err(Error::Input(all)) =
        Program::parse(&format!("#load {atom} from {path:?} {options}."))
    {
        let mut errors = all.iter().filter(|found| found.severity == Severity::Error).peekable();
        assert!(errors.peek().is_some() && errors.all(|error| !error.labels.is_empty()));
    }
});
