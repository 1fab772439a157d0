//! Finds the bindings of one rule under which the fewest literals fail, and picks among equals.

use std::collections::BTreeMap;

use super::bindings::Bindings;
use super::lookup::Lookup;
use super::relax::{Relaxation, Relaxed};
use crate::limits::{Allowance, Stop};
use crate::program::{Atom, Builtin, Literal, Rule, RuleId, Term};

/// How many instances are kept for each set of failing literals, and for each rule.
const KEPT_ALIKE: usize = 3;
const KEPT: usize = 8;

/// More loose ends than this point to nothing in particular.
const FEW_LOOSE_ENDS: usize = 3;

pub(super) struct Closest {
    /// Never empty. All fail equally many literals.
    pub(super) instances: Vec<Relaxed>,
    pub(super) left_out: usize,
}

/// The rules whose heads match `atom`, each with the bindings that the match makes.
pub(super) fn matching_rules(
    lookup: &mut Lookup<'_, '_>,
    atom: &Atom,
) -> Result<Vec<(RuleId, Relaxed)>, Stop> {
    let program = lookup.program();
    let rules = &program.predicate(atom.predicate).rules;
    lookup.spend(rules.len())?;
    let start = |&id: &RuleId| {
        let rule = program.rule(id);
        Some((id, Relaxed::new(rule, Bindings::unify(rule, atom)?)))
    };
    Ok(rules.iter().filter_map(start).collect())
}

/// A cheap guess at how many changes a false atom needs: 0 if it has a derivation.
pub(super) fn estimate(lookup: &mut Lookup<'_, '_>, atom: &Atom) -> Result<usize, Stop> {
    if !lookup.stated_false(atom, 1)?.is_empty() {
        return Ok(0);
    }
    let program = lookup.program();
    let mut fewest =
        if program.predicate(atom.predicate).rules.is_empty() { 1 } else { usize::MAX };
    for (rule, start) in matching_rules(lookup, atom)? {
        let guess = Relaxation::first_guess(lookup, program.rule(rule), start)?;
        fewest = guess.map_or(fewest, |guess| guess.failures.min(fewest));
    }
    Ok(fewest)
}

/// Improves on `guess`, a complete instance that extends `start`, as far as `allowance` permits.
pub(super) fn closest(
    lookup: &mut Lookup<'_, '_>,
    rule: &Rule,
    start: &Relaxed,
    guess: Relaxed,
    allowance: Allowance,
) -> Result<Closest, Stop> {
    let mut groups = BTreeMap::new();
    let for_search = lookup.share(allowance, 2);
    for instance in fewest_failures(lookup, rule, start, guess.failures, for_search)? {
        groups.entry(instance.statuses.clone()).or_insert_with(Vec::new).push(instance);
    }
    // A search that was cut short can have missed even the guess.
    if groups.values().flatten().next().is_none_or(|found| found.failures == guess.failures) {
        groups.entry(guess.statuses.clone()).or_insert_with(|| vec![guess]);
    }
    let total: usize = groups.values().map(Vec::len).sum();
    let mut ranked = Vec::new();
    let count = groups.len();
    for (done, alike) in groups.into_values().enumerate() {
        let share = lookup.share(allowance, count - done);
        ranked.extend(most_telling(lookup, rule, start, alike, share)?.into_iter().enumerate());
    }
    // The best of every group comes before the second best of any.
    ranked.sort_by_key(|&(rank, _)| rank);
    let instances: Vec<_> = ranked.into_iter().take(KEPT).map(|(_, instance)| instance).collect();
    Ok(Closest { left_out: total - instances.len(), instances })
}

/// Allows one failure more in each pass, so that many poor instances cannot hide one good one.
fn fewest_failures(
    lookup: &mut Lookup<'_, '_>,
    rule: &Rule,
    start: &Relaxed,
    at_most: usize,
    allowance: Allowance,
) -> Result<Vec<Relaxed>, Stop> {
    let mut found = Vec::new();
    for failures in 0..=at_most {
        let mut search = Relaxation::new(rule, start.clone(), failures);
        while let Some(instance) = search.next(lookup, allowance)? {
            // Each instance is kept, so it is charged for its memory too.
            lookup.spend(rule.variables.len() + rule.body.len())?;
            found.push(instance);
        }
        if !found.is_empty() || lookup.exceeds(allowance) {
            break;
        }
    }
    Ok(found)
}

/// The best few of instances that fail the same literals: those whose failing atoms are nearest to
/// holding, then the narrowest failed comparisons, then loose ends, then the strongest.
fn most_telling(
    lookup: &mut Lookup<'_, '_>,
    rule: &Rule,
    start: &Relaxed,
    mut alike: Vec<Relaxed>,
    allowance: Allowance,
) -> Result<Vec<Relaxed>, Stop> {
    if alike.len() == 1 {
        return Ok(alike);
    }
    alike.sort_by(|a, b| b.strength.total_cmp(&a.strength));
    let mut distances = Vec::new();
    for instance in &alike {
        distances.push(Distance::of(lookup, rule, start, instance)?);
        if lookup.exceeds(allowance) {
            break;
        }
    }
    let telling = distances.iter().filter(|distance| distance.loose_end).count() <= FEW_LOOSE_ENDS;
    let mut ranked: Vec<_> = distances.into_iter().zip(alike).collect();
    ranked.sort_by(|(a, _), (b, _)| {
        let loose_ends = (telling && b.loose_end).cmp(&(telling && a.loose_end));
        a.changes.cmp(&b.changes).then(a.margin.total_cmp(&b.margin)).then(loose_ends)
    });
    Ok(ranked.into_iter().take(KEPT_ALIKE).map(|(_, instance)| instance).collect())
}

/// How far the failing literals of an instance are from holding.
struct Distance {
    changes: usize,
    /// By how much the failing comparisons of numbers miss.
    margin: f64,
    /// The values that the body chose for a failing atom occur in no instance of it at all, as
    /// with the last node before a gap in a chain.
    loose_end: bool,
}

impl Distance {
    fn of(
        lookup: &mut Lookup<'_, '_>,
        rule: &Rule,
        start: &Relaxed,
        instance: &Relaxed,
    ) -> Result<Self, Stop> {
        let symbols = lookup.program().symbols();
        let number = |term| match instance.bindings.term(term) {
            Term::Constant(symbol) => symbols.text(symbol).parse::<f64>().ok(),
            _ => None,
        };
        let mut distance = Self { changes: 0, margin: 0.0, loose_end: false };
        for literal in instance.failing(rule) {
            match *literal {
                Literal::Positive(ref atom) => {
                    let (at_start, atom) =
                        (start.bindings.atom(atom), instance.bindings.atom(atom));
                    distance.changes = distance.changes.saturating_add(estimate(lookup, &atom)?);
                    distance.loose_end |= is_loose_end(lookup, &atom, &at_start)?;
                }
                Literal::Builtin(Builtin::Comparison { left, right, .. }) => {
                    let margin = number(left).zip(number(right)).map(|(a, b)| (a - b).abs());
                    distance.margin +=
                        margin.filter(|margin| !margin.is_nan()).unwrap_or(f64::INFINITY);
                }
                Literal::Negative(_)
                | Literal::Builtin(_)
                | Literal::Reading(_)
                | Literal::Aggregate(_) => {}
            }
        }
        lookup.spend(1)?;
        Ok(distance)
    }
}

/// `at_start` is the same literal as `atom`, bound only by the head.
fn is_loose_end(lookup: &mut Lookup<'_, '_>, atom: &Atom, at_start: &Atom) -> Result<bool, Stop> {
    let args = atom.pattern().zip(at_start.pattern());
    let chosen = args.map(|(arg, given)| arg.filter(|_| given.is_none()));
    let chosen = Atom::from_pattern(atom.predicate, chosen);
    let recursive = lookup.program().component_of(atom.predicate).recursive;
    // A recursive call for each instance could fill as many tables as there are pairs.
    if recursive || chosen == *atom || chosen.pattern().all(|arg| arg.is_none()) {
        return Ok(false);
    }
    lookup.is_absent(&chosen)
}
