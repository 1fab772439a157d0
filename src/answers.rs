//! The answers to a list of goals, whichever evaluator found them.

use std::sync::Arc;

use crate::confidence::Enclosure;
use crate::limits::Stop;
use crate::program::{Atom, PredicateId, Program, Rows, Symbol};

/// The instances of one goal that are not false, in no particular order.
#[derive(Clone, Debug)]
pub(crate) struct GoalAnswers {
    pub(crate) goal: Atom,
    pub(crate) rows: Arc<Rows>,
    /// Set when evaluation was cut short. Answers can then be missing, so an absent atom is not
    /// known to be false, and each row's enclosure reaches up to true.
    pub(crate) stop: Option<Stop>,
}

/// Which answers are wanted. The default is all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Selection {
    /// The least lower belief. An approximate answer stays if its true value may reach this.
    pub(crate) min_belief: Option<f64>,
    /// Only this many, highest lower belief first.
    pub(crate) limit: Option<usize>,
}

/// One ground atom and its confidence.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Answer<'a> {
    pub(crate) predicate: PredicateId,
    pub(crate) args: &'a [Symbol],
    pub(crate) enclosure: Enclosure,
}

/// The selected answers, each once, in the order in which they are shown. A ground goal has an
/// answer even if it is false.
pub(crate) struct Answers<'a> {
    pub(crate) program: &'a Program,
}

impl<'a> Answers<'a> {
    pub(crate) fn select(
        program: &'a Program,
        goals: &[GoalAnswers],
        selection: Selection,
    ) -> Self {
        todo!()
    }
    pub(crate) fn len(&self) -> usize {
        todo!()
    }
    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = Answer<'_>> {
        std::iter::empty()
    }
    /// How many answers the selection left out.
    pub(crate) fn left_out(&self) -> usize {
        todo!()
    }
    /// Why evaluation was cut short, if it was.
    pub(crate) fn stop(&self) -> Option<&Stop> {
        todo!()
    }
    pub(crate) fn largest_error(&self) -> f64 {
        todo!()
    }
}

/// The count of the selected answers and the sum of each bound.
pub(crate) struct Summary {
    pub(crate) count: usize,
    pub(crate) sums: [f64; 4],
    /// The sum of the answers' errors, which bounds the error of each sum.
    pub(crate) error: f64,
    pub(crate) largest_error: f64,
    pub(crate) stop: Option<Stop>,
}

impl Summary {
    pub(crate) fn of(program: &Program, goals: &[GoalAnswers], selection: Selection) -> Self {
        todo!()
    }
}

/// The answers of a changed program beside those of the original.
pub(crate) struct Changes<'a> {
    pub(crate) after: Answers<'a>,
}

impl<'a> Changes<'a> {
    pub(crate) fn between(
        before: (&'a Program, &[GoalAnswers]),
        after: (&'a Program, &[GoalAnswers]),
        selection: Selection,
    ) -> Self {
        todo!()
    }
    /// The largest error on either side.
    pub(crate) fn largest_error(&self) -> f64 {
        todo!()
    }
    /// Why either evaluation was cut short, if one was.
    pub(crate) fn stop(&self) -> Option<&Stop> {
        todo!()
    }
}
