//! A list of confidence levels, stored in as few bytes as its contents allow.

use rayon::prelude::*;

use super::level::is_tiny;
use super::{Confidence, Mode};

/// Widens from one variant to the next when a level arrives that does not fit.
#[derive(Clone, Debug)]
pub(crate) enum Confidences {
    /// This many levels, all true.
    Certain(usize),
    /// One belief and one doubt each: both intervals are points.
    Points(Vec<[f64; 2]>),
    Intervals(Vec<Confidence>),
}

impl Default for Confidences {
    fn default() -> Self {
        Confidences::Certain(0)
    }
}

impl Confidences {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        match self {
            Confidences::Certain(len) => *len,
            Confidences::Points(points) => points.len(),
            Confidences::Intervals(levels) => levels.len(),
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> Confidence {
        match self {
            Confidences::Certain(_) => Confidence::TRUE,
            Confidences::Points(points) => widen(points[index]),
            Confidences::Intervals(levels) => levels[index],
        }
    }

    #[inline]
    pub(crate) fn push(&mut self, level: Confidence) {
        let [alpha, beta, gamma, delta] = level.bounds();
        match self {
            Confidences::Certain(len) if level == Confidence::TRUE => *len += 1,
            Confidences::Points(points) if alpha == beta && gamma == delta => {
                points.push([alpha, gamma])
            }
            Confidences::Intervals(levels) => levels.push(level),
            _ => self.push_wider(level),
        }
    }

    #[cold]
    fn push_wider(&mut self, level: Confidence) {
        *self = match &*self {
            Confidences::Certain(len) => Confidences::Points(vec![[1.0, 0.0]; *len]),
            _ => Confidences::Intervals((0..self.len()).map(|i| self.get(i)).collect()),
        };
        self.push(level);
    }

    /// Conjoins `with` with the level at each index. There is a loop for each representation under
    /// the default mode, since a choice within the loop sends every value through memory.
    #[inline(always)]
    pub(crate) fn conjoin_each(
        &self,
        with: Confidence,
        mode: Mode,
        indexes: impl Iterator<Item = usize>,
        mut take: impl FnMut(usize, Confidence),
    ) {
        match (self, mode) {
            (Confidences::Points(points), Mode::Independence) => {
                for at in indexes {
                    take(at, with.and(widen(points[at]), Mode::Independence));
                }
            }
            (Confidences::Intervals(levels), Mode::Independence) => {
                for at in indexes {
                    take(at, with.and(levels[at], Mode::Independence));
                }
            }
            _ => {
                for at in indexes {
                    take(at, with.and(self.get(at), mode));
                }
            }
        }
    }

    /// Whether some level [underflows](Confidence::underflows). No loop ends early, so each is
    /// vector code.
    pub(crate) fn any_underflows(&self) -> bool {
        match self {
            Confidences::Certain(_) => false,
            Confidences::Points(points) => {
                points.as_flattened().iter().fold(false, |any, &x| any | is_tiny(x))
            }
            Confidences::Intervals(levels) => {
                levels.iter().fold(false, |any, level| any | level.underflows())
            }
        }
    }

    /// Replaces one level.
    pub(crate) fn set(&mut self, index: usize, level: Confidence) {
        // Pushing makes the list wide enough.
        self.push(level);
        match self {
            Confidences::Certain(len) => *len -= 1,
            Confidences::Points(points) => _ = points.swap_remove(index),
            Confidences::Intervals(levels) => _ = levels.swap_remove(index),
        }
    }

    /// The levels at these indexes. The loop does nothing else, so its cache misses overlap.
    pub(crate) fn gather(&self, indexes: &[u32]) -> Self {
        fn gather<T: Copy + Send + Sync>(items: &[T], indexes: &[u32]) -> Vec<T> {
            indexes.par_iter().with_min_len(1 << 14).map(|&index| items[index as usize]).collect()
        }
        match self {
            Confidences::Certain(_) => Confidences::Certain(indexes.len()),
            Confidences::Points(points) => Confidences::Points(gather(points, indexes)),
            Confidences::Intervals(levels) => Confidences::Intervals(gather(levels, indexes)),
        }
    }

    pub(crate) fn append(&mut self, other: &Self) {
        match (&mut *self, other) {
            (Confidences::Certain(0), _) => *self = other.clone(),
            (Confidences::Certain(len), Confidences::Certain(more)) => *len += more,
            (Confidences::Points(points), Confidences::Points(more)) => {
                points.extend_from_slice(more)
            }
            (Confidences::Intervals(levels), Confidences::Intervals(more)) => {
                levels.extend_from_slice(more)
            }
            _ => (0..other.len()).for_each(|i| self.push(other.get(i))),
        }
    }
}

#[inline(always)]
fn widen([belief, doubt]: [f64; 2]) -> Confidence {
    Confidence::from_bounds([belief, belief, doubt, doubt])
}

impl From<Vec<Confidence>> for Confidences {
    fn from(levels: Vec<Confidence>) -> Self {
        let is_point = |level: &Confidence| {
            level.belief()[0] == level.belief()[1] && level.doubt()[0] == level.doubt()[1]
        };
        if levels.iter().all(|&level| level == Confidence::TRUE) {
            Confidences::Certain(levels.len())
        } else if levels.iter().all(is_point) {
            Confidences::Points(
                levels.iter().map(|level| [level.belief()[0], level.doubt()[0]]).collect(),
            )
        } else {
            Confidences::Intervals(levels)
        }
    }
}
