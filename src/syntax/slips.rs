//! Words the parser's errors. A common slip gets a message of its own.

use std::ops::Range;

use super::ast::Span;
use super::lexer::{Fault, Token};
use super::parser::Parser;
use super::{Aggregator, Function, MAX_TOKEN};
use crate::diagnostic::{Diagnostic, is_invisible, shorten};

const CURLY_QUOTES: [char; 8] = ['“', '”', '„', '‘', '’', '‚', '«', '»'];

impl Parser<'_> {
    pub(super) fn here(&self, code: &'static str, message: impl Into<String>) -> Diagnostic {
        self.error(code, self.span.clone(), message)
    }

    pub(super) fn rest(&self) -> &str {
        &self.source.text()[self.span.start..]
    }

    /// The next token is not what the grammar allows.
    pub(super) fn unexpected(&self, expected: &str) -> Diagnostic {
        let plain =
            |found: &str| self.here("syntax", format!("expected {expected}, found {found}"));
        let found = format!("`{}`", shorten(self.slice()));

        match self.token {
            Token::End => plain("the end of the text"),
            Token::Faulty(Fault::OpenQuote) => self
                .here("open-quote", "this quote is not closed on its line")
                .with_hint(r"inside quotes, write a line break as \n and a backslash as \\"),
            Token::Faulty(Fault::OpenComment) => {
                self.here("open-comment", "this comment is never closed with `*/`")
            }
            Token::Faulty(Fault::TooLong) => self.over_limit("a token", MAX_TOKEN, "bytes"),
            Token::Faulty(Fault::StrayCharacter) => self.stray().unwrap_or_else(|| plain(&found)),
            Token::Operator(Function::FloorDivide) => self.no_comment(),
            _ if let Some(refusal) = self.foreign_operator() => refusal,
            _ if self.operator().is_some() && expected == "`,` or `)`" => plain(&found).with_hint(
                "if this is one constant, put it in quotes; to compute an argument, name it with \
                 `is`: `Next is T + 1, p(Next)`",
            ),
            Token::Name if self.at_word("or") && expected.contains("with") && !self.at_mode() => {
                plain(&found).with_hint("alternatives are joined by `;`")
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

    fn no_comment(&self) -> Diagnostic {
        self.here("syntax", "this does not start a comment")
            .with_hint("a comment starts with `%`, or stands between `/*` and `*/`")
    }

    fn stray(&self) -> Option<Diagnostic> {
        let c = self.rest().chars().next()?;
        let span = self.span.start..self.span.start + c.len_utf8();
        Some(match c {
            _ if CURLY_QUOTES.contains(&c) => self
                .error("curly-quote", span, format!("`{c}` is a curly quote"))
                .with_hint("use straight quotes, \" or '; word processors replace them"),
            '#' => self.no_comment(),
            '|' => self
                .error("syntax", span, "`|` is not part of the language")
                .with_hint("alternatives are joined by `;`"),
            '!' => self.no_cut(),
            _ if is_invisible(c) => {
                self.error("syntax", span, format!("stray invisible character U+{:04X}", c as u32))
            }
            _ => return None,
        })
    }

    /// A short look ahead, to the end of the line or of what may be the statement.
    pub(super) fn statement_rest(&self) -> &str {
        let rest = &self.rest()[..self.rest().floor_char_boundary(200)];
        &rest[..super::lexer::statement_length(rest)]
    }

    pub(super) fn missing_annotates(&self) -> Diagnostic {
        let after = &self.source.text()[self.previous.end..];
        if after.starts_with('%') {
            self.error("syntax", self.previous.clone(), "`%` starts a comment, not a percentage")
                .with_hint("write a confidence as a number from 0 to 1: `0.8 ::`")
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

    pub(super) fn no_predicate(&self) -> Diagnostic {
        let error = self.unexpected("the name of a predicate");
        match self.token {
            Token::Variable => {
                error.with_hint("a predicate's name starts with a lower-case letter")
            }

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

    pub(super) fn bare_alternative(&self) -> Diagnostic {
        self.error("syntax", self.previous.clone(), "each head of a choice needs a probability")
            .with_hint("a choice is written `0.3 :: a; 0.6 :: b.`, and a clause ends with `.`")
    }

    pub(super) fn no_comparator(&self) -> Diagnostic {
        let error = self.unexpected("a comparison such as `=` or `<`");
        let last = &self.source.text()[self.previous.clone()];
        match error.hint.is_none() && super::lexer::sole_token(last) == Some(Token::Variable) {
            true => error.with_hint("a variable is no literal; a predicate starts in lower case"),
            false => error,
        }
    }

    pub(super) fn textual_arithmetic(&self, operator: Span) -> Diagnostic {
        let message = format!(
            "`{}` compares text, so it takes no arithmetic",
            &self.source.text()[operator.clone()]
        );
        self.error("syntax", operator, message).with_hint(
            r"`X is Y + 1` computes a value, and `=:=` and `=\=` compare two; a constant such as `2020-01` needs quotes",
        )
    }

    pub(super) fn computed_result(&self, left: Span) -> Diagnostic {
        self.error("syntax", left, "the left side of `is` is a variable or a constant")
            .with_hint("`=:=` compares two expressions")
    }

    pub(super) fn unknown_function(&self) -> Diagnostic {
        let message = format!("`{}` is not a function of arithmetic", shorten(self.slice()));
        let known = Function::CALLED.map(Function::name).join(", ");
        self.here("function-symbol", message).with_hint(format!("there are {known}"))
    }

    pub(super) fn unknown_aggregate(&self) -> Diagnostic {
        self.here("syntax", format!("`{}` is not an aggregate", shorten(self.slice())))
            .with_hint("there are count, sum, min, max and mean")
    }

    pub(super) fn aggregate_form(&self, aggregator: Aggregator) -> Diagnostic {
        match aggregator.name() {
            "count" => self.here("syntax", "`count` takes a body and no expression").with_hint(
                "`count{p(X, Y)}` counts pairs; to count each X once, give it a rule of its own, \
                 `q(X) :- p(X, _).`, and write `count{q(_)}`",
            ),
            name => self
                .here("syntax", format!("`{name}` takes an expression, then `:` and a body"))
                .with_hint(format!("for example, `S = {name}{{W : weight(_, W)}}`")),
        }
    }

    pub(super) fn loose_aggregate(&self) -> Diagnostic {
        self.here("syntax", "an aggregate stands alone on one side of `=`")
            .with_hint("name its value, and use that: `N = count{p(_)}, N > 2`")
    }

    pub(super) fn compound_reading(&self) -> Diagnostic {
        self.here("syntax", "`::` in a body reads the confidence of one atom")
            .with_hint("give the condition a rule of its own, and read its head")
    }

    pub(super) fn compound_goal(&self) -> Diagnostic {
        self.here("syntax", "a goal is one atom, without `,`, `;` or `not`")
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
