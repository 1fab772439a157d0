//! Writes answers as a table, as JSON or as CSV.

use std::io::{self, Write};

use serde::{Serialize, Serializer};

use super::blocks::in_blocks;
use super::json::{Document, Fields, Level, Writer, serialize_as_document};
use super::number::{self, TOO_SMALL, count, grouped, interval};
use super::style::{Advice, Style, Tone};
use super::table::{self, Align, Row};
use super::{Format, Render, escape, unsupported};
use crate::confidence::Enclosure;
use crate::limits::Stop;
use crate::results::{Accuracy, AnswerRef, Answers};
use crate::worlds::Method;

pub(super) const CSV_COLUMNS: &str = "belief_low,belief_high,doubt_low,doubt_high,error";

pub(super) const SAMPLED: &str =
    "≈ sampled: an estimate from random worlds; each error holds with probability 0.999 or more";

impl Render for Answers {
    fn render(&self, out: &mut dyn Write, format: Format, style: Style) -> io::Result<()> {
        match format {
            Format::Text => write_table(out, self, style),
            Format::Json => {
                out.write_all(b"{\"answers\": [")?;
                in_blocks(out, self.len(), |line, at| json_line(line, self.at(at), at == 0))?;
                out.write_all(b"]")?;
                let fields = &mut Writer::resume(out);
                closing_fields(fields, self.counted_out(), self.stop(), self.accuracy())?;
                out.write_all(b"}\n")
            }
            Format::Csv => write_csv(out, self, style),
            Format::Dot | Format::Html => unsupported("answers", format),
        }
    }
}

impl Document for Answers {
    fn fields<F: Fields>(&self, fields: &mut F, _: Style) -> Result<(), F::Error> {
        fields.list("answers", self.len(), |at| self.at(at))?;
        closing_fields(fields, self.counted_out(), self.stop(), self.accuracy())
    }
}
serialize_as_document!(Answers);

impl Serialize for AnswerRef<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Item<'a> {
            predicate: &'a str,
            args: Vec<&'a str>,
            #[serde(flatten)]
            level: Level,
            #[serde(skip_serializing_if = "Option::is_none")]
            method: Option<&'static str>,
        }
        let (predicate, args) = (self.predicate(), self.args().collect());
        Item {
            predicate,
            args,
            level: self.enclosure.into(),
            method: self.method().map(method_name),
        }
        .serialize(serializer)
    }
}

pub(super) fn method_name(method: Method) -> &'static str {
    if method == Method::Sample { "sampled" } else { "exact" }
}

pub(super) const PRUNED: &str =
    "Pruned: the answers that the selection leaves out are not counted.";

/// `left_out` is `None` if those answers were pruned.
pub(super) fn selection_fields<F: Fields>(
    fields: &mut F,
    left_out: Option<usize>,
) -> Result<(), F::Error> {
    fields.optional("left_out", left_out.filter(|&count| count > 0))?;
    fields.optional("pruned", left_out.is_none().then_some(true))
}

/// The fields that say what a list of answers lacks.
pub(super) fn closing_fields<F: Fields>(
    fields: &mut F,
    left_out: Option<usize>,
    stop: Option<&Stop>,
    accuracy: Accuracy,
) -> Result<(), F::Error> {
    selection_fields(fields, left_out)?;
    fields.optional("stopped", stop.map(Stop::to_string))?;
    fields.optional("underflow", accuracy.underflows.then_some(TOO_SMALL))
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

/// Written by hand, since there can be millions.
fn json_line(line: &mut Vec<u8>, answer: AnswerRef<'_>, is_first: bool) -> io::Result<()> {
    let string = |line: &mut Vec<u8>, before: &str, text: &str| {
        line.extend_from_slice(before.as_bytes());
        serde_json::to_writer(line, text)
    };
    line.extend((!is_first).then_some(b','));
    string(line, "\n  {\"predicate\": ", answer.predicate())?;
    line.extend_from_slice(b", \"args\": [");
    for (position, arg) in answer.args().enumerate() {
        string(line, if position == 0 { "" } else { ", " }, arg)?;
    }
    line.extend_from_slice(b"], \"belief\": [");
    push_numbers(line, answer.enclosure, [", ", "], \"doubt\": [", ", ", "], \"error\": ", ""]);
    if let Some(method) = answer.method() {
        string(line, ", \"method\": ", method_name(method))?;
    }
    line.push(b'}');
    Ok(())
}

fn write_csv(out: &mut dyn Write, answers: &Answers, style: Style) -> io::Result<()> {
    let arity = answers.largest_arity();
    let args: String = (1..=arity).map(|number| format!("arg{number},")).collect();
    let method = if answers.setting.method.is_some() { "method," } else { "" };
    writeln!(out, "predicate,{args}{method}{CSV_COLUMNS}")?;
    in_blocks(out, answers.len(), |line, at| {
        let answer = answers.at(at);
        let cells = answer.args().chain(std::iter::repeat("")).take(arity);
        for cell in
            std::iter::once(answer.predicate()).chain(cells).chain(answer.method().map(method_name))
        {
            line.extend_from_slice(escape::csv(cell, !style.raw_csv).as_bytes());
            line.push(b',');
        }
        push_numbers(line, answer.enclosure, [",", ",", ",", ",", "\n"]);
        Ok(())
    })
}

/// The cells for belief and doubt. An approximate value is marked.
pub(super) fn level_cells(row: &mut Row, value: Enclosure) {
    let (mark, [belief, doubt]) = match value.lower != value.upper {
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
pub(super) fn headings<'h>(names: &[&'h str], accuracy: Accuracy) -> Vec<(&'h str, Align)> {
    let error = (accuracy.largest_error > 0.0).then_some("error");
    names.iter().copied().chain(error).map(|name| (name, Align::Left)).collect()
}

fn write_table(out: &mut dyn Write, answers: &Answers, style: Style) -> io::Result<()> {
    let accuracy = answers.accuracy();
    if !answers.is_empty() {
        let headings = headings(&["answer", "belief", "doubt"], accuracy);
        table::write(out, style, &headings, answers.len(), |at, row| {
            let answer = answers.at(at);
            row.cell(Tone::Plain, answer);
            level_cells(row, answer.enclosure);
            error_cell(row, answer.error());
        })?;
    }
    footer(out, answers, answers.stop(), accuracy, style)
}

pub(super) fn incomplete(stop: &Stop, method: Option<Method>) -> String {
    let found = if method.is_some() { "known only to within their errors" } else { "lower bounds" };
    format!("Incomplete: {stop}. Answers can be missing, and those found are {found}.")
}

pub(super) fn footer(
    out: &mut dyn Write,
    answers: &Answers,
    stop: Option<&Stop>,
    accuracy: Accuracy,
    style: Style,
) -> io::Result<()> {
    const LIMIT: &str = "≈ approximate: the limit of a cycle that feeds itself; each true bound is within the error";
    let (shown, total) = (answers.len(), answers.len() + answers.left_out());
    let is_sampled = accuracy.is_approximate && answers.setting.method == Some(Method::Sample);
    if is_sampled {
        style.caution(out, SAMPLED)?;
    }
    if let Some(stop) = stop {
        style.caution(out, &incomplete(stop, answers.setting.method))?;
    } else if accuracy.is_approximate && !is_sampled {
        style.caution(out, LIMIT)?;
    } else if total == 0 && !answers.is_pruned {
        writeln!(out, "No answers.{}", style.advise(" ", Advice::AskWhyNot, "."))?;
    }
    if accuracy.underflows {
        style.caution(out, TOO_SMALL)?;
    }
    if answers.is_pruned {
        writeln!(out, "{}", style.paint(Tone::Faint, PRUNED))?;
    } else if shown < total {
        let line = format!("{} of {} shown", grouped(shown), count(total, "answer"));
        writeln!(out, "{}", style.paint(Tone::Faint, line))?;
    }
    Ok(())
}
