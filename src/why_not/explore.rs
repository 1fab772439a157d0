//! Examines a false goal and the false atoms that it needs, the most promising first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::{HashMap, HashSet};

use super::closest::{closest, matching_rules};
use super::lookup::{Lookup, canonical};
use super::relax::{Relaxation, Relaxed, Status};
use super::report::{
    Absence, AbsenceId, Attempt, Examination, Link, Miss, Outcome, Reason, TestedLiteral,
};
use super::solutions::{Failure, failure};
use super::trail;
use crate::confidence::Confidence;
use crate::limits::Stop;
use crate::program::{Atom, Literal, Rule};

/// How many atoms with rules are examined, and how many rules are kept for each.
const MAX_EXAMINED: usize = 100;
const MAX_RULES: usize = 24;
const MAX_STATED_FALSE: usize = 3;

/// From this depth on, trails are followed outside recursions too.
const DEEP: usize = 6;

/// An atom's place in the queue.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    /// How many better-looking misses lie beside the path from the goal.
    detour: usize,
    depth: usize,
    /// The goal, or the end of a trail: no trail starts here.
    pinned: bool,
}

/// The atoms met so far. Every link between them is a [`Link::Below`], so they can form cycles.
pub(super) struct Explorer<'l, 'e, 'p> {
    lookup: &'l mut Lookup<'e, 'p>,
    pub(super) absences: Vec<Absence>,
    ids: HashMap<Atom, AbsenceId>,
    passed: HashSet<Atom>,
    queue: BinaryHeap<Reverse<(Turn, AbsenceId)>>,
}

impl<'l, 'e, 'p> Explorer<'l, 'e, 'p> {
    pub(super) fn new(lookup: &'l mut Lookup<'e, 'p>, goal: &Atom, variables: &[String]) -> Self {
        let mut explorer = Self {
            lookup,
            absences: Vec::new(),
            ids: HashMap::new(),
            passed: HashSet::new(),
            queue: BinaryHeap::new(),
        };
        explorer.meet(goal, variables, Turn { pinned: true, ..Turn::default() });
        explorer
    }

    /// Ends because only a bounded number of atoms add to the queue.
    pub(super) fn run(&mut self) -> Result<(), Stop> {
        let mut examined = 0;
        while let Some(Reverse((turn, id))) = self.queue.pop() {
            if !matches!(self.absences[id.index()].reason, Reason::Unexamined) {
                continue;
            }
            let atom = self.absences[id.index()].atom.clone();
            let has_rules = !self.lookup.program().predicate(atom.predicate).rules.is_empty();
            let reason = if !turn.pinned && self.passed.contains(&canonical(&atom)) {
                Reason::Passed
            } else if has_rules
                && (examined == MAX_EXAMINED || self.lookup.exceeds(self.lookup.whole))
            {
                continue;
            } else {
                examined += usize::from(has_rules);
                match self.skip_ahead(&atom, turn)? {
                    Some(trail) => trail,
                    None => Reason::Examined(self.examine(&atom, turn)?),
                }
            };
            self.absences[id.index()].reason = reason;
        }
        Ok(())
    }

    fn meet(&mut self, atom: &Atom, variables: &[String], turn: Turn) -> Link {
        let id = *self.ids.entry(canonical(atom)).or_insert_with(|| {
            let open = atom.ground_args().is_none();
            let variables = if open { variables.to_vec() } else { Vec::new() };
            let reason = Reason::Unexamined;
            self.absences.push(Absence { atom: atom.clone(), variables, reason, derived: false });
            AbsenceId::new(self.absences.len() - 1)
        });
        self.queue.push(Reverse((turn, id)));
        Link::Below(id)
    }

    fn skip_ahead(&mut self, atom: &Atom, turn: Turn) -> Result<Option<Reason>, Stop> {
        let program = self.lookup.program();
        if turn.pinned || !(program.component_of(atom.predicate).recursive || turn.depth >= DEEP) {
            return Ok(None);
        }
        let known = |key: &Atom| {
            let reason = self.ids.get(key).map(|id| &self.absences[id.index()].reason);
            self.passed.contains(key)
                || reason.is_some_and(|reason| !matches!(reason, Reason::Unexamined))
        };
        let allowance = self.lookup.share(self.lookup.whole, 2);
        let Some(trail) = trail::follow(self.lookup, atom, known, allowance)? else {
            return Ok(None);
        };
        self.passed.extend(trail.passed);
        // The end takes this atom's turn, so it is examined before it can be marked as passed.
        let end = self.meet(
            &trail.end,
            &program.rule(trail.rule).variables,
            Turn { pinned: true, ..turn },
        );
        self.passed.remove(&canonical(&trail.end));
        Ok(Some(Reason::Trail { steps: trail.steps, end }))
    }

    fn examine(&mut self, atom: &Atom, turn: Turn) -> Result<Examination, Stop> {
        let program = self.lookup.program();
        let allowance = self.lookup.share(self.lookup.whole, 2);
        let rules = matching_rules(self.lookup, atom)?;
        let count = rules.len();
        let mut found = Vec::new();
        for (done, (id, start)) in rules.into_iter().enumerate() {
            if done >= MAX_RULES && self.lookup.exceeds(allowance) {
                break;
            }
            let rule = program.rule(id);
            // Most rules need little, so one may take many times its equal share.
            let share =
                self.lookup.share(allowance, (count - done).min(1 + (count - done).isqrt()));
            if let Some(guess) = Relaxation::first_guess(self.lookup, rule, start.clone())? {
                found.push((id, closest(self.lookup, rule, &start, guess, share)?));
            }
        }
        found.sort_by_key(|(id, closest)| {
            (closest.instances[0].failures, Reverse(program.rule(*id).body.len()))
        });
        found.truncate(MAX_RULES);
        let mut attempts = Vec::new();
        for (place, (rule, closest)) in found.into_iter().enumerate() {
            let mut misses = Vec::new();
            for (rank, instance) in closest.instances.iter().enumerate() {
                let detour = turn.detour + place + rank;
                let turn = Turn { detour, depth: turn.depth + 1, pinned: false };
                misses.push(self.miss(program.rule(rule), instance, turn)?);
            }
            attempts.push(Attempt { rule, misses, left_out: closest.left_out });
        }
        Ok(Examination {
            stated_false: self.lookup.stated_false(atom, MAX_STATED_FALSE)?,
            rules_left_out: count - attempts.len(),
            attempts,
            suggestion: None,
        })
    }

    fn miss(&mut self, rule: &Rule, instance: &Relaxed, turn: Turn) -> Result<Miss, Stop> {
        let mut checks = Vec::new();
        for (literal, status) in rule.body.iter().zip(&instance.statuses) {
            let literal = instance.bindings.literal(literal);
            let outcome = match (status, &literal) {
                (Status::Holds, literal) => {
                    self.confidence(literal)?.map_or(Outcome::Open, Outcome::Holds)
                }
                (Status::Fails, Literal::Positive(atom)) => {
                    Outcome::Missing(self.meet(atom, &rule.variables, turn))
                }
                (Status::Fails, Literal::Negative(_)) => Outcome::Blocked(Default::default()),
                (Status::Fails, _) => match (failure(self.lookup, &literal)?, literal.atom()) {
                    (Failure::NoAtom, Some(atom)) => {
                        Outcome::Missing(self.meet(atom, &rule.variables, turn))
                    }
                    (Failure::Unmet(detail), _) => Outcome::Unmet(detail),
                    (Failure::NoAtom, None) => Outcome::Unmet(None),
                },
                (Status::Open | Status::Pending | Status::Excused, _) => Outcome::Open,
            };
            checks.push(TestedLiteral { literal, outcome });
        }
        Ok(Miss { bindings: instance.bindings.terms().to_vec(), checks })
    }

    /// The confidence of a ground literal that holds.
    fn confidence(&mut self, literal: &Literal) -> Result<Option<Confidence>, Stop> {
        Ok(match literal {
            Literal::Positive(atom) => self.lookup.matches(atom)?.map(|rows| rows.confidence(0)),
            Literal::Negative(atom) => self.lookup.negation(atom)?.map(|value| value.lower),
            Literal::Builtin(_) | Literal::Reading(_) | Literal::Aggregate(_) => {
                Some(Confidence::TRUE)
            }
        })
    }
}
