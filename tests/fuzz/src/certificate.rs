//! Any text is refused, fails, or claims only what is true of the program.

#![no_main]

use std::sync::LazyLock;

use dubito::{Database, Options, Program};

static PROGRAM: LazyLock<Program> = LazyLock::new(|| {
    Program::parse(include_str!("../../../fixtures/stored/program-1.pdl")).expect("a valid fixture")
});

fn claims_are_true(text: &str) -> Option<bool> {
    let certificate: serde_json::Value = serde_json::from_str(text).ok()?;
    let is_true = |claim: &serde_json::Value| {
        let answer =
            PROGRAM.query(&claim["atom"].as_str()?.parse().ok()?, &Options::new()).ok()?.pop()?;
        let (mut claimed, error) = (Vec::new(), claim["error"].as_f64()?);
        for side in ["belief", "doubt"] {
            claimed.extend([claim[side][0].as_f64()?, claim[side][1].as_f64()?]);
        }
        let found = [answer.confidence.belief(), answer.confidence.doubt()].concat();
        Some(
            found
                .iter()
                .zip(claimed)
                .all(|(found, claimed)| (found - claimed).abs() <= error + 1e-9),
        )
    };
    Some(certificate["answers"].as_array()?.iter().filter_map(is_true).all(|is_true| is_true))
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let database = Database::new(PROGRAM.clone());
    let verify = |certificate| database.verify(&certificate, &Options::new());
    if text.parse().and_then(verify).is_ok_and(|result| result.failure().is_none()) {
        assert_ne!(claims_are_true(text), Some(false));
    }
});
