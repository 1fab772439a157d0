//! The tokens of the language.

use logos::{FilterResult, Lexer, Logos};

use super::{Comparator, Function};

/// Why some text is no token.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Fault {
    #[default]
    StrayCharacter,
    OpenQuote,
    OpenComment,
    TooLong,
}

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(error = Fault)]
#[logos(skip r"[\s\u{feff}\u{1a}]+")]
#[logos(skip("%[^\n]*", allow_greedy = true))]
pub(super) enum Token {
    #[regex(r"[\p{Ll}\p{Lo}\p{Lm}]\w*(-\w+)*")]
    Name,
    #[regex(r"[\p{Lu}\p{Lt}_]\w*")]
    Variable,
    #[regex(r"[+-]?[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?")]
    Number,
    #[regex(r#"["']"#, quoted)]
    Quoted,
    #[regex("#[a-zA-Z_]+")]
    Directive,
    #[token("=", |_| Comparator::Equal)]
    #[token("==", |_| Comparator::Equal)]
    #[token("!=", |_| Comparator::NotEqual)]
    #[token(r"\=", |_| Comparator::NotEqual)]
    #[token(r"\==", |_| Comparator::NotEqual)]
    #[token("<", |_| Comparator::Less)]
    #[token("<=", |_| Comparator::LessOrEqual)]
    #[token("=<", |_| Comparator::LessOrEqual)]
    #[token(">", |_| Comparator::Greater)]
    #[token(">=", |_| Comparator::GreaterOrEqual)]
    Compare(Comparator),
    #[token("=:=", |_| Comparator::Equal)]
    #[token(r"=\=", |_| Comparator::NotEqual)]
    CompareValues(Comparator),
    #[token("+", |_| Function::Add)]
    #[token("-", |_| Function::Subtract)]
    #[token("*", |_| Function::Multiply)]
    #[token("/", |_| Function::Divide)]
    #[token("//", |_| Function::FloorDivide)]
    #[token("**", |_| Function::Power)]
    #[token("^", |_| Function::Power)]
    Operator(Function),
    #[token(":-")]
    #[token("<-")]
    If,
    #[token("?-")]
    Ask,
    #[token("::")]
    Annotates,
    #[token(r"\+")]
    Not,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token(":")]
    Colon,
    #[token(";")]
    Semicolon,
    #[token(",")]
    Comma,
    #[token(".")]
    Dot,
    /// Never produced: the callback skips the comment or fails.
    #[token("/*", block_comment)]
    Comment,
    Faulty(Fault),
    End,
}

/// Quoted text ends on its line. A backslash hides the next character, and so does a doubled quote.
fn quoted(lexer: &mut Lexer<'_, Token>) -> Result<(), Fault> {
    let quote = lexer.slice().as_bytes()[0];
    let rest = lexer.remainder().as_bytes();
    let mut at = 0;
    while let Some(&byte) = rest.get(at).filter(|&&byte| byte != b'\n') {
        let next = rest.get(at + 1).copied();
        if byte == quote && next != Some(quote) {
            lexer.bump(at + 1);
            return Ok(());
        }
        let hides = byte == quote || byte == b'\\' && next.is_some_and(|next| next != b'\n');
        at += 1 + usize::from(hides);
    }
    lexer.bump(at);
    Err(Fault::OpenQuote)
}

fn block_comment(lexer: &mut Lexer<'_, Token>) -> FilterResult<(), Fault> {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    end.map_or(FilterResult::Error(Fault::OpenComment), |_| FilterResult::Skip)
}

/// The one token that is the whole of `text`, if there is one.
pub(super) fn sole_token(text: &str) -> Option<Token> {
    let mut lexer = Token::lexer(text);
    lexer.next()?.ok().filter(|_| lexer.span() == (0..text.len()))
}

/// The text without its comments, and with each gap between tokens as one space.
pub(crate) fn one_line(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    let mut end = 0;
    for (_, span) in Token::lexer(text).spanned() {
        if span.start > end && !line.is_empty() {
            line.push(' ');
        }
        end = span.end;
        line.push_str(&text[span]);
    }
    line
}

/// The text, with each variable for which `value` has something replaced by that.
pub(crate) fn replace_variables(text: &str, value: impl Fn(&str) -> Option<String>) -> String {
    let (mut replaced, mut end) = (String::with_capacity(text.len()), 0);
    for (token, span) in Token::lexer(text).spanned() {
        if token == Ok(Token::Variable)
            && let Some(value) = value(&super::nfc(&text[span.clone()]))
        {
            replaced.extend([&text[end..span.start], &value]);
            end = span.end;
        }
    }
    replaced + &text[end..]
}

/// Whether the text starts with a bracket that only its last token closes.
pub(super) fn is_bracketed(text: &str) -> bool {
    let (mut lexer, mut depth) = (Token::lexer(text), 0);
    while let Some(token) = lexer.next() {
        depth += i32::from(token == Ok(Token::Open)) - i32::from(token == Ok(Token::Close));
        if depth == 0 {
            return token == Ok(Token::Close) && lexer.remainder().is_empty();
        }
    }
    false
}

/// The bytes up to and including the first final dot, or all of them.
pub(super) fn statement_length(text: &str) -> usize {
    let mut tokens = Token::lexer(text).spanned();
    tokens.find(|(token, _)| *token == Ok(Token::Dot)).map_or(text.len(), |(_, span)| span.end)
}
