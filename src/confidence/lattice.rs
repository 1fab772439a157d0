//! The trilattice: three orders on confidence levels, each with a meet, a join, a top and a bottom.

use super::{Confidence, Operator};

/// One of the three partial orders on confidence levels.
///
/// The lattices hold all pairs of intervals, so a join or a top can be inconsistent.
///
/// ```
/// use dubito::{Confidence, Order};
///
/// assert!(Order::Truth.le(Confidence::FALSE, Confidence::UNKNOWN));
/// assert_eq!(Order::Knowledge.meet(Confidence::TRUE, Confidence::FALSE), Confidence::UNKNOWN);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Order {
    /// More belief and less doubt is higher.
    Truth,
    /// More belief and more doubt is higher.
    Knowledge,
    /// Narrower intervals are higher.
    Precision,
}

impl Order {
    /// For each bound, whether it grows on the way up.
    #[inline]
    fn rises(self) -> [bool; 4] {
        match self {
            Order::Truth => [true, true, false, false],
            Order::Knowledge => [true, true, true, true],
            Order::Precision => [true, false, true, false],
        }
    }

    /// Whether `a` is at or below `b`.
    #[inline]
    pub fn le(self, a: Confidence, b: Confidence) -> bool {
        self.join(a, b) == b
    }

    /// The greatest level at or below both.
    #[inline]
    pub fn meet(self, a: Confidence, b: Confidence) -> Confidence {
        a.combine(b, self.rises().map(|up| if up { Operator::Min } else { Operator::Max }))
    }

    /// The least level at or above both.
    #[inline]
    pub fn join(self, a: Confidence, b: Confidence) -> Confidence {
        a.combine(b, self.rises().map(|up| if up { Operator::Max } else { Operator::Min }))
    }

    /// The greatest level.
    pub fn top(self) -> Confidence {
        Confidence::from_bounds(self.rises().map(f64::from))
    }

    /// The least level.
    pub fn bottom(self) -> Confidence {
        Confidence::from_bounds(self.rises().map(|up| f64::from(!up)))
    }
}
