//! Writes a proof as an argument: each claim, then the rules and facts that it rests on.

use std::collections::VecDeque;
use std::io::{self, Write};

use hashbrown::{HashMap, HashSet};

use super::view::{Room, State, View};
use super::{Explanation, Folding};
use crate::proof::{Bounds, NodeId, Shape, Step};
use crate::render::escape;
use crate::render::number::{self, count};
use crate::render::style::{Style, Tone};
use crate::render::why_not::{self, Kind};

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
    explanation: &'a Explanation<'a>,
    view: View<'a>,
    deepest_level: usize,
    lines: Vec<Line>,
    proved: HashSet<NodeId>,
    postponed: VecDeque<(NodeId, usize)>,
    is_folded: bool,
}

pub(super) fn write(
    out: &mut dyn Write,
    explanation: &Explanation<'_>,
    folding: Folding,
    style: Style,
) -> io::Result<()> {
    let mut remarks = explanation.remarks();
    let lines = if let Some(why_not) = &explanation.why_not {
        why_not::outline(explanation.program, why_not).into_iter().map(Line::from).collect()
    } else {
        let (lines, proved, postponed, is_folded) = Default::default();
        let view = View::new(explanation, folding, ROOM);
        let deepest_level = if let Folding::Depth(depth) = folding { depth } else { usize::MAX };
        let mut writer =
            Writer { explanation, view, deepest_level, lines, proved, postponed, is_folded };
        writer.roots();
        remarks.extend(writer.is_folded.then(|| {
            let size = count(explanation.tree.len(), "node");
            format!("Folded: the proof has {size}. See more with `--depth N`, `--depth all` or `--format html`.")
        }));
        writer.lines
    };
    draw(out, &lines, style)?;
    out.write_all(if remarks.is_empty() || lines.is_empty() { b"" } else { b"\n" })?;
    remarks.iter().try_for_each(|remark| {
        writeln!(out, "{}", style.paint(Tone::Caution, escape::terminal(remark)))
    })
}

impl From<why_not::Line> for Line {
    fn from(why_not::Line { depth, kind, text }: why_not::Line) -> Self {
        let tone = match kind {
            Kind::Goal => Tone::Strong,
            Kind::Rule => Tone::Plain,
            Kind::Cause => Tone::Bad,
            Kind::Note => Tone::Accent,
        };
        Self { depth, parts: vec![(tone, text)], ..Self::default() }
    }
}

impl Writer<'_> {
    fn roots(&mut self) {
        let explanation = self.explanation;
        for (rank, root) in (1..).zip(&explanation.tree.roots) {
            let first = self.lines.len();
            self.section(root.node, 1);
            if matches!(explanation.shape, Shape::Top(_)) {
                self.lines[first].parts.insert(0, (Tone::Accent, format!("#{rank}")));
            }
            if let Some(gap) = explanation.gap(root) {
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
        let explanation = self.explanation;
        let mut line =
            Line { depth, parts: vec![(Tone::Strong, explanation.title(id))], ..Line::default() };
        let mut say = |tone: Tone, text: String| line.parts.push((tone, text));
        if matches!(explanation.step(id), Step::Comparison { .. }) {
            say(Tone::Faint, "holds".to_owned());
            self.lines.push(line);
            return Vec::new();
        }
        say(Tone::Plain, number::confidence(explanation.value(id)).to_string());
        let mut below = Vec::new();
        if let Some(aside) = explanation.aside(id) {
            say(Tone::Faint, aside);
        }
        if *explanation.step(id) == Step::Not {
            below.extend(explanation.tree.children(id).map(|goal| Task::Literal(goal, level)));
        } else if let Some(fact) = explanation.sole_fact(id) {
            say(Tone::Faint, explanation.citation(fact));
        } else if explanation.tree.children(id).next().is_none()
            && explanation.prunings(id).is_empty()
        {
            say(Tone::Faint, "no derivation".to_owned());
        } else if self.proved.contains(&id) {
            line.refers_to = Some(id);
        } else if self.view.state(id) == State::EarlierRound {
            say(Tone::Caution, "(round the cycle again)".to_owned());
        } else if self.view.state(id) != State::Open || level > self.deepest_level {
            say(
                Tone::Caution,
                format!("(folded: {})", count(explanation.tree.children(id).count(), "derivation")),
            );
            self.is_folded = true;
        } else if depth >= DEEPEST {
            line.refers_to = Some(id);
            self.postponed.push_back((id, level));
        } else {
            line.proves = Some(id);
            self.proved.insert(id);
            below = self.derivations(id, level);
        }
        self.lines.push(line);
        self.detail(depth, explanation.calculation(id).filter(|_| !below.is_empty()));
        below
    }

    fn derivations(&mut self, goal: NodeId, level: usize) -> Vec<Task> {
        let (explanation, (shown, hidden)) = (self.explanation, self.view.derivations(goal));
        let has_rivals = shown.len() + hidden > 1;
        let task = |(rule, bounds): (NodeId, Bounds)| {
            Task::Derivation(
                rule,
                level,
                has_rivals.then(|| (bounds, explanation.role(goal, bounds))),
            )
        };
        let mut tasks: Vec<Task> = shown.into_iter().map(task).collect();
        let (pruned, width) = (explanation.prunings(goal), self.view.width());
        tasks.extend(
            pruned.iter().take(width).map(|pruning| Task::Remark(explanation.pruning(pruning))),
        );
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
        let explanation = self.explanation;
        let Step::Rule { source, ref bindings } = *explanation.step(id) else { return Vec::new() };
        let mut parts =
            vec![(Tone::Faint, explanation.citation(source)), (Tone::Plain, explanation.title(id))];
        if let Some((bounds, role)) = role {
            parts.push((
                if bounds.is_empty() { Tone::Faint } else { Tone::Accent },
                format!("← {role}"),
            ));
        }
        self.lines.push(Line { depth, parts, ..Line::default() });
        self.detail(
            depth,
            (!bindings.is_empty())
                .then(|| format!("where {}", explanation.bindings(source, bindings))),
        );
        self.detail(depth, explanation.calculation(id));
        explanation.tree.children(id).map(|literal| Task::Literal(literal, level + 1)).collect()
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
                style.paint(*tone, escape::terminal(text))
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
