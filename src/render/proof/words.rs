//! The words for the parts of a proof, which text, pictures and pages share.

use super::Explanation;
use crate::confidence::{Bound, Confidence, Mode};
use crate::program::{Rule, Source, Symbol};
use crate::proof::{Bounds, NodeId, Pruning, Root, Shape, Step};
use crate::render::number::{self, count, interval};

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

/// `belief 0.9 and 0.5 = 0.45; doubt 0.1 and 0.5 = 0.55`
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
    format!("{}; {}", side("belief", Confidence::belief), side("doubt", Confidence::doubt))
}

impl Explanation<'_> {
    pub(super) fn step(&self, id: NodeId) -> &Step {
        &self.tree.node(id).step
    }

    pub(super) fn value(&self, id: NodeId) -> Confidence {
        self.tree.node(id).confidence
    }

    /// The atom, the clause, the negation or the comparison.
    pub(super) fn title(&self, id: NodeId) -> String {
        match *self.step(id) {
            Step::Goal { ref atom, .. } => self.program.show_pattern(atom),
            Step::Rule { source, .. } => self.program.show_clause(source),
            Step::Not => {
                self.tree.children(id).map(|goal| format!("not {}", self.title(goal))).collect()
            }
            Step::Comparison { left, comparator, right } => {
                let [left, right] = [left, right].map(|symbol| self.program.show_constant(symbol));
                format!("{left} {} {right}", comparator.symbol())
            }
        }
    }

    /// `rule x.pdl:3`, `fact x.pdl:1` or `row edges.csv:17`
    pub(super) fn citation(&self, source: Source) -> String {
        let place = self.program.place(source);
        let noun = match source {
            Source::Rule(_) => "rule",
            Source::Fact { .. } if self.program.is_data(place) => "row",
            Source::Fact { .. } => "fact",
        };
        format!("{noun} {}", self.program.show_place(place))
    }

    pub(super) fn rule(&self, source: Source) -> Option<&Rule> {
        match source {
            Source::Rule(rule) => Some(self.program.rule(rule)),
            Source::Fact { .. } => None,
        }
    }

    /// `X = a, Y = b`
    pub(super) fn bindings(&self, source: Source, bindings: &[Symbol]) -> String {
        let pairs =
            self.rule(source).into_iter().flat_map(|rule| rule.variables.iter().zip(bindings));
        pairs
            .map(|(name, &value)| format!("{name} = {}", self.program.show_constant(value)))
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// The one fact that is all there is to a goal. Such a goal is shown as a leaf.
    pub(super) fn sole_fact(&self, goal: NodeId) -> Option<Source> {
        let mut children = self.tree.children(goal);
        match (self.step(goal), self.step(children.next()?), children.next()) {
            (
                Step::Goal { atom, pruned, .. },
                &Step::Rule { source: source @ Source::Fact { .. }, .. },
                None,
            ) => (pruned.is_empty() && atom.ground_args().is_some()).then_some(source),
            _ => None,
        }
    }

    pub(super) fn or_mode(&self, goal: NodeId) -> Option<Mode> {
        match self.step(goal) {
            Step::Goal { atom, .. } => Some(self.program.predicate(atom.predicate).or_mode),
            _ => None,
        }
    }

    /// How a node's confidence comes from its children's, unless that is plain.
    pub(super) fn calculation(&self, id: NodeId) -> Option<String> {
        let conjuncts = self
            .tree
            .children(id)
            .filter(|&child| !matches!(self.step(child), Step::Comparison { .. }));
        let mut operands: Vec<Confidence> = conjuncts.map(|child| self.value(child)).collect();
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
            Step::Rule { source, .. } => {
                let rule = self.rule(source)?;
                operands.insert(0, rule.confidence);
                Some(format!(
                    "and={}: {}",
                    rule.and_mode,
                    arithmetic(&operands, " and ", self.value(id))
                ))
            }
            Step::Not => Some("belief and doubt change places".to_owned()),
            _ => None,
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
        match self.step(goal) {
            Step::Goal { pruned, .. } => pruned,
            _ => &[],
        }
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
            self.program.show_pattern(ancestor)
        )
    }

    /// Why a goal can show less than its atom's confidence.
    pub(super) fn aside(&self, goal: NodeId) -> Option<String> {
        let round = self.round(goal).filter(|_| self.sole_fact(goal).is_none());
        let partial =
            self.tree.node(goal).is_partial.then(|| "only for the bounds needed here".to_owned());
        round.map(|round| format!("in round {round}")).or(partial)
    }

    fn round(&self, goal: NodeId) -> Option<u32> {
        match *self.step(goal) {
            Step::Goal { round, .. } => round,
            _ => None,
        }
    }

    /// How a root stands to the engine's answer, where it is not simply that.
    pub(super) fn gap(&self, root: &Root) -> Option<String> {
        let (gap, answer) =
            (number::error(self.tree.gap(root)?), number::confidence(root.fixpoint.lower));
        let is_above = self.value(root.node).excess_over(root.fixpoint.upper) > 1e-15;
        Some(match self.shape {
            Shape::Top(_) => return None,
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
        if let (Shape::Top(wanted), None, None) = (self.shape, &self.why_not, &self.tree.cut)
            && self.tree.roots.len() < wanted
            && self.stop.is_none()
        {
            remarks.push(format!(
                "There is no further simple derivation: {} in all.",
                self.tree.roots.len()
            ));
        }
        remarks.extend(self.tree.cut.as_ref().map(|cut| format!("Cut short: {cut}.")));
        remarks.extend(
            self.stop.as_ref().map(|stop| format!("Incomplete: {stop}, before a proof was built.")),
        );
        remarks.extend(
            (self.left_out > 0)
                .then(|| format!("{} left out by the selection.", count(self.left_out, "answer"))),
        );
        remarks
    }
}
