//! Ranks clauses and data rows by how far a goal's confidence moves without each.
//!
//! `candidates` finds the clauses that can matter. Each is then really removed: from a `circuit`
//! of the goal's ground derivations if those have no cycle, or else from the program, in `trials`.

mod candidates;
mod circuit;
mod cone;
mod trials;

#[cfg(test)]
mod tests;

use crate::confidence::{Bound, Enclosure};
use crate::diagnostic::{Diagnostic, Error};
use crate::engine::Engine;
use crate::limits::{Budget, Stop};
use crate::program::{Atom, Program, Source};

use candidates::Candidates;
use circuit::Circuit;

/// The work of one unit of effort, in derivations. Counting them, and not seconds, makes every run
/// leave out the same removals.
const WORK: u64 = 100_000_000;

/// Up to this many removals are cheaper to solve afresh than a circuit is to build.
const FEW_CANDIDATES: usize = 8;

/// Two bounds that differ by less than this fraction differ only by the order of the arithmetic.
const ROUNDING: f64 = 1e-12;

/// A clause or row whose removal moves the goal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Impact {
    pub(crate) source: Source,
    /// The goal's confidence without it.
    pub(crate) without: Enclosure,
    /// The largest change in any bound, to twelve digits.
    pub(crate) distance: f64,
}

/// What removals do to one goal.
#[derive(Clone, Debug)]
pub(crate) struct Impacts {
    pub(crate) goal: Atom,
    /// The goal's confidence with nothing removed.
    pub(crate) baseline: Enclosure,
    /// The largest move first; equal moves in the order of their places.
    pub(crate) moves: Vec<Impact>,
    /// Removals that can matter but were not tried, in the order of their places.
    pub(crate) left_out: Vec<Source>,
    /// Whether the search for candidates finished. If not, `left_out` lacks some.
    pub(crate) surveyed: bool,
    /// Set when a limit ended the work. The removals that are listed still hold.
    pub(crate) stop: Option<Stop>,
}

impl Impacts {
    pub(crate) fn largest_error(&self) -> f64 {
        self.moves.iter().map(|impact| impact.without.error()).fold(self.baseline.error(), f64::max)
    }
}

/// The goal's confidence before any removal and after each of the first few candidates, all found
/// by the same arithmetic.
struct Outcomes {
    before: Enclosure,
    after: Vec<Enclosure>,
    stop: Option<Stop>,
}

/// Fails on an open goal, and if a limit is hit before the goal's own confidence is known.
/// `effort` multiplies the work that may be spent on removals; 1 is a few seconds' worth.
pub(crate) fn rank(
    engine: &mut Engine<'_>,
    goal: &Atom,
    effort: u64,
    budget: &Budget,
) -> Result<Impacts, Error> {
    if goal.ground_args().is_none() {
        let message = "impact ranks what moves one answer, so its goal cannot have variables";
        let hint = "list the answers with `query`, and pass one of them as the goal";
        return Err(Diagnostic::error("open-goal", message).with_hint(hint).into());
    }
    let work = WORK.saturating_mul(effort);
    let inquiry =
        Inquiry { goal, tolerance: engine.tolerance(), work, few: FEW_CANDIDATES, budget };
    Ok(inquiry.run(engine)?)
}

#[derive(Clone, Copy)]
struct Inquiry<'a> {
    goal: &'a Atom,
    tolerance: f64,
    work: u64,
    /// With no more candidates than this, no circuit is built.
    few: usize,
    budget: &'a Budget,
}

impl Inquiry<'_> {
    fn run(self, engine: &mut Engine<'_>) -> Result<Impacts, Stop> {
        let program = engine.program();
        let baseline = trials::solve(engine, self.goal)?;
        let (candidates, circuit, early_stop) = match self.prepare(engine, baseline) {
            Ok((candidates, circuit)) => (candidates, circuit, None),
            Err(stop) => (Candidates::default(), None, Some(stop)),
        };
        let Candidates { mut sources, complete } = candidates;
        let outcomes = match circuit {
            Some(circuit) => circuit.remove_each(&sources, self.work, self.budget),
            None => trials::remove_each(engine, self.goal, baseline, &sources, self.work),
        };
        let mut left_out = sources.split_off(outcomes.after.len());
        left_out.sort_by_cached_key(|&source| (program.place(source), source));
        let moves = self.moves(program, &sources, &outcomes);
        Ok(Impacts {
            goal: self.goal.clone(),
            baseline,
            moves,
            left_out,
            surveyed: complete,
            stop: early_stop.or(outcomes.stop),
        })
    }

    fn prepare<'p>(
        self,
        engine: &mut Engine<'p>,
        baseline: Enclosure,
    ) -> Result<(Candidates, Option<Circuit>), Stop> {
        let program = engine.program();
        let mut hopeful = None;
        if program.component_of(self.goal.predicate).stratum > 0 {
            let engine = Engine::ignoring_negation(program, self.budget.clone());
            trials::solve(hopeful.insert(engine), self.goal)?;
        }
        let goals = std::slice::from_ref(self.goal);
        let actual = engine.completed(goals)?;
        let possible = hopeful.as_mut().map(|engine| engine.completed(goals)).transpose()?;
        let candidates = Candidates::find(self, baseline, &actual, possible.as_ref())?;
        let circuit = if candidates.sources.len() > self.few {
            Circuit::build(possible.as_ref().unwrap_or(&actual), self.goal, self.work, self.budget)?
        } else {
            None
        };
        Ok((candidates, circuit))
    }

    fn moves(self, program: &Program, sources: &[Source], outcomes: &Outcomes) -> Vec<Impact> {
        let before = outcomes.before;
        let mut moves: Vec<_> = (sources.iter().zip(&outcomes.after))
            .filter(|&(_, &without)| self.differ(before, without))
            .map(|(&source, &without)| {
                let distance = round_off(before.lower.distance(without.lower));
                Impact { source, without, distance }
            })
            .collect();
        moves.sort_by_cached_key(|impact| (program.place(impact.source), impact.source));
        moves.sort_by(|a, b| b.distance.total_cmp(&a.distance));
        moves
    }

    /// Whether two values differ by more than rounding and the errors of limits can explain.
    fn differ(self, a: Enclosure, b: Enclosure) -> bool {
        let error = a.error().max(b.error()).min(self.tolerance);
        let apart = |x: f64, y: f64| (x - y).abs() > error + ROUNDING * x.max(y);
        a.upper.is_false() != b.upper.is_false()
            || Bound::ALL.into_iter().any(|bound| apart(a.lower.get(bound), b.lower.get(bound)))
    }
}

/// Keeps twelve digits, so that moves which are equal but for rounding rank as equal.
fn round_off(distance: f64) -> f64 {
    format!("{distance:.11e}").parse().unwrap_or(distance)
}
