//! Errors and warnings about input, each with its places in the source.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

use crate::confidence::Inconsistency;
use crate::limits::Stop;

/// Why an operation gave no result.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A program, goal, data file or certificate is faulty. At least one diagnostic is an error.
    #[error("{}", .0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))]
    Input(Vec<Diagnostic>),
    /// A limit was hit.
    #[error(transparent)]
    Stopped(#[from] Stop),
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Error::Input(vec![diagnostic])
    }
}

/// How much a diagnostic matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The input cannot be used.
    Error,
    /// The input has a meaning, but probably not the intended one.
    Warning,
    /// Something that a reader of the answers should know.
    Note,
}

/// A message about the input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// How much it matters.
    pub severity: Severity,
    /// A stable name for this kind of message, such as `unsafe-variable`.
    pub code: &'static str,
    /// What is wrong.
    pub message: String,
    /// Where, the main place first.
    pub labels: Vec<Label>,
    /// What to do about it.
    pub hint: Option<String>,
}

/// A place in a program or data file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// The file's name.
    pub file: String,
    /// The line, from 1.
    pub line: u32,
    /// The column, from 1, in characters.
    pub column: u32,
    /// What this place has to do with the message. It can be empty.
    pub note: String,
    /// The text of the line, cut if it is long, and the bytes of it to underline.
    pub(crate) excerpt: Option<(String, Range<usize>)>,
}

impl Diagnostic {
    pub(crate) fn new(severity: Severity, code: &'static str, message: impl Into<String>) -> Self {
        Self { severity, code, message: message.into(), labels: Vec::new(), hint: None }
    }

    pub(crate) fn error(code: &'static str, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, code, message)
    }

    pub(crate) fn warning(code: &'static str, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, code, message)
    }

    pub(crate) fn inconsistent(cause: Inconsistency) -> Self {
        Self::error("inconsistent-confidence", format!("inconsistent confidence: {cause}"))
    }

    pub(crate) fn at(mut self, label: Label) -> Self {
        self.labels.push(label);
        self
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }
}

impl Label {
    /// The text of the line, cut if it is long, and the bytes of that text which are meant.
    pub fn excerpt(&self) -> Option<(&str, Range<usize>)> {
        self.excerpt.as_ref().map(|(text, span)| (text.as_str(), span.clone()))
    }

    pub(crate) fn new(file: impl Into<String>, line: u32, column: u32) -> Self {
        Self { file: file.into(), line, column, note: String::new(), excerpt: None }
    }

    /// Shows `line`, without its line end, and underlines the bytes `span` of it. A long line is
    /// cut around the span, and characters that would disturb a terminal are replaced.
    pub(crate) fn with_excerpt(mut self, line: &str, span: Range<usize>) -> Self {
        let start = line.floor_char_boundary(span.start);
        let end = line.ceil_char_boundary(span.end).max(start);
        let (before, marked, after) = (&line[..start], &line[start..end], &line[end..]);
        let mut text = match before.char_indices().nth_back(CONTEXT_CHARS) {
            Some((cut, dropped)) => format!("…{}", shorten(&before[cut + dropped.len_utf8()..])),
            None => shorten(before),
        };
        let underline_start = text.len();
        text += &shorten(marked);
        let underline = underline_start..text.len();
        if marked.chars().nth(CONTEXT_CHARS).is_none() {
            text += &shorten(after);
        }
        self.excerpt = Some((text, underline));
        self
    }

    pub(crate) fn with_note(mut self, note: impl Into<String>) -> Self {
        self.note = note.into();
        self
    }
}

/// Gathers the diagnostics of one run: a few of each kind, and a count of the rest.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Diagnostics {
    kept: Vec<Diagnostic>,
    counts: BTreeMap<&'static str, usize>,
}

impl Diagnostics {
    const MOST_OF_A_KIND: usize = 10;

    /// `make` is not called for a diagnostic that is only counted.
    pub(crate) fn add(&mut self, code: &'static str, make: impl FnOnce() -> Diagnostic) {
        let count = self.counts.entry(code).or_default();
        *count += 1;
        if *count <= Self::MOST_OF_A_KIND {
            self.kept.push(make());
        }
    }

    pub(crate) fn push(&mut self, diagnostic: Diagnostic) {
        self.add(diagnostic.code, || diagnostic);
    }

    /// These, and then `later`, which must be of other kinds.
    pub(crate) fn chain(mut self, later: Self) -> Self {
        self.kept.extend(later.kept);
        self.counts.extend(later.counts);
        self
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.kept.iter().any(|diagnostic| diagnostic.severity == Severity::Error)
    }

    pub(crate) fn into_vec(mut self) -> Vec<Diagnostic> {
        for (code, count) in self.counts {
            if count > Self::MOST_OF_A_KIND {
                let more = count - Self::MOST_OF_A_KIND;
                let message = format!("{more} more of the kind `{code}` not shown");
                self.kept.push(Diagnostic::new(Severity::Note, "more", message));
            }
        }
        self.kept
    }
}

/// How much of a line is shown on each side of a span, and of the span itself.
const CONTEXT_CHARS: usize = 80;

/// A piece of the input made fit for a message: cut if it is long, and harmless on a terminal.
pub(crate) fn shorten(text: &str) -> String {
    let visible = |c| if c != '\t' && is_invisible(c) { char::REPLACEMENT_CHARACTER } else { c };
    let mut chars = text.chars();
    let mut shown: String = chars.by_ref().take(CONTEXT_CHARS).map(visible).collect();
    shown.extend(chars.next().map(|_| '…'));
    shown
}

/// Whether a character controls a terminal, reorders text, ends a line or takes no room. The two
/// joiners are left out, because scripts and emoji need them.
pub(crate) fn is_invisible(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{ad}' | '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{206f}' | '\u{fff9}'..='\u{fffb}')
        || matches!(c, '\u{fffe}' | '\u{ffff}')
}

/// The candidate that `word` most likely misspells, if any is close. The earliest wins a tie.
pub(crate) fn nearest<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let length = word.chars().count();
    if length > CONTEXT_CHARS {
        return None;
    }
    // One slip in three letters. Any two words of one or two letters are that close.
    let allowed = (length / 3).min(3);
    let folded = word.to_lowercase();
    candidates
        .into_iter()
        .filter(|candidate| *candidate != word)
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= allowed)
        .map(|candidate| (strsim::osa_distance(&folded, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// One line: `file:line:column: message (hint)`.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Label { file, line, column, .. }) = self.labels.first() {
            write!(f, "{file}:{line}:{column}: ")?;
        }
        f.write_str(&self.message)?;
        self.hint.as_ref().map_or(Ok(()), |hint| write!(f, " ({hint})"))
    }
}
