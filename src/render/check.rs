//! Writes the results of `check` and `verify`, as text and as JSON.

use std::io::{self, Write};

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::json::{Level, Number};
use super::number::{self, count};
use super::style::{Style, Tone};
use super::{Format, Render, escape, unsupported};
use crate::certificate::Verification;
use crate::check::{Findings, Report};
use crate::oracle::Census;
use crate::results::{Certificate, Check};
use crate::verdict::Verdict;

/// How many of a certificate's answers the text repeats.
const SHOWN_ANSWERS: usize = 10;

impl Render for Check {
    fn render(&self, out: &mut dyn Write, format: Format, style: Style) -> io::Result<()> {
        match format {
            Format::Text => report_text(out, &self.0, style),
            Format::Json => writeln!(out, "{:#}", report_json(&self.0)),
            Format::Csv | Format::Dot | Format::Html => unsupported("a check", format),
        }
    }
}

impl Serialize for Check {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        report_json(&self.0).serialize(serializer)
    }
}

impl Render for Verification {
    fn render(&self, out: &mut dyn Write, format: Format, style: Style) -> io::Result<()> {
        match format {
            Format::Text => verification_text(out, self, style),
            Format::Json => writeln!(out, "{:#}", verification_json(self)),
            Format::Csv | Format::Dot | Format::Html => unsupported("a verification", format),
        }
    }
}

impl Serialize for Verification {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        verification_json(self).serialize(serializer)
    }
}

impl Render for Certificate {
    fn render(&self, out: &mut dyn Write, format: Format, _: Style) -> io::Result<()> {
        if format == Format::Json {
            self.0.write(out)
        } else {
            unsupported("a certificate", format)
        }
    }
}

fn word(verdict: Verdict) -> (Tone, &'static str) {
    match verdict {
        Verdict::Passed => (Tone::Good, "passed"),
        Verdict::Undecided => (Tone::Caution, "undecided"),
        Verdict::Failed => (Tone::Bad, "failed"),
    }
}

fn properties(report: &Report) -> [(&'static str, &'static str, &Findings); 4] {
    let (sound, complete) = match report.census {
        Some(_) => (
            "no tree is more probable than its atom",
            "each atom that holds in some world has a tree",
        ),
        None => ("no tree is above the fixpoint", "a tree reaches the fixpoint"),
    };
    [
        ("agreement", "the engine's answers are the oracle's", &report.agreement),
        ("replay", "every tree is well formed and follows from the program", &report.replay),
        ("soundness", sound, &report.soundness),
        ("completeness", complete, &report.completeness),
    ]
}

fn report_text(out: &mut dyn Write, report: &Report, style: Style) -> io::Result<()> {
    let limits = match report.limits {
        _ if let Some(Census { worlds, is_sampled }) = report.census => {
            let (verb, worlds) =
                (if is_sampled { "sampled" } else { "listed" }, count(worlds as usize, "world"));
            let estimates = (report.limits > 0).then(|| {
                format!(
                    "; estimates, compared within their errors: {}",
                    number::grouped(report.limits)
                )
            });
            format!("; the oracle {verb} {worlds}{}", estimates.unwrap_or_default())
        }
        0 => String::new(),
        limits => format!("; limits, compared within the tolerance: {}", number::grouped(limits)),
    };
    writeln!(
        out,
        "Checked {} with {}{limits}.",
        count(report.atoms, "atom"),
        count(report.nodes, "proof node")
    )?;
    if let Some(all) = report.sampled_from {
        let all = count(all, "answer");
        style.caution(out, &format!("This is a sample of the engine's {all}. It says nothing of the others, or of any that are missing."))?;
    }
    for (name, claim, findings) in properties(report) {
        let (tone, word) = word(findings.verdict());
        writeln!(out, "{name:<13} {} {claim}", style.paint(tone, format_args!("{word:<10}")))?;
        for example in &findings.examples {
            writeln!(out, "  {}", escape::printable(example))?;
        }
        if let more @ 1.. = findings.failed + findings.undecided - findings.examples.len() {
            writeln!(out, "  … and {} more", number::grouped(more))?;
        }
    }
    Ok(())
}

fn report_json(report: &Report) -> Value {
    let mut object = json!({"verdict": word(report.verdict()).1, "atoms": report.atoms, "limits": report.limits});
    if let Some(all) = report.sampled_from {
        object["sample"] = json!({"checked": report.atoms, "answers": all});
    }
    if let Some(Census { worlds, is_sampled }) = report.census {
        object["oracle"] =
            json!({"worlds": worlds, "method": if is_sampled { "sampled" } else { "exact" }});
    }
    for (name, _, findings @ Findings { failed, undecided, examples }) in properties(report) {
        let verdict = word(findings.verdict()).1;
        object[name] = json!({"verdict": verdict, "failed": failed, "undecided": undecided, "examples": examples});
    }
    object
}

fn verification_text(
    out: &mut dyn Write,
    verification: &Verification,
    style: Style,
) -> io::Result<()> {
    let Verification { answers, goals, steps, calls, failure, .. } = verification;
    let (tone, _) = word(verification.verdict());
    if let Some(failure) = failure {
        return writeln!(
            out,
            "{} {}",
            style.paint(tone, "The certificate fails:"),
            escape::printable(failure)
        );
    }
    let goals = escape::printable(&escape::shorten(&goals.join(", "), 200)).into_owned();
    writeln!(
        out,
        "{} {} to {goals}, and no other.",
        style.paint(tone, "The certificate holds:"),
        count(answers.len(), "answer")
    )?;
    for (atom, level, error) in answers.iter().take(SHOWN_ANSWERS) {
        let within = if *error > 0.0 {
            format!(", within {}", number::error(*error))
        } else {
            String::new()
        };
        writeln!(out, "  {atom}  {}{within}", number::confidence(*level))?;
    }
    if answers.len() > SHOWN_ANSWERS {
        writeln!(out, "  … and {} more", number::grouped(answers.len() - SHOWN_ANSWERS))?;
    }
    writeln!(
        out,
        "At least: {} replayed. At most: the valuation is closed for {}.",
        count(*steps, "proof step"),
        count(*calls, "call")
    )?;
    if verification.verdict() == Verdict::Undecided {
        let error = number::error(verification.largest_error());
        writeln!(
            out,
            "{}",
            style.paint(tone, format_args!("But its error, {error}, exceeds the tolerance."))
        )?;
    }
    Ok(())
}

fn verification_json(verification: &Verification) -> Value {
    let claims = verification.answers.iter().filter(|_| verification.failure.is_none());
    let answers: Vec<_> = claims
        .map(|(atom, level, error)| {
            let mut answer = json!(Level::from(*level));
            (answer["atom"], answer["error"]) = (json!(atom), json!(Number(*error)));
            answer
        })
        .collect();
    let verdict = word(verification.verdict()).1;
    let Verification { failure, goals, .. } = verification;
    json!({"verdict": verdict, "failure": failure, "goals": goals, "answers": answers})
}
