//! Which guarantee holds for each predicate of a program, and why.

use hashbrown::HashSet;

use super::{PredicateRef, Setting, Shortfall};
use crate::confidence::Mode;
use crate::diagnostic::Diagnostic;
use crate::limits::Stop;
use crate::program::{Atom, Component, Dependency, PredicateId, Program};

/// What a predicate's answers are sure to be, from the strongest promise to the weakest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Guarantee {
    /// Exact and polynomial, on any data.
    Exact,
    /// Exact unless the data has a cycle, and then a limit.
    ExactIfAcyclic,
    /// The rules themselves lead from an atom back to it, so any answer that uses them is a limit.
    Limit,
    /// Arithmetic feeds a recursion, so whether evaluation ends depends on its rules and its goal.
    MayNotEnd,
}

/// The guarantee of one component.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Assessment {
    pub(crate) guarantee: Guarantee,
    /// The component whose or-modes or arithmetic are to blame: its own, or one beneath.
    pub(crate) cause: Option<usize>,
}

/// The guarantee that holds for each predicate of a program.
#[derive(Clone, Debug)]
pub struct Analysis {
    pub(crate) setting: Setting,
    /// One for each of the program's components.
    assessments: Vec<Assessment>,
    stop: Option<Stop>,
}

impl Analysis {
    pub(crate) fn new(setting: Setting, stop: Option<Stop>) -> Self {
        let (program, mut assessments) = (&setting.program, Vec::<Assessment>::new());
        for (at, component) in program.components().iter().enumerate() {
            let own = match component.feeds_itself {
                _ if component.runaway.is_some() => Some(Guarantee::MayNotEnd),
                true if has_certain_cycle(program, component) => Some(Guarantee::Limit),
                feeds_itself => feeds_itself.then_some(Guarantee::ExactIfAcyclic),
            };
            let own = own.map(|guarantee| Assessment { guarantee, cause: Some(at) });
            let calls = component.predicates.iter().flat_map(|&id| program.dependencies(id));
            let below = calls.filter_map(|call| {
                assessments.get(program.predicate(call.callee).component.index())
            });
            let weakest = below.copied().chain(own).max_by_key(|found| found.guarantee);
            let exact = Assessment { guarantee: Guarantee::Exact, cause: None };
            assessments.push(weakest.unwrap_or(exact));
        }
        Self { setting, assessments, stop }
    }

    /// Each predicate with its guarantee, after the predicates that it calls.
    pub fn guarantees(&self) -> impl Iterator<Item = (PredicateRef<'_>, Guarantee)> {
        let program = &self.setting.program;
        let ids = program.components().iter().flat_map(|component| &component.predicates);
        let named = ids.filter(|&&id| program.predicate(id).unnamed.is_none());
        named.map(move |&id| (PredicateRef { program, id }, self.assessment(id).guarantee))
    }

    /// The limit that kept the predicates with `or=me` from being evaluated, if one did. Warnings
    /// can then be missing.
    pub fn shortfall(&self) -> Option<Shortfall> {
        self.stop.clone().map(Shortfall::Stopped)
    }

    /// What was noticed in evaluating the predicates with `or=me`.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.setting.warnings
    }

    pub(crate) fn assessment(&self, predicate: PredicateId) -> Assessment {
        self.assessments[self.setting.program.predicate(predicate).component.index()]
    }

    /// The predicates of a component that would have to be `or=pc` for it to be exact.
    pub(crate) fn accumulating(&self, component: usize) -> impl Iterator<Item = PredicateId> {
        let program = &self.setting.program;
        let members = program.components()[component].predicates.iter().copied();
        members.filter(|&id| {
            let predicate = program.predicate(id);
            predicate.or_mode != Mode::PositiveCorrelation && predicate.unnamed.is_none()
        })
    }
}

/// Whether some rules lead round the component while they only rearrange the arguments of the head,
/// as `p :- p.` and `friend(X, Y) :- friend(Y, X).` do. Going round often enough restores the atom.
fn has_certain_cycle(program: &Program, component: &Component) -> bool {
    let rearranges = |Dependency { rule, callee, .. }: &Dependency<'_>| {
        let terms = |atom: &Atom| atom.terms.iter().copied().collect::<HashSet<_>>();
        let mut atoms = rule.body.iter().filter_map(|literal| literal.atom());
        atoms.any(|atom| atom.predicate == *callee && terms(atom) == terms(&rule.head))
    };
    let members = &component.predicates;
    let edges = members.iter().enumerate().flat_map(|(from, &id)| {
        let callees = program.dependencies(id).filter(rearranges);
        callees.filter_map(move |call| {
            Some((from as u32, members.binary_search(&call.callee).ok()? as u32))
        })
    });
    petgraph::algo::toposort(&petgraph::graph::DiGraph::<(), ()>::from_edges(edges), None).is_err()
}
