//! Honest certificates hold, and no alteration that changes a claim does.

use std::collections::BTreeMap;

use super::*;
use crate::confidence::{Enclosure, Mode};
use crate::limits::Budget;
use crate::program::Program;
use crate::testing::{Case, Features, RandomProgram, Rng, TOLERANCE, seeds};
use crate::verdict::Verdict;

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

/// Whether the claims are the oracle's answers, to within the errors of both.
fn agrees(certificate: &Certificate, mut oracle: BTreeMap<String, Enclosure>) -> bool {
    let is_right = |answer: &format::Claim| {
        let Enclosure { lower, upper } = oracle.remove(&answer.atom).unwrap_or(Enclosure::FALSE);
        let claim = format::level(answer.belief, answer.doubt);
        lower.excess_over(claim).max(claim.excess_over(upper)) <= answer.error + 1e-10
    };
    certificate.answers.iter().all(is_right) && oracle.values().all(|value| value.lower.is_false())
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
        assert!(agrees(&certificate, case.oracle(None)), "seed {seed}\n{text}");
        assert!(seed % 2 == 0 || verification.largest_error() == 0.0, "seed {seed}\n{text}");
        loose += u64::from(verification.verdict() == Verdict::Undecided);

        let reordered = text.shuffled(seed);
        let grown = Case::new(format!("other(1). 0.5 :: more(X) :- other(X).\n{reordered}"));
        assert_eq!(failure(&grown.program, &certificate), None, "seed {seed}\n{text}");
    }
    assert!(loose * 100 <= seeds(1000).count() as u64, "{loose}");
}

/// Adds a cycle that passes a value round unchanged, or that stands at a tipping point. Such a
/// cycle grows the least addition, and random programs seldom have one.
fn add_balanced_cycle(program: &mut RandomProgram, rng: &mut Rng) {
    let (mode, percent) = (rng.pick(&["ind", "nc", "me", "ign"]), rng.within(1..=49));
    let (value, rest) = (percent as f64 / 100.0, (100 - percent) as f64 / 100.0);
    let mut add = |confidence: f64, head: &str, body: Option<&str>, modes: &str| {
        let mut clause = program.clauses[0].clone();
        clause.confidence = Some(confidence.to_string());
        clause.head = head.to_owned();
        clause.body = Vec::from_iter(body.map(str::to_owned));
        clause.modes = vec![modes.to_owned()];
        program.clauses.push(clause);
    };
    add(value, "held", None, "or=pc");
    if rng.percent(30) {
        add(1.0, "echo", Some("held"), &format!("or={mode}"));
        add(1.0, "held", Some("echo"), "or=pc");
    } else {
        (0..2).for_each(|_| add(1.0, "echo", Some("held"), "or=nc"));
        add(rest, "held", Some("echo"), "and=nc");
    }
    add(1.0, "silent", Some("not echo"), "or=pc");
    program.goals.push(rng.pick(&["echo", "silent"]).to_owned());
}

/// Adds, alters or drops a clause, or changes a mode. Half of the changes are to the last clauses.
fn change(program: &mut RandomProgram, rng: &mut Rng) {
    let clauses = &mut program.clauses;
    let reach = rng.pick(&[clauses.len(), clauses.len().min(4)]);
    let at = clauses.len() - 1 - rng.below(reach);
    let mut new = clauses[at].clone();
    new.confidence = Some(match rng.percent(70) {
        true => rng.pick(&["3e-16", "1e-16", "1e-17", "1e-300", "0", "<[0,1e-16],1>"]).to_owned(),
        false => format!("0.{}", rng.below(100)),
    });
    let predicate = |head: &str| head.split('(').next().map(str::to_owned);
    match rng.below(8) {
        0 => _ = clauses.remove(at),
        1 => clauses[at] = new,
        2 => {
            let mode = format!("or={}", rng.pick(&Mode::ALL));
            for clause in
                clauses.iter_mut().filter(|clause| predicate(&clause.head) == predicate(&new.head))
            {
                clause.modes = vec![mode.clone()];
            }
        }
        3 | 4 => clauses.push(new),
        _ => {
            new.head = new.head.replace(['X', 'Y', 'Z', 'W'], rng.pick(&["2", "10"]));
            new.body.clear();
            new.modes.clear();
            clauses.push(new);
        }
    }
}

#[test]
fn after_a_small_change_a_certificate_that_holds_agrees_with_the_oracle() {
    let (mut held, mut failed) = (0, 0);
    for seed in seeds(600) {
        let (mut original, mut rng) = (RandomProgram::new(seed, Features::ALL), Rng::new(seed));
        if rng.percent(50) {
            add_balanced_cycle(&mut original, &mut rng);
        }
        let certificate = issue(&Case::new(&original));
        for _ in 0..4 {
            let mut text = original.clone();
            change(&mut text, &mut rng);
            let case = Case::new(&text);
            if failure(&case.program, &certificate).is_some() {
                failed += 1;
            } else {
                assert!(agrees(&certificate, case.oracle(None)), "seed {seed}\n{text}");
                held += 1;
            }
        }
    }
    println!("{held} certificates held and {failed} failed");
    assert!(held > 200 && failed > 200);
}

/// The certificate of `program` holds, and with `addition` it fails for more than a plain gap.
#[track_caller]
fn assert_needs_exact_rounding(program: &str, addition: &str) {
    let case = Case::new(format!("{program} ?- p."));
    let certificate = issue(&case);
    assert!(certificate.answers[0].error <= TOLERANCE, "{program}");
    assert_eq!(failure(&case.program, &certificate), None, "{program}");
    let failure = failure(&Case::new(format!("{program} {addition}")).program, &certificate);
    assert!(failure.is_some_and(|text| text.contains("once rounding")), "{program} {addition}");
}

#[test]
fn a_tiny_addition_that_a_cycle_grows_is_caught() {
    for mode in ["ind", "nc", "me", "ign"] {
        let cycle = format!("0.5 :: q. q :- r. r :- q with or={mode}.");
        for addition in ["1e-16 :: r.", "1e-17 :: r.", "1e-300 :: r.", "1e-300 :: r :- q, q."] {
            assert_needs_exact_rounding(&format!("{cycle} p :- r."), addition);
            assert_needs_exact_rounding(&format!("{cycle} p :- not r."), addition);
        }
        // The doubt alone falls.
        assert_needs_exact_rounding(&format!("{cycle} p :- r."), "<0, 0.9999999999999999> :: r.");
    }
    // The addition is below the cycle, which takes away exactly what it adds.
    let cycle = "0.3 :: p. q :- p with or=nc. q :- s. 0.9 :: p :- q with and=nc.";
    assert_needs_exact_rounding(&format!("{cycle} 0.1 :: s with or=nc."), "1e-300 :: s.");
}

#[test]
fn a_tiny_addition_that_nothing_grows_leaves_a_certificate_valid() {
    let program = "0.5 :: p with or=ind. 0.9 :: p :- q. q :- p.";
    let certificate = issue(&Case::new(format!("{program} ?- p.")));
    assert_eq!(failure(&Case::new(format!("{program} 1e-17 :: p.")).program, &certificate), None);
}

#[test]
fn derivations_worth_nothing_hide_nothing() {
    let rows: String = (0..2000).map(|row| format!("n({row}). ")).collect();
    let program = format!("{rows} 0.5 :: q. q :- p. p :- q with or=nc.");
    assert_needs_exact_rounding(&program, "0 :: p :- n(X). 1e-13 :: p.");
}

#[test]
fn slack_does_not_pile_up_along_a_chain() {
    let links: String = (0..200).map(|at| format!("e({at}, {}). ", at + 1)).collect();
    // Each link doubles the distance from 0.25.
    let chain = "0.25 :: c(0). d(X) :- c(X) with or=nc. d(X) :- c(X).
        0.75 :: c(Y) :- d(X), e(X, Y) with and=nc. p :- c(200).";
    assert_needs_exact_rounding(&format!("{links} {chain}"), "1e-17 :: d(0).");
}

#[test]
fn a_tipping_point_holds_although_its_floats_are_too_true() {
    let case = Case::new(
        "0.1 :: s with or=nc. 0.2 :: s. p :- s.
        q :- p with or=nc. q :- p. 0.7 :: p :- q with and=nc. ?- p.",
    );
    let certificate = issue(&case);
    assert!(certificate.answers[0].error <= TOLERANCE);
    assert_eq!(failure(&case.program, &certificate), None);
}

/// Each link doubles the distance from 0.1, where the decimals stay and the floats do not.
#[test]
fn a_proof_that_grows_its_own_rounding_is_caught() {
    let links: String = (0..60).map(|at| format!("e({at}, {}). ", at + 1)).collect();
    let case = Case::new(format!(
        "{links} 0.1 :: c(0).
        d(X) :- c(X) with or=nc. d(X) :- c(X).
        0.9 :: c(Y) :- d(X), e(X, Y) with and=nc. ?- c(60)."
    ));
    let mut certificate = issue(&case);
    let claim = &mut certificate.answers[0];
    assert!(claim.belief[0] > 0.8 && claim.error > 0.7, "{claim:?}");
    claim.error = 0.0;
    assert!(failure(&case.program, &certificate).unwrap().contains("once rounding"));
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
    for lemma in proofs.iter_mut().filter(|lemma| lemma.atom == atom) {
        moved(&mut lemma.belief);
        match rng.below(3) {
            0 => _ = lemma.from.pop(),
            1 => lemma.from.extend(lemma.from.last().cloned()),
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
        let (honest, oracle) = (issue(&case), case.oracle(None));
        for _ in 0..5.min(honest.answers.len()) {
            let mut forged = honest.clone();
            forge(&mut forged, &mut rng);
            if !agrees(&forged, oracle.clone()) {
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
            normal::rule_text(&program, program.rules().next().unwrap())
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
