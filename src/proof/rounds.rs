//! Trees that grow round by round: those of T_P↑K, and unrolled cycles that feed themselves.

use hashbrown::{HashMap, HashSet};

use super::builder::Builder;
use super::deciders::deciders;
use super::tree::{Cut, NodeId};
use crate::confidence::Bounds;
use crate::confidence::Confidence;
use crate::derivation::{AtomId, Cycle, Derivation};
use crate::limits::Stop;
use crate::tuning::allowance;

/// A gap grows on its way up through sums and cycles, so a cycle is unrolled this much more closely
/// than the root must be.
const MARGIN: f64 = 1e-3;

const MOST_NODES: usize = allowance::ROUNDS as usize;
/// How many rounds are kept of a cycle that cannot be unrolled far enough. More would add size and
/// no insight.
const ROUNDS_OF_SLOW_CYCLE: u32 = 100;

/// The latest tree of each atom that has one.
type Latest = HashMap<AtomId, NodeId>;

/// The atoms whose derivations use each atom.
type Users = HashMap<AtomId, Vec<AtomId>>;

impl Builder<'_, '_> {
    /// The tree of `atom` above the trees that `premise` gives, if that improves on `before`.
    fn grow(
        &mut self,
        atom: AtomId,
        round: u32,
        before: Option<NodeId>,
        premise: impl Fn(&Self, AtomId) -> Option<NodeId>,
    ) -> Result<Option<NodeId>, Stop> {
        let derivations = self.graph.derivations(atom)?;
        self.meter.advance(derivations.len())?;
        let nodes = |this: &Self, at: usize| -> Option<Vec<NodeId>> {
            derivations[at].atoms().map(|atom| premise(this, atom)).collect()
        };
        let value = |at: usize| {
            let values = nodes(self, at)?.into_iter().map(|node| self.value(node));
            Some(self.contribution(&derivations[at], values))
        };
        let values: Vec<_> =
            (0..derivations.len()).map(|at| value(at).unwrap_or(Confidence::FALSE)).collect();
        let mode = self.graph.or_mode(atom);
        let decided = deciders(&values, mode, Bounds::ALL);
        let chosen = || (0..values.len()).filter(|&at| !decided[at].is_empty());
        let sum = chosen().fold(Confidence::FALSE, |sum, at| sum.or(values[at], mode));
        if !sum.improves_on(before.map_or(Confidence::FALSE, |node| self.value(node))) {
            return Ok(None);
        }
        let rules: Vec<_> = chosen()
            .filter_map(|at| Some(self.instance(&derivations[at], &nodes(self, at)?)))
            .collect();
        Ok(Some(self.goal(atom, Some(round), &rules)))
    }

    /// Gives every member of a cycle its tree. All that the cycle rests on must be built.
    pub(super) fn unroll(&mut self, cycle: &Cycle) -> Result<(), Stop> {
        let mut size = 0;
        for &member in &cycle.members {
            size += self.graph.derivations(member)?.len();
        }
        let nodes = size as u64 * allowance::UNROLLING_PER_DERIVATION;
        let ceiling =
            self.tree.len() + nodes.clamp(allowance::LEAST_UNROLLING, allowance::ROUNDS) as usize;
        let (mut latest, mut early) = (Latest::new(), None);
        let mut gap = 1.0;
        // A round that changes anything adds a node, so the ceiling is reached.
        for round in 1.. {
            let mut changed = false;
            for &member in &cycle.members {
                let premise = |this: &Self, atom: AtomId| match this.graph.share_cycle(member, atom)
                {
                    true => latest.get(&atom).copied(),
                    false => Some(this.needed[&(atom, Bounds::ALL)]),
                };
                if let Some(node) =
                    self.grow(member, round, latest.get(&member).copied(), premise)?
                {
                    latest.insert(member, node);
                    changed = true;
                }
            }
            gap = self.largest_gap(cycle, &latest);
            let all_derived = latest.len() == cycle.members.len();
            if !changed || all_derived && gap <= self.tolerance * MARGIN {
                early = None;
                break;
            } else if self.tree.len() > ceiling
                && (all_derived || self.tree.len() > ceiling + MOST_NODES)
            {
                break;
            } else if round >= ROUNDS_OF_SLOW_CYCLE && all_derived && early.is_none() {
                early = Some((latest.clone(), self.tree.len()));
            }
        }
        if let Some((nodes, len)) = early.filter(|_| gap > self.tolerance) {
            latest = nodes;
            self.tree.truncate(len);
        }
        for &member in &cycle.members {
            let node =
                latest.get(&member).copied().unwrap_or_else(|| self.goal(member, Some(0), &[]));
            self.needed.insert((member, Bounds::ALL), node);
        }
        Ok(())
    }

    fn largest_gap(&self, cycle: &Cycle, latest: &Latest) -> f64 {
        let gap = |&atom: &AtomId| {
            let reached = latest.get(&atom).map_or(Confidence::FALSE, |&node| self.value(node));
            self.graph.enclosure(atom).lower.excess_over(reached)
        };
        cycle.members.iter().map(gap).fold(0.0, f64::max)
    }

    /// The tree of each root in T_P↑`rounds`. An atom that is negated or measured has its final
    /// confidence throughout.
    pub(super) fn trees_of_round(
        &mut self,
        roots: &[AtomId],
        rounds: u32,
    ) -> Result<Vec<NodeId>, Stop> {
        let (mut due, users) = self.within_reach(roots, rounds)?;
        let mut latest = Latest::new();
        for round in 1..=rounds {
            let mut grown = Vec::new();
            for atom in due {
                let premise = |_: &Self, atom: AtomId| latest.get(&atom).copied();
                grown.extend(
                    self.grow(atom, round, latest.get(&atom).copied(), premise)?
                        .map(|node| (atom, node)),
                );
            }
            due = grown.iter().filter_map(|(atom, _)| users.get(atom)).flatten().copied().collect();
            due.sort_unstable();
            due.dedup();
            latest.extend(grown);
            if due.is_empty() {
                break;
            } else if self.tree.len() > MOST_NODES && round < rounds {
                self.tree.cut = Some(Cut::Round(round));
                break;
            }
        }
        let tree = |&atom: &AtomId| {
            latest.get(&atom).copied().unwrap_or_else(|| self.goal(atom, Some(rounds), &[]))
        };
        Ok(roots.iter().map(tree).collect())
    }

    /// The atoms fewer than `rounds` steps beneath a root, and their users.
    fn within_reach(
        &mut self,
        roots: &[AtomId],
        rounds: u32,
    ) -> Result<(Vec<AtomId>, Users), Stop> {
        let mut users = Users::new();
        let mut seen: HashSet<AtomId> = roots.iter().copied().collect();
        let (mut atoms, mut level) = (Vec::new(), roots.to_vec());
        for _ in 0..rounds {
            if level.is_empty() {
                break;
            }
            for atom in std::mem::take(&mut level) {
                self.build_conditions(atom)?;
                for premise in self.graph.derivations(atom)?.iter().flat_map(Derivation::atoms) {
                    users.entry(premise).or_default().push(atom);
                    level.extend(seen.insert(premise).then_some(premise));
                }
                atoms.push(atom);
            }
        }
        Ok((atoms, users))
    }
}
