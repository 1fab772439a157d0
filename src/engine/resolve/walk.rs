//! Completes a table that amounts to best paths in a graph, without interpreting its rules.
//!
//! Such a table has one free argument, and each recursive rule takes that one step along a
//! relation that is stored or complete. The answers are then nodes, kept in an array over all
//! constants.

use super::agenda::Agenda;
use super::group::{Group, Method};
use super::table::{AnswerId, TableId};
use crate::confidence::{Confidence, Mode};
use crate::engine::call::Call;
use crate::engine::forest::Forest;
use crate::engine::join::Cursor;
use crate::engine::plan::{Instruction, Pattern, Supply};
use crate::engine::relation::Matches;
use crate::fetch::fetch;
use crate::limits::Stop;
use crate::program::Symbol;
use crate::tuning::OVERLAPPING_READS;

/// One way to go on from an answer.
struct Step<'c> {
    /// How the answer meets the frame.
    from: &'c Pattern,
    frame: Vec<Symbol>,
    /// The rows to go along, and their column with the next node.
    along: (&'c Supply, &'c Pattern),
    column: usize,
    /// The conjunction of all else in the rule.
    value: Confidence,
    and_mode: Mode,
}

impl<'c> Step<'c> {
    /// The step that a join takes from `at` on, if it does nothing else.
    fn new(
        from: &'c Pattern,
        at: Cursor<'c>,
        frame: &[Symbol],
        value: Confidence,
        forest: &Forest,
    ) -> Option<Self> {
        let Instruction::Match { supply, pattern } = at.instruction()? else { return None };
        let is_there =
            matches!(supply, Supply::Stored(_)) || forest.covers(&Call::new(pattern.predicate, []));
        let along = is_there.then_some((supply, pattern))?;
        let column = at.plan.last_column.filter(|_| at.next().instruction().is_none())?;
        Some(Self { from, frame: frame.to_vec(), along, column, value, and_mode: at.plan.and_mode })
    }
}

/// The confidence so far for each constant.
struct Nodes {
    values: Vec<Confidence>,
    agenda: Agenda,
    floor: Confidence,
    dropped: Confidence,
}

impl Nodes {
    #[inline(always)]
    fn reach(&mut self, node: Symbol, value: Confidence) {
        let old = self.values[node.index()];
        if !value.improves_on(old) {
            return;
        }
        if value.improves_on(self.floor) || !old.is_false() {
            let new = old.or(value, Mode::PositiveCorrelation);
            self.values[node.index()] = new;
            self.agenda.improve(TableId::new(0), AnswerId::new(node.index()), old, new);
        } else {
            self.dropped = self.dropped.or(value, Mode::PositiveCorrelation);
        }
    }
}

impl<'c> Group<'c> {
    /// The steps of a table, if nothing else can add to it. No join may be parked or unstarted.
    fn steps(&self, table: TableId, forest: &Forest) -> Option<Vec<Step<'c>>> {
        if let Method::Factored { onward, .. } = self.method {
            let starts = onward.iter().map(|plan| (plan, Cursor::start(plan)));
            starts
                .map(|(plan, at)| Step::new(&plan.entry, at, &plan.blank, plan.confidence, forest))
                .collect()
        } else {
            let loops = self.method.subgoals().loops(table)?.map(|strand| {
                let from = strand.at.instruction()?.pattern()?;
                Step::new(from, strand.at.next(), &strand.frame, strand.value, forest)
            });
            loops.collect()
        }
    }

    /// Completes the largest table, if it is of this kind. Any others go on as before.
    pub(super) fn walk(&mut self, forest: &Forest) -> Result<(), Stop> {
        self.walks_at = usize::MAX;
        let Some(id) = self.tables.largest() else { return Ok(()) };
        let Some(position) = self.tables[id].free_position() else { return Ok(()) };
        let Some(mut steps) = self.steps(id, forest) else { return Ok(()) };
        let (catalog, table) = (self.context.catalog, &self.tables[id]);
        catalog.tuning.uses("walking");

        let count = catalog.program.symbols().len();
        let mut nodes = Nodes {
            values: vec![Confidence::FALSE; count],
            agenda: Agenda::of_false_answers(count, catalog.tuning.waiting_per_answer),
            floor: self.tables.floor,
            dropped: self.tables.dropped,
        };
        for (answer, &value) in (0..).map(AnswerId::new).zip(&table.values) {
            let node = table.args(answer)[position];
            match self.tables.agenda.is_waiting(id, answer) {
                true => nodes.reach(node, value),
                false => nodes.values[node.index()] = value,
            }
        }
        let args = table.args(AnswerId::new(0)).to_vec();
        let outcome = self.spread(&mut nodes, &mut steps, args, position, forest);

        // What has been found is kept even if time has run out.
        let Nodes { mut values, dropped, .. } = nodes;
        let free: Vec<_> =
            (0..count).filter(|&at| !values[at].is_false()).map(Symbol::new).collect();
        values.retain(|value| !value.is_false());
        self.tables.dropped = dropped;
        self.tables.settle(id, position, &free, values);
        match &mut self.method {
            Method::Factored { onward, .. } => *onward = &[],
            method => method.subgoals_mut().drop_loops(id),
        }
        outcome
    }

    /// Takes the steps from each node, best first. `args` is any answer.
    fn spread(
        &mut self,
        nodes: &mut Nodes,
        steps: &mut [Step<'c>],
        mut args: Vec<Symbol>,
        position: usize,
        forest: &Forest,
    ) -> Result<(), Stop> {
        let is_large = nodes.values.len() > self.context.catalog.tuning.cached_answers;
        let (mut batch, mut edges, mut ways) = (Vec::new(), Vec::new(), Vec::new());
        loop {
            nodes.agenda.pop(&mut batch, OVERLAPPING_READS, |_, node| nodes.values[node.index()]);
            if batch.is_empty() {
                return Ok(());
            } else if is_large {
                fetch(batch.iter().map(|due| &nodes.values[due.answer.index()]));
            }
            for Step { from, frame, along: (supply, pattern), column, value, and_mode } in
                &mut *steps
            {
                for due in &batch {
                    args[position] = Symbol::new(due.answer.index());
                    if from.unify(&args, frame) {
                        edges.push(match supply {
                            Supply::Stored(access) => access.select(pattern.key(frame)),
                            Supply::Tabled(_) => {
                                forest.select(&pattern.call(frame)).expect("it is complete")
                            }
                        });
                        ways.push(value.and(nodes.values[due.answer.index()], *and_mode));
                    }
                }
                if is_large {
                    Matches::fetch(&edges);
                    let ends = edges.iter().flat_map(|it| {
                        it.iter().take(OVERLAPPING_READS).map(|row| it.rows.args(row)[*column])
                    });
                    fetch(ends.map(|node| &nodes.values[node.index()]));
                }
                let count: usize = edges.iter().map(Matches::len).sum();
                self.meter.advance(count + 2 * batch.len())?;
                self.tables.derivations += count as u64;
                for (edges, way) in edges.drain(..).zip(ways.drain(..)) {
                    let (ends, arity) = (edges.rows.all_args(), edges.rows.arity());
                    edges.rows.confidences().conjoin_each(
                        way,
                        *and_mode,
                        edges.iter(),
                        #[inline(always)]
                        |row, value| nodes.reach(ends[row * arity + *column], value),
                    );
                }
            }
        }
    }
}
