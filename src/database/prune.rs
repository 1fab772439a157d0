//! Answers a selection without the derivations that cannot matter to it.
//!
//! Under `or=pc` a derivation matters only if it is the best in some bound, and a conjunction never
//! raises a bound. So a first pass drops all that falls below a lower belief. Its answers then show
//! how low the other three bounds go, and a second pass takes in what can raise one of those.

use super::question::Question;
use crate::confidence::{Confidence, Order};
use crate::diagnostic::Error;
use crate::results::{Answers, Scope};

/// The floor lies this share below the least lower belief, out of the reach of rounding.
const MARGIN: f64 = 1e-9;

/// While answers are too few, each floor is the last one to this power. The work can grow
/// exponentially with that, so it is small.
const DESCENT: f64 = 1.2;

impl Question<'_> {
    /// Some answers, and the best that each bound was in the derivations that were dropped.
    fn above(&mut self, floor: Confidence) -> Result<(Answers, Confidence), Error> {
        let (found, dropped, warnings) = self.solver.solve_above(self.atoms, floor);
        let warnings = [&self.goal_warnings[..], &warnings].concat();
        let setting = self.options.setting(self.solver.program().clone(), None, warnings)?;
        Ok((Answers::new(setting, found, Scope::Asked).pruned(), dropped))
    }

    pub(super) fn pruned_answers(&mut self) -> Result<Answers, Error> {
        let selection = self.options.selection;
        let least = selection.min_belief.unwrap_or(0.0);
        let mut belief = if selection.limit.is_some() { 1.0 } else { least };
        // Each floor is below a derivation that the last one dropped, so this ends.
        loop {
            let lowest = belief * (1.0 - MARGIN);
            let (answers, dropped) =
                self.above(Confidence::from_bounds([lowest, 1.0, 0.0, 0.0]))?;
            let listed = || answers.iter().map(|answer| answer.confidence());
            let above = listed().filter(|level| level.belief()[0] >= belief).count();
            let is_enough = belief <= least || Some(above) >= selection.limit;
            if answers.stop().is_some() || dropped.is_false() {
                return Ok(answers);
            } else if !is_enough {
                belief = belief.powf(DESCENT).min(dropped.belief()[0]).max(least);
                continue;
            }
            // Answers with no lower belief at all are told apart by nothing that a floor can use.
            let worst = listed().fold(Confidence::TRUE, |a, b| Order::Truth.meet(a, b));
            let [_, beta, gamma, delta] =
                if belief > 0.0 { worst } else { Confidence::FALSE }.bounds();
            let floor = Confidence::from_bounds([lowest, beta, gamma, delta]);
            return Ok(if dropped.improves_on(floor) { self.above(floor)?.0 } else { answers });
        }
    }
}
