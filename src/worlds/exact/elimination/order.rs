//! Greedy orders in which to eliminate the variables. Eliminating one makes its neighbours a
//! clique.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashSet;
use smallvec::SmallVec;

use super::factors::{Network, Variable};
use crate::limits::{Meter, Stop};
use crate::worlds::lists::Lists;

/// No table over more variables than this would fit in memory.
const MOST_NEIGHBOURS: u32 = 30;

/// Which variable goes next, once none has fewer than three neighbours.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Heuristic {
    /// The one with the fewest neighbours. It is the fastest, and suits what is nearly a tree.
    Degree,
    /// The one that adds the fewest edges.
    Fill,
    /// The one with the fewest neighbours on a single frontier. On a mesh that is narrower than a
    /// tree, and never joins two large tables.
    Frontier,
    /// The one that has been on the frontier longest.
    Breadth,
}

/// For each variable in turn, itself and then its neighbours at that time. `None` if some variable
/// would have too many. `seed` breaks ties.
pub(super) fn bags(
    network: &Network,
    heuristic: Heuristic,
    seed: u32,
    meter: &mut Meter,
) -> Result<Option<Lists<Variable>>, Stop> {
    let count = network.domains.len();
    let mut graph = Graph {
        vertices: vec![Vertex::default(); count],
        edges: HashSet::with_capacity(count),
        heuristic,
        seed,
        thin: [Vec::new(), Vec::new()],
        changed: Vec::new(),
        queue: BinaryHeap::new(),
    };
    for scope in network.scopes.iter() {
        graph.connect(scope, meter)?;
    }
    (0..count).rev().for_each(|variable| graph.touch(Variable::new(variable)));
    let mut bags = Lists::new();
    for time in 0..count as u32 {
        let Some(variable) = graph.next(meter)? else { return Ok(None) };
        let neighbours = graph.neighbours(variable);
        graph.vertices[variable.index()].is_eliminated = true;
        graph.connect(&neighbours, meter)?;
        for &neighbour in &neighbours {
            let vertex = &mut graph.vertices[neighbour.index()];
            vertex.degree -= 1;
            if neighbours.len() > 2 {
                vertex.reached.get_or_insert(time);
            }
            graph.touch(neighbour);
        }
        bags.push([variable].into_iter().chain(neighbours));
    }
    Ok(Some(bags))
}

/// The least goes first.
type Priority = [u32; 3];

#[derive(Clone, Default)]
struct Vertex {
    /// Eliminated ones are only removed when the list is read, which keeps a hub cheap.
    neighbours: SmallVec<[Variable; 4]>,
    degree: u32,
    /// When it joined the frontier.
    reached: Option<u32>,
    /// Entries of the queue with another priority are stale.
    priority: Option<Priority>,
    is_changed: bool,
    is_eliminated: bool,
}

struct Graph {
    vertices: Vec<Vertex>,
    edges: HashSet<(Variable, Variable)>,
    heuristic: Heuristic,
    seed: u32,
    /// Those with at most one neighbour, and those with two. To eliminate them is to merge in
    /// series and in parallel, which never makes the rest wider.
    thin: [Vec<Variable>; 2],
    /// Those whose priority is out of date.
    changed: Vec<Variable>,
    queue: BinaryHeap<Reverse<(Priority, Variable)>>,
}

impl Graph {
    fn connect(&mut self, clique: &[Variable], meter: &mut Meter) -> Result<(), Stop> {
        for (a, b) in pairs(clique) {
            if self.edges.insert((a, b)) {
                for (from, to) in [(a, b), (b, a)] {
                    self.vertices[from.index()].neighbours.push(to);
                    self.vertices[from.index()].degree += 1;
                }
            }
        }
        meter.advance(1 + clique.len() * clique.len() / 2)
    }

    fn neighbours(&mut self, variable: Variable) -> SmallVec<[Variable; 4]> {
        let mut list = std::mem::take(&mut self.vertices[variable.index()].neighbours);
        list.retain(|neighbour| !self.vertices[neighbour.index()].is_eliminated);
        self.vertices[variable.index()].neighbours.clone_from(&list);
        list
    }

    fn touch(&mut self, variable: Variable) {
        let vertex = &mut self.vertices[variable.index()];
        if vertex.degree <= 2 {
            self.thin[usize::from(vertex.degree == 2)].push(variable);
        } else if !std::mem::replace(&mut vertex.is_changed, true) {
            self.changed.push(variable);
        }
    }

    fn next(&mut self, meter: &mut Meter) -> Result<Option<Variable>, Stop> {
        while let Some(variable) = self.thin[0].pop().or_else(|| self.thin[1].pop()) {
            let vertex = &self.vertices[variable.index()];
            if !vertex.is_eliminated && vertex.degree <= 2 {
                return Ok(Some(variable));
            }
        }
        while let Some(variable) = self.changed.pop() {
            let priority = self.priority(variable, meter)?;
            let vertex = &mut self.vertices[variable.index()];
            (vertex.priority, vertex.is_changed) = (priority, false);
            self.queue.extend(priority.map(|priority| Reverse((priority, variable))));
        }
        while let Some(Reverse((priority, variable))) = self.queue.pop() {
            meter.tick()?;
            let vertex = &self.vertices[variable.index()];
            if !vertex.is_eliminated && vertex.priority == Some(priority) {
                return Ok(Some(variable));
            }
        }
        Ok(None)
    }

    fn priority(
        &mut self,
        variable: Variable,
        meter: &mut Meter,
    ) -> Result<Option<Priority>, Stop> {
        meter.tick()?;
        let Vertex { degree, reached, is_eliminated, .. } = self.vertices[variable.index()];
        if is_eliminated || degree > MOST_NEIGHBOURS {
            return Ok(None);
        }
        let tie = scramble(variable.index() as u32, self.seed);
        Ok(Some(match (self.heuristic, reached) {
            (Heuristic::Degree, _) => [degree, 0, tie],
            (Heuristic::Fill, _) => {
                meter.advance((degree * degree / 8) as usize)?;
                let neighbours = self.neighbours(variable);
                let missing = pairs(&neighbours).filter(|pair| !self.edges.contains(pair));
                [missing.count() as u32, degree, tie]
            }
            (Heuristic::Frontier, Some(time)) => [degree, time, tie],
            (Heuristic::Breadth, Some(time)) => [time, degree, tie],
            (Heuristic::Frontier | Heuristic::Breadth, None) => [u32::MAX, degree, tie],
        }))
    }
}

/// Each pair once, with the lesser first.
fn pairs(of: &[Variable]) -> impl Iterator<Item = (Variable, Variable)> {
    of.iter().enumerate().flat_map(|(at, &a)| of[..at].iter().map(move |&b| (a.min(b), a.max(b))))
}

/// A multiplicative hash, by the golden ratio.
fn scramble(number: u32, seed: u32) -> u32 {
    let mix = |bits: u64| (bits ^ bits >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (mix(mix(u64::from(seed) << 32 | u64::from(number))) >> 32) as u32
}
