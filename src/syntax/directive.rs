//! The grammar of the directives, and of the settings after `with`.

use super::Comparator;
use super::MAX_ARITY;
use super::ast::{Load, Modes, Setting, Span, Statement, Value};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use crate::confidence::Mode;
use crate::diagnostic::{Diagnostic, nearest, shorten};

const DIRECTIVES: [&str; 4] = ["#default", "#include", "#load", "#worlds"];

impl<'t> Parser<'t> {
    pub(super) fn directive(&mut self) -> Parsed<Statement<'t>> {
        let (name, span) = (self.slice(), self.span.clone());
        self.advance();
        let (statement, expected) = match name {
            "#default" => (Statement::Default(self.modes()?), "`,` or `.`"),
            "#include" => (self.path().map(|(path, span)| Statement::Include(path, span))?, "`.`"),
            "#load" => (Statement::Load(self.load()?), "`with`, `,` or `.`"),
            "#worlds" => (Statement::Worlds, "`.`"),
            _ => {
                let hint = match nearest(name, DIRECTIVES) {
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None => {
                        "there are #default, #include, #load and #worlds; a comment starts with `%`"
                            .into()
                    }
                };
                let message = format!("`{}` is not a directive", shorten(name));
                return Err(self.error("unknown-directive", span, message).with_hint(hint));
            }
        };
        self.finish(expected).map(|()| statement)
    }

    /// A file's name is not normalised: the file system may tell the forms apart.
    fn path(&mut self) -> Parsed<(String, Span)> {
        if self.token != Token::Quoted {
            return Err(self.unexpected("a file name in quotes"));
        }
        Ok((self.raw_text()?.into_owned(), self.previous.clone()))
    }

    fn load(&mut self) -> Parsed<Load> {
        if !matches!(self.token, Token::Name | Token::Quoted) {
            return Err(self.no_predicate());
        }
        let predicate = self.text()?.into_owned();
        let mut columns = Vec::new();
        self.expect(Token::Open, "`(` and the columns to read")?;
        while self.token != Token::Close && (columns.is_empty() || self.eat(Token::Comma)) {
            if columns.len() == MAX_ARITY {
                return Err(self.over_limit("an atom", MAX_ARITY, "arguments"));
            }
            columns.push((self.scalar("a column's name or number")?, self.previous.clone()));
        }
        if !self.eat(Token::Close) {
            return Err(self.unclosed_arguments());
        }
        if !self.eat_word("from") {
            return Err(self.unexpected("`from` and a file name"));
        }
        let (path, path_span) = self.path()?;
        let settings = if self.eat_word("with") { self.settings()? } else { Vec::new() };
        let (modes, options) = settings.into_iter().partition(|setting| setting.name == "or");
        Ok(Load { predicate, columns, path, path_span, options, modes: self.as_modes(modes)? })
    }

    pub(super) fn modes(&mut self) -> Parsed<Modes> {
        let settings = self.settings()?;
        self.as_modes(settings)
    }

    fn as_modes(&self, settings: Vec<Setting>) -> Parsed<Modes> {
        let mut modes = Modes::default();
        for Setting { name, value, span } in settings {
            let slot = match name.as_str() {
                "and" => &mut modes.and,
                "or" => &mut modes.or,
                _ => {
                    let message = format!("expected `and=` or `or=`, found `{}=`", shorten(&name));
                    return Err(self.error("syntax", span, message));
                }
            };
            let word = match &value {
                Value::Text(word) | Value::Number(word) => word.as_str(),
                Value::Pair(..) => "[…]",
            };
            let mode = word.parse().map_err(|_| self.unknown_mode(word, span.clone()))?;
            *slot = Some((mode, span));
        }
        Ok(modes)
    }

    fn unknown_mode(&self, word: &str, span: Span) -> Diagnostic {
        let spellings = || Mode::ALL.into_iter().flat_map(Mode::spellings).copied();
        let all = "the modes are ign, ind, pc, nc and me";
        let hint = match nearest(word, spellings()) {
            Some(meant) => format!("did you mean `{meant}`? ({all})"),
            None => all.to_owned(),
        };
        self.error("unknown-mode", span, format!("`{}` is not a mode", shorten(word)))
            .with_hint(hint)
    }

    /// No name occurs twice in the result, so it is no longer than there are names in use.
    fn settings(&mut self) -> Parsed<Vec<Setting>> {
        let mut settings: Vec<Setting> = Vec::new();
        while settings.is_empty() || self.eat(Token::Comma) {
            if self.token != Token::Name {
                return Err(self.unexpected("a setting such as `or=ind`"));
            } else if settings.len() == MAX_ARITY {
                return Err(self.over_limit("a statement", MAX_ARITY, "settings"));
            }
            let start = self.span.start;
            let name = self.text()?.into_owned();
            self.expect(Token::Compare(Comparator::Equal), "`=`")?;
            let value = self.value()?;
            let span = start..self.previous.end;
            if let Some(first) = settings.iter().find(|setting| setting.name == name) {
                let first = self.source.label(first.span.clone()).with_note("first given here");
                let message = format!("`{}=` is given twice", shorten(&name));
                return Err(self.error("repeated-setting", span, message).at(first));
            }
            settings.push(Setting { name, value, span });
        }
        Ok(settings)
    }

    fn value(&mut self) -> Parsed<Value> {
        if self.eat(Token::OpenBracket) {
            let low = self.scalar("a column's name or number")?;
            self.expect(Token::Comma, "`,` and a second column")?;
            let high = self.scalar("a column's name or number")?;
            self.expect(Token::CloseBracket, "`]`")?;
            return Ok(Value::Pair(Box::new(low), Box::new(high)));
        }
        let value = self.scalar("a value")?;
        // The full name of a mode can be two words.
        if let (Value::Text(first), Token::Name) = (&value, self.token) {
            let both = format!("{first} {}", self.slice());
            if both.parse::<Mode>().is_ok() {
                self.advance();
                return Ok(Value::Text(both));
            }
        }
        Ok(value)
    }

    fn scalar(&mut self, expected: &str) -> Parsed<Value> {
        match self.token {
            Token::Number => Ok(Value::Number(self.text()?.into_owned())),
            Token::Name | Token::Variable | Token::Quoted => {
                Ok(Value::Text(self.text()?.into_owned()))
            }
            _ => Err(self.unexpected(expected)),
        }
    }
}
