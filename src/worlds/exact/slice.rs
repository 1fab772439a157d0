//! The part of a ground program that some goals and the evidence depend on, without its constants.

use std::cmp::Reverse;
use std::ops::Range;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::rewrite::rewrite;
use crate::limits::{Meter, Stop};
use crate::search::{Components, Visit};
use crate::worlds::ground::{Condition, Ground, Node, Outcome, Trial, Way, Weights};

/// Each round of simplification can make work for another, but later rounds find little.
const MOST_ROUNDS: usize = 4;

/// The trials of a problem, and what may be assumed of their chances.
#[derive(Clone, Copy)]
pub(super) struct Trials<'a> {
    pub(super) ground: &'a Ground,
    /// The only chances that will be asked about. With `None`, any may be.
    pub(super) weights: Option<&'a [Weights]>,
}

impl Trials<'_> {
    /// The place of an outcome in its trial, counting from 1.
    pub(super) fn value(self, outcome: Outcome) -> u32 {
        let first = self.ground.outcomes(self.ground.trial(outcome)).next().unwrap_or(outcome);
        (outcome.index() - first.index()) as u32 + 1
    }

    /// The values of the outcomes that can hold, after 0 if the trial can fail.
    pub(super) fn values(self, trial: Trial) -> impl Iterator<Item = u32> {
        let outcomes = self.ground.outcomes(trial).zip(1..);
        let possible = outcomes.filter(move |&(outcome, _)| self.can_hold(outcome));
        self.can_fail(trial).then_some(0).into_iter().chain(possible.map(|(_, value)| value))
    }

    fn can_hold(self, outcome: Outcome) -> bool {
        self.weights.is_none_or(|all| all.iter().any(|each| each.holds[outcome.index()] > 0.0))
    }

    fn can_fail(self, trial: Trial) -> bool {
        self.weights.is_none_or(|all| all.iter().any(|each| each.fails[trial.index()] > 0.0))
    }

    fn is_certain(self, outcome: Outcome) -> bool {
        let trial = self.ground.trial(outcome);
        !self.can_fail(trial)
            && self.ground.outcomes(trial).all(|other| other == outcome || !self.can_hold(other))
    }
}

/// A program in which the goals and the evidence have the same truth, in every world, as in the
/// program that it was taken from. Other nodes may not.
pub(super) struct Slice<'a> {
    pub(super) trials: Trials<'a>,
    /// Its outcomes are those of `trials`. A node comes after its conditions, except in a cycle,
    /// and is never its own condition. The conditions of a way are sorted and distinct.
    pub(super) rules: Ground,
    pub(super) goals: Vec<Node>,
    pub(super) evidence: Vec<Condition>,
    /// How many nodes, ways and conditions there are.
    pub(super) size: usize,
    /// For each node, the first node of its strongly connected component. The rest follow that one.
    components: Vec<Node>,
    /// Whether anything was dropped, so that nodes may be left that nothing depends on.
    is_loose: bool,
}

impl<'a> Slice<'a> {
    pub(super) fn new(
        trials: Trials<'a>,
        rules: &Ground,
        goals: &[Node],
        evidence: &[Condition],
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let mut slice = Self::restrict(trials, rules, goals, evidence, meter)?;
        for _ in 0..MOST_ROUNDS {
            let rewritten = rewrite(&slice, meter)?;
            let Some(rules) = rewritten.as_ref().or(slice.is_loose.then_some(&slice.rules)) else {
                break;
            };
            slice = Self::restrict(trials, rules, &slice.goals, &slice.evidence, meter)?;
        }
        Ok(slice)
    }

    /// Takes time in proportion to the slice, however large `rules` is.
    fn restrict(
        trials: Trials<'a>,
        rules: &Ground,
        goals: &[Node],
        evidence: &[Condition],
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let mut slice = Self {
            trials,
            rules: Ground::default(),
            goals: Vec::new(),
            evidence: Vec::new(),
            size: 0,
            components: Vec::new(),
            is_loose: false,
        };
        let (mut names, mut truths) = (HashMap::new(), Vec::new());
        let possible =
            |node| rules.ways(node).filter(|way| way.outcome.is_none_or(|it| trials.can_hold(it)));
        let mut size_before = 0;
        let mut search = Components::new(roots(goals, evidence));
        while let Some(visit) = search.advance() {
            match visit {
                Visit::Node(node) => {
                    let size =
                        possible(node).map(|way| 1 + way.conditions.len()).sum::<usize>() + 1;
                    meter.advance(3 + size)?;
                    size_before += size;
                    search.follow(possible(node).flat_map(|way| way.conditions).map(|c| c.node()));
                }
                Visit::Component { members, .. } => {
                    let first = slice.components.len();
                    slice.components.resize(first + members.len(), Node::new(first));
                    names.extend(members.iter().copied().zip((first..).map(Node::new)));
                    for member in members {
                        let before = slice.size;
                        let truth = slice.add_node(possible(member), &names, &truths);
                        truths.push(truth);
                        meter.advance(slice.size - before)?;
                    }
                }
            }
        }
        slice.is_loose = slice.size < size_before;
        slice.goals = goals.iter().map(|goal| names[goal]).collect();
        slice.evidence = evidence.iter().map(|&condition| renamed(condition, &names)).collect();
        Ok(slice)
    }

    /// Copies a node, given the truth of those before it that are constant, and returns its own.
    fn add_node<'w>(
        &mut self,
        ways: impl Iterator<Item = Way<'w>>,
        names: &HashMap<Node, Node>,
        truths: &[Option<bool>],
    ) -> Option<bool> {
        let node = Node::new(truths.len());
        let holds = |condition: Condition| {
            let truth = truths.get(condition.node().index()).copied().flatten();
            truth.map(|truth| truth != condition.is_negated())
        };
        let mut kept = SmallVec::<[_; 4]>::new();
        let mut truth = None;
        for way in ways {
            let mut conditions: SmallVec<[_; 4]> =
                way.conditions.iter().map(|&condition| renamed(condition, names)).collect();
            conditions.sort_unstable();
            conditions.dedup();
            if conditions.iter().any(|&it| it.node() == node || holds(it) == Some(false))
                || conditions.windows(2).any(|pair| pair[0].node() == pair[1].node())
            {
                continue;
            }
            conditions.retain(|condition| holds(*condition).is_none());
            let outcome = way.outcome.filter(|&outcome| !self.trials.is_certain(outcome));
            if outcome.is_none() && conditions.is_empty() {
                kept.clear();
                truth = Some(true);
            }
            kept.push((outcome, conditions));
            if truth.is_some() {
                break;
            }
        }
        truth = truth.or(kept.is_empty().then_some(false));
        self.size += 1;
        for (outcome, conditions) in kept {
            self.size += 1 + conditions.len();
            self.rules.add_way(outcome, conditions);
        }
        self.rules.finish_node();
        truth
    }

    pub(super) fn roots(&self) -> impl Iterator<Item = Node> {
        roots(&self.goals, &self.evidence)
    }

    pub(super) fn in_one_cycle(&self, a: Node, b: Node) -> bool {
        self.components[a.index()] == self.components[b.index()]
    }

    pub(super) fn is_cyclic(&self, node: Node) -> bool {
        self.components[node.index()] != node
            || self.components.get(node.index() + 1) == Some(&node)
    }

    /// The strongly connected components, from the bottom up.
    pub(super) fn components(&self) -> impl Iterator<Item = Range<usize>> {
        self.components
            .chunk_by(|a, b| a == b)
            .map(|run| run[0].index()..run[0].index() + run.len())
    }

    /// Splits the positions of the goals into groups. In each, one goal depends on all the others,
    /// so a smaller group would have no smaller slice.
    pub(super) fn goal_groups(&self, meter: &mut Meter) -> Result<Vec<Vec<usize>>, Stop> {
        let mut positions: Vec<usize> = (0..self.goals.len()).collect();
        positions.sort_by_key(|&at| Reverse(self.goals[at]));
        let mut group_of = vec![None; self.components.len()];
        let (mut groups, mut pending) = (Vec::<Vec<usize>>::new(), Vec::new());
        for at in positions {
            let goal = self.goals[at];
            let group = group_of[goal.index()].unwrap_or(groups.len());
            if group == groups.len() {
                groups.push(Vec::new());
                pending.push(goal);
            }
            groups[group].push(at);
            while let Some(node) = pending.pop() {
                meter.tick()?;
                if group_of[node.index()].is_none() {
                    group_of[node.index()] = Some(group);
                    let conditions = self.rules.ways(node).flat_map(|way| way.conditions);
                    pending.extend(conditions.map(|condition| condition.node()));
                }
            }
        }
        Ok(groups)
    }
}

fn roots(goals: &[Node], evidence: &[Condition]) -> impl Iterator<Item = Node> {
    evidence.iter().map(|condition| condition.node()).chain(goals.iter().copied())
}

fn renamed(condition: Condition, names: &HashMap<Node, Node>) -> Condition {
    Condition::new(names[&condition.node()], condition.is_negated())
}
