//! Any text is refused or is a program. On a program, engine and oracle never disagree.

#![no_main]

use std::time::Duration;

use dubito::{Database, Goal, Limits, Options, Program, ProofFormat, Shape, Verdict};

libfuzzer_sys::fuzz_target!(|text: &str| {
    // A path with a folder in it could name any file of this machine.
    if text.contains('#') && text.contains(['/', '\\']) {
        return;
    }
    let Ok(program) = Program::parse(text) else { return };
    let options = Options::new().limits(Limits::new().timeout(Duration::from_millis(30)));
    let mut database = Database::new(program.clone());
    for goal in program.goals().iter().take(2) {
        assert_eq!(goal.to_string().parse::<Goal>().ok().as_ref(), Some(goal));
        if let Ok(check) = database.check(std::slice::from_ref(goal), &options) {
            assert_ne!(check.verdict(), Verdict::Failed, "{check}");
        }
        if let Ok(proof) = database.explain(goal, Shape::Needed, &options) {
            assert!(!proof.to_string().contains('\x1b'));
            assert!(proof.write(std::io::sink(), ProofFormat::Dot).is_ok());
        }
    }
});
