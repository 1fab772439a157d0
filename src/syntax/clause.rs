//! The grammar of facts and rules.

use super::Comparator;
use super::ast::{Atom, Clause, Literal, Modes, Term, TermKind};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use super::{MAX_ARITY, MAX_BODY};
use crate::confidence::{Confidence, Probability};
use crate::diagnostic::Diagnostic;

const LESS: Token = Token::Compare(Comparator::Less);
const GREATER: Token = Token::Compare(Comparator::Greater);

impl<'t> Parser<'t> {
    pub(super) fn clause(&mut self) -> Parsed<Clause<'t>> {
        let start = self.span.start;
        let confidence = self.annotation()?;
        if self.at_negation() {
            return Err(self.negated_head());
        }
        let head = self.atom()?;
        let mut body = Vec::new();
        let mut expected = "`:-`, `with` or `.`";
        if self.eat(Token::If) {
            expected = "`,`, `with` or `.`";
            body.push(self.literal()?);
            while self.eat(Token::Comma) {
                if body.len() == MAX_BODY {
                    return Err(self.over_limit("a body", MAX_BODY, "literals"));
                }
                body.push(self.literal()?);
            }
        }
        let mut modes = Modes::default();
        if self.eat_word("with") {
            (modes, expected) = (self.modes()?, "`,` or `.`");
        }
        self.finish(expected)?;
        Ok(Clause { confidence, head, body, modes, span: start..self.previous.end })
    }

    /// Reads a confidence and its `::`. Without one, the confidence is true.
    fn annotation(&mut self) -> Parsed<Confidence> {
        let start = self.span.start;
        let level = match self.token {
            LESS => {
                self.advance();
                let belief = self.interval()?;
                self.expect(Token::Comma, "`,` and a doubt")?;
                let doubt = self.interval()?;
                self.expect(GREATER, "`>`")?;
                Confidence::new(belief.map(|end| end.value), doubt.map(|end| end.value))
            }
            Token::Number | Token::OpenBracket => {
                let [low, high] = self.interval()?;
                Confidence::between(low, high)
            }
            _ => return self.foreign_statement().map_or(Ok(Confidence::TRUE), Err),
        };
        let span = start..self.previous.end;
        if !self.eat(Token::Annotates) {
            return Err(self.missing_annotates());
        }
        level.map_err(|cause| Diagnostic::inconsistent(cause).at(self.source.label(span)))
    }

    fn interval(&mut self) -> Parsed<[Probability; 2]> {
        if !self.eat(Token::OpenBracket) {
            return Ok([self.number()?; 2]);
        }
        let low = self.number()?;
        self.expect(Token::Comma, "`,` and the upper end of the interval")?;
        let high = self.number()?;
        self.expect(Token::CloseBracket, "`]`").map(|()| [low, high])
    }

    fn number(&mut self) -> Parsed<Probability> {
        let number = (self.token == Token::Number).then(|| Probability::parse(self.slice()));
        let number = number.flatten().ok_or_else(|| self.unexpected("a number from 0 to 1"))?;
        self.advance();
        Ok(number)
    }

    /// `not` is an ordinary name where no atom follows it.
    fn at_negation(&self) -> bool {
        self.token == Token::Not
            || self.at_word("not")
                && matches!(
                    self.second(),
                    Token::Name | Token::Quoted | Token::Open | Token::Variable
                )
    }

    fn at_comparison(&self) -> bool {
        match self.token {
            Token::Variable => self.second() != Token::Open,
            Token::Number => true,
            Token::Name | Token::Quoted => matches!(self.second(), Token::Compare(_)),
            _ => false,
        }
    }

    fn literal(&mut self) -> Parsed<Literal<'t>> {
        if self.at_comparison() {
            return self.comparison();
        }
        if !self.at_negation() {
            return self.atom().map(Literal::Positive);
        }
        self.advance();
        let bracketed = self.eat(Token::Open);
        if self.at_negation() || self.at_comparison() {
            return Err(self.compound_negation());
        }
        let atom = self.atom()?;
        if bracketed && self.token == Token::Comma {
            return Err(self.compound_negation());
        } else if bracketed {
            self.expect(Token::Close, "`)`")?;
        }
        Ok(Literal::Negative(atom))
    }

    fn comparison(&mut self) -> Parsed<Literal<'t>> {
        let left = self.term()?;
        // `X<-1` lexes as an arrow, which cannot stand here.
        let minus = self.span.start + 1;
        if self.slice() == "<-" && self.second() == Token::Number {
            self.advance();
            if self.span.start == minus + 1 && !self.slice().starts_with(['+', '-']) {
                self.span.start = minus;
                return Ok(Literal::Comparison(left, Comparator::Less, self.term()?));
            }
        }
        let Token::Compare(comparator) = self.token else {
            return Err(self.unexpected("a comparison such as `=` or `<`"));
        };
        self.advance();
        Ok(Literal::Comparison(left, comparator, self.term()?))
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
                return Err(self.unclosed_arguments());
            }
        }
        Ok(Atom { name, terms, span: start..self.previous.end })
    }

    fn term(&mut self) -> Parsed<Term<'t>> {
        let span = self.span.clone();
        let kind = match self.token {
            Token::Variable => match self.text()? {
                name if name == "_" => TermKind::Anonymous,
                name => TermKind::Variable(name),
            },
            Token::Name | Token::Number | Token::Quoted => TermKind::Constant(self.text()?),
            Token::OpenBracket => return Err(self.lacking("lists")),
            _ => return Err(self.unexpected("a constant or a variable")),
        };
        if self.token == Token::Open {
            self.span = span;
            return Err(self.nested_term(""));
        }
        Ok(Term { kind, span })
    }
}
