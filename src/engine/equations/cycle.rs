//! Solves the equations one strongly connected component at a time.

use super::limit;
use super::record::{Equations, Unknown};
use super::system::System;
use crate::confidence::{Bound, Confidence, Confidences, Enclosure};
use crate::limits::{Meter, Stop};
use crate::search::{Components, Visit};
use crate::tuning::STEPS_PER_DERIVATION;

/// What the systems of all bounds share, for each term of the cycle's equations in turn.
#[derive(Default)]
struct CycleTerms {
    /// The lower and the upper end of the conjunction of all that is not on the cycle.
    constants: [Confidences; 2],
    /// The premises on the cycle, by their places in it, and where each term's end.
    unknowns: Vec<u32>,
    ends: Vec<u32>,
}

impl Equations {
    /// Gives every unknown its value. A limit is enclosed to within `precision` where that can be
    /// done.
    pub(in crate::engine) fn solve(
        mut self,
        precision: f64,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        self.sort();
        let mut places = vec![None; self.values.len()];
        let mut search = Components::new((0..self.values.len()).map(Unknown::new));
        while let Some(visit) = search.advance() {
            match visit {
                Visit::Node(unknown) => {
                    meter.advance(2 * self.terms(unknown).len())?;
                    search.follow(
                        self.terms(unknown).iter().flat_map(|term| self.premises(term)).copied(),
                    );
                }
                Visit::Component { members, is_cycle: false } => self.evaluate(members[0]),
                Visit::Component { mut members, is_cycle: true } => {
                    // In the order of their discovery, answers mostly follow those that they use.
                    members.sort_unstable();
                    (0..)
                        .zip(&members)
                        .for_each(|(place, member)| places[member.index()] = Some(place));
                    let cycle = self.cycle(&members, &places, meter)?;
                    members.iter().for_each(|member| places[member.index()] = None);
                    self.solve_cycle(&members, &cycle, precision, meter)?;
                }
            }
        }
        Ok(self)
    }

    fn evaluate(&mut self, unknown: Unknown) {
        let mode = self.or_modes[unknown.index()];
        let terms = self.terms(unknown).iter().map(|term| self.conjoin(term, |_| true));
        self.values[unknown.index()] =
            terms.fold(self.value(unknown), |any, next| any.or(next, mode));
    }

    /// `places` has the place of each member among them.
    fn cycle(
        &self,
        members: &[Unknown],
        places: &[Option<u32>],
        meter: &mut Meter,
    ) -> Result<CycleTerms, Stop> {
        let mut cycle = CycleTerms::default();
        let place = |premise: Unknown| places[premise.index()];
        for term in members.iter().flat_map(|&member| self.terms(member)) {
            meter.advance(STEPS_PER_DERIVATION)?;
            let constant = self.conjoin(term, |premise| place(premise).is_none());
            cycle.constants[0].push(constant.lower);
            cycle.constants[1].push(constant.upper);
            cycle.unknowns.extend(self.premises(term).iter().copied().filter_map(place));
            cycle.ends.push(cycle.unknowns.len() as u32);
        }
        Ok(cycle)
    }

    /// The systems are monotone in their constants, so the lower ends of what lies beneath give the
    /// lower end of the cycle, and the upper ends its upper end.
    fn solve_cycle(
        &mut self,
        members: &[Unknown],
        cycle: &CycleTerms,
        precision: f64,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let mut ends = [vec![[0.0; 4]; members.len()], vec![[0.0; 4]; members.len()]];
        // Exact inputs make the two ends one system, and point values the two bounds of an
        // interval.
        let mut last: Option<(System, [Vec<f64>; 2])> = None;
        for bound in Bound::ALL {
            for (end, levels) in ends.iter_mut().enumerate() {
                let system = self.system(members, cycle, bound, end);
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
        for (at, member) in members.iter().enumerate() {
            let [lower, upper] = [0, 1].map(|end| Confidence::from_bounds(ends[end][at]));
            self.values[member.index()] = Enclosure { lower, upper }.with_ordered_intervals();
        }
        Ok(())
    }

    /// The equations for one bound, from one end of the constants.
    fn system(&self, members: &[Unknown], cycle: &CycleTerms, bound: Bound, end: usize) -> System {
        let (mut system, mut at, mut start) = (System::new(bound), 0, 0);
        for &member in members {
            for term in self.terms(member) {
                let unknowns = &cycle.unknowns[start..cycle.ends[at] as usize];
                let constant = cycle.constants[end].get(at).get(bound);
                system.add_term(constant, term.and_mode.and_operator(bound), unknowns);
                (at, start) = (at + 1, start + unknowns.len());
            }
            system.end_equation(self.or_modes[member.index()].or_operator(bound));
        }
        system
    }
}
