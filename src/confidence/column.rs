//! A list of confidence levels, stored in as few bytes as its contents allow.

use std::sync::Arc;

use hashbrown::HashMap;
use rayon::prelude::*;

use super::level::is_tiny;
use super::{Confidence, Mode};
use crate::fetch::fetch;

/// Widens from one variant to the next when a level arrives that does not fit.
#[derive(Clone, Debug)]
pub(crate) enum Confidences {
    /// This many levels, all true.
    Certain(usize),
    /// One belief and one doubt each: both intervals are points.
    Points(Vec<[f64; 2]>),
    Intervals(Vec<Confidence>),
    /// For each level, its place among few distinct ones.
    Coded(Vec<u16>, Arc<Palette>),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Palette {
    levels: Vec<Confidence>,
    codes: HashMap<[u64; 4], u16>,
}

/// `None` if the level is new and there is no code left.
#[inline]
fn code(palette: &mut Arc<Palette>, level: Confidence) -> Option<u16> {
    palette.codes.get(&level.bits()).copied().or_else(|| {
        let (code, palette) = (palette.levels.len().try_into().ok()?, Arc::make_mut(palette));
        palette.levels.push(level);
        palette.codes.insert(level.bits(), code);
        Some(code)
    })
}

impl Default for Confidences {
    fn default() -> Self {
        Confidences::Certain(0)
    }
}

impl Confidences {
    /// An empty list that takes two bytes for a level, until there are too many distinct ones.
    pub(crate) fn coded() -> Self {
        Confidences::Coded(Vec::new(), Arc::default())
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        match self {
            Confidences::Certain(len) => *len,
            Confidences::Points(points) => points.len(),
            Confidences::Intervals(levels) => levels.len(),
            Confidences::Coded(codes, _) => codes.len(),
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> Confidence {
        match self {
            Confidences::Certain(_) => Confidence::TRUE,
            Confidences::Points(points) => widen(points[index]),
            Confidences::Intervals(levels) => levels[index],
            Confidences::Coded(codes, palette) => palette.levels[usize::from(codes[index])],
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
            Confidences::Coded(codes, palette) => match code(palette, level) {
                Some(code) => codes.push(code),
                None => self.push_wider(level),
            },
            _ => self.push_wider(level),
        }
    }

    #[cold]
    fn push_wider(&mut self, level: Confidence) {
        *self = match &*self {
            Confidences::Certain(len) => Confidences::Points(vec![[1.0, 0.0]; *len]),
            Confidences::Coded(..) => {
                let mut plain = Self::default();
                (0..self.len()).for_each(|at| plain.push(self.get(at)));
                plain
            }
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
            (Confidences::Coded(codes, palette), Mode::Independence) => {
                for at in indexes {
                    take(at, with.and(palette.levels[usize::from(codes[at])], Mode::Independence));
                }
            }
            _ => {
                for at in indexes {
                    take(at, with.and(self.get(at), mode));
                }
            }
        }
    }

    /// Brings the levels at these indexes into the cache.
    pub(crate) fn fetch(&self, indexes: &[usize]) {
        match self {
            Confidences::Certain(_) => {}
            Confidences::Points(points) => fetch(indexes.iter().map(|&at| &points[at])),
            Confidences::Intervals(levels) => fetch(indexes.iter().map(|&at| &levels[at])),
            Confidences::Coded(codes, _) => fetch(indexes.iter().map(|&at| &codes[at])),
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
            Confidences::Coded(codes, palette) => {
                palette.levels.iter().any(|level| level.underflows())
                    && (0..codes.len()).any(|at| self.get(at).underflows())
            }
        }
    }

    /// Whether a level can be false, as far as that shows without going through the list.
    pub(crate) fn may_have_false(&self) -> bool {
        match self {
            Confidences::Certain(_) => false,
            Confidences::Points(_) | Confidences::Intervals(_) => true,
            Confidences::Coded(_, palette) => palette.levels.contains(&Confidence::FALSE),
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
            Confidences::Coded(codes, _) => _ = codes.swap_remove(index),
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
            Confidences::Coded(codes, palette) => {
                Confidences::Coded(gather(codes, indexes), palette.clone())
            }
        }
    }

    /// Removes the levels at these indexes, which ascend.
    pub(crate) fn remove(&mut self, indexes: &[usize]) {
        match self {
            Confidences::Certain(len) => *len -= indexes.len(),
            Confidences::Points(points) => remove_rows(points, 1, indexes),
            Confidences::Intervals(levels) => remove_rows(levels, 1, indexes),
            Confidences::Coded(codes, _) => remove_rows(codes, 1, indexes),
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
            (Confidences::Coded(codes, palette), Confidences::Coded(more, theirs)) => {
                let names = theirs.levels.iter().map(|&level| code(palette, level));
                match names.collect::<Option<Vec<u16>>>() {
                    Some(names) => codes.extend(more.iter().map(|&old| names[usize::from(old)])),
                    None => (0..other.len()).for_each(|i| self.push(other.get(i))),
                }
            }
            _ => (0..other.len()).for_each(|i| self.push(other.get(i))),
        }
    }
}

/// Removes some rows of `width` items, by their ascending numbers.
pub(crate) fn remove_rows<T: Copy>(items: &mut Vec<T>, width: usize, rows: &[usize]) {
    for (gone, &row) in rows.iter().enumerate() {
        let end = rows.get(gone + 1).map_or(items.len(), |next| next * width);
        items.copy_within((row + 1) * width..end, (row - gone) * width);
    }
    items.truncate(items.len() - rows.len() * width);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_coded_list_keeps_every_level_also_when_its_codes_run_out() {
        let level = |at: u32| Confidence::probability(f64::from(at) / 1e5).unwrap();
        for (first, second) in [(0..9, 5..20), (0..40_000, 30_000..70_000), (0..70_000, 0..3)] {
            let [mut list, more] = [&first, &second].map(|range| {
                let mut list = Confidences::coded();
                range.clone().for_each(|at| list.push(level(at)));
                list
            });
            list.append(&more);
            list.set(1, level(99_999));
            let mut expected: Vec<_> = first.chain(second).map(level).collect();
            expected[1] = level(99_999);
            let backwards = list.gather(&(0..list.len() as u32).rev().collect::<Vec<_>>());
            assert!((0..backwards.len()).rev().map(|at| backwards.get(at)).eq(expected));
        }
    }
}
