//! Tells the shell's commands from program text.

use crate::syntax::ast::Statement;
use crate::syntax::{Goal, Parser, SourceText, ends_statement, statement_length};

/// The commands that the shell shares with the command line, then its own.
pub(super) const COMMANDS: [&str; 15] = [
    "query", "explain", "fixpoint", "check", "verify", "impact", "analyze", "remove", "list",
    "undo", "load", "reload", "reset", "help", "quit",
];
const SHARED_COMMANDS: usize = 7;
const ALIASES: [&str; 6] = ["retract", "add", "assert", "listing", "exit", "halt"];

#[derive(Debug, PartialEq)]
pub(super) enum Entry<'t> {
    /// Clauses, directives and goals.
    Statements(&'t str),
    /// A shared command, its goal and its flags.
    Command(Vec<String>),
    Remove(&'t str),
    List(&'t str),
    Load(&'t str),
    Undo,
    Reload,
    Reset,
    Help,
    Quit,
    Faulty(String),
}

/// The command word that the text starts with, and the rest. `check(a).` and `check :- a.` are
/// clauses.
fn command(text: &str) -> Option<(&str, &str)> {
    let text = text.trim();
    let marked =
        text.strip_prefix([':', '.', '\\']).filter(|rest| rest.starts_with(char::is_alphabetic));
    let (word, rest) = marked
        .unwrap_or(text)
        .split_once(char::is_whitespace)
        .unwrap_or((marked.unwrap_or(text), ""));
    let (word, rest) =
        (if rest.is_empty() { word.trim_end_matches('.') } else { word }, rest.trim_start());
    let is_known = COMMANDS.contains(&word) || ALIASES.contains(&word);
    let is_clause = [":-", "<-", "(", "with "].iter().any(|start| rest.starts_with(start));
    (marked.is_some() || is_known && !is_clause).then_some((word, rest))
}

/// Whether the lines so far make a whole entry. A command is one line.
pub(super) fn is_complete(text: &str) -> bool {
    command(text).is_some() || ends_statement(text)
}

impl<'t> Entry<'t> {
    pub(super) fn parse(text: &'t str) -> Self {
        let Some((word, rest)) = command(text) else { return Entry::Statements(text) };
        match (word, rest) {
            _ if COMMANDS[..SHARED_COMMANDS].contains(&word) => match words(word, rest) {
                Some(words) => Entry::Command(words),
                None => Entry::Faulty("a quote in the flags is not closed".to_owned()),
            },
            ("add" | "assert" | "remove" | "retract" | "load", "") => {
                Entry::Faulty(format!("`{word}` needs an argument"))
            }
            ("add" | "assert", _) => Entry::Statements(rest),
            ("remove" | "retract", _) => Entry::Remove(rest),
            ("load", _) => Entry::Load(rest.trim_end_matches('.').trim_matches(['"', '\''])),
            ("list" | "listing", _) => Entry::List(rest.trim_end_matches('.')),
            ("undo", "") => Entry::Undo,
            ("reload", "") => Entry::Reload,
            ("reset", "") => Entry::Reset,
            ("help" | "h", _) => Entry::Help,
            ("quit" | "exit" | "halt" | "q", "") => Entry::Quit,
            _ => Entry::Faulty(format!(
                "`{}` is not a command",
                crate::diagnostic::shorten(text.trim())
            )),
        }
    }
}

/// Splits arguments as a system shell does, except that an atom needs no quotes around it.
fn words(command: &str, mut rest: &str) -> Option<Vec<String>> {
    let mut words = vec![command.to_owned()];
    while !rest.is_empty() {
        let (mut quote, mut depth, mut escaped) = (None, 0_usize, false);
        let ends_word = |c: char| {
            match (quote, c) {
                _ if std::mem::take(&mut escaped) => {}
                (Some(_), '\\') => escaped = true,
                (Some(open), _) => quote = quote.filter(|_| c != open),
                (None, '"' | '\'') => quote = Some(c),
                (None, '(') => depth += 1,
                (None, ')') => depth = depth.saturating_sub(1),
                (None, _) => return depth == 0 && c.is_whitespace(),
            }
            false
        };
        let (word, after) = rest.split_once(ends_word).unwrap_or((rest, ""));
        match word.starts_with(['"', '\'']) {
            true => words.extend(shlex::split(word)?),
            false => words.push(word.to_owned()),
        }
        rest = after.trim_start();
    }
    Some(words)
}

/// Each statement of the text: how many lines come before it, its text, and the goal if it is one.
pub(super) fn statements(text: &str) -> impl Iterator<Item = (usize, &str, Option<String>)> {
    let (mut rest, mut lines) = (text, 0);
    std::iter::from_fn(move || {
        let statement;
        (statement, rest) = rest.split_at(statement_length(rest));
        let lines_before = lines;
        lines += statement.matches('\n').count();
        let source = SourceText::new("", statement.to_owned());
        let goal = match Parser::new(&source).last_dot_optional(true).next()? {
            Ok(Statement::Goal(atom) | Statement::Query(atom)) => {
                Some(Goal::from_atom(&atom).to_string())
            }
            _ => None,
        };
        Some((lines_before, statement, goal))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_word_can_still_name_a_predicate() {
        for clause in ["check(a).", "explain :- b.", "list with or=ind.", "query(p(X))."] {
            assert_eq!(Entry::parse(clause), Entry::Statements(clause));
        }
        assert_eq!(Entry::parse("quit."), Entry::Quit);
        assert_eq!(Entry::parse(":reload"), Entry::Reload);
    }

    #[test]
    fn goals_need_no_quotes() {
        let line = r#"explain p(a, "x) y") --top 2 --assume '0.5 :: q(b)'"#;
        let words = ["explain", r#"p(a, "x) y")"#, "--top", "2", "--assume", "0.5 :: q(b)"];
        assert_eq!(Entry::parse(line), Entry::Command(words.map(String::from).to_vec()));
    }
}
