//! Solves the atoms of one ground cycle, as a system of equations for each bound.

use super::system::System;
use super::{NodeId, Solution, limit};
use crate::confidence::{Bound, Confidence, Confidences, Enclosure};
use crate::limits::{Meter, Stop};

/// Setting a derivation up takes about as long as this many steps of a join.
const STEPS_PER_DERIVATION: usize = 16;

/// What the systems of all bounds share, for each derivation of the cycle's atoms in turn.
#[derive(Default)]
struct Terms {
    /// The lower and the upper end of the conjunction of all that is not on the cycle.
    constants: [Confidences; 2],
    /// The premises on the cycle, by their places in it, and where each derivation's end.
    unknowns: Vec<u32>,
    ends: Vec<u32>,
}

impl Solution {
    /// The systems are monotone in their constants, so the lower ends of what lies beneath give the
    /// lower end of the cycle, and the upper ends its upper end.
    pub(super) fn solve_cycle(
        &mut self,
        nodes: &[NodeId],
        precision: f64,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        (0..).zip(nodes).for_each(|(place, node)| self.places[node.index()] = Some(place));
        let terms = self.terms(nodes, meter)?;
        let mut ends = [vec![[0.0; 4]; nodes.len()], vec![[0.0; 4]; nodes.len()]];
        // Exact inputs make the two ends one system, and point values the two bounds of an
        // interval.
        let mut last: Option<(System, [Vec<f64>; 2])> = None;
        for bound in Bound::ALL {
            for (end, levels) in ends.iter_mut().enumerate() {
                let system = self.system(nodes, &terms, bound, end);
                let solved = match last.take() {
                    Some((same, solved)) if same == system => solved,
                    _ => limit::enclose(&system, precision, meter)?,
                };
                for (level, &value) in levels.iter_mut().zip(&solved[end]) {
                    level[bound as usize] = value;
                }
                last = Some((system, solved));
            }
        }
        for (at, node) in nodes.iter().enumerate() {
            let [lower, upper] = [0, 1].map(|end| Confidence::from_bounds(ends[end][at]));
            self.graph.values[node.index()] = Enclosure { lower, upper }.with_ordered_intervals();
            self.places[node.index()] = None;
        }
        Ok(())
    }

    fn terms(&self, nodes: &[NodeId], meter: &mut Meter) -> Result<Terms, Stop> {
        let mut terms = Terms::default();
        let place = |premise: NodeId| self.places[premise.index()];
        for derivation in nodes.iter().flat_map(|&node| self.derivations(node)) {
            meter.advance(STEPS_PER_DERIVATION)?;
            let constant = self.conjoin(derivation, |premise| place(premise).is_none());
            terms.constants[0].push(constant.lower);
            terms.constants[1].push(constant.upper);
            terms
                .unknowns
                .extend(self.graph.premises(derivation).iter().copied().filter_map(place));
            terms.ends.push(terms.unknowns.len() as u32);
        }
        Ok(terms)
    }

    /// The equations for one bound, from one end of the constants.
    fn system(&self, nodes: &[NodeId], terms: &Terms, bound: Bound, end: usize) -> System {
        let (mut system, mut term, mut start) = (System::new(bound), 0, 0);
        for &node in nodes {
            for derivation in self.derivations(node) {
                let unknowns = &terms.unknowns[start..terms.ends[term] as usize];
                let constant = terms.constants[end].get(term).get(bound);
                system.add_term(constant, derivation.and_mode.and_operator(bound), unknowns);
                (term, start) = (term + 1, start + unknowns.len());
            }
            system.end_equation(self.graph.or_modes[node.index()].or_operator(bound));
        }
        system
    }
}
