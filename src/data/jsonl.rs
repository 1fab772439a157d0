//! Reads rows of JSON, each an object or an array: one on each line, or all in one array.
//!
//! A number keeps the text that it has, but in the latter a whole float is an integer.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::cell::{Cell, whole_number};
use super::columns::{Column, Wanted, matches};
use super::options::Options;
use super::sink::Sink;
use super::size::{self, MOST_COLUMNS};
use crate::diagnostic::{Diagnostic, Error, Label, shorten};

/// The members of an object in their order, repeats included, or the items of an array. Of a
/// row with too many, it keeps just one more than the limit.
#[derive(Default)]
struct Row<'t> {
    keys: Vec<String>,
    values: Vec<&'t RawValue>,
}

impl<'t> Deserialize<'t> for Row<'t> {
    fn deserialize<D: Deserializer<'t>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Row::default())
    }
}

impl<'t> Visitor<'t> for Row<'t> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object or an array")
    }

    fn visit_map<A: MapAccess<'t>>(mut self, mut members: A) -> Result<Self, A::Error> {
        while let Some((key, value)) = members.next_entry()? {
            if !self.is_too_wide() {
                self.keys.push(key);
                self.values.push(value);
            }
        }
        Ok(self)
    }

    fn visit_seq<A: SeqAccess<'t>>(mut self, mut items: A) -> Result<Self, A::Error> {
        while let Some(value) = items.next_element()? {
            if !self.is_too_wide() {
                self.values.push(value);
            }
        }
        Ok(self)
    }
}

/// Whether the first line of the text is a JSON object.
pub(super) fn starts(text: &str) -> bool {
    let first = text.trim_start().lines().next().unwrap_or("");
    first.starts_with('{') && serde_json::from_str::<IgnoredAny>(first).is_ok()
}

/// Whether the text is one array of rows. If it `is_named_json`, it may be one with a fault.
pub(super) fn is_array(text: &str, is_named_json: bool) -> bool {
    let is_row = |row: &&RawValue| row.get().starts_with(['{', '[']);
    let inside = text.trim_start().strip_prefix('[').map(str::trim_start);
    let first = text.trim_start().lines().next().unwrap_or("");
    inside.is_some_and(|rest| rest.starts_with(['{', '[', ']']))
        && match serde_json::from_str::<Vec<&RawValue>>(text) {
            Ok(rows) => rows.iter().all(is_row),
            Err(_) => is_named_json && serde_json::from_str::<IgnoredAny>(first).is_err(),
        }
}

pub(super) fn read(sink: &mut Sink<'_>, text: &str) -> Result<(), Error> {
    let options = sink.options;
    let lines = (1..).zip(text.lines()).skip(options.skip.unwrap_or(0));
    let rows = lines.map(|(line, content)| (line, 1, content.trim_start_matches('\u{feff}')));
    let is_row = |content: &str| !content.is_empty() && options.comment_marker(content).is_none();
    read_rows(sink, rows.filter(|(.., content)| is_row(content.trim())), false)
}

pub(super) fn read_array(sink: &mut Sink<'_>, text: &str) -> Result<(), Error> {
    let rows: Vec<&RawValue> = serde_json::from_str(text).map_err(|cause| {
        let label = Label::new(sink.request.name(), cause.line() as u32, cause.column() as u32);
        Diagnostic::error(
            "bad-json",
            format!("this is not a JSON array of rows: {}", reason(&cause)),
        )
        .at(label)
    })?;
    sink.expect_rows(rows.len())?;
    let (mut passed, mut place) = (0, (1, 1));
    let placed = rows.into_iter().map(|row| {
        let start = row.get().as_ptr().addr() - text.as_ptr().addr();
        place = after(place, &text[std::mem::replace(&mut passed, start)..start]);
        (place.0, place.1, row.get())
    });
    read_rows(sink, placed, sink.options.integers != Some(false))
}

/// The line and the column that follow `text`, if it starts at these.
fn after((line, column): (u32, u32), text: &str) -> (u32, u32) {
    match text.rsplit_once('\n') {
        Some((_, last)) => {
            (line + text.matches('\n').count() as u32, 1 + last.chars().count() as u32)
        }
        None => (line, column.saturating_add(text.chars().count() as u32)),
    }
}

fn reason(cause: &serde_json::Error) -> String {
    shorten(cause.to_string().split(" at line ").next().unwrap_or("")).to_string()
}

/// Each row comes with its line and its column.
fn read_rows<'t>(
    sink: &mut Sink<'_>,
    rows: impl Iterator<Item = (u32, u32, &'t str)>,
    drops_points: bool,
) -> Result<(), Error> {
    let Sink { request, options, .. } = *sink;
    let mut meter = request.budget.meter();
    let mut is_found = vec![false; options.wanted.len()];
    let mut first_row = None;
    for (line, column, content) in rows {
        meter.advance(16)?;
        sink.column = column;
        if let Err((error, span)) = add_row(sink, line, content, drops_points, &mut is_found) {
            let start = content.floor_char_boundary(span.start);
            let (line, column) = after((line, column), &content[..start]);
            let from = content[..start].rfind('\n').map_or(0, |at| at + 1);
            let content = content[from..].lines().next().unwrap_or("");
            let span = span.start - from..span.end - from;
            // What is wrong with the first line's shape is wrong with every line's.
            let is_shape =
                !matches!(error.code, "bad-cell" | "empty-cell" | "inconsistent-confidence");
            let label = Label::new(request.name(), line, column).with_excerpt(content, span);
            sink.reject(Diagnostic { labels: Vec::new(), ..error }, label);
            if sink.has_given_up() || first_row.is_none() && is_shape {
                break;
            }
        }
        first_row.get_or_insert((line, content));
    }
    // A key may be absent from some lines, but one that is absent from all is a mistake.
    if let Some((line, content)) = first_row.filter(|_| !sink.has_errors()) {
        for (wanted, _) in options.wanted.iter().zip(is_found).filter(|(_, is_found)| !is_found) {
            let keys = serde_json::from_str::<Row<'_>>(content).unwrap_or_default().keys;
            let error = wanted.unknown(&keys, "the first line");
            let message = format!("no line of {} has that key: {}", request.name(), error.message);
            sink.reject(
                Diagnostic { message, ..error },
                request.excerpt(line, content.lines().next().unwrap_or("")),
            );
        }
    }
    Ok(())
}

/// An error, and the bytes of the line that it is about.
type Failure = (Diagnostic, std::ops::Range<usize>);

/// Sets `is_found` for each wanted column that the line has.
fn add_row(
    sink: &mut Sink<'_>,
    line: u32,
    content: &str,
    drops_points: bool,
    is_found: &mut [bool],
) -> Result<(), Failure> {
    let options = sink.options;
    let row: Row<'_> = serde_json::from_str(content).map_err(|cause| {
        let at = cause.column().saturating_sub(1);
        let cause = reason(&cause);
        let error = Diagnostic::error("bad-json", format!("this line is not a JSON row: {cause}"));
        (error.with_hint(syntax_hint(content, at)), at..at + 1)
    })?;
    if row.is_too_wide() {
        return Err((size::too_wide(), 0..1));
    }
    let span = |value: Option<&RawValue>| {
        let text = value.map_or(content, RawValue::get);
        let start = text.as_ptr().addr() - content.as_ptr().addr();
        start..start + text.len()
    };
    let mut cells = Vec::with_capacity(options.wanted.len());
    for (wanted, is_found) in options.wanted.iter().zip(is_found) {
        let value = row.find(wanted, options).map_err(|error| (error, span(None)))?;
        *is_found |= value.is_some();
        let text = value.map_or(Some("".into()), scalar).ok_or_else(|| {
            let message = format!("the value in {} is not text or a number", wanted.column);
            (Diagnostic::error("bad-cell", message), span(value))
        })?;
        let is_number = value.is_some_and(|value| !value.get().starts_with('"'));
        let whole = (is_number && drops_points).then(|| whole_number(&text, Some(false))).flatten();
        cells.push((whole.map_or(text, Cow::Owned), value, is_number));
    }
    let cell = |at: usize| Cell { text: &cells[at].0, is_number: cells[at].2 };
    sink.row(line, cell).map_err(|fault| (fault.error, span(cells[fault.cell].1)))
}

/// What to do about a line that stops being JSON at the byte `at`.
fn syntax_hint(line: &str, at: usize) -> String {
    let rest = line.get(at..).unwrap_or("");
    if let Some(marker) = ["#", "//"].iter().find(|marker| line.trim_start().starts_with(*marker)) {
        format!("if this is a comment, add `comment=\"{marker}\"`")
    } else if rest.starts_with("NaN") || rest.starts_with("Infinity") {
        "JSON has no such number; write `null` for a missing one, and add `empty=skip`".into()
    } else {
        "JSON Lines has one whole object, or one array, on each line".into()
    }
}

impl<'t> Row<'t> {
    fn is_too_wide(&self) -> bool {
        self.values.len() > MOST_COLUMNS
    }

    /// `None` for a missing key, where the options allow an empty cell.
    fn find(&self, wanted: &Wanted, options: &Options) -> Result<Option<&'t RawValue>, Diagnostic> {
        let is_array = self.keys.len() < self.values.len();
        let error = |message: String| Err(Diagnostic::error("unknown-column", message));
        match &wanted.column {
            Column::Numbered(_) if !is_array => {
                error("an object's keys have no order, so its columns must be given by name".into())
            }
            Column::Named(_) if is_array => {
                error("this line is an array, so its columns must be given by number".into())
            }
            Column::Numbered(index) => match self.values.get(*index) {
                Some(value) => Ok(Some(value)),
                None => error(format!("this array has no {}", wanted.column)),
            },
            Column::Named(name) => {
                let mut exact = (0..self.keys.len()).filter(|&at| self.keys[at] == *name);
                match (exact.next(), exact.next()) {
                    (Some(at), None) => Ok(Some(self.values[at])),
                    _ if options.allows_empty() && matches(name, &self.keys).is_empty() => Ok(None),
                    _ => wanted.locate(&self.keys, "this line").map(|at| Some(self.values[at])),
                }
            }
        }
    }
}

fn scalar(value: &RawValue) -> Option<Cow<'_, str>> {
    match value.get() {
        "null" => Some("".into()),
        text if text.starts_with(['{', '[']) => None,
        text if text.starts_with('"') => serde_json::from_str::<String>(text).ok().map(Cow::Owned),
        text => Some(text.into()),
    }
}
