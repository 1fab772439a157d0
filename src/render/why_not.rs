//! Puts into words why a goal has no answer, as an outline that every format can draw.

use serde::Serialize;

use super::number::{self, count};
use crate::program::{Literal, Program, Rule, Source, Term};
use crate::why_not::{
    Absence, AbsenceId, Attempt, Blockers, Findings, Link, Miss, Outcome, Reason, Suggestion,
    WhyNot,
};

/// A suggestion that comes after this many lines is easily missed, so it is repeated at the top.
const LINES_AT_A_GLANCE: usize = 8;
/// How many such suggestions are repeated.
const LEADING_TYPOS: usize = 3;

/// What a line of an outline is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    /// An atom that is false for the reasons beneath it.
    Goal,
    /// A rule whose head matches, or its bindings that came closest.
    Rule,
    /// A last cause: a missing fact, a comparison, a blocked negation, a belief that comes to 0.
    Cause,
    /// A suggestion, or word of what was left out.
    Note,
}

/// One line of a tree. Its parent is the nearest earlier line of smaller depth.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Line {
    pub(super) depth: usize,
    pub(super) kind: Kind,
    /// Not escaped for any format.
    pub(super) text: String,
}

/// The explanation in preorder. The first line is the goal, and the only one at depth 0. Likely
/// typos come next, since they make the rest moot.
pub(super) fn outline(program: &Program, why_not: &WhyNot) -> Vec<Line> {
    let mut outline = Outline { program, why_not, lines: Vec::new(), buried_typos: Vec::new() };
    outline.absence(0, WhyNot::GOAL);
    let mut typos = Vec::new();
    for unknown in &why_not.unknown_constants {
        let constant = program.show_constant(unknown.constant);
        let text = format!("the constant {constant} occurs nowhere in the program");
        match unknown.nearest.map(|meant| program.show_constant(meant)) {
            Some(meant) => typos.push(format!("{text}; did you mean {meant}?")),
            None => outline.line(1, Kind::Note, text),
        }
    }
    if typos.is_empty() {
        typos.extend(outline.buried_typos.drain(..).take(LEADING_TYPOS));
    }
    let notes = typos.into_iter().map(|text| Line { depth: 1, kind: Kind::Note, text });
    outline.lines.splice(1..1, notes);
    if let Some(stop) = &why_not.stop {
        outline.line(1, Kind::Note, format!("incomplete: {stop}"));
    } else if why_not.cut {
        outline.line(
            1,
            Kind::Note,
            "the search was bounded, so a nearer miss can exist".to_owned(),
        );
    }
    outline.lines
}

/// The tree is small, so this can recurse.
struct Outline<'a> {
    program: &'a Program,
    why_not: &'a WhyNot,
    lines: Vec<Line>,
    /// The suggestions that lie far down in `lines`, each with the atom that it is for.
    buried_typos: Vec<String>,
}

impl Outline<'_> {
    fn line(&mut self, depth: usize, kind: Kind, text: String) {
        self.lines.push(Line { depth, kind, text });
    }

    fn name(&self, id: AbsenceId) -> String {
        let Absence { atom, variables, .. } = self.why_not.absence(id);
        self.program.show_atom(atom, variables)
    }

    fn cite(&self, source: Source) -> String {
        format!(
            "{}  {}",
            self.program.show_place(self.program.place(source)),
            self.program.show_clause(source)
        )
    }

    fn link(&mut self, depth: usize, link: Link) {
        let name = self.name(link.target());
        match link {
            Link::Below(id) => self.absence(depth, id),
            Link::Earlier(_) => {
                self.line(depth, Kind::Cause, format!("{name} is false, as shown above"))
            }
            Link::Circular(_) => {
                self.line(depth, Kind::Cause, format!("{name} is needed again, which is circular"))
            }
        }
    }

    fn absence(&mut self, depth: usize, id: AbsenceId) {
        let (absence, name) = (self.why_not.absence(id), self.name(id));
        let state = if absence.atom.ground_args().is_some() { "is false" } else { "has no answer" };
        let why = if absence.derived {
            "derived, but the modes leave no belief"
        } else {
            "no derivation"
        };
        match &absence.reason {
            Reason::Examined(findings) => {
                self.findings(depth, absence, findings, format!("{name} {state}"), why)
            }
            &Reason::Trail { steps, end } => {
                self.line(
                    depth,
                    Kind::Goal,
                    format!(
                        "{name} {state}; {} further on, the chain breaks off",
                        count(steps, "rule step")
                    ),
                );
                self.link(depth + 1, end);
            }
            Reason::Passed => self.line(
                depth,
                Kind::Cause,
                format!("{name} {state}, for the same break in the chain"),
            ),
            Reason::Unexamined => self.line(
                depth,
                Kind::Cause,
                format!("{name} {state} (not followed further; `explain` it for more)"),
            ),
        }
    }

    fn findings(
        &mut self,
        depth: usize,
        absence: &Absence,
        findings: &Findings,
        claim: String,
        why: &str,
    ) {
        let (program, predicate) = (self.program, self.program.predicate(absence.atom.predicate));
        let (kind, text) = if !findings.attempts.is_empty() {
            (Kind::Goal, format!("{claim}: {why}"))
        } else if !findings.stated_false.is_empty() {
            (Kind::Goal, format!("{claim}: it is stated, but with no belief and full doubt"))
        } else if !predicate.is_defined {
            (
                Kind::Cause,
                format!(
                    "{claim}: nothing defines {}",
                    program.show_predicate(absence.atom.predicate)
                ),
            )
        } else if predicate.rules.is_empty() {
            (Kind::Cause, format!("{claim}: no such fact"))
        } else {
            (Kind::Cause, format!("{claim}: no fact and no rule's head matches it"))
        };
        self.line(depth, kind, text);
        for &source in &findings.stated_false {
            self.line(depth + 1, Kind::Cause, format!("stated false at {}", self.cite(source)));
        }
        for attempt in &findings.attempts {
            self.attempt(depth + 1, attempt);
        }
        if findings.rules_left_out > 0 {
            self.line(
                depth + 1,
                Kind::Note,
                format!("… and {}", count(findings.rules_left_out, "more matching rule")),
            );
        }
        let suggestion = findings.suggestion.map(|suggestion| match suggestion {
            Suggestion::Predicate(id) => format!("did you mean {}?", program.show_predicate(id)),
            Suggestion::Fact(source) => format!("a near spelling is at {}", self.cite(source)),
        });
        if let Some(text) = suggestion {
            if self.lines.len() > LINES_AT_A_GLANCE {
                self.buried_typos.push(format!("further down, {claim}; {text}"));
            }
            self.line(depth + 1, Kind::Note, text);
        }
    }

    fn attempt(&mut self, depth: usize, attempt: &Attempt) {
        self.line(depth, Kind::Rule, format!("rule {}", self.cite(Source::Rule(attempt.rule))));
        for miss in &attempt.misses {
            self.miss(depth + 1, self.program.rule(attempt.rule), miss);
        }
        if attempt.left_out > 0 {
            self.line(
                depth + 1,
                Kind::Note,
                format!("… and {} as close", count(attempt.left_out, "more binding")),
            );
        }
    }

    fn miss(&mut self, depth: usize, rule: &Rule, miss: &Miss) {
        let program = self.program;
        let show = |literal: &Literal| program.show_literal(literal, &rule.variables);
        let bound = rule
            .variables
            .iter()
            .zip(&miss.bindings)
            .filter(|(_, term)| matches!(term, Term::Constant(_)));
        let bindings: Vec<_> = bound
            .map(|(name, &term)| format!("{name} = {}", program.show_term(term, &[])))
            .collect();
        let count = |test: fn(&Outcome) -> bool| {
            miss.checks.iter().filter(|check| test(&check.outcome)).count()
        };
        let held = count(|outcome| matches!(outcome, Outcome::Holds(_)));
        let score =
            match (held, count(|outcome| matches!(outcome, Outcome::Open)), miss.checks.len()) {
                (0, _, 1) => "its one literal fails".to_owned(),
                (_, _, 1) => "its one literal holds".to_owned(),
                (held, 0, all) => format!("{held} of {all} literals hold"),
                (held, open, all) => format!("{held} of {all} literals hold, {open} not tested"),
            };
        let text = if bindings.is_empty() {
            score
        } else {
            format!("closest with {}: {score}", bindings.join(", "))
        };
        self.line(depth, Kind::Rule, text);
        for check in miss.failures() {
            match &check.outcome {
                &Outcome::Missing(link) => self.link(depth + 1, link),
                Outcome::Blocked(blockers) => {
                    self.blocked(depth + 1, show(&check.literal), blockers)
                }
                _ => self.line(
                    depth + 1,
                    Kind::Cause,
                    format!("{} does not hold", show(&check.literal)),
                ),
            }
        }
        if miss.failures().next().is_none() {
            let mut beliefs = vec![number::interval(rule.confidence.belief()).to_string()];
            for check in miss.checks.iter().filter(|check| check.literal.atom().is_some()) {
                if let Outcome::Holds(level) = check.outcome {
                    beliefs.push(format!(
                        "{} for {}",
                        number::interval(level.belief()),
                        show(&check.literal)
                    ));
                }
            }
            let text = format!(
                "under and={}, belief {} comes to 0, and doubt to 1",
                rule.and_mode,
                beliefs.join(" and ")
            );
            self.line(depth + 1, Kind::Cause, text);
        }
    }

    fn blocked(&mut self, depth: usize, negation: String, blockers: &Blockers) {
        self.line(depth, Kind::Cause, format!("{negation} is false, because its atom is certain"));
        for (atom, source) in &blockers.cited {
            self.line(
                depth + 1,
                Kind::Note,
                format!("{} by {}", self.program.show_pattern(atom), self.cite(*source)),
            );
        }
        if blockers.more {
            self.line(depth + 1, Kind::Note, "… together with further derivations".to_owned());
        }
    }
}
