//! The table of a single factor.

use smallvec::{SmallVec, smallvec};

use super::circuit::{Cell, Circuit};
use super::factors::{Factor, Network, Rule, Test, Variable};
use super::state::{Field, Slots, State};
use super::table::Builder;
use crate::limits::{Meter, Stop};
use crate::worlds::exact::slice::Trials;
use crate::worlds::ground::Trial;

/// So many rules are tested against a guess in one step.
const RULES_PER_STEP: usize = 8;

/// The values that some rules may derive for their head, with the probability of each. It is 0 if
/// none of them applies.
type Derived = SmallVec<[(u32, Cell); 4]>;

pub(super) struct Leaves<'a> {
    pub(super) trials: Trials<'a>,
    pub(super) network: &'a Network,
    pub(super) fields: &'a [Field],
}

impl Leaves<'_> {
    pub(super) fn fill(
        &self,
        factor: usize,
        table: &mut Builder<'_>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let (variable, weights): (_, Derived) = match self.network.factors[factor] {
            Factor::Rules(ref rules) => {
                let scope = &self.network.scopes[factor];
                return self.fill_rules(&self.network.rules[rules.clone()], scope, table, meter);
            }
            Factor::Trial(variable, trial) => {
                let first = table.circuit.add_trial(trial, self.trials.ground);
                (variable, self.trials.values(trial).map(|it| (it, first.plus(it))).collect())
            }
            Factor::Goal(variable) => {
                let domain = self.network.domains[variable.index()];
                let first = table.circuit.add_marks(variable, domain.size);
                (variable, domain.values().map(|it| (it, first.plus(it))).collect())
            }
            Factor::Evidence(Test { literal, is_negated, .. }) => {
                let values = self.network.domains[literal.variable.index()].values();
                let allowed = values.filter(|&value| (value == literal.value) != is_negated);
                (literal.variable, allowed.map(|value| (value, Cell::ONE)).collect())
            }
        };
        weights.into_iter().try_for_each(|(value, cell)| {
            let state = State::guess(self.fields[variable.index()].encode(value));
            table.add(state, [cell, Cell::ONE], meter)
        })
    }

    /// A guess stands unless the rules derive another value for the head.
    fn fill_rules(
        &self,
        rules: &[Rule],
        scope: &[Variable],
        table: &mut Builder<'_>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let (head, tests) = (rules[0].head.variable, &rules[0].tests);
        let field = self.fields[head.index()];
        let is_tested = |variable| tests.iter().any(|test| test.literal.variable == variable);
        let body: SmallVec<[_; 8]> = scope.iter().copied().filter(|&it| is_tested(it)).collect();
        let premises = tests.iter().filter(|test| test.is_premise);
        let premises =
            premises.fold(0, |all, it| all | self.fields[it.literal.variable.index()].mask());
        let trial = |rule: &Rule| rule.outcome.map(|outcome| self.trials.ground.trial(outcome));
        let runs: SmallVec<[_; 2]> = (rules.chunk_by(|a, b| trial(a) == trial(b)))
            .map(|run| {
                (
                    run,
                    trial(&run[0]).map(|it| (it, table.circuit.add_trial(it, self.trials.ground))),
                )
            })
            .collect();
        let mut next = Some(self.first_guess(&body));
        while let Some(guess) = next {
            meter.advance(1 + rules.len() / RULES_PER_STEP)?;
            let mut derived: Derived = smallvec![(0, Cell::ONE)];
            for &(run, trial) in &runs {
                if let Some(more) = self.derived(run, trial, guess) {
                    meter.advance(derived.len() * more.len() / 2)?;
                    derived = either(&derived, &more, table.circuit);
                }
            }
            let heads = if is_tested(head) {
                field.decode(guess)..field.decode(guess) + 1
            } else {
                self.network.domains[head.index()].values()
            };
            for (value, cell) in derived {
                if value == 0 {
                    for value in heads.clone() {
                        let state = State::guess(guess | field.encode(value));
                        table.add(state, [cell, Cell::ONE], meter)?;
                    }
                } else if heads.contains(&value) {
                    let mut state = State::guess(guess | field.encode(value));
                    state.derive(field.encode(value), premises as Slots, table.sets);
                    table.add(state, [cell, Cell::ONE], meter)?;
                }
            }
            next = self.next_guess(&body, guess);
        }
        Ok(())
    }

    /// What the rules of one trial, or of none, derive for each value of that trial. `None` if they
    /// can be passed over.
    fn derived(&self, run: &[Rule], trial: Option<(Trial, Cell)>, guess: u64) -> Option<Derived> {
        let passes = |test: &Test| {
            let value = self.fields[test.literal.variable.index()].decode(guess);
            (value == test.literal.value) != test.is_negated
        };
        let mut applying = run.iter().filter(|rule| rule.tests.iter().all(passes)).peekable();
        // A derivative is only right if its trial takes part in every product.
        if applying.peek().is_none() && (trial.is_none() || self.trials.weights.is_some()) {
            return None;
        }
        let cases: Derived = match trial {
            Some((trial, first)) => {
                self.trials.values(trial).map(|it| (it, first.plus(it))).collect()
            }
            None => smallvec![(0, Cell::ONE)],
        };
        let derived = cases.into_iter().filter_map(|(case, cell)| {
            let is_due = |rule: &&Rule| rule.outcome.is_none_or(|it| self.trials.value(it) == case);
            let mut value = Some(0);
            while let Some(rule) = applying.next_if(is_due) {
                value = value.and_then(|value| both(value, rule.head.value));
            }
            Some((value?, cell))
        });
        Some(derived.collect())
    }

    fn first_guess(&self, variables: &[Variable]) -> u64 {
        let least = |it: &Variable| self.network.domains[it.index()].values().start;
        variables.iter().fold(0, |guess, it| guess | self.fields[it.index()].encode(least(it)))
    }

    /// Counts up, like an odometer.
    fn next_guess(&self, variables: &[Variable], mut guess: u64) -> Option<u64> {
        for variable in variables {
            let field = self.fields[variable.index()];
            let values = self.network.domains[variable.index()].values();
            if field.decode(guess) + 1 < values.end {
                return Some(guess + field.encode(1));
            }
            guess = guess & !field.mask() | field.encode(values.start);
        }
        None
    }
}

/// The value when both are derived. Two exclusive nodes can only be derived from a wrong guess.
fn both(a: u32, b: u32) -> Option<u32> {
    (a == 0 || b == 0 || a == b).then_some(a.max(b))
}

/// What two independent sets of rules derive together, with each value once.
fn either(left: &Derived, right: &Derived, circuit: &mut Circuit) -> Derived {
    let mut products = SmallVec::<[_; 8]>::new();
    for &(a, left) in left {
        products.extend(right.iter().filter_map(|&(b, right)| Some((both(a, b)?, [left, right]))));
    }
    products.sort_unstable();
    let sums = products.chunk_by(|a, b| a.0 == b.0).map(|terms| match *terms {
        [(value, [Cell::ONE, cell])] => (value, cell),
        _ => {
            let sum = circuit.add_cell();
            terms.iter().for_each(|&(_, product)| circuit.add_term(sum, product));
            (terms[0].0, sum)
        }
    });
    sums.collect()
}
