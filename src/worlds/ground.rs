//! A ground program over independent trials: all that the two methods know of a question.

use std::ops::Range;

use crate::program::index_type;

index_type! {
    /// A ground atom, or the disjunction of the atoms that a negation with `_` matches.
    Node
}
index_type! {
    /// A fact, a row or a rule instance whose outcome is left to chance.
    Trial
}
index_type! {
    /// One way for a trial to hold. A choice has one for each head, and any other trial just one.
    Outcome
}

/// A node that must be true, or false.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Condition(u32);

impl Condition {
    pub(crate) fn new(node: Node, negated: bool) -> Self {
        Self((node.index() as u32) << 1 | u32::from(negated))
    }

    pub(crate) fn node(self) -> Node {
        Node::new(self.0 as usize >> 1)
    }

    pub(crate) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }
}

/// One way to derive a node: it applies in the worlds where its outcome and its conditions hold.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Way<'g> {
    /// `None` if the clause is certain.
    pub(crate) outcome: Option<Outcome>,
    pub(crate) conditions: &'g [Condition],
}

/// A node is true in a world if it is in that world's least model. Cycles never pass through a
/// negation. Nodes come in no particular order, and one with no way is false.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ground {
    /// For each node, where its ways end.
    node_ends: Vec<u32>,
    /// For each way, its outcome and where its conditions end.
    ways: Vec<(Option<Outcome>, u32)>,
    conditions: Vec<Condition>,
    /// For each trial, where its outcomes end.
    trial_ends: Vec<u32>,
    trial_of: Vec<Trial>,
}

impl Ground {
    /// Adds a trial with this many outcomes, which are numbered on from the one returned.
    pub(crate) fn add_trial(&mut self, outcomes: usize) -> Outcome {
        let first = self.trial_of.len();
        self.trial_of.resize(first + outcomes, Trial::new(self.trial_ends.len()));
        self.trial_ends.push(self.trial_of.len() as u32);
        Outcome::new(first)
    }

    /// Adds a way to the node that the next [`finish_node`](Self::finish_node) returns. Its
    /// conditions can name nodes that come later.
    pub(crate) fn add_way(
        &mut self,
        outcome: Option<Outcome>,
        conditions: impl IntoIterator<Item = Condition>,
    ) {
        self.conditions.extend(conditions);
        self.ways.push((outcome, self.conditions.len() as u32));
    }

    pub(crate) fn finish_node(&mut self) -> Node {
        self.node_ends.push(self.ways.len() as u32);
        Node::new(self.node_ends.len() - 1)
    }

    pub(crate) fn nodes(&self) -> impl ExactSizeIterator<Item = Node> + Clone + use<> {
        (0..self.node_ends.len()).map(Node::new)
    }

    pub(crate) fn trials(&self) -> impl ExactSizeIterator<Item = Trial> + Clone + use<> {
        (0..self.trial_ends.len()).map(Trial::new)
    }

    pub(crate) fn outcome_count(&self) -> usize {
        self.trial_of.len()
    }

    pub(crate) fn ways(&self, node: Node) -> impl ExactSizeIterator<Item = Way<'_>> + Clone {
        span(&self.node_ends, node.index()).map(|at| {
            let start = at.checked_sub(1).map_or(0, |before| self.ways[before].1);
            let (outcome, end) = self.ways[at];
            Way { outcome, conditions: &self.conditions[start as usize..end as usize] }
        })
    }

    /// At most one of them holds in a world.
    pub(crate) fn outcomes(
        &self,
        trial: Trial,
    ) -> impl ExactSizeIterator<Item = Outcome> + Clone + use<> {
        span(&self.trial_ends, trial.index()).map(Outcome::new)
    }

    pub(crate) fn trial(&self, outcome: Outcome) -> Trial {
        self.trial_of[outcome.index()]
    }
}

fn span(ends: &[u32], at: usize) -> Range<usize> {
    at.checked_sub(1).map_or(0, |before| ends[before] as usize)..ends[at] as usize
}

/// The chances of all trials. For each trial they add up to 1, and any of them can be 0 or 1.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Weights {
    /// For each outcome.
    pub(crate) holds: Vec<f64>,
    /// For each trial, that none of its outcomes holds. It is stated, not left to a subtraction, so
    /// that a tiny doubt keeps its digits.
    pub(crate) fails: Vec<f64>,
}

/// The probability that a node is true, and that it is false. Each keeps its digits if it is tiny.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Chance {
    pub(crate) holds: f64,
    pub(crate) fails: f64,
}

/// What a method is asked.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Problem<'a> {
    pub(crate) ground: &'a Ground,
    /// From one to four sets of chances for the same trials: one for each bound that differs. A
    /// choice, and a trial beneath the evidence, has the same chances in all.
    pub(crate) weights: &'a [Weights],
    pub(crate) goals: &'a [Node],
    /// Every answer is conditional on all of these.
    pub(crate) evidence: &'a [Condition],
}
