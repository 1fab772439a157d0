//! The lower belief of each atom's best single derivation, by Knuth's algorithm.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use crate::confidence::Confidence;
use crate::engine::{AtomId, Derivation};
use crate::limits::Stop;
use crate::proof::builder::Builder;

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
    let level = |&premise: &AtomId| Some(Confidence::from_bounds([belief(premise)?; 4]));
    let premises: SmallVec<[Confidence; 4]> =
        derivation.premises.iter().map(level).collect::<Option<_>>()?;
    Some(builder.contribution(derivation, premises).belief()[0])
}

impl Best {
    pub(super) fn belief(&self, atom: AtomId) -> Option<f64> {
        self.0.get(&atom).map(|settled| settled.belief)
    }

    pub(super) fn order(&self, atom: AtomId) -> usize {
        self.0.get(&atom).map_or(usize::MAX, |settled| settled.order)
    }

    /// Whether the best derivation of one of `atoms` uses one of `ancestors`, of which none is
    /// earlier in the order than `horizon`.
    pub(super) fn uses(
        &self,
        atoms: &[AtomId],
        ancestors: &HashSet<AtomId>,
        horizon: usize,
    ) -> bool {
        let (mut pending, mut seen) = (atoms.to_vec(), HashSet::new());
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
        atom: AtomId,
        excluded: &HashSet<AtomId>,
        below: &HashMap<AtomId, Rc<Best>>,
    ) -> Result<Self, Stop> {
        let members = builder.ground.cycle(atom)?.map_or(vec![atom], |cycle| cycle.members.clone());
        let mut derivations = Vec::new();
        for &member in members.iter().filter(|member| !excluded.contains(*member)) {
            derivations.push((member, builder.ground.derivations(member)?));
        }
        let mut ready: Vec<_> = derivations
            .iter()
            .flat_map(|(head, all)| all.iter().map(|derivation| (*head, derivation)))
            .collect();
        let members: HashSet<AtomId> = members.into_iter().collect();
        let (mut best, mut heap) = (Best(HashMap::new()), BinaryHeap::new());
        let mut waiting: HashMap<AtomId, Vec<_>> = HashMap::new();
        // Each atom is settled once, and each derivation waits once for each of its premises.
        loop {
            builder.meter.advance(ready.len())?;
            for (head, derivation) in
                ready.into_iter().filter(|(head, _)| !best.0.contains_key(head))
            {
                let is_open = |premise: &&AtomId| {
                    members.contains(*premise) && !best.0.contains_key(*premise)
                };
                if let Some(&premise) = derivation.premises.iter().find(is_open) {
                    waiting.entry(premise).or_default().push((head, derivation));
                    continue;
                }
                let belief = |premise: AtomId| {
                    best.belief(premise).or_else(|| below[&premise].belief(premise))
                };
                let belief = conjoin(builder, derivation, belief);
                heap.extend(belief.map(|belief| {
                    (belief.to_bits(), Reverse(best.0.len()), head, &derivation.premises)
                }));
            }
            let Some((belief, _, head, premises)) = heap.pop() else { return Ok(best) };
            let order = best.0.len();
            best.0.entry(head).or_insert_with(|| Settled {
                belief: f64::from_bits(belief),
                order,
                premises: premises[..].into(),
            });
            ready = waiting.remove(&head).unwrap_or_default();
        }
    }
}

/// The best beliefs, with nothing excluded, of `root` and of every atom beneath it.
pub(super) fn beneath(
    builder: &mut Builder<'_, '_>,
    root: AtomId,
) -> Result<HashMap<AtomId, Rc<Best>>, Stop> {
    let mut all: HashMap<AtomId, Rc<Best>> = HashMap::new();
    let mut stack = vec![(root, false)];
    while let Some((atom, is_ready)) = stack.pop() {
        if all.contains_key(&atom) {
            continue;
        }
        let members = builder.ground.cycle(atom)?.map_or(vec![atom], |cycle| cycle.members.clone());
        if is_ready {
            let best = Rc::new(Best::find(builder, atom, &HashSet::new(), &all)?);
            all.extend(members.into_iter().map(|member| (member, best.clone())));
            continue;
        }
        stack.push((atom, true));
        for member in members {
            let derivations = builder.ground.derivations(member)?;
            builder.build_negations(&derivations)?;
            let premises = derivations.iter().flat_map(|derivation| &derivation.premises);
            let outside = premises.filter(|&&premise| !builder.ground.share_cycle(atom, premise));
            stack.extend(outside.map(|&premise| (premise, false)));
        }
    }
    Ok(all)
}
