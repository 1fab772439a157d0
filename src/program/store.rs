//! The facts of one predicate, in a form that is cheap to copy and then change.

use std::borrow::Cow;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rpds::VectorSync;

use super::facts::Facts;
use super::{Place, Rows, Symbol};
use crate::confidence::Confidence;
use crate::tuning::ITEMS_PER_LATE_ADDITION;

/// Facts are numbered in the order of their arrival. A number is never given out twice, and a
/// dropped fact can still be read by it.
#[derive(Clone, Debug)]
pub(crate) struct FactStore {
    packed: Arc<Facts>,
    /// The facts after those, which arrived while another copy shared `packed`.
    late: VectorSync<(Box<[Symbol]>, Confidence, Place)>,
    dropped: Arc<FixedBitSet>,
    len: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Fact<'a> {
    pub(crate) row: u32,
    pub(crate) args: &'a [Symbol],
    pub(crate) confidence: Confidence,
}

impl FactStore {
    pub(super) fn new(arity: usize) -> Self {
        Self {
            packed: Arc::new(Facts::new(arity)),
            late: VectorSync::new_sync(),
            dropped: Arc::default(),
            len: 0,
        }
    }

    /// How many facts there are, not counting dropped ones.
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The number that the next fact will get.
    pub(crate) fn end(&self) -> u32 {
        (self.packed.rows().len() + self.late.len()) as u32
    }

    pub(crate) fn contains(&self, row: u32) -> bool {
        row < self.end() && !self.dropped.contains(row as usize)
    }

    #[inline]
    pub(crate) fn get(&self, row: u32) -> Fact<'_> {
        let (rows, at) = (self.packed.rows(), row as usize);
        match at.checked_sub(rows.len()) {
            None => Fact { row, args: rows.args(at), confidence: rows.confidence(at) },
            Some(at) => Fact { row, args: &self.late[at].0, confidence: self.late[at].1 },
        }
    }

    pub(crate) fn place(&self, row: u32) -> Place {
        match (row as usize).checked_sub(self.packed.rows().len()) {
            None => self.packed.place(row as usize),
            Some(at) => self.late[at].2,
        }
    }

    /// The facts that are not dropped, in order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = Fact<'_>> + Clone {
        self.iter_from(0)
    }

    pub(crate) fn iter_from(&self, first: u32) -> impl Iterator<Item = Fact<'_>> + Clone {
        let rows = first..self.end();
        rows.filter(|&row| !self.dropped.contains(row as usize)).map(|row| self.get(row))
    }

    /// Every fact at its number, the dropped ones too.
    pub(crate) fn numbered_rows(&self) -> Cow<'_, Rows> {
        let mut rows = Cow::Borrowed(self.packed.rows());
        self.late.iter().for_each(|(args, confidence, _)| rows.to_mut().push(args, *confidence));
        rows
    }

    /// The numbers of the facts that were added or dropped since this was a copy of `earlier`.
    pub(crate) fn changes_since<'a>(&'a self, earlier: &'a Self) -> impl Iterator<Item = u32> {
        let has_dropped = !Arc::ptr_eq(&self.dropped, &earlier.dropped);
        let dropped = has_dropped.then(|| self.dropped.difference(&earlier.dropped));
        dropped.into_iter().flatten().map(|row| row as u32).chain(earlier.end()..self.end())
    }

    pub(crate) fn push(&mut self, args: &[Symbol], confidence: Confidence, place: Place) {
        self.len += 1;
        let has_room = self.late.len() < self.packed.rows().len() / ITEMS_PER_LATE_ADDITION;
        if has_room && Arc::strong_count(&self.packed) > 1 {
            self.late.push_back_mut((args.into(), confidence, place));
        } else {
            self.pack().push(args, confidence, place);
        }
    }

    pub(crate) fn append(&mut self, facts: Facts) {
        self.len += facts.rows().len();
        self.pack().append(facts);
    }

    pub(crate) fn drop_row(&mut self, row: u32) {
        self.len -= usize::from(self.contains(row));
        Arc::make_mut(&mut self.dropped).grow_and_insert(row as usize);
    }

    /// All facts in one block that no other copy shares.
    fn pack(&mut self) -> &mut Facts {
        let packed = Arc::make_mut(&mut self.packed);
        if !self.late.is_empty() {
            for (args, confidence, place) in &std::mem::take(&mut self.late) {
                packed.push(args, *confidence, *place);
            }
        }
        packed
    }
}
