//! Checks a certificate against a program.
//!
//! `at_least` replays the proofs, which gives a lower bound L. `at_most` checks that the valuation
//! U is closed under the rules, which makes it an upper bound. A negation reads the other half: a
//! proof takes `not q` from U, and the closure takes it from L. That is not circular, because `q`
//! lies in a lower stratum, for which both halves hold already.
//!
//! Those two work in floats, and find the derivations and the plain faults. The claims rest on
//! `enclose`, which evaluates the same derivations as `equations` over `decimal` numbers.

pub(super) mod at_least;
pub(super) mod at_most;
mod decimal;
pub(super) mod enclose;
mod equations;
mod instance;
pub(super) mod valuations;

use hashbrown::HashSet;

use self::at_least::Halt;
use self::enclose::{Outcome, enclose};
pub(super) use self::instance::unmatched;
use self::valuations::Valuations;
use super::format::{Certificate, level};
use super::normal::normal_program;
use crate::confidence::{Confidence, Enclosure};
use crate::diagnostic::{Diagnostic, Error, shorten};
use crate::limits::Budget;
use crate::program::{Atom, Program, Usage};
use crate::syntax::{Goal, GoalTerm};
use crate::verdict::Verdict;

/// A stated number may differ this much from the one computed, as another order of sums would make
/// it.
pub(super) const ROUNDING: f64 = 1e-12;

/// A confirmed answer is within its error and this much of the truth. A claim is worked out in
/// floats, which drift from the decimals over a million operations.
pub(super) const DRIFT: f64 = 1e-10;

/// Whether a certificate holds for a program. It displays as a report.
#[derive(Clone, Debug)]
pub struct Verification {
    /// Each answer as the certificate claims it, with its error.
    pub(crate) answers: Vec<(String, Confidence, f64)>,
    pub(crate) goals: Vec<String>,
    pub(crate) steps: usize,
    pub(crate) calls: usize,
    pub(crate) tolerance: f64,
    /// The first step that fails.
    pub(crate) failure: Option<String>,
}

impl Verification {
    pub(crate) fn largest_error(&self) -> f64 {
        self.answers.iter().map(|&(_, _, error)| error).fold(0.0, f64::max)
    }

    /// A valid certificate whose error exceeds the tolerance is undecided.
    pub fn verdict(&self) -> Verdict {
        match self.failure {
            Some(_) => Verdict::Failed,
            None if self.largest_error() > self.tolerance => Verdict::Undecided,
            None => Verdict::Passed,
        }
    }
}

/// The atoms that a certificate names, in terms of the program.
struct Atoms {
    goals: Vec<Atom>,
    answers: Vec<Atom>,
    lemmas: Vec<Atom>,
    calls: Vec<Atom>,
    valuation: Vec<Atom>,
}

impl Atoms {
    fn of(certificate: &Certificate, program: &mut Program) -> Result<Self, Diagnostic> {
        let mut read = |list: &str,
                        texts: &mut dyn Iterator<Item = &String>,
                        allowed: fn(&GoalTerm) -> bool| {
            let atoms = texts.enumerate().map(|(at, text)| match text.parse::<Goal>() {
                Ok(goal) if goal.terms().iter().all(allowed) => Ok(program.resolve(&goal)),
                _ => {
                    let message = format!(
                        "the certificate's {list}[{at}] has no valid atom: {}",
                        shorten(text)
                    );
                    Err(Diagnostic::error("bad-certificate", message))
                }
            });
            atoms.collect::<Result<Vec<Atom>, _>>()
        };
        let ground = |term: &GoalTerm| matches!(term, GoalTerm::Constant(_));
        Ok(Self {
            goals: read("goals", &mut certificate.goals.iter(), |_| true)?,
            answers: read(
                "answers",
                &mut certificate.answers.iter().map(|answer| &answer.atom),
                ground,
            )?,
            lemmas: read(
                "proofs",
                &mut certificate.proofs.iter().map(|lemma| &lemma.atom),
                ground,
            )?,
            calls: read("calls", &mut certificate.calls.iter(), |term| {
                !matches!(term, GoalTerm::Variable(_))
            })?,
            valuation: read(
                "valuation",
                &mut certificate.valuation.iter().map(|entry| &entry.atom),
                ground,
            )?,
        })
    }
}

/// A certificate only bounds confidences, and a number that is read must be known exactly.
pub(super) fn refuse_measures(program: &Program, goals: &[Atom]) -> Result<(), Diagnostic> {
    let measuring = goals.iter().filter(|goal| program.component_of(goal.predicate).measures);
    let beneath = program.beneath(measuring.map(|goal| goal.predicate));
    let mut calls = beneath.into_iter().flat_map(|id| program.dependencies(id));
    let Some(call) = calls.find(|call| matches!(call.usage, Usage::Reading | Usage::Aggregate))
    else {
        return Ok(());
    };
    let what = if call.usage == Usage::Reading { "readings of a confidence" } else { "aggregates" };
    let error = Diagnostic::error("unsupported", format!("certificates do not cover {what}"));
    Err(error
        .at(program.label(call.rule.place))
        .with_hint("checking against the oracle covers them"))
}

pub(crate) fn verify(
    program: &Program,
    certificate: &Certificate,
    tolerance: f64,
    budget: &Budget,
) -> Result<Verification, Error> {
    let mut program = normal_program(program);
    let atoms = Atoms::of(certificate, &mut program)?;
    refuse_measures(&program, &atoms.goals)?;
    let failure = match check(&program, certificate, &atoms, budget) {
        Ok(()) => None,
        Err(Halt::Fails(fault)) => Some(fault),
        Err(Halt::Stopped(stop)) => return Err(stop.into()),
    };
    let claims = certificate.answers.iter().zip(&atoms.answers);
    Ok(Verification {
        answers: claims
            .map(|(claim, atom)| {
                (program.show_pattern(atom), level(claim.belief, claim.doubt), claim.error)
            })
            .collect(),
        goals: certificate.goals.clone(),
        steps: certificate.proofs.len(),
        calls: certificate.calls.len(),
        tolerance,
        failure,
    })
}

fn check(
    program: &Program,
    certificate: &Certificate,
    atoms: &Atoms,
    budget: &Budget,
) -> Result<(), Halt> {
    let fail = |fault: String| Err(Halt::Fails(fault));
    let mut valuations = Valuations::new(program);
    for call in &atoms.calls {
        valuations.add_call(call);
    }
    for (at, (entry, atom)) in certificate.valuation.iter().zip(&atoms.valuation).enumerate() {
        let value = level(entry.belief, entry.doubt);
        if !value.bounds().iter().all(|bound| (0.0..=1.0).contains(bound))
            || !valuations.add_upper(atom, value)
        {
            return fail(format!(
                "valuation[{at}]: {} is repeated, out of range, or matches no call",
                entry.atom
            ));
        }
    }

    let meter = &mut budget.meter();
    let proofs = at_least::replay(&mut valuations, certificate, &atoms.lemmas, meter)?;
    for (at, (lemma, proved)) in certificate.proofs.iter().zip(&proofs).enumerate() {
        let (stated, proved) = (level(lemma.belief, lemma.doubt), proved.confidence);
        if stated.distance(proved) > ROUNDING {
            return fail(format!(
                "proofs[{at}]: {} is stated as {stated}, but its derivations give {proved}",
                lemma.atom
            ));
        }
    }
    match enclose(&valuations, proofs, &atoms.calls, &atoms.answers, meter)? {
        Outcome::Enclosed(enclosures) => {
            check_claims(&valuations, certificate, atoms, &enclosures).map_err(Halt::Fails)
        }
        Outcome::NotClosed { call, gap } => fail(format!(
            "the valuation is not closed for the call {}: {}",
            program.show_pattern(call),
            gap.describe(&valuations)
        )),
    }
}

/// Checks that the answers are all those of the goals, and that each agrees with its enclosure.
fn check_claims(
    valuations: &Valuations<'_>,
    certificate: &Certificate,
    atoms: &Atoms,
    enclosures: &[Enclosure],
) -> Result<(), String> {
    let mut unasked: HashSet<&Atom> = atoms.answers.iter().collect();
    let claimed = unasked.clone();
    for (goal, text) in atoms.goals.iter().zip(&certificate.goals) {
        let found = valuations
            .upper_matches(goal)
            .ok_or_else(|| format!("no call covers the goal {text}"))?;
        let found = found.into_iter().filter(|(args, _)| goal.matches(args));
        let ground = goal.ground_args().map(|_| goal.clone());
        for atom in found.map(|(args, _)| Atom::ground(goal.predicate, args)).chain(ground) {
            if !claimed.contains(&atom) {
                return Err(format!(
                    "the answer {} to {text} is missing",
                    valuations.program.show_pattern(&atom)
                ));
            }
            unasked.remove(&atom);
        }
    }
    for (at, (answer, atom)) in certificate.answers.iter().zip(&atoms.answers).enumerate() {
        let claim = level(answer.belief, answer.doubt);
        let (lower, upper) =
            (valuations.lower(atom), valuations.upper(atom).unwrap_or(Confidence::TRUE));
        let fault = if unasked.contains(atom) {
            "answers none of the goals".to_owned()
        } else if claim.distance(lower) > ROUNDING {
            format!("is claimed as {claim}, but the program and the proofs give {lower}")
        } else if claim.distance(upper) > answer.error + ROUNDING {
            format!("is claimed as {claim} within {}, but can be as true as {upper}", answer.error)
        } else if claim.distance(enclosures[at].lower).max(claim.distance(enclosures[at].upper))
            > answer.error + DRIFT
        {
            let (error, Enclosure { lower, upper }) = (answer.error, enclosures[at]);
            format!(
                "is claimed as {claim} within {error}, but once rounding is accounted for, it is \
                 only known to lie between {lower} and {upper}"
            )
        } else {
            continue;
        };
        return Err(format!("answers[{at}]: {} {fault}", answer.atom));
    }
    Ok(())
}
