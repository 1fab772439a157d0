//! Follows rule instances that each lack one derived atom, to the place where they break off.
//!
//! A gap in a long chain makes every atom beyond it false. Only the atom at the gap is worth
//! explaining, and walking there costs a few calls a step.

use hashbrown::HashSet;

use super::closest::{estimate, matching_rules};
use super::lookup::{Lookup, canonical};
use super::relax::{Relaxation, Status};
use crate::limits::{Allowance, Stop};
use crate::program::{Atom, PredicateId, Program, RuleId};

/// A trail with fewer steps reads better in full.
const MIN_STEPS: usize = 3;

/// Up to this many atoms, a trail that forks is better searched in full.
const MAX_FORKED: usize = 16;

pub(super) struct Trail {
    pub(super) steps: usize,
    pub(super) end: Atom,
    /// The rule that names the variables of `end`.
    pub(super) rule: RuleId,
    /// Every atom that was met on the way, in canonical form.
    pub(super) passed: HashSet<Atom>,
}

struct Waypoint {
    atom: Atom,
    /// The rule whose body has the atom; `None` at the start.
    rule: Option<RuleId>,
    steps: usize,
    dead_end: bool,
}

/// Walks breadth first from `start`, around the canonical atoms that are `known`. Gives `None` if
/// the trail is too short to be worth skipping.
pub(super) fn follow(
    lookup: &mut Lookup<'_, '_>,
    start: &Atom,
    known: impl Fn(&Atom) -> bool,
    allowance: Allowance,
) -> Result<Option<Trail>, Stop> {
    let mut visits = vec![Waypoint { atom: start.clone(), rule: None, steps: 0, dead_end: false }];
    let mut passed = HashSet::from([canonical(start)]);
    let mut next = 0;
    // Each atom is visited once.
    while next < visits.len() && !lookup.exceeds(allowance) {
        let needed = sole_needs(lookup, &visits[next].atom, allowance)?;
        visits[next].dead_end = needed.is_empty();
        let steps = visits[next].steps + 1;
        for (rule, atom) in needed {
            let key = canonical(&atom);
            if !known(&key) && passed.insert(key) {
                visits.push(Waypoint { atom, rule: Some(rule), steps, dead_end: false });
            }
        }
        next += 1;
    }
    let forks = visits.last().is_some_and(|last| last.steps + 1 < visits.len());
    let few = visits.len() <= if forks { MAX_FORKED } else { MIN_STEPS };
    let end = if few { None } else { best_end(lookup, visits, allowance)? };
    Ok(end.and_then(|end| Some(Trail { steps: end.steps, rule: end.rule?, end: end.atom, passed })))
}

/// The atom that is nearest to holding, and of those the furthest, since it uses most of the data.
/// Only dead ends count, unless every path runs in a circle.
fn best_end(
    lookup: &mut Lookup<'_, '_>,
    mut visits: Vec<Waypoint>,
    allowance: Allowance,
) -> Result<Option<Waypoint>, Stop> {
    if visits.iter().any(|visit| visit.dead_end) {
        visits.retain(|visit| visit.dead_end);
    }
    let mut best: Option<(usize, Waypoint)> = None;
    for visit in visits.into_iter().rev() {
        let changes = estimate(lookup, &visit.atom)?;
        if best.as_ref().is_none_or(|&(fewest, _)| changes < fewest) {
            best = Some((changes, visit));
        }
        if lookup.exceeds(allowance) {
            break;
        }
    }
    Ok(best.map(|(_, visit)| visit))
}

/// The false atoms that are each all that some rule instance for `atom` lacks.
fn sole_needs(
    lookup: &mut Lookup<'_, '_>,
    atom: &Atom,
    allowance: Allowance,
) -> Result<Vec<(RuleId, Atom)>, Stop> {
    let program = lookup.program();
    let mut needed = Vec::new();
    for (id, start) in matching_rules(lookup, atom)? {
        let rule = program.rule(id);
        for (position, literal) in rule.body.iter().enumerate() {
            let Some(wanted) = literal.positive() else { continue };
            if leads_on(program, atom.predicate, wanted.predicate) {
                let mut search =
                    Relaxation::new(rule, start.clone().with(position, Status::Excused), 1);
                while let Some(instance) = search.next(lookup, allowance)? {
                    needed.push((id, instance.bindings.atom(wanted)));
                }
            }
        }
    }
    Ok(needed)
}

/// A trail stays within a recursion. Outside one, it goes through any predicate that has rules.
fn leads_on(program: &Program, from: PredicateId, to: PredicateId) -> bool {
    if program.component_of(from).recursive {
        program.predicate(from).component == program.predicate(to).component
    } else {
        !program.predicate(to).rules.is_empty()
    }
}
