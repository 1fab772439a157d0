//! Tries one order after another, for as long as a better plan would repay the effort.

use super::factors::Network;
use super::order::{Heuristic, bags};
use super::plan::Plan;
use crate::limits::{Meter, Stop};

/// They take turns, each time with other ties.
const HEURISTICS: [Heuristic; 4] =
    [Heuristic::Degree, Heuristic::Frontier, Heuristic::Fill, Heuristic::Breadth];

/// The search may take one part in this many of the best plan's cost.
const PLANNING_SHARE: f64 = 12.0;

/// Beyond this many orders, a better one is rare.
const MOST_ORDERS: usize = 200;

/// A plan of more steps than this would take days, if its tables fitted in memory.
const HOPELESS: f64 = 1e13;

#[derive(Default)]
pub(super) struct Search {
    pub(super) best: Option<Plan>,
    tried: usize,
    spent: u64,
}

impl Search {
    /// Gives each heuristic one try at most. That is enough to tell whether there is hope.
    pub(super) fn start(network: &Network, meter: &mut Meter) -> Result<Self, Stop> {
        let mut search = Self::default();
        while search.tried < HEURISTICS.len() && !search.is_done(meter) {
            search.try_another(network, meter)?;
        }
        Ok(search)
    }

    /// That of the best plan.
    pub(super) fn cost(&self) -> f64 {
        self.best.as_ref().map_or(HOPELESS, |plan| plan.cost)
    }

    pub(super) fn is_done(&self, meter: &Meter) -> bool {
        let at_stake = self.cost().min(meter.left(meter.limit()) as f64);
        self.tried == MOST_ORDERS || self.spent as f64 * PLANNING_SHARE > at_stake
    }

    pub(super) fn try_another(&mut self, network: &Network, meter: &mut Meter) -> Result<(), Stop> {
        let (start, heuristic) = (meter.steps(), HEURISTICS[self.tried % HEURISTICS.len()]);
        if let Some(bags) = bags(network, heuristic, self.tried as u32, meter)?
            && let Some(plan) = Plan::new(network, &bags, meter)?
            && plan.cost < self.cost()
        {
            self.best = Some(plan);
        }
        self.tried += 1;
        self.spent += meter.steps() - start;
        Ok(())
    }
}
