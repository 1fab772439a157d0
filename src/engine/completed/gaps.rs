//! Adds the atoms that a proof needs and that a shortcut has left without a table.
//!
//! Each gets the confidence of some derivation that lies wholly among them and the tables. That can
//! be less than the atom has, but it is enough for the answers above it.

use std::sync::Arc;

use hashbrown::HashSet;

use super::chains::Ways;
use super::{AtomId, Completed};
use crate::confidence::{Enclosure, Mode};
use crate::engine::call::{Call, Positions};
use crate::engine::forest::Route;
use crate::engine::plan::{Factored, Target};
use crate::engine::relation::Relation;
use crate::limits::{Meter, Stop};
use crate::program::{Atom, PredicateId, Rows, Symbol};

impl Completed<'_> {
    /// Gives a predicate the atoms between, for its tables that took a shortcut. Those beneath it
    /// must have theirs already. With `wanted`, only those answers are to be proved.
    pub(in crate::engine) fn fill_gaps(
        &self,
        id: PredicateId,
        wanted: Option<&[&Atom]>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let (program, written) = (self.program(), self.catalog.clauses(id));
        let target = |callee: PredicateId| Target::Stored(self.relation(callee).clone());
        let (planner, profile) = (self.catalog.planner(&target), self.catalog.profile());
        let mut atoms = Rows::new(program.predicate(id).arity);
        let links =
            profile.transitivity(id).map(|it| it.links(program, written)).unwrap_or_default();
        for plan in links.iter().filter_map(|link| planner.plan(link, Positions::NONE)) {
            self.join(meter)
                .conclusions(&plan, &[], &mut |args, value| atoms.push(&args, value))?;
        }
        let wanted: Option<HashSet<_>> =
            wanted.and_then(|all| all.iter().map(|goal| goal.ground_args()).collect());
        for (call, _) in self.forest.shortcuts(id).filter(|(_, route)| *route == Route::Factored) {
            let plans = Factored::new(planner, written, profile.pivots(id), &call);
            let Some((plans, answers)) = plans.zip(self.forest.select(&call)) else { continue };
            let is_wanted =
                |&row: &usize| wanted.as_ref().is_none_or(|it| it.contains(answers.rows.args(row)));
            let (rows, join) =
                (answers.iter().filter(is_wanted).collect::<Vec<_>>(), &mut self.join(meter));
            if !rows.is_empty() {
                self.catalog.tuning.uses("chains of a factored call");
                Ways::new(&call, &plans, join)?.add_chains(&answers, &rows, &mut atoms, join)?;
            }
        }
        let mut rows =
            atoms.select((0..atoms.len()).filter(|&row| !self.has_table(id, atoms.args(row))));
        self.forest.rows(id).for_each(|more| rows.append(more));
        let join = |_: &[Symbol], a: Enclosure, b| a.or(b, Mode::PositiveCorrelation);
        _ = self.relations[id.index()].set(Arc::new(Relation::new(&rows, join).skewed()));
        Ok(())
    }

    fn has_table(&self, predicate: PredicateId, args: &[Symbol]) -> bool {
        self.forest.covers(&Call { predicate, bound: Positions::all(args.len()), key: args.into() })
    }

    /// Whether an atom only fills a gap, and so can have more confidence than it has here.
    pub(crate) fn is_partial(&self, atom: AtomId) -> bool {
        self.program().component_of(atom.predicate).recursive
            && !self.has_table(atom.predicate, self.args(atom))
    }
}
