//! Writes the analysis of a program as text, JSON or DOT.

use std::collections::BTreeSet;
use std::io::{self, Write};

use serde_json::json;

use super::json::{Document, Fields, serialize_as_document, write_document};
use super::number::grouped;
use super::style::{Advice, Style, Tone};
use super::table::{self, Align};
use super::{Format, Render, escape, unsupported};
use crate::confidence::Mode;
use crate::diagnostic::Diagnostic;
use crate::program::{Atom, Component, PredicateId, Primitive, Program, Term, Usage, VariableId};
use crate::results::{Analysis, Guarantee};

/// How many predicates one remedy names.
const NAMED: usize = 8;

impl Render for Analysis {
    fn render(&self, out: &mut dyn Write, format: Format, style: Style) -> io::Result<()> {
        match format {
            Format::Text => text(out, self, style),
            Format::Json => write_document(out, self, style),
            Format::Dot => dot(out, self),
            Format::Csv | Format::Html => unsupported("an analysis", format),
        }
    }
}

/// A guarantee's name in JSON, its words, and its colours.
fn describe(guarantee: Guarantee) -> (&'static str, &'static str, Tone, &'static str) {
    match guarantee {
        Guarantee::Exact => ("exact", "exact and polynomial", Tone::Good, "#dcf2e3"),
        Guarantee::ExactIfAcyclic => {
            ("exact-if-acyclic", "exact if the data is acyclic", Tone::Caution, "#fdf0c8")
        }
        Guarantee::Limit => ("limit", "a limit, within the tolerance", Tone::Bad, "#fbd9d3"),
        Guarantee::MayNotEnd => ("may-not-end", "may not end", Tone::Bad, "#e9d8fd"),
    }
}

fn predicates(analysis: &Analysis) -> Vec<PredicateId> {
    analysis.guarantees().map(|(predicate, _)| predicate.id).collect()
}

fn and_modes(program: &Program, id: PredicateId) -> Vec<&'static str> {
    let modes: BTreeSet<Mode> =
        program.predicate(id).rules.iter().map(|&rule| program.rule(rule).and_mode).collect();
    modes.into_iter().map(Mode::name).collect()
}

/// The arguments, from 1, that every caller must bind.
fn needed_arguments(program: &Program, id: PredicateId) -> Option<Vec<usize>> {
    let arity = program.predicate(id).arity;
    let atom = Atom {
        predicate: id,
        terms: (0..arity).map(|at| Term::Variable(VariableId::new(at))).collect(),
    };
    let is_needed = |&at: &usize| !program.can_call(&atom, |term| term != atom.terms[at]);
    (!program.can_ask(&atom)).then(|| (0..arity).filter(is_needed).map(|at| at + 1).collect())
}

/// A rule that the engine cannot make linear.
fn cubic_rule(program: &Program, component: usize) -> Option<&str> {
    let Component { cubic, predicates, .. } = &program.components()[component];
    cubic.as_deref().filter(|_| program.transitivity(predicates[0]).is_none())
}

fn remedy(analysis: &Analysis, component: usize) -> String {
    let program = &analysis.setting.program;
    let Component { runaway, feeds_itself, .. } = &program.components()[component];
    let endless = runaway.iter().map(|rule| {
        format!(
            "Component {} is recursive through arithmetic, at {rule}, and may not end. It does end \
             if its rules bound the computed value.",
            component + 1
        )
    });
    let cubic = cubic_rule(program, component).map(|rule| {
        format!("Component {} is not linear, at {rule}, and can take cubic time. A rule with one recursive atom does not.", component + 1)
    });
    endless
        .chain(cubic)
        .chain(feeds_itself.then(|| mode_remedy(analysis, component)))
        .collect::<Vec<_>>()
        .join(" ")
}

fn mode_remedy(analysis: &Analysis, component: usize) -> String {
    let program = &analysis.setting.program;
    let mut names: Vec<_> = analysis
        .accumulating(component)
        .take(NAMED + 1)
        .map(|id| program.show_predicate(id))
        .collect();
    if names.len() > NAMED {
        names[NAMED] = "the others".to_owned();
    }
    format!(
        "Component {} is recursive and adds up its derivations, so a cycle in it feeds itself. \
         For exact answers on any data, state or=pc for {}.",
        component + 1,
        names.join(", ")
    )
}

fn text(out: &mut dyn Write, analysis: &Analysis, style: Style) -> io::Result<()> {
    let (program, ids) = (&analysis.setting.program, predicates(analysis));
    let (left, right) = (|name| (name, Align::Left), |name| (name, Align::Right));
    let headings = [
        left("predicate"),
        right("facts"),
        right("rules"),
        left("and"),
        left("or"),
        left("component"),
        right("stratum"),
        left("guarantee"),
    ];
    table::write(out, style, &headings, ids.len(), |at, row| {
        let (predicate, component) = (program.predicate(ids[at]), program.component_of(ids[at]));
        let (number, assessment) = (predicate.component.index(), analysis.assessment(ids[at]));
        let (_, words, tone, _) = describe(assessment.guarantee);
        let remark = match assessment.cause {
            _ if Primitive::called(&predicate.name, predicate.arity).is_some()
                && !predicate.is_defined =>
            {
                " (built in)".to_owned()
            }
            _ if !predicate.is_defined => " (never defined, so false)".to_owned(),
            Some(cause) if cause != number => format!(" (from component {})", cause + 1),
            _ => String::new(),
        };
        row.cell(Tone::Plain, program.show_predicate(ids[at]))
            .cell(Tone::Plain, grouped(predicate.facts.len()))
            .cell(Tone::Plain, grouped(predicate.rules.len()))
            .cell(Tone::Plain, and_modes(program, ids[at]).join(","))
            .cell(Tone::Plain, predicate.or_mode)
            .cell(
                Tone::Plain,
                format_args!(
                    "{}{}",
                    number + 1,
                    if component.recursive { " recursive" } else { "" }
                ),
            )
            .cell(Tone::Plain, component.stratum)
            .cell(tone, format_args!("{words}{remark}"));
    })?;
    if program.is_about_worlds() {
        let remark = "Over possible worlds this describes the search for derivations. Their exact \
                      probability can take exponential time, and is then sampled.";
        writeln!(out, "\n{remark}")?;
    }
    let causes = program.components().iter().enumerate().filter(|&(at, component)| {
        component.feeds_itself || component.runaway.is_some() || cubic_rule(program, at).is_some()
    });
    for (id, needed) in ids.iter().filter_map(|&id| Some((id, needed_arguments(program, id)?))) {
        let needed: Vec<_> = needed.iter().map(usize::to_string).collect();
        let what = match needed.len() {
            0 => "some of its arguments".to_owned(),
            1 => format!("argument {}", needed[0]),
            _ => format!("arguments {}", needed.join(", ")),
        };
        writeln!(
            out,
            "\nThe caller of {} must bind {what}.",
            escape::printable(&program.show_predicate(id))
        )?;
    }
    causes
        .into_iter()
        .try_for_each(|(at, _)| writeln!(out, "\n{}", escape::printable(&remedy(analysis, at))))
}

impl Document for Analysis {
    fn fields<F: Fields>(&self, fields: &mut F, style: Style) -> Result<(), F::Error> {
        let program = &self.setting.program;
        let item = |id: PredicateId| {
            let (predicate, component, assessment) =
                (program.predicate(id), program.component_of(id), self.assessment(id));
            let mut item = json!({
                "name": &*predicate.name, "arity": predicate.arity, "defined": predicate.is_defined,
                "facts": predicate.facts.len(), "rules": predicate.rules.len(),
                "and": and_modes(program, id), "or": predicate.or_mode.name(),
                "component": predicate.component.index() + 1, "recursive": component.recursive,
                "stratum": component.stratum, "guarantee": describe(assessment.guarantee).0,
                "advice": assessment.cause.map(|cause| remedy(self, cause)),
            });
            if let Some(rule) = cubic_rule(program, predicate.component.index()) {
                item["cubic_rule"] = json!(rule);
            }
            if let Some(needed) = needed_arguments(program, id) {
                item["caller_binds"] = json!(needed);
            }
            item
        };
        let warning = |Diagnostic { code, message, labels, hint, .. }: &Diagnostic| {
            let hint = hint.clone().map(|hint| style.words_for(Advice::Hint(code)).unwrap_or(hint));
            let at = labels.first();
            let (file, line, column) =
                (at.map(|at| &at.file), at.map(|at| at.line), at.map(|at| at.column));
            json!({
                "code": code, "message": message, "hint": hint,
                "file": file, "line": line, "column": column,
            })
        };
        let (ids, warnings) = (predicates(self), [program.warnings(), self.warnings()].concat());
        fields.list("predicates", ids.len(), |at| item(ids[at]))?;
        fields.list("warnings", warnings.len(), |at| warning(&warnings[at]))
    }
}
serialize_as_document!(Analysis);

fn dot(out: &mut dyn Write, analysis: &Analysis) -> io::Result<()> {
    let program = &analysis.setting.program;
    writeln!(
        out,
        "digraph dependencies {{\n  graph [fontname=Helvetica, fontsize=11, labelloc=b, pad=0.2];"
    )?;
    writeln!(
        out,
        "  node [fontname=Helvetica, shape=box, style=\"rounded,filled\"];\n  edge [fontname=Helvetica];"
    )?;
    let may_not_end = program.components().iter().any(|component| component.may_not_end);
    let key = [Guarantee::Exact, Guarantee::ExactIfAcyclic, Guarantee::Limit].into_iter();
    let key = key.chain(may_not_end.then_some(Guarantee::MayNotEnd)).map(describe);
    let key: String =
        key.map(|(_, words, _, colour)| format!("<td bgcolor=\"{colour}\">{words}</td>")).collect();
    writeln!(
        out,
        "  label=<<table border=\"0\" cellpadding=\"5\"><tr>{key}<td>an arrow points to what a rule uses</td></tr></table>>;"
    )?;
    for (at, component) in program.components().iter().enumerate() {
        if component.recursive {
            writeln!(
                out,
                "  subgraph cluster_{at} {{ label=\"component {}, recursive\"; labelloc=t; style=dashed; color=gray50;",
                at + 1
            )?;
        }
        for &id in &component.predicates {
            let predicate = program.predicate(id);
            let name = escape::dot_markup(&escape::shorten(&program.show_predicate(id), 60));
            let detail = match predicate.facts.len() {
                _ if !predicate.is_defined => "never defined".to_owned(),
                0 => format!("or={}", predicate.or_mode),
                facts => {
                    format!("or={}, {}", predicate.or_mode, super::number::count(facts, "fact"))
                }
            };
            let shape = if predicate.rules.is_empty() { ", shape=cylinder" } else { "" };
            let colour = describe(analysis.assessment(id).guarantee).3;
            writeln!(
                out,
                "  p{} [label=<<b>{name}</b><br/><font point-size=\"10\">{detail}</font>>, fillcolor=\"{colour}\"{shape}];",
                id.index()
            )?;
        }
        out.write_all(if component.recursive { b"  }\n" } else { b"" })?;
    }
    for id in program.predicate_ids() {
        for (callee, usage) in
            program.dependencies(id).map(|call| (call.callee, call.usage)).collect::<BTreeSet<_>>()
        {
            let label = match usage {
                Usage::Positive => None,
                Usage::Negation => Some("not"),
                Usage::Reading => Some("reads"),
                Usage::Aggregate => Some("aggregates"),
            };
            let look = label.map_or_else(String::new, |label| {
                format!(" [label=\" {label}\", style=dashed, color=firebrick, fontcolor=firebrick]")
            });
            writeln!(out, "  p{} -> p{}{look};", id.index(), callee.index())?;
        }
    }
    writeln!(out, "}}")
}
