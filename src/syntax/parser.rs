//! Reads one statement after another, and goes on after a faulty one.

use std::borrow::Cow;

use logos::{Lexer, Logos};

use super::ast::{Span, Statement};
use super::lexer::{Fault, Token};
use super::quote::unquote;
use super::{MAX_NESTING, MAX_TOKEN, SourceText, nfc};
use crate::diagnostic::Diagnostic;

pub(super) type Parsed<T> = Result<T, Diagnostic>;

#[derive(Clone)]
pub(crate) struct Parser<'t> {
    pub(super) source: &'t SourceText,
    lexer: Lexer<'t, Token>,
    /// The next token to be read.
    pub(super) token: Token,
    pub(super) span: Span,
    /// The last token that was read.
    pub(super) previous: Span,
    /// Whether the last statement may do without its dot.
    last_dot_optional: bool,
    /// Set when a statement is faulty but is known to have ended.
    at_boundary: bool,
    /// How many levels of nesting are open.
    depth: usize,
}

impl<'t> Parser<'t> {
    pub(crate) fn new(source: &'t SourceText) -> Self {
        let mut parser = Self {
            source,
            lexer: Token::lexer(source.text()),
            token: Token::End,
            span: 0..0,
            previous: 0..0,
            last_dot_optional: false,
            at_boundary: false,
            depth: 0,
        };
        parser.advance();
        parser
    }

    /// Lets the last statement do without its dot, as on a command line.
    pub(crate) fn last_dot_optional(self, optional: bool) -> Self {
        Self { last_dot_optional: optional, ..self }
    }

    pub(super) fn advance(&mut self) {
        self.previous = self.span.clone();
        (self.token, self.span) = match self.lexer.next() {
            None => (Token::End, self.previous.end..self.previous.end),
            Some(Ok(_)) if self.lexer.span().len() > MAX_TOKEN => {
                (Token::Faulty(Fault::TooLong), self.lexer.span())
            }
            Some(token) => (token.unwrap_or_else(Token::Faulty), self.lexer.span()),
        };
    }

    /// Takes only the first byte of the next token, and lexes the rest of it again.
    pub(super) fn advance_one_byte(&mut self) {
        self.span.end = self.span.start + 1;
        self.lexer = Token::lexer(self.source.text());
        self.lexer.bump(self.span.end);
        self.advance();
    }

    /// Reads something that is one level further in.
    pub(super) fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            return Err(self.over_limit("a statement", MAX_NESTING, "levels of nesting"));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// The token after the next one.
    pub(super) fn second(&self) -> Token {
        self.lexer.clone().next().map_or(Token::End, |token| token.unwrap_or_else(Token::Faulty))
    }

    pub(super) fn slice(&self) -> &'t str {
        &self.source.text()[self.span.clone()]
    }

    pub(super) fn eat(&mut self, token: Token) -> bool {
        let found = self.token == token;
        if found {
            self.advance();
        }
        found
    }

    pub(super) fn at_word(&self, word: &str) -> bool {
        self.token == Token::Name && self.slice() == word
    }

    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        self.at_word(word) && self.eat(Token::Name)
    }

    pub(super) fn expect(&mut self, token: Token, expected: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(expected)) }
    }

    /// Reads a word, a number or quoted text, as it is.
    pub(super) fn raw_text(&mut self) -> Parsed<Cow<'t, str>> {
        let text = match self.token {
            Token::Quoted => unquote(self.slice()).map_err(|escape| self.unknown_escape(escape))?,
            _ => self.slice().into(),
        };
        self.advance();
        Ok(text)
    }

    /// Reads a word, a number or quoted text, in NFC.
    pub(super) fn text(&mut self) -> Parsed<Cow<'t, str>> {
        Ok(match self.raw_text()? {
            Cow::Borrowed(text) => nfc(text),
            Cow::Owned(text) => nfc(&text).into_owned().into(),
        })
    }

    pub(super) fn error(
        &self,
        code: &'static str,
        span: Span,
        message: impl Into<String>,
    ) -> Diagnostic {
        Diagnostic::error(code, message).at(self.source.label(span))
    }

    /// Reads the final dot. `expected` says what else could have come.
    pub(super) fn finish(&mut self, expected: &str) -> Parsed<()> {
        if self.eat(Token::Dot) || self.last_dot_optional && self.token == Token::End {
            return Ok(());
        }
        let starts_statement = matches!(
            self.token,
            Token::Name
                | Token::Variable
                | Token::Number
                | Token::Directive
                | Token::Ask
                | Token::OpenBracket
                | Token::Compare(super::Comparator::Less)
        );
        let on_new_line = self.source.text()[self.previous.end..self.span.start].contains('\n');
        self.at_boundary = self.token == Token::End || starts_statement && on_new_line;
        Err(if self.at_boundary { self.missing_dot(expected) } else { self.unexpected(expected) })
    }

    pub(super) fn statement(&mut self) -> Parsed<Statement<'t>> {
        if self.token == Token::Directive {
            self.directive()
        } else if self.eat(Token::Ask) {
            self.goal().map(Statement::Goal)
        } else if let Some(request) = self.request() {
            request
        } else {
            self.clause().map(Statement::Clause)
        }
    }

    /// Skips the rest of a faulty statement. An open quote has swallowed its dot.
    fn recover(&mut self) {
        while self.token != Token::End {
            let last = self.token;
            self.advance();
            if matches!(last, Token::Dot | Token::Faulty(Fault::OpenQuote)) {
                break;
            }
        }
    }
}

impl<'t> Iterator for Parser<'t> {
    type Item = Parsed<Statement<'t>>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.token == Token::End {
            return None;
        }
        let statement = self.statement();
        if statement.is_err() && !std::mem::take(&mut self.at_boundary) {
            self.recover();
        }
        Some(statement)
    }
}
