//! Strongly connected components, by Tarjan's algorithm. Those of `petgraph` need the whole graph
//! beforehand.

use std::hash::Hash;

use hashbrown::HashMap;

/// The number of a node whose component has been reported.
const DONE: u32 = u32::MAX;

pub(crate) enum Visit<N> {
    /// The search has reached a new node. The caller gives its successors to
    /// [`Components::follow`].
    Node(N),
    /// Every component beneath this one has been reported. As far as a cycle allows, each member
    /// comes after its successors.
    Component { members: Vec<N>, is_cycle: bool },
}

/// A node on the path from the root.
struct Frame<N> {
    node: N,
    number: u32,
    /// The least number that it is known to lead back to, if it leads back at all.
    leads_back_to: u32,
    /// How long the two stacks were when it was reached.
    pending: usize,
    finished: usize,
}

pub(crate) struct Components<N> {
    numbers: HashMap<N, u32>,
    path: Vec<Frame<N>>,
    /// The roots and the successors that are yet to be tried, the next one last.
    pending: Vec<N>,
    /// The nodes that have left the path and wait for the rest of their component.
    finished: Vec<N>,
    has_met_cycle: bool,
}

impl<N: Clone + Eq + Hash> Components<N> {
    pub(crate) fn new(roots: impl IntoIterator<Item = N>) -> Self {
        let mut search = Self {
            numbers: HashMap::new(),
            path: Vec::new(),
            pending: Vec::new(),
            finished: Vec::new(),
            has_met_cycle: false,
        };
        search.follow(roots);
        search
    }

    /// Takes the successors of the node that was just reached, in the order in which to try them.
    pub(crate) fn follow(&mut self, successors: impl IntoIterator<Item = N>) {
        let start = self.pending.len();
        self.pending.extend(successors);
        self.pending[start..].reverse();
    }

    /// This is known long before a large cycle is reported.
    pub(crate) fn has_met_cycle(&self) -> bool {
        self.has_met_cycle
    }

    /// Each turn of the loop uses up an edge or finishes a node.
    pub(crate) fn advance(&mut self) -> Option<Visit<N>> {
        loop {
            let leads_back_to = if self.pending.len()
                > self.path.last().map_or(0, |top| top.pending)
            {
                let (node, number) = (self.pending.pop()?, self.numbers.len() as u32);
                let Err(known) = self.numbers.try_insert(node.clone(), number) else {
                    let (pending, finished) = (self.pending.len(), self.finished.len());
                    let frame = Frame {
                        node: node.clone(),
                        number,
                        leads_back_to: DONE,
                        pending,
                        finished,
                    };
                    self.path.push(frame);
                    return Some(Visit::Node(node));
                };
                *known.entry.get()
            } else {
                let Frame { node, number, leads_back_to, finished, .. } = self.path.pop()?;
                self.finished.push(node);
                if leads_back_to >= number {
                    let members = self.finished.split_off(finished);
                    self.numbers.extend(members.iter().map(|member| (member.clone(), DONE)));
                    return Some(Visit::Component { members, is_cycle: leads_back_to == number });
                }
                leads_back_to
            };
            if let Some(top) = self.path.last_mut() {
                top.leads_back_to = top.leads_back_to.min(leads_back_to);
                self.has_met_cycle |= leads_back_to != DONE;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use petgraph::algo::has_path_connecting;
    use petgraph::graph::{DiGraph, NodeIndex};

    use super::*;
    use crate::testing::{Rng, seeds};

    #[test]
    fn components_are_the_classes_of_mutual_reach_from_the_bottom_up() {
        for mut rng in seeds(300).map(Rng::new) {
            let edges =
                (0..rng.within(1..=20)).map(|_| (rng.below(10) as u32, rng.below(10) as u32));
            let graph = DiGraph::<(), ()>::from_edges(edges);
            let reaches = |a: NodeIndex, b| {
                graph.neighbors(a).any(|a| has_path_connecting(&graph, a, b, None))
            };
            let (mut search, mut done) = (Components::new(graph.node_indices()), Vec::new());
            while let Some(visit) = search.advance() {
                match visit {
                    Visit::Node(node) => search.follow(graph.neighbors(node)),
                    Visit::Component { members, is_cycle } => {
                        assert_eq!(is_cycle, reaches(members[0], members[0]));
                        for other in graph.node_indices().filter(|&other| other != members[0]) {
                            let (down, up) =
                                (reaches(members[0], other), reaches(other, members[0]));
                            assert_eq!(members.contains(&other), down && up);
                            assert!(!down || up || done.contains(&other));
                        }
                        done.extend(members);
                    }
                }
            }
            assert_eq!(done.len(), graph.node_count());
            assert_eq!(search.has_met_cycle(), done.iter().any(|&node| reaches(node, node)));
        }
    }
}
