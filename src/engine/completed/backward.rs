//! Finds the instances of a clause that have a given head, by a join over completed tables.

use std::sync::Arc;

use elsa::sync::FrozenMap;
use smallvec::SmallVec;

use crate::confidence::{Confidence, Enclosure};
use crate::engine::call::{Key, Positions};
use crate::engine::join::{Cursor, Join, Regard};
use crate::engine::plan::{Callee, Clause, Origin, Pattern, Plan, Planner};
use crate::engine::relation::Matches;
use crate::limits::{Meter, Stop};
use crate::program::{Builtin, Literal, Program, Rule, RuleId, Symbol, Undefined};
use crate::tuning::ROWS_PER_TABLE;

/// Takes a rule, the value of each of its variables, and at the position of each positive literal
/// the row that it has matched.
pub(crate) type Report<'r> = &'r mut dyn FnMut(RuleId, &[Symbol], &[u32]);

/// Takes the frame, the rows and the confidence.
type Conclude<'r> = &'r mut dyn FnMut(&[Symbol], &[u32], Confidence);

struct Instance {
    head: Key,
    bindings: Key,
    rows: SmallVec<[u32; 4]>,
}

/// A clause, planned from its head.
pub(super) struct Inverse {
    plan: Plan,
    /// The positions of the head that the plan starts from. Arithmetic gives the others, and cannot
    /// be run backwards.
    given: Positions,
    /// Then one join finds the instances of many heads. They are kept, in order, if there are many.
    found: FrozenMap<Key, Arc<Vec<Instance>>>,
}

/// The positions of the head that only `is` can bind.
fn computed_positions(rule: &Rule) -> Positions {
    let is_range = |it: &Literal| matches!(it, Literal::Builtin(it) if it.range().is_some());
    let is_computed = |&at: &usize| {
        let term = rule.head.terms[at];
        let is_result = |it: &Literal| matches!(it, Literal::Builtin(Builtin::Is { result, .. }) if *result == term);
        rule.body.iter().any(is_result)
            && !rule.body.iter().filter_map(Literal::atom).any(|atom| atom.terms.contains(&term))
            && !rule.body.iter().any(is_range)
    };
    (0..rule.head.terms.len()).filter(is_computed).collect()
}

impl Inverse {
    pub(super) fn origin(&self) -> Origin {
        self.plan.origin
    }

    /// Every atom of the body must be stored, as the planner sees it.
    pub(super) fn new(planner: Planner<'_>, clause: &Clause, arity: usize) -> Option<Self> {
        let (all, computed) = (
            Positions::all(arity),
            match clause.origin {
                Origin::Facts => return None,
                Origin::Rule(id) => computed_positions(planner.program.rule(id)),
                Origin::Family(_) => Positions::NONE,
            },
        );
        [all.minus(computed), all].into_iter().find_map(|given| {
            Some(Self { plan: planner.plan(clause, given)?, given, found: FrozenMap::new() })
        })
    }
}

pub(super) struct Backward<'c, 'r> {
    pub(super) program: &'c Program,
    pub(super) regard: Regard,
    pub(super) meter: &'r mut Meter,
    pub(super) frame: Vec<Symbol>,
}

impl<'c> Backward<'c, '_> {
    /// Reports each instance that has this head and no false literal.
    pub(super) fn instances(
        &mut self,
        clause: &'c Inverse,
        head: &[Symbol],
        report: Report<'_>,
    ) -> Result<(), Stop> {
        let (Inverse { plan, given, found }, program) = (clause, self.program);
        let (Origin::Rule(id), true) = (plan.origin, given.len() < head.len()) else {
            return self.run(plan, head, &mut |frame, rows, _| {
                if let Some(rule) = plan.origin.rule(frame) {
                    report(rule, &frame[..program.rule(rule).variables.len()], rows);
                }
            });
        };
        let (key, mut fresh) = (given.key_of(head), Vec::new());
        let all = match found.get(&key) {
            Some(known) => known,
            None => {
                let rule = program.rule(id);
                self.run(plan, &key, &mut |frame, rows, _| {
                    let bindings = &frame[..rule.variables.len()];
                    let head =
                        rule.head.terms.iter().filter_map(|term| term.value(bindings)).collect();
                    fresh.push(Instance { head, bindings: bindings.into(), rows: rows.into() });
                })?;
                fresh.sort_by(|a, b| a.head.cmp(&b.head));
                if fresh.len() > ROWS_PER_TABLE {
                    found.insert(key, Arc::new(fresh))
                } else {
                    &fresh
                }
            }
        };
        let from = &all[all.partition_point(|it| it.head[..] < *head)..];
        let own = from.iter().take_while(|it| it.head[..] == *head);
        own.for_each(|it| report(id, &it.bindings, &it.rows));
        Ok(())
    }

    /// Reports the free arguments and the confidence of each conclusion that is not false.
    pub(super) fn conclusions(
        &mut self,
        plan: &'c Plan,
        key: &[Symbol],
        report: &mut dyn FnMut(Key, Confidence),
    ) -> Result<(), Stop> {
        self.run(plan, key, &mut |frame, _, value| {
            if !value.is_false() {
                report(plan.free.iter().map(|slot| frame[slot.index()]).collect(), value);
            }
        })
    }

    fn run(&mut self, plan: &'c Plan, key: &[Symbol], report: Conclude<'_>) -> Result<(), Stop> {
        self.meter.tick()?;
        if !plan.enter(key, &mut self.frame) {
            return Ok(());
        }
        let rows = SmallVec::from_elem(0, plan.instructions.len());
        Running { with: self, rows, report }.advance(Cursor::start(plan), plan.confidence)
    }
}

struct Running<'a, 'c, 'r> {
    with: &'a mut Backward<'c, 'r>,
    rows: SmallVec<[u32; 8]>,
    report: Conclude<'a>,
}

impl<'c> Join<'c, 'c> for Running<'_, 'c, '_> {
    fn frame(&mut self) -> &mut [Symbol] {
        &mut self.with.frame
    }

    fn meter(&mut self) -> &mut Meter {
        self.with.meter
    }

    fn program(&self) -> &'c Program {
        self.with.program
    }

    fn regard(&self) -> Regard {
        self.with.regard
    }

    fn call(
        &mut self,
        _: Cursor<'c>,
        _: Callee,
        _: &Pattern,
        _: Confidence,
    ) -> Result<Option<Matches<'c>>, Stop> {
        unreachable!("these plans read every predicate as a stored relation")
    }

    fn assume(&mut self, at: Cursor<'c>, value: Confidence, _: Enclosure) -> Result<(), Stop> {
        self.advance(at.next(), value)
    }

    /// Resolution has warned of it.
    fn undefined(&mut self, _: Cursor<'c>, _: Undefined) -> Result<(), Stop> {
        Ok(())
    }

    /// Going backwards reads rows at random, so they are all fetched before any is needed.
    fn take_all(&mut self, _: Cursor<'c>, matches: &Matches<'_>, _: Confidence) -> bool {
        if matches.len() > 1 {
            Matches::fetch(std::slice::from_ref(matches));
        }
        false
    }

    fn matched(&mut self, pattern: &Pattern, row: usize) {
        if let Some(literal) = pattern.literal {
            self.rows[literal] = row as u32;
        }
    }

    fn conclude(&mut self, _: &'c Plan, value: Confidence) {
        (self.report)(&self.with.frame, &self.rows, value);
    }
}
