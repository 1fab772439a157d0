//! Checks a certificate against a program, in one pass and with no search for a fixpoint.
//!
//! `at_least` replays the proofs, which gives a lower bound L. `at_most` checks that the valuation
//! U is closed under the rules, which makes it an upper bound. A negation reads the other half: a
//! proof takes `not q` from U, and the closure takes it from L. That is not circular, because `q`
//! lies in a lower stratum, for which both halves hold already.

pub(super) mod at_least;
pub(super) mod at_most;
pub(super) mod bounds;

use hashbrown::HashSet;

use self::bounds::Bounds;
use super::format::{Certificate, level};
use super::normal::normal_program;
use crate::check::Verdict;
use crate::confidence::Confidence;
use crate::diagnostic::{Diagnostic, Error, shorten};
use crate::limits::Budget;
use crate::program::{Atom, Program};
use crate::syntax::{Goal, GoalTerm};

/// A stated number may differ this much from the one computed, as another order of sums would make
/// it.
pub(super) const ROUNDING: f64 = 1e-12;

#[derive(Clone, Debug)]
pub(crate) struct Verification {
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
    pub(crate) fn verdict(&self) -> Verdict {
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
    steps: Vec<Atom>,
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
            steps: read("proofs", &mut certificate.proofs.iter().map(|step| &step.atom), ground)?,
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

/// Why checking ended early.
pub(super) enum Halt {
    Fails(String),
    Stopped(crate::limits::Stop),
}

impl From<crate::limits::Stop> for Halt {
    fn from(stop: crate::limits::Stop) -> Self {
        Halt::Stopped(stop)
    }
}

pub(crate) fn verify(
    program: &Program,
    certificate: &Certificate,
    tolerance: f64,
    budget: &Budget,
) -> Result<Verification, Error> {
    let mut program = normal_program(program);
    let atoms = Atoms::of(certificate, &mut program)?;
    let failure = match check(&program, certificate, &atoms, budget) {
        Ok(()) => None,
        Err(Halt::Fails(step)) => Some(step),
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
    let fail = |step: String| Err(Halt::Fails(step));
    let mut bounds = Bounds::new(program);
    for call in &atoms.calls {
        bounds.add_call(call);
    }
    for (at, (entry, atom)) in certificate.valuation.iter().zip(&atoms.valuation).enumerate() {
        let value = level(entry.belief, entry.doubt);
        if !value.bounds().iter().all(|bound| (0.0..=1.0).contains(bound))
            || !bounds.add_upper(atom, value)
        {
            return fail(format!(
                "valuation[{at}]: {} is repeated, out of range, or matches no call",
                entry.atom
            ));
        }
    }

    let proved = at_least::replay(&mut bounds, certificate, &atoms.steps, budget)?;
    for (at, (step, proved)) in certificate.proofs.iter().zip(proved).enumerate() {
        let stated = level(step.belief, step.doubt);
        if stated.distance(proved) > ROUNDING {
            return fail(format!(
                "proofs[{at}]: {} is stated as {stated}, but its derivations give {proved}",
                step.atom
            ));
        }
    }
    let mut meter = budget.meter();
    for call in &atoms.calls {
        if let Some(gap) = at_most::apply(&bounds, call, &mut meter)?.gaps.first() {
            return fail(format!(
                "the valuation is not closed for the call {}: {}",
                program.show_pattern(call),
                gap.describe(&bounds)
            ));
        }
    }
    check_answers(&bounds, certificate, atoms).map_err(Halt::Fails)
}

/// With both halves sound, checks that they pin down the answers as claimed.
fn check_answers(
    bounds: &Bounds<'_>,
    certificate: &Certificate,
    atoms: &Atoms,
) -> Result<(), String> {
    let mut unasked: HashSet<&Atom> = atoms.answers.iter().collect();
    let claimed = unasked.clone();
    for (goal, text) in atoms.goals.iter().zip(&certificate.goals) {
        let found =
            bounds.upper_matches(goal).ok_or_else(|| format!("no call covers the goal {text}"))?;
        let found = found.into_iter().filter(|(args, _)| goal.matches(args));
        let ground = goal.ground_args().map(|_| goal.clone());
        for atom in found.map(|(args, _)| Atom::ground(goal.predicate, args)).chain(ground) {
            if !claimed.contains(&atom) {
                return Err(format!(
                    "the answer {} to {text} is missing",
                    bounds.program.show_pattern(&atom)
                ));
            }
            unasked.remove(&atom);
        }
    }
    for (at, (answer, atom)) in certificate.answers.iter().zip(&atoms.answers).enumerate() {
        let claim = level(answer.belief, answer.doubt);
        let (lower, upper) = (bounds.lower(atom), bounds.upper(atom).unwrap_or(Confidence::TRUE));
        let fault = if unasked.contains(atom) {
            "answers none of the goals".to_owned()
        } else if claim.distance(lower) > ROUNDING {
            format!("is claimed as {claim}, but the program and the proofs give {lower}")
        } else if claim.distance(upper) > answer.error + ROUNDING {
            format!("is claimed as {claim} within {}, but can be as true as {upper}", answer.error)
        } else {
            continue;
        };
        return Err(format!("answers[{at}]: {} {fault}", answer.atom));
    }
    Ok(())
}
