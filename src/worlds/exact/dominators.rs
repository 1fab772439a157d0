//! Dominators, by the iteration of Cooper, Harvey and Kennedy. That of `petgraph` cannot be
//! stopped.

use std::ops::Range;

use crate::limits::{Meter, Stop};
use crate::worlds::ground::Node;
use crate::worlds::lists::Lists;

/// The iteration takes a few moves for each edge, but on rare graphs it is quadratic. Dominators
/// only serve to simplify, so it then gives up.
const MOVES_PER_EDGE: usize = 64;

/// A move along the tree is an array lookup, and so this many make a step.
const MOVES_PER_STEP: usize = 8;

const UNKNOWN: u32 = u32::MAX;

pub(super) struct Dominators {
    /// The place of each node's subtree in a preorder of the tree. It is empty if no path leads
    /// there.
    subtrees: Vec<Range<u32>>,
}

impl Dominators {
    /// `root` is the greatest node.
    pub(super) fn new(
        root: Node,
        edges: &[(Node, Node)],
        meter: &mut Meter,
    ) -> Result<Option<Self>, Stop> {
        let count = root.index() + 1;
        let order = reverse_postorder(root, edges, meter)?;
        let mut ranks = vec![UNKNOWN; count];
        for (rank, node) in (0..).zip(&order) {
            ranks[node.index()] = rank;
        }
        let reached = edges.iter().filter(|(from, _)| ranks[from.index()] != UNKNOWN);
        let ranked = reached.map(|(from, to)| (ranks[to.index()] as usize, ranks[from.index()]));
        let predecessors = Lists::grouped(order.len(), ranked);
        let Some(parents) = parents(&predecessors, MOVES_PER_EDGE * edges.len(), meter)? else {
            return Ok(None);
        };
        let mut sizes = vec![1; order.len()];
        for rank in (1..order.len()).rev() {
            sizes[parents[rank] as usize] += sizes[rank];
        }
        let (mut subtrees, mut free) = (vec![0..0; count], vec![1; order.len()]);
        for rank in 1..order.len() {
            let start = free[parents[rank] as usize];
            free[parents[rank] as usize] += sizes[rank];
            free[rank] = start + 1;
            subtrees[order[rank].index()] = start..start + sizes[rank];
        }
        Ok(Some(Self { subtrees }))
    }

    /// Whether every path from the root to `node` passes `by`, as it does if there is none.
    pub(super) fn dominates(&self, by: Node, node: Node) -> bool {
        let subtree = &self.subtrees[node.index()];
        subtree.is_empty() || self.subtrees[by.index()].contains(&subtree.start)
    }
}

fn reverse_postorder(
    root: Node,
    edges: &[(Node, Node)],
    meter: &mut Meter,
) -> Result<Vec<Node>, Stop> {
    let count = root.index() + 1;
    let successors = Lists::grouped(count, edges.iter().map(|&(from, to)| (from.index(), to)));
    let (mut order, mut seen) = (Vec::new(), vec![false; count]);
    let mut path = vec![(root, successors[root.index()].iter())];
    while let Some((node, rest)) = path.last_mut() {
        meter.tick()?;
        if let Some(&next) = rest.find(|next| !seen[next.index()]) {
            seen[next.index()] = true;
            path.push((next, successors[next.index()].iter()));
        } else {
            order.push(*node);
            path.pop();
        }
    }
    order.reverse();
    Ok(order)
}

/// The immediate dominator of each rank, which is a lesser one. Each sweep but the last lowers
/// some.
fn parents(
    predecessors: &Lists<u32>,
    mut moves_left: usize,
    meter: &mut Meter,
) -> Result<Option<Vec<u32>>, Stop> {
    let mut parents = vec![UNKNOWN; predecessors.len()];
    parents[0] = 0;
    loop {
        let mut is_settled = true;
        for rank in 1..parents.len() {
            let mut moves = predecessors[rank].len();
            let known = predecessors[rank].iter().filter(|&&it| parents[it as usize] != UNKNOWN);
            let common = known.copied().reduce(|mut a, mut b| {
                while a != b {
                    (a, b) = (a.min(b), parents[a.max(b) as usize]);
                    moves += 1;
                }
                a
            });
            let parent = common.expect("the search came here from a lesser rank");
            is_settled &= parents[rank] == parent;
            parents[rank] = parent;
            meter.advance(moves.div_ceil(MOVES_PER_STEP))?;
            let Some(left) = moves_left.checked_sub(moves) else { return Ok(None) };
            moves_left = left;
        }
        if is_settled {
            return Ok(Some(parents));
        }
    }
}
