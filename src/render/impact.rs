//! Writes the impact of removals as a table, as JSON or as CSV.

use std::io::{self, Write};

use serde::Serialize;

use super::answers::{
    CSV_COLUMNS, SAMPLED, error_cell, headings, level_cells, method_name, push_numbers,
};
use super::json::{
    Document, Fields, Level, Location, Number, serialize_as_document, write_document,
};
use super::number::{self, TOO_SMALL, count};
use super::style::{Advice, Style, Tone};
use super::{Format, Render, escape, table, unsupported, what_if};
use crate::program::Place;
use crate::results::{Accuracy, ImpactReport};
use crate::worlds::Method;

/// How many removals a table shows unless the options say.
const TABLE_ROWS: usize = 20;
/// How many runs of lines a sentence names.
const NAMED_RUNS: usize = 12;
const CLAUSE_COLUMNS: usize = 70;

impl Render for ImpactReport {
    fn render(&self, out: &mut dyn Write, format: Format, style: Style) -> io::Result<()> {
        match format {
            Format::Text => write_table(out, self, style),
            Format::Json => write_document(out, self, style),
            Format::Csv => write_csv(out, self, style),
            Format::Dot | Format::Html => unsupported("an impact", format),
        }
    }
}

#[derive(Serialize)]
struct Item<'p> {
    #[serde(flatten)]
    location: Location<'p>,
    #[serde(flatten)]
    without: Level,
    change: Number,
    clause: String,
}

impl Document for ImpactReport {
    fn fields<F: Fields>(&self, fields: &mut F, style: Style) -> Result<(), F::Error> {
        fields.list("impacts", self.removals().len(), |at| {
            let removal = self.removal(at);
            Item {
                location: removal.clause().into(),
                without: removal.answer().enclosure.into(),
                change: Number(removal.distance()),
                clause: removal.clause().to_string(),
            }
        })?;
        fields.field("answer", Level::from(self.answer().enclosure))?;
        fields.optional("method", self.setting.method.map(method_name))?;
        fields.optional("incomplete", self.omissions(style))?;
        fields.optional("underflow", self.accuracy().underflows.then_some(TOO_SMALL))?;
        let untried: Vec<Location<'_>> = self.untried().map(Location::from).collect();
        fields.list("left_out", untried.len(), |at| untried[at])?;
        let indispensable: Vec<Location<'_>> = self.indispensable().map(Location::from).collect();
        fields.optional("indispensable", (!indispensable.is_empty()).then_some(indispensable))
    }
}
serialize_as_document!(ImpactReport);

fn write_csv(out: &mut dyn Write, report: &ImpactReport, style: Style) -> io::Result<()> {
    let method = report
        .setting
        .method
        .map_or_else(String::new, |method| format!("{},", method_name(method)));
    let heading = if method.is_empty() { "" } else { "method," };
    writeln!(out, "file,line,column,clause,change,{heading}{CSV_COLUMNS}")?;
    report.removals().try_for_each(|removal| {
        let (clause, distance, without) = (removal.clause(), removal.distance(), removal.answer());
        let (line, column, text) = (clause.line(), clause.column(), clause.to_string());
        let [file, text] = [clause.file(), &text].map(|cell| escape::csv(cell, !style.raw_csv));
        let mut row = format!("{file},{line},{column},{text},{distance:?},{method}").into_bytes();
        push_numbers(&mut row, without.enclosure, [",", ",", ",", ",", "\n"]);
        out.write_all(&row)
    })
}

fn write_table(out: &mut dyn Write, report: &ImpactReport, style: Style) -> io::Result<()> {
    let (answer, moves) = (report.answer(), report.impacts.moves.len());
    let mark = if answer.enclosure.lower != answer.enclosure.upper { "≈ " } else { "" };
    let value = number::confidence(answer.confidence());
    writeln!(out, "{}  {mark}{value}\n", style.paint(Tone::Strong, answer))?;
    let shown = moves.min(report.setting.selection.limit.unwrap_or(TABLE_ROWS));
    if shown > 0 {
        let values = report.removals().take(shown).map(|removal| removal.answer().enclosure);
        let names = ["moves by", "belief without", "doubt without", "at", "clause"];
        table::write(out, style, &headings(&names, Accuracy::of(values)), shown, |at, row| {
            let removal = report.removal(at);
            let (tone, word) = what_if::describe(removal.change());
            row.cell(tone, format_args!("{} {word}", number::digits(removal.distance())));
            level_cells(row, removal.answer().enclosure);
            row.cell(Tone::Faint, removal.clause().citation());
            row.cell(Tone::Plain, escape::shorten(&removal.clause().to_string(), CLAUSE_COLUMNS));
            error_cell(row, removal.answer().error());
        })?;
    }
    if moves > shown {
        let advice = style.advise("; ", Advice::ListRemovals(moves), "");
        style.caution(out, &format!("… and {}{advice}", count(moves - shown, "smaller move")))?;
    }
    let why = match report.setting.method {
        Some(_) => "the evidence is impossible, or evaluation fails",
        None => "evaluation fails, or does not seem to end",
    };
    for clause in report.indispensable().take(NAMED_RUNS) {
        let (place, clause) =
            (clause.citation(), escape::shorten(&clause.to_string(), CLAUSE_COLUMNS).to_string());
        style.caution(out, &format!("Without {place}  {clause}  there is no answer: {why}."))?;
    }
    let underflows = report.accuracy().underflows;
    if underflows {
        style.caution(out, TOO_SMALL)?;
    }
    let is_sampled = report.setting.method == Some(Method::Sample);
    if is_sampled {
        style.caution(out, SAMPLED)?;
    }
    match report.omissions(style) {
        Some(omissions) => style.caution(out, &omissions),
        None if underflows || is_sampled => {
            writeln!(out, "Other removals may move it by too little to see.")
        }
        None if moves == 0 && report.indispensable().len() == 0 => {
            writeln!(out, "No single removal moves this answer.")
        }
        None => writeln!(out, "No other single removal moves this answer."),
    }
}

impl ImpactReport {
    /// Says which removals were not tried and why, if any were not.
    pub fn omissions(&self, style: Style) -> Option<String> {
        if self.is_complete() {
            return None;
        }
        let (program, impacts) = (&self.setting.program, &self.impacts);
        let places: Vec<Place> = impacts.left_out.iter().map(|&at| program.place(at)).collect();
        let runs = places.chunk_by(|a, b| a.file == b.file && b.line <= a.line + 1);
        let mut named: Vec<String> = (runs.clone().take(NAMED_RUNS))
            .map(|run| match (run[0], run[run.len() - 1].line) {
                (first, last) if first.line == last => program.show_place(first),
                (first, last) => format!("{}-{last}", program.show_place(first)),
            })
            .collect();
        if runs.count() > NAMED_RUNS {
            named.push(format!("…{}", style.advise(" (", Advice::ListUntried, ")")));
        }
        let cause = match &impacts.stop {
            Some(stop) => stop.to_string(),
            None => {
                format!(
                    "the candidates are too many{}",
                    style.advise(" (", Advice::RaiseEffort, ")")
                )
            }
        };
        let unseen = if impacts.surveyed {
            ""
        } else {
            " Those furthest from the goal were not even listed."
        };
        let listed = match places.len() {
            0 => String::new(),
            left_out => format!(" {} left out: {}.", count(left_out, "removal"), named.join(", ")),
        };
        Some(format!("Incomplete: {cause}.{listed}{unseen}"))
    }
}
