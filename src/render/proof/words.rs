//! The words for the parts of a proof, which text, pictures and pages share.

use crate::confidence::{Bound, Confidence, Mode};
use crate::program::{Atom, Literal, Rule, Source, Symbol};
use crate::proof::{Bounds, NodeId, Pruning, Root, Shape, Step};
use crate::render::answers::PRUNED;
use crate::render::number::{self, TOO_SMALL, count, interval};
use crate::render::{Advice, Format, Style, clause_noun};
use crate::results::Proof;

/// How many operands a line of arithmetic spells out.
const OPERANDS: usize = 6;

/// `lower belief, doubt`
pub(super) fn bounds(set: Bounds) -> String {
    if set == Bounds::ALL {
        return "all four bounds".to_owned();
    }
    let pairs = [
        ("belief", Bound::BeliefLow, Bound::BeliefHigh),
        ("doubt", Bound::DoubtLow, Bound::DoubtHigh),
    ];
    let words = pairs.into_iter().filter_map(|(name, low, high)| {
        match (set.contains(low), set.contains(high)) {
            (true, true) => Some(name.to_owned()),
            (true, false) => Some(format!("lower {name}")),
            (false, true) => Some(format!("upper {name}")),
            (false, false) => None,
        }
    });
    words.collect::<Vec<_>>().join(", ")
}

/// `belief 0.9 and 0.5 = 0.45; doubt 0.1 and 0.2 = 0.28`. A doubt that is one minus the belief
/// throughout is left out.
fn arithmetic(operands: &[Confidence], operator: &str, result: Confidence) -> String {
    let side = |name: &str, part: fn(Confidence) -> [f64; 2]| {
        let mut shown: Vec<_> = operands
            .iter()
            .take(OPERANDS)
            .map(|&level| interval(part(level)).to_string())
            .collect();
        shown.extend((operands.len() > OPERANDS).then(|| "…".to_owned()));
        format!("{name} {} = {}", shown.join(operator), interval(part(result)))
    };
    let belief = side("belief", Confidence::belief);
    let is_plain = |level: &Confidence| {
        let [alpha, beta, gamma, delta] = level.bounds();
        (alpha + delta - 1.0).abs().max((beta + gamma - 1.0).abs()) < 1e-12
    };
    match operands.iter().chain([&result]).all(is_plain) {
        true => belief,
        false => format!("{belief}; {}", side("doubt", Confidence::doubt)),
    }
}

impl Proof {
    pub(super) fn step(&self, id: NodeId) -> &Step {
        &self.tree.node(id).step
    }

    /// The atom, the round and the prunings of a node that is a goal.
    pub(super) fn as_goal(&self, id: NodeId) -> Option<(&Atom, Option<u32>, &[Pruning])> {
        match self.step(id) {
            Step::Goal { atom, round, pruned } => Some((atom, *round, pruned)),
            Step::Rule { .. } | Step::Not | Step::Condition(_) => None,
        }
    }

    /// The clause and the bindings of a node that is a derivation.
    pub(super) fn instance(&self, id: NodeId) -> Option<(Source, &[Symbol])> {
        match self.step(id) {
            Step::Rule { source, bindings } => Some((*source, bindings)),
            Step::Goal { .. } | Step::Not | Step::Condition(_) => None,
        }
    }

    /// Whether a node's confidence counts in that of its parent.
    fn is_operand(&self, id: NodeId) -> bool {
        match self.step(id) {
            Step::Goal { .. } | Step::Rule { .. } | Step::Not => true,
            Step::Condition(_) => false,
        }
    }

    pub(super) fn value(&self, id: NodeId) -> Confidence {
        self.tree.node(id).confidence
    }

    /// The atom, the clause, the negation or the condition.
    pub(super) fn title(&self, id: NodeId) -> String {
        match *self.step(id) {
            Step::Goal { ref atom, .. } => self.program().show_pattern(atom),
            Step::Rule { source, .. } => self.program().show_clause(source),
            Step::Not => {
                self.tree.children(id).map(|goal| format!("not {}", self.title(goal))).collect()
            }
            Step::Condition(ref literal) => self.program().show_literal(literal, &[]),
        }
    }

    /// `rule x.pdl:3`, `fact x.pdl:1` or `row edges.csv:17`
    pub(super) fn citation(&self, source: Source) -> String {
        let place = self.program().place(source);
        format!("{} {}", clause_noun(self.program(), source), self.program().show_place(place))
    }

    pub(super) fn rule(&self, source: Source) -> Option<&Rule> {
        match source {
            Source::Rule(rule) => Some(self.program().rule(rule)),
            Source::Fact { .. } => None,
        }
    }

    /// `X = a, Y = b`
    pub(super) fn bindings(&self, source: Source, bindings: &[Symbol]) -> String {
        let pairs =
            self.rule(source).into_iter().flat_map(|rule| rule.variables.iter().zip(bindings));
        pairs
            .map(|(name, &value)| format!("{name} = {}", self.program().show_constant(value)))
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// The one fact that is all there is to a goal. Such a goal is shown as a leaf.
    pub(super) fn sole_fact(&self, goal: NodeId) -> Option<Source> {
        let ((atom, _, pruned), mut children) = (self.as_goal(goal)?, self.tree.children(goal));
        let (source, _) = self.instance(children.next()?)?;
        let is_sole = children.next().is_none() && pruned.is_empty();
        (is_sole && self.rule(source).is_none() && atom.ground_args().is_some()).then_some(source)
    }

    pub(super) fn is_closed(&self, goal: NodeId) -> bool {
        self.as_goal(goal).is_some_and(|(atom, ..)| self.closed.contains(&atom.predicate))
    }

    pub(super) fn or_mode(&self, goal: NodeId) -> Option<Mode> {
        self.as_goal(goal).map(|(atom, ..)| self.program().predicate(atom.predicate).or_mode)
    }

    /// How a node's confidence comes from its children's, unless that is plain.
    pub(super) fn calculation(&self, id: NodeId) -> Option<String> {
        let counted = self.tree.children(id).filter(|&child| self.is_operand(child));
        let mut operands: Vec<Confidence> = counted.map(|child| self.value(child)).collect();
        match *self.step(id) {
            Step::Goal { .. } if operands.len() > 1 => {
                let (mode, number) = (self.or_mode(id)?, number::grouped(operands.len()));
                let how = match mode {
                    Mode::PositiveCorrelation => "the best of",
                    _ => "all of",
                };
                Some(format!(
                    "or={mode}, {how} {number} derivations: {}",
                    arithmetic(&operands, " or ", self.value(id))
                ))
            }
            Step::Rule { source, ref bindings } => {
                let rule = self
                    .rule(source)
                    .filter(|rule| !rule.body.is_empty() || rule.weight.formula().is_some())?;
                let own = self.program().own_confidence(source, bindings);
                operands.insert(0, own);
                // True changes nothing, except under `me`.
                if rule.and_mode != Mode::MutualExclusion || operands.len() == 1 {
                    operands.retain(|&level| level != Confidence::TRUE);
                    if operands.len() < 2 {
                        let is_computed = rule.weight.formula().is_some();
                        return is_computed
                            .then(|| format!("computed: {}", number::confidence(own)));
                    }
                }
                Some(format!(
                    "and={}: {}",
                    rule.and_mode,
                    arithmetic(&operands, " and ", self.value(id))
                ))
            }
            Step::Not => Some("belief and doubt change places".to_owned()),
            Step::Condition(ref literal) if matches!(**literal, Literal::Aggregate(_)) => {
                Some(format!("over {}", count(operands.len(), "substitution")))
            }
            Step::Goal { .. } | Step::Condition(_) => None,
        }
    }

    /// What a derivation does for its goal, given the bounds that it decides.
    pub(super) fn role(&self, goal: NodeId, decided: Bounds) -> String {
        match self.or_mode(goal) {
            _ if decided.is_empty() => "decides no bound".to_owned(),
            Some(Mode::PositiveCorrelation) => format!("sets {}", bounds(decided)),
            _ => format!("counts toward {}", bounds(decided)),
        }
    }

    pub(super) fn prunings(&self, goal: NodeId) -> &[Pruning] {
        self.as_goal(goal).map_or(&[], |(.., pruned)| pruned)
    }

    pub(super) fn pruning(&self, Pruning { source, bindings, ancestor }: &Pruning) -> String {
        let with = if bindings.is_empty() {
            String::new()
        } else {
            format!(" with {}", self.bindings(*source, bindings))
        };
        format!(
            "pruned: {}{with} would repeat its ancestor {}",
            self.citation(*source),
            self.program().show_pattern(ancestor)
        )
    }

    /// Why a goal can show less than its atom's confidence.
    pub(super) fn aside(&self, goal: NodeId) -> Option<String> {
        let round = self.round(goal).filter(|_| self.sole_fact(goal).is_none());
        let partial =
            self.tree.node(goal).is_partial.then(|| "only as much as is needed here".to_owned());
        round.map(|round| format!("in round {round}")).or(partial)
    }

    fn round(&self, goal: NodeId) -> Option<u32> {
        self.as_goal(goal)?.1
    }

    /// What a picture or a page says beside the root at this place.
    pub(super) fn caption(&self, at: usize) -> Option<String> {
        let rank = self.shape.ranks().map(|_| format!("derivation #{}", at + 1));
        self.account_caption(at).or(rank).or_else(|| self.gap(&self.tree.roots[at]))
    }

    /// How a root stands to the engine's answer, where it is not simply that.
    pub(super) fn gap(&self, root: &Root) -> Option<String> {
        let (gap, answer) =
            (number::error(self.tree.gap(root)?), number::confidence(root.fixpoint.lower));
        let is_above = self.value(root.node).excess_over(root.fixpoint.upper) > 1e-15;
        Some(match self.shape {
            Shape::Top(_) | Shape::Supports(_) => return None,
            Shape::Rounds(rounds) => format!(
                "This is the value after {}. The fixpoint has {answer}.",
                count(rounds as usize, "round")
            ),
            _ if is_above => format!(
                "This tree negates an unrolled cycle, and is within {gap} of the limit: {answer}."
            ),
            _ => format!("This tree is at most {gap} below the limit, which is {answer}."),
        })
    }

    /// The remark that some of the proof is not on display.
    pub(super) fn folded(&self, format: Format, style: Style) -> String {
        let advice = style.advise(" ", Advice::Unfold(format), ".");
        format!("Folded: the proof has {}.{advice}", count(self.tree.len(), "node"))
    }

    /// What a reader should know about the proof as a whole.
    pub(super) fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        let rounds = self.tree.node_ids().filter_map(|id| self.round(id)).max();
        if let Some(rounds) = rounds.filter(|_| !matches!(self.shape, Shape::Rounds(_))) {
            remarks.push(format!(
                "A cycle feeds itself here: each time round it is one more derivation, so the confidence \
                 is a limit. The tree unrolls the cycle for {}.",
                count(rounds as usize, "round")
            ));
        }
        if let (Some(wanted), None, None) = (self.shape.ranks(), &self.why_not, &self.tree.cut)
            && self.tree.roots.len() < wanted
            && self.stop.is_none()
            && self.accounts.is_empty()
        {
            let noun =
                if self.shape == Shape::Top(wanted) { "simple derivation" } else { "support" };
            remarks.push(format!("There is no further {noun}: {} in all.", self.tree.roots.len()));
        }
        remarks.extend(self.underflows().then(|| TOO_SMALL.to_owned()));
        remarks.extend(self.tree.cut.as_ref().map(|cut| format!("Cut short: {cut}.")));
        remarks.extend(self.stop.as_ref().map(|stop| match self.accounts.is_empty() {
            true => format!("Incomplete: {stop}, before a proof was built."),
            false => format!("Incomplete: {stop}."),
        }));
        remarks.extend(match self.left_out {
            None => Some(PRUNED.to_owned()),
            Some(0) => None,
            Some(more) => Some(format!("{} left out by the selection.", count(more, "answer"))),
        });
        remarks
    }
}
