//! The most probable path by hand: one thread, one number, no proof.

use std::collections::BinaryHeap;

use super::values::Best;
use super::{Summary, summarise};

pub struct Graph {
    starts: Vec<usize>,
    edges: Vec<(u32, f64)>,
}

impl Graph {
    pub fn new(list: &[(u32, u32, Best)]) -> Self {
        let nodes = list.iter().map(|&(from, to, _)| from.max(to) as usize + 1).max().unwrap_or(1);
        let mut starts = vec![0; nodes + 1];
        list.iter().for_each(|&(from, ..)| starts[from as usize + 1] += 1);
        (1..=nodes).for_each(|node| starts[node] += starts[node - 1]);
        let (mut next, mut edges) = (starts.clone(), vec![(0, 0.0); list.len()]);
        for &(from, to, Best(p)) in list {
            edges[next[from as usize]] = (to, p);
            next[from as usize] += 1;
        }
        Self { starts, edges }
    }

    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn edges(&self, node: u32) -> &[(u32, f64)] {
        &self.edges[self.starts[node as usize]..self.starts[node as usize + 1]]
    }

    /// Paths have at least one edge, so the source itself starts unreached.
    fn search(&self, source: u32) -> Summary {
        let mut best = vec![0.0; self.nodes()];
        let mut heap = BinaryHeap::from([(1.0_f64.to_bits(), source)]);
        while let Some((bits, node)) = heap.pop() {
            let reached = f64::from_bits(bits);
            if reached < best[node as usize] {
                continue;
            }
            for &(to, p) in self.edges(node) {
                if reached * p > best[to as usize] {
                    best[to as usize] = reached * p;
                    heap.push(((reached * p).to_bits(), to));
                }
            }
        }
        summarise(best.into_iter().filter(|&p| p > 0.0))
    }
}

pub fn one_source(edges: &[(u32, u32, Best)]) -> Summary {
    Graph::new(edges).search(0)
}

pub fn all_pairs(edges: &[(u32, u32, Best)]) -> Summary {
    let graph = Graph::new(edges);
    let each = (0..graph.nodes() as u32).map(|source| graph.search(source));
    each.fold((0, 0.0), |all, one| (all.0 + one.0, all.1 + one.1))
}
