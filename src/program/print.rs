//! Prints the parts of a program in its own syntax.

use std::fmt::{self, Display};

use super::{Aggregate, Atom, Builtin, Expression, Formula, Literal, Operation, Reading};
use super::{Place, PredicateId, Program, Source, Symbol, Term};
use crate::confidence::{Confidence, Probability, every_digit};
use crate::diagnostic::shorten;
use crate::syntax::{Comparator, Function, Quoted, replace_variables, write_atom};

impl Program {
    /// A constant, in quotes only if it needs them.
    pub(crate) fn show_constant(&self, symbol: Symbol) -> Quoted<'_> {
        Quoted(self.symbols.text(symbol))
    }

    /// `edge/2`
    pub(crate) fn show_predicate(&self, predicate: PredicateId) -> String {
        let predicate = self.predicate(predicate);
        match predicate.unnamed {
            Some(_) => shorten(&predicate.name),
            None => format!("{}/{}", Quoted(&predicate.name), predicate.arity),
        }
    }

    /// `edge(a, "New York")`
    pub(crate) fn show_ground(&self, predicate: PredicateId, args: &[Symbol]) -> impl Display {
        fmt::from_fn(move |f| {
            if self.predicate(predicate).unnamed.is_some() {
                return f.write_str(&self.show_pattern(&Atom::ground(predicate, args)));
            }
            let args = args.iter().map(|&arg| self.show_constant(arg));
            write_atom(f, &self.predicate(predicate).name, args)
        })
    }

    /// A variable shows as its entry in `names`, or as `_` if it has none.
    pub(crate) fn show_term(&self, term: Term, names: &[String]) -> impl Display {
        fmt::from_fn(move |f| match term {
            Term::Constant(symbol) => self.show_constant(symbol).fmt(f),
            Term::Variable(id) => f.write_str(names.get(id.index()).map_or("_", String::as_str)),
            Term::Any => f.write_str("_"),
        })
    }

    /// A group shows as it is written, with the atom's terms in place of its variables.
    pub(crate) fn show_atom(&self, atom: &Atom, names: &[String]) -> String {
        let predicate = self.predicate(atom.predicate);
        if let Some(unnamed) = &predicate.unnamed {
            return replace_variables(&predicate.name, |name| {
                let term = atom.terms[unnamed.parameters.iter().position(|own| own == name)?];
                Some(self.show_term(term, names).to_string()).filter(|shown| shown != "_")
            });
        }
        let terms = || atom.terms.iter().map(|&term| self.show_term(term, names));
        fmt::from_fn(|f| write_atom(f, &self.predicate(atom.predicate).name, terms())).to_string()
    }

    /// `edge(a, _)`, with `_` for each variable.
    pub(crate) fn show_pattern(&self, atom: &Atom) -> String {
        self.show_atom(atom, &[])
    }

    /// `not edge(a, Y)` or `a < Y`
    pub(crate) fn show_literal(&self, literal: &Literal, names: &[String]) -> String {
        let term = |term: Term| self.show_term(term, names).to_string();
        match literal {
            Literal::Positive(atom) => self.show_atom(atom, names),
            Literal::Negative(atom) => format!("not {}", self.show_atom(atom, names)),
            Literal::Builtin(builtin) => self.show_builtin(builtin, names),
            Literal::Reading(Reading { atom, bounds: [alpha, beta, gamma, delta] }) => {
                let ends = |&low: &Term, &high: &Term| match high {
                    Term::Any => term(low),
                    _ => format!("[{}, {}]", term(low), term(high)),
                };
                let (belief, atom) = (ends(alpha, beta), self.show_atom(atom, names));
                match (gamma, delta) {
                    (Term::Any, Term::Any) => format!("{belief} :: {atom}"),
                    _ => format!("<{belief}, {}> :: {atom}", ends(gamma, delta)),
                }
            }
            Literal::Aggregate(aggregate) => {
                format!("{} = {}", term(aggregate.result), self.show_aggregate(aggregate, names))
            }
        }
    }

    fn show_builtin(&self, builtin: &Builtin, names: &[String]) -> String {
        let term = |&term: &Term| self.show_term(term, names);
        let expression = |expression| self.show_expression(expression, names, &[]);
        match builtin {
            Builtin::Comparison { left, comparator, right } => {
                format!("{} {} {}", term(left), comparator.symbol(), term(right))
            }
            Builtin::Arithmetic { left, comparator, right } => {
                let symbol = match comparator {
                    Comparator::Equal => "=:=",
                    Comparator::NotEqual => r"=\=",
                    ordering => ordering.symbol(),
                };
                format!("{} {symbol} {}", expression(left), expression(right))
            }
            Builtin::Is { result, value } => format!("{} is {}", term(result), expression(value)),
            Builtin::Primitive { primitive, terms, negated } => {
                let (name, not) = (primitive.signature().0, if *negated { "not " } else { "" });
                format!("{not}{}", fmt::from_fn(|f| write_atom(f, name, terms.iter().map(term))))
            }
        }
    }

    /// `sum{W : weight(a, W)}`
    pub(crate) fn show_aggregate(&self, aggregate: &Aggregate, names: &[String]) -> String {
        let Aggregate { aggregator, value, atom, columns, .. } = aggregate;
        let value = value.iter().map(|value| self.show_expression(value, names, columns) + " : ");
        let args = || {
            atom.terms.iter().zip(columns).map(|(&term, column)| match term {
                Term::Any => column.clone(),
                _ => self.show_term(term, names).to_string(),
            })
        };
        let predicate = self.predicate(atom.predicate);
        let body = match predicate.unnamed {
            Some(_) => self.show_atom(atom, names),
            None => fmt::from_fn(|f| write_atom(f, &predicate.name, args())).to_string(),
        };
        format!("{}{{{}{body}}}", aggregator.name(), value.collect::<String>())
    }

    /// With just the brackets that it needs.
    fn show_expression(
        &self,
        expression: &Expression,
        names: &[String],
        columns: &[String],
    ) -> String {
        const ALONE: u8 = u8::MAX;
        let mut stack: Vec<(String, u8)> = Vec::new();
        for &operation in &expression.0 {
            let mut pop = |least: u8| match stack.pop().unwrap_or_default() {
                (text, precedence) if precedence < least => format!("({text})"),
                (text, _) => text,
            };
            let shown = match operation {
                Operation::Term(term) => (self.show_term(term, names).to_string(), ALONE),
                Operation::Column(at) => (columns[at].clone(), ALONE),
                Operation::Apply(function) => match (function.name(), function.precedence()) {
                    (name, Some(own)) if function.is_binary() => {
                        let binds_right = function == Function::Power;
                        let right = pop(own + u8::from(!binds_right));
                        (pop(own + u8::from(binds_right)) + " " + name + " " + &right, own)
                    }
                    (name, Some(own)) => (format!("{name}{}", pop(ALONE)), own),
                    (name, None) if function.is_binary() => {
                        let right = pop(0);
                        (format!("{name}({}, {right})", pop(0)), ALONE)
                    }
                    (name, None) => (format!("{name}({})", pop(0)), ALONE),
                },
            };
            stack.push(shown);
        }
        stack.pop().unwrap_or_default().0
    }

    /// A computed confidence, without its `::`.
    pub(crate) fn show_formula(
        &self,
        Formula { belief, doubt }: &Formula,
        names: &[String],
    ) -> String {
        let interval = |ends: &[Expression]| {
            let ends: Vec<_> =
                ends.iter().map(|end| self.show_expression(end, names, &[])).collect();
            if ends.len() == 1 { ends.concat() } else { format!("[{}]", ends.join(", ")) }
        };
        match doubt.is_empty() {
            true => interval(belief),
            false => format!("<{}, {}>", interval(belief), interval(doubt)),
        }
    }

    /// A rule as written, or a fact or data row as a clause: `0.8 :: edge(a, b).`
    pub(crate) fn show_clause(&self, source: Source) -> String {
        match source {
            Source::Rule(rule) => self.rule(rule).text.clone(),
            Source::Fact { predicate, row } => {
                let fact = self.predicate(predicate).facts.get(row);
                format!(
                    "{}{}.",
                    annotation(fact.confidence),
                    self.show_ground(predicate, fact.args)
                )
            }
        }
    }

    /// `file:line`, with the file as the first program file would name it.
    pub(crate) fn show_place(&self, place: Place) -> String {
        format!("{}:{}", self.files[place.file.index()].short_name, place.line)
    }

    /// Whether a place is a row of a table, and not a clause of a program or a fact from Rust.
    pub(crate) fn is_data(&self, place: Place) -> bool {
        let file = &self.files[place.file.index()];
        file.text.is_none() && self.last_built.is_none_or(|built| built.file != place.file)
    }
}

/// The shortest way to state a confidence, with its `::`.
fn annotation(level: Confidence) -> String {
    // A number too small to hold has lost the digits that were stated.
    let number = |x: f64| if x.is_subnormal() { "(<1e-307)".to_owned() } else { every_digit(x) };
    let interval = |[low, high]: [f64; 2]| match low == high {
        true => number(low),
        false => format!("[{}, {}]", number(low), number(high)),
    };
    let [low, high] = level.belief().map(Probability::from_f64);
    if level == Confidence::TRUE {
        String::new()
    } else if Confidence::between(low, high) == Ok(level) {
        format!("{} :: ", interval(level.belief()))
    } else {
        format!("<{}, {}> :: ", interval(level.belief()), interval(level.doubt()))
    }
}
