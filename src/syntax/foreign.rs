//! Refuses by name what Prolog and ProbLog have and this language lacks, with what to write
//! instead.

use super::lexer::Token;
use super::parser::Parser;
use crate::diagnostic::{Diagnostic, shorten};

const AGGREGATE: &str = "an aggregate gives a number: `N = count{p(X, _)}`, `S = sum{W : w(_, W)}`";
const LIST: &str = "state each element as a fact, with its position if that matters: \
                    `item(basket, 1, pear).`; `between(1, 9, X)` gives a range";

/// Built-in predicates with their arities, and our way to say the same if there is one.
#[rustfmt::skip]
const BUILT_IN: &[(&str, &str)] = &[
    ("findall/3 findall/4 bagof/3 setof/3 all/3 all_or_none/3 aggregate_all/3", AGGREGATE),
    ("forall/2", "write `not (Condition, not Action)`"),
    ("subquery/2 subquery/3 subquery/5", "`P :: atom` in a body reads a confidence"),
    ("call/1 call/2 call/3 call/4 once/1 ignore/1", "write the atom itself"),
    ("member/2 memberchk/2 length/2 append/3 nth0/3 nth1/3 last/2 reverse/2 select/3 sort/2 \
      msort/2 sum_list/2 max_list/2 min_list/2 numlist/3 permutation/2 is_list/1 maplist/2 \
      maplist/3 select_uniform/4 select_weighted/4 select_weighted/5", LIST),
    ("dif/2", "write `X != Y`"),
    ("succ/2", "write `Y is X + 1`"),
    ("plus/3", "write `Z is X + Y`"),
    ("is/2", "write `X is Y + 1`"),
    ("compare/3", "write `X < Y`, `X = Y` or `X > Y`"),
    ("var/1 nonvar/1 ground/1 atomic/1 compound/1", "every argument is a constant here"),
    ("write/1 writeln/1 writenl/1 print/1 nl/0 format/1 format/2 debugprint/1 debugprint/2",
     "leave it out; `explain` shows the bindings"),
    ("consult/1 use_module/1", "`#include \"file.pdl\".` reads another file"),
    ("assert/1 asserta/1 assertz/1 retract/1 retractall/1", "no rule can change the program"),
    ("number/1 integer/1 float/1 atom/1 callable/1 functor/3 arg/3 clause/2 clause/3 copy_term/2 \
      atom_concat/3 atom_length/2 atom_chars/2 atom_codes/2 atom_number/2 sub_atom/5 repeat/0 \
      halt/0 catch/3 throw/1 utility/2", ""),
];

/// The refusal of a built-in predicate, with no place yet. With no arity, any will do.
pub(crate) fn lacking_builtin(name: &str, arity: Option<usize>) -> Option<Diagnostic> {
    let fits = |entry: &str| {
        entry.split_once('/').is_some_and(|(own, count)| {
            own == name && arity.is_none_or(|arity| count.parse() == Ok(arity))
        })
    };
    let (_, hint) = BUILT_IN.iter().find(|(entries, _)| entries.split(' ').any(fits))?;
    let arity = arity.map_or_else(String::new, |arity| format!("/{arity}"));
    let message = format!("dubito does not have the built-in `{name}{arity}` of Prolog or ProbLog");
    let error = Diagnostic::error("unsupported", message);
    Some(if hint.is_empty() { error } else { error.with_hint(*hint) })
}

impl Parser<'_> {
    fn lacking(&self, feature: &str) -> Diagnostic {
        self.here("unsupported", format!("dubito does not have {feature}"))
    }

    pub(super) fn no_lists(&self) -> Diagnostic {
        self.lacking("lists").with_hint(LIST)
    }

    pub(super) fn no_cut(&self) -> Diagnostic {
        self.lacking("Prolog's cut").with_hint(match self.second() {
            Token::Name | Token::Quoted | Token::Open => "negation is written `not`",
            _ => "every rule counts; to make one a fallback, put `not condition` in its body",
        })
    }

    pub(super) fn negated_head(&self) -> Diagnostic {
        self.lacking("negated heads").with_hint(
            "derive `blocker` in its place, and add `not blocker` to the body of every clause for \
             this atom",
        )
    }

    /// An operator of Prolog that starts here, or that the last token has started.
    pub(super) fn foreign_operator(&self) -> Option<Diagnostic> {
        let joined = &self.source.text()[self.previous.start..];
        let is_at = |operator| self.rest().starts_with(operator) || joined.starts_with(operator);
        if is_at("->") {
            let hint = "write `(Condition, Then ; not Condition, Else)`";
            Some(self.lacking("Prolog's if-then-else (`->`)").with_hint(hint))
        } else if is_at("=..") {
            Some(self.lacking("compound terms, or `=..`"))
        } else if self.token == Token::Colon {
            Some(self.lacking("modules or scopes (`:`)").with_hint(
                "a confidence is followed by `::`, a head by `:-`, and text with a colon needs \
                 quotes",
            ))
        } else {
            None
        }
    }

    /// A statement that starts as only one of Prolog or ProbLog can.
    pub(super) fn foreign_statement(&self) -> Option<Diagnostic> {
        let learns = || {
            let (_, after) = self.statement_rest().split_once(')')?;
            after.trim_start().starts_with("::").then_some(())
        };
        match self.token {
            Token::If if self.slice() == ":-" => Some(
                self.lacking(
                    "Prolog directives such as `:- use_module(...)`, or rules with no head",
                )
                .with_hint("`#include \"file.pdl\".` reads another file; `?- goal.` asks"),
            ),
            Token::If => Some(self.here(
                "inconsistent-confidence",
                "inconsistent confidence: a negative number is not between 0 and 1",
            )),
            Token::Name if self.slice() == "t" && learns().is_some() => {
                Some(self.lacking("ProbLog's learnable probabilities (`t(_) ::`)"))
            }
            Token::Faulty(_) if self.slice() == "?" && self.second() == Token::Annotates => {
                Some(self.lacking("ProbLog's decision facts (`? ::`)"))
            }
            Token::Dot if self.second() == Token::Number => Some(self.unexpected("a number")),
            _ => None,
        }
    }

    /// The arguments of `parent` cannot be read, and it is the name of a built-in predicate.
    pub(super) fn foreign_call(&self, parent: &str) -> Option<Diagnostic> {
        Some(lacking_builtin(parent, None)?.at(self.source.label(self.span.clone())))
    }

    /// An argument has arguments of its own. `parent` is the predicate whose argument it is.
    pub(super) fn nested_term(&self, parent: &str) -> Diagnostic {
        let compound = |message| {
            self.here("function-symbol", message)
                .with_hint("an argument is a constant or a variable; use more arguments, or quotes")
        };
        match parent {
            "evidence" => self
                .here("syntax", "evidence is one atom with constants as its arguments")
                .with_hint("write `evidence(p(a)).` or `evidence(p(a), false).`"),
            "query" => self
                .lacking("ProbLog's `query(...)` with a negation, a confidence or a compound term")
                .with_hint("a goal is one atom: `query(path(a, X)).`"),
            _ if let Some(refusal) = self.foreign_call(parent) => refusal,
            _ if self.token == Token::Not => self.unexpected("a constant or a variable"),
            _ if self.token == Token::Open => {
                compound("dubito does not have compound terms".into())
            }
            _ => compound(format!(
                "`{}(...)` is a function symbol, and dubito does not have compound terms",
                shorten(self.slice())
            )),
        }
    }
}
