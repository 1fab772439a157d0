//! Iterates T_P from false: to the least fixpoint, one stratum after another, or for some rounds.

use hashbrown::{HashMap, HashSet};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::instances::{Conjunct, GroundAtom, Instance};
use super::limit::Limits;
use super::valuation::{End, Valuation};
use crate::confidence::{Enclosure, Mode, Order};
use crate::limits::{Budget, Meter, Stop};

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
        if !component.feeds_itself {
            iterate(valuation, &atoms, if component.recursive { u32::MAX } else { 1 }, meter)?;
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
/// An atom whose premises did not change keeps its value, so a round skips it. Under `pc` the
/// same holds for one instance, and going round a cycle improves nothing, so there are no more
/// rounds than atoms.
fn iterate(
    valuation: &mut Valuation<'_>,
    atoms: &[GroundAtom],
    rounds: u32,
    meter: &mut Meter,
) -> Result<(), Stop> {
    let ground = valuation.ground;
    let place = |atom: GroundAtom| {
        // The atoms of one predicate are numbered in a row, so this is mostly the place.
        let guess = atom.index().checked_sub(atoms[0].index())?;
        if atoms.get(guess) == Some(&atom) {
            Some(guess)
        } else {
            atoms[atoms.len() - 1].ge(&atom).then(|| atoms.binary_search(&atom).ok())?
        }
    };
    let mut users = vec![Vec::new(); if rounds > 1 { atoms.len() } else { 0 }];
    for (at, &head) in atoms.iter().enumerate().take(users.len()) {
        let premises = ground.instances(head).iter().flat_map(|instance| ground.premises(instance));
        premises.filter_map(place).for_each(|premise| users[premise].push(at));
    }
    // For each atom, the last round after which it changed, and the last in which it is due.
    let (mut changed, mut due_in) = (vec![u32::MAX; users.len()], vec![0; users.len()]);
    let mut due: Vec<usize> = (0..atoms.len()).collect();
    for round in 0..rounds {
        let has_changed = |atom| place(atom).is_some_and(|at| changed[at] == round - 1);
        let is_news =
            |instance: &Instance| round == 0 || ground.premises(instance).any(has_changed);
        let mut changes = Vec::new();
        for at in due.drain(..) {
            meter.advance(1 + ground.instances(atoms[at]).len())?;
            // T_P is monotone, and the join keeps rounding from making it otherwise.
            let (old, new) = (valuation.get(atoms[at]), valuation.next(atoms[at], is_news));
            let new = Enclosure {
                lower: Order::Truth.join(old.lower, new.lower),
                upper: Order::Truth.join(old.upper, new.upper),
            };
            changes.extend((new != old).then_some((at, new)));
        }
        for (at, value) in changes {
            valuation.set(atoms[at], value);
            for &user in users.get(at).into_iter().flatten() {
                changed[at] = round;
                due.extend(
                    (std::mem::replace(&mut due_in[user], round + 1) <= round).then_some(user),
                );
            }
        }
        due.sort_unstable();
        if due.is_empty() {
            break;
        }
    }
    Ok(())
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
