//! Every threshold that was chosen by measuring. None changes what a program means.
//!
//! [`Tuning`] decides which technique does a piece of work. The constants after it size batches,
//! and the allowances at the end say when a search is cut short, which its result then says too.

use std::time::Duration;

/// The sizes at which the engine changes technique. Small programs never reach them, so the random
/// tests also run with all of them at zero.
#[derive(Clone, Debug)]
pub(crate) struct Tuning {
    /// Fewer rules of one shape than this are faster tried one by one than as a family.
    pub(crate) smallest_family: usize,
    /// An open join that scans fewer rows than this is not worth splitting among threads.
    pub(crate) smallest_split: usize,
    /// Fewer tables than this cost too little to replace them by one for their whole predicate.
    pub(crate) fewest_merged_tables: usize,
    /// A relation with more rows than this gets a Bloom filter. A smaller one stays in the cache.
    pub(crate) largest_unfiltered: usize,
    /// Beyond this many answers, the tables of a group outgrow the cache, and memory is prefetched.
    pub(crate) cached_answers: usize,
    /// The agenda hands out one more answer at a time for every so many that wait.
    pub(crate) waiting_per_answer: usize,
    /// Fewer answers than this at a time are not worth sharing among threads.
    pub(crate) fewest_scouted: usize,
    /// A table finds answers in an array, not by hashing, once it has one for every so many
    /// constants.
    pub(crate) constants_per_dense_answer: usize,
    /// A table is completed as a walk once it has answers for this share of the constants, in
    /// percent. An array over all constants then costs less than the walk saves.
    pub(crate) percent_walked: usize,
    /// A factored call may pass through this many calls for each answer that it finds. Factoring
    /// ends when the excess reaches this many for each constant: the calls are then going the same
    /// long way again and again, and shared tables do better.
    pub(crate) detours_per_answer: usize,
    /// A wave of groups stays on one thread if the last took less than this, which is about what
    /// waking another thread costs.
    pub(crate) worth_a_thread: Duration,
    /// An index of n rows is patched for this many times √n changes, and then built again. That
    /// balances copying the patch at each change against sorting all rows.
    pub(crate) changes_per_root: usize,
    /// Up to this many removals are cheaper to solve afresh than to follow through the graph.
    pub(crate) most_solved_afresh: usize,
    /// Up to this many steps, a proof solves again what a shortcut has left without tables.
    pub(crate) steps_for_whole_proof: u64,
    /// The search for the best trees starts on this many derivations, and widens as it must.
    pub(crate) first_frontier: usize,
    #[cfg(test)]
    pub(crate) used: std::sync::Arc<std::sync::Mutex<std::collections::BTreeSet<&'static str>>>,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            smallest_family: 8,
            smallest_split: 2048,
            fewest_merged_tables: 64,
            largest_unfiltered: 1000,
            cached_answers: 1 << 14,
            waiting_per_answer: 32,
            fewest_scouted: 128,
            constants_per_dense_answer: 64,
            percent_walked: 4,
            detours_per_answer: 4,
            worth_a_thread: Duration::from_micros(150),
            changes_per_root: 4,
            most_solved_afresh: 8,
            steps_for_whole_proof: 100_000,
            first_frontier: 512,
            #[cfg(test)]
            used: Default::default(),
        }
    }
}

impl Tuning {
    #[cfg(test)]
    pub(crate) fn zero() -> Self {
        Self {
            smallest_family: 0,
            smallest_split: 0,
            fewest_merged_tables: 0,
            largest_unfiltered: 0,
            cached_answers: 0,
            waiting_per_answer: 0,
            fewest_scouted: 2,
            constants_per_dense_answer: 0,
            percent_walked: 0,
            detours_per_answer: 0,
            worth_a_thread: Duration::ZERO,
            changes_per_root: 0,
            most_solved_afresh: 0,
            steps_for_whole_proof: 0,
            first_frontier: 0,
            used: Default::default(),
        }
    }

    /// Setting a walk up costs as much as some hundreds of constants more.
    pub(crate) fn fewest_walked(&self, constants: usize) -> usize {
        ((constants + 512) * self.percent_walked / 100).max(1)
    }

    /// Lets a test see that a technique really ran. Outside tests this does nothing.
    #[inline(always)]
    pub(crate) fn uses(&self, _technique: &'static str) {
        #[cfg(test)]
        self.used.lock().unwrap().insert(_technique);
    }
}

/// Copies of a program share its facts and constants. What one copy adds is kept apart, where it is
/// slower to read, until there is one such item for every so many shared ones.
pub(crate) const ITEMS_PER_LATE_ADDITION: usize = 4;
/// Below this many rows, handing work to another thread costs more than it saves.
pub(crate) const PARALLEL_ROWS: usize = 1 << 15;
/// The best derivations of this many atoms are found at a time, on all threads.
pub(crate) const PARALLEL_ATOMS: usize = 4096;
/// Waves start at one group and double up to this. Early groups thus complete the lower tables that
/// later ones would all have waited for.
pub(crate) const LARGEST_WAVE: usize = 512;
/// From this many groups on, they stop growing at this many answers, so that each wave can use the
/// memory of the last again.
pub(crate) const SMALLEST_FULL_WAVE: usize = 64;
pub(crate) const ANSWERS_PER_WAVE: usize = 1 << 16;
/// About this many cache misses can overlap, so no more rows or answers are prefetched at a time.
pub(crate) const OVERLAPPING_READS: usize = 32;
/// This many conclusions are taken into their tables at a time.
pub(crate) const CONCLUSIONS_PER_BATCH: usize = 256;
/// Up to this many answers are shared among threads at a time, or fewer if they lead to more than
/// this many new conclusions.
pub(crate) const MOST_SCOUTED: usize = 8192;
pub(crate) const MOST_REPORTED: usize = 1 << 16;
/// One thread takes on about this many pairs of an answer and a consumer at a time.
pub(crate) const STEPS_PER_SCOUT: usize = 512;
/// Every part of a split call tries every clause, so a predicate with more than this is not split.
pub(crate) const MOST_SPLIT_CLAUSES: usize = 16;
/// Making a table, or suspending a join, costs about as much as scanning this many rows.
pub(crate) const ROWS_PER_TABLE: usize = 32;
/// Finding a derivation again, or setting it up as a term of an equation, costs this many steps.
pub(crate) const STEPS_PER_DERIVATION: usize = 16;
/// An atom that shares no variable with those before it makes a cross product, and goes next in a
/// join only if it is this many times smaller than every other choice.
pub(crate) const CROSS_PRODUCT_PENALTY: f64 = 1e6;
/// A call with no argument bound computes its whole predicate, so stored rows go first and bind
/// some, unless there are this many times more of them.
pub(crate) const OPEN_CALL_PENALTY: f64 = 16.0;

/// `between` is taken to list this many numbers when its ends are variables.
pub(crate) const UNKNOWN_RANGE: f64 = 100.0;

/// The steps that each search may take.
pub(crate) mod allowance {
    /// To tell which tables a change can touch, in pairs of a table and a rule. Beyond it, all
    /// tables of the predicates above the change are forgotten.
    pub(crate) const UPDATE: u64 = 20_000;
    /// To close in on one limit, in terms evaluated.
    pub(crate) const LIMIT: u64 = 300_000_000;
    /// The same for the oracle, in instances. Each cycle that uses it up halves it for the next,
    /// down to the second figure.
    pub(crate) const ORACLE_LIMIT: u64 = 20_000_000;
    pub(crate) const LEAST_ORACLE_LIMIT: u64 = 100_000;
    /// For a why-not, in rows tried. It is enough to follow a chain of some hundred thousand atoms.
    pub(crate) const WHY_NOT: u64 = 16_000_000;
    /// For one unit of effort of `impact`, in derivations. It takes a few seconds.
    pub(crate) const IMPACT: u64 = 100_000_000;
    /// For the goal without one clause, where that may never end: so many times the goal's own
    /// steps, and at least so many.
    pub(crate) const REMOVAL_PER_STEP: u64 = 20;
    pub(crate) const LEAST_REMOVAL: u64 = 1_000_000;
    /// For the exact method over possible worlds, before sampling takes over. It takes about a
    /// second.
    pub(crate) const EXACT_WORLDS: u64 = 100_000_000;
    /// For sampling, where the evidence hardly ever holds, in gates. It takes some seconds.
    pub(crate) const RARE_EVIDENCE: u64 = 3_000_000_000;
    /// For one unit of effort of `impact` over possible worlds, in removals that are solved afresh.
    pub(crate) const WORLDS_SOLVED_AFRESH: u64 = 200;
    /// For the oracle to list all worlds, and otherwise to draw some, in instances and trials.
    pub(crate) const ORACLE_LISTING: u64 = 500_000_000;
    pub(crate) const ORACLE_SAMPLING: u64 = 8_000_000_000;
    /// For a full tree, in derivations on cycles that are expanded or pruned.
    pub(crate) const FULL_TREE: u64 = 50_000;
    /// For the best derivations, in streams beyond one for each atom.
    pub(crate) const BEST_TREES: u64 = 2_000_000;
    /// A tree that is no new support counts as this many of those.
    pub(crate) const STREAMS_PER_SKIPPED_TREE: usize = 20;
    /// For a tree that grows round by round, in nodes.
    pub(crate) const ROUNDS: u64 = 5_000_000;
    /// To unroll one cycle, in nodes: so many for each of its derivations, and at least so many.
    pub(crate) const UNROLLING_PER_DERIVATION: u64 = 60;
    pub(crate) const LEAST_UNROLLING: u64 = 300_000;
}
