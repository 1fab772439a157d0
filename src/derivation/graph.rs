//! Keeps the derivations that have been asked for, and finds the cycles among them.

use std::rc::Rc;

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use rayon::prelude::*;

use super::instance::Derivation;
use crate::confidence::{Bound, Confidence, Enclosure, Mode, Order};
use crate::engine::{AtomId, Completed, Coverage, Solver};
use crate::limits::{Meter, Stop};
use crate::program::{Atom, Literal, Program, Source, Symbol};
use crate::search::{Components, Visit};
use crate::tuning::{PARALLEL_ATOMS, Tuning};

/// No rounding makes a best derivation look worse than another by this much.
const ROUNDING: f64 = 1e-9;

/// Ground atoms that all depend on each other.
pub(crate) struct Cycle {
    /// As far as a cycle allows, each comes after those that it uses.
    pub(crate) members: Vec<AtomId>,
    /// Some member has an or-mode other than `pc`, so going round adds confidence.
    pub(crate) feeds_itself: bool,
}

/// Which premises a search for components follows. None cuts a cycle in two.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reach {
    /// Those that could lead back, unless their cycles are known already.
    Recursion,
    /// Those that are not negated.
    Positive,
    Everything,
}

pub(crate) struct Graph<'e> {
    tables: Completed<'e>,
    meter: Meter,
    all: HashMap<AtomId, Rc<[Derivation]>>,
    contenders: HashMap<AtomId, Rc<[Derivation]>>,
    cycles: HashMap<AtomId, Option<Rc<Cycle>>>,
}

impl<'e> Graph<'e> {
    /// The graph beneath the instances of `goals`, with every route. What is not solved yet is
    /// solved now.
    pub(crate) fn new(solver: &'e mut Solver<'_>, goals: &[Atom]) -> Result<Self, Stop> {
        Self::covering(solver, goals, Coverage::Routes)
    }

    pub(crate) fn covering(
        solver: &'e mut Solver<'_>,
        goals: &[Atom],
        coverage: Coverage,
    ) -> Result<Self, Stop> {
        Ok(Self {
            meter: solver.budget().meter(),
            tables: solver.completed(goals, coverage)?,
            all: HashMap::new(),
            contenders: HashMap::new(),
            cycles: HashMap::new(),
        })
    }

    /// The graph in which these atoms have only these derivations.
    pub(crate) fn with_only(&self, all: HashMap<AtomId, Rc<[Derivation]>>) -> Self {
        let (contenders, cycles) = (HashMap::new(), HashMap::new());
        Self { tables: self.tables.clone(), meter: self.meter(), all, contenders, cycles }
    }

    pub(crate) fn tuning(&self) -> &'e Tuning {
        self.tables.tuning()
    }

    /// Whether an atom can have more confidence than it has here.
    pub(crate) fn is_partial(&self, atom: AtomId) -> bool {
        self.tables.is_partial(atom)
    }

    pub(crate) fn program(&self) -> &'e Program {
        self.tables.program()
    }

    /// A new meter on the same budget.
    pub(crate) fn meter(&self) -> Meter {
        self.meter.budget().meter()
    }

    /// The atoms that match `pattern` and are not false, in the order of their arguments.
    pub(crate) fn matching(&self, pattern: &Atom) -> impl Iterator<Item = AtomId> + use<'_> {
        self.tables.matching(pattern)
    }

    pub(crate) fn atom(&self, id: AtomId) -> Atom {
        Atom::ground(id.predicate, self.tables.args(id))
    }

    pub(crate) fn args(&self, atom: AtomId) -> &[Symbol] {
        self.tables.args(atom)
    }

    pub(crate) fn enclosure(&self, atom: AtomId) -> Enclosure {
        self.tables.enclosure(atom)
    }

    pub(crate) fn or_mode(&self, atom: AtomId) -> Mode {
        self.program().predicate(atom.predicate).or_mode
    }

    /// Whether the predicates of two atoms are in one recursion.
    pub(crate) fn are_peers(&self, a: AtomId, b: AtomId) -> bool {
        self.program().are_peers(a.predicate, b.predicate)
    }

    /// The atoms that a derivation reads or adds up.
    pub(crate) fn measured(&self, derivation: &Derivation) -> Vec<AtomId> {
        let Source::Rule(rule) = derivation.source else { return Vec::new() };
        let atoms = self.program().rule(rule).body.iter().filter_map(Literal::measured);
        atoms.flat_map(|atom| self.matching(&atom.substitute(&derivation.bindings))).collect()
    }

    /// The derivations that are not false, ordered by source and bindings.
    pub(crate) fn derivations(&mut self, atom: AtomId) -> Result<Rc<[Derivation]>, Stop> {
        Ok(match self.all.entry(atom) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(new) => {
                new.insert(Derivation::all(&self.tables, atom, &mut self.meter)?.into()).clone()
            }
        })
    }

    /// The same, for a reader that passes by once: they are not kept.
    pub(crate) fn derivations_once(&mut self, atom: AtomId) -> Result<Vec<Derivation>, Stop> {
        Derivation::all(&self.tables, atom, &mut self.meter)
    }

    /// Whether each bound of the atom is exactly that of its best derivation.
    fn takes_the_best(&self, atom: AtomId) -> bool {
        self.or_mode(atom) == Mode::PositiveCorrelation
            && !self.program().component_of(atom.predicate).inexact
    }

    /// The derivations that can decide a bound. Under `pc` few can, and only those are kept.
    pub(crate) fn contenders(&mut self, atom: AtomId) -> Result<Rc<[Derivation]>, Stop> {
        if !self.takes_the_best(atom) {
            return self.derivations(atom);
        }
        if let Some(known) = self.contenders.get(&atom) {
            return Ok(known.clone());
        }
        let found: Rc<[Derivation]> = nearly_best(&self.tables, atom, &mut self.meter)?.into();
        // Facts wait for no premise, so they are hardly ever asked for twice.
        if !self.program().predicate(atom.predicate).rules.is_empty() {
            self.contenders.insert(atom, found.clone());
        }
        Ok(found)
    }

    /// Finds the contenders of many atoms at once, on all threads.
    pub(crate) fn prepare_contenders(&mut self, atoms: &[AtomId]) -> Result<(), Stop> {
        let atoms: Vec<AtomId> =
            atoms.iter().copied().filter(|&atom| self.takes_the_best(atom)).collect();
        self.contenders.reserve(atoms.len());
        // The first goes alone, or every thread would build the indexes that it needs.
        let (first, rest) = atoms.split_at(atoms.len().min(1));
        // New constants are numbered as they arrive, so a program that computes gets one thread.
        let least = PARALLEL_ATOMS / if self.program().computes() { 1 } else { 16 };
        for batch in first.chunks(1).chain(rest.chunks(PARALLEL_ATOMS)) {
            let found: Vec<Vec<Derivation>> = (batch.par_iter().with_min_len(least))
                .map_with(self.meter.clone(), |meter, &atom| nearly_best(&self.tables, atom, meter))
                .collect::<Result<_, _>>()?;
            self.contenders.extend(batch.iter().copied().zip(found.into_iter().map(Rc::from)));
            self.meter.advance(batch.len())?;
        }
        Ok(())
    }

    /// Takes `search` one step further through the graph, and remembers the cycles that it finds.
    pub(crate) fn visit(
        &mut self,
        search: &mut Components<AtomId>,
        reach: Reach,
    ) -> Result<Option<Visit<AtomId>>, Stop> {
        let visit = search.advance();
        match &visit {
            None => {}
            &Some(Visit::Node(atom)) => {
                let derivations = self.derivations(atom)?;
                let is_followed = |&premise: &AtomId| {
                    reach != Reach::Recursion
                        || self.are_peers(atom, premise) && !self.cycles.contains_key(&premise)
                };
                let negations = derivations.iter().flat_map(Derivation::negations);
                let negated = negations
                    .filter(|_| reach == Reach::Everything)
                    .flat_map(|atom| self.matching(atom));
                search.follow(
                    derivations
                        .iter()
                        .flat_map(Derivation::atoms)
                        .filter(is_followed)
                        .chain(negated),
                );
            }
            Some(Visit::Component { members, is_cycle }) => {
                let feeds_itself =
                    members.iter().any(|&atom| self.or_mode(atom) != Mode::PositiveCorrelation);
                let cycle =
                    is_cycle.then(|| Rc::new(Cycle { members: members.clone(), feeds_itself }));
                self.cycles.extend(members.iter().map(|&atom| (atom, cycle.clone())));
            }
        }
        Ok(visit)
    }

    /// The cycle that an atom is on. Finding out explores all that it depends on in its recursion.
    pub(crate) fn cycle(&mut self, atom: AtomId) -> Result<Option<Rc<Cycle>>, Stop> {
        if !self.program().component_of(atom.predicate).recursive {
            return Ok(None);
        }
        if !self.cycles.contains_key(&atom) {
            let mut search = Components::new([atom]);
            while self.visit(&mut search, Reach::Recursion)?.is_some() {}
        }
        Ok(self.cycles[&atom].clone())
    }

    /// The cycle that an atom is on, if that feeds itself.
    pub(crate) fn limit_cycle(&mut self, atom: AtomId) -> Result<Option<Rc<Cycle>>, Stop> {
        if !self.program().component_of(atom.predicate).feeds_itself {
            return Ok(None);
        }
        Ok(self.cycle(atom)?.filter(|cycle| cycle.feeds_itself))
    }

    /// Whether two atoms are known to be on one cycle.
    pub(crate) fn share_cycle(&self, a: AtomId, b: AtomId) -> bool {
        let cycles = [a, b].map(|atom| self.cycles.get(&atom));
        matches!(cycles, [Some(Some(a)), Some(Some(b))] if Rc::ptr_eq(a, b))
    }
}

/// The derivations that come close to the best in some bound.
fn nearly_best(
    tables: &Completed<'_>,
    atom: AtomId,
    meter: &mut Meter,
) -> Result<Vec<Derivation>, Stop> {
    let mut derivations = Derivation::all(tables, atom, meter)?;
    let best = derivations
        .iter()
        .fold(Confidence::FALSE, |best, next| Order::Truth.join(best, next.confidence));
    derivations.retain(|Derivation { confidence, .. }| {
        Bound::ALL.iter().any(|&bound| (best.get(bound) - confidence.get(bound)).abs() <= ROUNDING)
    });
    derivations.shrink_to_fit();
    Ok(derivations)
}
