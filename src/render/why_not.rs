//! Puts into words why a goal has no answer, as an outline that every format can draw.

use serde::Serialize;

use super::clause_noun;
use super::number::{self, count};
use super::style::{Advice, Style};
use crate::program::{Literal, Program, Rule, Source, Term};
use crate::results::{ClauseId, Proof};
use crate::syntax::Goal;
use crate::why_not::{
    Absence, AbsenceId, Attempt, Blockers, Examination, Link, Miss, Outcome, Reason, Suggestion,
    WhyNot,
};

/// A suggestion that comes after this many lines is easily missed, so it is repeated at the top.
const LINES_AT_A_GLANCE: usize = 8;
/// How many such suggestions are repeated.
const LEADING_TYPOS: usize = 3;

/// What a line of a why-not is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum WhyNotKind {
    /// An atom that is false for the reasons beneath it.
    Goal,
    /// A rule whose head matches, or its bindings that came closest.
    Rule,
    /// A last cause: a missing fact, a comparison, a blocked negation, a belief that comes to 0.
    Cause,
    /// A suggestion, or word of what was left out.
    Note,
}

/// One line of the tree of reasons why a goal has no answer. Its parent is the nearest earlier line
/// of smaller depth.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WhyNotLine {
    /// 0 for the goal, which is the first line.
    pub depth: usize,
    /// What the line is about.
    pub kind: WhyNotKind,
    /// The line in words, not escaped for any format.
    pub text: String,
    /// The atom that the line says is false, if there is one.
    #[serde(skip)]
    pub atom: Option<Goal>,
    /// The clause that the line cites, if there is one.
    #[serde(skip)]
    pub clause: Option<ClauseId>,
}

impl WhyNotLine {
    fn new(depth: usize, kind: WhyNotKind, text: String) -> Self {
        Self { depth, kind, text, atom: None, clause: None }
    }

    fn citing(&mut self, source: Source) {
        self.clause = Some(ClauseId(source));
    }
}

impl Proof {
    /// Why the goal is false or has no answer, if that is so: the rules that came closest, down to
    /// what they lack.
    pub fn why_not(&self) -> Option<Vec<WhyNotLine>> {
        self.outline(Style::new())
    }

    pub(super) fn outline(&self, style: Style) -> Option<Vec<WhyNotLine>> {
        self.why_not.as_ref().map(|why_not| outline(self.program(), why_not, style))
    }
}

/// The explanation in preorder. The first line is the goal, and the only one at depth 0. Likely
/// typos come next, since they make the rest moot.
fn outline(program: &Program, why_not: &WhyNot, style: Style) -> Vec<WhyNotLine> {
    let mut outline =
        Outline { program, why_not, style, lines: Vec::new(), buried_typos: Vec::new() };
    outline.absence(0, WhyNot::GOAL);
    let mut typos = Vec::new();
    for unknown in &why_not.unknown_constants {
        let constant = program.show_constant(unknown.constant);
        let text = format!("the constant {constant} occurs nowhere in the program");
        match unknown.nearest.map(|meant| program.show_constant(meant)) {
            Some(meant) => typos.push(format!("{text}; did you mean {meant}?")),
            None => _ = outline.line(1, WhyNotKind::Note, text),
        }
    }
    if typos.is_empty() {
        typos.extend(outline.buried_typos.drain(..).take(LEADING_TYPOS));
    }
    let notes = typos.into_iter().map(|text| WhyNotLine::new(1, WhyNotKind::Note, text));
    outline.lines.splice(1..1, notes);
    if let Some(stop) = &why_not.stop {
        outline.line(1, WhyNotKind::Note, format!("incomplete: {stop}"));
    } else if why_not.cut {
        outline.line(
            1,
            WhyNotKind::Note,
            "the search was bounded, so a nearer miss can exist".to_owned(),
        );
    }
    outline.lines
}

/// The tree is small, so this can recurse.
struct Outline<'a> {
    program: &'a Program,
    why_not: &'a WhyNot,
    style: Style,
    lines: Vec<WhyNotLine>,
    /// The suggestions that lie far down in `lines`, each with the atom that it is for.
    buried_typos: Vec<String>,
}

impl Outline<'_> {
    fn line(&mut self, depth: usize, kind: WhyNotKind, text: String) -> &mut WhyNotLine {
        self.lines.push_mut(WhyNotLine::new(depth, kind, text))
    }

    /// A line that says that an atom is false.
    fn false_atom(&mut self, depth: usize, kind: WhyNotKind, id: AbsenceId, text: String) {
        let (program, atom) = (self.program, &self.why_not.absence(id).atom);
        let is_named = program.predicate(atom.predicate).unnamed.is_none();
        self.line(depth, kind, text).atom = is_named.then(|| program.goal_of(atom));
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
        let why = match link {
            Link::Below(id) => return self.absence(depth, id),
            Link::Earlier(_) => "is false, as shown above",
            Link::Circular(_) => "is needed again, which is circular",
        };
        let text = format!("{} {why}", self.name(link.target()));
        self.false_atom(depth, WhyNotKind::Cause, link.target(), text);
    }

    fn absence(&mut self, depth: usize, id: AbsenceId) {
        let absence = self.why_not.absence(id);
        let state = if absence.atom.ground_args().is_some() { "is false" } else { "has no answer" };
        let claim = format!("{} {state}", self.name(id));
        match &absence.reason {
            Reason::Examined(findings) => self.findings(depth, id, findings, &claim),
            &Reason::Trail { steps, end } => {
                let steps = count(steps, "rule step");
                let text = format!("{claim}; {steps} further on, the chain breaks off");
                self.false_atom(depth, WhyNotKind::Goal, id, text);
                self.link(depth + 1, end);
            }
            Reason::Passed => {
                let text = format!("{claim}, for the same break in the chain");
                self.false_atom(depth, WhyNotKind::Cause, id, text);
            }
            Reason::Unexamined => {
                let advice = self.style.advise("; ", Advice::ExplainFurther, "");
                let text = format!("{claim} (not followed further{advice})");
                self.false_atom(depth, WhyNotKind::Cause, id, text);
            }
        }
    }

    fn findings(&mut self, depth: usize, id: AbsenceId, findings: &Examination, claim: &str) {
        let (program, absence) = (self.program, self.why_not.absence(id));
        let predicate = program.predicate(absence.atom.predicate);
        let why = match absence.derived {
            true => "derived, but the modes leave no belief",
            false => "no derivation",
        };
        let (kind, text) = if !findings.attempts.is_empty() {
            (WhyNotKind::Goal, format!("{claim}: {why}"))
        } else if !findings.stated_false.is_empty() {
            (WhyNotKind::Goal, format!("{claim}: it is stated, but with no belief and full doubt"))
        } else if !predicate.is_defined {
            (
                WhyNotKind::Cause,
                format!(
                    "{claim}: nothing defines {}",
                    program.show_predicate(absence.atom.predicate)
                ),
            )
        } else if predicate.rules.is_empty() {
            (WhyNotKind::Cause, format!("{claim}: no such fact"))
        } else {
            (WhyNotKind::Cause, format!("{claim}: no fact and no rule's head matches it"))
        };
        self.false_atom(depth, kind, id, text);
        for &source in &findings.stated_false {
            self.line(
                depth + 1,
                WhyNotKind::Cause,
                format!("stated false at {}", self.cite(source)),
            )
            .citing(source);
        }
        for attempt in &findings.attempts {
            self.attempt(depth + 1, attempt);
        }
        if findings.rules_left_out > 0 {
            self.line(
                depth + 1,
                WhyNotKind::Note,
                format!("… and {}", count(findings.rules_left_out, "more matching rule")),
            );
        }
        let suggestion = findings.suggestion.map(|suggestion| match suggestion {
            Suggestion::Predicate(id) => {
                (format!("did you mean {}?", program.show_predicate(id)), None)
            }
            Suggestion::Fact(source) => {
                (format!("a near spelling is at {}", self.cite(source)), Some(source))
            }
        });
        if let Some((text, source)) = suggestion {
            if self.lines.len() > LINES_AT_A_GLANCE {
                self.buried_typos.push(format!("further down, {claim}; {text}"));
            }
            self.line(depth + 1, WhyNotKind::Note, text).clause = source.map(ClauseId);
        }
    }

    fn attempt(&mut self, depth: usize, attempt: &Attempt) {
        let source = Source::Rule(attempt.rule);
        let text = format!("{} {}", clause_noun(self.program, source), self.cite(source));
        self.line(depth, WhyNotKind::Rule, text).citing(source);
        for miss in &attempt.misses {
            self.miss(depth + 1, self.program.rule(attempt.rule), miss);
        }
        if attempt.left_out > 0 {
            self.line(
                depth + 1,
                WhyNotKind::Note,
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
                (_, _, 0) => "it has no body".to_owned(),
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
        self.line(depth, WhyNotKind::Rule, text);
        for check in miss.failures() {
            match &check.outcome {
                &Outcome::Missing(link) => self.link(depth + 1, link),
                Outcome::Blocked(blockers) => {
                    self.blocked(depth + 1, show(&check.literal), blockers)
                }
                Outcome::Unmet(detail) => {
                    let detail =
                        detail.iter().map(|detail| format!(": {detail}")).collect::<String>();
                    let text = format!("{} does not hold{detail}", show(&check.literal));
                    self.line(depth + 1, WhyNotKind::Cause, text);
                }
                Outcome::Holds(_) | Outcome::Open => {}
            }
        }
        let measures = miss.checks.iter().filter(|check| check.literal.measured().is_some());
        for check in measures.filter(|check| matches!(check.outcome, Outcome::Holds(_))) {
            self.line(depth + 1, WhyNotKind::Note, format!("given {}", show(&check.literal)));
        }
        if miss.failures().next().is_none() {
            self.no_belief(depth + 1, rule, miss);
        }
    }

    /// No literal of the instance fails.
    fn no_belief(&mut self, depth: usize, rule: &Rule, miss: &Miss) {
        let program = self.program;
        let values: Vec<_> = miss
            .bindings
            .iter()
            .map(|&term| match term {
                Term::Constant(symbol) => Some(symbol),
                Term::Variable(_) | Term::Any => None,
            })
            .collect();
        let is_open = |term: &Term| term.known(&values).is_none();
        if rule.weight.formula().is_some_and(|formula| formula.terms().any(is_open)) {
            return;
        }
        let text = match rule.weight.of(|term| term.known(&values), program.symbols()) {
            Err(cause) => format!("its confidence has no value: {}", cause.describe(program)),
            Ok(own) => {
                let mut beliefs = vec![number::interval(own.belief()).to_string()];
                for check in miss.checks.iter().filter(|check| check.literal.is_conjunct()) {
                    if let Outcome::Holds(level) = check.outcome {
                        beliefs.push(format!(
                            "{} for {}",
                            number::interval(level.belief()),
                            program.show_literal(&check.literal, &rule.variables)
                        ));
                    }
                }
                format!(
                    "under and={}, belief {} comes to 0, and doubt to 1",
                    rule.and_mode,
                    beliefs.join(" and ")
                )
            }
        };
        self.line(depth, WhyNotKind::Cause, text);
    }

    fn blocked(&mut self, depth: usize, negation: String, blockers: &Blockers) {
        self.line(
            depth,
            WhyNotKind::Cause,
            format!("{negation} is false, because its atom is certain"),
        );
        for (atom, source) in &blockers.cited {
            self.line(
                depth + 1,
                WhyNotKind::Note,
                format!("{} by {}", self.program.show_pattern(atom), self.cite(*source)),
            )
            .citing(*source);
        }
        if blockers.more {
            self.line(
                depth + 1,
                WhyNotKind::Note,
                "… together with further derivations".to_owned(),
            );
        }
    }
}
