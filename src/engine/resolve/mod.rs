//! Tabled resolution within one component: a group of tables that call each other and so complete
//! together.

mod agenda;
mod channel;
mod conclude;
mod join;
mod prefetch;
mod queue;
mod table;

use hashbrown::HashMap;
use smallvec::SmallVec;

use self::agenda::{Agenda, Due};
use self::channel::Channels;
use self::conclude::{CACHED_ANSWERS, Conclusions};
use self::join::Join;
use self::table::{AnswerId, Table, TableId};
use super::Statistics;
use super::call::{Call, Positions};
use super::catalog::Catalog;
use super::forest::Forest;
use super::ground::{GroundGraph, NodeId};
use super::plan::{Factored, Plan};
use crate::confidence::Confidence;
use crate::limits::{Budget, Meter, Stop};
use crate::program::{Component, PredicateId, Rows, Symbol};

/// What every group of one engine works with.
#[derive(Clone, Copy)]
pub(super) struct Context<'c> {
    pub(super) catalog: &'c Catalog<'c>,
    pub(super) budget: &'c Budget,
    /// How closely to enclose a limit.
    pub(super) precision: f64,
    pub(super) ignore_negation: bool,
}

/// How a group turns derivations into confidences.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Strategy {
    /// No recursion: each derivation is found once, and is disjoined into its answer there and
    /// then.
    Direct,
    /// Recursion under `or=pc`: meeting a derivation twice does no harm, so answers can improve.
    BestFirst,
    /// Each derivation must count once, or its premises are not exact: record the derivations
    /// first, and evaluate their graph when it is whole.
    Ground,
}

impl Strategy {
    fn of(component: &Component) -> Self {
        match component {
            Component { inexact: true, .. } => Strategy::Ground,
            Component { recursive: true, .. } => Strategy::BestFirst,
            _ => Strategy::Direct,
        }
    }
}

/// A join that is suspended at one of its steps.
#[derive(Clone)]
struct Strand<'c> {
    plan: &'c Plan,
    step: u32,
    /// The table that its conclusions go to.
    owner: TableId,
    /// The conjunction so far, but for `premises`.
    value: Confidence,
    frame: SmallVec<[Symbol; 6]>,
    /// The conjuncts whose value is not known yet; only under [`Strategy::Ground`].
    premises: Box<[NodeId]>,
}

/// The table of the calls that a factored call reaches, each with the conjunction of the way there.
const REACHED: TableId = TableId::new(1);

pub(super) struct Group<'c> {
    context: Context<'c>,
    strategy: Strategy,
    recursive: bool,
    symbols: usize,
    /// If set, the first table is the call's and the second is [`REACHED`].
    factored: Option<&'c Factored>,
    tables: Vec<Table>,
    answers: usize,
    conclusions: Conclusions,
    /// How many tables have had their clauses started.
    started: usize,
    by_call: HashMap<Call, TableId>,
    /// The patterns of each predicate's tables, the most general first.
    patterns: HashMap<PredicateId, Vec<Positions>>,
    channels: Channels<'c>,
    agenda: Agenda,
    ground: GroundGraph,
    /// The node of each answer, table by table; only under [`Strategy::Ground`].
    nodes: Vec<Vec<NodeId>>,
    /// Joins that wait for a table of a lower component, and the calls that they made.
    parked: Vec<Strand<'c>>,
    needs: Vec<Call>,
    meter: Meter,
    derivations: u64,
    has_warned: bool,
}

/// Completed tables, the first call's first.
pub(super) struct Harvest {
    pub(super) tables: Vec<(Call, Rows)>,
    pub(super) statistics: Statistics,
    /// How many calls a factored one passed through.
    pub(super) passed: usize,
}

pub(super) enum Progress {
    /// The group goes on once the forest covers these calls.
    Needs(Vec<Call>),
    Complete(Harvest),
}

impl<'c> Group<'c> {
    /// `calls` must not be empty, and must all be to one component. A factored call is alone.
    pub(super) fn new(
        context: Context<'c>,
        calls: &[Call],
        factored: Option<&'c Factored>,
        most_steps: u64,
    ) -> Self {
        let program = context.catalog.program;
        let component = program.component_of(calls[0].predicate);
        let mut group = Self {
            context,
            strategy: Strategy::of(component),
            recursive: component.recursive,
            symbols: program.symbols().len(),
            tables: Vec::with_capacity(calls.len()),
            factored,
            answers: 0,
            conclusions: Conclusions::default(),
            started: 0,
            by_call: HashMap::new(),
            patterns: HashMap::new(),
            channels: Channels::default(),
            agenda: Agenda::new(),
            ground: GroundGraph::default(),
            nodes: Vec::new(),
            parked: Vec::new(),
            needs: Vec::new(),
            meter: context.budget.meter().up_to(most_steps),
            derivations: 0,
            has_warned: false,
        };
        for call in calls {
            group.table_for(call);
        }
        if factored.is_some() {
            let Call { predicate, key, .. } = &calls[0];
            group.tables[0].is_consumed = false;
            group.tables.push(Table::new(
                Call::new(*predicate, []),
                key.len(),
                group.tables[0].or_mode,
                true,
            ));
            group.agenda.add_table();
            group.started = group.tables.len();
            group.conclude(REACHED, key.iter().copied(), Confidence::TRUE);
        }
        group
    }

    /// The most general table that subsumes `call`; a new one if there is none.
    fn table_for(&mut self, call: &Call) -> TableId {
        let id = TableId::new(self.tables.len());
        let catalog = self.context.catalog;
        let call = if self.recursive {
            let patterns = self.patterns.entry(call.predicate).or_default();
            let mut subsuming = patterns.iter().filter(|pattern| pattern.is_subset(call.bound));
            if let Some(&table) =
                subsuming.find_map(|&pattern| self.by_call.get(&call.widen(pattern)))
            {
                return table;
            }
            let call = catalog.profile.generalise(catalog.program, call.clone());
            if !patterns.contains(&call.bound) {
                patterns.insert(
                    patterns.partition_point(|pattern| pattern.len() <= call.bound.len()),
                    call.bound,
                );
            }
            self.by_call.insert(call.clone(), id);
            self.channels.add_table();
            self.agenda.add_table();
            call
        } else {
            call.clone()
        };
        if self.strategy == Strategy::Ground {
            self.nodes.push(Vec::new());
        }
        let predicate = catalog.program.predicate(call.predicate);
        self.tables.push(Table::new(call, predicate.arity, predicate.or_mode, self.recursive));
        id
    }

    /// Resolves until the tables are complete or a lower table is missing.
    ///
    /// There are finitely many calls and answers, and an answer is shown to its consumers again
    /// only when it has improved, and the best of each batch is final in one bound. So the loop
    /// ends.
    pub(super) fn run(&mut self, forest: &Forest) -> Result<Progress, Stop> {
        let parked = std::mem::take(&mut self.parked);
        let mut join = Join::new(self, forest);
        for strand in parked {
            join.resume(&strand)?;
        }
        let mut batch = Vec::new();
        loop {
            join.start_new_tables()?;
            let group = &mut *join.group;
            group.take_conclusions();
            // A parked join can lead to a better answer than any on the agenda.
            if group.strategy == Strategy::BestFirst && !group.needs.is_empty() {
                break;
            }
            group.agenda.pop(&mut batch, |table, answer| {
                group.tables[table.index()].values[answer.index()]
            });
            if batch.is_empty() {
                break;
            } else if batch.len() > 1 && group.answers > CACHED_ANSWERS {
                join.prefetch(&batch);
            }
            for &Due { table, answer, is_new } in &batch {
                let group = &mut *join.group;
                if let Some(factored) = group.factored {
                    join.pass_through(factored, answer)?;
                    continue;
                }
                for (channel, consumers) in
                    group.channels.publish(table, &group.tables[table.index()], answer, is_new)
                {
                    join.feed(channel, consumers, table, answer)?;
                }
            }
        }
        if self.needs.is_empty() {
            self.harvest().map(Progress::Complete)
        } else {
            Ok(Progress::Needs(std::mem::take(&mut self.needs)))
        }
    }

    fn harvest(&mut self) -> Result<Harvest, Stop> {
        let passed =
            self.factored.and_then(|_| self.tables.pop()).map_or(0, |reached| reached.values.len());
        let ground = std::mem::take(&mut self.ground);
        let solution = (self.strategy == Strategy::Ground)
            .then(|| ground.solve(self.context.precision, &mut self.meter));
        let solution = solution.transpose()?;
        let mut statistics = Statistics {
            tables: self.tables.len() as u64,
            answers: 0,
            derivations: self.derivations,
            steps: self.meter.steps(),
        };
        let mut tables = Vec::with_capacity(self.tables.len());
        for (at, table) in std::mem::take(&mut self.tables).into_iter().enumerate() {
            let rows = match &solution {
                None => Rows::from_columns(table.arity, table.args, table.values.into()),
                Some(solution) => {
                    let mut rows = Rows::new(table.arity);
                    for (answer, &node) in self.nodes[at].iter().enumerate() {
                        let (args, value) =
                            (table.args(AnswerId::new(answer)), solution.value(node));
                        if solution.breaks_exclusion(node) {
                            self.context.catalog.notices.not_exclusive(table.call.predicate, args);
                        }
                        if !value.upper.is_false() {
                            rows.push_enclosure(args, value);
                        }
                    }
                    rows
                }
            };
            statistics.answers += rows.len() as u64;
            tables.push((table.call, rows));
        }
        Ok(Harvest { tables, statistics, passed })
    }

    /// The answers of the first table so far, each with a confidence that it has at least.
    pub(super) fn answers_so_far(&self) -> impl Iterator<Item = (&[Symbol], Confidence)> {
        self.tables.first().into_iter().flat_map(|table| {
            table
                .values
                .iter()
                .enumerate()
                .map(|(answer, &value)| (table.args(AnswerId::new(answer)), value))
        })
    }
}
