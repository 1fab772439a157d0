//! Encloses the least solution of a system between a lower iterate and a verified upper bound.

use super::newton;
use super::system::System;
use crate::confidence::{Operator, Rounding};
use crate::limits::{Allowance, Meter, Stop};
use crate::search::{BestFirst, Choice};
use crate::tuning::allowance;

const SWEEPS_PER_ROUND: usize = 16;

/// However small or large the system is, the search makes about this many sweeps before it gives
/// up.
const SWEEPS: std::ops::RangeInclusive<u64> = 1000..=10_000;
/// A system smaller than this is cheap enough to enclose nearly as closely as floats allow.
const SMALL_SYSTEM: usize = 200;
const FLOAT_PRECISION: f64 = 1e-15;

/// A round that does not shrink the step by this factor calls for Newton's method.
const FAST_CONVERGENCE: f64 = 0.01;

/// The lower and the upper end of each unknown. They are within `precision` of each other unless
/// floats or patience ran out first.
pub(super) fn enclose(
    system: &System,
    precision: f64,
    meter: &mut Meter,
) -> Result<[Vec<f64>; 2], Stop> {
    if (0..system.len()).all(|unknown| system.on_truth(system.or(unknown)) == Operator::Max) {
        let exact = best_first(system, meter)?;
        return Ok([exact.clone(), exact]);
    }
    let precision =
        if system.size() < SMALL_SYSTEM { precision.min(FLOAT_PRECISION) } else { precision };
    let size = system.size() as u64;
    let allowance = meter.allow(allowance::LIMIT.clamp(size * SWEEPS.start(), size * SWEEPS.end()));
    let lower = vec![system.bottom(); system.len()];
    Search { system, meter, allowance, lower, sweeps: 0 }.run(precision)
}

/// Knuth's algorithm: where the best term wins, the truest open unknown is final.
fn best_first(system: &System, meter: &mut Meter) -> Result<Vec<f64>, Stop> {
    let choices =
        |head: usize| (0..system.terms(head).len() as u32).map(move |at| Choice { head, at });
    let mut search = BestFirst::new((0..system.len()).flat_map(choices));
    let mut x = vec![system.bottom(); system.len()];
    while let Some((choice, rank)) = search.next_choice() {
        meter.tick()?;
        let term = &system.terms(choice.head)[choice.at as usize];
        if rank.is_some() {
            search.settle(choice);
        } else if !system.unknowns(term).any(|unknown| search.waits(choice, unknown)) {
            let value = system.evaluate_term(term, &x, Rounding::Nearest);
            if system.above(value, x[choice.head]) > 0.0 {
                x[choice.head] = value;
                search.queue(choice, value.to_bits().abs_diff(system.bottom().to_bits()));
            }
        }
    }
    Ok(x)
}

struct Search<'a> {
    system: &'a System,
    meter: &'a mut Meter,
    allowance: Allowance,
    /// Never above the least solution.
    lower: Vec<f64>,
    sweeps: usize,
}

impl Search<'_> {
    fn run(mut self, precision: f64) -> Result<[Vec<f64>; 2], Stop> {
        let mut last_step = f64::INFINITY;
        // Elimination may cost as much as all sweeps so far; after a refusal it waits for twice as
        // many.
        let mut newton_due = 0;
        while !self.meter.exceeds(self.allowance) {
            let step = self.rise(precision)?;
            let mut moved = step;
            if step > last_step * FAST_CONVERGENCE && self.sweeps >= newton_due {
                match newton::step(
                    self.system,
                    &mut self.lower,
                    (self.sweeps * self.system.size()) as u64,
                    self.meter,
                )? {
                    Some(jump) => moved = moved.max(jump),
                    None => newton_due = 2 * self.sweeps,
                }
            }
            last_step = step;
            if moved == 0.0 {
                break;
            }
            if moved <= precision / 4.0
                && let Some(upper) = self.verify_guess(precision)?
            {
                return Ok([self.lower, upper]);
            }
        }
        let upper = self.closest_upper_bound()?;
        Ok([self.lower, upper])
    }

    /// One round of Gauss-Seidel iteration from below. Returns the largest step of its last sweep.
    fn rise(&mut self, precision: f64) -> Result<f64, Stop> {
        let mut step: f64 = 0.0;
        for _ in 0..SWEEPS_PER_ROUND {
            self.sweeps += 1;
            self.meter.advance(self.system.size())?;
            step = 0.0;
            for unknown in 0..self.system.len() {
                let value = self.system.evaluate(unknown, &self.lower, Rounding::Down);
                let gain = self.system.above(value, self.lower[unknown]);
                if gain > 0.0 {
                    self.lower[unknown] = value;
                    step = step.max(gain);
                }
            }
            if step == 0.0
                || (step <= precision * FAST_CONVERGENCE && self.sweeps <= SWEEPS_PER_ROUND)
            {
                break;
            }
        }
        Ok(step)
    }

    /// Guesses that the solution is within `distance` of the lower iterate, and tries to prove it.
    ///
    /// The guess is iterated too, so that it takes the shape of the system. After a sweep in which
    /// nothing rose, `F(u) ≤ u` holds, and such a `u` is above the least solution.
    fn verify_guess(&mut self, distance: f64) -> Result<Option<Vec<f64>>, Stop> {
        let system = self.system;
        // An unknown that is still false may be kept so by nothing but being exactly false.
        let guess =
            |&low: &f64| if low == system.bottom() { low } else { system.raise(low, distance) };
        let mut upper: Vec<f64> = self.lower.iter().map(guess).collect();
        let attempts = (self.sweeps / 8).clamp(SWEEPS_PER_ROUND, 8 * SWEEPS_PER_ROUND);
        for attempt in 0..attempts {
            self.meter.advance(system.size())?;
            // Rises and falls can chase each other round a cycle, so later sweeps only rise.
            let may_fall = attempt < attempts / 2;
            let mut rose = false;
            for unknown in 0..system.len() {
                let value = system.evaluate(unknown, &upper, Rounding::Up);
                let rises = system.above(value, upper[unknown]) > 0.0;
                rose |= rises;
                if rises || may_fall {
                    upper[unknown] = value;
                }
            }
            if !rose {
                return Ok(Some(upper));
            }
        }
        self.sweeps += attempts;
        Ok(None)
    }

    /// Widens the guess until it can be proved. True is an upper bound of everything.
    fn closest_upper_bound(&mut self) -> Result<Vec<f64>, Stop> {
        let growth = if self.system.size() < SMALL_SYSTEM { 2.0 } else { 16.0 };
        let distances =
            std::iter::successors(Some(FLOAT_PRECISION), |distance| Some(distance * growth));
        for distance in
            std::iter::once(0.0).chain(distances.take_while(|&distance| distance < growth))
        {
            if let Some(upper) = self.verify_guess(distance)? {
                return Ok(upper);
            }
        }
        Ok(vec![self.system.truth(1.0); self.system.len()])
    }
}
