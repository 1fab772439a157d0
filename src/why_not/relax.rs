//! Searches for the fewest literals of one rule's body that must be let fail for the rest to hold.
//!
//! It has no index and no plan: it puts each literal to the engine as a goal.

use std::cmp::Reverse;
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::bindings::Bindings;
use super::lookup::Lookup;
use super::solutions::solutions;
use crate::limits::{Allowance, Stop};
use crate::program::{Literal, Rows, Rule, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Pending,
    Holds,
    /// Not tested, because a failing literal leaves its variables unbound, or for its cost.
    Open,
    Fails,
    /// Taken to fail, so that the other literals choose its variables. It must prove false in the
    /// end.
    Excused,
}

/// A rule under some bindings, with the status on each body literal.
#[derive(Clone, Debug)]
pub(super) struct Relaxed {
    pub(super) bindings: Bindings,
    pub(super) statuses: SmallVec<[Status; 16]>,
    pub(super) failures: usize,
    /// The product of the lower beliefs of the positive literals that hold.
    pub(super) strength: f64,
}

impl Relaxed {
    pub(super) fn new(rule: &Rule, bindings: Bindings) -> Self {
        let statuses = smallvec![Status::Pending; rule.body.len()];
        Self { bindings, statuses, failures: 0, strength: 1.0 }
    }

    pub(super) fn with(mut self, position: usize, status: Status) -> Self {
        self.statuses[position] = status;
        self.failures += usize::from(matches!(status, Status::Fails | Status::Excused));
        self
    }

    /// The literals that fail, as the rule has them.
    pub(super) fn failing<'r>(&self, rule: &'r Rule) -> impl Iterator<Item = &'r Literal> {
        let literals = rule.body.iter().zip(&self.statuses);
        literals.filter(|&(_, &status)| status == Status::Fails).map(|(literal, _)| literal)
    }
}

/// The matches of a literal that are still to be tried.
struct Branch {
    instance: Relaxed,
    position: usize,
    /// What the arguments of a row bind.
    terms: SmallVec<[Term; 4]>,
    rows: Arc<Rows>,
    next: usize,
}

/// Enumerates, depth first, the instances in which at most `max_failures` literals fail.
///
/// Literals are taken most bound first, whatever their written order. A literal is reported as
/// failing only if it has no match under the final bindings.
pub(super) struct Relaxation<'p> {
    rule: &'p Rule,
    max_failures: usize,
    /// Whether a literal with matches is also tried as a failure.
    excuses: bool,
    current: Option<Relaxed>,
    branches: Vec<Branch>,
}

impl<'p> Relaxation<'p> {
    pub(super) fn new(rule: &'p Rule, start: Relaxed, max_failures: usize) -> Self {
        Self { rule, max_failures, excuses: true, current: Some(start), branches: Vec::new() }
    }

    /// The instance that takes the first match of each literal. It costs one call a literal.
    pub(super) fn first_guess(
        lookup: &mut Lookup<'_, '_>,
        rule: &'p Rule,
        start: Relaxed,
    ) -> Result<Option<Relaxed>, Stop> {
        let mut search = Self { excuses: false, ..Self::new(rule, start, usize::MAX) };
        search.next(lookup, Allowance::UNLIMITED)
    }

    /// Ends because each turn settles a literal or uses up a row.
    pub(super) fn next(
        &mut self,
        lookup: &mut Lookup<'_, '_>,
        allowance: Allowance,
    ) -> Result<Option<Relaxed>, Stop> {
        while let Some(instance) = self.current.take().or_else(|| self.backtrack()) {
            lookup.spend(1 + self.rule.body.len() / 4)?;
            if lookup.exceeds(allowance) {
                break;
            }
            if instance.failures > self.max_failures {
                continue;
            }
            if let Some(position) = self.choose(lookup, &instance) {
                self.current = self.settle(lookup, instance, position)?;
            } else if let Some(instance) = self.confirm(lookup, instance)? {
                return Ok(Some(instance));
            }
        }
        Ok(None)
    }

    fn backtrack(&mut self) -> Option<Relaxed> {
        let branch = self.branches.last_mut()?;

        let instance = Relaxed {
            bindings: branch
                .instance
                .bindings
                .extended(&branch.terms, branch.rows.args(branch.next))?,
            statuses: branch.instance.statuses.clone(),
            failures: branch.instance.failures,
            strength: branch.instance.strength * branch.rows.confidence(branch.next).belief()[0],
        };
        let instance = instance.with(branch.position, Status::Holds);
        branch.next += 1;
        if branch.next == branch.rows.len() {
            self.branches.pop();
        }
        Some(instance)
    }

    /// Tests come first, then the atoms that bind variables, then what nothing could make ready.
    fn choose(&self, lookup: &Lookup<'_, '_>, instance: &Relaxed) -> Option<usize> {
        let (program, is_free) = (lookup.program(), |&term: &Term| instance.bindings.is_free(term));
        let runaways = program.runaways(self.rule);
        let urgency = |&position: &usize| {
            let literal = &self.rule.body[position];
            let is_ready =
                program.is_ready(literal, |term| instance.bindings.value(term).is_some());
            let lists = matches!(literal, Literal::Builtin(builtin) if builtin.range().is_some());
            let branches = (lists || literal.matched().is_some()) && literal.terms().any(is_free);
            let binding_order = literal.matched().map(|atom| {
                let predicate = program.predicate(atom.predicate);
                let bound = atom.terms.iter().filter(|term| !is_free(term)).count();
                (Reverse(bound), !predicate.rules.is_empty(), predicate.facts.len())
            });
            (!is_ready, runaways[position], branches, lists, binding_order)
        };
        let positions = 0..self.rule.body.len();
        positions.filter(|&at| instance.statuses[at] == Status::Pending).min_by_key(urgency)
    }

    /// Decides one literal. Its matches, if it has any, are left as a branch.
    fn settle(
        &mut self,
        lookup: &mut Lookup<'_, '_>,
        instance: Relaxed,
        position: usize,
    ) -> Result<Option<Relaxed>, Stop> {
        let (program, literal) =
            (lookup.program(), instance.bindings.literal(&self.rule.body[position]));
        let is_ready = program.is_ready(&literal, |term| matches!(term, Term::Constant(_)));
        // After a failure, a call can be one that nothing ends.
        let is_reckless = instance.failures > 0
            && (literal.matched().is_some_and(|atom| lookup.is_vast(atom))
                || program.runaways(self.rule)[position]);
        let found = if is_ready && !is_reckless { solutions(lookup, &literal)? } else { None };
        let Some((terms, rows)) = found else {
            return Ok(Some(instance.with(position, Status::Open)));
        };
        if rows.is_empty() {
            return Ok(Some(instance.with(position, Status::Fails)));
        }
        let excusable = self.excuses
            && instance.failures < self.max_failures
            && literal.positive().is_some_and(|atom| atom.ground_args().is_none());
        let excused = excusable.then(|| instance.clone().with(position, Status::Excused));
        self.branches.push(Branch { instance, position, terms, rows, next: 0 });
        Ok(excused)
    }

    /// Keeps a complete instance if each excused literal really fails. One with no failure is a
    /// derivation only if every literal was tested.
    fn confirm(
        &self,
        lookup: &mut Lookup<'_, '_>,
        mut instance: Relaxed,
    ) -> Result<Option<Relaxed>, Stop> {
        for (literal, status) in self.rule.body.iter().zip(&mut instance.statuses) {
            if let (Status::Excused, Some(atom)) = (*status, literal.atom()) {
                let atom = instance.bindings.atom(atom);
                if lookup.is_vast(&atom) || !lookup.is_absent(&atom)? {
                    return Ok(None);
                }
                *status = Status::Fails;
            }
        }
        Ok((instance.failures > 0 || !instance.statuses.contains(&Status::Open))
            .then_some(instance))
    }
}
