//! Chooses between the exact and the sampled method, and turns their chances into confidences.

use std::slice;

use super::bounds::Weighting;
use super::ground::{Condition, Node, Problem};
use super::grounding::Grounding;
use super::{exact, sample};
use crate::confidence::Enclosure;
use crate::diagnostic::Error;
use crate::limits::{Meter, Stop, unless_spent};
use crate::program::{Atom, Observation};
use crate::tuning::allowance;

/// How the probability over possible worlds is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Exactly where about a second of work is enough, and otherwise by sampling.
    #[default]
    Auto,
    /// Exactly, however long that takes.
    Exact,
    /// From seeded random worlds. Each error holds with probability 0.999 or more.
    Sample,
}

/// What a question about possible worlds takes besides its goals.
#[derive(Clone, Copy)]
pub(crate) struct Inquiry<'a> {
    pub(crate) evidence: &'a [Observation],
    pub(crate) method: Method,
    pub(crate) seed: u64,
    pub(crate) tolerance: f64,
}

/// How some values were found.
#[derive(Clone, Debug, Default)]
pub(crate) struct Effort {
    pub(crate) is_sampled: bool,
    /// How many worlds were drawn.
    pub(crate) worlds: u64,
    /// A limit ended the sampling. The errors still hold.
    pub(crate) stop: Option<Stop>,
}

impl Effort {
    pub(crate) fn method(&self) -> Method {
        if self.is_sampled { Method::Sample } else { Method::Exact }
    }

    pub(super) fn add(&mut self, estimates: &sample::Estimates) {
        self.is_sampled = true;
        self.worlds += estimates.worlds;
        self.stop = self.stop.take().or(estimates.stop.clone());
    }
}

/// Below this tolerance sampling is hopeless, so the exact method gets so many times its allowance.
const FINE_TOLERANCE: f64 = 2e-4;
const PATIENCE: u64 = 30;

impl Inquiry<'_> {
    /// `goals` and the atoms of the evidence.
    pub(super) fn with_evidence(&self, goals: &[Atom]) -> Vec<Atom> {
        goals.iter().chain(self.evidence.iter().map(|seen| &seen.atom)).cloned().collect()
    }

    pub(super) fn sampling(&self) -> sample::Settings {
        sample::Settings { seed: self.seed, tolerance: self.tolerance }
    }

    /// Runs the exact method as far as the method allows. `None` asks for sampling.
    pub(super) fn exactly<T>(
        &self,
        grounding: &Grounding<'_>,
        times: u64,
        work: impl FnOnce(&mut Meter) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let patience = if self.tolerance < FINE_TOLERANCE { PATIENCE } else { 1 };
        let steps = allowance::EXACT_WORLDS * times * patience;
        match self.method {
            Method::Sample => Ok(None),
            Method::Exact => work(&mut grounding.graph.meter()).map(Some),
            Method::Auto => unless_spent(work(&mut grounding.graph.meter().allowing(steps))),
        }
    }

    /// The error for impossible evidence, which names one piece alone if that is enough.
    fn impossible(&self, grounding: &Grounding<'_>, problem: Problem<'_>) -> Error {
        let meter = &mut grounding.graph.meter().allowing(allowance::EXACT_WORLDS);
        let is_impossible = |seen: &Condition| {
            let alone = Problem { goals: &[], evidence: slice::from_ref(seen), ..problem };
            meter.advance(problem.ground.nodes().len()).is_ok()
                && matches!(exact::probabilities(alone, meter), Ok(Err(_)))
        };
        let culprits = problem
            .evidence
            .iter()
            .position(is_impossible)
            .map_or(self.evidence, |at| &self.evidence[at..=at]);
        grounding.program().impossible(culprits).into()
    }

    /// The confidence of each goal, given the evidence.
    pub(super) fn solve(
        &self,
        grounding: &mut Grounding<'_>,
        goals: &[Node],
    ) -> Result<(Vec<Enclosure>, Effort), Error> {
        let evidence = &grounding.evidence(self.evidence);
        grounding.finish()?;
        let (grounding, mut groups, mut rest) = (&*grounding, Vec::new(), vec![goals]);
        // One goal may gain from a trial that another loses from, so they are halved until none
        // does.
        while let Some(goals) = rest.pop() {
            match Weighting::new(grounding, goals, evidence) {
                Ok(weighting) => groups.push((goals, weighting)),
                Err(refusal) if goals.len() <= 1 => return Err(refusal.into()),
                Err(_) => rest.extend([&goals[goals.len() / 2..], &goals[..goals.len() / 2]]),
            }
        }
        let problems = groups.iter().map(|(goals, weighting)| {
            (
                Problem { ground: &grounding.ground, weights: &weighting.weights, goals, evidence },
                weighting,
            )
        });
        let found = self.exactly(grounding, 1, |meter| {
            let mut values = Vec::new();
            for (problem, weighting) in problems.clone() {
                let Ok(chances) = exact::probabilities(problem, meter)? else {
                    return Ok(Err(self.impossible(grounding, problem)));
                };
                let value =
                    |goal| Enclosure::exact(weighting.confidence(|weights| chances[weights][goal]));
                values.extend((0..problem.goals.len()).map(value));
            }
            Ok(Ok(values))
        })?;
        if let Some(values) = found {
            return Ok((values?, Effort::default()));
        }
        let (mut values, mut effort, meter) =
            (Vec::new(), Effort::default(), grounding.graph.meter());
        for (problem, weighting) in problems {
            self.refuse_impossible(grounding, problem)?;
            let estimates = sample::probabilities(problem, self.sampling(), meter.budget())?;
            values
                .extend((0..problem.goals.len()).map(|goal| estimate(weighting, &estimates, goal)));
            effort.add(&estimates);
        }
        Ok((values, effort))
    }

    /// Sampling cannot tell impossible evidence from rare evidence, so a little exact work goes
    /// first.
    pub(super) fn refuse_impossible(
        &self,
        grounding: &Grounding<'_>,
        problem: Problem<'_>,
    ) -> Result<(), Error> {
        let meter = &mut grounding.graph.meter().allowing(allowance::EXACT_WORLDS / 4);
        let evidence = Problem { goals: &[], ..problem };
        match (!self.evidence.is_empty())
            .then(|| unless_spent(exact::probabilities(evidence, meter)))
            .transpose()?
        {
            Some(Some(Err(exact::Impossible))) => Err(self.impossible(grounding, problem)),
            _ => Ok(()),
        }
    }
}

/// The sampled confidence of one goal or removal.
pub(super) fn estimate(
    weighting: &Weighting,
    estimates: &sample::Estimates,
    at: usize,
) -> Enclosure {
    let error = estimates.values.iter().map(|values| values[at].error).fold(0.0, f64::max);
    Enclosure::estimate(weighting.confidence(|weights| estimates.values[weights][at].chance), error)
}
