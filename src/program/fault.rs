//! What keeps a rule instance from having a value, and the warning or error for it.

use super::{Atom, Builtin, Literal, Place, Program, Rule, RuleId, Symbol, Term};
use crate::confidence::Inconsistency;
use crate::diagnostic::{Diagnostic, Severity, shorten};

/// Why a literal or a computed confidence has no value.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Undefined {
    /// A number is ordered against a non-number.
    Mixed(Symbol, Symbol),
    NotANumber(Symbol),
    NotWhole(Symbol),
    DivisionByZero,
    Overflow,
    NoRealResult,
    /// An aggregate has met this atom.
    Uncertain(Atom),
    Inconsistent(Inconsistency),
}

impl Undefined {
    pub(crate) fn is_error(&self) -> bool {
        matches!(self, Self::Uncertain(_) | Self::Inconsistent(_))
    }

    pub(crate) fn describe(&self, program: &Program) -> String {
        let show = |symbol: Symbol| shorten(&program.show_constant(symbol).to_string());
        match *self {
            Self::Mixed(left, right) => {
                format!(
                    "a number is ordered against a non-number ({} and {})",
                    show(left),
                    show(right)
                )
            }
            Self::NotANumber(symbol) => format!("{} is not a number", show(symbol)),
            Self::NotWhole(symbol) => format!("{} is not a whole number", show(symbol)),
            Self::DivisionByZero => "division by zero".to_owned(),
            Self::Overflow => "overflow".to_owned(),
            Self::NoRealResult => "the result is not a real number".to_owned(),
            Self::Uncertain(ref atom) => {
                format!("{} is uncertain", shorten(&program.show_pattern(atom)))
            }
            Self::Inconsistent(cause) => cause.to_string(),
        }
    }
}

/// An instance with no value, of which the rest of the body holds. Faults are ordered by their
/// words, which depend neither on the order of a program nor on that of its evaluation.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Fault {
    message: String,
    pub(super) code: &'static str,
    pub(super) rule: RuleId,
    pub(super) is_error: bool,
    bindings: Vec<Option<Symbol>>,
}

impl Fault {
    /// `literal` is the one that is undefined, or `None` for the rule's confidence.
    #[cold]
    pub(crate) fn new(
        program: &Program,
        id: RuleId,
        literal: Option<&Literal>,
        cause: &Undefined,
        bindings: &[Option<Symbol>],
    ) -> Self {
        let (rule, why) = (program.rule(id), cause.describe(program));
        let place = || {
            let bound = rule.variables.iter().zip(bindings);
            let mut bound: Vec<_> = bound
                .filter_map(|(name, &value)| {
                    let value = shorten(&program.show_constant(value?).to_string());
                    Some(format!("{name} = {value}"))
                })
                .collect();
            bound.sort_unstable();
            if bound.is_empty() { String::new() } else { format!(" where {}", bound.join(", ")) }
        };
        let what = || match literal {
            Some(literal) => {
                format!("`{}`", shorten(&program.show_literal(literal, &rule.variables)))
            }
            None => "the confidence".to_owned(),
        };
        let (code, message) = match cause {
            Undefined::Mixed(..) => {
                ("mixed-comparison", format!("{why}; such a comparison is false"))
            }
            Undefined::Inconsistent(_) => {
                ("inconsistent-confidence", format!("inconsistent confidence{}: {why}", place()))
            }
            Undefined::Uncertain(_) => (
                "uncertain-aggregate",
                format!(
                    "{} cannot take an uncertain atom as a whole one{}: {why}",
                    what(),
                    place()
                ),
            ),
            _ => (
                "undefined-arithmetic",
                format!("{} is undefined{}: {why}; that gives no instance", what(), place()),
            ),
        };
        Self { message, code, rule: id, is_error: cause.is_error(), bindings: bindings.to_vec() }
    }

    /// A rule has read the confidence of an atom that is only known to within an error.
    #[cold]
    pub(crate) fn read_limit(program: &Program, rule: RuleId, atom: &Atom) -> Self {
        let message = format!(
            "this rule reads a confidence of {} that is a limit; its error is not carried on",
            program.show_predicate(atom.predicate)
        );
        Self { message, code: "read-limit", rule, is_error: false, bindings: Vec::new() }
    }

    pub(super) fn report(&self, program: &Program) -> Diagnostic {
        let rule = program.rule(self.rule);
        let severity = if self.is_error { Severity::Error } else { Severity::Warning };
        let report =
            Diagnostic::new(severity, self.code, &self.message).at(program.label(rule.place));
        match self.code {
            "uncertain-aggregate" if program.is_about_worlds() => report
                .with_hint("over possible worlds, an aggregate takes only atoms that hold in all"),
            "uncertain-aggregate" => report.with_hint(
                "read its confidence: `count{P :: friend(X, _), P >= 0.5}` counts the likely ones, \
                 and `sum{P : P :: friend(X, _)}` is the expected number",
            ),
            "inconsistent-confidence" => match self.origin(program, rule) {
                Some(row) => {
                    let note = format!("the number is from {}", program.show_place(row));
                    let mut report =
                        report.at(program.label(row).with_note("the number is from here"));
                    report.message = format!("{}; {note}", report.message);
                    report
                }
                None => report,
            },
            _ => report,
        }
    }

    /// The fact beneath the rule that has a number from which the confidence is computed: one that
    /// the body names if there is one, and otherwise the one that shares most with the instance.
    fn origin(&self, program: &Program, rule: &Rule) -> Option<Place> {
        let mut sources: Vec<Term> = rule.weight.formula()?.terms().copied().collect();
        for _ in &rule.body {
            for literal in &rule.body {
                if let Literal::Builtin(builtin @ (Builtin::Is { .. } | Builtin::Comparison { .. })) =
                    literal
                    && builtin.is_ready(|term| !sources.contains(&term))
                    && builtin.terms().iter().any(|term| sources.contains(term))
                {
                    let new = builtin.terms().into_iter().filter(|term| !sources.contains(term));
                    sources.extend(new.copied().collect::<Vec<_>>());
                }
            }
        }
        sources.retain(|term| matches!(term, Term::Variable(_)));
        let atoms = rule.body.iter().filter_map(|literal| {
            literal.atom().filter(|_| literal.terms().any(|term| sources.contains(term)))
        });
        let named: Vec<Atom> = atoms.map(|atom| atom.instantiate(&self.bindings)).collect();
        let numbers: Vec<Symbol> =
            sources.iter().filter_map(|term| term.known(&self.bindings)).collect();
        let beneath = program.beneath(named.iter().map(|atom| atom.predicate));
        let facts = beneath
            .into_iter()
            .flat_map(|id| program.predicate(id).facts.iter().map(move |fact| (id, fact)));
        let candidates = facts.filter_map(|(id, fact)| {
            let is_named = named.iter().any(|atom| atom.predicate == id && atom.matches(fact.args));
            (is_named || fact.args.iter().any(|arg| numbers.contains(arg))).then(|| {
                let shared = fact.args.iter().filter(|&&arg| self.bindings.contains(&Some(arg)));
                (
                    is_named,
                    shared.count(),
                    std::cmp::Reverse(program.predicate(id).facts.place(fact.row)),
                )
            })
        });
        candidates.max().map(|(.., place)| place.0)
    }
}
