//! Reduced ordered binary decision diagrams, with complement edges.

use std::ops::Not;

use hashbrown::HashMap;

use super::wide::Wide;
use crate::limits::{Meter, Stop, StopReason};

/// So many decisions are weighed in one step.
const DECISIONS_PER_STEP: usize = 4;

/// More decisions than this outgrow the cache, and each conjunction then counts as more steps.
const CACHED_DECISIONS: usize = 1 << 16;

/// A Boolean function: the number of a decision, and in the lowest bit whether it is negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Function(u32);

impl Function {
    pub(super) const TRUE: Self = Self(0);
    pub(super) const FALSE: Self = Self(1);

    pub(super) fn negated_if(self, is_negated: bool) -> Self {
        Self(self.0 ^ u32::from(is_negated))
    }

    fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    fn decision(self) -> usize {
        self.0 as usize >> 1
    }

    /// Its probability, given those from [`Bdd::weigh`].
    pub(super) fn probability(self, weighed: &[Wide]) -> Wide {
        weighed[self.0 as usize]
    }
}

impl Not for Function {
    type Output = Self;

    fn not(self) -> Self {
        self.negated_if(true)
    }
}

/// Its branches, for false and for true, decide on lower levels only. The second is never negated.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Decision {
    level: u32,
    branches: [Function; 2],
}

enum Task {
    Split([Function; 2]),
    /// Makes the conjunction of these from the last two results.
    Combine([Function; 2], u32),
}

pub(super) struct Bdd {
    /// The first stands for truth, on level 0. Each comes after its branches.
    decisions: Vec<Decision>,
    unique: HashMap<Decision, Function>,
    /// Recent conjunctions. A new one overwrites whatever had its place.
    cache: Vec<([Function; 2], Function)>,
    tasks: Vec<Task>,
    results: Vec<Function>,
}

impl Bdd {
    pub(super) fn new() -> Self {
        Self {
            decisions: vec![Decision { level: 0, branches: [Function::TRUE; 2] }],
            unique: HashMap::new(),
            cache: Vec::new(),
            tasks: Vec::new(),
            results: Vec::new(),
        }
    }

    /// Both branches must lie below `level`.
    pub(super) fn decide(&mut self, level: u32, branches: [Function; 2]) -> Function {
        if branches[0] == branches[1] {
            return branches[0];
        }
        let is_negated = branches[1].is_negated();
        let decision = Decision { level, branches: branches.map(|it| it.negated_if(is_negated)) };
        let function = self.unique.entry(decision).or_insert_with(|| {
            self.decisions.push(decision);
            Function((self.decisions.len() as u32 - 1) << 1)
        });
        function.negated_if(is_negated)
    }

    pub(super) fn or(
        &mut self,
        a: Function,
        b: Function,
        meter: &mut Meter,
    ) -> Result<Function, Stop> {
        Ok(!self.and(!a, !b, meter)?)
    }

    pub(super) fn and(
        &mut self,
        a: Function,
        b: Function,
        meter: &mut Meter,
    ) -> Result<Function, Stop> {
        self.tasks.clear();
        self.results.clear();
        self.tasks.push(Task::Split([a, b]));
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Split([a, b]) => self.split([a.min(b), a.max(b)], meter)?,
                Task::Combine(operands, level) => {
                    let at = self.results.len() - 2;
                    let result = self.decide(level, [self.results[at], self.results[at + 1]]);
                    let place = self.place(operands);
                    self.cache[place] = (operands, result);
                    self.results.truncate(at);
                    self.results.push(result);
                }
            }
        }
        Ok(self.results[0])
    }

    #[inline]
    fn split(&mut self, operands @ [a, b]: [Function; 2], meter: &mut Meter) -> Result<(), Stop> {
        if a == Function::TRUE || a == b {
            self.results.push(b);
            return Ok(());
        } else if a == Function::FALSE || a == !b {
            self.results.push(Function::FALSE);
            return Ok(());
        }
        if self.cache.len() < self.decisions.len() {
            self.grow_cache(meter)?;
        }
        let (known, result) = self.cache[self.place(operands)];
        if known == operands {
            self.results.push(result);
            return Ok(());
        }
        let level = self.decisions[a.decision()].level.max(self.decisions[b.decision()].level);
        let [a, b] = operands.map(|function| match self.decisions[function.decision()] {
            top if top.level == level => {
                top.branches.map(|it| it.negated_if(function.is_negated()))
            }
            _ => [function; 2],
        });
        self.tasks.push(Task::Combine(operands, level));
        self.tasks.extend([Task::Split([a[1], b[1]]), Task::Split([a[0], b[0]])]);
        meter.advance(if self.decisions.len() > CACHED_DECISIONS { 10 } else { 2 })
    }

    #[cold]
    fn grow_cache(&mut self, meter: &Meter) -> Result<(), Stop> {
        if self.decisions.len() > u32::MAX as usize / 8 {
            return Err(meter.budget().stop(StopReason::Memory));
        }
        let size = (2 * self.decisions.len()).next_power_of_two().max(1024);
        let empty = vec![([Function::TRUE; 2], Function::TRUE); size];
        for entry in std::mem::replace(&mut self.cache, empty) {
            let place = self.place(entry.0);
            self.cache[place] = entry;
        }
        Ok(())
    }

    /// A fixed hash, since what the cache holds decides how many steps are taken.
    fn place(&self, [a, b]: [Function; 2]) -> usize {
        let hash = (u64::from(a.0) << 32 | u64::from(b.0)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (hash >> (64 - self.cache.len().ilog2())) as usize
    }

    /// A copy with only the decisions that `roots` need. Renames them to match.
    pub(super) fn trimmed(&self, roots: &mut [Function], meter: &mut Meter) -> Result<Self, Stop> {
        meter.advance(self.decisions.len() / DECISIONS_PER_STEP)?;
        let mut is_needed = vec![false; self.decisions.len()];
        roots.iter().for_each(|root| is_needed[root.decision()] = true);
        for (at, decision) in self.decisions.iter().enumerate().rev() {
            if is_needed[at] {
                decision.branches.iter().for_each(|branch| is_needed[branch.decision()] = true);
            }
        }
        let (mut copy, mut names) = (Self::new(), vec![Function::TRUE; self.decisions.len()]);
        let renamed =
            |names: &[Function], it: Function| names[it.decision()].negated_if(it.is_negated());
        for at in (1..names.len()).filter(|&at| is_needed[at]) {
            meter.tick()?;
            let Decision { level, branches } = self.decisions[at];
            names[at] = copy.decide(level, branches.map(|branch| renamed(&names, branch)));
        }
        roots.iter_mut().for_each(|root| *root = renamed(&names, *root));
        Ok(copy)
    }

    /// The probability of every function, given for each level that of its two branches.
    pub(super) fn weigh(&self, levels: &[[Wide; 2]], meter: &mut Meter) -> Result<Vec<Wide>, Stop> {
        meter.advance(self.decisions.len().div_ceil(DECISIONS_PER_STEP))?;
        let mut weighed = vec![Wide::ONE, Wide::ZERO];
        for &Decision { level, branches: [low, high] } in &self.decisions[1..] {
            let [fails, holds] = levels[level as usize];
            let mix = |low: Function, high: Function| {
                fails * low.probability(&weighed) + holds * high.probability(&weighed)
            };
            weighed.extend([mix(low, high), mix(!low, !high)]);
        }
        Ok(weighed)
    }
}
