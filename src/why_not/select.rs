//! Orders misses by how much they lack in all, and cuts the explored atoms down to a small tree.
//!
//! Both walks recurse, but only through examined atoms, of which there are few.

use std::cmp::Reverse;

use super::report::{Absence, AbsenceId, Examination, Link, Miss, Outcome, Reason, WhyNot};
use crate::program::Program;

/// How many rules are shown for an atom, and how many misses for a rule.
#[derive(Clone, Copy)]
struct Breadth {
    rules: usize,
    misses: usize,
}

const AT_GOAL: Breadth = Breadth { rules: 12, misses: 3 };
const ON_NEAREST_PATH: Breadth = Breadth { rules: 3, misses: 2 };
const ELSEWHERE: Breadth = Breadth { rules: 2, misses: 1 };

/// How many atoms with rules are opened, on the nearest path or off it.
const MAX_OPENED: usize = 30;
const MAX_OPENED_ELSEWHERE: usize = 10;

/// The weight of each last cause. A derivation that lacks only belief is the nearest miss of all.
const NO_BELIEF: usize = 1;
const ONE_CHANGE: usize = 2;
const NEW_RULE: usize = 4;
const UNEXAMINED: usize = 5;
const CIRCULAR: usize = 1 << 30;

/// How far a miss is from holding. Less is nearer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    underived: bool,
    weight: usize,
    failures: usize,
    /// How many literals hold, here and beneath: how much of the data the near proof uses.
    support: Reverse<usize>,
}

impl Cost {
    fn of(weight: usize) -> Self {
        Self { underived: weight != NO_BELIEF, weight, failures: 0, support: Reverse(0) }
    }

    fn supported(self, literals: usize) -> Self {
        Self { support: Reverse(self.support.0.saturating_add(literals)), ..self }
    }

    fn with_failure(self, cause: Cost) -> Self {
        Self {
            underived: self.underived || cause.underived,
            weight: self.weight.saturating_add(cause.weight),
            failures: self.failures + 1,
            ..self.supported(cause.support.0)
        }
    }
}

/// Returns the atoms that are shown, in the order shown.
pub(super) fn select(program: &Program, absences: &mut [Absence]) -> Vec<AbsenceId> {
    let count = absences.len();
    Ranker { program, absences, costs: vec![None; count] }.rank(WhyNot::GOAL);
    let mut pruner = Pruner { absences, links: vec![None; count], shown: Vec::new(), opened: 0 };
    pruner.show(WhyNot::GOAL, AT_GOAL, true);
    pruner.shown
}

struct Ranker<'a> {
    program: &'a Program,
    absences: &'a mut [Absence],
    costs: Vec<Option<Cost>>,
}

impl Ranker<'_> {
    fn rank(&mut self, id: AbsenceId) -> Cost {
        if let Some(cost) = self.costs[id.index()] {
            return cost;
        }
        self.costs[id.index()] = Some(Cost::of(CIRCULAR));
        let mut reason =
            std::mem::replace(&mut self.absences[id.index()].reason, Reason::Unexamined);
        let cost = match &mut reason {
            Reason::Examined(findings) => self.rank_findings(id, findings),
            Reason::Trail { steps, end } => self.rank(end.target()).supported(*steps),
            Reason::Passed => Cost::of(CIRCULAR),
            Reason::Unexamined => Cost::of(UNEXAMINED),
        };
        self.absences[id.index()].reason = reason;
        self.absences[id.index()].derived = !cost.underived;
        self.costs[id.index()] = Some(cost);
        cost
    }

    fn rank_findings(&mut self, id: AbsenceId, findings: &mut Examination) -> Cost {
        for attempt in &mut findings.attempts {
            attempt.misses.sort_by_cached_key(|miss| self.cost(miss));
        }
        findings
            .attempts
            .sort_by_cached_key(|attempt| (self.cost(&attempt.misses[0]), attempt.rule));
        let predicate = self.program.predicate(self.absences[id.index()].atom.predicate);
        let takes_facts = predicate.rules.is_empty() || !predicate.facts.is_empty();
        match findings.attempts.first().map(|attempt| self.cost(&attempt.misses[0])) {
            _ if !findings.stated_false.is_empty() => Cost::of(NO_BELIEF),
            Some(cost) => cost,
            None => Cost::of(if takes_facts { ONE_CHANGE } else { NEW_RULE }),
        }
    }

    fn cost(&mut self, miss: &Miss) -> Cost {
        let none = Cost { underived: false, ..Cost::of(0) };
        let cost = miss.checks.iter().fold(none, |cost, check| match &check.outcome {
            Outcome::Holds(_) => cost.supported(1),
            Outcome::Open => cost,
            Outcome::Missing(link) => cost.with_failure(self.rank(link.target())),
            Outcome::Unmet(_) | Outcome::Blocked(_) => cost.with_failure(Cost::of(ONE_CHANGE)),
        });
        Cost { weight: cost.weight.max(NO_BELIEF), ..cost }
    }
}

struct Pruner<'a> {
    absences: &'a mut [Absence],
    /// How to refer to an atom that is already in the tree.
    links: Vec<Option<Link>>,
    shown: Vec<AbsenceId>,
    opened: usize,
}

impl Pruner<'_> {
    fn link(&mut self, id: AbsenceId, nearest: bool) -> Link {
        let breadth = if nearest { ON_NEAREST_PATH } else { ELSEWHERE };
        self.links[id.index()].unwrap_or_else(|| self.show(id, breadth, nearest))
    }

    fn show(&mut self, id: AbsenceId, breadth: Breadth, nearest: bool) -> Link {
        self.shown.push(id);
        self.links[id.index()] = Some(Link::Circular(id));
        let mut reason =
            std::mem::replace(&mut self.absences[id.index()].reason, Reason::Unexamined);
        let room = self.opened < if nearest { MAX_OPENED } else { MAX_OPENED_ELSEWHERE };
        let mut is_leaf = false;
        match &mut reason {
            Reason::Examined(findings) if findings.attempts.is_empty() => is_leaf = true,
            Reason::Examined(findings) if room => self.open(findings, breadth, nearest),
            Reason::Trail { end, .. } if room => *end = self.link(end.target(), nearest),
            Reason::Passed => is_leaf = true,
            _ => (reason, is_leaf) = (Reason::Unexamined, true),
        }
        self.absences[id.index()].reason = reason;
        // A leaf takes one line, so it is repeated and not referred to.
        self.links[id.index()] = Some(if is_leaf { Link::Below(id) } else { Link::Earlier(id) });
        Link::Below(id)
    }

    fn open(&mut self, findings: &mut Examination, breadth: Breadth, mut nearest: bool) {
        self.opened += 1;
        findings.rules_left_out += findings.attempts.len().saturating_sub(breadth.rules);
        findings.attempts.truncate(breadth.rules);
        for attempt in &mut findings.attempts {
            attempt.left_out += attempt.misses.len().saturating_sub(breadth.misses);
            attempt.misses.truncate(breadth.misses);
            for miss in &mut attempt.misses {
                for check in &mut miss.checks {
                    if let Outcome::Missing(link) = &mut check.outcome {
                        *link = self.link(link.target(), nearest);
                    }
                }
                nearest = false;
            }
        }
    }
}
