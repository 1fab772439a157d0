//! The tree of joins by which an order turns the factors into one table, and what it should cost.

use smallvec::SmallVec;

use super::factors::{Kind, Network, Variable};
use super::state::{Closing, Field};
use crate::limits::{Meter, Stop};
use crate::worlds::lists::Lists;

/// How many states a table has for each guess, for each node that it may or may not have proved.
/// In a cycle, states also differ in what a node waits for.
const STATES_PER_OPEN_NODE: f64 = 1.5;
const STATES_PER_CYCLIC_NODE: f64 = 2.0;

pub(super) enum Source {
    Factor(u32),
    /// The tables of two earlier operations, and the fields that both have.
    Join {
        left: u32,
        right: u32,
        shared: u64,
    },
}

/// Makes one table, which one later operation uses up. The last table has no variables.
pub(super) struct Operation {
    pub(super) source: Source,
    pub(super) closing: Closing,
}

pub(super) struct Plan {
    /// For each variable. Those that meet in a table have different bits, so a join moves none.
    pub(super) fields: Vec<Field>,
    pub(super) operations: Vec<Operation>,
    /// Roughly how many steps the operations take.
    pub(super) cost: f64,
}

impl Plan {
    /// `None` if the variables of some bag do not fit in a state.
    pub(super) fn new(
        network: &Network,
        bags: &Lists<Variable>,
        meter: &mut Meter,
    ) -> Result<Option<Self>, Stop> {
        fields(network, bags).map(|it| Planner::new(network, it).plan(bags, meter)).transpose()
    }
}

/// Colours the variables from the last to the first. Each has to avoid only the rest of its bag.
fn fields(network: &Network, bags: &Lists<Variable>) -> Option<Vec<Field>> {
    let mut fields = vec![Field::default(); network.domains.len()];
    for bag in bags.iter().rev() {
        let taken = bag[1..].iter().fold(0, |taken, other| taken | fields[other.index()].mask());
        fields[bag[0].index()] = Field::avoiding(taken, network.domains[bag[0].index()])?;
    }
    Some(fields)
}

/// How many factors mention a variable, and how many of those can prove it.
#[derive(Clone, Copy, Default)]
struct Mentions {
    all: u32,
    as_head: u32,
}

type Scope = SmallVec<[(Variable, Mentions); 3]>;

/// What is known of a table before it is made.
struct Outline {
    operation: u32,
    /// In order of variable, with the mentions by the factors that went into the table.
    scope: Scope,
    states: f64,
}

impl Outline {
    fn variables(&self) -> impl Iterator<Item = Variable> + Clone {
        self.scope.iter().map(|&(variable, _)| variable)
    }
}

struct Planner<'n> {
    network: &'n Network,
    totals: Vec<Mentions>,
    plan: Plan,
}

impl<'n> Planner<'n> {
    fn new(network: &'n Network, fields: Vec<Field>) -> Self {
        let mut totals = vec![Mentions::default(); fields.len()];
        for (factor, scope) in network.scopes.iter().enumerate() {
            scope.iter().for_each(|variable| totals[variable.index()].all += 1);
            if let Some(head) = network.head(factor) {
                totals[head.index()].as_head += 1;
            }
        }
        let operations = Vec::with_capacity(2 * network.factors.len());
        Self { network, totals, plan: Plan { fields, operations, cost: 0.0 } }
    }

    /// Bucket elimination: a table waits for the first of its variables to have its turn. The
    /// bucket after the last variable's gathers the independent parts.
    fn plan(mut self, bags: &Lists<Variable>, meter: &mut Meter) -> Result<Plan, Stop> {
        let last = bags.len();
        let mut turns = vec![0; last];
        bags.iter().enumerate().for_each(|(turn, bag)| turns[bag[0].index()] = turn);
        let first_turns: Vec<usize> = (self.network.scopes.iter())
            .map(|scope| scope.iter().map(|it| turns[it.index()]).min().unwrap_or(last))
            .collect();
        let factors = Lists::grouped(last + 1, first_turns.into_iter().zip(0..));
        let mut buckets: Vec<Vec<Outline>> = (0..=last).map(|_| Vec::new()).collect();
        for turn in 0..=last {
            let mut tables = std::mem::take(&mut buckets[turn]);
            tables.extend(factors[turn].iter().map(|&factor| self.factor(factor)));
            meter.advance(3 * tables.len())?;
            if let Some(table) = self.join_all(tables) {
                let next = table.variables().map(|it| turns[it.index()]).min();
                buckets[next.unwrap_or(last)].push(table);
            }
        }
        Ok(self.plan)
    }

    /// Joins tables of equal scope first, and then the small before the large.
    fn join_all(&mut self, mut tables: Vec<Outline>) -> Option<Outline> {
        if tables.len() > 2 {
            tables.sort_by(|a, b| a.variables().cmp(b.variables()));
            tables.dedup_by(|next, kept| {
                let is_alike = next.variables().eq(kept.variables());
                if is_alike {
                    *kept = self.join(kept, next);
                }
                is_alike
            });
            tables.sort_by(|a, b| a.states.total_cmp(&b.states));
        }
        tables.into_iter().reduce(|left, right| self.join(&left, &right))
    }

    fn factor(&mut self, factor: u32) -> Outline {
        let variables = self.network.scopes[factor as usize].iter().copied();
        let head = self.network.head(factor as usize);
        let mentions = |it| (it, Mentions { all: 1, as_head: u32::from(head == Some(it)) });
        let states = self.network.assignments(variables.clone()) * head.map_or(1.0, |_| 1.25);
        self.push(Source::Factor(factor), variables.map(mentions).collect(), states)
    }

    fn join(&mut self, left: &Outline, right: &Outline) -> Outline {
        let (mut scope, mut shared) = (left.scope.clone(), 0);
        let mut pairs = left.states * right.states;
        for &(variable, mentions) in &right.scope {
            match scope.binary_search_by_key(&variable, |&(variable, _)| variable) {
                Ok(at) => {
                    scope[at].1.all += mentions.all;
                    scope[at].1.as_head += mentions.as_head;
                    shared |= self.plan.fields[variable.index()].mask();
                    pairs /= self.network.assignments([variable]);
                }
                Err(at) => scope.insert(at, (variable, mentions)),
            }
        }
        let source = Source::Join { left: left.operation, right: right.operation, shared };
        self.push(source, scope, pairs.max(left.states).max(right.states))
    }

    /// Adds an operation that meets about this many states, and forgets what it can.
    fn push(&mut self, source: Source, mut scope: Scope, met: f64) -> Outline {
        let (mut closing, mut states) = (Closing::default(), 1.0);
        scope.retain(|&mut (variable, mentions)| {
            let (total, mask) =
                (self.totals[variable.index()], self.plan.fields[variable.index()].mask());
            let kind = self.network.domains[variable.index()].kind;
            let is_complete = mentions.as_head == total.as_head;
            if is_complete && kind != Kind::Trial {
                closing.complete |= mask;
            }
            if mentions.all == total.all {
                closing.forgotten |= mask;
                return false;
            }
            states *= self.network.assignments([variable]);
            states *= match kind {
                Kind::Cyclic if mentions.as_head > 0 => STATES_PER_CYCLIC_NODE,
                Kind::Acyclic if mentions.as_head > 0 && !is_complete => STATES_PER_OPEN_NODE,
                _ => 1.0,
            };
            true
        });
        self.plan.cost += met;
        self.plan.operations.push(Operation { source, closing });
        Outline { operation: self.plan.operations.len() as u32 - 1, scope, states: met.min(states) }
    }
}
