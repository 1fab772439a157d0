//! Words the parser's errors. A common slip gets a message of its own.

use std::ops::Range;

use super::MAX_TOKEN;
use super::lexer::{Fault, Token};
use super::parser::Parser;
use crate::diagnostic::{Diagnostic, is_invisible, shorten};

const CURLY_QUOTES: [char; 8] = ['“', '”', '„', '‘', '’', '‚', '«', '»'];

impl Parser<'_> {
    fn here(&self, code: &'static str, message: impl Into<String>) -> Diagnostic {
        self.error(code, self.span.clone(), message)
    }

    fn rest(&self) -> &str {
        &self.source.text()[self.span.start..]
    }

    /// The next token is not what the grammar allows.
    pub(super) fn unexpected(&self, expected: &str) -> Diagnostic {
        let plain =
            |found: &str| self.here("syntax", format!("expected {expected}, found {found}"));
        let found = format!("`{}`", shorten(self.slice()));
        let after_operand = self.previous.end == self.span.start;
        match self.token {
            Token::End => plain("the end of the text"),
            Token::Faulty(Fault::OpenQuote) => self
                .here("open-quote", "this quote is not closed on its line")
                .with_hint(r"inside quotes, write a line break as \n and a backslash as \\"),
            Token::Faulty(Fault::OpenComment) => {
                self.here("open-comment", "this comment is never closed with `*/`")
            }
            Token::Faulty(Fault::TooLong) => self.over_limit("a token", MAX_TOKEN, "bytes"),
            Token::Faulty(_) if matches!(self.slice(), ";" | "|") && expected == "`)`" => {
                self.grouped_alternatives()
            }
            Token::Faulty(Fault::StrayCharacter) => self.stray().unwrap_or_else(|| plain(&found)),
            Token::Name if self.slice() == "is" => self.lacking("arithmetic (`is`)"),
            Token::Number if after_operand && self.slice().starts_with(['+', '-']) => {
                self.lacking("arithmetic").with_hint("if this is one constant, put it in quotes")
            }
            Token::Name if self.at_word("or") && expected.contains("with") && !self.at_mode() => {
                plain(&found).with_hint("write one rule for each alternative")
            }
            Token::Name if matches!(self.slice(), "and" | "or") && expected.contains("with") => {
                plain(&found)
                    .with_hint("`,` joins literals, and modes follow `with`: `with or=ind`")
            }
            Token::Dot if self.second() == Token::Number && expected.contains("number") => {
                plain(&found).with_hint("a number starts with a digit: `0.5`, not `.5`")
            }
            _ => plain(&found),
        }
    }

    fn at_mode(&self) -> bool {
        matches!(self.second(), Token::Compare(_))
    }

    /// One rule for each alternative would be wrong under a negation.
    fn grouped_alternatives(&self) -> Diagnostic {
        self.here("disjunction", "`;` (disjunction) is not part of the language")
            .with_hint("give the alternatives a predicate of their own, with one rule for each")
    }

    fn stray(&self) -> Option<Diagnostic> {
        let c = self.rest().chars().next()?;
        let span = self.span.start..self.span.start + c.len_utf8();
        Some(match c {
            _ if CURLY_QUOTES.contains(&c) => self
                .error("curly-quote", span, format!("`{c}` is a curly quote"))
                .with_hint("use straight quotes, \" or '; word processors replace them"),
            _ if c == '#' || self.rest().starts_with("//") => self
                .error("syntax", span, "this does not start a comment")
                .with_hint("a comment starts with `%`, or stands between `/*` and `*/`"),
            ';' if self.statement_rest().contains("::") => {
                self.lacking("ProbLog's annotated disjunctions").with_hint(
                    "alternatives that are stated one by one do not exclude each other; only a \
                     rule `with or=me` adds them up, and only one `with and=me` never has two",
                )
            }
            ';' | '|' => self
                .error(
                    "disjunction",
                    span,
                    format!("`{c}` (disjunction) is not part of the language"),
                )
                .with_hint("write one rule for each alternative; a clause ends with `.`"),
            '!' if matches!(self.second(), Token::Name | Token::Quoted | Token::Open) => {
                self.lacking("Prolog's cut").with_hint("negation is written `not`")
            }
            '!' => self.lacking("Prolog's cut").with_hint(
                "every rule counts; to make one a fallback, put `not condition` in its body",
            ),
            '+' | '-' | '*' | '/' => {
                self.lacking("arithmetic").with_hint("if this is one constant, put it in quotes")
            }
            _ if is_invisible(c) => {
                self.error("syntax", span, format!("stray invisible character U+{:04X}", c as u32))
            }
            _ => return None,
        })
    }

    /// A short look ahead, to the end of the line or of what may be the statement.
    fn statement_rest(&self) -> &str {
        let rest = &self.rest()[..self.rest().floor_char_boundary(200)];
        &rest[..super::lexer::statement_length(rest)]
    }

    pub(super) fn lacking(&self, feature: &str) -> Diagnostic {
        self.here("unsupported", format!("dubito does not have {feature}"))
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
            Token::Variable if self.second() == Token::Annotates => Some(
                self.lacking("ProbLog's flexible probabilities (a variable before `::`)")
                    .with_hint("`#load ... with probability=COLUMN` takes confidences from data"),
            ),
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

    pub(super) fn missing_annotates(&self) -> Diagnostic {
        let after = &self.source.text()[self.previous.end..];
        if after.starts_with('%') {
            self.error("syntax", self.previous.clone(), "`%` starts a comment, not a percentage")
                .with_hint("write a confidence as a number from 0 to 1: `0.8 ::`")
        } else if self.slice() == "/" {
            self.lacking("ProbLog's fractions as probabilities").with_hint("write a decimal number")
        } else if self.token == Token::Comma {
            self.unexpected("`::`").with_hint("a program writes decimals with a point: `0.8 ::`")
        } else {
            self.unexpected("`::` after the confidence")
        }
    }

    pub(super) fn missing_dot(&self, expected: &str) -> Diagnostic {
        let end = self.previous.end..self.previous.end;
        let error = self.error("missing-dot", end, "missing `.` at the end of this statement");
        match self.token == Token::Name && expected.contains("`,`") {
            true => error.with_hint("add `.` here, or `,` if the next line continues it"),
            false => error.with_hint("every fact, rule, goal and directive ends with a dot"),
        }
    }

    /// An argument has arguments of its own. `parent` is the predicate whose argument it is.
    pub(super) fn nested_term(&self, parent: &str) -> Diagnostic {
        match parent {
            "evidence" => self.lacking("ProbLog's `evidence` (conditioning)").with_hint(
                "stating it as a fact is no substitute: that leaves the belief in its causes as \
                 it is",
            ),
            "query" => self
                .lacking("ProbLog's `query(...)` with a body, a confidence or a nested term")
                .with_hint("a goal is one atom: `query(path(a, X)).`"),
            "findall" | "forall" | "call" | "subquery" | "utility" | "aggregate_all" | "all" => {
                self.lacking(&format!("the built-in `{parent}` of Prolog or ProbLog"))
            }
            _ if self.token == Token::Not => self.unexpected("a constant or a variable"),
            _ => {
                self.here(
                    "function-symbol",
                    format!("`{}(...)` is a function symbol", shorten(self.slice())),
                )
                .with_hint("an argument is a constant or a variable; use more arguments, or quotes")
            }
        }
    }

    pub(super) fn no_predicate(&self) -> Diagnostic {
        let error = self.unexpected("the name of a predicate");
        match self.token {
            Token::Variable => {
                error.with_hint("a predicate's name starts with a lower-case letter")
            }
            Token::Open if self.statement_rest().contains(';') => self.grouped_alternatives(),
            _ => error,
        }
    }

    pub(super) fn unclosed_arguments(&self) -> Diagnostic {
        let error = self.unexpected("`,` or `)`");
        let may_be_text = !matches!(self.token, Token::End | Token::If | Token::Dot);
        match error.hint.is_none() && may_be_text {
            true => {
                error.with_hint("text with spaces or punctuation, or a leading digit, needs quotes")
            }
            false => error,
        }
    }

    pub(super) fn negated_head(&self) -> Diagnostic {
        self.lacking("negated heads").with_hint(
            "derive `blocker` in its place, and add `not blocker` to the body of every clause for \
             this atom",
        )
    }

    pub(super) fn compound_negation(&self) -> Diagnostic {
        self.here("syntax", "`not` applies to one atom")
            .with_hint("give the condition a rule of its own, or use the opposite comparison")
    }

    pub(super) fn compound_goal(&self) -> Diagnostic {
        self.here("syntax", "a goal is one atom, without `,` or `not`")
            .with_hint("define a rule with this body, and ask for its head")
    }

    pub(super) fn over_limit(&self, what: &str, limit: usize, unit: &str) -> Diagnostic {
        self.here("limit", format!("{what} can have at most {limit} {unit}"))
    }

    /// `escape` counts within the next token.
    pub(super) fn unknown_escape(&self, escape: Range<usize>) -> Diagnostic {
        let message = format!("`{}` is not an escape", shorten(&self.slice()[escape.clone()]));
        self.error(
            "unknown-escape",
            self.span.start + escape.start..self.span.start + escape.end,
            message,
        )
        .with_hint(r#"write a backslash as \\; the others are \" \' \n \r \t and \u{1b}"#)
    }
}
