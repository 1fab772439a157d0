//! What the rules alone say about each predicate: its likely size, its pivots, and whether it
//! is made linear.

use crate::engine::call::{Call, Positions};
use crate::program::{Component, PredicateId, Program, Transitivity};

const LARGEST_ESTIMATE: f64 = 1e15;

pub(in crate::engine) struct Profile {
    sizes: Vec<f64>,
    pivots: Vec<Positions>,
    transitive: Vec<Option<Transitivity>>,
}

impl Profile {
    pub(in crate::engine) fn new(program: &Program, is_as_written: bool) -> Self {
        let predicates = program.predicate_ids().len();
        let transitive = |id| (!is_as_written).then(|| program.transitivity(id)).flatten();
        let mut profile = Self {
            sizes: vec![0.0; predicates],
            pivots: vec![Positions::NONE; predicates],
            transitive: program.predicate_ids().map(transitive).collect(),
        };
        for component in program.components() {
            let input: f64 =
                component.predicates.iter().map(|&id| profile.input_size(program, id)).sum();
            let first = component.predicates[0];
            let pivots = match profile.transitivity(first) {
                Some(Transitivity { ends, .. }) => Positions::all(program.predicate(first).arity)
                    .minus(ends.iter().map(|&[_, to]| to).collect()),
                None if component.recursive => pivots(program, component),
                None => Positions::NONE,
            };
            for &id in &component.predicates {
                let can_grow = component.recursive && program.predicate(id).arity > 1;
                profile.sizes[id.index()] =
                    if can_grow { input.powf(1.5) } else { input }.min(LARGEST_ESTIMATE);
                profile.pivots[id.index()] = pivots;
            }
        }
        profile
    }

    /// The predicate's facts, and for each rule the largest body relation that is sized already.
    fn input_size(&self, program: &Program, id: PredicateId) -> f64 {
        let predicate = program.predicate(id);
        let rules = predicate.rules.iter().map(|&rule| {
            let atoms = program.rule(rule).body.iter().filter_map(|literal| literal.atom());
            atoms.map(|atom| self.size(atom.predicate)).fold(1.0, f64::max)
        });
        predicate.facts.len() as f64 + rules.sum::<f64>()
    }

    /// A rough count of the predicate's atoms, good enough to order a join.
    pub(in crate::engine) fn size(&self, predicate: PredicateId) -> f64 {
        self.sizes[predicate.index()]
    }

    /// The positions whose argument every recursive rule of the component hands on unchanged.
    /// Atoms that differ at a pivot never depend on each other.
    pub(in crate::engine) fn pivots(&self, predicate: PredicateId) -> Positions {
        self.pivots[predicate.index()]
    }

    pub(in crate::engine) fn transitivity(&self, predicate: PredicateId) -> Option<&Transitivity> {
        self.transitive[predicate.index()].as_ref()
    }

    /// The call whose table should answer `call`.
    ///
    /// A ground call with a single argument besides its pivots gives that argument up. One table of
    /// at most one answer per constant then serves all such calls, instead of a table for each.
    /// With no pivot that is the whole predicate, so it waits until such tables `are_many`. With
    /// arithmetic, that argument can be all that keeps the table finite.
    pub(in crate::engine) fn generalise(
        &self,
        program: &Program,
        call: Call,
        are_many: bool,
    ) -> Call {
        let (pivots, arity) =
            (self.pivots(call.predicate), program.predicate(call.predicate).arity);
        let component = program.component_of(call.predicate);
        let is_finite = !component.needs_caller && !component.may_not_end;
        let pays = are_many || !pivots.is_empty();
        if pays && pivots.len() + 1 == arity && call.bound.len() == arity && is_finite {
            call.widen(pivots)
        } else {
            call
        }
    }
}

fn pivots(program: &Program, component: &Component) -> Positions {
    let members = || component.predicates.iter().map(|&id| program.predicate(id));
    let mut pivots = Positions::all(members().map(|predicate| predicate.arity).min().unwrap_or(0));
    for predicate in members() {
        for rule in predicate.rules.iter().map(|&rule| program.rule(rule)) {
            let atoms = rule.body.iter().filter_map(|literal| literal.atom());
            for atom in atoms
                .filter(|atom| program.predicate(atom.predicate).component == predicate.component)
            {
                pivots = pivots
                    .iter()
                    .filter(|&position| atom.terms[position] == rule.head.terms[position])
                    .collect();
            }
        }
    }
    pivots
}
