//! Tells the shell's commands from program text.

use dubito::RawStatement;

/// How much of an entry a message repeats.
const QUOTED_CHARS: usize = 80;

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

/// The word that the text starts with, and the rest, if the text reads as a command: the word is
/// known, or no clause can go on in that way. `check(a).` and `check :- a.` are clauses.
fn command(text: &str) -> Option<(&str, &str)> {
    let text = text.trim();
    let marked =
        text.strip_prefix([':', '.', '\\']).filter(|rest| rest.starts_with(char::is_alphabetic));
    let unmarked = marked.unwrap_or(text);
    let (word, rest) = unmarked.split_once(char::is_whitespace).unwrap_or((unmarked, ""));
    let (word, rest) =
        (if rest.is_empty() { word.trim_end_matches('.') } else { word }, rest.trim_start());
    let is_clause = [":-", "<-", "(", "with "].iter().any(|start| rest.starts_with(start));
    let is_mistyped = || {
        // The parser has more to say about what looks like a faulty clause.
        let looks_like_clause = text.ends_with(['.', ',']) || text.contains(":-") || word == "not";
        let is_alone = !text.contains('\n') && !rest.starts_with('.');
        is_word(word)
            && is_alone
            && (meant(word).is_some() || !looks_like_clause)
            && is_faulty(text)
    };
    (marked.is_some() || !is_clause && (is_known(word) || !rest.is_empty() && is_mistyped()))
        .then_some((word, rest))
}

fn is_known(word: &str) -> bool {
    COMMANDS.contains(&word) || ALIASES.contains(&word)
}

fn is_word(text: &str) -> bool {
    !text.is_empty() && text.chars().all(char::is_alphabetic)
}

fn is_faulty(text: &str) -> bool {
    RawStatement::split(text).last().is_some_and(|statement| statement.is_faulty())
}

/// The command that `word` misspells, with at most one slip in three letters.
fn meant(word: &str) -> Option<&'static str> {
    let (lower, allowed) = (word.to_lowercase(), word.chars().count() / 3);
    let slips = |command: &&str| strsim::osa_distance(&lower, command);
    let nearest = COMMANDS.into_iter().chain(ALIASES).min_by_key(slips);
    nearest.filter(|command| !is_known(word) && slips(command) <= allowed)
}

fn quote(text: &str) -> String {
    let mut chars = text.trim().chars();
    let start: String = chars.by_ref().take(QUOTED_CHARS).collect();
    format!("`{start}{}`", if chars.next().is_some() { "…" } else { "" })
}

/// Whether the text is one word that is nearly a command. It could also be the head of a rule.
pub(super) fn is_near_command(text: &str) -> bool {
    is_word(text.trim()) && meant(text.trim()).is_some()
}

/// Whether the lines so far make a whole entry. A command is one line.
pub(super) fn is_complete(text: &str) -> bool {
    let is_one_line = !text.trim().contains('\n');
    is_one_line && command(text).is_some()
        || RawStatement::split(text).last().is_none_or(|statement| statement.is_finished())
}

/// Whether `line` starts a new entry, although the entry before it is `unfinished`.
pub(super) fn interrupts(line: &str, unfinished: &str) -> bool {
    let is_request = line.trim_start().starts_with("?-")
        || command(line).is_some_and(|(word, _)| is_known(word) || meant(word).is_some());
    (is_request || is_word(unfinished.trim())) && is_faulty(&format!("{unfinished}{line}"))
}

fn no_command(text: &str, word: &str) -> Entry<'static> {
    let problem = format!("{} is not a command", quote(text));
    Entry::Faulty(match meant(word) {
        Some(meant) => format!("{problem} (did you mean `{meant}`?)"),
        None => problem,
    })
}

impl<'t> Entry<'t> {
    pub(super) fn parse(text: &'t str) -> Self {
        let Some((word, rest)) = command(text) else {
            return match is_near_command(text) {
                true => no_command(text, text.trim()),
                false => Entry::Statements(text),
            };
        };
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
            _ => no_command(text, word),
        }
    }

    /// An entry that the next one interrupted. It is left out, since it may be half of a clause.
    pub(super) fn interrupted(text: &'t str) -> Self {
        match is_word(text.trim()) {
            true => no_command(text, text.trim()),
            false => Entry::Faulty(format!("{} lacks its final dot", quote(text))),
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
