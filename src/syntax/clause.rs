//! The grammar of facts and rules, apart from their bodies.

use smallvec::smallvec;

use super::ast::{Annotation, Atom, Clause, Expression, Head, Modes, Term, TermKind};
use super::body::lone_term;
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use super::{Comparator, Function, MAX_ARITY};
use crate::confidence::{Confidence, Probability};
use crate::diagnostic::Diagnostic;

const LESS: Token = Token::Compare(Comparator::Less);
const GREATER: Token = Token::Compare(Comparator::Greater);

impl<'t> Parser<'t> {
    pub(super) fn clause(&mut self) -> Parsed<Clause<'t>> {
        let start = self.span.start;
        let is_annotated = self.at_annotation();
        let mut heads: smallvec::SmallVec<[_; 1]> = smallvec![self.head(is_annotated)?];
        while self.eat(Token::Semicolon) {
            if !is_annotated || !self.at_annotation() {
                return Err(self.bare_alternative());
            }
            heads.push(self.head(true)?);
        }
        let (mut body, mut expected) = (Vec::new(), "`:-`, `with` or `.`");
        if self.eat(Token::If) {
            (body, expected) = (self.body()?, "`,`, `with` or `.`");
        }
        let mut modes = Modes::default();
        if self.eat_word("with") {
            (modes, expected) = (self.modes()?, "`,` or `.`");
        }
        self.finish(expected)?;
        Ok(Clause { heads, body, modes, span: start..self.previous.end })
    }

    fn head(&mut self, is_annotated: bool) -> Parsed<Head<'t>> {
        let annotation = match is_annotated {
            true => self.annotation()?,
            false => {
                self.foreign_statement().map_or(Ok(Annotation::Numbers(Confidence::TRUE)), Err)?
            }
        };
        if self.at_negation() {
            return Err(self.negated_head());
        }
        Ok(Head { annotation, atom: self.atom()? })
    }

    fn at_annotation(&self) -> bool {
        let ends =
            || self.at_expression_before(|after| after.token == Token::Annotates) == Ok(true);
        match self.token {
            LESS | Token::Number | Token::OpenBracket | Token::Open => true,
            Token::Operator(Function::Add | Function::Subtract) => true,
            Token::Variable => ends(),
            _ => self.at_function() && ends(),
        }
    }

    /// Reads a confidence and its `::`.
    fn annotation(&mut self) -> Parsed<Annotation<'t>> {
        if let Some(level) = self.plain_probability() {
            return Ok(Annotation::Numbers(level));
        }
        let (start, has_doubt) = (self.span.start, self.eat(LESS));
        let (belief, mut doubt) = (self.interval()?, Vec::new());
        if has_doubt {
            self.expect(Token::Comma, "`,` and a doubt")?;
            doubt = self.interval()?;
            self.expect(GREATER, "`>`")?;
        }
        let span = start..self.previous.end;
        if !self.eat(Token::Annotates) {
            return Err(self.missing_annotates());
        }
        let level = match (numbers(&belief), numbers(&doubt)) {
            (Some([low, high]), _) if !has_doubt => Confidence::between(low, high),
            (Some(belief), Some(doubt)) => {
                Confidence::new(belief.map(|end| end.value), doubt.map(|end| end.value))
            }
            _ => return Ok(Annotation::Expressions { belief, doubt, span }),
        };
        let inconsistent = |cause| Diagnostic::inconsistent(cause).at(self.source.label(span));
        level.map(Annotation::Numbers).map_err(inconsistent)
    }

    /// Most annotations are one number, which is read without building an expression.
    fn plain_probability(&mut self) -> Option<Confidence> {
        let rest = &self.source.text()[self.span.end..];
        (self.token == Token::Number && rest.trim_ascii_start().starts_with("::")).then_some(())?;
        let number = Probability::parse(self.slice())?;
        let level = Confidence::between(number, number).ok()?;
        self.advance();
        self.advance();
        Some(level)
    }

    fn interval(&mut self) -> Parsed<Vec<Expression<'t>>> {
        if !self.eat(Token::OpenBracket) {
            return Ok(vec![self.end()?]);
        }
        let low = self.end()?;
        self.expect(Token::Comma, "`,` and the upper end of the interval")?;
        let high = self.end()?;
        self.expect(Token::CloseBracket, "`]`").map(|()| vec![low, high])
    }

    fn end(&mut self) -> Parsed<Expression<'t>> {
        match self.token {
            Token::Number | Token::Variable | Token::Open | Token::Operator(_) => self.expression(),
            Token::Name if self.second() == Token::Open => self.expression(),
            _ => Err(self.unexpected("a number from 0 to 1")),
        }
    }

    pub(super) fn atom(&mut self) -> Parsed<Atom<'t>> {
        if !matches!(self.token, Token::Name | Token::Quoted) {
            return Err(self.no_predicate());
        }
        let start = self.span.start;
        let name = self.text()?;
        let mut terms = Vec::new();
        if self.eat(Token::Open) && !self.eat(Token::Close) {
            loop {
                if terms.len() == MAX_ARITY {
                    return Err(self.over_limit("an atom", MAX_ARITY, "arguments"));
                }
                if self.token == Token::Not
                    || self.token == Token::Open
                    || self.token == Token::Name && self.second() == Token::Open
                {
                    return Err(self.nested_term(&name));
                }
                terms.push(self.term()?);
                if !self.eat(Token::Comma) {
                    break;
                }
            }
            if !self.eat(Token::Close) {
                return Err(self.foreign_call(&name).unwrap_or_else(|| self.unclosed_arguments()));
            }
        }
        Ok(Atom { name, terms, span: start..self.previous.end })
    }

    pub(super) fn term(&mut self) -> Parsed<Term<'t>> {
        let span = self.span.clone();
        let kind = match self.token {
            Token::Variable => match self.text()? {
                name if name == "_" => TermKind::Anonymous,
                name => TermKind::Variable(name),
            },
            Token::Name | Token::Number | Token::Quoted => TermKind::Constant(self.text()?),
            Token::OpenBracket => return Err(self.no_lists()),
            _ => return Err(self.unexpected("a constant or a variable")),
        };
        if self.token == Token::Open {
            self.span = span;
            return Err(self.nested_term(""));
        }
        Ok(Term { kind, span })
    }
}

/// The two ends of an interval, if both are written as plain numbers.
fn numbers(ends: &[Expression<'_>]) -> Option<[Probability; 2]> {
    let number = |end| match &lone_term(end)?.kind {
        TermKind::Constant(text) => Probability::parse(text),
        TermKind::Variable(_) | TermKind::Anonymous => None,
    };
    let low = number(ends.first()?)?;
    Some([low, ends.get(1).map_or(Some(low), number)?])
}
