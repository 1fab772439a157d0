//! The facts of one predicate as a relation, with those for the same atom disjoined.

use std::sync::Arc;

use super::call::{Key, Positions};
use super::relation::Relation;
use crate::confidence::Enclosure;
use crate::program::{Notices, Predicate, PredicateId, Rows, Symbol, breaks_exclusion};
use crate::tuning::Tuning;

pub(super) struct Stored {
    pub(super) relation: Arc<Relation>,
    pub(super) notices: Notices,
    /// The numbers of the facts that there were when the relation was sorted, by their arguments.
    order: Arc<Vec<u32>>,
    /// In order, the arguments of each of those facts that states the atom of an earlier one.
    repeats: Arc<Vec<Key>>,
    /// The number of the first fact after those.
    end: u32,
}

/// Disjoins two facts that state the same atom.
fn disjoin(
    (id, predicate): (PredicateId, &Predicate),
    args: &[Symbol],
    [a, b]: [Enclosure; 2],
    notices: &mut Notices,
) -> Enclosure {
    if breaks_exclusion(predicate.or_mode, a.lower, b.lower) {
        notices.not_exclusive(id, args);
    }
    a.or(b, predicate.or_mode)
}

impl Stored {
    pub(super) fn new(id: PredicateId, predicate: &Predicate) -> Self {
        let (facts, mut notices) = (&predicate.facts, Notices::default());
        let rows = facts.numbered_rows();
        let has_all = facts.len() == rows.len();
        let mut repeats = Vec::new();
        let merge = |args: &[Symbol], a, b| {
            repeats.push(args.into());
            disjoin((id, predicate), args, [a, b], &mut notices)
        };
        let (relation, order) =
            Relation::with_order(&rows, |row| has_all || facts.contains(row), merge);
        notices.look_for_underflow(id, relation.sorted_rows());
        let (order, repeats) = (Arc::new(order), Arc::new(repeats));
        Self { relation: Arc::new(relation), notices, order, repeats, end: facts.end() }
    }

    /// How many more changes are cheaper to patch in than sorting the facts again would be.
    pub(super) fn room_for_changes(&self, predicate: &Predicate, tuning: &Tuning) -> usize {
        let most = tuning.changes_per_root * (self.order.len().isqrt() + 1);
        let made = self.relation.changes().max((predicate.facts.end() - self.end) as usize);
        // A change could take the reason for a notice away.
        if self.notices.is_empty() { most.saturating_sub(made) } else { 0 }
    }

    /// The facts after a change to those that state `atoms`, which are sorted and distinct. It
    /// shares the sorted rows and their indexes with this.
    pub(super) fn patched(&self, id: PredicateId, predicate: &Predicate, atoms: &[Key]) -> Self {
        let (mut changed, mut notices) = (Rows::new(predicate.arity), Notices::default());
        for args in atoms {
            let facts = self.sorted_facts(predicate, args).chain(self.late_facts(predicate, args));
            let values = facts.map(|row| Enclosure::exact(predicate.facts.get(row).confidence));
            let value = values.reduce(|a, b| disjoin((id, predicate), args, [a, b], &mut notices));
            changed.push_enclosure(args, value.unwrap_or(Enclosure::FALSE));
        }
        notices.look_for_underflow(id, &changed);
        let relation = Arc::new(self.relation.patched(&changed));
        Self {
            relation,
            notices,
            order: self.order.clone(),
            repeats: self.repeats.clone(),
            end: self.end,
        }
    }

    /// The number of the one fact that states a row of the relation, if it takes no search to tell.
    pub(super) fn sole_fact(&self, row: usize) -> Option<u32> {
        let rows = self.relation.sorted_rows();
        if self.relation.changes() > 0 || rows.len() + self.repeats.len() != self.order.len() {
            return None;
        }
        let before = self.repeats.partition_point(|other| other[..] < *rows.args(row));
        let is_sole = self.repeats.get(before).is_none_or(|next| next[..] != *rows.args(row));
        is_sole.then(|| self.order[row + before])
    }

    /// The numbers of the facts that state one atom, in ascending order.
    pub(super) fn facts(
        &self,
        predicate: &Predicate,
        args: &[Symbol],
    ) -> impl Iterator<Item = u32> {
        let late = self.relation.has_changed(args).then(|| self.late_facts(predicate, args));
        self.sorted_facts(predicate, args).chain(late.into_iter().flatten())
    }

    fn sorted_facts(&self, predicate: &Predicate, args: &[Symbol]) -> impl Iterator<Item = u32> {
        let (facts, order) = (&predicate.facts, &self.order[..]);
        // The sorted rows are these facts less the repeated and the false ones, which narrows the
        // search.
        let row = self.relation.select_sorted(Positions::all(args.len()), args).iter().next();
        let merged = order.len() - self.relation.sorted_rows().len();
        let window = row.map_or(0..order.len(), |row| row..row + merged);
        let first = window.start + order[window].partition_point(|&row| facts.get(row).args < args);
        let equal =
            order[first..].iter().copied().take_while(move |&row| facts.get(row).args == args);
        equal.filter(|&row| facts.contains(row))
    }

    fn late_facts(&self, predicate: &Predicate, args: &[Symbol]) -> impl Iterator<Item = u32> {
        let late = predicate.facts.iter_from(self.end);
        late.filter(move |fact| fact.args == args).map(|fact| fact.row)
    }
}
