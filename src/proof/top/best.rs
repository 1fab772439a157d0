//! The lower belief of each atom's best single derivation.

use std::cmp::Reverse;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use crate::confidence::Confidence;
use crate::derivation::{AtomId, Derivation, Graph, Reach};
use crate::limits::Stop;
use crate::proof::builder::Builder;
use crate::search::{BestFirst, Choice, Components, Visit};

/// The best derivation of each atom of one cycle, or of one atom on none.
pub(super) struct Best(HashMap<AtomId, Settled>);

struct Settled {
    belief: f64,
    /// How many atoms were settled before. A best derivation uses only those.
    order: usize,
    premises: SmallVec<[AtomId; 2]>,
}

/// The lower belief of a derivation, if `belief` has one for each premise.
pub(super) fn conjoin(
    builder: &Builder<'_, '_>,
    derivation: &Derivation,
    belief: impl Fn(AtomId) -> Option<f64>,
) -> Option<f64> {
    let level = |premise: AtomId| Some(Confidence::from_bounds([belief(premise)?; 4]));
    let premises: SmallVec<[Confidence; 4]> =
        derivation.atoms().map(level).collect::<Option<_>>()?;
    Some(builder.contribution(derivation, premises).belief()[0])
}

impl Best {
    pub(super) fn belief(&self, atom: AtomId) -> Option<f64> {
        self.0.get(&atom).map(|settled| settled.belief)
    }

    pub(super) fn order(&self, atom: AtomId) -> usize {
        self.0.get(&atom).map_or(usize::MAX, |settled| settled.order)
    }

    /// Whether the best derivation of a premise of `derivation` uses one of `ancestors`, of which
    /// none is earlier in the order than `horizon`.
    pub(super) fn uses(
        &self,
        derivation: &Derivation,
        ancestors: &HashSet<AtomId>,
        horizon: usize,
    ) -> bool {
        let (mut pending, mut seen) = (Vec::from_iter(derivation.atoms()), HashSet::new());
        while let Some(atom) = pending.pop() {
            if ancestors.contains(&atom) {
                return true;
            }
            let settled =
                self.0.get(&atom).filter(|settled| settled.order > horizon && seen.insert(atom));
            pending.extend(settled.iter().flat_map(|settled| &settled.premises));
        }
        false
    }

    /// Settles the cycle of `atom` without the `excluded` atoms. `below` has all that it rests on.
    pub(super) fn find(
        builder: &mut Builder<'_, '_>,
        graph: &mut Graph<'_>,
        atom: AtomId,
        excluded: &HashSet<AtomId>,
        below: &HashMap<AtomId, Rc<Best>>,
    ) -> Result<Self, Stop> {
        let members = graph.cycle(atom)?.map_or(vec![atom], |cycle| cycle.members.clone());
        let mut choices = Vec::new();
        for &head in members.iter().filter(|member| !excluded.contains(*member)) {
            let count = graph.derivations(head)?.len() as u32;
            choices.extend((0..count).map(|at| Choice { head, at }));
        }
        let members: HashSet<AtomId> = members.into_iter().collect();
        let (mut search, mut best) = (BestFirst::new(choices), Best(HashMap::new()));
        while let Some((choice, rank)) = search.next_choice() {
            builder.meter.tick()?;
            let derivation = &graph.derivations(choice.head)?[choice.at as usize];
            let order = best.0.len();
            if let Some((belief, _)) = rank {
                let premises = derivation.atoms().collect();
                best.0.insert(
                    choice.head,
                    Settled { belief: f64::from_bits(belief), order, premises },
                );
                search.settle(choice);
            } else if !derivation
                .atoms()
                .any(|atom| members.contains(&atom) && search.waits(choice, atom))
            {
                let belief = |atom: AtomId| best.belief(atom).or_else(|| below[&atom].belief(atom));
                if let Some(belief) = conjoin(builder, derivation, belief) {
                    search.queue(choice, (belief.to_bits(), Reverse(order)));
                }
            }
        }
        Ok(best)
    }
}

/// The best beliefs, with nothing excluded, of `root` and of every atom beneath it.
pub(super) fn beneath(
    builder: &mut Builder<'_, '_>,
    graph: &mut Graph<'_>,
    root: AtomId,
) -> Result<HashMap<AtomId, Rc<Best>>, Stop> {
    let (mut all, mut search) = (HashMap::new(), Components::new([root]));
    while let Some(visit) = graph.visit(&mut search, Reach::Positive)? {
        if let Visit::Component { members, .. } = visit {
            members
                .iter()
                .try_for_each(|&member| builder.build_conditions_of(&graph.derivations(member)?))?;
            let best = Rc::new(Best::find(builder, graph, members[0], &HashSet::new(), &all)?);
            all.extend(members.into_iter().map(|member| (member, best.clone())));
        }
    }
    Ok(all)
}
