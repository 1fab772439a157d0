//! The calls of a recursion: the table that answers each, and the joins that wait for its answers.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::table::{AnswerId, Table, TableId};
use super::tables::Tables;
use crate::confidence::Confidence;
use crate::engine::call::{Call, Key, Positions};
use crate::engine::catalog::Catalog;
use crate::engine::equations::Unknown;
use crate::engine::join::Cursor;
use crate::program::{PredicateId, Symbol, index_type};

/// A join that is suspended at one of its instructions.
pub(super) struct Strand<'c> {
    pub(super) at: Cursor<'c>,
    /// The table that its conclusions go to.
    pub(super) owner: TableId,
    /// The conjunction so far, but for `premises`.
    pub(super) value: Confidence,
    pub(super) frame: SmallVec<[Symbol; 6]>,
    /// The conjuncts whose values are not known yet, where derivations are recorded as equations.
    pub(super) premises: Box<[Unknown]>,
}

index_type! {
    /// A channel of a group.
    ChannelId
}

/// The answers of one table that match one call, which can be more specific than the table's own.
///
/// A consumer meets each answer once: when it subscribes, if the answer is published by then, and
/// otherwise when the answer is published.
#[derive(Default)]
pub(super) struct Channel<'c> {
    pub(super) answers: Vec<AnswerId>,
    pub(super) consumers: Vec<Strand<'c>>,
}

/// The channels of one table.
struct Outlets {
    whole: ChannelId,
    /// For each set of further positions that some call binds, a channel per key.
    narrow: Vec<(Positions, HashMap<Key, ChannelId>)>,
}

#[derive(Default)]
pub(super) struct Subgoals<'c> {
    by_call: HashMap<Call, TableId>,
    /// The positions that each predicate's tables bind, the fewest first.
    patterns: HashMap<PredicateId, Vec<Positions>>,
    channels: Vec<Channel<'c>>,
    outlets: Vec<Outlets>,
}

fn open(channels: &mut Vec<Channel<'_>>) -> ChannelId {
    channels.push(Channel::default());
    ChannelId::new(channels.len() - 1)
}

impl<'c> Subgoals<'c> {
    #[inline(always)]
    pub(super) fn channel(&self, id: ChannelId) -> &Channel<'c> {
        &self.channels[id.index()]
    }

    pub(super) fn first_consumer(&self, table: TableId) -> Option<&Strand<'c>> {
        self.channel(self.outlets[table.index()].whole).consumers.first()
    }

    /// If all the joins that fill a table wait for that same table, whole: those joins.
    pub(super) fn loops(&self, table: TableId) -> Option<impl Iterator<Item = &Strand<'c>>> {
        let is_own = move |strand: &&Strand<'c>| strand.owner == table;
        let loops = self.channel(self.outlets[table.index()].whole).consumers.iter().filter(is_own);
        let all = self.channels.iter().flat_map(|channel| &channel.consumers).filter(is_own);
        (all.count() == loops.clone().count()).then_some(loops)
    }

    pub(super) fn drop_loops(&mut self, table: TableId) {
        let whole = &mut self.channels[self.outlets[table.index()].whole.index()];
        whole.consumers.retain(|strand| strand.owner != table);
    }

    /// The most general table that subsumes `call`; a new one if there is none.
    pub(super) fn table_for(
        &mut self,
        call: &Call,
        catalog: &Catalog,
        tables: &mut Tables,
    ) -> TableId {
        let patterns = self.patterns.entry(call.predicate).or_default();
        let mut subsuming = patterns.iter().filter(|pattern| pattern.is_subset(call.bound));
        if let Some(&table) = subsuming.find_map(|&pattern| self.by_call.get(&call.widen(pattern)))
        {
            return table;
        }
        let are_many = self.outlets.len() >= catalog.tuning.fewest_merged_tables.max(1);
        let call = catalog.profile().generalise(&catalog.program, call.clone(), are_many);
        if !patterns.contains(&call.bound) {
            let at = patterns.partition_point(|pattern| pattern.len() <= call.bound.len());
            patterns.insert(at, call.bound);
        }
        let table = tables.add(catalog, call.clone(), true);
        self.by_call.insert(call, table);
        self.outlets.push(Outlets { whole: open(&mut self.channels), narrow: Vec::new() });
        table
    }

    /// Subscribes `consumer` to the answers of `table` that match `call`.
    pub(super) fn subscribe(
        &mut self,
        id: TableId,
        table: &Table,
        call: &Call,
        consumer: Strand<'c>,
    ) -> ChannelId {
        let Self { channels, outlets, .. } = self;
        let Outlets { whole, narrow } = &mut outlets[id.index()];
        let further = call.bound.minus(table.call.bound);
        let channel = if further.is_empty() {
            *whole
        } else {
            let at = narrow.iter().position(|(positions, _)| *positions == further).unwrap_or_else(
                || {
                    let mut by_key = HashMap::new();
                    for answer in channels[whole.index()].answers.clone() {
                        let channel = *by_key
                            .entry(further.key_of(table.args(answer)))
                            .or_insert_with(|| open(channels));
                        channels[channel.index()].answers.push(answer);
                    }
                    narrow.push((further, by_key));
                    narrow.len() - 1
                },
            );
            *narrow[at]
                .1
                .entry(call.bound.narrow(&call.key, further))
                .or_insert_with(|| open(channels))
        };
        channels[channel.index()].consumers.push(consumer);
        channel
    }

    /// The channels that carry an answer, each with the number of consumers that it has now.
    /// A new answer is added to them.
    #[inline]
    pub(super) fn publish(
        &mut self,
        id: TableId,
        table: &Table,
        answer: AnswerId,
        is_new: bool,
    ) -> SmallVec<[(ChannelId, usize); 4]> {
        let Self { channels, outlets, .. } = self;
        let Outlets { whole, narrow } = &mut outlets[id.index()];
        let carry = |channels: &mut Vec<Channel<'_>>, id: ChannelId| {
            let channel = &mut channels[id.index()];
            if is_new {
                channel.answers.push(answer);
            }
            (id, channel.consumers.len())
        };
        let mut audience = SmallVec::new();
        audience.push(carry(channels, *whole));
        for (positions, by_key) in narrow {
            let channel = *by_key
                .entry(positions.key_of(table.args(answer)))
                .or_insert_with(|| open(channels));
            audience.push(carry(channels, channel));
        }
        audience
    }
}
