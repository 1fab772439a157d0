//! The strongly connected components of the dependency graph between predicates.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use hashbrown::HashMap;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{ComponentId, Literal, PredicateId, Program, Rule};
use crate::confidence::Mode;
use crate::diagnostic::{Diagnostic, Diagnostics};

/// How many rules of a cycle through negation are pointed at, and how many steps are named.
const CITED_RULES: usize = 6;
const NAMED_STEPS: usize = 24;

/// Predicates that all call each other, or a single predicate that is on no cycle.
#[derive(Clone, Debug, Default)]
pub(crate) struct Component {
    pub(crate) predicates: Vec<PredicateId>,
    pub(crate) recursive: bool,
    /// Recursive, with an or-mode other than `pc`: cyclic data makes its answers limits.
    pub(crate) feeds_itself: bool,
    /// This component or one below it feeds itself, so its answers can carry an error.
    pub(crate) inexact: bool,
    /// The most negations on any path down from here.
    pub(crate) stratum: usize,
}

/// One body atom of a rule, as an edge of the dependency graph.
#[derive(Clone, Copy)]
pub(crate) struct Dependency<'p> {
    pub(crate) rule: &'p Rule,
    pub(crate) callee: PredicateId,
    pub(crate) negated: bool,
}

impl Program {
    pub(crate) fn dependencies(&self, caller: PredicateId) -> impl Iterator<Item = Dependency<'_>> {
        self.rules_of(caller).flat_map(|rule| {
            rule.body.iter().filter_map(move |literal| {
                let (atom, negated) = match literal {
                    Literal::Positive(atom) => (atom, false),
                    Literal::Negative(atom) => (atom, true),
                    Literal::Comparison { .. } => return None,
                };
                Some(Dependency { rule, callee: atom.predicate, negated })
            })
        })
    }

    /// The predicates whose answers can depend on one of `changed`, those included.
    pub(crate) fn dependents(
        &self,
        changed: impl IntoIterator<Item = PredicateId>,
    ) -> BTreeSet<PredicateId> {
        let (mut found, mut pending) = (BTreeSet::new(), Vec::from_iter(changed));
        while let Some(id) = pending.pop() {
            if found.insert(id) {
                pending.extend(&self.predicate(id).callers);
            }
        }
        found
    }

    /// Finds the components and their strata, and reports each one that negates itself.
    pub(crate) fn stratify(&mut self, diagnostics: &mut Diagnostics) {
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<NodeIndex> = self.predicate_ids().map(|_| graph.add_node(())).collect();
        let mut callers = vec![Vec::new(); nodes.len()];
        for caller in self.predicate_ids() {
            for Dependency { callee, .. } in self.dependencies(caller) {
                graph.add_edge(nodes[caller.index()], nodes[callee.index()], ());
                let callers = &mut callers[callee.index()];
                callers.extend((callers.last() != Some(&caller)).then_some(caller));
            }
        }
        self.components = Arc::default();
        for members in kosaraju_scc(&graph) {
            let id = ComponentId::new(self.components.len());
            let mut predicates: Vec<_> =
                members.into_iter().map(|node| PredicateId::new(node.index())).collect();
            predicates.sort_unstable();
            for &member in &predicates {
                let predicate = self.predicate_mut(member);
                predicate.component = id;
                predicate.callers = std::mem::take(&mut callers[member.index()]);
            }
            let component = self.describe(id, predicates, diagnostics);
            Arc::make_mut(&mut self.components).push(component);
        }
    }

    /// Every component that `predicates` call is described already.
    fn describe(
        &self,
        id: ComponentId,
        predicates: Vec<PredicateId>,
        diagnostics: &mut Diagnostics,
    ) -> Component {
        let mut component = Component::default();
        let mut negates_itself = None;
        for dependency in predicates.iter().flat_map(|&caller| self.dependencies(caller)) {
            if self.predicate(dependency.callee).component == id {
                component.recursive = true;
                negates_itself = negates_itself.or(dependency.negated.then_some(dependency));
            } else {
                let below = self.component_of(dependency.callee);
                component.inexact |= below.inexact;
                component.stratum =
                    component.stratum.max(below.stratum + usize::from(dependency.negated));
            }
        }
        if let Some(negation) = negates_itself {
            diagnostics.add("unstratified", || self.negative_cycle(negation));
        }
        let accumulates =
            |&id: &PredicateId| self.predicate(id).or_mode != Mode::PositiveCorrelation;
        component.feeds_itself = component.recursive && predicates.iter().any(accumulates);
        component.inexact |= component.feeds_itself;
        Component { predicates, ..component }
    }

    fn negative_cycle(&self, negation: Dependency<'_>) -> Diagnostic {
        let head = negation.rule.head.predicate;
        let cycle: Vec<_> =
            std::iter::once(negation).chain(self.shortest_path(negation.callee, head)).collect();
        let step = |dependency: &Dependency<'_>| {
            let not = if dependency.negated { "not " } else { "" };
            format!("{not}{}", self.show_predicate(dependency.callee))
        };
        let mut steps = vec![self.show_predicate(head)];
        steps.extend(cycle.iter().take(NAMED_STEPS).map(step));
        steps.extend((cycle.len() > NAMED_STEPS).then(|| "…".to_owned()));
        let message = format!("recursion through negation: {}", steps.join(" -> "));
        let error = Diagnostic::error("unstratified", message).with_hint(
            "negation must be stratified: a predicate cannot depend on its own negation",
        );
        cycle.iter().take(CITED_RULES).fold(error, |error, dependency| {
            error.at(self
                .label(dependency.rule.place)
                .with_note(format!("uses {}", step(dependency))))
        })
    }

    /// `to` must be reachable from `from`.
    fn shortest_path(&self, from: PredicateId, to: PredicateId) -> Vec<Dependency<'_>> {
        let mut reached_by: HashMap<_, _> = HashMap::from([(from, None)]);
        let mut queue = VecDeque::from([from]);
        while let Some(caller) = queue.pop_front() {
            for dependency in self.dependencies(caller) {
                if reached_by.try_insert(dependency.callee, Some(dependency)).is_ok() {
                    queue.push_back(dependency.callee);
                }
            }
        }
        let back = |step: &Dependency<'_>| reached_by[&step.rule.head.predicate];
        let mut path: Vec<_> = std::iter::successors(reached_by[&to], back).collect();
        path.reverse();
        path
    }
}
