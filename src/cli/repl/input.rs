//! Reads the shell's entries: from a terminal with history and completion, or from a pipe.

use std::io::{self, BufRead, IsTerminal};
use std::path::PathBuf;

use anyhow::Result;
use dubito::Program;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use super::entry::{COMMANDS, Entry, interrupts, is_complete, is_near_command};

const HISTORY_ENTRIES: usize = 1000;

/// The words that Tab completes.
#[derive(Default)]
struct Names(Vec<String>);

impl Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let start = line[..cursor]
            .trim_end_matches(|c: char| c.is_alphanumeric() || c == '_' || c == '-')
            .len();
        let start = cursor - line[start..cursor].trim_start_matches('-').len();
        let is_first = line[..start].trim().trim_start_matches(':').is_empty();
        let commands = COMMANDS.iter().filter(|_| is_first).map(|command| format!("{command} "));
        let words = self.0.iter().cloned().chain(commands);
        Ok((start, words.filter(|word| word.starts_with(&line[start..cursor])).collect()))
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::Helper for Names {}

pub(super) struct Input {
    editor: Option<Editor<Names, FileHistory>>,
    lines_read: usize,
    /// A line that interrupted one entry, and starts the next.
    held: Option<String>,
}

/// The lines of one entry.
pub(super) struct Typed {
    /// The number of the first.
    pub(super) line: usize,
    text: String,
    is_interrupted: bool,
}

impl Typed {
    pub(super) fn entry(&self) -> Entry<'_> {
        if self.is_interrupted { Entry::interrupted(&self.text) } else { Entry::parse(&self.text) }
    }
}

fn history_file() -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(".dubito_history"))
}

enum Line {
    Text(String),
    Interrupted,
    End,
}

impl Input {
    pub(super) fn open() -> Result<Self> {
        let mut editor = None;
        if io::stdin().is_terminal() {
            let config = Config::builder()
                .completion_type(CompletionType::List)
                .max_history_size(HISTORY_ENTRIES)?;
            let editor = editor.insert(Editor::with_config(config.build())?);
            // There is no history at first, and the shell works without one.
            history_file().map(|file| editor.load_history(&file));
        }
        Ok(Self { editor, lines_read: 0, held: None })
    }

    pub(super) fn is_interactive(&self) -> bool {
        self.editor.is_some()
    }

    fn line(&mut self, prompt: &str) -> Result<Line> {
        self.lines_read += 1;
        if let Some(text) = self.held.take() {
            return Ok(Line::Text(text));
        }
        let Some(editor) = &mut self.editor else {
            let mut bytes = Vec::new();
            if io::stdin().lock().read_until(b'\n', &mut bytes)? == 0 {
                return Ok(Line::End);
            }
            let text = String::from_utf8(bytes).map_err(|_| {
                anyhow::anyhow!("line {} of the script is not UTF-8", self.lines_read)
            })?;
            return Ok(Line::Text(
                text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']).to_owned(),
            ));
        };
        match editor.readline(prompt) {
            Ok(text) => Ok(Line::Text(text)),
            Err(ReadlineError::Interrupted) => Ok(Line::Interrupted),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(error) => Err(error.into()),
        }
    }

    /// The next entry, or `None` at the end.
    pub(super) fn read(&mut self, program: &Program) -> Result<Option<Typed>> {
        if let Some(editor) = &mut self.editor {
            let defined = program.predicates().filter(|predicate| predicate.is_defined());
            let mut names: Vec<_> = defined
                .map(|predicate| {
                    // Unlike its bare name, this has the quotes that it needs.
                    let mut name = predicate.to_string();
                    name.truncate(name.rfind('/').unwrap_or(name.len()));
                    name + if predicate.arity() > 0 { "(" } else { "" }
                })
                .collect();
            names.sort_unstable();
            names.dedup();
            editor.set_helper(Some(Names(names)));
        }
        let (mut first, mut entry) = (self.lines_read + 1, String::new());
        while entry.is_empty() || !is_complete(&entry) {
            match self.line(if entry.is_empty() { "dubito> " } else { "   ...> " })? {
                Line::Text(text) if !entry.is_empty() && interrupts(&text, &entry) => {
                    (self.held, self.lines_read) = (Some(text), self.lines_read - 1);
                    break;
                }
                Line::Text(text) => entry += &(text + "\n"),
                Line::Interrupted => (first, entry) = (self.lines_read + 1, String::new()),
                Line::End if entry.is_empty() => return Ok(None),
                Line::End => break,
            }
            // In a script the next line tells whether it was a rule's head. A person need not wait.
            if self.is_interactive() && is_near_command(&entry) {
                break;
            }
        }
        if let Some(editor) = self.editor.as_mut().filter(|_| !entry.trim().is_empty()) {
            editor.add_history_entry(entry.trim_end())?;
            history_file().map(|file| editor.append_history(&file));
        }
        Ok(Some(Typed { line: first, text: entry, is_interrupted: self.held.is_some() }))
    }
}
