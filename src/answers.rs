//! The answers to a list of goals, whichever evaluator found them.

use std::sync::Arc;

use crate::limits::Stop;
use crate::program::{Atom, Rows};

/// The instances of one goal that are not false, in no particular order.
#[derive(Clone, Debug)]
pub(crate) struct GoalAnswers {
    pub(crate) goal: Atom,
    pub(crate) rows: Arc<Rows>,
    /// Set when evaluation was cut short. Answers can then be missing, so an absent atom is not
    /// known to be false, and each row's enclosure reaches up to true.
    pub(crate) stop: Option<Stop>,
}
