//! Chooses between one call that binds nothing and many calls that bind something.
//!
//! An open call is split into calls that bind one argument each. Their tables are independent, so
//! they run on separate threads, and small, so they stay in cache.

use hashbrown::HashSet;

use super::call::{Call, Key, Positions};
use super::catalog::Catalog;
use super::plan::{Instruction, Plan};
use crate::program::{Atom, Component, PredicateId, Rule, Symbol, Term};
use crate::tuning::{MOST_SPLIT_CLAUSES, ROWS_PER_TABLE};

/// Whether one table for the whole predicate costs less than `tables` bound ones have.
///
/// That is known only of a predicate whose rules do no more than look facts up.
/// Waiting until the bound tables have cost as much at most doubles the work that a goal needs.
pub(super) fn is_cheaper_whole(catalog: &Catalog, predicate: PredicateId, tables: usize) -> bool {
    let rules = &catalog.program.predicate(predicate).rules;
    let reads_facts =
        || catalog.program.dependencies(predicate).all(|call| catalog.is_stored(call.callee));
    if tables < catalog.tuning.fewest_merged_tables
        || rules.len() > MOST_SPLIT_CLAUSES
        || catalog.program.component_of(predicate).needs_caller
        || !reads_facts()
    {
        return false;
    }
    let scanned = |plan: &Plan| -> Option<usize> {
        let multiplies = |instruction: &Instruction| match instruction {
            Instruction::Solve { builtin, .. } => builtin.range().is_some(),
            other => matches!(other, Instruction::Read { .. } | Instruction::Fold { .. }),
        };
        if plan.instructions.iter().any(multiplies) {
            return None;
        }
        let stored = plan.instructions.iter().filter_map(Instruction::stored_match);
        let mut scans = stored.filter(|(_, pattern)| !pattern.binds.is_empty());
        let (access, first) = scans.next()?;
        let rows = access.select(first.key(&plan.blank)).len();
        match (scans.next(), scans.next()) {
            (None, _) => Some(rows),
            // If the second is looked up by all that the first binds, none of its rows is met
            // twice.
            (Some((access, second)), None)
                if first.binds.iter().all(|(_, slot)| second.key.contains(slot)) =>
            {
                Some(rows + access.relation.size())
            }
            _ => None,
        }
    };
    let plans = catalog.procedure(&Call::new(predicate, []));
    plans
        .iter()
        .map(scanned)
        .sum::<Option<usize>>()
        .is_some_and(|rows| rows <= tables * ROWS_PER_TABLE)
}

/// Calls whose answers together are those of `call`, without overlap, if splitting it pays.
pub(super) fn split(catalog: &Catalog, call: &Call) -> Option<Vec<Call>> {
    let predicate = call.predicate;
    if !call.bound.is_empty() {
        return None;
    }
    let &Component { recursive, computes, .. } = catalog.program.component_of(predicate);
    let position = if recursive {
        catalog.profile().pivots(predicate).iter().next()?
    } else if computes {
        // Its parts would not run in parallel.
        return None;
    } else {
        scanned_position(catalog, call)?
    };
    let domain = domain(catalog, predicate, position)?;
    catalog.tuning.uses(if recursive { "split recursion" } else { "split join" });
    let part = |symbol: Symbol| Call {
        predicate,
        bound: Positions::only(position),
        key: Key::from_slice(&[symbol]),
    };
    Some(domain.into_iter().map(part).collect())
}

/// A head position that every clause fills from the stored rows that it scans first, so that
/// binding it only cuts that scan into pieces.
fn scanned_position(catalog: &Catalog, call: &Call) -> Option<usize> {
    let plans = catalog.procedure(call);
    let is_large_join = |plan: &Plan| match &plan.instructions[..] {
        [first, _, ..] => first
            .stored_match()
            .is_some_and(|(access, _)| access.relation.size() >= catalog.tuning.smallest_split),
        _ => false,
    };
    // The call binds nothing, so the free arguments are the whole head.
    let scans = |plan: &Plan, position: usize| {
        let first = plan.instructions.first().and_then(Instruction::stored_match);
        first.is_some_and(|(_, pattern)| {
            pattern.binds.iter().any(|&(_, slot)| slot == plan.free[position])
        })
    };
    if plans.len() > MOST_SPLIT_CLAUSES || !plans.iter().any(is_large_join) {
        return None;
    }
    (0..catalog.program.predicate(call.predicate).arity)
        .find(|&at| plans.iter().all(|plan| scans(plan, at)))
}

/// Every constant that can stand at a position, and perhaps some that cannot, in ascending order.
/// `None` if some are not known beforehand.
fn domain(catalog: &Catalog, predicate: PredicateId, position: usize) -> Option<Vec<Symbol>> {
    let (mut symbols, mut selected) = (Vec::new(), HashSet::new());
    let mut pending = vec![(predicate, position)];
    let mut seen: HashSet<(PredicateId, usize)> = pending.iter().copied().collect();
    while let Some((predicate, position)) = pending.pop() {
        symbols.extend(catalog.stored(predicate).relation.column(position));
        for rule in catalog.program.rules_of(predicate) {
            match rule.head.terms[position] {
                Term::Constant(symbol) => symbols.push(symbol),
                variable => {
                    let narrowest = occurrences(rule, variable).min_by_key(|&(atom, position)| {
                        (
                            !seen.contains(&(atom.predicate, position)),
                            catalog.profile().size(atom.predicate) as u64,
                        )
                    });
                    let (atom, position) = narrowest?;
                    let call = Call::of(atom);
                    if catalog.is_stored(atom.predicate) && !call.bound.is_empty() {
                        if selected.insert((call.clone(), position)) {
                            let matches = catalog
                                .stored(atom.predicate)
                                .relation
                                .select(call.bound, &call.key);
                            symbols
                                .extend(matches.iter().map(|row| matches.rows.args(row)[position]));
                        }
                    } else if seen.insert((atom.predicate, position)) {
                        pending.push((atom.predicate, position));
                    }
                }
            }
        }
    }
    symbols.sort_unstable();
    symbols.dedup();
    Some(symbols)
}

/// The columns that bind a variable.
fn occurrences(rule: &Rule, variable: Term) -> impl Iterator<Item = (&Atom, usize)> {
    rule.positive_atoms().flat_map(move |atom| {
        (0..atom.terms.len())
            .filter(move |&at| atom.terms[at] == variable)
            .map(move |at| (atom, at))
    })
}
