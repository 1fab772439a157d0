//! Tables of states, each with the cell that holds its probability, and their join.

use std::hash::BuildHasher;

use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashTable};

use super::circuit::{Cell, Circuit};
use super::clauses::ClauseSets;
use super::state::{Closing, State};
use crate::limits::{Meter, Stop};

/// Up to this many rows, a scan is faster than hashing.
const LONGEST_SCAN: usize = 8;

/// Beyond each of these sizes a table outgrows another cache, and a row counts as one more step.
const CACHED_ROWS: [usize; 2] = [1 << 15, 1 << 17];

/// Its states are distinct, and in the order in which they were met.
pub(super) type Table = Vec<(State, Cell)>;

/// A table in the making.
pub(super) struct Builder<'a> {
    pub(super) circuit: &'a mut Circuit,
    pub(super) sets: &'a mut ClauseSets,
    closing: Closing,
    rows: Table,
    /// Empty while the rows are few enough to scan.
    index: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl<'a> Builder<'a> {
    pub(super) fn new(
        circuit: &'a mut Circuit,
        sets: &'a mut ClauseSets,
        closing: Closing,
    ) -> Self {
        let (rows, index) = (Vec::with_capacity(LONGEST_SCAN), HashTable::new());
        Self { circuit, sets, closing, rows, index, hasher: DefaultHashBuilder::default() }
    }

    /// Adds the product of two cells to the probability of a state.
    #[inline]
    pub(super) fn add(
        &mut self,
        mut state: State,
        product: [Cell; 2],
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        if state.close(self.closing, self.sets) {
            let cell = self.cell(&state);
            self.circuit.add_term(cell, product);
        }
        let misses = CACHED_ROWS.iter().filter(|&&rows| self.rows.len() > rows).count();
        meter.advance(1 + misses + self.sets.take_steps())
    }

    #[inline]
    fn cell(&mut self, state: &State) -> Cell {
        let (rows, hasher) = (&self.rows, &self.hasher);
        if rows.len() < LONGEST_SCAN {
            if let Some(&(_, cell)) = rows.iter().find(|(known, _)| known == state) {
                return cell;
            }
        } else {
            let hash = |&at: &u32| hasher.hash_one(rows[at as usize].0);
            if self.index.is_empty() {
                self.index.reserve(rows.capacity().max(4 * LONGEST_SCAN), hash);
                for at in 0..rows.len() as u32 {
                    self.index.insert_unique(hash(&at), at, hash);
                }
            }
            let is_same = |&at: &u32| rows[at as usize].0 == *state;
            match self.index.entry(hasher.hash_one(state), is_same, hash) {
                Entry::Occupied(entry) => return rows[*entry.get() as usize].1,
                Entry::Vacant(entry) => entry.insert(rows.len() as u32),
            };
        }
        let cell = self.circuit.add_cell();
        self.rows.push((*state, cell));
        cell
    }

    /// Adds every pair of states that agree on the shared fields.
    pub(super) fn add_join(&mut self, join: &Join<'_>, meter: &mut Meter) -> Result<(), Stop> {
        self.rows.reserve(join.large.len());
        for (state, cell) in join.large {
            let partners = join.partners(state);
            if partners.is_empty() {
                meter.tick()?;
            }
            for (other, other_cell) in partners {
                let joined = state.join(other, join.shared, self.sets);
                self.add(joined, [*cell, *other_cell], meter)?;
            }
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Table {
        self.rows
    }
}

/// Two tables, of which the smaller is sorted by the fields that they share.
pub(super) struct Join<'t> {
    small: &'t Table,
    large: &'t Table,
    shared: u64,
}

impl<'t> Join<'t> {
    pub(super) fn new(left: &'t mut Table, right: &'t mut Table, shared: u64) -> Self {
        let (small, large) = if left.len() < right.len() { (left, right) } else { (right, left) };
        small.sort_unstable_by_key(|&(state, cell)| (state.values & shared, cell));
        Self { small, large, shared }
    }

    #[inline]
    fn partners(&self, state: &State) -> &'t [(State, Cell)] {
        let key = |state: &State| state.values & self.shared;
        let rest = &self.small[self.small.partition_point(|(other, _)| key(other) < key(state))..];
        &rest[..rest.iter().take_while(|(other, _)| key(other) == key(state)).count()]
    }

    pub(super) fn has_more_pairs_than(&self, most: u64) -> bool {
        let mut pairs = 0;
        self.small.len() as u64 * self.large.len() as u64 > most
            && self.large.iter().any(|(state, _)| {
                pairs += self.partners(state).len() as u64;
                pairs > most
            })
    }
}
