//! Iterates T_P from false: to the least fixpoint, one stratum after another, or for some rounds.

use hashbrown::{HashMap, HashSet};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rayon::prelude::*;

use super::instances::{Conjunct, GroundAtom, Instance};
use super::limit::Limits;
use super::news::News;
use super::valuation::{End, Valuation};
use crate::confidence::{Enclosure, Mode, Order};
use crate::limits::{Budget, Meter, Stop};

/// A round goes through its atoms in batches, and looks at the limits after each part.
const ATOMS_PER_BATCH: usize = 64;
const BATCHES_PER_THREAD: usize = 16;
const ATOMS_PER_PART: usize = 1 << 17;

pub(super) fn least_fixpoint(
    valuation: &mut Valuation<'_>,
    tolerance: f64,
    budget: &Budget,
) -> Result<(), Stop> {
    let (ground, meter) = (valuation.ground, &mut budget.meter());
    let mut limits = Limits::new(tolerance);
    for component in ground.program.components() {
        ground.program.announce(component.predicates[0], budget);
        let atoms: Vec<_> =
            component.predicates.iter().flat_map(|&id| ground.atoms_of(id)).collect();
        if !component.recursive {
            atoms.chunks(ATOMS_PER_PART).try_for_each(|part| iterate(valuation, part, 1, meter))?;
            continue;
        } else if !component.feeds_itself {
            iterate(valuation, &atoms, u32::MAX, meter)?;
            continue;
        }
        for (atoms, is_cycle) in ground_components(valuation, &atoms) {
            let accumulates =
                |atom: &GroundAtom| ground.or_modes[atom.index()] != Mode::PositiveCorrelation;
            match is_cycle {
                true if atoms.iter().any(accumulates) => {
                    limits.enclose(valuation, &atoms, meter)?
                }
                true => iterate(valuation, &atoms, u32::MAX, meter)?,
                false => iterate(valuation, &atoms, 1, meter)?,
            }
        }
    }
    Ok(())
}

/// T_P↑`rounds`, with all predicates advancing together. Negations read the least fixpoint.
pub(super) fn after_rounds(
    valuation: &mut Valuation<'_>,
    rounds: u32,
    tolerance: f64,
    budget: &Budget,
) -> Result<(), Stop> {
    if !valuation.ground.negated.is_empty() {
        let finished = least_fixpoint(valuation, tolerance, budget);
        valuation.restart();
        finished?;
    }
    let atoms: Vec<_> = (0..valuation.ground.len()).map(GroundAtom::new).collect();
    iterate(valuation, &atoms, rounds, &mut budget.meter())
}

/// Applies T_P to `atoms`, which are sorted, until nothing changes or `rounds` have passed.
///
/// Going round a cycle under `pc` improves nothing, so there are no more rounds than atoms.
fn iterate(
    valuation: &mut Valuation<'_>,
    atoms: &[GroundAtom],
    rounds: u32,
    meter: &mut Meter,
) -> Result<(), Stop> {
    let mut news = News::new(valuation.ground, atoms, rounds > 1);
    for _ in 0..rounds {
        let mut changes = Vec::new();
        for part in news.due().chunks(ATOMS_PER_PART) {
            let size = |&at: &usize| 1 + valuation.ground.instances(atoms[at]).len();
            meter.advance(part.iter().map(size).sum())?;
            let batches = part.par_chunks(ATOMS_PER_BATCH).with_min_len(BATCHES_PER_THREAD);
            let apply = |batch| apply(valuation, atoms, &news.instances(batch));
            changes.extend(batches.map(apply).collect::<Vec<_>>());
        }
        changes.iter().flatten().for_each(|&(at, value)| valuation.set(atoms[at], value));
        news.follow(changes.iter().flatten().map(|&(at, _)| at));
        if news.due().is_empty() {
            break;
        }
    }
    Ok(())
}

/// The new value of each head of these instances that they change, by its place in `atoms`.
fn apply<'g>(
    valuation: &Valuation<'g>,
    atoms: &[GroundAtom],
    instances: &[(usize, &'g Instance)],
) -> Vec<(usize, Enclosure)> {
    valuation.fetch(instances.iter().map(|&(_, instance)| instance));
    let change = |same: &[(usize, &'g Instance)]| {
        let (at, instances) = (same[0].0, same.iter().map(|&(_, instance)| instance));
        let (old, new) = (valuation.get(atoms[at]), valuation.next(atoms[at], instances));
        // T_P is monotone, and the join keeps rounding from making it otherwise.
        let new = Enclosure {
            lower: Order::Truth.join(old.lower, new.lower),
            upper: Order::Truth.join(old.upper, new.upper),
        };
        (new != old).then_some((at, new))
    };
    instances.chunk_by(|one, other| one.0 == other.0).filter_map(change).collect()
}

/// The strongly connected components of `atoms`, each sorted and after those that it uses, and
/// whether each is a cycle. Only the instances that can fire connect atoms.
fn ground_components(
    valuation: &Valuation<'_>,
    atoms: &[GroundAtom],
) -> Vec<(Vec<GroundAtom>, bool)> {
    let mut graph = DiGraph::<GroundAtom, ()>::new();
    let nodes: HashMap<_, _> = atoms.iter().map(|&atom| (atom, graph.add_node(atom))).collect();
    for (head, instance) in live_instances(valuation, atoms) {
        for premise in valuation.ground.premises(instance).filter_map(|premise| nodes.get(&premise))
        {
            graph.add_edge(nodes[&head], *premise, ());
        }
    }
    let describe = |mut members: Vec<_>| {
        members.sort_unstable();
        let is_cycle = members.len() > 1 || graph.contains_edge(members[0], members[0]);
        (members.into_iter().map(|node| graph[node]).collect(), is_cycle)
    };
    kosaraju_scc(&graph).into_iter().map(describe).collect()
}

/// The instances in which no conjunct is false: neither a final one, nor one of `atoms` that has
/// no such instance of its own.
fn live_instances<'g>(
    valuation: &Valuation<'g>,
    atoms: &[GroundAtom],
) -> Vec<(GroundAtom, &'g Instance)> {
    let ground = valuation.ground;
    let mut ready: Vec<_> = atoms
        .iter()
        .flat_map(|&head| ground.instances(head).iter().map(move |i| (head, i)))
        .collect();
    ready.retain(|(_, instance)| !ground.own(instance).is_false());
    let (mut live, mut derived) = (Vec::new(), HashSet::new());
    let mut waiting: HashMap<GroundAtom, Vec<_>> = HashMap::new();
    while let Some((head, instance)) = ready.pop() {
        let is_false = |&&conjunct: &&Conjunct| {
            valuation.conjunct(conjunct, End::Upper).is_false()
                && !matches!(conjunct, Conjunct::Atom(atom) if derived.contains(&atom))
        };
        match ground.body(instance).iter().find(is_false) {
            Some(&Conjunct::Atom(premise)) => {
                waiting.entry(premise).or_default().push((head, instance))
            }
            Some(Conjunct::Not(_)) => {}
            None => {
                live.push((head, instance));
                derived.insert(head);
                ready.extend(waiting.remove(&head).unwrap_or_default());
            }
        }
    }
    live
}
