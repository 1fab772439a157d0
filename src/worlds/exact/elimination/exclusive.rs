//! Finds sets of nodes of which at most one is true, such as the values of a variable of a Bayesian
//! network. A set of k nodes then takes k + 1 guesses, not 2ᵏ.

use hashbrown::HashMap;
use petgraph::unionfind::UnionFind;

use crate::limits::{Meter, Stop};
use crate::worlds::exact::slice::Slice;
use crate::worlds::ground::{Condition, Node};
use crate::worlds::lists::Lists;

/// The rows of a set are compared in pairs, which beyond this many costs more than it may save.
const MOST_ROWS: usize = 4096;

/// So many comparisons of two rows make a step.
const PAIRS_PER_STEP: usize = 4;

/// For each node, the last node of its set. A node in a cycle is always alone.
///
/// The heads of a choice are taken to be a set until that cannot be shown. The proof for one set
/// may lean on the others: two nodes that were true together would need an earlier such pair.
pub(super) fn exclusive_sets(slice: &Slice<'_>, meter: &mut Meter) -> Result<Vec<Node>, Stop> {
    let (rules, ground) = (&slice.rules, slice.trials.ground);
    let count = rules.nodes().len();
    let (mut joined, mut heads) = (UnionFind::<u32>::new(count), HashMap::new());
    for node in rules.nodes().filter(|&node| !slice.is_cyclic(node)) {
        meter.tick()?;
        let trials = rules.ways(node).filter_map(|way| Some(ground.trial(way.outcome?)));
        for trial in trials.filter(|&trial| ground.outcomes(trial).len() > 1) {
            let head = node.index() as u32;
            joined.union(*heads.entry(trial).or_insert(head), head);
        }
    }
    let mut sets: Vec<Node> = rules.nodes().collect();
    if heads.is_empty() {
        return Ok(sets);
    }
    let labels = joined.into_labeling();
    let members = Lists::grouped(count, rules.nodes().map(|it| (labels[it.index()] as usize, it)));
    let mut candidates: Vec<&[Node]> = members.iter().filter(|set| set.len() > 1).collect();
    candidates.sort_by_key(|set| set.last());
    for set in &candidates {
        set.iter().for_each(|node| sets[node.index()] = set[set.len() - 1]);
    }
    loop {
        let mut shown = Vec::new();
        for &set in &candidates {
            if is_exclusive(slice, set, &sets, meter)? {
                shown.push(set);
            } else {
                set.iter().for_each(|&node| sets[node.index()] = node);
            }
        }
        if shown.len() == candidates.len() {
            return Ok(sets);
        }
        candidates = shown;
    }
}

/// Whether no two ways to different members apply together. A row is the ways with the same
/// conditions and the same trial.
fn is_exclusive(
    slice: &Slice<'_>,
    members: &[Node],
    sets: &[Node],
    meter: &mut Meter,
) -> Result<bool, Stop> {
    let mut ways = Vec::new();
    for &head in members {
        ways.extend(slice.rules.ways(head).map(|way| (way.conditions, way.outcome, head)));
    }
    meter.advance(2 * ways.len())?;
    ways.sort_unstable();
    if ways.windows(2).any(|it| (it[0].0, it[0].1) == (it[1].0, it[1].1) && it[0].2 != it[1].2) {
        return Ok(false);
    }
    let trial = |outcome: Option<_>| outcome.map(|outcome| slice.trials.ground.trial(outcome));
    let rows: Vec<_> = ways.chunk_by(|a, b| a.0 == b.0 && trial(a.1) == trial(b.1)).collect();
    if rows.len() > MOST_ROWS {
        return Ok(false);
    }
    let clash = |a: Condition, b: Condition| match (a.is_negated(), b.is_negated()) {
        (false, false) => a != b && sets[a.node().index()] == sets[b.node().index()],
        (true, true) => false,
        _ => a.node() == b.node(),
    };
    for (at, row) in rows.iter().enumerate() {
        meter.advance(1 + at / PAIRS_PER_STEP)?;
        let (conditions, _, head) = row[0];
        for other in &rows[..at] {
            if !conditions.iter().any(|&a| other[0].0.iter().any(|&b| clash(a, b)))
                && row.iter().chain(*other).any(|way| way.2 != head)
            {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
