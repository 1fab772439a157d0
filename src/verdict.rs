//! The outcome of a second opinion.

/// How a check or a verification came out, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Verdict {
    /// Everything agrees, within the tolerance.
    Passed,
    /// Nothing disagrees, but some limit is not known to within the tolerance.
    Undecided,
    /// Two results contradict each other.
    Failed,
}
