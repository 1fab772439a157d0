//! The best simple single derivations of an atom, by lower belief, found one after another.
//!
//! Each atom has a lazy stream of derivations, as in Huang and Chiang's k-best parsing: the
//! successors of a derivation differ from it by the next tree of one premise. Simplicity makes the
//! stream of an atom on a cycle depend on its ancestors there, so it has one for each path. On a
//! large graph the streams see only the `narrow` part that the best trees can lie in.

mod best;
mod narrow;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use self::best::Best;
use self::narrow::Frontier;
use super::builder::Builder;
use super::support::Support;
use super::tree::{Cut, NodeId};
use crate::derivation::{AtomId, Derivation, Graph};
use crate::limits::{Meter, Stop, unless_spent};
use crate::program::index_type;
use crate::tuning::allowance;

/// A tree can fall this share short of its bound by rounding alone.
const ROUNDING: f64 = 1e-12;

/// A part that is too narrow grows by this factor.
const WIDENING: usize = 3;

index_type! {
    /// A stream of one search.
    StreamId
}

/// A derivation, with the rank of the tree that each premise takes from its stream.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// The bits of the lower belief, which are ordered like it.
    belief: u64,
    /// Whether the premises' trees exist. Until then the belief is an upper bound.
    is_built: bool,
    /// When the last of its premises on the cycle was settled. Among ties, a later one can lead
    /// the long way round, through ever more ancestors.
    settled: Reverse<Option<usize>>,
    /// Among ties, a derivation that goes round a loop has a premise more.
    premises: Reverse<usize>,
    derivation: Reverse<usize>,
    ranks: Vec<usize>,
}

struct Stream {
    atom: AtomId,
    /// The stream above, if it is on the same cycle.
    parent: Option<StreamId>,
    derivations: Rc<[Derivation]>,
    /// The best beliefs on the cycle when some of the ancestors are ruled out.
    best: Rc<Best>,
    /// The first in `best`'s order of those that are not, this atom included. An earlier atom's
    /// best derivation cannot use any of them.
    horizon: usize,
    heap: BinaryHeap<Candidate>,
    /// Candidates that wait for their premises' trees.
    pending: Vec<Candidate>,
    found: Vec<NodeId>,
    /// The facts of each tree that is found, once there is a second to compare them with.
    supports: Vec<Support>,
}

impl Stream {
    /// Whether the facts of a new tree lack some fact of each tree that is found.
    fn admits(&mut self, builder: &Builder<'_, '_>, tree: NodeId) -> bool {
        let support = |&tree: &NodeId| Support::new(builder.tree.facts(builder.program(), tree));
        self.supports.extend(self.found[self.supports.len()..].iter().map(support));
        let new = (!self.found.is_empty()).then(|| support(&tree));
        new.is_none_or(|new| !self.supports.iter().any(|old| new.includes(old)))
    }

    fn is_exhausted(&self) -> bool {
        self.heap.is_empty() && self.pending.is_empty()
    }
}

struct Search<'b, 'c, 'e> {
    builder: &'b mut Builder<'c, 'e>,
    graph: Graph<'e>,
    /// Whether a tree is skipped if its facts include those of an earlier one. Every tree above it
    /// would be skipped too, so each stream does that.
    are_supports: bool,
    /// For each atom, the best beliefs on its cycle when nothing is ruled out.
    unconstrained: HashMap<AtomId, Rc<Best>>,
    streams: Vec<Stream>,
    by_path: HashMap<(Option<StreamId>, AtomId), StreamId>,
    /// Counts the streams.
    meter: Meter,
}

impl Builder<'_, '_> {
    pub(super) fn best_trees(
        &mut self,
        atom: AtomId,
        count: usize,
        are_supports: bool,
    ) -> Result<Vec<NodeId>, Stop> {
        let mut frontier = Frontier::new(self.graph, atom)?;
        let mut size = self.graph.tuning().first_frontier.max(count);
        // The part grows until it is the whole graph, at the latest.
        loop {
            size = size.saturating_mul(WIDENING);
            let mut graph = frontier.widen(self.graph, size)?;
            let unconstrained = best::beneath(self, &mut graph, atom)?;
            let meter =
                self.graph.meter().allowing(allowance::BEST_TREES + unconstrained.len() as u64);
            let (streams, by_path) = (Vec::new(), HashMap::new());
            let mut search = Search {
                builder: self,
                graph,
                are_supports,
                unconstrained,
                streams,
                by_path,
                meter,
            };
            let (root, least) =
                (search.stream(None, atom)?, frontier.bound().map(|it| it * (1.0 - ROUNDING)));
            let is_cut = unless_spent(search.run(root, count, least.unwrap_or(0.0)))?.is_none();
            let mut found = search.streams.swap_remove(root.index()).found;
            found.retain(|&tree| Some(self.value(tree).belief()[0]) >= least);
            if is_cut || found.len() >= count || least.is_none() {
                self.tree.cut = self.tree.cut.or(is_cut.then_some(Cut::Found(found.len())));
                return Ok(found);
            }
        }
    }
}

impl Search<'_, '_, '_> {
    /// Each turn builds a candidate, accepts one, or asks a stream further from the root. It ends
    /// early at a tree with less belief than `least`.
    fn run(&mut self, root: StreamId, count: usize, least: f64) -> Result<(), Stop> {
        let mut requests = vec![(root, count.saturating_sub(1))];
        while let Some(&(id, rank)) = requests.last() {
            let stream = &self.streams[id.index()];
            let is_too_weak =
                |&tree: &NodeId| id == root && self.builder.value(tree).belief()[0] < least;
            if stream.found.len() > rank
                || stream.is_exhausted()
                || stream.found.last().is_some_and(is_too_weak)
            {
                requests.pop();
            } else {
                self.builder.meter.advance(8)?;
                requests.extend(self.step(id)?);
            }
        }
        Ok(())
    }

    fn stream(&mut self, parent: Option<StreamId>, atom: AtomId) -> Result<StreamId, Stop> {
        let parent =
            parent.filter(|id| self.graph.share_cycle(self.streams[id.index()].atom, atom));
        if let Some(&id) = self.by_path.get(&(parent, atom)) {
            return Ok(id);
        }
        let above = parent.map(|id| &self.streams[id.index()]);
        let best = above.map_or(&self.unconstrained[&atom], |above| &above.best).clone();
        let horizon = best.order(atom).min(above.map_or(usize::MAX, |above| above.horizon));
        let derivations = self.graph.derivations(atom)?;
        self.meter.tick()?;
        let mut stream = Stream {
            atom,
            parent,
            derivations,
            best,
            horizon,
            heap: BinaryHeap::new(),
            pending: Vec::new(),
            found: Vec::new(),
            supports: Vec::new(),
        };
        stream.heap =
            (0..stream.derivations.len()).filter_map(|at| self.estimate(&stream, at)).collect();
        let id = StreamId::new(self.streams.len());
        self.streams.push(stream);
        self.by_path.insert((parent, atom), id);
        Ok(id)
    }

    /// The first candidate of a derivation, unless a premise is ruled out.
    fn estimate(&self, stream: &Stream, at: usize) -> Option<Candidate> {
        let derivation = &stream.derivations[at];
        let belief = |premise: AtomId| match self.graph.share_cycle(stream.atom, premise) {
            true => stream.best.belief(premise),
            false => self.unconstrained[&premise].belief(premise),
        };
        let belief = best::conjoin(self.builder, derivation, belief)?.to_bits();
        let ranks = vec![0; derivation.atoms().count()];
        let on_cycle =
            derivation.atoms().filter(|&premise| self.graph.share_cycle(stream.atom, premise));
        let settled = Reverse(on_cycle.map(|premise| stream.best.order(premise)).max());
        Some(Candidate {
            belief,
            is_built: false,
            settled,
            premises: Reverse(ranks.len()),
            derivation: Reverse(at),
            ranks,
        })
    }

    /// Does some work on a stream. Returns the tree of another that it needs first, if any.
    fn step(&mut self, id: StreamId) -> Result<Option<(StreamId, usize)>, Stop> {
        let stream = &mut self.streams[id.index()];
        let derivations = stream.derivations.clone();
        let is_pending = !stream.pending.is_empty();
        let Some(mut candidate) = stream.pending.pop().or_else(|| stream.heap.pop()) else {
            return Ok(None);
        };
        let derivation = &derivations[candidate.derivation.0];
        let (atom, best, horizon) = (stream.atom, stream.best.clone(), stream.horizon);
        let may_repeat = |premise: AtomId| {
            self.graph.share_cycle(atom, premise) && best.order(premise) >= horizon
        };
        if !is_pending && !candidate.is_built && derivation.atoms().any(may_repeat) {
            let path = std::iter::successors(Some(id), |id| self.streams[id.index()].parent);
            let ancestors: HashSet<AtomId> = path.map(|id| self.streams[id.index()].atom).collect();
            if derivation.atoms().any(|premise| ancestors.contains(&premise)) {
                return Ok(None);
            } else if best.uses(derivation, &ancestors, horizon) {
                self.streams[id.index()].heap.push(candidate);
                return self.rule_out(id, &ancestors).map(|()| None);
            }
        }
        let mut trees = Vec::new();
        for (premise, &rank) in derivation.atoms().zip(&candidate.ranks) {
            let below = self.stream(Some(id), premise)?;
            match self.streams[below.index()].found.get(rank) {
                Some(&tree) => trees.push(tree),
                None if self.streams[below.index()].is_exhausted() => return Ok(None),
                None => {
                    self.streams[id.index()].pending.push(candidate);
                    return Ok(Some((below, rank)));
                }
            }
        }
        let stream = &mut self.streams[id.index()];
        if !candidate.is_built {
            let value = self
                .builder
                .contribution(derivation, trees.iter().map(|&tree| self.builder.value(tree)));
            (candidate.belief, candidate.is_built) = (value.belief()[0].to_bits(), true);
            stream.heap.push(candidate);
            return Ok(None);
        }
        let rule = self.builder.instance(derivation, &trees);
        let tree = self.builder.goal(atom, None, &[rule]);
        if !self.are_supports || stream.admits(self.builder, tree) {
            stream.found.push(tree);
        } else {
            self.meter.advance(allowance::STREAMS_PER_SKIPPED_TREE)?;
        }
        // Raising no rank left of the last raised one reaches each combination once.
        for at in candidate.ranks.iter().rposition(|&rank| rank > 0).unwrap_or(0)..trees.len() {
            let mut ranks = candidate.ranks.clone();
            ranks[at] += 1;
            stream.pending.push(Candidate { ranks, is_built: false, ..candidate });
        }
        Ok(None)
    }

    /// Makes a stream's estimates exact, so that it never descends into a dead end.
    fn rule_out(&mut self, id: StreamId, ancestors: &HashSet<AtomId>) -> Result<(), Stop> {
        let atom = self.streams[id.index()].atom;
        let best = Best::find(self.builder, &mut self.graph, atom, ancestors, &self.unconstrained)?;
        let stream = &mut self.streams[id.index()];
        (stream.best, stream.horizon) = (Rc::new(best), usize::MAX);
        let candidates = std::mem::take(&mut stream.heap).into_iter();
        let renew = |candidate: Candidate| match candidate.is_built {
            true => Some(candidate),
            false => self.estimate(&self.streams[id.index()], candidate.derivation.0),
        };
        self.streams[id.index()].heap = candidates.filter_map(renew).collect();
        Ok(())
    }
}
