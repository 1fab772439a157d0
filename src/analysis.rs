//! What can be said about a program without running it: which guarantee holds where, and why.

use hashbrown::HashSet;

use crate::confidence::Mode;
use crate::program::{Component, Dependency, PredicateId, Program};

/// What a predicate's answers are sure to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Guarantee {
    /// Exact and polynomial, on any data.
    Exact,
    /// Exact unless the data has a cycle, and then a limit.
    ExactIfAcyclic,
    /// The rules themselves lead from an atom back to it, so any answer that uses them is a limit.
    Limit,
}

#[derive(Clone, Debug)]
pub(crate) struct Verdict {
    pub(crate) guarantee: Guarantee,
    /// The component whose or-modes are to blame: its own, or one beneath.
    pub(crate) cause: Option<usize>,
}

#[derive(Debug)]
pub(crate) struct Analysis<'p> {
    pub(crate) program: &'p Program,
    /// One for each of the program's components.
    pub(crate) verdicts: Vec<Verdict>,
}

impl<'p> Analysis<'p> {
    pub(crate) fn of(program: &'p Program) -> Self {
        let mut verdicts: Vec<Verdict> = Vec::new();
        for (at, component) in program.components().iter().enumerate() {
            let own = component.feeds_itself.then(|| Verdict {
                guarantee: if has_certain_cycle(program, component) {
                    Guarantee::Limit
                } else {
                    Guarantee::ExactIfAcyclic
                },
                cause: Some(at),
            });
            let calls = component.predicates.iter().flat_map(|&id| program.dependencies(id));
            let below = calls
                .filter_map(|call| verdicts.get(program.predicate(call.callee).component.index()));
            let weakest = below.cloned().chain(own).max_by_key(|verdict| verdict.guarantee as u8);
            verdicts.push(weakest.unwrap_or(Verdict { guarantee: Guarantee::Exact, cause: None }));
        }
        Self { program, verdicts }
    }

    pub(crate) fn verdict(&self, predicate: PredicateId) -> &Verdict {
        &self.verdicts[self.program.predicate(predicate).component.index()]
    }

    /// The predicates of a component that would have to be `or=pc` for it to be exact.
    pub(crate) fn accumulating(&self, component: usize) -> impl Iterator<Item = PredicateId> {
        let members = self.program.components()[component].predicates.iter().copied();
        members.filter(|&id| self.program.predicate(id).or_mode != Mode::PositiveCorrelation)
    }
}

/// Whether some rules lead round the component while they only rearrange the arguments of the head,
/// as `p :- p.` and `friend(X, Y) :- friend(Y, X).` do. Going round often enough restores the atom.
fn has_certain_cycle(program: &Program, component: &Component) -> bool {
    let rearranges = |Dependency { rule, callee, .. }: &Dependency<'_>| {
        let terms =
            |atom: &crate::program::Atom| atom.terms.iter().copied().collect::<HashSet<_>>();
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
