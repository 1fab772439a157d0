//! Writes answers before and after a change, as a table or as JSON.

use std::io::{self, Write};

use serde::Serialize;

use super::answers::{closing_fields, error_cell, footer, headings, level_cells};
use super::json::{Document, Fields, Level, serialize_as_document, write_document};
use super::style::{Style, Tone};
use super::{Format, Render, table, unsupported};
use crate::results::{AnswerRef, Change, WhatIf};

impl Render for WhatIf {
    fn render(&self, out: &mut dyn Write, format: Format, style: Style) -> io::Result<()> {
        match format {
            Format::Text => write_table(out, self, style),
            Format::Json => write_document(out, self, style),
            Format::Csv | Format::Dot | Format::Html => unsupported("a what-if", format),
        }
    }
}

pub(super) fn describe(change: Change) -> (Tone, &'static str) {
    match change {
        Change::New => (Tone::Good, "new"),
        Change::Lost => (Tone::Bad, "lost"),
        Change::Up => (Tone::Good, "up"),
        Change::Down => (Tone::Bad, "down"),
        Change::Mixed => (Tone::Caution, "mixed"),
        Change::Same => (Tone::Faint, "same"),
        Change::Unknown => (Tone::Caution, "unknown"),
    }
}

fn write_table(out: &mut dyn Write, what_if: &WhatIf, style: Style) -> io::Result<()> {
    let names =
        ["answer", "belief before", "doubt before", "belief after", "doubt after", "change"];
    let headings = headings(&names, what_if.accuracy);
    if !what_if.after.is_empty() {
        table::write(out, style, &headings, what_if.after.len(), |at, row| {
            let (before, after, change) = what_if.at(at);
            row.cell(Tone::Plain, after);
            level_cells(row, before.enclosure);
            level_cells(row, after.enclosure);
            let (tone, word) = describe(change);
            row.cell(tone, word);
            error_cell(row, before.error().max(after.error()));
        })?;
    }
    footer(out, &what_if.after, what_if.stop.as_ref(), what_if.accuracy, style)
}

#[derive(Serialize)]
struct Item<'a> {
    #[serde(flatten)]
    after: AnswerRef<'a>,
    before: Level,
    change: &'static str,
}

impl Document for WhatIf {
    fn fields<F: Fields>(&self, fields: &mut F, _: Style) -> Result<(), F::Error> {
        fields.list("answers", self.after.len(), |at| {
            let (before, after, change) = self.at(at);
            Item { after, before: before.enclosure.into(), change: describe(change).1 }
        })?;
        closing_fields(fields, self.after.counted_out(), self.stop.as_ref(), self.accuracy)
    }
}
serialize_as_document!(WhatIf);
