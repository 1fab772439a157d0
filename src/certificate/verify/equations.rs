//! Ground equations over confidences, solved so that rounding only ever loosens a bound.
//!
//! Each unknown is a disjunction of conjunctions. One that is on no cycle is evaluated once. Those
//! on a cycle start from a guess and rise until their equations raise none of them, which puts
//! them above the least solution whatever the guess was.

use std::collections::VecDeque;
use std::ops::Range;

use petgraph::Incoming;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::decimal::{Decimal, Direction};
use crate::confidence::{Bound, Confidence, Mode};
use crate::limits::{Meter, Stop};

/// The side of the true value on which an unknown has to stay, in the truth order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub(super) fn opposite(self) -> Self {
        match self {
            Side::Lower => Side::Upper,
            Side::Upper => Side::Lower,
        }
    }

    fn direction(self, bound: Bound) -> Direction {
        if (self == Side::Upper) == bound.is_belief() { Direction::Up } else { Direction::Down }
    }
}

pub(super) type Unknown = NodeIndex;

#[derive(Clone, Copy)]
pub(super) enum Operand {
    Constant(u32),
    Value(Unknown),
    Negation(Unknown),
}

struct Equation {
    side: Side,
    or_mode: Mode,
    guess: Confidence,
    /// Each with its and-mode and its place in `operands`.
    conjunctions: Vec<(Mode, Range<u32>)>,
}

/// Only unknowns of the upper side may form a cycle, and not through a negation.
#[derive(Default)]
pub(super) struct Equations {
    /// An edge leads from an unknown to each that it reads.
    graph: DiGraph<Equation, ()>,
    operands: Vec<Operand>,
    constants: Vec<[Decimal; 4]>,
}

impl Equations {
    pub(super) fn constant(&mut self, value: Confidence) -> Operand {
        self.constants.push(value.bounds().map(Decimal::from_float));
        Operand::Constant(self.constants.len() as u32 - 1)
    }

    /// It is false until it is given a conjunction.
    pub(super) fn unknown(&mut self, side: Side, or_mode: Mode) -> Unknown {
        let guess = Confidence::FALSE;
        self.graph.add_node(Equation { side, or_mode, guess, conjunctions: Vec::new() })
    }

    pub(super) fn set_guess(&mut self, unknown: Unknown, guess: Confidence) {
        self.graph[unknown].guess = guess;
    }

    pub(super) fn is_defined(&self, unknown: Unknown) -> bool {
        !self.graph[unknown].conjunctions.is_empty()
    }

    pub(super) fn add_conjunction(&mut self, to: Unknown, mode: Mode, operands: &[Operand]) {
        for &operand in operands {
            if let Operand::Value(read) | Operand::Negation(read) = operand {
                self.graph.add_edge(to, read, ());
            }
        }
        let start = self.operands.len() as u32;
        self.operands.extend(operands);
        self.graph[to].conjunctions.push((mode, start..self.operands.len() as u32));
    }

    pub(super) fn add_disjunct(&mut self, to: Unknown, operand: Operand) {
        self.add_conjunction(to, Mode::PositiveCorrelation, &[operand]);
    }

    pub(super) fn solve(self, meter: &mut Meter) -> Result<Solution, Stop> {
        let (count, components) = (self.graph.node_count(), kosaraju_scc(&self.graph));
        let mut solution = Solution {
            equations: self,
            values: vec![[Decimal::ZERO; 4]; count],
            is_idle: vec![false; count],
            rises: vec![0; count],
        };
        for mut component in components {
            let first = component[0];
            let is_cycle =
                component.len() > 1 || solution.equations.graph.contains_edge(first, first);
            for bound in Bound::ALL {
                if is_cycle {
                    solution.solve_cycle(&mut component, bound, meter)?;
                } else {
                    *solution.value_mut(first, bound) = solution.evaluate(first, bound, meter)?;
                }
            }
        }
        Ok(solution)
    }
}

pub(super) struct Solution {
    equations: Equations,
    values: Vec<[Decimal; 4]>,
    /// Whether an unknown is on the cycle that is being closed, and not in its queue.
    is_idle: Vec<bool>,
    rises: Vec<u32>,
}

impl Solution {
    pub(super) fn confidence(&self, unknown: Unknown) -> Confidence {
        Confidence::from_bounds(self.values[unknown.index()].map(Decimal::to_float))
    }

    fn guess(&self, unknown: Unknown, bound: Bound) -> f64 {
        self.equations.graph[unknown].guess.get(bound)
    }

    fn value(&self, unknown: Unknown, bound: Bound) -> Decimal {
        self.values[unknown.index()][bound as usize]
    }

    fn value_mut(&mut self, unknown: Unknown, bound: Bound) -> &mut Decimal {
        &mut self.values[unknown.index()][bound as usize]
    }

    fn evaluate(&self, unknown: Unknown, bound: Bound, meter: &mut Meter) -> Result<Decimal, Stop> {
        let Equation { side, or_mode, conjunctions, .. } = &self.equations.graph[unknown];
        meter.advance(1 + conjunctions.len())?;
        let (direction, at) = (side.direction(bound), bound as usize);
        let read = |operand: &Operand| match *operand {
            Operand::Constant(index) => self.equations.constants[index as usize][at],
            Operand::Value(other) => self.values[other.index()][at],
            // Belief and doubt change places.
            Operand::Negation(other) => self.values[other.index()][(at + 2) % 4],
        };
        let conjoin = |(mode, range): &(Mode, Range<u32>)| {
            let operands = &self.equations.operands[range.start as usize..range.end as usize];
            operands.iter().map(read).reduce(|a, b| a.apply(mode.and_operator(bound), b, direction))
        };
        let or = |a: Decimal, b| a.apply(or_mode.or_operator(bound), b, direction);
        Ok(conjunctions.iter().filter_map(conjoin).fold(falsity(bound), or))
    }

    /// A guess is nearly closed, so it takes little work. But where the solution is a tipping
    /// point, a guess that is one float too true runs away, and only a start from false stops
    /// there.
    fn solve_cycle(
        &mut self,
        cycle: &mut [Unknown],
        bound: Bound,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        const RUN_AWAY: f64 = 1e-12;
        for &unknown in &*cycle {
            *self.value_mut(unknown, bound) = Decimal::from_float(self.guess(unknown, bound));
        }
        // The truest go first: where the best derivation wins, one visit each is then enough.
        cycle.sort_by_cached_key(|&unknown| self.value(unknown, bound));
        if bound.is_belief() {
            cycle.reverse();
        }
        self.close(cycle, bound, meter)?;
        let moved = |&unknown| self.value(unknown, bound).to_float() - self.guess(unknown, bound);
        if cycle.iter().map(moved).all(|distance| distance.abs() <= RUN_AWAY) {
            return Ok(());
        }
        let restart = |&unknown| std::mem::replace(self.value_mut(unknown, bound), falsity(bound));
        let from_guess: Vec<Decimal> = cycle.iter().map(restart).collect();
        self.close(cycle, bound, meter)?;
        for (&unknown, other) in cycle.iter().zip(from_guess) {
            if is_truer(bound, self.value(unknown, bound), other) {
                *self.value_mut(unknown, bound) = other;
            }
        }
        Ok(())
    }

    /// Raises one bound of a cycle until no equation raises it further. That ends, because an
    /// unknown that keeps rising is made true.
    fn close(&mut self, cycle: &[Unknown], bound: Bound, meter: &mut Meter) -> Result<(), Stop> {
        cycle.iter().for_each(|unknown| self.rises[unknown.index()] = 0);
        let mut queue: VecDeque<Unknown> = cycle.iter().copied().collect();
        while let Some(unknown) = queue.pop_front() {
            self.is_idle[unknown.index()] = true;
            let new = self.evaluate(unknown, bound, meter)?;
            if !is_truer(bound, new, self.value(unknown, bound)) {
                continue;
            }
            self.rises[unknown.index()] += 1;
            *self.value_mut(unknown, bound) = overshoot(new, bound, self.rises[unknown.index()]);
            for reader in self.equations.graph.neighbors_directed(unknown, Incoming) {
                if std::mem::take(&mut self.is_idle[reader.index()]) {
                    queue.push_back(reader);
                }
            }
        }
        cycle.iter().for_each(|unknown| self.is_idle[unknown.index()] = false);
        Ok(())
    }
}

fn falsity(bound: Bound) -> Decimal {
    if bound.is_belief() { Decimal::ZERO } else { Decimal::ONE }
}

fn is_truer(bound: Bound, a: Decimal, b: Decimal) -> bool {
    if bound.is_belief() { a > b } else { a < b }
}

/// A value at least as true, for an unknown that has risen so many times.
///
/// Iteration only approaches a limit, so it has to be helped past it. Rounding to fewer digits does
/// that, and unlike an added margin it comes to rest on a cycle that gives back just what it gets.
/// Each doubling of `rises` costs a digit. The rises in between keep some more, so that the rest of
/// the cycle can follow a jump without adding to it.
fn overshoot(value: Decimal, bound: Bound, rises: u32) -> Decimal {
    const EXACT_RISES: u32 = 3;
    const FIRST_JUMP_DIGITS: u32 = 17;
    const FOLLOWING_DIGITS: u32 = 3;
    const MOST_RISES: u32 = 4096;
    if rises <= EXACT_RISES {
        value
    } else if rises <= MOST_RISES {
        let digits = FIRST_JUMP_DIGITS - (rises / (EXACT_RISES + 1)).ilog2();
        let spare = if rises.is_power_of_two() { 0 } else { FOLLOWING_DIGITS };
        value.rounded(digits + spare, Side::Upper.direction(bound))
    } else {
        Decimal::from_float(Confidence::TRUE.get(bound))
    }
}
