//! The grammar of arithmetic.

use super::Function;
use super::ast::{Expression, Operation};
use super::lexer::Token;
use super::parser::{Parsed, Parser};

impl<'t> Parser<'t> {
    pub(super) fn expression(&mut self) -> Parsed<Expression<'t>> {
        let mut postfix = Vec::new();
        self.operations(1, &mut postfix).map(|()| postfix)
    }

    /// The operator that the next token is or starts with. In `T-1` the lexer has seen a `-1`.
    pub(super) fn operator(&self) -> Option<Function> {
        match self.token {
            Token::Operator(operator) => Some(operator),
            Token::Number if self.slice().starts_with('+') => Some(Function::Add),
            Token::Number if self.slice().starts_with('-') => Some(Function::Subtract),
            Token::Name if self.slice() == "mod" => Some(Function::Modulo),
            _ => None,
        }
    }

    /// Reads an operand, and then operators for as long as they bind at least this tightly.
    fn operations(&mut self, least: u8, postfix: &mut Expression<'t>) -> Parsed<()> {
        self.operand(postfix)?;
        while let Some(operator) = self.operator()
            && let Some(precedence) = operator.precedence().filter(|&found| found >= least)
        {
            match self.token {
                Token::Number => self.advance_one_byte(),
                _ => self.advance(),
            }
            match operator {
                Function::Power => self.nested(|this| this.operations(precedence, postfix))?,
                _ => self.operations(precedence + 1, postfix)?,
            }
            postfix.push(Operation::Apply(operator));
        }
        Ok(())
    }

    fn operand(&mut self, postfix: &mut Expression<'t>) -> Parsed<()> {
        match self.token {
            Token::Operator(sign @ (Function::Add | Function::Subtract)) => {
                self.advance();
                let precedence = Function::Negate.precedence().unwrap_or_default();
                self.nested(|this| this.operations(precedence, postfix))?;
                postfix.extend(
                    (sign == Function::Subtract).then_some(Operation::Apply(Function::Negate)),
                );
            }
            Token::Open => {
                self.advance();
                self.nested(|this| this.operations(1, postfix))?;
                self.expect(Token::Close, "an operator or `)`")?;
            }
            Token::Name if self.second() == Token::OpenBrace => return Err(self.loose_aggregate()),
            Token::Name if self.second() == Token::Open => self.call(postfix)?,
            _ => postfix.push(Operation::Term(self.term()?)),
        }
        Ok(())
    }

    /// `min` and `max` take two arguments or more.
    fn call(&mut self, postfix: &mut Expression<'t>) -> Parsed<()> {
        let function = Function::called(self.slice()).ok_or_else(|| self.unknown_function())?;
        self.advance();
        self.advance();
        self.nested(|this| this.operations(1, postfix))?;
        if function.is_binary() {
            self.expect(Token::Comma, "`,` and a second argument")?;
            self.nested(|this| this.operations(1, postfix))?;
            while self.eat(Token::Comma) {
                postfix.push(Operation::Apply(function));
                self.nested(|this| this.operations(1, postfix))?;
            }
        }
        postfix.push(Operation::Apply(function));
        self.expect(Token::Close, "an operator or `)`")
    }

    /// Whether an expression starts here, and `follows` accepts the place after it. If that is not
    /// an expression, the error tells how far reading it came.
    pub(super) fn at_expression_before(&self, follows: fn(&Self) -> bool) -> Parsed<bool> {
        let mut ahead = self.clone();
        ahead.expression().map(|_| follows(&ahead))
    }

    pub(super) fn at_function(&self) -> bool {
        self.token == Token::Name
            && Function::called(self.slice()).is_some()
            && self.second() == Token::Open
    }
}
