//! The second half: one application of the rules must raise no atom above the valuation, and must
//! ask only for atoms that the calls cover. Such a valuation is never below the fixpoint.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::bounds::{Bounds, disjoin};
use crate::confidence::{Bound, Confidence};
use crate::limits::{Meter, Stop};
use crate::program::{Atom, Literal, Program, Rule, Symbol, Term};

/// A way in which the valuation is not closed.
pub(in crate::certificate) enum Gap {
    /// A rule reads this atom, and no call covers it.
    Uncovered(Atom),
    /// The rules give this ground atom more than the valuation does.
    Exceeds(Atom, Confidence),
}

/// What one application of the rules came across.
#[derive(Default)]
pub(in crate::certificate) struct Closure {
    pub(in crate::certificate) gaps: Vec<Gap>,
    /// The negated atoms that have rules. Without proofs of these, the bounds would be loose.
    pub(in crate::certificate) negated: Vec<Atom>,
}

impl Gap {
    pub(super) fn describe(&self, bounds: &Bounds<'_>) -> String {
        match self {
            Gap::Uncovered(atom) => {
                format!("a rule reads {}, which no call covers", bounds.program.show_pattern(atom))
            }
            Gap::Exceeds(atom, value) => {
                let upper = bounds.upper(atom).unwrap_or(Confidence::FALSE);
                format!(
                    "the program gives {} {value}, above {upper}",
                    bounds.program.show_pattern(atom)
                )
            }
        }
    }
}

pub(super) fn instantiate(atom: &Atom, bindings: &[Option<Symbol>]) -> Atom {
    Atom::from_pattern(atom.predicate, atom.terms.iter().map(|&term| term.known(bindings)))
}

/// The bindings, extended so that `atom` has these constants.
pub(super) fn unify(
    atom: &Atom,
    args: impl Iterator<Item = Option<Symbol>>,
    bindings: &[Option<Symbol>],
) -> Option<Vec<Option<Symbol>>> {
    let mut bindings = bindings.to_vec();
    for (&term, arg) in atom.terms.iter().zip(args).filter(|(_, arg)| arg.is_some()) {
        match term {
            Term::Variable(variable) if bindings[variable.index()].is_none() => {
                bindings[variable.index()] = arg
            }
            _ if term.known(&bindings) != arg => return None,
            _ => {}
        }
    }
    Some(bindings)
}

/// Whether a comparison holds. `None` while a side is unbound.
pub(super) fn compare(
    program: &Program,
    literal: &Literal,
    bindings: &[Option<Symbol>],
) -> Option<bool> {
    let Literal::Comparison { left, comparator, right } = *literal else { return None };
    Some(
        comparator.test(left.known(bindings)?, right.known(bindings)?, program.symbols())
            == Some(true),
    )
}

struct Pass<'a, 'p> {
    bounds: &'a Bounds<'p>,
    meter: &'a mut Meter,
    /// For each head: its contributions, and how many operations round them.
    sums: BTreeMap<Vec<Symbol>, (Vec<Confidence>, usize)>,
    found: Closure,
}

/// Applies the program once to the atoms that match `call`.
pub(in crate::certificate) fn apply(
    bounds: &Bounds<'_>,
    call: &Atom,
    meter: &mut Meter,
) -> Result<Closure, Stop> {
    let facts =
        bounds.stated(call).into_iter().map(|(args, value)| (args.to_vec(), (vec![value], 1)));
    let mut pass = Pass { bounds, meter, sums: facts.collect(), found: Closure::default() };
    for rule in
        bounds.program.predicate(call.predicate).rules.iter().map(|&id| bounds.program.rule(id))
    {
        pass.meter.tick()?;
        let clashes = |pair| matches!(pair, (Term::Constant(a), Term::Constant(b)) if a != b);
        if !rule.head.terms.iter().copied().zip(call.terms.iter().copied()).any(clashes)
            && let Some(bindings) =
                unify(&rule.head, call.pattern(), &vec![None; rule.variables.len()])
        {
            pass.join(rule, &rule.body.iter().collect::<Vec<_>>(), &bindings, rule.confidence)?;
        }
    }
    for (args, (contributions, operations)) in pass.sums {
        let sum = disjoin(contributions, bounds.program.predicate(call.predicate).or_mode);
        let atom = Atom::ground(call.predicate, &args);
        if exceeds(sum, bounds.upper(&atom).unwrap_or(Confidence::FALSE), operations) {
            pass.found.gaps.push(Gap::Exceeds(atom, sum));
        }
    }
    Ok(pass.found)
}

/// Allows a float for each operation, since the valuation's author may have used another order.
/// Nothing may rise from false.
fn exceeds(sum: Confidence, upper: Confidence, operations: usize) -> bool {
    Bound::ALL.into_iter().any(|bound| {
        let (sum, upper) = (sum.get(bound), upper.get(bound));
        let slack = if upper == Confidence::FALSE.get(bound) {
            0.0
        } else {
            operations as f64 * f64::EPSILON * upper
        };
        bound.truer(sum, upper) && (sum - upper).abs() > slack
    })
}

impl Pass<'_, '_> {
    /// The recursion is as deep as the body is long.
    fn join(
        &mut self,
        rule: &Rule,
        rest: &[&Literal],
        bindings: &[Option<Symbol>],
        so_far: Confidence,
    ) -> Result<(), Stop> {
        self.meter.advance(1 + rest.len())?;
        let program = self.bounds.program;
        let Some(next) = (0..rest.len())
            .max_by_key(|&at| (urgency(program, rule, rest[at], bindings), Reverse(at)))
        else {
            let head = instantiate(&rule.head, bindings).ground_args().unwrap_or_default();
            let (contributions, operations) = self.sums.entry(head).or_default();
            contributions.push(so_far);
            *operations += 1 + rule.body.len();
            return Ok(());
        };
        let (literal, rest) = (rest[next], [&rest[..next], &rest[next + 1..]].concat());
        let Some(written) = literal.atom() else {
            let holds = compare(program, literal, bindings) == Some(true);
            return if holds { self.join(rule, &rest, bindings, so_far) } else { Ok(()) };
        };
        let atom = instantiate(written, bindings);
        if matches!(literal, Literal::Negative(_)) {
            let negation = self.bounds.lower(&atom).negate();
            if self.bounds.has_rules(atom.predicate) {
                self.found.negated.push(atom);
            }
            return if negation.is_false() {
                Ok(())
            } else {
                self.join(rule, &rest, bindings, so_far.and(negation, rule.and_mode))
            };
        }
        let Some(matches) = self.bounds.upper_matches(&atom) else {
            self.found.gaps.push(Gap::Uncovered(atom));
            return Ok(());
        };
        for (args, upper) in matches {
            if let Some(bindings) = unify(written, args.iter().copied().map(Some), bindings) {
                self.join(rule, &rest, &bindings, so_far.and(upper, rule.and_mode))?;
            }
        }
        Ok(())
    }
}

/// The order of a join decides which calls it needs, so it is part of the format: tests as soon as
/// they are bound, then the atom with most bound variables, then with most constants, then one
/// outside the rule's own recursion, then one without rules, then the first in the normal rule.
fn urgency(
    program: &Program,
    rule: &Rule,
    literal: &Literal,
    bindings: &[Option<Symbol>],
) -> impl Ord + use<> {
    let variables = literal.terms().filter(|term| matches!(term, Term::Variable(_)));
    let bound = variables.clone().filter(|&&term| term.known(bindings).is_some()).count();
    let is_test = bound == variables.clone().count();
    let Literal::Positive(atom) = literal else {
        return (if is_test { 3 } else { 0 }, 0, 0, false, false);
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
