//! Evaluates a recorded graph of ground derivations, one strongly connected component at a time.
//!
//! An atom on no cycle is exact under every mode. A cycle is four independent systems of equations,
//! one per bound; each is solved exactly where the best derivation wins, and enclosed otherwise.

mod cycle;
mod limit;
mod linear;
mod newton;
mod system;

use std::ops::Range;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::confidence::{Confidence, Enclosure, Mode};
use crate::limits::{Meter, Stop};
use crate::program::{breaks_exclusion, index_type};

index_type! {
    /// An atom of a ground graph.
    NodeId
}

struct Derivation {
    head: NodeId,
    and_mode: Mode,
    /// The conjunction of the rule's confidence and its exact premises.
    constant: Confidence,
    premises: Range<u32>,
}

#[derive(Default)]
pub(super) struct GroundGraph {
    or_modes: Vec<Mode>,
    /// False for an atom until it is evaluated.
    values: Vec<Enclosure>,
    derivations: Vec<Derivation>,
    premises: Vec<NodeId>,
}

/// A graph with its values, and each atom's derivations side by side.
pub(super) struct Solution {
    graph: GroundGraph,
    starts: Vec<usize>,
    /// For each atom of the cycle that is being solved, its place in that.
    places: Vec<Option<u32>>,
}

impl GroundGraph {
    pub(super) fn add_atom(&mut self, or_mode: Mode) -> NodeId {
        self.or_modes.push(or_mode);
        self.values.push(Enclosure::FALSE);
        NodeId::new(self.values.len() - 1)
    }

    /// Adds a premise that a lower component has enclosed already.
    pub(super) fn add_given(&mut self, value: Enclosure) -> NodeId {
        let node = self.add_atom(Mode::PositiveCorrelation);
        self.values[node.index()] = value;
        node
    }

    pub(super) fn add_derivation(
        &mut self,
        head: NodeId,
        constant: Confidence,
        and_mode: Mode,
        premises: &[NodeId],
    ) {
        let start = self.premises.len() as u32;
        self.premises.extend_from_slice(premises);
        self.derivations.push(Derivation {
            head,
            and_mode,
            constant,
            premises: start..self.premises.len() as u32,
        });
    }

    fn premises(&self, derivation: &Derivation) -> &[NodeId] {
        &self.premises[derivation.premises.start as usize..derivation.premises.end as usize]
    }

    /// Evaluates every atom. A limit is enclosed to within `precision` where that can be done.
    pub(super) fn solve(mut self, precision: f64, meter: &mut Meter) -> Result<Solution, Stop> {
        self.derivations.sort_by_key(|derivation| derivation.head);
        let mut starts = vec![0; self.values.len() + 1];
        self.derivations.iter().for_each(|derivation| starts[derivation.head.index() + 1] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let components = self.components(meter)?;
        let mut solution = Solution { places: vec![None; self.values.len()], graph: self, starts };
        for mut component in components {
            match component[..] {
                [node] if !solution.depends_on_itself(node) => solution.evaluate(node, meter)?,
                _ => {
                    // In the order of their discovery, atoms mostly follow those that they use.
                    component.sort_unstable();
                    solution.solve_cycle(&component, precision, meter)?;
                }
            }
        }
        Ok(solution)
    }

    /// Each component comes after those that it depends on.
    fn components(
        &self,
        meter: &mut Meter,
    ) -> Result<impl Iterator<Item = Vec<NodeId>> + use<>, Stop> {
        let mut graph = DiGraph::<(), ()>::with_capacity(self.values.len(), self.premises.len());
        for _ in &self.values {
            graph.add_node(());
        }
        for derivation in &self.derivations {
            meter.tick()?;
            for premise in self.premises(derivation) {
                graph.add_edge(
                    NodeIndex::new(derivation.head.index()),
                    NodeIndex::new(premise.index()),
                    (),
                );
            }
        }
        let node_ids = |nodes: Vec<NodeIndex>| {
            nodes.into_iter().map(|node| NodeId::new(node.index())).collect()
        };
        Ok(kosaraju_scc(&graph).into_iter().map(node_ids))
    }
}

impl Solution {
    pub(super) fn value(&self, node: NodeId) -> Enclosure {
        self.graph.values[node.index()]
    }

    /// Whether the atom is under `or=me` and has lower beliefs that add up to more than 1.
    pub(super) fn breaks_exclusion(&self, node: NodeId) -> bool {
        let mode = self.graph.or_modes[node.index()];
        let add = |sum: Confidence, next: Confidence| {
            (!breaks_exclusion(mode, sum, next)).then(|| sum.or(next, mode))
        };
        let mut contributions = self
            .derivations(node)
            .iter()
            .map(|derivation| self.conjoin(derivation, |_| true).lower);
        mode == Mode::MutualExclusion && contributions.try_fold(Confidence::FALSE, add).is_none()
    }

    fn derivations(&self, node: NodeId) -> &[Derivation] {
        &self.graph.derivations[self.starts[node.index()]..self.starts[node.index() + 1]]
    }

    fn depends_on_itself(&self, node: NodeId) -> bool {
        self.derivations(node)
            .iter()
            .any(|derivation| self.graph.premises(derivation).contains(&node))
    }

    /// The conjunction of a derivation's constant with those of its premises that `include`
    /// accepts.
    fn conjoin(&self, derivation: &Derivation, include: impl Fn(NodeId) -> bool) -> Enclosure {
        let premises = self.graph.premises(derivation).iter().filter(|&&premise| include(premise));
        premises.fold(Enclosure::exact(derivation.constant), |all, &premise| {
            all.and(self.value(premise), derivation.and_mode)
        })
    }

    fn evaluate(&mut self, node: NodeId, meter: &mut Meter) -> Result<(), Stop> {
        let (mode, derivations) = (self.graph.or_modes[node.index()], self.derivations(node));
        meter.advance(derivations.len())?;
        let contributions = derivations.iter().map(|derivation| self.conjoin(derivation, |_| true));
        self.graph.values[node.index()] =
            contributions.fold(self.value(node), |any, next| any.or(next, mode));
        Ok(())
    }
}
