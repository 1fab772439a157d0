//! What removals do to a goal, and which of their moves are more than rounding.

use crate::confidence::{Bound, Enclosure};
use crate::limits::{Stop, StopReason};
use crate::program::{Atom, Program, Source};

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
    /// Removals after which the goal has no answer: it is an error, or may never end, or its
    /// evidence is impossible.
    pub(crate) unanswered: Vec<Source>,
    /// Whether the search for candidates finished. If not, `left_out` lacks some.
    pub(crate) surveyed: bool,
    /// Set when one of the caller's limits ended the work. The removals that are listed still hold.
    pub(crate) stop: Option<Stop>,
}

/// The goal's confidence before any removal and after each of the first few candidates, all found
/// by the same arithmetic.
pub(crate) struct Outcomes {
    pub(crate) before: Enclosure,
    /// `None` where the goal then has no answer.
    pub(crate) after: Vec<Option<Enclosure>>,
    /// Why the other candidates were not tried.
    pub(crate) stop: Option<Stop>,
}

impl Impacts {
    /// `sources` are the candidates, of which the first few were tried.
    pub(crate) fn new(
        program: &Program,
        goal: &Atom,
        baseline: Enclosure,
        mut sources: Vec<Source>,
        outcomes: Outcomes,
        tolerance: f64,
    ) -> Self {
        let mut left_out = sources.split_off(outcomes.after.len());
        left_out.sort_by_cached_key(|&source| (program.place(source), source));
        let unanswered = sources.iter().zip(&outcomes.after).filter(|(_, after)| after.is_none());
        Self {
            goal: goal.clone(),
            baseline,
            moves: outcomes.moves(program, &sources, tolerance),
            left_out,
            unanswered: unanswered.map(|(&source, _)| source).collect(),
            surveyed: true,
            stop: outcomes.stop.filter(|stop| stop.reason != StopReason::Steps),
        }
    }
}

impl Outcomes {
    /// `sources` are the candidates in the order tried.
    fn moves(&self, program: &Program, sources: &[Source], tolerance: f64) -> Vec<Impact> {
        let impact = |(&source, &without): (&Source, &Option<Enclosure>)| {
            let without = without?;
            Some(Impact { source, without, distance: distance(self.before, without, tolerance)? })
        };
        let mut moves: Vec<Impact> = sources.iter().zip(&self.after).filter_map(impact).collect();
        moves.sort_by_cached_key(|impact| (program.place(impact.source), impact.source));
        moves.sort_by(|a, b| b.distance.total_cmp(&a.distance));
        moves
    }
}

/// The largest move of a bound, unless rounding and the errors of limits can explain them all.
///
/// A doubt near 1 rounds by far more than a tiny belief is worth. So the bound that counts is the
/// one that has moved furthest beyond its own rounding.
fn distance(a: Enclosure, b: Enclosure, tolerance: f64) -> Option<f64> {
    let error = a.lower.distance(a.upper).max(b.lower.distance(b.upper)).min(tolerance);
    let moves = Bound::ALL.map(|bound| {
        let (x, y) = (a.lower.get(bound), b.lower.get(bound));
        ((x - y).abs() - ROUNDING * x.max(y), (x - y).abs())
    });
    let (beyond_rounding, distance) = moves.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
    let has_moved = beyond_rounding > error || a.upper.is_false() != b.upper.is_false();
    // Twelve digits are kept, so that moves which are equal but for rounding rank as equal.
    has_moved.then(|| format!("{distance:.11e}").parse().unwrap_or(distance))
}
