//! Settles each node with its best derivation, so that none depends on itself: Knuth's
//! generalisation of Dijkstra's algorithm.
//!
//! The caller takes one derivation at a time from [`BestFirst::next_choice`], and does one of three
//! things. It lets it wait for a premise that is not settled, or queues it with a rank, or settles
//! its head with it. A derivation waits at most once for each premise, so the search ends.

use std::collections::BinaryHeap;
use std::hash::Hash;

use hashbrown::HashMap;
use smallvec::SmallVec;

/// A derivation: its head, and its place among the derivations of that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Choice<N> {
    pub(crate) head: N,
    pub(crate) at: u32,
}

enum State<N> {
    /// With the derivations that wait for the node.
    Open(SmallVec<[Choice<N>; 2]>),
    /// With the place of its derivation.
    Settled(u32),
}

pub(crate) struct BestFirst<N, R> {
    states: HashMap<N, State<N>>,
    /// The greatest rank comes first.
    queue: BinaryHeap<(R, Choice<N>)>,
    /// Derivations that are new or have stopped waiting, the next one last.
    due: Vec<Choice<N>>,
}

impl<N: Copy + Ord + Hash, R: Ord> BestFirst<N, R> {
    /// A search in which these derivations are due.
    pub(crate) fn new(choices: impl IntoIterator<Item = Choice<N>>) -> Self {
        let due = choices.into_iter().collect();
        Self { states: HashMap::new(), queue: BinaryHeap::new(), due }
    }

    /// Returns whether the search had not met the node before.
    pub(crate) fn open(&mut self, node: N) -> bool {
        self.states.try_insert(node, State::Open(SmallVec::new())).is_ok()
    }

    /// A derivation that is due, or else the best in the queue with its rank. Its head is open.
    pub(crate) fn next_choice(&mut self) -> Option<(Choice<N>, Option<R>)> {
        loop {
            let (choice, rank) = match self.due.pop() {
                Some(choice) => (choice, None),
                None => self.queue.pop().map(|(rank, choice)| (choice, Some(rank)))?,
            };
            if self.choice(choice.head).is_none() {
                return Some((choice, rank));
            }
        }
    }

    /// Makes a derivation wait, and returns true, unless the premise is settled.
    pub(crate) fn waits(&mut self, choice: Choice<N>, premise: N) -> bool {
        match self.states.entry(premise).or_insert(State::Open(SmallVec::new())) {
            State::Open(waiting) => waiting.push(choice),
            State::Settled(_) => return false,
        }
        true
    }

    pub(crate) fn queue(&mut self, choice: Choice<N>, rank: R) {
        self.queue.push((rank, choice));
    }

    pub(crate) fn settle(&mut self, Choice { head, at }: Choice<N>) {
        let state = self.states.insert(head, State::Settled(at));
        if let Some(State::Open(waiting)) = state {
            self.due.extend(waiting.into_iter().rev());
        }
    }

    /// Whether all that follows from the nodes settled so far has been looked at.
    pub(crate) fn is_at_rest(&self) -> bool {
        self.due.is_empty()
    }

    /// The place of the derivation with which a node was settled.
    pub(crate) fn choice(&self, node: N) -> Option<usize> {
        match *self.states.get(&node)? {
            State::Open(_) => None,
            State::Settled(at) => Some(at as usize),
        }
    }
}
