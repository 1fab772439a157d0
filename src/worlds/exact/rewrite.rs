//! Narrows a program: drops the ways that could only be used in a circle, and splits long ones.

use super::dominators::Dominators;
use super::slice::Slice;
use crate::limits::{Meter, Stop};
use crate::worlds::ground::{Condition, Ground, Node, Way};

/// A factor lists every assignment to the conditions of a way. Up to this many, that is cheaper
/// than a chain of new nodes.
const SHORT_WAY: usize = 4;

/// Up to this many conditions, the rows of a probability table stay whole, to share one factor.
const LONGEST_ROW: usize = 12;

/// The rules of `slice` with its nodes under their old names, or `None` if nothing would change.
pub(super) fn rewrite(slice: &Slice<'_>, meter: &mut Meter) -> Result<Option<Ground>, Stop> {
    let rules = &slice.rules;
    let circles = Circles::new(slice, meter)?;
    let is_circular = |head, way: Way<'_>| circles.as_ref().is_some_and(|it| it.hold(head, way));
    let is_long = |head, way: Way<'_>| {
        let length = way.conditions.len();
        length > LONGEST_ROW || length > SHORT_WAY && rules.ways(head).len() < 1 << (length - 2)
    };
    let changes = |head| rules.ways(head).any(|way| is_long(head, way) || is_circular(head, way));
    if !rules.nodes().any(changes) {
        return Ok(None);
    }
    let (mut rewritten, mut links) = (Ground::default(), Vec::new());
    for head in rules.nodes() {
        for way in rules.ways(head).filter(|&way| !is_circular(head, way)) {
            meter.tick()?;
            let conditions = way.conditions.iter().copied();
            if is_long(head, way) {
                let last = conditions.reduce(|so_far, next| {
                    links.push([so_far, next]);
                    Condition::new(Node::new(rules.nodes().len() + links.len() - 1), false)
                });
                rewritten.add_way(way.outcome, last);
            } else {
                rewritten.add_way(way.outcome, conditions);
            }
        }
        rewritten.finish_node();
    }
    for link in links {
        rewritten.add_way(None, link);
        rewritten.finish_node();
    }
    Ok(Some(rewritten))
}

/// What each node of a cycle cannot do without.
struct Circles<'s> {
    slice: &'s Slice<'s>,
    /// A node is dominated by those that all its derivations contain.
    derivations: Dominators,
    /// A node is dominated by those through which alone it bears on anything outside its cycle.
    uses: Dominators,
}

impl<'s> Circles<'s> {
    fn new(slice: &'s Slice<'s>, meter: &mut Meter) -> Result<Option<Self>, Stop> {
        let rules = &slice.rules;
        if !rules.nodes().any(|node| slice.is_cyclic(node)) {
            return Ok(None);
        }
        let outside = Node::new(rules.nodes().len());
        let mut derivations = Vec::new();
        let mut uses: Vec<_> = slice.roots().map(|root| (outside, root)).collect();
        for head in rules.nodes() {
            for way in rules.ways(head) {
                meter.tick()?;
                // A way needs all its conditions, so it is sound to follow just one.
                let mut source = outside;
                for node in way.conditions.iter().map(|condition| condition.node()) {
                    if slice.in_one_cycle(head, node) {
                        source = node;
                        uses.push((head, node));
                    } else if slice.is_cyclic(node) {
                        uses.push((outside, node));
                    }
                }
                if slice.is_cyclic(head) {
                    derivations.push((source, head));
                }
            }
        }
        let derivations = Dominators::new(outside, &derivations, meter)?;
        let uses = Dominators::new(outside, &uses, meter)?;
        Ok(derivations.zip(uses).map(|(derivations, uses)| Self { slice, derivations, uses }))
    }

    /// Whether the way needs a node that needs its head, or that is all that its head is good for.
    fn hold(&self, head: Node, way: Way<'_>) -> bool {
        way.conditions.iter().map(|condition| condition.node()).any(|node| {
            self.slice.in_one_cycle(head, node)
                && (self.derivations.dominates(head, node) || self.uses.dominates(node, head))
        })
    }
}
