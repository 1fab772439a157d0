//! The second half: one application of the rules must raise no atom above the valuation, but for
//! rounding, and must ask only for atoms that the calls cover.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::instance::{Instance, unify};
use super::valuations::{Valuations, disjoin};
use crate::certificate::normal::rule_text;
use crate::confidence::{Bound, Confidence};
use crate::limits::{Meter, Stop};
use crate::program::{Atom, Builtin, Literal, Program, Rule, Symbol, Term, Weight};

/// A way in which the valuation is not closed.
pub(in crate::certificate) enum Gap {
    /// A rule reads this atom, and no call covers it.
    Uncovered(Atom),
    /// The rules give this ground atom more than the valuation does.
    Exceeds(Atom, Confidence),
    /// This negated atom is true in floats only, so the rule that negates it may still fire.
    NotCertain(Atom),
    /// This rule cannot be applied: it leaves a variable free, reads a confidence or aggregates.
    Faulty(String),
}

/// What one application of the rules came across.
#[derive(Default)]
pub(in crate::certificate) struct Closure<'p> {
    pub(in crate::certificate) gaps: Vec<Gap>,
    /// The negated atoms that have rules. Without proofs of these, the valuation would be loose.
    pub(in crate::certificate) negated: Vec<Atom>,
    /// The negated atoms that are true, at which a join stopped.
    pub(super) refuted: Vec<Atom>,
    pub(super) heads: Vec<Head<'p>>,
}

/// A ground atom that the program gives something.
pub(super) struct Head<'p> {
    pub(super) atom: Atom,
    pub(super) upper: Confidence,
    /// None if the atom has only facts.
    pub(super) instances: Vec<Instance<'p>>,
}

impl Gap {
    pub(in crate::certificate) fn describe(&self, valuations: &Valuations<'_>) -> String {
        let show = |atom| valuations.program.show_pattern(atom);
        match self {
            Gap::Uncovered(atom) => format!("a rule reads {}, which no call covers", show(atom)),
            Gap::Exceeds(atom, value) => {
                let upper = valuations.upper(atom).unwrap_or(Confidence::FALSE);
                format!("the program gives {} {value}, above {upper}", show(atom))
            }
            Gap::Faulty(rule) => format!("the instances of {rule} cannot be listed"),
            Gap::NotCertain(atom) => {
                format!("a rule negates {}, which only rounding makes true", show(atom))
            }
        }
    }
}

/// What a head has been given so far.
#[derive(Default)]
struct Contributions<'p> {
    values: Vec<Confidence>,
    instances: Vec<Instance<'p>>,
}

struct Application<'a, 'p> {
    valuations: &'a Valuations<'p>,
    meter: &'a mut Meter,
    heads: BTreeMap<Vec<Symbol>, Contributions<'p>>,
    found: Closure<'p>,
    /// For each literal of the rule that is being applied, whether it must come last.
    runaways: Vec<bool>,
}

/// Applies the program once to the atoms that match `call`.
pub(in crate::certificate) fn apply<'p>(
    valuations: &Valuations<'p>,
    call: &Atom,
    meter: &mut Meter,
) -> Result<Closure<'p>, Stop> {
    let (program, predicate) = (valuations.program, valuations.program.predicate(call.predicate));
    let heads = valuations.stated_matches(call).into_iter().map(|(args, value)| {
        (args.to_vec(), Contributions { values: vec![value], instances: Vec::new() })
    });
    let mut application = Application {
        valuations,
        meter,
        heads: heads.collect(),
        found: Closure::default(),
        runaways: Vec::new(),
    };
    for rule in predicate.rules.iter().map(|&id| program.rule(id)) {
        application.meter.tick()?;
        let clashes = |pair| matches!(pair, (Term::Constant(a), Term::Constant(b)) if a != b);
        if !rule.head.terms.iter().copied().zip(call.terms.iter().copied()).any(clashes)
            && let Some(bindings) =
                unify(&rule.head, call.pattern(), &vec![None; rule.variables.len()])
        {
            let body: Vec<usize> = (0..rule.body.len()).collect();
            application.runaways = program.runaways(rule);
            // A computed confidence is conjoined at the end.
            let start = match rule.weight {
                Weight::Fixed(confidence) => Some(confidence),
                Weight::Computed(_) => None,
            };
            application.join(rule, &body, bindings, start)?;
        }
    }
    let Application { heads, mut found, .. } = application;
    for (args, Contributions { values, instances }) in heads {
        let conjuncts: usize = instances.iter().map(|instance| instance.rule.body.len()).sum();
        let operations = values.len() + conjuncts;
        let sum = disjoin(values, predicate.or_mode);
        let atom = Atom::ground(call.predicate, &args);
        let upper = valuations.upper(&atom).unwrap_or(Confidence::FALSE);
        if exceeds(sum, upper, operations) {
            found.gaps.push(Gap::Exceeds(atom.clone(), sum));
        }
        found.heads.push(Head { atom, upper, instances });
    }
    Ok(found)
}

/// Allows a float for each operation, since the valuation's author may have used another order,
/// and from false only what can underflow. No answer rests on this slack: `enclose` has none.
fn exceeds(sum: Confidence, upper: Confidence, operations: usize) -> bool {
    Bound::ALL.into_iter().any(|bound| {
        let (sum, upper) = (sum.get(bound), upper.get(bound));
        let is_false = upper == Confidence::FALSE.get(bound);
        let slack = if is_false { 0.0 } else { operations as f64 * f64::EPSILON * upper };
        bound.truer(sum, upper) && (sum - upper).abs() > slack.max(f64::MIN_POSITIVE)
    })
}

impl<'p> Application<'_, 'p> {
    fn conclude(
        &mut self,
        rule: &'p Rule,
        bindings: Vec<Option<Symbol>>,
        so_far: Option<Confidence>,
    ) {
        let symbols = self.valuations.program.symbols();
        let Ok(own) = rule.weight.of(|term| term.known(&bindings), symbols) else { return };
        let value = match rule.weight {
            Weight::Fixed(_) => so_far,
            Weight::Computed(_) if own.is_false() => return,
            Weight::Computed(_) => so_far.map(|body| body.and(own, rule.and_mode)),
        };
        let args = rule.head.terms.iter().filter_map(|term| term.known(&bindings));
        let head = self.heads.entry(args.collect()).or_default();
        head.values.push(value.unwrap_or(own));
        head.instances.push(Instance { rule, bindings, own });
    }

    /// The recursion is as deep as the body is long.
    fn join(
        &mut self,
        rule: &'p Rule,
        rest: &[usize],
        bindings: Vec<Option<Symbol>>,
        so_far: Option<Confidence>,
    ) -> Result<(), Stop> {
        self.meter.advance(1 + rest.len())?;
        let (valuations, program) = (self.valuations, self.valuations.program);
        let values = |term: Term| term.known(&bindings);
        let is_ready = |&at: &usize| {
            let literal = &rule.body[rest[at]];
            literal.measured().is_none() && program.is_ready(literal, |term| values(term).is_some())
        };
        let rank = |&at: &usize| {
            (
                !self.runaways[rest[at]],
                urgency(program, rule, &rule.body[rest[at]], &bindings),
                Reverse(at),
            )
        };
        let Some(next) = (0..rest.len()).filter(is_ready).max_by_key(rank) else {
            match rest.is_empty() && !bindings.contains(&None) {
                true => self.conclude(rule, bindings, so_far),
                false => self.found.gaps.push(Gap::Faulty(rule_text(program, rule))),
            }
            return Ok(());
        };
        let (literal, rest) = (&rule.body[rest[next]], [&rest[..next], &rest[next + 1..]].concat());
        let and = |next: Confidence| Some(so_far.map_or(next, |all| all.and(next, rule.and_mode)));
        match literal {
            Literal::Positive(written) => {
                let atom = written.instantiate(&bindings);
                let Some(matches) = valuations.upper_matches(&atom) else {
                    self.found.gaps.push(Gap::Uncovered(atom));
                    return Ok(());
                };
                for (args, upper) in matches {
                    if let Some(bindings) =
                        unify(written, args.iter().copied().map(Some), &bindings)
                    {
                        self.join(rule, &rest, bindings, and(upper))?;
                    }
                }
            }
            Literal::Negative(written) => {
                let atom = written.instantiate(&bindings);
                let negation = valuations.lower(&atom).negate();
                if valuations.has_rules(atom.predicate) {
                    self.found.negated.push(atom.clone());
                }
                if negation.is_false() {
                    self.found.refuted.push(atom);
                } else {
                    self.join(rule, &rest, bindings, and(negation))?;
                }
            }
            Literal::Builtin(builtin) => {
                let solutions = builtin.solve(values, program.symbols());
                for binding in solutions.into_iter().flat_map(|found| found.each(program.symbols()))
                {
                    let mut bindings = bindings.clone();
                    binding
                        .into_iter()
                        .for_each(|(variable, symbol)| bindings[variable.index()] = Some(symbol));
                    self.join(rule, &rest, bindings, so_far)?;
                }
            }
            Literal::Reading(_) | Literal::Aggregate(_) => unreachable!("these are never ready"),
        }
        Ok(())
    }
}

/// The order of a join decides which calls it needs, so it is part of the format: tests as soon as
/// they are bound, then the atom with most bound variables, then with most constants, then one
/// outside the rule's own recursion, then one without rules, then the first in the normal rule.
/// `is` counts as a test. `between` lists values when no atom has a bound variable, and `=` binds
/// when no atom is left.
fn urgency(
    program: &Program,
    rule: &Rule,
    literal: &Literal,
    bindings: &[Option<Symbol>],
) -> impl Ord + use<> {
    let variables = literal.terms().filter(|term| matches!(term, Term::Variable(_)));
    let bound = variables.clone().filter(|&&term| term.known(bindings).is_some()).count();
    let is_test = bound == variables.clone().count();
    let atom = match literal {
        Literal::Positive(atom) => atom,
        Literal::Builtin(Builtin::Is { .. }) => return (3, 0, 0, false, false),
        Literal::Builtin(builtin) if !is_test && builtin.range().is_some() => {
            return (1, 0, usize::MAX, false, false);
        }
        _ => return (if is_test { 3 } else { 0 }, 0, 0, false, false),
    };
    let callee = program.predicate(atom.predicate);
    let is_outside = callee.component != program.predicate(rule.head.predicate).component;
    (
        1 + u8::from(is_test),
        bound,
        atom.terms.len() - variables.count(),
        is_outside,
        callee.rules.is_empty(),
    )
}
