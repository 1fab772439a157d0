//! Sets the answers of a changed program beside those of the original.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::{Accuracy, AnswerRef, Answers, Shortfall};
use crate::confidence::{Bound, Enclosure};
use crate::limits::Stop;
use crate::program::{Atom, GoalAnswers, Rows, Symbol};
use crate::worlds::Method;

/// Bounds that differ by less than this share differ only by the order of the arithmetic.
const ROUNDING: f64 = 1e-12;

/// Values that overlap, but with an error above this, cannot be called the same.
const SAME_WITHIN: f64 = 1e-3;

/// How a confidence moved in the truth order, beyond rounding and the errors of limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// It was false, and no longer is.
    New,
    /// It has become false.
    Lost,
    /// It is truer.
    Up,
    /// It is less true.
    Down,
    /// Some bounds are truer, and others less so.
    Mixed,
    /// It did not move.
    Same,
    /// The values are not known well enough to tell.
    Unknown,
}

impl Change {
    pub(super) fn between(before: Enclosure, after: Enclosure) -> Self {
        let exceeds = |a: Enclosure, b: Enclosure| {
            Bound::ALL.into_iter().any(|bound| {
                let (a, b) = (a.lower.get(bound), b.upper.get(bound));
                bound.truer(a, b) && (a - b).abs() > ROUNDING * a.max(b)
            })
        };
        match (exceeds(after, before), exceeds(before, after)) {
            _ if before.upper.is_false() && !after.lower.is_false() => Change::New,
            _ if after.upper.is_false() && !before.lower.is_false() => Change::Lost,
            (true, true) => Change::Mixed,
            (true, false) => Change::Up,
            (false, true) => Change::Down,
            _ if before.error().max(after.error()) > SAME_WITHIN => Change::Unknown,
            _ if before.underflows() => Change::Unknown,
            (false, false) => Change::Same,
        }
    }
}

/// Answers before and after a change to the program.
#[derive(Clone, Debug)]
pub struct WhatIf {
    /// Includes the atoms that were answers before and are false now.
    pub(crate) after: Answers,
    /// One for each of `after`.
    before: Vec<Enclosure>,
    pub(crate) stop: Option<Stop>,
    pub(crate) accuracy: Accuracy,
}

impl WhatIf {
    /// Pairs two lists of answers to the same goals. An atom that one of them lacks is false there.
    /// The options that `after` was asked with select among the pairs.
    pub fn new(before: &Answers, after: &Answers) -> Self {
        let (original, mut setting) = (&before.setting.program, after.setting.clone());
        if before.setting.method == Some(Method::Sample) {
            setting.method = before.setting.method;
        }
        let mut goals = after.goals.clone();
        let places: HashMap<&Atom, usize> =
            after.goals.iter().enumerate().rev().map(|(at, found)| (&found.goal, at)).collect();
        let mut earlier = HashMap::new();
        for old in &before.goals {
            let goal = setting.program.resolve(&original.goal_of(&old.goal));
            let at = places.get(&goal).copied().unwrap_or_else(|| {
                let rows = Arc::new(Rows::new(goal.terms.len()));
                goals.push(GoalAnswers { goal, rows, stop: after.stop().cloned() });
                goals.len() - 1
            });
            let new = &mut goals[at];
            let present: HashSet<&[Symbol]> =
                (0..new.rows.len()).map(|row| new.rows.args(row)).collect();
            let mut widened = Rows::clone(&new.rows);
            for row in 0..old.rows.len() {
                let texts = old.rows.args(row).iter().map(|&arg| original.symbols().text(arg));
                let args: Vec<Symbol> = texts.map(|text| setting.program.intern(text)).collect();
                if !present.contains(&args[..]) {
                    widened.push_enclosure(&args, new.absent());
                }
                earlier.insert((new.goal.predicate, args), old.rows.enclosure(row));
            }
            drop(present);
            new.rows = Arc::new(widened);
        }
        let after = Answers::new(setting, goals, after.scope);
        let stopped = before.goals.iter().find(|answers| answers.stop.is_some());
        let absent = stopped.map_or(Enclosure::FALSE, GoalAnswers::absent);
        let value = |answer: AnswerRef<'_>| {
            earlier.get(&(answer.predicate, answer.args.to_vec())).copied().unwrap_or(absent)
        };
        let stop = after.stop().or(before.stop()).cloned();
        let before: Vec<_> = after.iter().map(value).collect();
        let accuracy = before.iter().copied().fold(after.accuracy(), Accuracy::with);
        Self { after, before, stop, accuracy }
    }

    pub(crate) fn at(&self, index: usize) -> (AnswerRef<'_>, AnswerRef<'_>, Change) {
        let (before, after) = (self.before[index], self.after.at(index));
        let is_sampled = after.method == Some(Method::Sample);
        let ends = |value: Enclosure| if is_sampled { value.widened() } else { value };
        let change = Change::between(ends(before), ends(after.enclosure));
        (AnswerRef { enclosure: before, ..after }, after, change)
    }

    /// Each atom before and after, with how it moved.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (AnswerRef<'_>, AnswerRef<'_>, Change)> {
        (0..self.before.len()).map(|index| self.at(index))
    }

    /// Why answers on either side can be missing or less exact than was asked, if they can.
    pub fn shortfall(&self) -> Option<Shortfall> {
        self.accuracy.shortfall(self.stop.as_ref(), self.after.setting.tolerance)
    }
}
