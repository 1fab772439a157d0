//! Finds the best chains by which a factored call reaches its answers, and the atoms along them.

use std::collections::BinaryHeap;

use hashbrown::HashMap;

use super::backward::Backward;
use crate::confidence::{Bound, Confidence, Mode};
use crate::engine::call::{Call, Key};
use crate::engine::plan::{Factored, Plan};
use crate::engine::relation::Matches;
use crate::limits::Stop;
use crate::program::Rows;

/// Two orders of conjunction differ by less than this share.
const ROUNDING: f64 = 1e-13;

/// A call that a factored call reaches, or one of its answers, by its free arguments.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Point {
    Call(Key),
    Answer(Key),
}

/// What a factored call goes through. The call itself is point 0.
pub(super) struct Ways<'c> {
    call: &'c Call,
    and_mode: Mode,
    points: Vec<Point>,
    numbers: HashMap<Point, u32>,
    /// For each point, where one instance of a clause leads from there, and its confidence.
    steps: Vec<Vec<(u32, Confidence)>>,
}

impl<'c> Ways<'c> {
    pub(super) fn new<'p>(
        call: &'c Call,
        plans: &'p Factored,
        join: &mut Backward<'p, '_>,
    ) -> Result<Self, Stop> {
        let start = Point::Call(call.key.clone());
        let (mut points, mut numbers) = (vec![start.clone()], HashMap::from([(start, 0)]));
        let mut all = Vec::new();
        while let Some(point) = points.get(all.len()).cloned() {
            let mut steps = Vec::new();
            let mut follow = |plans: &'p [Plan], key: &Key, kind: fn(Key) -> Point| {
                plans.iter().try_for_each(|plan| {
                    join.conclusions(plan, key, &mut |free, value| {
                        let number = numbers.entry(kind(free)).or_insert_with_key(|point| {
                            points.push(point.clone());
                            points.len() as u32 - 1
                        });
                        steps.push((*number, value));
                    })
                })
            };
            if let Point::Call(key) = &point {
                follow(&plans.onward, key, Point::Call)?;
                follow(&plans.exits, key, Point::Answer)?;
            }
            all.push(steps);
        }
        Ok(Self { call, and_mode: plans.and_mode, points, numbers, steps: all })
    }

    /// For each point, the step by which its best way in one bound arrives, by Dijkstra's
    /// algorithm.
    fn arrivals(&self, bound: Bound) -> Vec<Option<(u32, Confidence)>> {
        let rank = |value: Confidence| {
            let bits = value.get(bound).to_bits();
            if bound.is_belief() { bits } else { !bits }
        };
        let (mut ways, mut arrivals) =
            (vec![Confidence::FALSE; self.points.len()], vec![None; self.points.len()]);
        ways[0] = Confidence::TRUE;
        let mut queue = BinaryHeap::from([(rank(ways[0]), std::cmp::Reverse(0))]);
        while let Some((queued, std::cmp::Reverse(from))) = queue.pop() {
            let way = ways[from as usize];
            for &(to, step) in self.steps[from as usize].iter().filter(|_| queued == rank(way)) {
                let value = way.and(step, self.and_mode);
                if rank(value) > rank(ways[to as usize]) {
                    (ways[to as usize], arrivals[to as usize]) = (value, Some((from, step)));
                    queue.push((rank(value), std::cmp::Reverse(to)));
                }
            }
        }
        arrivals
    }

    /// Adds the atoms on the best way of each of `rows`, in each bound that needs one of its own.
    pub(super) fn add_chains(
        &self,
        answers: &Matches<'_>,
        rows: &[usize],
        atoms: &mut Rows,
        join: &mut Backward<'_, '_>,
    ) -> Result<(), Stop> {
        let (bound_positions, mut proved) = (self.call.bound, vec![Confidence::FALSE; rows.len()]);
        for bound in Bound::ALL {
            let mut arrivals = None;
            for (&row, proved) in rows.iter().zip(&mut proved) {
                let wanted = answers.rows.confidence(row).get(bound);
                if (wanted - proved.get(bound)).abs() <= ROUNDING * wanted {
                    continue;
                }
                let arrivals = arrivals.get_or_insert_with(|| self.arrivals(bound));
                let mut args = Key::from_slice(answers.rows.args(row));
                let free = (0..args.len()).filter(|&at| !bound_positions.contains(at));
                let answer = self.numbers.get(&Point::Answer(free.map(|at| args[at]).collect()));
                let (mut arrival, mut value) =
                    (answer.and_then(|&at| arrivals[at as usize]), Confidence::TRUE);
                while let Some((from, step)) = arrival {
                    join.meter.tick()?;
                    let (Point::Call(key) | Point::Answer(key)) = &self.points[from as usize];
                    bound_positions.iter().zip(key).for_each(|(at, &symbol)| args[at] = symbol);
                    (arrival, value) = (arrivals[from as usize], value.and(step, self.and_mode));
                    atoms.push(&args, value);
                    if from == 0 {
                        *proved = proved.or(value, Mode::PositiveCorrelation);
                    }
                }
            }
        }
        Ok(())
    }
}
