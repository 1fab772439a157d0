//! The ground derivations that trees are made of, fetched on demand, and the cycles among them.

use std::rc::Rc;

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use petgraph::visit::DfsPostOrder;
use rayon::prelude::*;

use super::bounds::best_of;
use crate::confidence::{Bound, Mode};
use crate::engine::{AtomId, Completed, Derivation};
use crate::limits::{Meter, Stop};
use crate::program::{Atom, Literal, Program, Source};

/// No rounding makes a best derivation look worse than another by this much.
const CONTENDER: f64 = 1e-9;
/// The contenders of so many atoms are found at a time.
const PARALLEL_BATCH: usize = 4096;

/// Ground atoms that all depend on each other.
pub(super) struct Cycle {
    /// As far as a cycle allows, each comes after those that it uses.
    pub(super) members: Vec<AtomId>,
    /// Some member has an or-mode other than `pc`, so going round adds confidence.
    pub(super) feeds_itself: bool,
}

pub(super) struct Ground<'c, 'e> {
    pub(super) completed: &'c Completed<'e>,
    pub(super) program: &'e Program,
    meter: Meter,
    all: HashMap<AtomId, Rc<[Derivation]>>,
    contenders: HashMap<AtomId, Rc<[Derivation]>>,
    cycles: HashMap<AtomId, Option<Rc<Cycle>>>,
}

impl<'c, 'e> Ground<'c, 'e> {
    pub(super) fn new(completed: &'c Completed<'e>, meter: Meter) -> Self {
        let (all, contenders, cycles) = Default::default();
        Self { program: completed.program(), completed, meter, all, contenders, cycles }
    }

    pub(super) fn or_mode(&self, atom: AtomId) -> Mode {
        self.program.predicate(atom.predicate).or_mode
    }

    pub(super) fn atom(&self, id: AtomId) -> Atom {
        Atom::ground(id.predicate, self.completed.args(id))
    }

    pub(super) fn are_peers(&self, a: AtomId, b: AtomId) -> bool {
        self.program.predicate(a.predicate).component
            == self.program.predicate(b.predicate).component
    }

    /// The derivations that are not false.
    pub(super) fn derivations(&mut self, atom: AtomId) -> Result<Rc<[Derivation]>, Stop> {
        if !self.all.contains_key(&atom) {
            let derivations = fetch(self.completed, atom, &mut self.meter)?.into();
            self.all.insert(atom, derivations);
        }
        Ok(self.all[&atom].clone())
    }

    /// Whether each bound of the atom is exactly that of its best derivation.
    fn takes_the_best(&self, atom: AtomId) -> bool {
        self.or_mode(atom) == Mode::PositiveCorrelation
            && !self.program.component_of(atom.predicate).inexact
    }

    /// The derivations that can decide a bound. Under `pc` few can, and only those are kept.
    pub(super) fn contenders(&mut self, atom: AtomId) -> Result<Rc<[Derivation]>, Stop> {
        if !self.takes_the_best(atom) {
            return self.derivations(atom);
        }
        Ok(match self.contenders.entry(atom) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(new) => {
                new.insert(fetch_best(self.completed, atom, &mut self.meter)?.into()).clone()
            }
        })
    }

    /// Finds the contenders of many atoms at once, on all threads.
    pub(super) fn prepare_contenders(&mut self, atoms: &[AtomId]) -> Result<(), Stop> {
        let completed = self.completed;
        let atoms: Vec<AtomId> =
            atoms.iter().copied().filter(|&atom| self.takes_the_best(atom)).collect();
        self.contenders.reserve(atoms.len());
        // The first goes alone, or every thread would build the indexes that it needs.
        let (first, rest) = atoms.split_at(atoms.len().min(1));
        for batch in first.chunks(1).chain(rest.chunks(PARALLEL_BATCH)) {
            let found: Vec<Vec<Derivation>> = (batch.par_iter().with_min_len(PARALLEL_BATCH / 16))
                .map_with(self.meter.clone(), |meter, &atom| fetch_best(completed, atom, meter))
                .collect::<Result<_, _>>()?;
            self.contenders.extend(batch.iter().copied().zip(found.into_iter().map(Rc::from)));
            self.meter.advance(batch.len())?;
        }
        Ok(())
    }

    /// The negated atoms of a derivation in written order, with `_` where the rule has it.
    pub(super) fn negations(&self, derivation: &Derivation) -> impl Iterator<Item = Atom> {
        let body = match derivation.source {
            Source::Rule(rule) => &self.program.rule(rule).body[..],
            Source::Fact { .. } => &[],
        };
        let negated = body.iter().filter(|literal| matches!(literal, Literal::Negative(_)));
        negated.filter_map(Literal::atom).map(|atom| atom.substitute(&derivation.bindings))
    }

    /// The atoms that are not false among those that a negation covers.
    pub(super) fn matching(&self, negated: &Atom) -> Vec<AtomId> {
        self.completed.matching(negated.predicate, &negated.pattern().collect::<Vec<_>>())
    }

    /// The cycle that an atom is on. Finding out explores all that it depends on in its component.
    pub(super) fn cycle(&mut self, atom: AtomId) -> Result<Option<Rc<Cycle>>, Stop> {
        if !self.program.component_of(atom.predicate).recursive {
            return Ok(None);
        }
        if !self.cycles.contains_key(&atom) {
            self.find_cycles(atom)?;
        }
        Ok(self.cycles[&atom].clone())
    }

    /// The cycle that an atom is on, if that feeds itself.
    pub(super) fn limit_cycle(&mut self, atom: AtomId) -> Result<Option<Rc<Cycle>>, Stop> {
        if !self.program.component_of(atom.predicate).feeds_itself {
            return Ok(None);
        }
        Ok(self.cycle(atom)?.filter(|cycle| cycle.feeds_itself))
    }

    /// Whether two atoms are known to be on one cycle.
    pub(super) fn share_cycle(&self, a: AtomId, b: AtomId) -> bool {
        matches!([a, b].map(|atom| self.cycles.get(&atom)), [Some(Some(a)), Some(Some(b))] if Rc::ptr_eq(a, b))
    }

    fn find_cycles(&mut self, start: AtomId) -> Result<(), Stop> {
        let mut graph = DiGraph::<AtomId, ()>::new();
        let first = graph.add_node(start);
        let mut nodes: HashMap<_, _> = HashMap::from([(start, first)]);
        let mut pending = vec![first];
        while let Some(node) = pending.pop() {
            let derivations = self.derivations(graph[node])?;
            for &premise in derivations.iter().flat_map(|derivation| &derivation.premises) {
                if self.are_peers(start, premise) && !self.cycles.contains_key(&premise) {
                    let next = *nodes
                        .entry(premise)
                        .or_insert_with(|| *pending.push_mut(graph.add_node(premise)));
                    graph.add_edge(node, next, ());
                }
            }
        }
        let (mut walk, mut finished) =
            (DfsPostOrder::new(&graph, first), vec![0; graph.node_count()]);
        for (time, node) in std::iter::from_fn(|| walk.next(&graph)).enumerate() {
            finished[node.index()] = time;
        }
        for mut component in kosaraju_scc(&graph) {
            component.sort_unstable_by_key(|node| finished[node.index()]);
            let members: Vec<_> = component.iter().map(|&node| graph[node]).collect();
            let is_cycle = members.len() > 1 || graph.contains_edge(component[0], component[0]);
            let feeds_itself =
                members.iter().any(|&atom| self.or_mode(atom) != Mode::PositiveCorrelation);
            let cycle = is_cycle.then(|| Rc::new(Cycle { members: members.clone(), feeds_itself }));
            self.cycles.extend(members.into_iter().map(|atom| (atom, cycle.clone())));
        }
        Ok(())
    }
}

fn fetch(
    completed: &Completed<'_>,
    atom: AtomId,
    meter: &mut Meter,
) -> Result<Vec<Derivation>, Stop> {
    let mut derivations = completed.derivations(atom, meter)?;
    derivations.retain(|derivation| !derivation.confidence.is_false());
    Ok(derivations)
}

/// The derivations that come close to the best in some bound.
fn fetch_best(
    completed: &Completed<'_>,
    atom: AtomId,
    meter: &mut Meter,
) -> Result<Vec<Derivation>, Stop> {
    let mut derivations = fetch(completed, atom, meter)?;
    let best = best_of(derivations.iter().map(|derivation| derivation.confidence));
    derivations.retain(|Derivation { confidence, .. }| {
        Bound::ALL.iter().any(|&bound| (best.get(bound) - confidence.get(bound)).abs() <= CONTENDER)
    });
    derivations.shrink_to_fit();
    Ok(derivations)
}
