//! Warms the cache for a batch of answers. Large tables wait for memory far more than they compute.

use std::hint::black_box;

use smallvec::SmallVec;

use super::agenda::{Due, LARGEST_BATCH};
use super::join::Join;
use crate::engine::index::Selection;
use crate::engine::plan::{Step, Supply};

impl Join<'_, '_> {
    /// Reads the memory that these answers will need, in loops whose cache misses overlap: the
    /// answers, and the stored rows that their first consumer joins them with.
    pub(super) fn prefetch(&mut self, batch: &[Due]) {
        let group = &*self.group;
        black_box(
            batch
                .iter()
                .map(|due| group.tables[due.table.index()].touch_answer(due.answer))
                .sum::<f64>(),
        );
        let rows_for = |&Due { table, answer, .. }: &Due| {
            let args = group.tables[table.index()].args(answer);
            let next = match group.factored {
                Some(factored) => factored
                    .onward
                    .first()
                    .filter(|plan| plan.enter(args, &mut self.frame))?
                    .steps
                    .first(),
                None => {
                    let strand = group.channels.first_consumer(table)?;
                    self.frame.clear();
                    self.frame.extend_from_slice(&strand.frame);
                    let Step::Match { pattern, .. } = &strand.plan.steps[strand.step as usize]
                    else {
                        return None;
                    };
                    pattern.unify(args, &mut self.frame);
                    strand.plan.steps.get(strand.step as usize + 1)
                }
            };
            match next? {
                Step::Match { supply: Supply::Stored(access), pattern } => {
                    Some(access.select(pattern, &self.frame))
                }
                _ => None,
            }
        };
        let selections: SmallVec<[Selection<'_>; LARGEST_BATCH]> =
            batch.iter().filter_map(rows_for).collect();
        black_box(selections.iter().map(Selection::touch).sum::<f64>());
    }
}
