//! Replays a proof tree against the program, node by node, trusting nothing that built it.

use hashbrown::{HashMap, HashSet};

use super::Findings;
use crate::confidence::{Confidence, Mode, Order};
use crate::program::{Atom, GoalAnswers, Literal, Program, Source, Symbol, Term};
use crate::proof::{NodeId, ProofTree, Step};

/// What a node proves.
#[derive(Clone, Copy)]
pub(super) struct Proved {
    pub(super) confidence: Confidence,
    /// Whether it rests on an unrolled cycle.
    pub(super) is_unrolled: bool,
}

impl Proved {
    pub(super) const NOTHING: Self = Self { confidence: Confidence::FALSE, is_unrolled: false };
}

pub(super) fn goal_of(tree: &ProofTree, id: NodeId) -> Option<&Atom> {
    match &tree.node(id).step {
        Step::Goal { atom, .. } => Some(atom),
        _ => None,
    }
}

/// The negated atoms that can be limits. The tree of one falls short, so its negation overshoots,
/// and soundness has to be judged with the oracle's value in its place.
pub(super) fn negated_limits(program: &Program, tree: &ProofTree) -> Vec<Atom> {
    let negations = tree.node_ids().filter(|&id| tree.node(id).step == Step::Not);
    let atoms = negations.flat_map(|id| tree.children(id)).filter_map(|goal| goal_of(tree, goal));
    atoms.filter(|atom| program.component_of(atom.predicate).inexact).cloned().collect()
}

/// Reports each faulty node, and returns what each node proves. `negated` has the oracle's answers
/// to [`negated_limits`].
pub(super) fn replay(
    program: &Program,
    tree: &ProofTree,
    negated: &[GoalAnswers],
    faults: &mut Findings,
) -> Vec<Proved> {
    let negation = |GoalAnswers { goal, rows, .. }: &GoalAnswers| {
        rows.disjunction(program.predicate(goal.predicate).or_mode).negate().lower
    };
    let ceilings: HashMap<&Atom, Confidence> =
        negated.iter().map(|answers| (&answers.goal, negation(answers))).collect();
    let mut proved: Vec<Proved> = Vec::with_capacity(tree.len());
    for id in tree.node_ids() {
        let (node, children) = (tree.node(id), tree.children(id).collect::<Vec<_>>());
        let replayed = Replay { program, tree, children: &children };
        let stated = |child: NodeId| tree.node(child).confidence;
        let checked =
            replayed.check(id).and_then(|()| match replayed.evaluate(&node.step, stated) {
                computed if computed == node.confidence => Ok(()),
                computed => {
                    Err(format!("it states {}, but its children give {computed}", node.confidence))
                }
            });
        if let Err(fault) = checked {
            faults.fail(|| {
                format!("node {} ({}): {fault}", id.index(), replayed.describe(&node.step))
            });
        }
        if children.iter().any(|child| *child >= id) {
            proved.push(Proved::NOTHING);
            continue;
        }
        let mut confidence =
            replayed.evaluate(&node.step, |child| proved[child.index()].confidence);
        if node.step == Step::Not
            && let Some(&ceiling) =
                children.first().and_then(|&goal| ceilings.get(goal_of(tree, goal)?))
        {
            confidence = Order::Truth.meet(confidence, ceiling);
        }
        let is_unrolled = matches!(node.step, Step::Goal { round: Some(_), .. })
            || children.iter().any(|child| proved[child.index()].is_unrolled);
        proved.push(Proved { confidence, is_unrolled });
    }
    proved
}

/// One node, by its children.
struct Replay<'a> {
    program: &'a Program,
    tree: &'a ProofTree,
    children: &'a [NodeId],
}

fn require(holds: bool, fault: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault.to_owned()) }
}

impl Replay<'_> {
    fn describe(&self, step: &Step) -> String {
        match step {
            Step::Goal { atom, .. } => self.program.show_pattern(atom),
            Step::Rule { source, .. } => self.program.show_place(self.program.place(*source)),
            Step::Not => "a negation".to_owned(),
            Step::Comparison { .. } => "a comparison".to_owned(),
        }
    }

    fn evaluate(&self, step: &Step, value: impl Fn(NodeId) -> Confidence) -> Confidence {
        let is_conjunct =
            |child: &&NodeId| !matches!(self.tree.node(**child).step, Step::Comparison { .. });
        let values = self.children.iter().filter(is_conjunct).map(|&child| value(child));
        let or = |values, mode: Mode| {
            Iterator::fold(values, Confidence::FALSE, |any, next| any.or(next, mode))
        };
        match *step {
            Step::Goal { ref atom, .. } => {
                or(values, self.program.predicate(atom.predicate).or_mode)
            }
            Step::Rule { source: Source::Rule(rule), .. } => {
                let rule = self.program.rule(rule);
                values.fold(rule.confidence, |all, next| all.and(next, rule.and_mode))
            }
            Step::Rule { source, .. } => self.program.stated_confidence(source),
            Step::Not => or(values, Mode::PositiveCorrelation).negate(),
            Step::Comparison { .. } => Confidence::TRUE,
        }
    }

    fn check(&self, id: NodeId) -> Result<(), String> {
        require(self.children.iter().all(|child| *child < id), "it is on a cycle")?;
        match &self.tree.node(id).step {
            Step::Goal { atom, .. } => self.check_goal(atom),
            Step::Rule { source, .. } if !self.program.contains(*source) => {
                require(false, "its clause is not in the program")
            }
            Step::Rule { source: Source::Fact { .. }, .. } => {
                require(self.children.is_empty(), "a fact has children")
            }
            &Step::Rule { source: Source::Rule(rule), ref bindings } => {
                let rule = self.program.rule(rule);
                require(bindings.len() == rule.variables.len(), "it does not bind each variable")?;
                require(
                    self.children.len() == rule.body.len(),
                    "it does not have one child for each literal",
                )?;
                let mut literals = rule.body.iter().zip(self.children);
                require(
                    literals.all(|(literal, &child)| self.proves(child, literal, bindings)),
                    "a child is not its literal",
                )
            }
            Step::Not => require(
                matches!(self.children, &[goal] if goal_of(self.tree, goal).is_some()),
                "it negates no goal",
            ),
            &Step::Comparison { left, comparator, right } => require(
                comparator.test(left, right, self.program.symbols()) == Some(true),
                "it does not hold",
            ),
        }
    }

    fn check_goal(&self, atom: &Atom) -> Result<(), String> {
        let mut seen = HashSet::new();
        for &child in self.children {
            let Step::Rule { source, bindings } = &self.tree.node(child).step else {
                return require(false, "a child is no clause");
            };
            let head = match *source {
                Source::Rule(rule) if bindings.len() == self.program.rule(rule).variables.len() => {
                    Some(self.program.rule(rule).head.substitute(bindings))
                }
                Source::Fact { predicate, row } if bindings.is_empty() => Some(Atom::ground(
                    predicate,
                    self.program.predicate(predicate).facts.get(row).args,
                )),
                _ => None,
            };
            let derives = |head: Atom| {
                head.predicate == atom.predicate
                    && head
                        .terms
                        .iter()
                        .zip(&atom.terms)
                        .all(|(found, wanted)| found == wanted || *wanted == Term::Any)
            };
            require(head.is_some_and(derives), "a child derives another atom")?;
            require(
                seen.insert((source, bindings)),
                "it is not well formed: a derivation counts twice",
            )?;
        }
        Ok(())
    }

    fn proves(&self, child: NodeId, literal: &Literal, bindings: &[Symbol]) -> bool {
        let is_goal = |node: NodeId, atom: &Atom| {
            goal_of(self.tree, node) == Some(&atom.substitute(bindings))
        };
        match (literal, &self.tree.node(child).step) {
            (Literal::Positive(atom), _) => is_goal(child, atom),
            (Literal::Negative(atom), step) => {
                *step == Step::Not && self.tree.children(child).all(|goal| is_goal(goal, atom))
            }
            (&Literal::Comparison { left, comparator, right }, step) => {
                let sides = left.value(bindings).zip(right.value(bindings));
                sides.is_some_and(|(left, right)| {
                    *step == Step::Comparison { left, comparator, right }
                })
            }
        }
    }
}
