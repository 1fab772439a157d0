//! Forgets the completed tables that a change to the program can touch, and keeps the others.
//!
//! A changed rule touches every table of the predicates above it. A changed fact is followed upward
//! table by table. A table is safe from some changed atoms if each rule instance that could use one
//! of them also needs an atom that is known to be false. Should that atom's own table turn out to
//! be touched, its readers are looked at in turn.

use std::collections::BTreeSet;

use hashbrown::HashSet;

use super::call::Call;
use super::catalog::Catalog;
use super::forest::Forest;
use crate::limits::Budget;
use crate::program::{Atom, Literal, PredicateId, Program, Rule, Symbol};
use crate::tuning::allowance;

/// `program` must have been made by changing a copy of the catalog's.
pub(super) fn apply(catalog: &mut Catalog, forest: &mut Forest, program: Program) {
    let before = catalog.clone();
    let changes = catalog.update(program);
    let program = &catalog.program;
    for predicate in program.dependents(changes.predicates) {
        forest.forget_predicate(predicate);
    }
    let above = program.dependents(changes.atoms.iter().map(|atom| atom.predicate));
    let mut sweep = Sweep { before: &before, after: catalog, forest, touched: HashSet::new() };
    let mut changed = Vec::new();
    for atom in changes.atoms {
        if catalog.is_stored(atom.predicate) {
            changed.push(atom);
        } else {
            changed.extend(sweep.touch(forest.covering(&atom).map(|(table, _)| table)));
        }
    }
    // These read less than their rules name, so nothing can be concluded from what they read.
    changed.extend(
        sweep.touch(above.iter().flat_map(|&id| forest.shortcuts(id).map(|(call, _)| call))),
    );

    // A notice does not say which table gave it.
    let has_notices = forest.notices().any(|(predicate, _)| above.contains(&predicate));
    let touched = sweep.run(changed).filter(|_| !has_notices);
    forget(forest, touched, || above);
}

/// Forgets the touched tables, or if those are not known, all of the predicates `above`.
fn forget(
    forest: &mut Forest,
    touched: Option<HashSet<Call>>,
    above: impl FnOnce() -> BTreeSet<PredicateId>,
) {
    match touched {
        Some(touched) => forest.forget_tables(&touched),
        None => above().into_iter().for_each(|predicate| forest.forget_predicate(predicate)),
    }
}

/// Forgets some tables, and those that may have read them.
pub(super) fn forget_calls(catalog: &Catalog, forest: &mut Forest, calls: &[Call]) {
    let mut sweep = Sweep { before: catalog, after: catalog, forest, touched: HashSet::new() };
    let changed = sweep.touch(calls.iter().cloned());
    let touched = sweep.run(changed);
    forget(forest, touched, || catalog.program.dependents(calls.iter().map(|call| call.predicate)));
}

struct Sweep<'a> {
    before: &'a Catalog,
    after: &'a Catalog,
    forest: &'a Forest,
    touched: HashSet<Call>,
}

impl Sweep<'_> {
    /// Marks tables as touched, and returns those that were not yet.
    fn touch(&mut self, tables: impl Iterator<Item = Call>) -> Vec<Call> {
        tables.filter(|table| self.touched.insert(table.clone())).collect()
    }

    /// The tables that are touched when the atoms that match `changed` may have changed. `None` if
    /// finding out takes too many steps. Each table is marked once, so the loop ends.
    fn run(mut self, mut changed: Vec<Call>) -> Option<HashSet<Call>> {
        let program = &self.after.program;
        let mut meter = Budget::default().meter().allowing(allowance::UPDATE);
        while let Some(atoms) = changed.pop() {
            for &caller in &program.predicate(atoms.predicate).callers {
                let rules = program.predicate(caller).rules.len();
                meter.advance(self.forest.tables(caller) * rules).ok()?;

                let reads = |table: &Call| {
                    program.rules_of(caller).any(|rule| self.may_read(rule, table, &atoms))
                };
                let readers: Vec<Call> = self.forest.calls(caller).filter(reads).collect();
                changed.extend(self.touch(readers.into_iter()));
            }
        }
        Some(self.touched)
    }

    /// Whether an instance of `rule` that answers `table` can hold and use one of `atoms`.
    fn may_read(&self, rule: &Rule, table: &Call, atoms: &Call) -> bool {
        rule.body.iter().filter_map(Literal::atom).any(|used| {
            let mut bindings = vec![None; rule.variables.len()];
            unify(used, atoms, &mut bindings)
                && unify(&rule.head, table, &mut bindings)
                && !rule.positive_atoms().any(|needed| {
                    let pattern = needed.terms.iter().map(|term| term.known(&bindings));
                    self.is_known_false(&Call::new(needed.predicate, pattern))
                })
        })
    }

    /// Whether no atom matches `call`, before or after the change, by what is already at hand.
    fn is_known_false(&self, call: &Call) -> bool {
        if !self.after.is_stored(call.predicate) {
            let mut tables = self.forest.covering(call);
            return tables
                .any(|(table, matches)| matches.is_empty() && !self.touched.contains(&table));
        }
        [self.before, self.after].iter().all(|catalog| {
            let stored = catalog.stored_if_built(call.predicate);
            stored.is_some_and(|stored| stored.relation.select(call.bound, &call.key).is_empty())
        })
    }
}

/// Extends `bindings` so that `atom` has the constants of `call`, if it can.
fn unify(atom: &Atom, call: &Call, bindings: &mut [Option<Symbol>]) -> bool {
    atom.predicate == call.predicate
        && call
            .bound
            .iter()
            .zip(&call.key)
            .all(|(at, &symbol)| atom.terms[at].unify(symbol, bindings))
}
