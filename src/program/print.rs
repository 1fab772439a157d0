//! Prints the parts of a program in its own syntax.

use std::fmt::{self, Display};

use super::{Atom, Literal, Place, PredicateId, Program, Source, Symbol, Term};
use crate::confidence::{Confidence, Probability, every_digit};
use crate::syntax::{Quoted, write_atom};

impl Program {
    /// A constant, in quotes only if it needs them.
    pub(crate) fn show_constant(&self, symbol: Symbol) -> Quoted<'_> {
        Quoted(self.symbols.text(symbol))
    }

    /// `edge/2`
    pub(crate) fn show_predicate(&self, predicate: PredicateId) -> String {
        let predicate = self.predicate(predicate);
        format!("{}/{}", Quoted(&predicate.name), predicate.arity)
    }

    /// `edge(a, "New York")`
    pub(crate) fn show_ground(&self, predicate: PredicateId, args: &[Symbol]) -> impl Display {
        fmt::from_fn(move |f| {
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

    pub(crate) fn show_atom(&self, atom: &Atom, names: &[String]) -> String {
        let terms = || atom.terms.iter().map(|&term| self.show_term(term, names));
        fmt::from_fn(|f| write_atom(f, &self.predicate(atom.predicate).name, terms())).to_string()
    }

    /// `edge(a, _)`, with `_` for each variable.
    pub(crate) fn show_pattern(&self, atom: &Atom) -> String {
        self.show_atom(atom, &[])
    }

    /// `not edge(a, Y)` or `a < Y`
    pub(crate) fn show_literal(&self, literal: &Literal, names: &[String]) -> String {
        match *literal {
            Literal::Positive(ref atom) => self.show_atom(atom, names),
            Literal::Negative(ref atom) => format!("not {}", self.show_atom(atom, names)),
            Literal::Comparison { left, comparator, right } => {
                let [left, right] = [left, right].map(|term| self.show_term(term, names));
                format!("{left} {} {right}", comparator.symbol())
            }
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

    /// Whether a place is a row of a data file, and not a clause of a program file.
    pub(crate) fn is_data(&self, place: Place) -> bool {
        let file = &self.files[place.file.index()];
        file.text.is_none() && file.path.is_some()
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
