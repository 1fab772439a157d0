//! Encloses the limit of a cycle that feeds itself.
//!
//! Iterates from false are lower bounds. A valuation `u` with T_P(u) ≤ u is an upper bound; one is
//! guessed just above the iterate and then checked. There is no acceleration, so a slow cycle ends
//! with a wide enclosure, and says so through its error.

use super::instances::GroundAtom;
use super::valuation::{End, Valuation};
use crate::confidence::{Bound, Confidence, Order, Rounding};
use crate::limits::{Meter, Stop};
use crate::tuning::allowance;

/// An error grows on its way up, so a cycle is enclosed this much more closely than answers must
/// be.
const MARGIN: f64 = 1e-4;
/// Floats allow no closer guess than this.
const CLOSEST: f64 = 1e-15;

const FEWEST_SWEEPS: usize = 512;

/// How many sweeps a guess is given to take the shape of the cycle.
const SWEEPS_PER_GUESS: usize = 64;

pub(super) struct Limits {
    precision: f64,
    /// How many instances may be evaluated in rising on the next cycle.
    steps: u64,
}

struct Cycle<'a, 'g> {
    valuation: &'a mut Valuation<'g>,
    atoms: &'a [GroundAtom],
    size: usize,
    meter: &'a mut Meter,
}

impl Limits {
    pub(super) fn new(tolerance: f64) -> Self {
        Self { precision: (tolerance * MARGIN).max(CLOSEST), steps: allowance::ORACLE_LIMIT }
    }

    pub(super) fn enclose(
        &mut self,
        valuation: &mut Valuation<'_>,
        atoms: &[GroundAtom],
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let size: usize = atoms.iter().map(|&atom| valuation.ground.instances(atom).len()).sum();
        let mut cycle = Cycle { valuation, atoms, size, meter };
        let (most_sweeps, mut next_guess) = ((self.steps as usize / size).max(FEWEST_SWEEPS), 1);
        for sweep in 1..=most_sweeps {
            // The upper end rises too: it has its own inputs where those are not exact.
            let step = cycle.rise(End::Lower)?.max(cycle.rise(End::Upper)?);
            if step == 0.0 {
                break;
            } else if step <= self.precision && sweep >= next_guess {
                if cycle.guess(self.precision)? {
                    cycle.tidy();
                    return Ok(());
                }
                next_guess = sweep + sweep / 4 + 1;
            } else if sweep == most_sweeps {
                self.steps = (self.steps / 2).max(allowance::LEAST_ORACLE_LIMIT);
            }
        }
        let wider = std::iter::successors(Some(CLOSEST), |distance| Some(distance * 4.0));
        for distance in std::iter::once(0.0).chain(wider.take_while(|&distance| distance < 4.0)) {
            if cycle.guess(distance)? {
                cycle.tidy();
                return Ok(());
            }
        }
        atoms.iter().for_each(|&atom| *cycle.valuation.end(atom, End::Upper) = Confidence::TRUE);
        Ok(())
    }
}

impl Cycle<'_, '_> {
    /// One sweep from below. Returns its largest step.
    fn rise(&mut self, end: End) -> Result<f64, Stop> {
        self.meter.advance(self.size)?;
        let mut step: f64 = 0.0;
        for &atom in self.atoms {
            let next = self.valuation.t_p(atom, end, Rounding::Down);
            let value = self.valuation.end(atom, end);
            step = step.max(next.excess_over(*value));
            *value = Order::Truth.join(*value, next);
        }
        Ok(step)
    }

    /// Raises the upper end by `distance`, and keeps it if T_P then raises nothing in a whole
    /// sweep.
    fn guess(&mut self, distance: f64) -> Result<bool, Stop> {
        let iterate: Vec<_> =
            self.atoms.iter().map(|&atom| self.valuation.get(atom).upper).collect();
        for (&atom, &value) in self.atoms.iter().zip(&iterate) {
            *self.valuation.end(atom, End::Upper) = raise(value, distance);
        }
        for sweep in 0..SWEEPS_PER_GUESS {
            self.meter.advance(self.size)?;
            let mut rose = false;
            for &atom in self.atoms {
                let next = self.valuation.t_p(atom, End::Upper, Rounding::Up);
                let value = self.valuation.end(atom, End::Upper);
                rose |= next.improves_on(*value);
                // Rises and falls can chase each other round a cycle, so later sweeps only rise.
                *value = if sweep < SWEEPS_PER_GUESS / 2 {
                    next
                } else {
                    Order::Truth.join(*value, next)
                };
            }
            if !rose {
                return Ok(true);
            }
        }
        for (&atom, value) in self.atoms.iter().zip(iterate) {
            *self.valuation.end(atom, End::Upper) = value;
        }
        Ok(false)
    }

    fn tidy(&mut self) {
        for &atom in self.atoms {
            self.valuation.set(atom, self.valuation.get(atom).with_ordered_intervals());
        }
    }
}

/// A bound that is still false stays so: it may be held there by nothing but being exactly false.
fn raise(value: Confidence, distance: f64) -> Confidence {
    Confidence::from_bounds(Bound::ALL.map(|bound| match value.get(bound) {
        x if x == Confidence::FALSE.get(bound) => x,
        x if bound.is_belief() => (x + distance).min(1.0),
        x => (x - distance).max(0.0),
    }))
}
