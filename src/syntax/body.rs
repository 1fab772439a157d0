//! The grammar of a rule's body.

use super::ast::{Aggregate, Case, Expression, Group, Literal, Operation, Term};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use super::{Aggregator, Comparator, MAX_BODY};

impl<'t> Parser<'t> {
    /// Reads literals joined by `,`, and such lists joined by `;`, which make one group.
    pub(super) fn body(&mut self) -> Parsed<Vec<Literal<'t>>> {
        let mut cases = self.cases()?;
        if let [only] = &mut cases[..] {
            return Ok(std::mem::take(&mut only.body));
        }
        let span = cases[0].span.start..self.previous.end;
        Ok(vec![Literal::Group(Group { negated: false, cases, span })])
    }

    fn cases(&mut self) -> Parsed<Vec<Case<'t>>> {
        let mut cases = Vec::new();
        while cases.is_empty() || self.eat(Token::Semicolon) {
            let (start, mut body) = (self.span.start, Vec::new());
            while body.is_empty() || self.eat(Token::Comma) {
                let at = self.span.clone();
                self.literals(&mut body)?;
                if body.len() > MAX_BODY {
                    let message = format!("a body can have at most {MAX_BODY} literals");
                    return Err(self.error("limit", at, message));
                }
            }
            cases.push(Case { body, span: start..self.previous.end });
        }
        Ok(cases)
    }

    /// `not` is an ordinary name where no literal follows it.
    pub(super) fn at_negation(&self) -> bool {
        use Token::{Name, Not, Number, Open, Quoted, Variable};
        self.token == Not
            || self.at_word("not")
                && matches!(self.second(), Name | Quoted | Open | Variable | Number | Not)
    }

    fn at_comparator(&self) -> bool {
        matches!(self.token, Token::Compare(_) | Token::CompareValues(_))
            || self.at_word("is")
            || self.slice() == "<-"
    }

    /// Reads one literal, or all those of a conjunction in brackets.
    fn literals(&mut self, body: &mut Vec<Literal<'t>>) -> Parsed<()> {
        let literal = match (self.token, self.second()) {
            _ if self.at_negation() => self.negation()?,
            (Token::Open, _) => match self.at_expression_before(Self::at_comparator) {
                Ok(true) => self.comparison()?,
                _ => {
                    self.advance();
                    body.extend(self.nested(Self::body)?);
                    return self.expect(Token::Close, "`,`, `;` or `)`");
                }
            },
            (Token::Variable | Token::Number, Token::Annotates)
            | (Token::OpenBracket | Token::Compare(Comparator::Less), _) => self.reading()?,
            (Token::Name, Token::OpenBrace) => {
                let start = self.clone();
                let aggregate = self.aggregate()?;
                if !self.eat(Token::Compare(Comparator::Equal)) {
                    return Err(start.loose_aggregate());
                }
                Literal::Aggregate(self.term()?, aggregate)
            }
            (Token::Variable, Token::Open) => return Err(self.no_predicate()),
            (Token::Variable | Token::Number | Token::Operator(_), _)
            | (
                Token::Name | Token::Quoted,
                Token::Compare(_) | Token::CompareValues(_) | Token::Operator(_),
            ) => self.comparison()?,
            _ if self.at_function()
                && self.at_expression_before(Self::at_comparator) == Ok(true) =>
            {
                self.comparison()?
            }
            _ => {
                let start = self.clone();
                let atom = self.atom()?;
                if self.at_comparator() && !atom.terms.is_empty() {
                    return Err(start.unknown_function());
                }
                Literal::Positive(atom)
            }
        };
        body.push(literal);
        Ok(())
    }

    fn negation(&mut self) -> Parsed<Literal<'t>> {
        self.advance();
        let (start, mut body) = (self.span.start, Vec::new());
        self.nested(|this| this.literals(&mut body))?;
        let mut span = start..self.previous.end;
        let cases = match &mut body[..] {
            [Literal::Positive(atom)] => return Ok(Literal::Negative(atom.clone())),
            [Literal::Group(group)] if !group.negated => {
                span = group.span.clone();
                std::mem::take(&mut group.cases)
            }
            _ => {
                if super::lexer::is_bracketed(&self.source.text()[span.clone()]) {
                    span = span.start + 1..span.end - 1;
                }
                vec![Case { body, span: span.clone() }]
            }
        };
        Ok(Literal::Group(Group { negated: true, cases, span }))
    }

    /// `P :: atom`, `[A, B] :: atom` or `<[A, B], [C, D]> :: atom`. A lone term reads the lower
    /// end.
    fn reading(&mut self) -> Parsed<Literal<'t>> {
        let ends = |this: &mut Self| -> Parsed<[Option<Term<'t>>; 2]> {
            if !this.eat(Token::OpenBracket) {
                return Ok([Some(this.term()?), None]);
            }
            let list = this.clone();
            let pair = (|| {
                let low = this.term().ok().filter(|_| this.eat(Token::Comma))?;
                Some([Some(low), Some(this.term().ok().filter(|_| this.eat(Token::CloseBracket))?)])
            })();
            pair.ok_or_else(|| list.no_lists())
        };
        let has_doubt = self.eat(Token::Compare(Comparator::Less));
        let ([alpha, beta], mut doubt) = (ends(self)?, [None, None]);
        if has_doubt {
            self.expect(Token::Comma, "`,` and a doubt")?;
            doubt = ends(self)?;
            self.expect(Token::Compare(Comparator::Greater), "`>`")?;
        } else if self.token != Token::Annotates {
            return Err(self.no_lists());
        }
        self.expect(Token::Annotates, "`::` and the atom to read")?;
        if self.at_negation() || self.token == Token::Open {
            return Err(self.compound_reading());
        }
        let [gamma, delta] = doubt;
        Ok(Literal::Reading([alpha, beta, gamma, delta], self.atom()?))
    }

    fn comparison(&mut self) -> Parsed<Literal<'t>> {
        let (start, left) = (self.span.start, self.expression()?);
        let (operator, span) = (self.token, self.span.clone());
        if !self.at_comparator() {
            return Err(self.no_comparator());
        } else if operator == Token::If {
            // `X<-1` lexes as an arrow, which cannot stand here.
            self.advance_one_byte();
        } else {
            self.advance();
        }
        let assigns = matches!(operator, Token::Name | Token::Compare(Comparator::Equal));
        if let Some(result) = lone_term(&left)
            && assigns
            && (self.token, self.second()) == (Token::Name, Token::OpenBrace)
        {
            let before = self.clone();
            let aggregate = self.aggregate()?;
            return match self.operator() {
                Some(_) => Err(before.loose_aggregate()),
                None => Ok(Literal::Aggregate(result.clone(), aggregate)),
            };
        }
        let by_text = matches!(operator, Token::Compare(Comparator::Equal | Comparator::NotEqual));
        if by_text
            && self.token == Token::Name
            && self.second() == Token::Open
            && !self.at_function()
        {
            return Err(self.nested_term(""));
        }
        let right = self.expression()?;
        let comparator = match operator {
            Token::Compare(comparator) | Token::CompareValues(comparator) => comparator,
            _ => Comparator::Less,
        };
        Ok(match (operator, lone_term(&left), lone_term(&right)) {
            (Token::Name, Some(result), _) => Literal::Is(result.clone(), right),
            (Token::Name, None, _) => return Err(self.computed_result(start..span.start)),
            (Token::Compare(_) | Token::If, Some(left), Some(right)) => {
                Literal::Comparison(left.clone(), comparator, right.clone())
            }
            _ if by_text => return Err(self.textual_arithmetic(span)),
            _ => Literal::Arithmetic(left, comparator, right),
        })
    }

    fn aggregate(&mut self) -> Parsed<Aggregate<'t>> {
        let aggregator =
            Aggregator::called(self.slice()).ok_or_else(|| self.unknown_aggregate())?;
        self.advance();
        self.advance();
        let has_value = self.at_expression_before(|after| after.token == Token::Colon) == Ok(true);
        if has_value == (aggregator == Aggregator::Count) {
            return Err(self.aggregate_form(aggregator));
        }
        let value = has_value.then(|| self.expression()).transpose()?;
        self.eat(Token::Colon);
        let (start, body) = (self.span.start, self.nested(Self::body)?);
        let case = Case { body, span: start..self.previous.end };
        self.expect(Token::CloseBrace, "`,` or `}`")?;
        Ok(Aggregate { aggregator, value, case })
    }
}

pub(super) fn lone_term<'e, 't>(expression: &'e Expression<'t>) -> Option<&'e Term<'t>> {
    match &expression[..] {
        [Operation::Term(term)] => Some(term),
        _ => None,
    }
}
