//! Flattens a ground program into gates of two inputs, in the order in which they can run.

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::limits::{Meter, Stop};
use crate::search::{Components, Visit};
use crate::worlds::ground::{Condition, Ground, Node, Outcome, Problem, Trial, Way};
use crate::worlds::lists::Lists;

/// Where a truth value is kept: that of an outcome, of a node, or of a part of a way.
pub(super) type Slot = u32;

/// Holds in every world. The outcomes follow it, and then what is derived.
pub(super) const TRUE: Slot = 0;

pub(super) enum Gate {
    /// The head holds where both inputs do, and wherever it held before.
    Join {
        head: Slot,
        inputs: [Slot; 2],
    },
    Not {
        head: Slot,
        input: Slot,
    },
    Cycle(Box<Cycle>),
}

/// Joins that run until nothing changes.
pub(super) struct Cycle {
    pub(super) first: Slot,
    /// For each slot from the first on, the joins to run again when it grows.
    pub(super) links: Lists<Link>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Link {
    pub(super) head: Slot,
    /// The other input.
    pub(super) guard: Slot,
}

pub(super) struct Net {
    pub(super) gates: Vec<Gate>,
    /// In the order of their slots, which is that in which the gates first read them.
    pub(super) trials: Vec<Trial>,
    /// For each outcome, unless no gate reads its trial.
    outcomes: Vec<Option<Slot>>,
    pub(super) first_derived: Slot,
    pub(super) slots: usize,
    pub(super) goals: Vec<Slot>,
    /// Holds where all the evidence does.
    pub(super) evidence: Slot,
    /// The outcomes that are themselves pieces of evidence, and whether they held.
    pub(super) observed: HashMap<Outcome, bool>,
}

impl Net {
    pub(super) fn new(problem: Problem<'_>, meter: &mut Meter) -> Result<Self, Stop> {
        let Problem { ground, goals, evidence, .. } = problem;
        let first_derived = 1 + ground.outcome_count() as Slot;
        let mut builder = Builder {
            ground,
            gates: Vec::new(),
            next: first_derived,
            slots: vec![TRUE; ground.nodes().len()],
            negations: HashMap::new(),
        };
        let observed = evidence.iter().map(|seen| seen.node());
        let mut search = Components::new(observed.chain(goals.iter().copied()));
        while let Some(visit) = search.advance() {
            match visit {
                Visit::Node(node) => {
                    meter.advance(1 + ground.ways(node).len())?;
                    let conditions = ground.ways(node).flat_map(|way| way.conditions);
                    search.follow(conditions.map(|condition| condition.node()));
                }
                Visit::Component { members, is_cycle: true } => builder.add_cycle(&members),
                Visit::Component { members, .. } => builder.add_node(members[0]),
            }
        }
        let observed = evidence.iter().filter_map(|seen| {
            let slot = builder.slots[seen.node().index()];
            let is_outcome = (1..first_derived).contains(&slot);
            is_outcome.then(|| (Outcome::new(slot as usize - 1), !seen.is_negated()))
        });
        let observed = observed.collect();
        let inputs = evidence.iter().map(|&seen| builder.input(seen)).collect();
        let evidence = builder.conjoin(inputs);
        let mut net = Self {
            goals: goals.iter().map(|goal| builder.slots[goal.index()]).collect(),
            gates: builder.gates,
            trials: Vec::new(),
            outcomes: vec![None; ground.outcome_count()],
            first_derived,
            slots: builder.next as usize,
            evidence,
            observed,
        };
        net.place_outcomes(ground);
        Ok(net)
    }

    pub(super) fn slot(&self, outcome: Outcome) -> Option<Slot> {
        self.outcomes[outcome.index()]
    }

    /// Numbers the outcomes again, so that a pass over the gates reads their memory in order.
    fn place_outcomes(&mut self, ground: &Ground) {
        let mut next = TRUE;
        let mut place = |slot: &mut Slot| {
            if (1..self.first_derived).contains(slot) {
                let at = *slot as usize - 1;
                if self.outcomes[at].is_none() {
                    let trial = ground.trial(Outcome::new(at));
                    self.trials.push(trial);
                    for outcome in ground.outcomes(trial) {
                        next += 1;
                        self.outcomes[outcome.index()] = Some(next);
                    }
                }
                *slot = self.outcomes[at].expect("its trial has been placed");
            }
        };
        for gate in &mut self.gates {
            match gate {
                Gate::Join { inputs, .. } => inputs.iter_mut().for_each(&mut place),
                Gate::Not { input, .. } => place(input),
                Gate::Cycle(cycle) => cycle.links.items_mut().for_each(|it| place(&mut it.guard)),
            }
        }
        self.goals.iter_mut().chain([&mut self.evidence]).for_each(place);
    }
}

type Inputs = SmallVec<[Slot; 4]>;

/// Here the slot of an outcome is one more than its number.
struct Builder<'g> {
    ground: &'g Ground,
    gates: Vec<Gate>,
    next: Slot,
    /// For each node that has been added.
    slots: Vec<Slot>,
    negations: HashMap<Slot, Slot>,
}

impl Builder<'_> {
    fn fresh(&mut self) -> Slot {
        self.next += 1;
        self.next - 1
    }

    fn input(&mut self, condition: Condition) -> Slot {
        let input = self.slots[condition.node().index()];
        if !condition.is_negated() {
            return input;
        }
        *self.negations.entry(input).or_insert_with(|| {
            self.gates.push(Gate::Not { head: self.next, input });
            self.next += 1;
            self.next - 1
        })
    }

    fn inputs(&mut self, way: Way<'_>) -> Inputs {
        let conditions = way.conditions.iter().map(|&condition| self.input(condition));
        conditions.chain(way.outcome.map(|outcome| 1 + outcome.index() as Slot)).collect()
    }

    fn conjoin(&mut self, inputs: Inputs) -> Slot {
        let both = |a, b| {
            let head = self.fresh();
            self.gates.push(Gate::Join { head, inputs: [a, b] });
            head
        };
        inputs.into_iter().reduce(both).unwrap_or(TRUE)
    }

    fn join(&mut self, head: Slot, mut inputs: Inputs) {
        let inputs = [inputs.pop().unwrap_or(TRUE), self.conjoin(inputs)];
        self.gates.push(Gate::Join { head, inputs });
    }

    /// A node with one way shares the slot of that way. So a fact is just its outcome.
    fn add_node(&mut self, node: Node) {
        let mut all: SmallVec<[Inputs; 1]> = SmallVec::new();
        all.extend(self.ground.ways(node).map(|way| self.inputs(way)));
        self.slots[node.index()] = if all.len() == 1 {
            self.conjoin(all.remove(0))
        } else {
            let head = self.fresh();
            all.into_iter().for_each(|inputs| self.join(head, inputs));
            head
        };
    }

    fn add_cycle(&mut self, members: &[Node]) {
        let first = self.next;
        members.iter().for_each(|member| self.slots[member.index()] = self.fresh());
        let (inside, mut links) = (first..self.next, Vec::new());
        let mut link = |input: Slot, head, guard| {
            links.push(((input - first) as usize, Link { head, guard }));
        };
        for (head, &member) in inside.clone().zip(members) {
            for way in self.ground.ways(member) {
                let (mut peers, others): (Inputs, Inputs) =
                    self.inputs(way).into_iter().partition(|input| inside.contains(input));
                let Some(mut so_far) = peers.pop() else {
                    self.join(head, others);
                    continue;
                };
                let guard = self.conjoin(others);
                for (at, &peer) in peers.iter().enumerate() {
                    let is_last = at + 1 == peers.len() && guard == TRUE;
                    let both = if is_last { head } else { self.fresh() };
                    link(so_far, both, peer);
                    link(peer, both, so_far);
                    so_far = both;
                }
                if peers.is_empty() || guard != TRUE {
                    link(so_far, head, guard);
                }
            }
        }
        let links = Lists::grouped((self.next - first) as usize, links.iter().copied());
        self.gates.push(Gate::Cycle(Box::new(Cycle { first, links })));
    }
}
