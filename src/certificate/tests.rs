//! Honest certificates hold, and no alteration that changes a claim does.

use std::path::Path;

use super::*;
use crate::check::Verdict;
use crate::confidence::Enclosure;
use crate::limits::Budget;
use crate::program::Program;
use crate::testing::{Case, Features, RandomProgram, Rng, TOLERANCE, seeds};

const PATHS: &str = "0.8 :: e(a, b). 0.5 :: e(b, c). 0.3 :: e(a, c). 0.9 :: e(c, a).
    p(X, Y) :- e(X, Y). p(X, Y) :- p(X, Z), e(Z, Y). ?- p(a, c).";

/// By way of the file, so that the format is tested too.
fn issue(case: &Case) -> Certificate {
    let mut file = Vec::new();
    certify(&case.program, &case.goals, TOLERANCE, &Budget::default())
        .unwrap()
        .write(&mut file)
        .unwrap();
    Certificate::parse(std::str::from_utf8(&file).unwrap(), "c.json").unwrap()
}

fn failure(program: &Program, certificate: &Certificate) -> Option<String> {
    verify(program, certificate, TOLERANCE, &Budget::default()).unwrap().failure
}

/// Whether the certificate's answers are those of the program, to within their errors.
fn claims_the_truth(case: &Case, certificate: &Certificate) -> bool {
    let mut truth = case.answers();
    let is_right = |answer: &format::Answer| {
        let value = truth.remove(&answer.atom).unwrap_or(Enclosure::FALSE);
        format::level(answer.belief, answer.doubt).distance(value.lower)
            <= answer.error + value.error() + 1e-10
    };
    certificate.answers.iter().all(is_right) && truth.values().all(|value| value.lower.is_false())
}

#[test]
fn certificates_of_random_programs_hold_and_are_tight() {
    let mut loose = 0;
    for seed in seeds(1000) {
        let text =
            RandomProgram::new(seed, if seed % 2 == 0 { Features::ALL } else { Features::EXACT });
        let case = Case::new(&text);
        let certificate = issue(&case);
        let verification =
            verify(&case.program, &certificate, TOLERANCE, &Budget::default()).unwrap();
        assert_eq!(verification.failure, None, "seed {seed}\n{text}");
        assert!(claims_the_truth(&case, &certificate), "seed {seed}\n{text}");
        assert!(seed % 2 == 0 || verification.largest_error() == 0.0, "seed {seed}\n{text}");
        loose += u64::from(verification.verdict() == Verdict::Undecided);

        let reordered = text.shuffled(seed);
        let grown = Case::new(format!("other(1). 0.5 :: more(X) :- other(X).\n{reordered}"));
        assert_eq!(failure(&grown.program, &certificate), None, "seed {seed}\n{text}");
    }
    assert!(loose * 100 <= seeds(1000).count() as u64, "{loose}");
}

#[test]
fn a_change_to_the_program_that_moves_an_answer_is_caught() {
    let mut caught = 0;
    for seed in seeds(1000) {
        let (mut text, mut rng) = (RandomProgram::new(seed, Features::ALL), Rng::new(seed));
        let certificate = issue(&Case::new(&text));
        let at = rng.below(text.clauses.len());
        match rng.below(3) {
            0 => _ = text.clauses.remove(at),
            1 => text.clauses[at].confidence = Some(format!("0.{}", rng.below(100))),
            _ => {
                let copy = text.clauses[at].clone();
                text.clauses.push(copy);
                text.clauses[at].head =
                    text.clauses[at].head.replace("(2", "(10").replace("10)", "a)");
            }
        }
        let case = Case::new(&text);
        if !claims_the_truth(&case, &certificate) {
            assert!(failure(&case.program, &certificate).is_some(), "seed {seed}\n{text}");
            caught += 1;
        }
    }
    assert!(caught > 200);
}

/// Makes a random change, and where that is to an answer, the matching changes that a forger would.
fn forge(certificate: &mut Certificate, rng: &mut Rng) {
    let Certificate { answers, proofs, valuation, calls, .. } = certificate;
    let at = rng.below(answers.len());
    let (atom, shift) = (answers[at].atom.clone(), rng.pick(&[-0.1, -1e-6, 1e-6, 0.1]));
    let moved = |ends: &mut [f64; 2]| *ends = ends.map(|end| (end + shift).clamp(0.0, 1.0));
    if rng.percent(40) {
        answers.remove(at);
        valuation.retain(|entry| entry.atom != atom || rng.percent(20));
        calls.retain(|_| rng.percent(95));
        return;
    }
    moved(&mut answers[at].belief);
    for entry in valuation.iter_mut().filter(|entry| entry.atom == atom && rng.percent(80)) {
        moved(&mut entry.belief);
    }
    for step in proofs.iter_mut().filter(|step| step.atom == atom) {
        moved(&mut step.belief);
        match rng.below(3) {
            0 => _ = step.from.pop(),
            1 => step.from.extend(step.from.last().cloned()),
            _ => {}
        }
    }
}

#[test]
fn a_forged_claim_is_caught() {
    let mut caught = 0;
    for seed in seeds(600) {
        let text = RandomProgram::new(seed, Features::ALL);
        let (case, mut rng) = (Case::new(&text), Rng::new(seed));
        let honest = issue(&case);
        for _ in 0..5.min(honest.answers.len()) {
            let mut forged = honest.clone();
            forge(&mut forged, &mut rng);
            if !claims_the_truth(&case, &forged) {
                assert!(failure(&case.program, &forged).is_some(), "seed {seed}\n{text}");
                caught += 1;
            }
        }
    }
    assert!(caught > 500);
}

#[test]
fn a_failure_names_its_step() {
    let certificate = issue(&Case::new(PATHS));
    for (text, step) in [
        (
            PATHS.replace("0.8", "0.7"),
            "proofs[1]: e(a, b) rests on a fact with confidence <[0.8,0.8],[0.2,0.2]>",
        ),
        (
            PATHS.replace("0.3", "0.6"),
            "not closed for the call p(a, c): the program gives p(a, c) <[0.6,0.6]",
        ),
        (
            PATHS.replace("e(Z, Y).", "e(Z, Y) with and=pc."),
            "rests on a rule that the program does not have",
        ),
        (format!("{PATHS} e(z, c)."), "a rule reads p(a, z), which no call covers"),
    ] {
        let failure = failure(&Case::new(&text).program, &certificate).unwrap();
        assert!(failure.contains(step), "{failure}");
    }
}

#[test]
fn a_rule_has_one_spelling() {
    for body in
        ["e(X, A), e(A, B), e(B, C), e(C, Y)", "e(X, A), e(X, B), f(A, Y), not f(B, _), A < B"]
    {
        let spelling = |seed| {
            let mut literals: Vec<String> =
                body.replace("), ", ")|").split('|').map(String::from).collect();
            Rng::new(seed).shuffle(&mut literals);
            let program = Program::parse(&format!("p(X, Y) :- {}.", literals.join(", "))).unwrap();
            let program = normal::normal_program(&program);
            normal::rule_text(&program, &program.rules()[0])
        };
        assert!((1..50).all(|seed| spelling(seed) == spelling(0)), "{body}");
    }
}

#[test]
fn a_doubled_derivation_is_caught_even_with_matching_numbers() {
    let certificate = issue(&Case::new("0.5 :: p with or=ind. 0.5 :: p. ?- p."));
    assert!(
        failure(&Case::new("0.5 :: p with or=ind.").program, &certificate)
            .unwrap()
            .contains("more often")
    );
}

#[test]
fn a_stored_certificate_of_format_1_still_holds() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/stored");
    let certificate = Certificate::parse(
        &std::fs::read_to_string(folder.join("certificate-1.json")).unwrap(),
        "c",
    )
    .unwrap();
    assert_eq!(failure(&Program::load(folder.join("program-1.pdl")).unwrap(), &certificate), None);
}

#[test]
fn damaged_files_are_refused_without_a_panic() {
    let (case, mut file) = (Case::new(PATHS), Vec::<u8>::new());
    issue(&case).write(&mut file).unwrap();
    let mut refused = 0;
    for seed in seeds(3000) {
        let text = Rng::new(seed)
            .mutate(&file, &["9", "-1", "\"_\"", "X", "[]", "null", "1e308", ",", "(a)"]);
        let checked = Certificate::parse(&String::from_utf8_lossy(&text), "c")
            .map(|certificate| verify(&case.program, &certificate, TOLERANCE, &Budget::default()));
        refused += usize::from(!matches!(checked, Ok(Ok(Verification { failure: None, .. }))));
    }
    assert!(refused > 2000);
}
