//! Writes answers as a table, as JSON or as CSV.

use std::io::{self, Write};

use super::blocks::in_blocks;
use super::json::{self, Number};
use super::number::{self, count, interval};
use super::style::{Style, Tone};
use super::table::{self, Align, Row};
use super::{ListFormat, escape};
use crate::answers::{Answer, Answers, Changes, Summary};
use crate::confidence::Enclosure;
use crate::limits::Stop;

pub(super) const CSV_COLUMNS: &str = "belief_low,belief_high,doubt_low,doubt_high,error";

pub(crate) fn list(
    out: &mut dyn Write,
    answers: &Answers<'_>,
    format: ListFormat,
) -> io::Result<()> {
    match format {
        ListFormat::Table(style) => list_table(out, answers, style),
        ListFormat::Json => {
            out.write_all(b"{\"answers\": [")?;
            in_blocks(out, answers.len(), |line, at| json_line(line, answers, at))?;
            out.write_all(b"]")?;
            json::field(out, "left_out", Some(answers.left_out).filter(|&count| count > 0))?;
            json::field(out, "stopped", answers.stop.as_ref().map(Stop::to_string))?;
            out.write_all(b"}\n")
        }
        ListFormat::Csv { guard_formulas } => {
            let arity = answers.largest_arity();
            let args: String = (1..=arity).map(|number| format!("arg{number},")).collect();
            writeln!(out, "predicate,{args}{CSV_COLUMNS}")?;
            in_blocks(out, answers.len(), |line, at| {
                csv_line(line, answers, at, arity, guard_formulas);
                Ok(())
            })
        }
    }
}

/// Appends the four bounds and the error with every digit, each followed by its entry in `after`.
pub(super) fn push_numbers(line: &mut Vec<u8>, value: Enclosure, after: [&str; 5]) {
    let [alpha, beta, gamma, delta] = value.lower.bounds();
    let (mut buffer, mut last) = (ryu::Buffer::new(), (f64::NAN, 0..0));
    for (number, after) in [alpha, beta, gamma, delta, value.error()].into_iter().zip(after) {
        let start = line.len();
        match number {
            0.0 => line.push(b'0'),
            1.0 => line.push(b'1'),
            _ if number == last.0 => line.extend_from_within(last.1),
            _ => line.extend_from_slice(buffer.format_finite(number).as_bytes()),
        }
        last = (number, start..line.len());
        line.extend_from_slice(after.as_bytes());
    }
}

fn json_line(line: &mut Vec<u8>, answers: &Answers<'_>, at: usize) -> io::Result<()> {
    let (Answer { predicate, args, enclosure }, program) = (answers.get(at), answers.program);
    let string = |line: &mut Vec<u8>, before: &str, text: &str| {
        line.extend_from_slice(before.as_bytes());
        serde_json::to_writer(line, text)
    };
    line.extend((at > 0).then_some(b','));
    string(line, "\n  {\"predicate\": ", &program.predicate(predicate).name)?;
    line.extend_from_slice(b", \"args\": [");
    for (position, &arg) in args.iter().enumerate() {
        string(line, if position == 0 { "" } else { ", " }, program.symbols().text(arg))?;
    }
    line.extend_from_slice(b"], \"belief\": [");
    push_numbers(line, enclosure, [", ", "], \"doubt\": [", ", ", "], \"error\": ", "}"]);
    Ok(())
}

fn csv_line(
    line: &mut Vec<u8>,
    answers: &Answers<'_>,
    at: usize,
    arity: usize,
    guard_formulas: bool,
) {
    let (Answer { predicate, args, enclosure }, program) = (answers.get(at), answers.program);
    let cells = args
        .iter()
        .map(|&arg| program.symbols().text(arg))
        .chain(std::iter::repeat(""))
        .take(arity);
    for cell in std::iter::once(&*program.predicate(predicate).name).chain(cells) {
        line.extend_from_slice(escape::csv(cell, guard_formulas).as_bytes());
        line.push(b',');
    }
    push_numbers(line, enclosure, [",", ",", ",", ",", "\n"]);
}

/// The cells for belief and doubt. An approximate value is marked.
pub(super) fn level_cells(row: &mut Row, value: Enclosure) {
    let (mark, [belief, doubt]) = match value.error() > 0.0 {
        true => ("≈ ", [Tone::Caution; 2]),
        false => ("", [Tone::Good, Tone::Bad]),
    };
    row.cell(belief, format_args!("{mark}{}", interval(value.lower.belief())));
    row.cell(doubt, format_args!("{mark}{}", interval(value.lower.doubt())));
}

pub(super) fn error_cell(row: &mut Row, error: f64) {
    match error {
        0.0 => row.cell(Tone::Faint, "exact"),
        _ => row.cell(Tone::Caution, format_args!("≤ {}", number::error(error))),
    };
}

/// Headings for left-aligned columns. The last, `error`, is kept only where some value has one.
pub(super) fn headings<'h>(names: &[&'h str], largest_error: f64) -> Vec<(&'h str, Align)> {
    names
        .iter()
        .copied()
        .chain((largest_error > 0.0).then_some("error"))
        .map(|name| (name, Align::Left))
        .collect()
}

fn list_table(out: &mut dyn Write, answers: &Answers<'_>, style: Style) -> io::Result<()> {
    let headings = headings(&["answer", "belief", "doubt"], answers.largest_error());
    if answers.len() > 0 {
        table::write(out, style, &headings, answers.len(), |at, row| {
            let answer = answers.get(at);
            row.cell(Tone::Plain, answers.program.show_ground(answer.predicate, answer.args));
            level_cells(row, answer.enclosure);
            error_cell(row, answer.enclosure.error());
        })?;
    }
    footer(out, answers, answers.stop.as_ref(), answers.largest_error(), style)
}

/// A table of the values before and after a change.
pub(crate) fn changes(out: &mut dyn Write, changes: &Changes<'_>, style: Style) -> io::Result<()> {
    let Changes { after: answers, before, stop } = changes;
    let names =
        ["answer", "belief before", "doubt before", "belief after", "doubt after", "change"];
    if answers.len() > 0 {
        table::write(
            out,
            style,
            &headings(&names, changes.largest_error()),
            answers.len(),
            |at, row| {
                let (answer, before) = (answers.get(at), before[at]);
                row.cell(Tone::Plain, answers.program.show_ground(answer.predicate, answer.args));
                level_cells(row, before);
                level_cells(row, answer.enclosure);
                let (tone, word) = direction(before, answer.enclosure);
                row.cell(tone, word);
                error_cell(row, before.error().max(answer.enclosure.error()));
            },
        )?;
    }
    footer(out, answers, stop.as_ref(), changes.largest_error(), style)
}

/// How a confidence moved in the truth order, beyond rounding and the errors of limits.
pub(super) fn direction(before: Enclosure, after: Enclosure) -> (Tone, &'static str) {
    let exceeds = |a: Enclosure, b: Enclosure| {
        crate::confidence::Bound::ALL.into_iter().any(|bound| {
            let (a, b) = (a.lower.get(bound), b.upper.get(bound));
            bound.truer(a, b) && (a - b).abs() > 1e-12 * a.max(b)
        })
    };
    match (exceeds(after, before), exceeds(before, after)) {
        _ if before.upper.is_false() && !after.lower.is_false() => (Tone::Good, "new"),
        _ if after.upper.is_false() && !before.lower.is_false() => (Tone::Bad, "lost"),
        (true, true) => (Tone::Caution, "mixed"),
        (true, false) => (Tone::Good, "up"),
        (false, true) => (Tone::Bad, "down"),
        (false, false) if before.error().max(after.error()) > 1e-3 => (Tone::Caution, "unknown"),
        (false, false) => (Tone::Faint, "same"),
    }
}

fn incomplete(stop: &Stop) -> String {
    format!("Incomplete: {stop}. Answers can be missing, and those found are lower bounds.")
}

fn footer(
    out: &mut dyn Write,
    answers: &Answers<'_>,
    stop: Option<&Stop>,
    largest_error: f64,
    style: Style,
) -> io::Result<()> {
    let caution = |out: &mut dyn Write, text: &str| {
        writeln!(out, "{}", style.paint(Tone::Caution, escape::terminal(text)))
    };
    if let Some(stop) = stop {
        caution(out, &incomplete(stop))?;
    } else if largest_error > 0.0 {
        caution(
            out,
            "≈ approximate: the limit of a cycle that feeds itself; each true bound is within the error",
        )?;
    } else if answers.len() + answers.left_out == 0 {
        writeln!(out, "No answers. `dubito explain` says why not.")?;
    }
    if answers.left_out > 0 {
        let total = count(answers.len() + answers.left_out, "answer");
        writeln!(
            out,
            "{}",
            style.paint(
                Tone::Faint,
                format_args!("{} of {total} shown", number::grouped(answers.len()))
            )
        )?;
    }
    Ok(())
}

pub(crate) fn summary(
    out: &mut dyn Write,
    summary: &Summary,
    format: ListFormat,
) -> io::Result<()> {
    let Summary { count: answers, sums: [alpha, beta, gamma, delta], error, ref stop, .. } =
        *summary;
    let [a, b, c, d, e] = [alpha, beta, gamma, delta, error].map(|x| serde_json::json!(Number(x)));
    match format {
        ListFormat::Json => {
            write!(out, r#"{{"count": {answers}, "belief": [{a}, {b}], "doubt": [{c}, {d}]"#)?;
            if error > 0.0 {
                write!(out, r#", "error": {e}"#)?;
            }
            json::field(out, "stopped", stop.as_ref().map(Stop::to_string))?;
            writeln!(out, "}}")
        }
        ListFormat::Csv { .. } => {
            writeln!(out, "count,{CSV_COLUMNS}\n{answers},{a},{b},{c},{d},{e}")
        }
        ListFormat::Table(_) => {
            let sum =
                |x: f64| if x < 1.0 { number::digits(x).to_string() } else { format!("{x:.6}") };
            writeln!(out, "{}", count(answers, "answer"))?;
            writeln!(out, "sum of belief  [{}, {}]", sum(alpha), sum(beta))?;
            writeln!(out, "sum of doubt   [{}, {}]", sum(gamma), sum(delta))?;
            if error > 0.0 {
                writeln!(out, "approximate: each sum is within {}", number::error(error))?;
            }
            stop.iter()
                .try_for_each(|stop| writeln!(out, "{}", escape::terminal(&incomplete(stop))))
        }
    }
}
