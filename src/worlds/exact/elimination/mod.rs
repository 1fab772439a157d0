//! Compiles a program of small treewidth to a circuit, by variable elimination.
//!
//! The truth of every node is guessed, and the guess is checked: the head of a way that applies
//! must be true, and every true node must have a proof that is not circular. In each world just one
//! guess passes, which is its stratified least model. So the sum over all guesses that pass counts
//! each world once, and negation and evidence are only tests of a guess.
//!
//! That sum is taken a few variables at a time. A table sums up one part of the program, by the
//! [`state`]s in which it can leave the variables that it shares with the rest.

mod circuit;
mod clauses;
mod exclusive;
mod factors;
mod leaf;
mod order;
mod plan;
mod search;
mod state;
mod table;

pub(super) use circuit::Circuit;

use self::circuit::Cell;
use self::clauses::ClauseSets;
use self::factors::Network;
use self::leaf::Leaves;
use self::plan::{Operation, Source};
use self::search::Search;
use self::table::{Builder, Join, Table};
use super::slice::{Slice, Trials};
use crate::limits::{Meter, Stop, StopReason};

/// What an operation costs apart from its states.
const STEPS_PER_TABLE: usize = 2;

/// A compilation that can pause between any two orders or tables.
pub(super) struct Elimination<'a> {
    trials: Trials<'a>,
    network: Network,
    /// It has a plan, which is final from the first table on.
    search: Search,
    /// One for each operation that is done. It is emptied once it is used.
    tables: Vec<Table>,
    sets: ClauseSets,
    circuit: Circuit,
}

impl<'a> Elimination<'a> {
    /// `None` if the program is too wide.
    pub(super) fn new(slice: &Slice<'a>, meter: &mut Meter) -> Result<Option<Self>, Stop> {
        let network = Network::new(slice, meter)?;
        let search = Search::start(&network, meter)?;
        Ok(search.best.is_some().then(|| Self {
            trials: slice.trials,
            network,
            search,
            tables: Vec::new(),
            sets: ClauseSets::new(),
            circuit: Circuit::new(),
        }))
    }

    /// Roughly how many steps it takes in all.
    pub(super) fn cost(&self) -> f64 {
        self.search.cost()
    }

    /// Goes on for about this many steps, and returns the circuit if that is then complete. It does
    /// not start on a table that would take more by itself.
    pub(super) fn resume(
        &mut self,
        steps: u64,
        meter: &mut Meter,
    ) -> Result<Option<Circuit>, Stop> {
        let turn = meter.allow(steps);
        let network = &self.network;
        while self.tables.is_empty() && !self.search.is_done(meter) {
            if meter.exceeds(turn) {
                return Ok(None);
            }
            self.search.try_another(network, meter)?;
        }
        let plan = self.search.best.as_ref().expect("an elimination starts with a plan");
        let leaves = Leaves { trials: self.trials, network, fields: &plan.fields };
        while let Some(Operation { source, closing }) = plan.operations.get(self.tables.len()) {
            if meter.exceeds(turn) {
                return Ok(None);
            }
            if self.circuit.is_full() {
                return Err(meter.budget().stop(StopReason::Memory));
            }
            meter.advance(STEPS_PER_TABLE)?;
            let mut table = Builder::new(&mut self.circuit, &mut self.sets, *closing);
            match *source {
                Source::Factor(factor) => {
                    let scope = network.scopes[factor as usize].iter().copied();
                    if network.assignments(scope) > steps as f64 {
                        return Ok(None);
                    }
                    leaves.fill(factor as usize, &mut table, meter)?;
                }
                Source::Join { left, right, shared } => {
                    let operands = self.tables.get_disjoint_mut([left as usize, right as usize]);
                    let [left, right] = operands.expect("a join is of two earlier tables");
                    let join = Join::new(left, right, shared);
                    if join.has_more_pairs_than(steps) {
                        return Ok(None);
                    }
                    table.add_join(&join, meter)?;
                    (*left, *right) = (Table::new(), Table::new());
                }
            }
            self.tables.push(table.finish());
        }
        let root = match self.tables.last() {
            Some(table) => table.first().map_or(Cell::ZERO, |&(_, cell)| cell),
            None => Cell::ONE,
        };
        self.circuit.finish(root, std::mem::take(&mut self.network.goals));
        Ok(Some(std::mem::replace(&mut self.circuit, Circuit::new())))
    }
}
