//! Draws a proof for Graphviz: the conclusion at the top, and evidence flowing up to it.

use std::io::{self, Write};

use super::view::{Room, State, View};
use super::words;
use crate::program::Source;
use crate::proof::{Bounds, NodeId, Shape, Step};
use crate::render::escape::{self, dot_markup};
use crate::render::number::{self, count};
use crate::render::{Format, Style, WhyNotKind, WhyNotLine};
use crate::results::Proof;

const ROOM: Room = Room { per_root: 70, in_all: 200, width: 6 };

/// Text is wrapped at this many characters, and cut after this many.
const LINE: usize = 38;
const LONGEST: usize = 400;

/// The looks differ in shape as well as in colour, so they survive a grey printout.
struct Look {
    shape: &'static str,
    fill: &'static str,
    border: &'static str,
}

const GOAL: Look =
    Look { shape: "shape=box, style=\"rounded,filled\"", fill: "#dbeafe", border: "#1d4ed8" };
const RULE: Look = Look { shape: "shape=box, style=filled", fill: "#fef3c7", border: "#b45309" };
const FACT: Look =
    Look { shape: "shape=cylinder, style=filled", fill: "#dcfce7", border: "#15803d" };
const TEST: Look =
    Look { shape: "shape=octagon, style=filled", fill: "#fde2e2", border: "#b91c1c" };
const ASIDE: Look = Look {
    shape: "shape=box, style=\"rounded,dashed,filled\"",
    fill: "#f8fafc",
    border: "#64748b",
};
const DECIDING: &str = "#7c3aed";

fn wrap(text: &str, columns: usize) -> String {
    let mut lines = vec![String::new()];
    // A line breaks inside brackets only where they hold more than fits on one.
    let (mut depth, mut run) = (0_usize, 0);
    let may_break = |c: char| {
        depth = (depth + usize::from(matches!(c, '(' | '[')))
            .saturating_sub(matches!(c, ')' | ']').into());
        let breaks = c == ' ' && (depth == 0 || run > columns);
        run = if breaks { 0 } else { run + 1 };
        breaks
    };
    for word in escape::shorten(text, LONGEST).split_inclusive(may_break) {
        let last = lines.len() - 1;
        if !lines[last].is_empty()
            && lines[last].chars().count() + word.trim_end().chars().count() > columns
        {
            lines.push(word.to_owned());
        } else {
            lines[last].push_str(word);
        }
    }
    lines.iter().map(|line| dot_markup(line.trim_end())).collect::<Vec<_>>().join("<br/>")
}

fn small(text: &str) -> String {
    format!("<font point-size=\"10\" color=\"#475569\">{}</font>", wrap(text, LINE + 14))
}

struct Drawing<'a> {
    out: &'a mut dyn Write,
    proof: &'a Proof,
    asides: usize,
    is_folded: bool,
}

pub(super) fn write(out: &mut dyn Write, proof: &Proof, style: Style) -> io::Result<()> {
    writeln!(out, "digraph proof {{")?;
    writeln!(
        out,
        "  graph [fontname=Helvetica, fontsize=11, labelloc=b, ordering=out, nodesep=0.25, ranksep=0.35, pad=0.2];"
    )?;
    writeln!(out, "  node [fontname=Helvetica, fontsize=12, margin=\"0.14,0.07\"];")?;
    writeln!(
        out,
        "  edge [fontname=Helvetica, fontsize=10, dir=back, color=\"#64748b\", arrowsize=0.7];"
    )?;
    let mut drawing = Drawing { out, proof, asides: 0, is_folded: false };
    match proof.outline(style) {
        Some(outline) => drawing.outline(&outline)?,
        None => drawing.tree(&View::new(proof, style.folding, ROOM))?,
    }
    drawing.legend(style)?;
    writeln!(out, "}}")
}

impl Drawing<'_> {
    fn node(&mut self, name: &str, look: &Look, lines: &[String]) -> io::Result<()> {
        let (Look { shape, fill, border }, label) = (look, lines.join("<br/>"));
        writeln!(
            self.out,
            "  {name} [{shape}, fillcolor=\"{fill}\", color=\"{border}\", label=<{label}>];"
        )
    }

    fn aside(&mut self, parent: NodeId, text: &str) -> io::Result<()> {
        self.asides += 1;
        self.node(&format!("a{}", self.asides), &ASIDE, &[small(text)])?;
        writeln!(self.out, "  n{} -> a{} [style=dashed, dir=none];", parent.index(), self.asides)
    }

    fn outline(&mut self, lines: &[WhyNotLine]) -> io::Result<()> {
        let mut ancestors: Vec<usize> = Vec::new();
        for (at, line) in lines.iter().enumerate() {
            let look = match line.kind {
                WhyNotKind::Goal => &GOAL,
                WhyNotKind::Rule => &RULE,
                WhyNotKind::Cause => &TEST,
                WhyNotKind::Note => &ASIDE,
            };
            self.node(&format!("n{at}"), look, &[wrap(&line.text, LINE)])?;
            ancestors.truncate(line.depth);
            ancestors
                .last()
                .map_or(Ok(()), |parent| writeln!(self.out, "  n{parent} -> n{at};"))?;
            ancestors.push(at);
        }
        Ok(())
    }

    fn tree(&mut self, view: &View<'_>) -> io::Result<()> {
        let (proof, tree) = (self.proof, &self.proof.tree);
        let mut captions: Vec<Option<Option<String>>> = vec![None; tree.len()];
        let drawn = tree
            .roots
            .iter()
            .take_while(|root| view.state(root.node) != State::Folded)
            .count()
            .max(1);
        let drawn = if tree.roots.len() <= ROOM.width || view.width() == usize::MAX {
            tree.roots.len()
        } else {
            drawn.min(ROOM.in_all)
        };
        for (at, root) in tree.roots[..drawn].iter().enumerate() {
            captions[root.node.index()] = Some(proof.caption(at));
        }
        if drawn < tree.roots.len() {
            self.is_folded = true;
            self.node(
                "more",
                &ASIDE,
                &[small(&format!("… and {}", count(tree.roots.len() - drawn, "more answer")))],
            )?;
        }
        // A parent comes before its children, and gives each of them a caption to say that it is
        // drawn.
        for id in tree.node_ids().rev() {
            let Some(caption) = captions[id.index()].take() else { continue };
            for (child, look) in self.draw(view, id, caption)? {
                captions[child.index()].get_or_insert(None);
                writeln!(self.out, "  n{} -> n{}{look};", id.index(), child.index())?;
            }
        }
        Ok(())
    }

    /// Draws one node. Returns the children to draw, each with the look of its edge.
    fn draw(
        &mut self,
        view: &View<'_>,
        id: NodeId,
        caption: Option<String>,
    ) -> io::Result<Vec<(NodeId, String)>> {
        let (proof, name) = (self.proof, format!("n{}", id.index()));
        let (title, value) =
            (wrap(&proof.title(id), LINE), number::confidence(proof.value(id)).to_string());
        let mut lines = vec![format!("<b>{title}</b>"), dot_markup(&value)];
        let look = match *proof.step(id) {
            Step::Goal { .. } => return self.goal(view, id, lines, caption),
            Step::Rule { source: source @ Source::Fact { .. }, .. } => {
                lines.push(small(&proof.citation(source)));
                &FACT
            }
            Step::Rule { source, ref bindings } => {
                let mode = proof
                    .rule(source)
                    .map(|rule| format!(", and={}", rule.and_mode))
                    .unwrap_or_default();
                lines = vec![title, small(&format!("{}{mode}", proof.citation(source)))];
                lines.extend(
                    (!bindings.is_empty()).then(|| small(&proof.bindings(source, bindings))),
                );
                lines.push(small(&format!("gives {value}")));
                &RULE
            }
            Step::Not => &TEST,
            Step::Condition(_) => {
                self.node(&name, &TEST, &lines[..1])?;
                let (shown, hidden) = view.beneath(id);
                if hidden > 0 {
                    self.is_folded = true;
                    self.aside(id, &format!("… and {} more, folded", number::grouped(hidden)))?;
                }
                return Ok(shown.into_iter().map(|goal| (goal, String::new())).collect());
            }
        };
        self.node(&name, look, &lines)?;
        Ok(proof.tree.children(id).map(|child| (child, String::new())).collect())
    }

    fn goal(
        &mut self,
        view: &View<'_>,
        id: NodeId,
        mut lines: Vec<String>,
        caption: Option<String>,
    ) -> io::Result<Vec<(NodeId, String)>> {
        let (proof, name) = (self.proof, format!("n{}", id.index()));
        let (derivations, fact) = (proof.tree.children(id).count(), proof.sole_fact(id));
        let mut notes = Vec::from_iter(fact.map(|fact| proof.citation(fact)));
        notes.extend(
            proof
                .or_mode(id)
                .filter(|_| derivations > 1)
                .map(|mode| format!("or={mode} of {derivations} derivations")),
        );
        notes.extend((derivations == 0).then(|| "no derivation".to_owned()));
        notes.extend(proof.aside(id));
        notes.extend(match view.state(id) {
            State::Open => None,
            State::EarlierRound => Some("round the cycle again".to_owned()),
            State::Closed => Some("closed".to_owned()),
            _ => Some("folded".to_owned()),
        });
        self.is_folded |= view.state(id) == State::Folded;
        lines.extend(
            (!notes.is_empty())
                .then(|| notes.join(", "))
                .into_iter()
                .chain(caption)
                .map(|note| small(&note)),
        );
        if fact.is_some() || view.state(id) != State::Open {
            return self
                .node(&name, if fact.is_some() { &FACT } else { &ASIDE }, &lines)
                .map(|()| Vec::new());
        }
        self.node(&name, &GOAL, &lines)?;

        let ((shown, hidden), pruned) = (view.derivations(id), proof.prunings(id));
        pruned
            .iter()
            .take(view.width())
            .try_for_each(|pruning| self.aside(id, &proof.pruning(pruning)))?;
        if let more @ 1.. = hidden + pruned.len().saturating_sub(view.width()) {
            self.is_folded = true;
            self.aside(id, &format!("… and {} more, folded", number::grouped(more)))?;
        }
        let edge = |(rule, bounds): (NodeId, Bounds)| {
            let label = if derivations > 1 {
                escape::dot(&format!(" {} ", words::bounds(bounds)))
            } else {
                "\"\"".to_owned()
            };
            match bounds.is_empty() {
                true => (rule, " [style=dotted]".to_owned()),
                false => (
                    rule,
                    format!(
                        " [color=\"{DECIDING}\", fontcolor=\"{DECIDING}\", penwidth=2.5, label={label}]"
                    ),
                ),
            }
        };
        Ok(shown.into_iter().map(edge).collect())
    }

    fn legend(&mut self, style: Style) -> io::Result<()> {
        let is_why_not = self.proof.why_not.is_some();
        let keys: &[(&Look, &str)] = match is_why_not {
            true => {
                &[(&GOAL, "false goal"), (&RULE, "rule that came close"), (&TEST, "what fails")]
            }
            false => &[
                (&GOAL, "goal"),
                (&RULE, "rule"),
                (&FACT, "fact or data row"),
                (&TEST, "negation or test"),
            ],
        };
        let key = |(Look { fill, border, .. }, text): &(&Look, &str)| {
            format!("<td bgcolor=\"{fill}\" color=\"{border}\" border=\"1\">{text}</td>")
        };
        let mut cells: String = keys.iter().map(key).collect();
        if !is_why_not {
            cells += &format!(
                "<td><font color=\"{DECIDING}\"><b>thick arrow</b></font>: decides a bound</td>"
            );
        }
        if !is_why_not && self.proof.shape == Shape::Full {
            cells += "<td><b>dotted</b>: decides none</td>";
        }
        let mut remarks =
            [self.proof.headlines(), self.proof.key_rows(), self.proof.remarks()].concat();
        remarks.extend(self.is_folded.then(|| self.proof.folded(Format::Dot, style)));
        let row =
            |remark: &String| format!("<tr><td colspan=\"7\">{}</td></tr>", wrap(remark, 2 * LINE));
        let remarks: String = remarks.iter().map(row).collect();
        writeln!(
            self.out,
            "  label=<<table border=\"0\" cellspacing=\"6\" cellpadding=\"4\"><tr><td><b>Legend</b></td>{cells}</tr>{remarks}</table>>;"
        )
    }
}
