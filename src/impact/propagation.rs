//! Follows a removal upward through a derivation graph that has no cycle, and evaluates again only
//! what it changes.
//!
//! A wide disjunction keeps its partial results as a balanced tree, so one row among n costs log n.
//! What a false atom does to the goal is remembered, so all links of a chain together cost one
//! pass.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::report::Outcomes;
use crate::confidence::{Confidence, Enclosure, Mode};
use crate::derivation::{AtomId, Derivation, Graph, Premise, Reach};
use crate::limits::{Meter, Stop};
use crate::program::Source;
use crate::search::{Components, Visit};
use crate::tuning::STEPS_PER_DERIVATION;

/// How many partial results make one on the level above.
const FAN_IN: usize = 4;
/// What it costs to evaluate a term again, in derivations.
const STEPS_PER_TERM: usize = 8;

/// One term of a disjunction. A disjunction comes after all that its terms read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct TermId {
    disjunction: u32,
    at: u32,
}

enum Terms {
    /// Those of an atom.
    Derivations(Rc<[Derivation]>),
    /// The atoms that a negation covers.
    Atoms(Vec<AtomId>),
}

struct Disjunction {
    terms: Terms,
    count: usize,
    mode: Mode,
    /// Where its values start: one for each term, and then each level of partial results.
    start: usize,
    /// Where the last of those is, which is the whole.
    end: usize,
    readers: SmallVec<[TermId; 2]>,
}

#[derive(Default)]
pub(super) struct Propagation {
    /// The last is the goal.
    disjunctions: Vec<Disjunction>,
    ids: HashMap<Premise, u32>,
    values: Vec<Confidence>,
    /// The derivations of each clause or row.
    by_source: HashMap<Source, SmallVec<[TermId; 2]>>,
    /// The goal's confidence when one disjunction is false, and all that it cannot reach is
    /// unchanged.
    if_false: HashMap<u32, Confidence>,
}

impl Propagation {
    /// `None` if the atoms beneath `goal` form a cycle. The graph must hold every derivation that a
    /// removal can bring about.
    pub(super) fn new(
        graph: &mut Graph<'_>,
        goal: AtomId,
        meter: &mut Meter,
    ) -> Result<Option<Self>, Stop> {
        let (mut this, mut search) = (Self::default(), Components::new([goal]));
        while let Some(visit) = graph.visit(&mut search, Reach::Everything)? {
            match visit {
                _ if search.has_met_cycle() => return Ok(None),
                Visit::Node(atom) => {
                    meter.advance(STEPS_PER_DERIVATION * graph.derivations(atom)?.len())?
                }
                Visit::Component { members, .. } => this.add_atom(graph, members[0])?,
            }
        }
        Ok(Some(this))
    }

    fn add_atom(&mut self, graph: &mut Graph<'_>, atom: AtomId) -> Result<(), Stop> {
        let derivations = graph.derivations(atom)?;
        for premise in derivations.iter().flat_map(|derivation| &derivation.premises) {
            match premise {
                Premise::Not(pattern) if !self.ids.contains_key(premise) => {
                    let mode = graph.program().predicate(pattern.predicate).or_mode;
                    self.add(
                        premise.clone(),
                        Terms::Atoms(graph.matching(pattern).collect()),
                        mode,
                    );
                }
                Premise::Not(_) | Premise::Atom(_) => {}
            }
        }
        self.add(Premise::Atom(atom), Terms::Derivations(derivations), graph.or_mode(atom));
        Ok(())
    }

    fn add(&mut self, premise: Premise, terms: Terms, mode: Mode) {
        let (disjunction, start) = (self.disjunctions.len() as u32, self.values.len());
        let count = match &terms {
            Terms::Derivations(derivations) => derivations.len(),
            Terms::Atoms(atoms) => atoms.len(),
        };
        for at in 0..count {
            let term = TermId { disjunction, at: at as u32 };
            let mut read = |premise: &Premise| {
                self.disjunctions[self.ids[premise] as usize].readers.push(term)
            };
            match &terms {
                Terms::Atoms(atoms) => read(&Premise::Atom(atoms[at])),
                Terms::Derivations(derivations) => {
                    derivations[at].premises.iter().for_each(read);
                    self.by_source.entry(derivations[at].source).or_default().push(term);
                }
            }
            self.values.push(self.evaluate(&terms, at, None));
        }
        self.values.extend((count == 0).then_some(Confidence::FALSE));
        let mut level = start..self.values.len();
        while level.len() > 1 {
            for first in level.clone().step_by(FAN_IN) {
                self.values.push(disjoin(&self.values[first..level.end], mode));
            }
            level = level.end..self.values.len();
        }
        let readers = SmallVec::new();
        self.disjunctions.push(Disjunction {
            terms,
            count,
            mode,
            start,
            end: level.start,
            readers,
        });
        self.ids.insert(premise, disjunction);
    }

    fn value(&self, premise: &Premise) -> Confidence {
        let value = self.values[self.disjunctions[self.ids[premise] as usize].end];
        match premise {
            Premise::Atom(_) => value,
            Premise::Not(_) => value.negate(),
        }
    }

    fn evaluate(&self, terms: &Terms, at: usize, removed: Option<Source>) -> Confidence {
        match terms {
            Terms::Atoms(atoms) => self.value(&Premise::Atom(atoms[at])),
            Terms::Derivations(all) if Some(all[at].source) == removed => Confidence::FALSE,
            Terms::Derivations(all) => all[at].conjoin(|premise| self.value(premise)),
        }
    }

    fn goal(&self) -> Confidence {
        self.values.last().copied().unwrap_or(Confidence::FALSE)
    }

    /// Tries `sources` in order, until `meter` fails.
    pub(super) fn remove_each(mut self, sources: &[Source], mut meter: Meter) -> Outcomes {
        let (before, mut after) = (Enclosure::exact(self.goal()), Vec::new());
        let outcome = sources.iter().try_for_each(|&source| {
            let (goal, terms) = self.without(source);
            after.push(Some(Enclosure::exact(goal)));
            meter.advance(STEPS_PER_TERM * terms)
        });
        Outcomes { before, after, stop: outcome.err() }
    }

    /// The goal's confidence without `source`, and how many terms that took. No value stays
    /// changed.
    fn without(&mut self, source: Source) -> (Confidence, usize) {
        let removed = self.by_source.get(&source).into_iter().flatten();
        let mut pending: BinaryHeap<Reverse<TermId>> = removed.copied().map(Reverse).collect();
        let (mut undo, mut bottlenecks, mut terms, mut known) = (Vec::new(), Vec::new(), 1, None);
        // Disjunctions are taken in ascending order, so each is visited once.
        while known.is_none()
            && let Some(&Reverse(TermId { disjunction: id, .. })) = pending.peek()
        {
            let end = self.disjunctions[id as usize].end;
            let old = self.values[end];
            while let Some(&Reverse(term)) = pending.peek().filter(|term| term.0.disjunction == id)
            {
                pending.pop();
                self.renew(term, source, &mut undo);
                terms += 1;
            }
            if self.values[end] != old {
                // With nothing else pending, all that follows depends on this one value.
                if pending.is_empty() && self.values[end].is_false() {
                    known = self.if_false.get(&id).copied();
                    bottlenecks.push(id);
                }
                pending.extend(self.disjunctions[id as usize].readers.iter().copied().map(Reverse));
            }
        }
        let goal = known.unwrap_or_else(|| self.goal());
        self.if_false.extend(bottlenecks.into_iter().map(|id| (id, goal)));
        undo.into_iter().rev().for_each(|(place, value)| self.values[place] = value);
        (goal, terms)
    }

    /// Evaluates a term again, and the partial results above it as far as they change.
    fn renew(&mut self, term: TermId, removed: Source, undo: &mut Vec<(usize, Confidence)>) {
        let Disjunction { ref terms, count, mode, start, .. } =
            self.disjunctions[term.disjunction as usize];
        let (mut level, mut at) = (start..start + count, term.at as usize);
        let mut value = self.evaluate(terms, at, Some(removed));
        while value != self.values[level.start + at] {
            undo.push((
                level.start + at,
                std::mem::replace(&mut self.values[level.start + at], value),
            ));
            if level.len() > 1 {
                at /= FAN_IN;
                value = disjoin(&self.values[level.start + at * FAN_IN..level.end], mode);
                level = level.end..level.end + level.len().div_ceil(FAN_IN);
            }
        }
    }
}

/// The disjunction of the first few values.
fn disjoin(values: &[Confidence], mode: Mode) -> Confidence {
    values.iter().take(FAN_IN).fold(Confidence::FALSE, |any, &next| any.or(next, mode))
}
