//! The default tree: only the derivations that the confidence needs.
//!
//! A node stands for an atom and the bounds in which it must be exact. A derivation that is chosen
//! for some bounds asks only those of its premises. So every path follows the witnesses of at least
//! one bound, which never return to an atom: the tree is simple, even where the best derivation of
//! `a` for belief uses `b`, and that of `b` for doubt uses `a`.

use super::builder::Builder;
use super::deciders::deciders;
use super::tree::NodeId;
use crate::confidence::{Bounds, Confidence};
use crate::derivation::{AtomId, Derivation};
use crate::limits::Stop;
use crate::program::Atom;

#[derive(Clone)]
pub(super) enum Task {
    Goal(AtomId, Bounds),
    Negation(Atom),
}

impl Builder<'_, '_> {
    pub(super) fn needed_trees(&mut self, atoms: &[AtomId]) -> Result<Vec<NodeId>, Stop> {
        self.graph.prepare_contenders(atoms)?;
        atoms.iter().map(|&atom| self.needed_tree(atom, Bounds::ALL)).collect()
    }

    pub(super) fn needed_tree(&mut self, atom: AtomId, bounds: Bounds) -> Result<NodeId, Stop> {
        self.run(vec![Task::Goal(atom, bounds)])?;
        Ok(self.needed[&(atom, bounds)])
    }

    /// Builds all that the derivations of an atom negate or measure, on the default trees.
    pub(super) fn build_conditions(&mut self, atom: AtomId) -> Result<(), Stop> {
        let derivations = self.graph.derivations(atom)?;
        self.build_conditions_of(&derivations)
    }

    pub(super) fn build_conditions_of(&mut self, derivations: &[Derivation]) -> Result<(), Stop> {
        self.run(derivations.iter().flat_map(|derivation| self.conditions(derivation)).collect())
    }

    fn conditions(&self, derivation: &Derivation) -> impl Iterator<Item = Task> {
        let measured = self.graph.measured(derivation).into_iter();
        let negations = derivation.negations().cloned().map(Task::Negation);
        negations.chain(measured.map(|atom| Task::Goal(atom, Bounds::ALL)))
    }

    /// A task is tried twice at most: once to learn what it waits for, and once when that is built.
    fn run(&mut self, mut stack: Vec<Task>) -> Result<(), Stop> {
        while let Some(task) = stack.pop() {
            self.meter.advance(8)?;
            let missing = match task.clone() {
                _ if self.is_built(&task) => continue,
                Task::Goal(atom, bounds) => self.try_goal(atom, bounds)?,
                Task::Negation(atom) => self.try_negation(atom),
            };
            if !missing.is_empty() {
                stack.push(task);
                stack.extend(missing.into_iter().rev());
            }
        }
        Ok(())
    }

    fn is_built(&self, task: &Task) -> bool {
        match task {
            &Task::Goal(atom, bounds) => self.needed.contains_key(&(atom, bounds)),
            Task::Negation(atom) => self.negations.contains_key(atom),
        }
    }

    /// What a derivation needs and is not built yet, apart from the premises that fail `include`.
    fn missing(
        &self,
        derivation: &Derivation,
        bounds: Bounds,
        include: impl Fn(AtomId) -> bool,
    ) -> Vec<Task> {
        let tasks =
            derivation.atoms().filter(|&atom| include(atom)).map(|atom| Task::Goal(atom, bounds));
        let tasks = tasks.chain(self.conditions(derivation));
        tasks.filter(|task| !self.is_built(task)).collect()
    }

    /// A negation is a lower bound only if its atom is no less true than shown, so that is exact
    /// in all four bounds.
    fn try_negation(&mut self, atom: Atom) -> Vec<Task> {
        let matching: Vec<AtomId> = self.graph.matching(&atom).collect();
        let built = matching.iter().map(|&id| self.needed.get(&(id, Bounds::ALL)).copied());
        let Some(goals) = built.collect::<Option<Vec<_>>>() else {
            return matching.into_iter().map(|id| Task::Goal(id, Bounds::ALL)).collect();
        };
        self.negate(atom, &goals, true);
        Vec::new()
    }

    /// Builds the goal, or returns what must be built first.
    fn try_goal(&mut self, atom: AtomId, bounds: Bounds) -> Result<Vec<Task>, Stop> {
        if let Some(cycle) = self.graph.limit_cycle(atom)? {
            if !self.is_built(&Task::Goal(atom, Bounds::ALL)) {
                let mut missing = Vec::new();
                for &member in &cycle.members {
                    for derivation in self.graph.derivations(member)?.iter() {
                        let is_outside = |premise: AtomId| !self.graph.share_cycle(atom, premise);
                        missing.extend(self.missing(derivation, Bounds::ALL, is_outside));
                    }
                }
                if !missing.is_empty() {
                    return Ok(missing);
                }
                self.unroll(&cycle)?;
            }
            self.needed.insert((atom, bounds), self.needed[&(atom, Bounds::ALL)]);
            return Ok(Vec::new());
        }

        let contenders = self.graph.contenders(atom)?;
        let decided = self.choose(atom, &contenders, bounds)?;
        let chosen = || {
            contenders.iter().zip(decided.iter().copied()).filter(|(_, bounds)| !bounds.is_empty())
        };
        let missing: Vec<_> = chosen()
            .flat_map(|(derivation, bounds)| self.missing(derivation, bounds, |_| true))
            .collect();
        if missing.is_empty() {
            let mut rules = Vec::new();
            for (derivation, bounds) in chosen() {
                let premises: Vec<_> =
                    derivation.atoms().map(|premise| self.needed[&(premise, bounds)]).collect();
                rules.push(self.instance(derivation, &premises));
            }
            // A derivation that was built for one bound can turn out to reach another's too.
            if rules.len() > 1 {
                rules = self.deciding(&rules, self.graph.or_mode(atom), bounds);
            }
            let goal = self.goal(atom, None, &rules);
            if self.graph.is_partial(atom) {
                self.tree.mark_if_partial(goal, Confidence::TRUE);
            } else if bounds != Bounds::ALL && !self.program().component_of(atom.predicate).inexact
            {
                self.tree.mark_if_partial(goal, self.graph.enclosure(atom).lower);
            }
            self.needed.insert((atom, bounds), goal);
        }
        Ok(missing)
    }

    /// For each contender, the bounds that it is to supply.
    fn choose(
        &mut self,
        atom: AtomId,
        contenders: &[Derivation],
        bounds: Bounds,
    ) -> Result<Vec<Bounds>, Stop> {
        let component = self.program().component_of(atom.predicate);
        let values: Vec<_> = contenders.iter().map(|derivation| derivation.confidence).collect();
        let mut decided = deciders(&values, self.graph.or_mode(atom), bounds);
        // A lone contender is the witness, whatever is chosen beneath it.
        if !component.recursive
            || contenders.len() == 1
            || component.feeds_itself && self.graph.cycle(atom)?.is_none()
        {
            return Ok(decided);
        }
        let wanted =
            decided.iter_mut().fold(Bounds::NONE, |all, bounds| all | std::mem::take(bounds));
        for bound in wanted.iter() {
            let witnesses = &mut self.witnesses[bound as usize];
            if let Some(at) = witnesses.find(self.graph, atom, &mut self.meter)? {
                decided[at] = decided[at] | Bounds::only(bound);
            }
        }
        Ok(decided)
    }
}
