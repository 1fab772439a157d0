//! Finds the derivations that can be part of the best trees, without reading all the others.
//!
//! No single tree of an atom has more belief than the atom. So a search from the root can bound
//! the best tree through each derivation that it meets, and takes the highest bound first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use hashbrown::HashMap;

use crate::confidence::Mode;
use crate::derivation::{AtomId, Derivation, Graph};
use crate::limits::Stop;

struct Opened {
    derivations: Rc<[Derivation]>,
    is_taken: Vec<bool>,
    /// The most that the rest of a tree can leave of this atom's belief.
    outside: f64,
}

pub(super) struct Frontier {
    /// Whether every conjunction is a product. Otherwise a tree is only bounded by its weakest
    /// part.
    multiplies: bool,
    opened: HashMap<AtomId, Opened>,
    /// The bits of a bound, the order of arrival, and a derivation that is not yet taken.
    queue: BinaryHeap<(u64, Reverse<usize>, AtomId, usize)>,
    taken: usize,
}

impl Frontier {
    pub(super) fn new(graph: &mut Graph<'_>, root: AtomId) -> Result<Self, Stop> {
        let program = graph.program();
        let beneath = program.beneath([root.predicate]);
        let multiplies = beneath
            .iter()
            .flat_map(|&id| program.rules_of(id))
            .all(|rule| rule.and_mode == Mode::Independence);
        let mut frontier =
            Self { multiplies, opened: HashMap::new(), queue: BinaryHeap::new(), taken: 0 };
        frontier.open(graph, root, 1.0, 1.0).map(|()| frontier)
    }

    /// An atom is first met by its best way, since bounds only fall.
    fn open(
        &mut self,
        graph: &mut Graph<'_>,
        atom: AtomId,
        outside: f64,
        most: f64,
    ) -> Result<(), Stop> {
        if self.opened.contains_key(&atom) {
            return Ok(());
        }
        let (derivations, arrival) = (graph.derivations(atom)?, Reverse(self.opened.len()));
        for (at, derivation) in derivations.iter().enumerate() {
            let bound = most.min(outside * derivation.confidence.belief()[0]);
            self.queue.push((bound.to_bits(), arrival, atom, at));
        }
        let is_taken = vec![false; derivations.len()];
        self.opened.insert(atom, Opened { derivations, is_taken, outside });
        Ok(())
    }

    /// No tree with a derivation that is not taken has more belief. `None` if all are taken.
    pub(super) fn bound(&self) -> Option<f64> {
        self.queue.peek().map(|&(bits, ..)| f64::from_bits(bits))
    }

    /// Takes derivations until there are `size`, and returns the graph that has only those.
    pub(super) fn widen<'e>(
        &mut self,
        graph: &mut Graph<'e>,
        size: usize,
    ) -> Result<Graph<'e>, Stop> {
        while self.taken < size
            && let Some((bits, _, head, at)) = self.queue.pop()
        {
            let opened = self.opened.get_mut(&head).expect("only an opened atom is queued");
            (opened.is_taken[at], self.taken) = (true, self.taken + 1);
            let (derivations, outside) = (opened.derivations.clone(), opened.outside);
            let through = outside * derivations[at].confidence.belief()[0];
            for premise in derivations[at].atoms() {
                let inside = graph.enclosure(premise).lower.belief()[0];
                let outside = if self.multiplies && inside > 0.0 { through / inside } else { 1.0 };
                self.open(graph, premise, outside, f64::from_bits(bits))?;
            }
        }
        let taken = self.opened.iter().map(|(&atom, Opened { derivations, is_taken, .. })| {
            let kept = derivations.iter().zip(is_taken).filter(|(_, is_taken)| **is_taken);
            (atom, kept.map(|(derivation, _)| derivation.clone()).collect())
        });
        Ok(graph.with_only(taken.collect()))
    }
}
