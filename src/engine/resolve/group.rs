//! The state of a group, and what it hands over when it is complete.

use super::subgoals::{Strand, Subgoals};
use super::table::{AnswerId, TableId};
use super::tables::Tables;
use crate::confidence::Confidence;
use crate::engine::call::Call;
use crate::engine::catalog::Catalog;
use crate::engine::equations::{Equations, Unknown};
use crate::engine::join::Regard;
use crate::engine::plan::{Factored, Plan};
use crate::limits::{Meter, Stop};
use crate::program::{Notices, Rows, Symbol};

/// What every group of one solver works with.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Context<'c> {
    pub(in crate::engine) catalog: &'c Catalog,
    /// How closely to enclose a limit; 0 for as closely as floats allow.
    pub(in crate::engine) precision: f64,
    pub(in crate::engine) regard: Regard,
    /// For each predicate, what a conclusion must improve on in order to count. Past the end of the
    /// list that is false.
    pub(in crate::engine) floors: &'c [Confidence],
}

/// How much work has been done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Statistics {
    pub(crate) tables: u64,
    pub(crate) answers: u64,
    pub(crate) derivations: u64,
    /// Rows scanned and terms evaluated. Unlike time, this is the same in every run.
    pub(crate) steps: u64,
}

impl Statistics {
    pub(in crate::engine) fn add(&mut self, more: Self) {
        self.tables += more.tables;
        self.answers += more.answers;
        self.derivations += more.derivations;
        self.steps += more.steps;
    }
}

/// How a group turns derivations into confidences.
pub(super) enum Method<'c> {
    /// No recursion: each derivation is found once, and is disjoined into its answer at once.
    Direct,
    /// Recursion under `or=pc`: meeting a derivation twice does no harm, so answers can improve.
    BestFirst(Subgoals<'c>),
    /// Likewise, for one call that is factored. `reached` holds the calls that it leads to, each
    /// with the conjunction of the way there.
    Factored { onward: &'c [Plan], exits: &'c [Plan], answers: TableId, reached: TableId },
    /// Each derivation must count once, or its premises are not exact. So the derivations are
    /// recorded as equations, with an unknown for each answer of each table, and solved at the end.
    Equations { subgoals: Subgoals<'c>, equations: Equations, unknowns: Vec<Vec<Unknown>> },
}

impl<'c> Method<'c> {
    /// Only a plan with a recursive literal asks for this.
    #[inline(always)]
    pub(super) fn subgoals(&self) -> &Subgoals<'c> {
        match self {
            Method::BestFirst(subgoals) | Method::Equations { subgoals, .. } => subgoals,
            Method::Direct | Method::Factored { .. } => unreachable!("no plan is recursive"),
        }
    }

    #[inline(always)]
    pub(super) fn subgoals_mut(&mut self) -> &mut Subgoals<'c> {
        match self {
            Method::BestFirst(subgoals) | Method::Equations { subgoals, .. } => subgoals,
            Method::Direct | Method::Factored { .. } => unreachable!("no plan is recursive"),
        }
    }
}

pub(in crate::engine) struct Group<'c> {
    pub(super) context: Context<'c>,
    pub(super) method: Method<'c>,
    pub(super) tables: Tables,
    /// The joins that wait for a table of a lower component, each with its call.
    pub(super) parked: Vec<(Strand<'c>, Call)>,
    /// See [`Regard::Watching`].
    pub(super) watched: Vec<Call>,
    pub(super) meter: Meter,
    /// How many answers there must be before it is tried, once, to [walk](Self::walk).
    pub(super) walks_at: usize,
}

pub(in crate::engine) struct Completion {
    /// The table that answers the first call comes first.
    pub(in crate::engine) tables: Vec<(Call, Rows)>,
    pub(in crate::engine) statistics: Statistics,
    pub(in crate::engine) notices: Notices,
    pub(in crate::engine) watched: Vec<Call>,
    /// If the call was factored, how many calls it passed through.
    pub(in crate::engine) passed: Option<usize>,
    /// The best that each bound has been in the conclusions that did not count.
    pub(in crate::engine) dropped: Confidence,
}

impl<'c> Group<'c> {
    /// `calls` must not be empty, and must all be to one component. A factored call is alone.
    pub(in crate::engine) fn new(
        context: Context<'c>,
        calls: &[Call],
        factored: Option<&'c Factored>,
        meter: Meter,
    ) -> Self {
        let (catalog, first) = (context.catalog, &calls[0]);
        let floor =
            context.floors.get(first.predicate.index()).copied().unwrap_or(Confidence::FALSE);
        let (component, mut tables) = (
            catalog.program.component_of(first.predicate),
            Tables::new(catalog, first.predicate, floor),
        );
        let mut subgoals = Subgoals::default();
        let method = if let Some(plans) = factored {
            catalog.tuning.uses("factoring");
            let (answers, reached) = tables.add_factored(catalog, first);
            Method::Factored { onward: &plans.onward, exits: &plans.exits, answers, reached }
        } else {
            for call in calls {
                if component.recursive {
                    subgoals.table_for(call, catalog, &mut tables);
                } else {
                    tables.add(catalog, call.clone(), false);
                }
            }
            match (component.inexact, component.recursive) {
                (true, _) => Method::Equations {
                    subgoals,
                    equations: Equations::default(),
                    unknowns: Vec::new(),
                },
                (false, true) => Method::BestFirst(subgoals),
                (false, false) => Method::Direct,
            }
        };
        let walks_at = match method {
            Method::BestFirst(_) | Method::Factored { .. } => {
                catalog.tuning.fewest_walked(catalog.program.symbols().len())
            }
            Method::Direct | Method::Equations { .. } => usize::MAX,
        };
        Self { context, method, tables, parked: Vec::new(), watched: Vec::new(), meter, walks_at }
    }

    pub(in crate::engine) fn meter(&self) -> &Meter {
        &self.meter
    }

    /// The answers of the first table so far, each with a confidence that it has at least.
    pub(in crate::engine) fn answers_so_far(
        &self,
    ) -> impl Iterator<Item = (&[Symbol], Confidence)> {
        let table = &self.tables[TableId::new(0)];
        table.values.iter().enumerate().map(|(at, &value)| (table.args(AnswerId::new(at)), value))
    }

    /// Hands the tables over, once no join has anything left to do.
    pub(super) fn complete(&mut self) -> Result<Completion, Stop> {
        let (solution, passed) = match &mut self.method {
            Method::Direct | Method::BestFirst(_) => (None, None),
            Method::Factored { reached, .. } => (None, Some(self.tables[*reached].values.len())),
            Method::Equations { equations, unknowns, .. } => {
                let solution =
                    std::mem::take(equations).solve(self.context.precision, &mut self.meter)?;
                (Some((solution, unknowns)), None)
            }
        };
        let mut notices = std::mem::take(&mut self.tables.notices);
        let mut statistics =
            Statistics { derivations: self.tables.derivations, ..Statistics::default() };
        let count = if passed.is_some() { 1 } else { usize::MAX };
        let mut tables = Vec::new();
        for (at, table) in self.tables.take().enumerate().take(count) {
            let predicate = table.call.predicate;
            let rows = match &solution {
                None => Rows::from_columns(table.arity, table.args, table.values.into()),
                Some((solution, unknowns)) => {
                    let mut rows = Rows::new(table.arity);
                    for (answer, &unknown) in unknowns.get(at).into_iter().flatten().enumerate() {
                        let (args, value) =
                            (table.args(AnswerId::new(answer)), solution.value(unknown));
                        if solution.breaks_exclusion(unknown) {
                            notices.not_exclusive(predicate, args);
                        }
                        if !value.upper.is_false() {
                            rows.push_enclosure(args, value);
                        }
                    }
                    rows
                }
            };
            notices.look_for_underflow(predicate, &rows);
            statistics.tables += 1;
            statistics.answers += rows.len() as u64;
            tables.push((table.call, rows));
        }
        // This frees the subgoals and the equations.
        self.method = Method::Direct;
        Ok(Completion {
            tables,
            statistics,
            notices,
            watched: std::mem::take(&mut self.watched),
            passed,
            dropped: self.tables.dropped,
        })
    }
}
