//! What an evaluator has found for one goal.

use std::sync::Arc;

use super::{Atom, Rows};
use crate::confidence::{Confidence, Enclosure};
use crate::limits::Stop;

/// The instances of one goal that are not false, in no particular order.
#[derive(Clone, Debug)]
pub(crate) struct GoalAnswers {
    pub(crate) goal: Atom,
    pub(crate) rows: Arc<Rows>,
    /// Set when evaluation was cut short. Answers can then be missing, so an absent atom is not
    /// known to be false, and each row's enclosure reaches up to true.
    pub(crate) stop: Option<Stop>,
}

impl GoalAnswers {
    /// How many answers an evaluation that was stopped still reports.
    pub(crate) const PARTIAL: usize = 1000;

    /// The rows, unless evaluation was cut short.
    pub(crate) fn finished(self) -> Result<Arc<Rows>, Stop> {
        self.stop.map_or(Ok(self.rows), Err)
    }

    /// The confidence of a ground goal, unless evaluation was cut short.
    pub(crate) fn ground_value(self) -> Result<Enclosure, Stop> {
        let rows = self.finished()?;
        Ok(if rows.is_empty() { Enclosure::FALSE } else { rows.enclosure(0) })
    }

    /// What is known of an instance that has no row.
    pub(crate) fn absent(&self) -> Enclosure {
        let upper = if self.stop.is_some() { Confidence::TRUE } else { Confidence::FALSE };
        Enclosure { lower: Confidence::FALSE, upper }
    }
}
