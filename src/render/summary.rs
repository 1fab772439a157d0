//! Writes the count and the sums of answers.

use std::io::{self, Write};

use serde_json::json;

use super::answers::{CSV_COLUMNS, closing_fields, incomplete, method_name};
use super::json::{Document, Fields, Number, Writer, serialize_as_document};
use super::number::{self, TOO_SMALL, count};
use super::{Format, Render, Style, printable, unsupported};
use crate::results::Summary;
use crate::worlds::Method;

impl Render for Summary {
    fn render(&self, out: &mut dyn Write, format: Format, _: Style) -> io::Result<()> {
        let (answers, error) = (self.count(), self.error());
        let ([alpha, beta], [gamma, delta]) = (self.belief(), self.doubt());
        let [a, b, c, d, e] = [alpha, beta, gamma, delta, error].map(|x| json!(Number(x)));
        match format {
            Format::Json => {
                write!(out, r#"{{"count": {answers}, "belief": [{a}, {b}], "doubt": [{c}, {d}]"#)?;
                if error > 0.0 {
                    write!(out, r#", "error": {e}"#)?;
                }
                if let Some(method) = self.method {
                    write!(out, r#", "method": "{}""#, method_name(method))?;
                }
                closing_fields(
                    &mut Writer::resume(out),
                    Some(0),
                    self.stop.as_ref(),
                    self.accuracy,
                )?;
                writeln!(out, "}}")
            }
            Format::Csv => {
                let (column, method) = self.method.map_or(("", String::new()), |method| {
                    ("method,", format!("{},", method_name(method)))
                });
                writeln!(out, "count,{column}{CSV_COLUMNS}\n{answers},{method}{a},{b},{c},{d},{e}")
            }
            Format::Text => {
                let sum = |x: f64| {
                    if x < 1.0 { number::digits(x).to_string() } else { format!("{x:.6}") }
                };
                writeln!(out, "{}", count(answers, "answer"))?;
                writeln!(out, "sum of belief  [{}, {}]", sum(alpha), sum(beta))?;
                writeln!(out, "sum of doubt   [{}, {}]", sum(gamma), sum(delta))?;
                if error > 0.0 {
                    let kind =
                        if self.method == Some(Method::Sample) { "sampled" } else { "approximate" };
                    writeln!(out, "{kind}: each sum is within {}", number::error(error))?;
                }
                let too_small = self.accuracy.underflows.then(|| TOO_SMALL.to_owned());
                let mut notes =
                    self.stop.iter().map(|stop| incomplete(stop, self.method)).chain(too_small);
                notes.try_for_each(|note| writeln!(out, "{}", printable(&note)))
            }
            Format::Dot | Format::Html => unsupported("a summary", format),
        }
    }
}

impl Document for Summary {
    fn fields<F: Fields>(&self, fields: &mut F, _: Style) -> Result<(), F::Error> {
        fields.field("count", self.count())?;
        fields.field("belief", self.belief().map(Number))?;
        fields.field("doubt", self.doubt().map(Number))?;
        fields.optional("error", (self.error() > 0.0).then_some(Number(self.error())))?;
        fields.optional("method", self.method.map(method_name))?;
        closing_fields(fields, Some(0), self.stop.as_ref(), self.accuracy)
    }
}
serialize_as_document!(Summary);
