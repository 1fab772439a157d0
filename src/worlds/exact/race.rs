//! Shares the steps between elimination and a rival, since neither's cost is known for sure.

use super::elimination::{Circuit, Elimination};
use super::fixpoint::{Diagram, Fixpoint};
use super::slice::Slice;
use crate::limits::{Allowance, Meter, Stop};
use crate::worlds::ground::{Chance, Ground, Weights};

/// The first turn is long enough to eliminate a narrow program, so most never start a rival.
const FIRST_TURN: u64 = 20_000;
const FIRST_TURN_PER_SIZE: u64 = 64;

/// The favourite's turn is this many times as long as the other's.
pub(super) const ODDS: u64 = 8;

/// Elimination is the favourite once its estimate is within this many turns.
const TURNS_IN_SIGHT: f64 = 64.0;

/// An estimate is rarely too high by more than this factor.
const MOST_OVERESTIMATE: f64 = 100.0;

/// Diagrams over this few outcomes stay small whatever the rules are.
const FEW_OUTCOMES: usize = 48;

pub(super) enum Winner<T> {
    Elimination(Circuit),
    Rival(T),
}

/// Gives turns of doubling length to both. `rival` is told the length of its turn, and whether it
/// runs alone, because elimination cannot finish within the meter's limit.
pub(super) fn race<T>(
    slice: &Slice<'_>,
    meter: &mut Meter,
    mut rival: impl FnMut(Turn, &mut Meter) -> Result<Option<T>, Stop>,
) -> Result<Winner<T>, Stop> {
    let mut elimination = Elimination::new(slice, meter)?;
    elimination.take_if(|it| it.cost() > MOST_OVERESTIMATE * meter.left(meter.limit()) as f64);
    let mut steps = FIRST_TURN + FIRST_TURN_PER_SIZE * slice.size as u64;
    loop {
        let mut turn = Turn { steps, is_alone: true };
        if let Some(elimination) = &mut elimination {
            let is_favourite = elimination.cost() <= TURNS_IN_SIGHT * steps as f64;
            let (own, other) =
                if is_favourite { (steps, steps / ODDS) } else { (steps / ODDS, steps) };
            if let Some(circuit) = elimination.resume(own, meter)? {
                return Ok(Winner::Elimination(circuit));
            }
            turn = Turn { steps: other, is_alone: false };
        }
        if let Some(result) = rival(turn, meter)? {
            return Ok(Winner::Rival(result));
        }
        steps = steps.saturating_mul(2);
    }
}

#[derive(Clone, Copy)]
pub(super) struct Turn {
    pub(super) steps: u64,
    is_alone: bool,
}

/// A program in a form that is quick to evaluate for any chances.
pub(super) enum Compiled {
    Circuit(Circuit),
    Diagram(Diagram),
}

impl Compiled {
    /// Under a limit, a wide program over many trials gets only a share of the steps. The rest are
    /// then counted as spent, so that the caller can turn to sampling sooner.
    pub(super) fn new(slice: &Slice<'_>, meter: &mut Meter) -> Result<Self, Stop> {
        let (limit, mut fixpoint) = (meter.limit(), None);
        let share = meter.share(limit, ODDS as usize);
        let winner = race(slice, meter, |turn, meter| {
            let fixpoint = fixpoint.get_or_insert_with(|| Fixpoint::new(slice));
            if !turn.is_alone || limit == Allowance::UNLIMITED || has_few_outcomes(slice) {
                return fixpoint.resume(turn.steps, meter);
            }
            let diagram = fixpoint.resume(meter.left(share), meter)?;
            if diagram.is_none() {
                meter.advance(meter.left(limit) as usize + 1)?;
            }
            Ok(diagram)
        })?;
        Ok(match winner {
            Winner::Elimination(circuit) => Self::Circuit(circuit),
            Winner::Rival(diagram) => Self::Diagram(diagram),
        })
    }

    /// The chance of each goal, or `None` if the evidence is impossible.
    pub(super) fn chances(
        &self,
        ground: &Ground,
        weights: &Weights,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Chance>>, Stop> {
        match self {
            Self::Circuit(circuit) => circuit.chances(ground, weights, meter),
            Self::Diagram(diagram) => diagram.chances(ground, weights, meter),
        }
    }
}

fn has_few_outcomes(slice: &Slice<'_>) -> bool {
    let ways = slice.rules.nodes().flat_map(|node| slice.rules.ways(node));
    ways.filter(|way| way.outcome.is_some()).nth(FEW_OUTCOMES).is_none()
}
