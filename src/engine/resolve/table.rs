//! A table that is still growing: the answers to one call, each with its confidence so far.

use crate::confidence::{Confidence, Mode};
use crate::engine::call::{Call, Positions};
use crate::fetch::fetch;
use crate::program::{Symbol, index_type};
use crate::tuning::Tuning;

index_type! {
    /// A table of a group.
    TableId
}
index_type! {
    /// An answer of a table.
    AnswerId
}

/// When a table with one free argument starts to find its answers by direct indexing.
#[derive(Clone, Copy)]
pub(super) struct Density {
    fewest_answers: usize,
    /// How many constants there are. More can be interned while the table grows.
    symbols: usize,
}

impl Density {
    pub(super) const NEVER: Self = Self { fewest_answers: usize::MAX, symbols: 0 };

    pub(super) fn new(symbols: usize, tuning: &Tuning) -> Self {
        let share = tuning.constants_per_dense_answer;
        Self {
            fewest_answers: if share == 0 { usize::MAX } else { symbols.div_ceil(share) },
            symbols,
        }
    }
}

const ABSENT: u32 = u32::MAX;

pub(super) struct Table {
    pub(super) call: Call,
    pub(super) or_mode: Mode,
    pub(super) arity: usize,
    /// Whether its answers lead to further answers of its group.
    pub(super) is_consumed: bool,
    /// The arguments of all answers, one answer after another.
    pub(super) args: Vec<Symbol>,
    pub(super) values: Vec<Confidence>,
    /// Answers by their one free argument. Empty while `hashed` is in use.
    dense: Vec<u32>,
    /// Open addressing, with a power of two of slots. A `hashbrown` table cannot be asked where a
    /// key would be without branching on it, and [`Table::slots`] needs just that.
    hashed: Vec<Entry>,
}

#[derive(Clone, Copy)]
struct Entry {
    fingerprint: [u32; 2],
    /// [`ABSENT`] in an empty slot.
    answer: u32,
}

const ENTRIES_PER_LINE: usize = 64 / size_of::<Entry>();
const VACANT: Entry = Entry { fingerprint: [0; 2], answer: ABSENT };

/// Up to two free arguments are their own fingerprint; more are mixed, and can collide.
#[inline(always)]
fn fingerprint(free: &[Symbol]) -> [u32; 2] {
    let number = |symbol: &Symbol| symbol.index() as u32;
    match free {
        [only] => [number(only), 0],
        [first, second] => [number(first), number(second)],
        _ => {
            let mixed = free.iter().fold(0, |mixed: u64, symbol| {
                hash([number(symbol) ^ mixed as u32, (mixed >> 32) as u32])
            });
            [mixed as u32, (mixed >> 32) as u32]
        }
    }
}

#[inline(always)]
fn hash([low, high]: [u32; 2]) -> u64 {
    let product = u128::from((u64::from(high) << 32 | u64::from(low)) ^ 0x243f_6a88_85a3_08d3)
        * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

impl Table {
    pub(super) fn new(call: Call, arity: usize, or_mode: Mode, is_consumed: bool) -> Self {
        Self {
            call,
            or_mode,
            arity,
            is_consumed,
            args: Vec::new(),
            values: Vec::new(),
            dense: Vec::new(),
            hashed: Vec::new(),
        }
    }

    #[inline(always)]
    pub(super) fn args(&self, answer: AnswerId) -> &[Symbol] {
        &self.args[answer.index() * self.arity..][..self.arity]
    }

    #[inline(always)]
    pub(super) fn is_dense(&self) -> bool {
        !self.dense.is_empty()
    }

    /// The answer with this one free argument, if the table finds answers by direct indexing.
    #[inline(always)]
    pub(super) fn find_dense(&self, free: Symbol) -> Option<AnswerId> {
        let answer = *self.dense.get(free.index())?;
        (answer != ABSENT).then(|| AnswerId::new(answer as usize))
    }

    /// The answer with these free arguments.
    #[inline(always)]
    pub(super) fn find(&self, free: &[Symbol]) -> Option<AnswerId> {
        if self.is_dense() {
            return self.find_dense(free[0]);
        }
        let wanted = fingerprint(free);
        let has_them = |answer: AnswerId| {
            let args = self.args(answer).iter().enumerate();
            args.filter(|&(position, _)| !self.call.bound.contains(position))
                .map(|(_, arg)| arg)
                .eq(free)
        };
        let mut slot = hash(wanted) as usize;
        // A quarter of the slots at least are empty.
        loop {
            let entry =
                self.hashed.get(slot & self.mask()).filter(|entry| entry.answer != ABSENT)?;
            let answer = AnswerId::new(entry.answer as usize);
            if entry.fingerprint == wanted && (free.len() <= 2 || has_them(answer)) {
                return Some(answer);
            }
            slot = slot.wrapping_add(1);
        }
    }

    #[inline(always)]
    fn mask(&self) -> usize {
        self.hashed.len().wrapping_sub(1)
    }

    /// The memory that [`find`](Self::find) will read first, and may well read next.
    #[inline(always)]
    pub(super) fn slots(&self, free: &[Symbol]) -> [&u32; 2] {
        if self.is_dense() {
            return [self.dense.get(free[0].index()).unwrap_or(&ABSENT); 2];
        }
        let first = hash(fingerprint(free)) as usize;
        let slot = |at: usize| self.hashed.get(first.wrapping_add(at) & self.mask());
        [0, ENTRIES_PER_LINE].map(|at| slot(at).map_or(&ABSENT, |entry| &entry.fingerprint[0]))
    }

    /// Brings some answers into the cache.
    pub(super) fn fetch<'t>(answers: impl Iterator<Item = (&'t Self, AnswerId)> + Clone) {
        fetch(answers.clone().map(|(table, answer)| &table.values[answer.index()]));
        fetch(answers.filter_map(|(table, answer)| table.args(answer).last()));
    }

    /// The one position that the call leaves free, if it is only one.
    pub(super) fn free_position(&self) -> Option<usize> {
        let free = Positions::all(self.arity).minus(self.call.bound);
        free.iter().next().filter(|_| free.len() == 1)
    }

    /// Replaces all answers of a table with one free argument. None can be looked up afterwards.
    pub(super) fn fill(&mut self, position: usize, free: &[Symbol], values: Vec<Confidence>) {
        self.args = self.args(AnswerId::new(0)).repeat(free.len());
        let cells = self.args.chunks_exact_mut(self.arity).map(|args| &mut args[position]);
        cells.zip(free).for_each(|(cell, &symbol)| *cell = symbol);
        self.values = values;
    }

    fn place(&mut self, entry: Entry) {
        let mut slot = hash(entry.fingerprint) as usize & self.mask();
        while self.hashed[slot].answer != ABSENT {
            slot = (slot + 1) & self.mask();
        }
        self.hashed[slot] = entry;
    }

    #[inline]
    fn place_dense(&mut self, symbol: usize, answer: u32) {
        if symbol >= self.dense.len() {
            self.dense.resize(symbol + 1, ABSENT);
        }
        self.dense[symbol] = answer;
    }

    /// Adds an answer, which must be new.
    #[inline]
    pub(super) fn insert(
        &mut self,
        free: &[Symbol],
        value: Confidence,
        density: Density,
    ) -> AnswerId {
        let answer = AnswerId::new(self.values.len());
        let (mut given, mut found) = (self.call.key.iter(), free.iter());
        for position in 0..self.arity {
            let next = if self.call.bound.contains(position) { &mut given } else { &mut found };
            next.next().into_iter().for_each(|&symbol| self.args.push(symbol));
        }
        self.values.push(value);
        if self.is_dense() {
            self.place_dense(free[0].index(), answer.index() as u32);
        } else {
            self.index_sparsely(free, answer, density);
        }
        answer
    }

    /// Finds the newest answer a place in `hashed`, or makes the table dense if it is full enough.
    #[inline(never)]
    fn index_sparsely(&mut self, free: &[Symbol], answer: AnswerId, density: Density) {
        let newest = Entry { fingerprint: fingerprint(free), answer: answer.index() as u32 };
        let entries =
            |hashed: Vec<Entry>| hashed.into_iter().filter(|entry| entry.answer != ABSENT);
        if free.len() == 1 && self.values.len() >= density.fewest_answers {
            self.dense = vec![ABSENT; density.symbols];
            for entry in entries(std::mem::take(&mut self.hashed)).chain([newest]) {
                self.place_dense(entry.fingerprint[0] as usize, entry.answer);
            }
            return;
        }
        if 4 * self.values.len() > 3 * self.hashed.len() {
            let larger = vec![VACANT; (2 * self.hashed.len()).max(8)];
            entries(std::mem::replace(&mut self.hashed, larger))
                .for_each(|entry| self.place(entry));
        }
        self.place(newest);
    }
}
