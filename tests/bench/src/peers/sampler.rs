//! Reachability over possible worlds by hand: one search in each world, on one thread.

use super::Summary;
use super::values::Best;

/// It draws worlds until it has tried about this many edges.
const EDGES: usize = 400_000_000;

/// By Hoeffding's inequality, a mean of shares is further off than this once in a million runs.
pub fn margin(worlds: u64) -> f64 {
    (2e6_f64.ln() / (2.0 * worlds as f64)).sqrt()
}

/// How many worlds were drawn, and the mean number of nodes that `source` reached.
///
/// An edge is drawn only when it leads to a new node, so it is drawn once at most, even if it is
/// listed in both directions.
pub fn reach(edges: &[(u32, u32, Best)], source: u32) -> Summary {
    let graph = super::dijkstra::Graph::new(edges);
    let (worlds, mut rng) = ((EDGES / edges.len()).min(10_000), fastrand::Rng::with_seed(1));
    let (mut seen_in, mut counts) = (vec![0; graph.nodes()], vec![0_u32; graph.nodes()]);
    let mut pending = Vec::new();
    for world in 1..=worlds as u32 {
        pending.push(source);
        while let Some(node) = pending.pop() {
            for &(to, p) in graph.edges(node) {
                if seen_in[to as usize] != world && rng.f64() < p {
                    seen_in[to as usize] = world;
                    counts[to as usize] += 1;
                    pending.extend((to != source).then_some(to));
                }
            }
        }
    }
    (worlds, counts.into_iter().map(f64::from).sum::<f64>() / worlds as f64)
}
