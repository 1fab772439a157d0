//! The strongly connected components of the dependency graph between predicates.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use hashbrown::HashMap;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Builtin, ComponentId, Literal, PredicateId, Program, Rule, RuleId, Safety};
use crate::confidence::Mode;
use crate::diagnostic::{Diagnostic, Diagnostics, shorten};
use crate::limits::Suspect;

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
    /// The most negations, readings and aggregates on any path down from here.
    pub(crate) stratum: usize,
    /// Some call to it would leave a variable free.
    pub(crate) needs_caller: bool,
    /// Its own rules can make new constants.
    pub(crate) computes: bool,
    /// It or a component below computes.
    pub(crate) invents: bool,
    /// It or a component below has a reading or an aggregate.
    pub(crate) measures: bool,
    /// The place and text of a rule through which its arithmetic may never end.
    pub(crate) runaway: Option<Arc<str>>,
    /// It or a component below has such a rule.
    pub(crate) may_not_end: bool,
    /// The place and text of a rule whose instances can be cubic in the constants.
    pub(crate) cubic: Option<Arc<str>>,
}

impl Component {
    /// The rule to blame if a limit is reached while this is evaluated as written.
    pub(crate) fn suspect(&self) -> Option<Suspect> {
        self.runaway
            .clone()
            .map(Suspect::Endless)
            .or_else(|| self.cubic.clone().map(Suspect::Cubic))
    }
}

/// How a rule uses an atom. All but a positive use need its answers finished first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Usage {
    Positive,
    Negation,
    Reading,
    Aggregate,
}

impl Usage {
    /// What is written before a predicate that is used so.
    pub(crate) fn prefix(self) -> &'static str {
        match self {
            Usage::Positive => "",
            Usage::Negation => "not ",
            Usage::Reading => "the confidence of ",
            Usage::Aggregate => "an aggregate over ",
        }
    }
}

/// What holds of all components together.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Traits {
    computes: bool,
    is_extended: bool,
    reads_limits: bool,
    first_choice: Option<RuleId>,
}

/// One body atom of a rule, as an edge of the dependency graph.
#[derive(Clone, Copy)]
pub(crate) struct Dependency<'p> {
    pub(crate) rule: &'p Rule,
    pub(crate) callee: PredicateId,
    pub(crate) usage: Usage,
}

impl Program {
    pub(crate) fn dependencies(&self, caller: PredicateId) -> impl Iterator<Item = Dependency<'_>> {
        self.rules_of(caller).flat_map(|rule| {
            rule.body.iter().filter_map(move |literal| {
                let usage = match literal {
                    Literal::Positive(_) => Usage::Positive,
                    Literal::Negative(_) => Usage::Negation,
                    Literal::Reading(_) => Usage::Reading,
                    Literal::Aggregate(_) => Usage::Aggregate,
                    Literal::Builtin(_) => return None,
                };
                Some(Dependency { rule, callee: literal.atom()?.predicate, usage })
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

    /// The predicates on which the answers of `tops` can depend, those included.
    pub(crate) fn beneath(
        &self,
        tops: impl IntoIterator<Item = PredicateId>,
    ) -> BTreeSet<PredicateId> {
        let (mut found, mut pending) = (BTreeSet::new(), Vec::from_iter(tops));
        while let Some(id) = pending.pop() {
            if found.insert(id) {
                pending.extend(self.dependencies(id).map(|call| call.callee));
            }
        }
        found
    }

    /// Whether a rule has only atoms, negations and comparisons, a fixed confidence, and calls that
    /// need nothing bound. The engine's shortcuts are for such rules.
    pub(crate) fn is_plain(&self, rule: &Rule) -> bool {
        let is_plain = |literal: &Literal| match literal {
            Literal::Positive(atom) | Literal::Negative(atom) => {
                let callee = self.component_of(atom.predicate);
                !callee.needs_caller && !callee.may_not_end
            }
            Literal::Builtin(builtin) => matches!(builtin, Builtin::Comparison { .. }),
            Literal::Reading(_) | Literal::Aggregate(_) => false,
        };
        rule.weight.formula().is_none() && rule.body.iter().all(is_plain)
    }

    pub(crate) fn first_choice(&self) -> Option<RuleId> {
        self.traits.first_choice
    }

    /// Whether some rule can make a new constant.
    pub(crate) fn computes(&self) -> bool {
        self.traits.computes
    }

    /// Whether some rule is not [plain](Self::is_plain).
    pub(crate) fn is_extended(&self) -> bool {
        self.traits.is_extended
    }

    /// Whether some rule reads a confidence that can be a limit.
    pub(crate) fn reads_limits(&self) -> bool {
        self.traits.reads_limits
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
        (self.components, self.safety) = (Arc::default(), Safety::default());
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
            self.describe_growth(id);
        }
        let reads_limit = |call: Dependency<'_>| {
            call.usage == Usage::Reading && self.component_of(call.callee).inexact
        };
        let reads_limits = self.predicate_ids().any(|id| self.dependencies(id).any(reads_limit));
        let traits = Traits {
            first_choice: self.rule_ids().find(|&id| self.rule(id).choice.is_some()),
            computes: self.components.iter().any(|component| component.computes),
            is_extended: !self.rules().all(|rule| self.is_plain(rule)),
            reads_limits,
        };
        self.traits = traits;
    }

    /// Finds out what the newest component needs bound, and then whether it ends.
    fn describe_growth(&mut self, id: ComponentId) {
        let members = self.components[id.index()].predicates.iter();
        let rules: Vec<_> = members.flat_map(|&id| &self.predicate(id).rules).copied().collect();
        let needs_caller = !rules.iter().all(|&rule| self.binds_alone(rule));
        let is_recursive = self.components[id.index()].recursive;
        let cite = |is_suspect: fn(&Self, &Rule) -> bool| {
            let suspects = rules.iter().map(|&rule| self.rule(rule));
            let rule = suspects
                .filter(|rule| is_recursive && is_suspect(self, rule))
                .min_by_key(|rule| &rule.text)?;
            Some(format!("{} `{}`", self.show_place(rule.place), shorten(&rule.text)).into())
        };
        let (runaway, cubic) = (cite(Self::can_run_away), cite(Self::is_cubic));
        let component = &mut Arc::make_mut(&mut self.components)[id.index()];
        component.needs_caller = needs_caller;
        component.may_not_end |= runaway.is_some();
        (component.runaway, component.cubic) = (runaway, cubic);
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
            let is_finished = dependency.usage != Usage::Positive;
            component.measures |= matches!(dependency.usage, Usage::Reading | Usage::Aggregate);
            if self.predicate(dependency.callee).component == id {
                component.recursive = true;
                negates_itself = negates_itself.or(is_finished.then_some(dependency));
            } else {
                let below = self.component_of(dependency.callee);
                // A number that is read is a constant like any other.
                let is_conjunct = matches!(dependency.usage, Usage::Positive | Usage::Negation);
                component.inexact |= below.inexact && is_conjunct;
                component.invents |= below.invents;
                component.measures |= below.measures;
                component.may_not_end |= below.may_not_end;
                component.stratum = component.stratum.max(below.stratum + usize::from(is_finished));
            }
        }
        if let Some(negation) = negates_itself {
            diagnostics.add("unstratified", || self.negative_cycle(negation));
        }
        let rules = predicates.iter().flat_map(|&id| self.rules_of(id));
        component.computes =
            rules.flat_map(|rule| &rule.body).any(|literal| !literal.computed().is_empty());
        component.invents |= component.computes;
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
            format!("{}{}", dependency.usage.prefix(), self.show_predicate(dependency.callee))
        };
        let mut steps = vec![self.show_predicate(head)];
        steps.extend(cycle.iter().take(NAMED_STEPS).map(step));
        steps.extend((cycle.len() > NAMED_STEPS).then(|| "…".to_owned()));
        let what = match negation.usage {
            Usage::Reading => "a reading of a confidence",
            Usage::Aggregate => "an aggregate",
            Usage::Positive | Usage::Negation => "negation",
        };
        let message = format!("recursion through {what}: {}", steps.join(" -> "));
        let hint = format!(
            "{what} must be stratified: it needs its atom's final answers, so those cannot depend \
             on it"
        );
        let error = Diagnostic::error("unstratified", message).with_hint(hint);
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
