//! Compiles a program by running it on decision diagrams in place of truth values (Tp-compilation).
//!
//! Its cost depends on the functions that the nodes compute, and not on the shape of the rules. So
//! it serves where dense rules stand on few trials, as in a non-linear transitive closure.

use std::ops::Range;

use hashbrown::HashMap;

use super::bdd::{Bdd, Function};
use super::slice::Slice;
use super::wide::Wide;
use crate::limits::{Meter, Stop, unless_spent};
use crate::worlds::ground::{Chance, Ground, Node, Outcome, Trial, Weights};

/// A compilation that can pause at any point. It then loses at most its work on one way.
pub(super) struct Fixpoint<'s> {
    slice: &'s Slice<'s>,
    bdd: Bdd,
    /// From the lowest level up. A trial has a level for each outcome, with the last one on top.
    trials: Vec<Trial>,
    levels: u32,
    levels_below: HashMap<Trial, u32>,
    outcomes: HashMap<Outcome, Function>,
    /// For each node, the worlds in which it is derived so far.
    functions: Vec<Function>,
    /// The components that are not yet finished, the next one last.
    components: Vec<Range<usize>>,
    /// Counts the visits to nodes. A visit passes over the ways whose conditions are as they were.
    clock: u64,
    visited: Vec<u64>,
    changed: Vec<u64>,
    /// The node that is being visited, and how many of its ways are done.
    place: (usize, usize),
    /// How many visits in a row have changed nothing.
    quiet: usize,
}

impl<'s> Fixpoint<'s> {
    pub(super) fn new(slice: &'s Slice<'s>) -> Self {
        let count = slice.rules.nodes().len();
        let mut components: Vec<_> = slice.components().collect();
        components.reverse();
        Self {
            slice,
            bdd: Bdd::new(),
            trials: Vec::new(),
            levels: 0,
            levels_below: HashMap::new(),
            outcomes: HashMap::new(),
            functions: vec![Function::FALSE; count],
            components,
            clock: 1,
            visited: vec![0; count],
            changed: vec![0; count],
            place: (0, 0),
            quiet: 0,
        }
    }

    /// Goes on for this many steps, and returns the diagram if that is then complete.
    pub(super) fn resume(
        &mut self,
        steps: u64,
        meter: &mut Meter,
    ) -> Result<Option<Diagram>, Stop> {
        let limit = meter.limit();
        meter.set_limit(limit.min(meter.allow(steps)));
        let result = self.run(meter);
        meter.set_limit(limit);
        meter.check()?;
        let Some(mut roots) = unless_spent(result)? else { return Ok(None) };
        let bdd = self.bdd.trimmed(&mut roots, meter)?;
        Ok(Some(Diagram { bdd, trials: std::mem::take(&mut self.trials), roots }))
    }

    /// The functions only grow, and a component is finished when a whole round changes none.
    fn run(&mut self, meter: &mut Meter) -> Result<Vec<Function>, Stop> {
        while let Some(component) = self.components.last().cloned() {
            let node = self.place.0;
            self.visit(Node::new(node), meter)?;
            self.quiet = if self.changed[node] == self.clock { 1 } else { self.quiet + 1 };
            self.visited[node] = self.clock;
            self.clock += 1;
            self.place = (if node + 1 < component.end { node + 1 } else { component.start }, 0);
            if self.quiet == component.len() {
                self.components.pop();
                (self.place, self.quiet) = ((component.end, 0), 0);
            }
        }
        let mut evidence = Function::TRUE;
        for condition in &self.slice.evidence {
            let holds = self.functions[condition.node().index()].negated_if(condition.is_negated());
            evidence = self.bdd.and(evidence, holds, meter)?;
        }
        let mut roots = vec![evidence];
        for goal in self.slice.goals.iter().map(|goal| self.functions[goal.index()]) {
            roots.push(self.bdd.and(evidence, goal, meter)?);
            roots.push(self.bdd.and(evidence, !goal, meter)?);
        }
        Ok(roots)
    }

    fn visit(&mut self, node: Node, meter: &mut Meter) -> Result<(), Stop> {
        let last = self.visited[node.index()];
        for way in self.slice.rules.ways(node).skip(self.place.1) {
            meter.tick()?;
            if last == 0 || way.conditions.iter().any(|it| self.changed[it.node().index()] > last) {
                let mut applies = Function::TRUE;
                for condition in way.conditions {
                    let holds = self.functions[condition.node().index()];
                    applies =
                        self.bdd.and(applies, holds.negated_if(condition.is_negated()), meter)?;
                }
                if let Some(outcome) = way.outcome.filter(|_| applies != Function::FALSE) {
                    let holds = self.outcome(outcome, meter)?;
                    applies = self.bdd.and(applies, holds, meter)?;
                }
                let before = self.functions[node.index()];
                let after = self.bdd.or(before, applies, meter)?;
                if after != before {
                    (self.functions[node.index()], self.changed[node.index()]) =
                        (after, self.clock);
                }
            }
            self.place.1 += 1;
        }
        Ok(())
    }

    /// An outcome holds if its level is the highest of its trial's to be true. A trial that is new
    /// goes on top of all others, where it leaves the diagrams beneath it as they are.
    fn outcome(&mut self, outcome: Outcome, meter: &mut Meter) -> Result<Function, Stop> {
        if let Some(&holds) = self.outcomes.get(&outcome) {
            return Ok(holds);
        }
        let trials = self.slice.trials;
        let trial = trials.ground.trial(outcome);
        let count = trials.ground.outcomes(trial).len() as u32;
        meter.advance(2 + count as usize)?;
        let below = *self.levels_below.entry(trial).or_insert_with(|| {
            self.trials.push(trial);
            self.levels += count;
            self.levels - count
        });
        let level = below + trials.value(outcome);
        let mut holds = self.bdd.decide(level, [Function::FALSE, Function::TRUE]);
        for higher in level + 1..=below + count {
            holds = self.bdd.decide(higher, [holds, Function::FALSE]);
        }
        self.outcomes.insert(outcome, holds);
        Ok(holds)
    }
}

pub(super) struct Diagram {
    bdd: Bdd,
    trials: Vec<Trial>,
    /// The evidence, and then for each goal the evidence with it and with its negation.
    roots: Vec<Function>,
}

impl Diagram {
    /// The chance of each goal, or `None` if the evidence is impossible.
    pub(super) fn chances(
        &self,
        ground: &Ground,
        weights: &Weights,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Chance>>, Stop> {
        let mut levels = vec![[Wide::ZERO; 2]];
        for &trial in &self.trials {
            meter.tick()?;
            // Each level has the chance of its outcome given that no higher one holds.
            let mut lower = weights.fails[trial.index()];
            for holds in ground.outcomes(trial).map(|outcome| weights.holds[outcome.index()]) {
                let sum = holds + lower;
                let branches = if sum > 0.0 { [lower / sum, holds / sum] } else { [1.0, 0.0] };
                levels.push(branches.map(Wide::new));
                lower = sum;
            }
        }
        let weighed = self.bdd.weigh(&levels, meter)?;
        let probability = |root: Function| root.probability(&weighed);
        if probability(self.roots[0]).is_zero() {
            return Ok(None);
        }
        let goals = self.roots[1..].chunks(2);
        Ok(goals.map(|goal| Wide::chance(probability(goal[0]), probability(goal[1]))).collect())
    }
}
