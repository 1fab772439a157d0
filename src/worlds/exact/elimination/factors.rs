//! A program as variables, whose values are guessed, and factors, which each check a few guesses.

use std::ops::Range;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::exclusive::exclusive_sets;
use crate::limits::{Meter, Stop};
use crate::program::index_type;
use crate::worlds::exact::slice::Slice;
use crate::worlds::ground::{Node, Outcome, Trial, Way};
use crate::worlds::lists::Lists;

index_type! {
    /// A set of exclusive nodes, often just one, or a trial that several factors use. Its value
    /// says which node or outcome holds, counting from 1, and is 0 if none does.
    Variable
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Trial,
    Acyclic,
    /// A single node, which lies on a cycle.
    Cyclic,
}

#[derive(Clone, Copy)]
pub(super) struct Domain {
    pub(super) kind: Kind,
    pub(super) size: u32,
    /// The one value that the evidence allows.
    observed: Option<u32>,
}

impl Domain {
    /// The values that are worth a guess.
    pub(super) fn values(self) -> Range<u32> {
        self.observed.map_or(0..self.size, |value| value..value + 1)
    }
}

/// That a variable has a value.
#[derive(Clone, Copy)]
pub(super) struct Literal {
    pub(super) variable: Variable,
    pub(super) value: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Test {
    pub(super) literal: Literal,
    pub(super) is_negated: bool,
    /// It is in one cycle with the head, which is therefore only proved once this is.
    pub(super) is_premise: bool,
}

/// A way, in terms of variables.
pub(super) struct Rule {
    pub(super) head: Literal,
    /// Of a trial that no other factor uses.
    pub(super) outcome: Option<Outcome>,
    pub(super) tests: SmallVec<[Test; 2]>,
}

impl Rule {
    /// Rules of one shape make one factor.
    fn shape(&self) -> impl Iterator<Item = (Variable, bool)> {
        let tests = self.tests.iter().map(|test| (test.literal.variable, test.is_premise));
        [(self.head.variable, false)].into_iter().chain(tests)
    }
}

pub(super) enum Factor {
    /// Rules of one shape, in the order of their outcomes.
    Rules(Range<usize>),
    /// Weighs each value by its chance.
    Trial(Variable, Trial),
    /// Marks each value, so that its probability can be read off.
    Goal(Variable),
    Evidence(Test),
}

pub(super) struct Network {
    pub(super) domains: Vec<Domain>,
    pub(super) rules: Vec<Rule>,
    pub(super) factors: Vec<Factor>,
    /// For each factor, its variables in order.
    pub(super) scopes: Lists<Variable>,
    pub(super) goals: Vec<Literal>,
}

impl Network {
    pub(super) fn new(slice: &Slice<'_>, meter: &mut Meter) -> Result<Self, Stop> {
        let mut network = Self {
            domains: Vec::new(),
            rules: Vec::new(),
            factors: Vec::new(),
            scopes: Lists::new(),
            goals: Vec::new(),
        };
        let literals = network.add_nodes(slice, meter)?;
        for condition in &slice.evidence {
            let (literal, is_negated) =
                (literals[condition.node().index()], condition.is_negated());
            let domain = &mut network.domains[literal.variable.index()];
            if !is_negated || domain.size == 2 {
                domain.observed = Some(if is_negated { 0 } else { literal.value });
            }
            let test = Test { literal, is_negated, is_premise: false };
            network.add_factor(Factor::Evidence(test), [literal.variable]);
        }
        network.goals = slice.goals.iter().map(|goal| literals[goal.index()]).collect();
        let mut is_marked = vec![false; network.domains.len()];
        for variable in slice.goals.iter().map(|goal| literals[goal.index()].variable) {
            if !std::mem::replace(&mut is_marked[variable.index()], true) {
                network.add_factor(Factor::Goal(variable), [variable]);
            }
        }
        for head in slice.rules.nodes() {
            for way in slice.rules.ways(head) {
                meter.advance(1 + way.conditions.len())?;
                network.rules.extend(network.rule(slice, &literals, head, way));
            }
        }
        network.add_shared_trials(slice, meter)?;
        network.add_rule_factors(meter)?;
        Ok(network)
    }

    /// The variable that the factor can prove.
    pub(super) fn head(&self, factor: usize) -> Option<Variable> {
        let Factor::Rules(rules) = &self.factors[factor] else { return None };
        Some(self.rules[rules.start].head.variable)
    }

    /// How many assignments there are to these variables.
    pub(super) fn assignments(&self, variables: impl IntoIterator<Item = Variable>) -> f64 {
        variables.into_iter().map(|it| self.domains[it.index()].values().len() as f64).product()
    }

    fn add_variable(&mut self, kind: Kind, size: u32) -> Variable {
        self.domains.push(Domain { kind, size, observed: None });
        Variable::new(self.domains.len() - 1)
    }

    fn add_factor(&mut self, factor: Factor, scope: impl IntoIterator<Item = Variable>) {
        self.factors.push(factor);
        self.scopes.push(scope);
    }

    fn add_nodes(&mut self, slice: &Slice<'_>, meter: &mut Meter) -> Result<Vec<Literal>, Stop> {
        let sets = exclusive_sets(slice, meter)?;
        let mut variables = vec![None; sets.len()];
        let literals = slice.rules.nodes().zip(sets).map(|(node, set)| {
            let kind = if slice.is_cyclic(node) { Kind::Cyclic } else { Kind::Acyclic };
            let variable =
                *variables[set.index()].get_or_insert_with(|| self.add_variable(kind, 1));
            let size = &mut self.domains[variable.index()].size;
            *size += 1;
            Literal { variable, value: *size - 1 }
        });
        Ok(literals.collect())
    }

    /// Leaves out the tests that the evidence decides, or the rule if one of them fails.
    fn rule(&self, slice: &Slice<'_>, of: &[Literal], head: Node, way: Way<'_>) -> Option<Rule> {
        let mut tests = SmallVec::<[Test; 2]>::new();
        for condition in way.conditions {
            let (literal, is_negated) = (of[condition.node().index()], condition.is_negated());
            let is_premise = slice.in_one_cycle(head, condition.node());
            match self.domains[literal.variable.index()].observed {
                Some(value) if (value == literal.value) == is_negated => return None,
                Some(_) if !is_premise => {}
                _ => tests.push(Test { literal, is_negated, is_premise }),
            }
        }
        tests.sort_unstable_by_key(|test| test.literal.variable);
        Some(Rule { head: of[head.index()], outcome: way.outcome, tests })
    }

    /// Makes a variable of each trial that rules of different shapes use.
    fn add_shared_trials(&mut self, slice: &Slice<'_>, meter: &mut Meter) -> Result<(), Stop> {
        let ground = slice.trials.ground;
        let (mut first_uses, mut shared) = (HashMap::new(), HashMap::new());
        for at in 0..self.rules.len() {
            meter.tick()?;
            let Some(trial) = self.rules[at].outcome.map(|it| ground.trial(it)) else { continue };
            let first = *first_uses.entry(trial).or_insert(at);
            if self.rules[first].shape().ne(self.rules[at].shape()) {
                shared.entry(trial).or_insert_with(|| {
                    let size = ground.outcomes(trial).len() as u32 + 1;
                    let variable = self.add_variable(Kind::Trial, size);
                    self.add_factor(Factor::Trial(variable, trial), [variable]);
                    variable
                });
            }
        }
        for rule in &mut self.rules {
            if let Some(outcome) = rule.outcome
                && let Some(&variable) = shared.get(&ground.trial(outcome))
            {
                let literal = Literal { variable, value: slice.trials.value(outcome) };
                rule.tests.push(Test { literal, is_negated: false, is_premise: false });
                rule.outcome = None;
            }
        }
        Ok(())
    }

    fn add_rule_factors(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        let mut rules = std::mem::take(&mut self.rules);
        rules.sort_by_key(|rule| rule.head.variable);
        let mut start = 0;
        for of_head in rules.chunk_by_mut(|a, b| a.head.variable == b.head.variable) {
            meter.advance(2 * of_head.len())?;
            of_head.sort_by(|a, b| a.shape().cmp(b.shape()).then(a.outcome.cmp(&b.outcome)));
            for run in of_head.chunk_by(|a, b| a.shape().eq(b.shape())) {
                let mut scope: SmallVec<[_; 8]> = run[0].shape().map(|(it, _)| it).collect();
                scope.sort_unstable();
                scope.dedup();
                self.add_factor(Factor::Rules(start..start + run.len()), scope);
                start += run.len();
            }
        }
        self.rules = rules;
        Ok(())
    }
}
