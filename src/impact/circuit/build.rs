//! Builds a circuit from completed tables, depth first.

use hashbrown::HashMap;

use super::{Circuit, GateId, Operation};
use crate::confidence::Mode;
use crate::engine::Completed;
use crate::impact::cone::{self, Premise, REDERIVATION};
use crate::limits::{Budget, Meter, Stop};
use crate::program::{Atom, Program, Source};

/// The most inputs of one disjunction.
const FAN_IN: usize = 4;

enum Task {
    Open(Premise),
    /// Every premise of these derivations has its gate.
    Disjoin(Premise, Mode, Vec<(Source, Vec<Premise>)>),
    /// Every one of these atoms has its gate.
    Negate(Premise, Mode, Vec<Premise>),
}

impl Circuit {
    /// `None` if the ground atoms beneath `goal` form a cycle, or are too many for `work`.
    /// The tables must hold every derivation that a removal can bring about.
    pub(in crate::impact) fn build(
        completed: &Completed<'_>,
        goal: &Atom,
        work: u64,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let program = completed.program();
        let mut meter = budget.meter();
        let mut circuit = Self::default();
        // A premise that is open but has no gate yet is an ancestor.
        let mut gates: HashMap<Premise, Option<GateId>> = HashMap::new();
        let apex = cone::apex(completed, goal);
        let mut tasks = Vec::from_iter(apex.map(|atom| Task::Open(Premise::Atom(atom))));
        let mut spent = 0;
        while let Some(task) = tasks.pop() {
            meter.tick()?;
            let inputs = |premises: &[Premise]| -> Vec<GateId> {
                premises.iter().filter_map(|premise| gates[premise]).collect()
            };
            match task {
                Task::Open(premise) => match gates.get(&premise) {
                    Some(Some(_)) => {}
                    Some(None) => return Ok(None),
                    None if spent > work => return Ok(None),
                    None => {
                        gates.insert(premise.clone(), None);
                        spent +=
                            REDERIVATION * open(completed, premise, &mut tasks, &mut meter)? as u64;
                    }
                },
                Task::Disjoin(premise, mode, derivations) => {
                    let add = |(source, premises): &(_, Vec<_>)| {
                        circuit.add_derivation(program, *source, &inputs(premises))
                    };
                    let derivations = derivations.iter().map(add).collect();
                    gates.insert(premise, Some(circuit.add_disjunction(mode, derivations)));
                }
                Task::Negate(premise, mode, atoms) => {
                    let any = circuit.add_disjunction(mode, inputs(&atoms));
                    gates.insert(premise, Some(circuit.add(Operation::Not, &[any])));
                }
            }
        }
        Ok(Some(circuit))
    }

    fn add_derivation(&mut self, program: &Program, source: Source, inputs: &[GateId]) -> GateId {
        let mode = match source {
            Source::Rule(rule) => program.rule(rule).and_mode,
            // A fact has no inputs, so any mode will do.
            Source::Fact { .. } => Mode::Independence,
        };
        let gate = self.add(Operation::And(program.stated_confidence(source), mode), inputs);
        self.derivations.entry(source).or_default().push(gate);
        gate
    }

    fn add_disjunction(&mut self, mode: Mode, mut gates: Vec<GateId>) -> GateId {
        while gates.len() > 1 {
            gates =
                gates.chunks(FAN_IN).map(|inputs| self.add(Operation::Or(mode), inputs)).collect();
        }
        gates.pop().unwrap_or_else(|| self.add(Operation::Or(mode), &[]))
    }
}

/// Schedules what `premise` reads, and after that its own gate. Returns how many things it
/// combines.
fn open(
    completed: &Completed<'_>,
    premise: Premise,
    tasks: &mut Vec<Task>,
    meter: &mut Meter,
) -> Result<usize, Stop> {
    let program = completed.program();
    let (count, read, task): (_, Vec<Premise>, _) = match &premise {
        Premise::Atom(atom) => {
            let mode = program.predicate(atom.predicate).or_mode;
            let derivations: Vec<_> = (completed.derivations(*atom, meter)?.iter())
                .map(|derivation| (derivation.source, cone::premises(program, derivation)))
                .collect();
            let read = derivations.iter().flat_map(|(_, premises)| premises).cloned().collect();
            (derivations.len(), read, Task::Disjoin(premise, mode, derivations))
        }
        Premise::Not(atom) => {
            let mode = program.predicate(atom.predicate).or_mode;
            let atoms: Vec<_> =
                cone::negated(completed, atom).into_iter().map(Premise::Atom).collect();
            (atoms.len(), atoms.clone(), Task::Negate(premise, mode, atoms))
        }
    };
    tasks.push(task);
    tasks.extend(read.into_iter().map(Task::Open));
    Ok(count)
}
