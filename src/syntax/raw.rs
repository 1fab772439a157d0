//! Cuts program text into statements, for a front end that reads it piece by piece.

use logos::Logos;

use super::ast::Statement;
use super::lexer::{Fault, Token};
use super::{Goal, Parser, SourceText};

/// The text of one clause, directive or goal, which need be neither valid nor finished. It serves a
/// front end that reads a program line by line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RawStatement<'t> {
    text: &'t str,
    last: Token,
}

impl<'t> RawStatement<'t> {
    /// Cuts `text` after each final dot. Blanks and comments go with the statement that follows.
    pub fn split(mut text: &'t str) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let (mut lexer, mut last) = (Token::lexer(text), None);
            while last != Some(Token::Dot)
                && let Some(token) = lexer.next()
            {
                last = Some(token.unwrap_or_else(Token::Faulty));
            }
            let length = if last? == Token::Dot { lexer.span().end } else { text.len() };
            let statement;
            (statement, text) = text.split_at(length);
            Some(Self { text: statement, last: last? })
        })
    }

    /// The statement as it was written.
    pub fn text(&self) -> &'t str {
        self.text
    }

    /// Whether no further line can belong to it: it has its final dot, or ends in an open quote.
    pub fn is_finished(&self) -> bool {
        matches!(self.last, Token::Dot | Token::Faulty(Fault::OpenQuote))
    }

    /// Whether it has a syntax error that no further text could mend.
    pub fn is_faulty(&self) -> bool {
        let source = SourceText::new("", self.text.to_owned());
        let mut parser = Parser::new(&source);
        let is_wrong = parser.statement().is_err();
        let ran_out = matches!(parser.token, Token::End | Token::Faulty(Fault::OpenComment));
        is_wrong && (self.is_finished() || !ran_out)
    }

    /// The goal, if the statement is `?- goal.` or `query(goal).`
    pub fn goal(&self) -> Option<Goal> {
        let source = SourceText::new("", self.text.to_owned());
        match Parser::new(&source).last_dot_optional(true).statement() {
            Ok(Statement::Goal(atom) | Statement::Query(atom)) => Some(Goal::from_atom(&atom)),
            _ => None,
        }
    }
}
