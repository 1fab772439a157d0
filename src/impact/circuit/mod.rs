//! The ground derivations of a goal as an acyclic circuit, in which a removal re-evaluates only the
//! gates that it changes.
//!
//! Wide disjunctions are balanced trees, so one row among n costs log n. What a false gate does to
//! the goal is remembered, so all links of a chain together cost one pass.

mod build;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::Outcomes;
use crate::confidence::{Confidence, Enclosure, Mode};
use crate::limits::Budget;
use crate::program::{Source, index_type};

/// What evaluating one gate costs, in derivations.
const GATE_COST: u64 = 3;

index_type! {
    /// A gate comes after all its inputs.
    GateId
}

#[derive(Clone, Copy, Debug)]
enum Operation {
    /// A derivation: the confidence that its clause states, and its inputs.
    And(Confidence, Mode),
    Or(Mode),
    Not,
}

#[derive(Debug)]
struct Gate {
    operation: Operation,
    inputs: SmallVec<[GateId; 4]>,
    readers: SmallVec<[GateId; 4]>,
}

/// The last gate is the goal.
#[derive(Debug, Default)]
pub(super) struct Circuit {
    gates: Vec<Gate>,
    values: Vec<Confidence>,
    /// The gates of each clause's derivations.
    derivations: HashMap<Source, SmallVec<[GateId; 4]>>,
    /// The goal's confidence when one gate is false and the gates that it cannot reach are
    /// unchanged.
    if_false: HashMap<GateId, Confidence>,
}

impl Circuit {
    fn add(&mut self, operation: Operation, inputs: &[GateId]) -> GateId {
        let id = GateId::new(self.gates.len());
        inputs.iter().for_each(|input| self.gates[input.index()].readers.push(id));
        self.gates.push(Gate { operation, inputs: inputs.into(), readers: SmallVec::new() });
        self.values.push(self.evaluate(id));
        id
    }

    fn evaluate(&self, id: GateId) -> Confidence {
        let gate = &self.gates[id.index()];
        let inputs = gate.inputs.iter().map(|input| self.values[input.index()]);
        match gate.operation {
            Operation::And(stated, mode) => inputs.fold(stated, |all, input| all.and(input, mode)),
            Operation::Or(mode) => inputs.fold(Confidence::FALSE, |any, input| any.or(input, mode)),
            Operation::Not => self.values[gate.inputs[0].index()].negate(),
        }
    }

    fn goal(&self) -> Confidence {
        self.values.last().copied().unwrap_or(Confidence::FALSE)
    }

    /// Tries `sources` in order until `work` is spent.
    pub(super) fn remove_each(
        mut self,
        sources: &[Source],
        mut work: u64,
        budget: &Budget,
    ) -> Outcomes {
        let mut outcomes =
            Outcomes { before: Enclosure::exact(self.goal()), after: Vec::new(), stop: None };
        let mut meter = budget.meter();
        for &source in sources {
            if work == 0 || outcomes.stop.is_some() {
                break;
            }
            let (goal, steps) = self.without(source);
            outcomes.after.push(Enclosure::exact(goal));
            outcomes.stop = meter.advance(steps).err();
            work = work.saturating_sub(GATE_COST * steps as u64);
        }
        outcomes
    }

    /// The goal's confidence without `source`, and the steps that it took. No value stays changed.
    fn without(&mut self, source: Source) -> (Confidence, usize) {
        let removed = self.derivations.get(&source).into_iter().flatten();
        let mut pending: BinaryHeap<_> = removed.map(|&id| Reverse((id, Cause::Removed))).collect();
        let (mut undo, mut bottlenecks, mut steps, mut known) = (Vec::new(), Vec::new(), 1, None);
        // Gates are taken in ascending order, so each is evaluated once.
        while let Some(Reverse((id, cause))) = pending.pop() {
            while pending.peek().is_some_and(|&Reverse((next, _))| next == id) {
                pending.pop();
            }
            let value = match cause {
                Cause::Removed => Confidence::FALSE,
                Cause::InputChanged => self.evaluate(id),
            };
            steps += 1;
            if value == self.values[id.index()] {
                continue;
            }
            // With nothing else pending, all that follows depends on this one value.
            if pending.is_empty() && value.is_false() {
                known = self.if_false.get(&id).copied();
                if known.is_some() {
                    break;
                }
                bottlenecks.push(id);
            }
            undo.push((id, std::mem::replace(&mut self.values[id.index()], value)));
            let readers = &self.gates[id.index()].readers;
            pending.extend(readers.iter().map(|&reader| Reverse((reader, Cause::InputChanged))));
        }
        let goal = known.unwrap_or_else(|| self.goal());
        self.if_false.extend(bottlenecks.into_iter().map(|id| (id, goal)));
        undo.into_iter().for_each(|(id, value)| self.values[id.index()] = value);
        (goal, steps)
    }
}

/// Why a gate is looked at again. If it has both causes, the first one counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    Removed,
    InputChanged,
}
