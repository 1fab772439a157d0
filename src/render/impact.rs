//! Writes the impact of removals as a table, as JSON or as CSV.

use std::io::{self, Write};

use serde::Serialize;

use super::answers::{CSV_COLUMNS, direction, error_cell, headings, level_cells, push_numbers};
use super::json::{self, Level, Location, Number};
use super::number::{self, count};
use super::style::{Style, Tone};
use super::{ListFormat, escape, table};
use crate::impact::{Impact, Impacts};
use crate::program::{Place, Program};

/// How many removals a table shows unless told otherwise.
const TABLE_ROWS: usize = 20;
/// How many runs of lines a sentence names.
const NAMED_RUNS: usize = 12;
const CLAUSE_COLUMNS: usize = 70;

#[derive(Serialize)]
struct Item<'p> {
    #[serde(flatten)]
    location: Location<'p>,
    #[serde(flatten)]
    without: Level,
    change: Number,
    clause: String,
}

pub(crate) fn write(
    out: &mut dyn Write,
    program: &Program,
    impacts: &Impacts,
    limit: Option<usize>,
    format: ListFormat,
) -> io::Result<()> {
    let default = if matches!(format, ListFormat::Table(_)) { TABLE_ROWS } else { usize::MAX };
    let shown = &impacts.moves[..impacts.moves.len().min(limit.unwrap_or(default))];
    match format {
        ListFormat::Table(style) => write_table(out, program, impacts, shown, style),
        ListFormat::Json => {
            let location = |source| Location::of(program, program.place(source));
            let item = |&Impact { source, without, distance }: &Impact| Item {
                location: location(source),
                without: without.into(),
                change: Number(distance),
                clause: program.show_clause(source),
            };
            out.write_all(b"{")?;
            json::list(out, "impacts", shown.len(), |at| item(&shown[at]))?;
            json::field(out, "answer", Some(Level::from(impacts.baseline)))?;
            json::field(out, "incomplete", shortfall(program, impacts))?;
            out.write_all(b",\n")?;
            json::list(out, "left_out", impacts.left_out.len(), |at| {
                location(impacts.left_out[at])
            })?;
            out.write_all(b"}\n")
        }
        ListFormat::Csv { guard_formulas } => {
            writeln!(out, "file,line,column,clause,change,{CSV_COLUMNS}")?;
            shown.iter().try_for_each(|&Impact { source, without, distance }| {
                let (Place { file, line, column }, clause) =
                    (program.place(source), program.show_clause(source));
                let [file, clause] = [program.file_name(file), &clause]
                    .map(|text| escape::csv(text, guard_formulas));
                let mut row = format!("{file},{line},{column},{clause},{distance:?},").into_bytes();
                push_numbers(&mut row, without, [",", ",", ",", ",", "\n"]);
                out.write_all(&row)
            })
        }
    }
}

fn write_table(
    out: &mut dyn Write,
    program: &Program,
    impacts: &Impacts,
    shown: &[Impact],
    style: Style,
) -> io::Result<()> {
    let Impacts { goal, baseline, moves, .. } = impacts;
    let mark = if baseline.error() > 0.0 { "≈ " } else { "" };
    writeln!(
        out,
        "{}  {mark}{}\n",
        style.paint(Tone::Strong, program.show_pattern(goal)),
        number::confidence(baseline.lower)
    )?;
    let largest_error = shown.iter().map(|impact| impact.without.error()).fold(0.0, f64::max);
    if !shown.is_empty() {
        let headings = headings(
            &["moves by", "belief without", "doubt without", "at", "clause"],
            largest_error,
        );
        table::write(out, style, &headings, shown.len(), |at, row| {
            let Impact { source, without, distance } = shown[at];
            let (tone, word) = direction(*baseline, without);
            row.cell(tone, format_args!("{} {word}", number::digits(distance)));
            level_cells(row, without);
            row.cell(Tone::Faint, program.show_place(program.place(source)));
            row.cell(Tone::Plain, escape::shorten(&program.show_clause(source), CLAUSE_COLUMNS));
            error_cell(row, without.error());
        })?;
    }
    let note = |out: &mut dyn Write, text: &str| {
        writeln!(out, "{}", style.paint(Tone::Caution, escape::terminal(text)))
    };
    if moves.len() > shown.len() {
        note(
            out,
            &format!(
                "… and {}; `--limit {}` shows all",
                count(moves.len() - shown.len(), "smaller move"),
                moves.len()
            ),
        )?;
    }
    match shortfall(program, impacts) {
        Some(shortfall) => note(out, &shortfall),
        None if moves.is_empty() => writeln!(out, "No single removal moves this answer."),
        None => writeln!(out, "No other single removal moves this answer."),
    }
}

/// Says which removals were not tried and why, if any were not.
pub(crate) fn shortfall(program: &Program, impacts: &Impacts) -> Option<String> {
    if impacts.surveyed && impacts.left_out.is_empty() {
        return None;
    }
    let places: Vec<Place> = impacts.left_out.iter().map(|&source| program.place(source)).collect();
    let runs = places.chunk_by(|a, b| a.file == b.file && b.line <= a.line + 1);
    let mut named: Vec<String> = (runs.clone().take(NAMED_RUNS))
        .map(|run| match (run[0], run[run.len() - 1].line) {
            (first, last) if first.line == last => program.show_place(first),
            (first, last) => format!("{}-{last}", program.show_place(first)),
        })
        .collect();
    named.extend((runs.count() > NAMED_RUNS).then(|| "… (`--format json` lists all)".to_owned()));
    let cause = match &impacts.stop {
        Some(stop) => stop.to_string(),
        None => "the candidates are too many (`--effort N` allows N times the work)".to_owned(),
    };
    let unseen =
        if impacts.surveyed { "" } else { " Those furthest from the goal were not even listed." };
    let listed = match places.len() {
        0 => String::new(),
        left_out => format!(" {} left out: {}.", count(left_out, "removal"), named.join(", ")),
    };
    Some(format!("Incomplete: {cause}.{listed}{unseen}"))
}
