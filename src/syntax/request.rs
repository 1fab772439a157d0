//! The grammar of goals and evidence, which ProbLog writes as `query(...)` and `evidence(...)`.

use super::ast::{Atom, Case, Purpose, Request, Statement};
use super::lexer::Token;
use super::parser::{Parsed, Parser};

impl<'t> Parser<'t> {
    /// Reads a text that holds one goal and nothing else.
    pub(super) fn lone_goal(self) -> Parsed<Atom<'t>> {
        let mut this = self.last_dot_optional(true);
        this.eat(Token::Ask);
        let goal = this.goal()?;
        this.expect(Token::End, "the end of the goal").map(|()| goal)
    }

    /// Reads a text that holds one atom, perhaps negated. Returns it with whether it holds.
    pub(crate) fn lone_evidence(self) -> Parsed<(Atom<'t>, bool)> {
        let mut this = self.last_dot_optional(true);
        let evidence = this.signed_atom()?;
        this.finish("`.`")?;
        this.expect(Token::End, "the end of the evidence").map(|()| evidence)
    }

    pub(super) fn goal(&mut self) -> Parsed<Atom<'t>> {
        if self.token == Token::Not || self.at_word("not") {
            return Err(self.compound_goal());
        }
        let atom = self.atom()?;
        if matches!(self.token, Token::Comma | Token::Semicolon) {
            return Err(self.compound_goal());
        }
        self.finish("`.`").map(|()| atom)
    }

    fn signed_atom(&mut self) -> Parsed<(Atom<'t>, bool)> {
        if !self.at_negation() {
            return Ok((self.atom()?, true));
        }
        self.advance();
        let bracketed = self.eat(Token::Open);
        let atom = self.atom()?;
        if bracketed {
            self.expect(Token::Close, "`)`")?;
        }
        Ok((atom, false))
    }

    /// Reads a statement about an atom. `evidence(a).` and `query(a) :- b.` are also clauses of a
    /// predicate with that name, so they are left to be read as such.
    pub(super) fn request(&mut self) -> Option<Parsed<Statement<'t>>> {
        let is_query = self.at_word("query");
        let mut ahead = (is_query || self.at_word("evidence")).then(|| self.clone())?;
        ahead.advance();
        let (atom, is_positive) = ahead.eat(Token::Open).then(|| ahead.signed_atom())?.ok()?;
        let mut holds = is_positive;
        if !is_query && ahead.eat(Token::Comma) {
            let is_false = ahead.eat_word("false");
            (is_false || ahead.eat_word("true")).then(|| holds ^= is_false)?;
        }
        ahead.eat(Token::Close).then_some(())?;
        let is_clause = is_positive && atom.terms.is_empty();
        match is_query {
            true if !is_positive => return None,
            true if ahead.token != Token::If => {
                ahead.finish("").ok()?;
                *self = ahead;
                return Some(Ok(Statement::Query(atom)));
            }
            _ if is_clause => return None,
            _ => *self = ahead,
        }
        let purpose = if is_query { Purpose::Query } else { Purpose::Evidence(holds) };
        Some(
            self.condition()
                .map(|condition| Statement::Request(Request { purpose, atom, condition })),
        )
    }

    fn condition(&mut self) -> Parsed<Option<Case<'t>>> {
        if !self.eat(Token::If) {
            return self.finish("`:-` or `.`").map(|()| None);
        }
        let (start, body) = (self.span.start, self.body()?);
        let case = Case { body, span: start..self.previous.end };
        self.finish("`,` or `.`").map(|()| Some(case))
    }
}
