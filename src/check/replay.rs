//! Replays a proof tree against the program, node by node, trusting nothing that built it.

use hashbrown::{HashMap, HashSet};

use super::Findings;
use crate::confidence::{Confidence, Mode, Order};
use crate::program::{Atom, GoalAnswers, Literal, Program, Rows, Source, Symbol, Term};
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

/// The atoms about which a tree alone cannot be trusted. The tree of a negated limit falls short,
/// so its negation overshoots. And what is read or added up must be all there is, not a lower
/// bound.
pub(super) fn doubtful(program: &Program, tree: &ProofTree) -> Vec<Atom> {
    let doubtful = |id: NodeId| match &tree.node(id).step {
        Step::Not => tree
            .atom(tree.children(id).next()?)
            .filter(|atom| program.component_of(atom.predicate).inexact),
        Step::Condition(literal) => literal.atom(),
        Step::Goal { .. } | Step::Rule { .. } => None,
    };
    let mut seen = HashSet::new();
    tree.node_ids().filter_map(doubtful).filter(|&atom| seen.insert(atom)).cloned().collect()
}

/// Reports each faulty node, and returns what each node proves. `model` has the oracle's answers
/// to the [`doubtful`] atoms.
pub(super) fn replay(
    program: &Program,
    tree: &ProofTree,
    model: &[GoalAnswers],
    faults: &mut Findings,
) -> Vec<Proved> {
    let model: &HashMap<&Atom, &Rows> =
        &model.iter().map(|answers| (&answers.goal, &*answers.rows)).collect();
    let mut proved: Vec<Proved> = Vec::with_capacity(tree.len());
    for id in tree.node_ids() {
        let (node, children) = (tree.node(id), tree.children(id).collect::<Vec<_>>());
        let replayed = Replay { program, tree, model, children: &children };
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
            && let Some(atom) = children.first().and_then(|&goal| tree.atom(goal))
            && let Some(rows) = model.get(atom)
        {
            let ceiling =
                rows.disjunction(program.predicate(atom.predicate).or_mode).negate().lower;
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
    model: &'a HashMap<&'a Atom, &'a Rows>,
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
            Step::Condition(literal) => self.program.show_literal(literal, &[]),
        }
    }

    fn evaluate(&self, step: &Step, value: impl Fn(NodeId) -> Confidence) -> Confidence {
        let is_conjunct =
            |child: &&NodeId| !matches!(self.tree.node(**child).step, Step::Condition(_));
        let values = self.children.iter().filter(is_conjunct).map(|&child| value(child));
        let or = |values, mode: Mode| {
            Iterator::fold(values, Confidence::FALSE, |any, next| any.or(next, mode))
        };
        match *step {
            Step::Goal { ref atom, .. } => {
                or(values, self.program.predicate(atom.predicate).or_mode)
            }
            Step::Rule { source: source @ Source::Rule(rule), ref bindings } => {
                let rule = self.program.rule(rule);
                let is_bound = bindings.len() == rule.variables.len();
                let own = is_bound.then(|| self.program.own_confidence(source, bindings));
                values.fold(own.unwrap_or(Confidence::FALSE), |all, next| {
                    all.and(next, rule.and_mode)
                })
            }
            Step::Rule { source, .. } => self.program.own_confidence(source, &[]),
            Step::Not => or(values, Mode::PositiveCorrelation).negate(),
            Step::Condition(_) => Confidence::TRUE,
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
                matches!(self.children, &[goal] if self.tree.atom(goal).is_some()),
                "it negates no goal",
            ),
            Step::Condition(literal) => self.check_condition(literal),
        }
    }

    /// Works a ground literal out again, from the trees beneath it.
    fn check_condition(&self, literal: &Literal) -> Result<(), String> {
        let (program, symbols) = (self.program, self.program.symbols());
        let values =
            |term: Term| if let Term::Constant(symbol) = term { Some(symbol) } else { None };
        let (mut atoms, mut seen) = (Vec::new(), HashSet::new());
        for &child in self.children {
            let args = self.tree.atom(child).zip(literal.atom()).and_then(|(goal, pattern)| {
                goal.ground_args()
                    .filter(|args| goal.predicate == pattern.predicate && pattern.matches(args))
            });
            let args = args.filter(|args| seen.insert(args.clone()));
            atoms.push((
                args.ok_or("a child is repeated, or is not its atom")?,
                self.tree.node(child).confidence,
            ));
        }
        let in_model = literal.atom().and_then(|atom| self.model.get(atom));
        require(
            in_model.is_none_or(|rows| rows.len() == atoms.len()),
            "it does not range over all the atoms that the oracle has",
        )?;
        let holds = match (literal, &atoms[..]) {
            (Literal::Builtin(builtin), []) => builtin.holds(values, symbols),
            (Literal::Aggregate(aggregate), _) => {
                let atoms = atoms.iter().map(|(args, confidence)| (&args[..], *confidence));
                let number = aggregate.evaluate(atoms, values, program).ok().flatten();
                let text = values(aggregate.result).map(|result| symbols.text(result));
                number.is_some_and(|number| Some(&*number.to_string()) == text)
            }
            // The tree of a limit only comes near the number that was read.
            (Literal::Reading(reading), [_])
                if program.component_of(reading.atom.predicate).inexact =>
            {
                true
            }
            (Literal::Reading(reading), [(_, proved)]) => {
                let read = |level: Confidence| {
                    let mut numbers = reading.bounds.iter().zip(reading.numbers(level, program));
                    numbers.all(|(&term, number)| values(term).is_none_or(|own| own == number))
                };
                read(*proved) && in_model.is_none_or(|rows| read(rows.confidence(0)))
            }
            _ => false,
        };
        require(holds, "it does not hold")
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
        let is_goal =
            |node: NodeId, atom: &Atom| self.tree.atom(node) == Some(&atom.substitute(bindings));
        match (literal, &self.tree.node(child).step) {
            (Literal::Positive(atom), _) => is_goal(child, atom),
            (Literal::Negative(atom), step) => {
                *step == Step::Not && self.tree.children(child).all(|goal| is_goal(goal, atom))
            }
            (Literal::Builtin(_) | Literal::Reading(_) | Literal::Aggregate(_), step) => {
                matches!(step, Step::Condition(ground) if **ground == literal.substitute(bindings))
            }
        }
    }
}
