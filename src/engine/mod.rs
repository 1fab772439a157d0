//! Top-down tabled resolution: answers goals by completing one table for each call.
//!
//! An [`Engine`] keeps a `catalog` of indexes and plans, and a `forest` of completed tables, which
//! `update` trims when the program changes. A [`Solver`] works on them for one question. `plan`
//! compiles clauses, `join` runs a plan, `resolve` does that for the tables of one component,
//! `equations` evaluates what cannot be settled on the way, and `schedule` decides what runs when.

mod call;
mod catalog;
mod completed;
mod equations;
mod forest;
mod join;
mod plan;
mod relation;
mod resolve;
mod schedule;
mod solver;
mod split;
mod stored;
#[cfg(test)]
mod tests;
mod update;

use self::catalog::Catalog;
pub(crate) use self::completed::{AtomId, Completed, Coverage};
use self::forest::Forest;
pub(crate) use self::resolve::Statistics;
pub(crate) use self::solver::Solver;
use crate::limits::Budget;
use crate::program::{Atom, Program};
use crate::syntax::Goal;
use crate::tuning::Tuning;

/// A program with its indexes and completed tables. A clone shares all of them, and the two then
/// change apart.
#[derive(Clone)]
pub(crate) struct Engine {
    catalog: Catalog,
    forest: Forest,
}

impl Engine {
    pub(crate) fn new(program: Program) -> Self {
        Self::tuned(program, Tuning::default())
    }

    pub(crate) fn tuned(program: Program, tuning: Tuning) -> Self {
        Self { catalog: Catalog::new(program, tuning), forest: Forest::default() }
    }

    pub(crate) fn program(&self) -> &Program {
        &self.catalog.program
    }

    /// Goes on with `program`, which must have been made by changing a copy of the present one.
    pub(crate) fn update(&mut self, program: Program) {
        update::apply(&mut self.catalog, &mut self.forest, program);
    }

    /// Frees the completed tables, and keeps the indexes.
    pub(crate) fn forget_tables(&mut self) {
        self.forest = Forest::default();
    }

    /// The goal as an atom of the program, which learns its constants and its predicate.
    pub(crate) fn resolve(&mut self, goal: &Goal) -> Atom {
        self.catalog.resolve(goal)
    }

    /// A solver that encloses limits to within `tolerance` where that can be done.
    pub(crate) fn solver(&mut self, tolerance: f64, budget: &Budget) -> Solver<'_> {
        Solver::new(&self.catalog, &mut self.forest, tolerance, budget)
    }
}
