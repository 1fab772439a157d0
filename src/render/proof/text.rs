//! Writes a proof as an argument: each claim, then the rules and facts that it rests on.

use std::collections::VecDeque;
use std::io::{self, Write};

use hashbrown::{HashMap, HashSet};

use super::view::{Room, State, View};
use crate::proof::{Bounds, NodeId, Shape, Step};
use crate::render::Format;
use crate::render::escape;
use crate::render::number::{self, count};
use crate::render::style::{Style, Tone};
use crate::render::{WhyNotKind, WhyNotLine};
use crate::results::Proof;

const ROOM: Room = Room { per_root: 100, in_all: 600, width: 8 };

/// A subproof deeper than this starts again at the margin, so that lines stay short on any chain.
const DEEPEST: usize = 24;

/// A line, before the guide lines of the tree are drawn.
#[derive(Default)]
struct Line {
    depth: usize,
    /// Whether it continues the line above and is no node of its own.
    is_detail: bool,
    parts: Vec<(Tone, String)>,
    /// The goal that this line proves, or whose proof it points to.
    proves: Option<NodeId>,
    refers_to: Option<NodeId>,
}

enum Task {
    /// With its level among goals.
    Literal(NodeId, usize),
    Derivation(NodeId, usize, Option<(Bounds, String)>),
    Remark(String),
}

struct Writer<'a> {
    proof: &'a Proof,
    view: View<'a>,
    deepest_level: usize,
    lines: Vec<Line>,
    proved: HashSet<NodeId>,
    postponed: VecDeque<(NodeId, usize)>,
    is_folded: bool,
}

pub(super) fn write(out: &mut dyn Write, proof: &Proof, style: Style) -> io::Result<()> {
    let mut remarks = proof.remarks();
    let lines = if let Some(outline) = proof.outline(style) {
        outline.into_iter().map(Line::from).collect()
    } else if matches!(proof.shape, Shape::Supports(_)) {
        super::supports::write(out, proof, style)?;
        Vec::new()
    } else {
        let mut writer = Writer {
            proof,
            view: View::new(proof, style.folding, ROOM),
            deepest_level: style.folding.depth().unwrap_or(usize::MAX),
            lines: Vec::new(),
            proved: HashSet::new(),
            postponed: VecDeque::new(),
            is_folded: false,
        };
        writer.roots();
        remarks.extend(writer.is_folded.then(|| proof.folded(Format::Text, style)));
        writer.lines
    };
    for headline in proof.headlines() {
        writeln!(out, "{}\n", style.paint(Tone::Strong, escape::printable(&headline)))?;
    }
    draw(out, &lines, style)?;
    for (at, line) in proof.key_rows().iter().enumerate() {
        writeln!(out, "{}{}", if at == 0 { "\n" } else { "" }, escape::printable(line))?;
    }
    out.write_all(if remarks.is_empty() || lines.is_empty() { b"" } else { b"\n" })?;
    remarks.iter().try_for_each(|remark| style.caution(out, remark))
}

impl From<WhyNotLine> for Line {
    fn from(WhyNotLine { depth, kind, text, .. }: WhyNotLine) -> Self {
        let tone = match kind {
            WhyNotKind::Goal => Tone::Strong,
            WhyNotKind::Rule => Tone::Plain,
            WhyNotKind::Cause => Tone::Bad,
            WhyNotKind::Note => Tone::Accent,
        };
        Self { depth, parts: vec![(tone, text)], ..Self::default() }
    }
}

impl Writer<'_> {
    fn roots(&mut self) {
        let proof = self.proof;
        for (rank, root) in (1..).zip(&proof.tree.roots) {
            let first = self.lines.len();
            self.section(root.node, 1);
            let caption = proof.account_caption(rank - 1);
            if matches!(proof.shape, Shape::Top(_)) && caption.is_none() {
                self.lines[first].parts.insert(0, (Tone::Accent, format!("#{rank}")));
            }
            if let Some(gap) = caption.or_else(|| proof.gap(root)) {
                let line =
                    Line { is_detail: true, parts: vec![(Tone::Caution, gap)], ..Line::default() };
                self.lines.insert(first + 1, line);
            }
            while let Some((goal, level)) = self.postponed.pop_front() {
                if !self.proved.contains(&goal) {
                    self.section(goal, level);
                }
            }
        }
    }

    fn section(&mut self, goal: NodeId, level: usize) {
        let mut stack = vec![(Task::Literal(goal, level), 0)];
        while let Some((task, depth)) = stack.pop() {
            let below = match task {
                Task::Literal(id, level) => self.literal(id, level, depth),
                Task::Derivation(id, level, role) => self.derivation(id, level, role, depth),
                Task::Remark(text) => {
                    self.lines.push(Line {
                        depth,
                        parts: vec![(Tone::Caution, text)],
                        ..Line::default()
                    });
                    continue;
                }
            };
            stack.extend(below.into_iter().rev().map(|task| (task, depth + 1)));
        }
    }

    fn detail(&mut self, depth: usize, text: Option<String>) {
        let line = |text: String| Line {
            depth,
            is_detail: true,
            parts: vec![(Tone::Faint, text)],
            ..Line::default()
        };
        self.lines.extend(text.map(line));
    }

    fn literal(&mut self, id: NodeId, level: usize, depth: usize) -> Vec<Task> {
        let proof = self.proof;
        let value = (Tone::Plain, number::confidence(proof.value(id)).to_string());
        let mut line =
            Line { depth, parts: vec![(Tone::Strong, proof.title(id))], ..Line::default() };
        let below = match proof.step(id) {
            Step::Goal { .. } => {
                line.parts.push(value);
                self.goal(id, level, &mut line)
            }
            Step::Not => {
                line.parts.push(value);
                proof.tree.children(id).map(|goal| Task::Literal(goal, level)).collect()
            }
            Step::Condition(_) => {
                line.parts.push((Tone::Faint, "holds".to_owned()));
                let (shown, hidden) = self.view.beneath(id);
                self.is_folded |= hidden > 0;
                let more = (hidden > 0)
                    .then(|| format!("… and {} more (folded)", number::grouped(hidden)));
                let goals = shown.into_iter().map(|goal| Task::Literal(goal, level));
                goals.chain(more.map(Task::Remark)).collect()
            }
            Step::Rule { .. } => return self.derivation(id, level, None, depth),
        };
        self.lines.push(line);
        self.detail(depth, proof.calculation(id).filter(|_| !below.is_empty()));
        below
    }

    /// Completes the line of a goal, and returns its derivations if they are shown beneath it.
    fn goal(&mut self, id: NodeId, level: usize, line: &mut Line) -> Vec<Task> {
        let proof = self.proof;
        let mut say = |tone: Tone, text: String| line.parts.push((tone, text));
        if let Some(aside) = proof.aside(id) {
            say(Tone::Faint, aside);
        }
        if let Some(fact) = proof.sole_fact(id) {
            say(Tone::Faint, proof.citation(fact));
        } else if proof.tree.children(id).next().is_none() && proof.prunings(id).is_empty() {
            say(Tone::Faint, "no derivation".to_owned());
        } else if line.depth > 0 && proof.is_closed(id) {
            say(Tone::Faint, "(closed)".to_owned());
        } else if self.proved.contains(&id) {
            line.refers_to = Some(id);
        } else if self.view.state(id) == State::EarlierRound {
            say(Tone::Caution, "(round the cycle again)".to_owned());
        } else if self.view.state(id) != State::Open || level > self.deepest_level {
            let derivations = count(proof.tree.children(id).count(), "derivation");
            say(Tone::Caution, format!("(folded: {derivations})"));
            self.is_folded = true;
        } else if line.depth >= DEEPEST {
            line.refers_to = Some(id);
            self.postponed.push_back((id, level));
        } else {
            line.proves = Some(id);
            self.proved.insert(id);
            return self.derivations(id, level);
        }
        Vec::new()
    }

    fn derivations(&mut self, goal: NodeId, level: usize) -> Vec<Task> {
        let (proof, (shown, hidden)) = (self.proof, self.view.derivations(goal));
        let has_rivals = shown.len() + hidden > 1;
        let task = |(rule, bounds): (NodeId, Bounds)| {
            Task::Derivation(rule, level, has_rivals.then(|| (bounds, proof.role(goal, bounds))))
        };
        let mut tasks: Vec<Task> = shown.into_iter().map(task).collect();
        let (pruned, width) = (proof.prunings(goal), self.view.width());
        tasks.extend(pruned.iter().take(width).map(|pruning| Task::Remark(proof.pruning(pruning))));
        for (more, noun) in
            [(hidden, "more derivation"), (pruned.len().saturating_sub(width), "more pruning")]
        {
            self.is_folded |= more > 0;
            tasks.extend(
                (more > 0).then(|| Task::Remark(format!("… and {} (folded)", count(more, noun)))),
            );
        }
        tasks
    }

    fn derivation(
        &mut self,
        id: NodeId,
        level: usize,
        role: Option<(Bounds, String)>,
        depth: usize,
    ) -> Vec<Task> {
        let proof = self.proof;
        let Some((source, bindings)) = proof.instance(id) else { return Vec::new() };
        let mut parts = vec![(Tone::Faint, proof.citation(source)), (Tone::Plain, proof.title(id))];
        if let Some((bounds, role)) = role {
            parts.push((
                if bounds.is_empty() { Tone::Faint } else { Tone::Accent },
                format!("← {role}"),
            ));
        }
        self.lines.push(Line { depth, parts, ..Line::default() });
        self.detail(
            depth,
            (!bindings.is_empty()).then(|| format!("where {}", proof.bindings(source, bindings))),
        );
        self.detail(depth, proof.calculation(id));
        proof.tree.children(id).map(|literal| Task::Literal(literal, level + 1)).collect()
    }
}

/// Draws the guide lines, and numbers the subproofs that are referred to.
fn draw(out: &mut dyn Write, lines: &[Line], style: Style) -> io::Result<()> {
    let referred: HashSet<NodeId> = lines.iter().filter_map(|line| line.refers_to).collect();
    let anchors = lines
        .iter()
        .enumerate()
        .filter_map(|(at, line)| Some((line.proves.filter(|id| referred.contains(id))?, at)));
    let anchors: HashMap<NodeId, (usize, usize)> =
        anchors.zip(1..).map(|((id, at), number)| (id, (number, at))).collect();

    // Read from the end, `later[d]` says whether a node at depth d follows under the same parent.
    let (mut later, mut guides) = (Vec::<bool>::new(), Vec::with_capacity(lines.len()));
    for line in lines.iter().rev() {
        let depth = line.depth + usize::from(line.is_detail);
        later.resize(depth + 1, false);
        let piece = |at: usize| match (at == depth && !line.is_detail, later[at]) {
            (true, true) => "├─ ",
            (true, false) => "└─ ",
            (false, true) => "│  ",
            (false, false) => "   ",
        };
        guides.push((1..=depth).map(piece).collect::<String>());
        later[depth] |= !line.is_detail;
    }
    for (at, (line, guide)) in lines.iter().zip(guides.into_iter().rev()).enumerate() {
        let starts_section =
            at > 0 && guide.is_empty() && (line.proves.is_some() || lines[at - 1].depth > 0);
        write!(
            out,
            "{}{}",
            if starts_section { "\n" } else { "" },
            style.paint(Tone::Faint, guide)
        )?;
        if let Some((number, _)) = line.proves.and_then(|id| anchors.get(&id)) {
            write!(out, "{} ", style.paint(Tone::Accent, format_args!("[{number}]")))?;
        }
        for (position, (tone, text)) in line.parts.iter().enumerate() {
            write!(
                out,
                "{}{}",
                if position > 0 { "  " } else { "" },
                style.paint(*tone, escape::printable(text))
            )?;
        }
        if let Some(&(number, anchor)) = line.refers_to.and_then(|id| anchors.get(&id)) {
            let way = if anchor < at { "above" } else { "below" };
            write!(out, "  {}", style.paint(Tone::Accent, format_args!("see [{number}] {way}")))?;
        }
        writeln!(out)?;
    }
    Ok(())
}
