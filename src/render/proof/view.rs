//! Decides which goals of a proof are shown with their derivations, and which are folded.

use std::collections::VecDeque;

use hashbrown::HashSet;

use crate::proof::{Bounds, NodeId, Shape};
use crate::render::Folding;
use crate::results::Proof;

/// How much a format shows well, in nodes.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub(super) per_root: usize,
    pub(super) in_all: usize,
    /// The most derivations of one goal.
    pub(super) width: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    /// Not reached, or no goal.
    Unseen,
    Open,
    Folded,
    /// The reader has asked not to see the derivations of its predicate.
    Closed,
    /// An earlier round of an atom that is open elsewhere. It would show the same derivations
    /// again.
    EarlierRound,
}

pub(super) struct View<'a> {
    proof: &'a Proof,
    states: Vec<State>,
    width: usize,
}

impl<'a> View<'a> {
    /// Opens goals breadth first, so that what is folded is what lies deepest.
    pub(super) fn new(proof: &'a Proof, folding: Folding, room: Room) -> Self {
        let tree = &proof.tree;
        let is_small = tree.len() <= room.per_root;
        let width =
            if folding == Folding::Automatic && !is_small { room.width } else { usize::MAX };
        let mut view = Self { proof, states: vec![State::Unseen; tree.len()], width };
        let roots: Vec<NodeId> = tree.roots.iter().map(|root| root.node).collect();
        match folding {
            Folding::Depth(depth) => _ = view.open(&roots, depth, usize::MAX, false),
            Folding::Unfolded => _ = view.open(&roots, usize::MAX, usize::MAX, false),
            Folding::Automatic => {
                let (mut left, skip_rounds) =
                    (room.in_all, !matches!(proof.shape, Shape::Rounds(_)));
                for root in roots {
                    left = left.saturating_sub(view.open(
                        &[root],
                        usize::MAX,
                        left.min(room.per_root),
                        skip_rounds,
                    ));
                }
            }
        }
        view
    }

    /// Returns how many nodes came into view.
    fn open(&mut self, roots: &[NodeId], depth: usize, room: usize, skip_rounds: bool) -> usize {
        let (proof, tree) = (self.proof, &self.proof.tree);
        let mut queue: VecDeque<_> = roots.iter().map(|&root| (root, 1)).collect();
        let (mut used, mut unrolled) = (0, HashSet::new());
        while let Some((goal, level)) = queue.pop_front() {
            let Some((atom, round, pruned)) = proof.as_goal(goal) else { continue };
            let is_leaf = proof.sole_fact(goal).is_some()
                || tree.children(goal).next().is_none() && pruned.is_empty();
            if self.states[goal.index()] == State::Open {
                continue;
            }
            self.states[goal.index()] = if is_leaf {
                State::Open
            } else if level > 1 && proof.is_closed(goal) {
                State::Closed
            } else if skip_rounds && round.is_some() && unrolled.contains(atom) {
                State::EarlierRound
            } else if level > depth || used >= room {
                State::Folded
            } else {
                unrolled.insert(atom);
                for literal in
                    self.derivations(goal).0.into_iter().flat_map(|(rule, _)| tree.children(rule))
                {
                    let is_goal = proof.as_goal(literal).is_some();
                    let goals = if is_goal { vec![literal] } else { self.beneath(literal).0 };
                    used += goals.len().max(1);
                    queue.extend(goals.into_iter().map(|goal| (goal, level + 1)));
                }
                used += tree.children(goal).take(self.width).count();
                State::Open
            };
        }
        used
    }

    pub(super) fn state(&self, goal: NodeId) -> State {
        self.states[goal.index()]
    }

    /// The goals to show beneath a negation or a condition, and how many more there are.
    pub(super) fn beneath(&self, literal: NodeId) -> (Vec<NodeId>, usize) {
        let mut goals = self.proof.tree.children(literal);
        (goals.by_ref().take(self.width).collect(), goals.count())
    }

    pub(super) fn width(&self) -> usize {
        self.width
    }

    /// The derivations to show, each with the bounds that it decides, and how many more there are.
    /// Of too many, the strongest deciding ones are shown.
    pub(super) fn derivations(&self, goal: NodeId) -> (Vec<(NodeId, Bounds)>, usize) {
        let mut all = self.proof.tree.deciders(self.proof.program(), goal);
        let hidden = all.len().saturating_sub(self.width);
        if hidden > 0 {
            let strength = |rule: NodeId| self.proof.value(rule).belief()[0];
            all.sort_by(|a, b| {
                a.1.is_empty().cmp(&b.1.is_empty()).then(strength(b.0).total_cmp(&strength(a.0)))
            });
            all.truncate(self.width);
        }
        (all, hidden)
    }
}
