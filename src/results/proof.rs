//! The explanation of a goal: the proofs of its answers, or why there are none.

use super::{Accuracy, Answer, AnswerRef, ClauseRef, Setting, Shortfall};
use crate::confidence::{Confidence, Enclosure, Mode};
use crate::diagnostic::{Diagnostic, Error};
use crate::limits::Stop;
use crate::program::{Atom, Builtin, Literal, PredicateId, Program, Source, Symbol, Term};
use crate::proof::{NodeId, ProofTree, Shape, Step};
use crate::syntax::{Goal, nfc};
use crate::why_not::WhyNot;
use crate::worlds::Account;

/// The proof of each answer to a goal, or why it has none. It displays as text.
///
/// Equal subproofs are stored once, so a walk that must not repeat itself remembers each
/// [`NodeRef::index`].
#[derive(Clone, Debug)]
pub struct Proof {
    pub(crate) setting: Setting,
    /// The goal as asked.
    pub(crate) goal: Goal,
    pub(crate) shape: Shape,
    pub(crate) tree: ProofTree,
    /// For a goal that is false or has no answer.
    pub(crate) why_not: Option<WhyNot>,
    /// Over possible worlds, one for each answer.
    pub(crate) accounts: Vec<Account>,
    pub(crate) has_evidence: bool,
    /// The predicates whose goals are shown without their derivations.
    pub(crate) closed: Vec<PredicateId>,
    /// `None` if they were pruned, and so not counted.
    pub(crate) left_out: Option<usize>,
    /// Set when a limit ended the work before there was a tree.
    pub(crate) stop: Option<Stop>,
}

impl Proof {
    /// One node for each answer, or for each derivation under [`Shape::Top`]. A ground goal that is
    /// false has a root with no children.
    pub fn roots(&self) -> impl ExactSizeIterator<Item = NodeRef<'_>> {
        self.tree.roots.iter().map(|root| self.node(root.node))
    }

    /// Every node, each before its children.
    pub fn nodes(&self) -> impl Iterator<Item = NodeRef<'_>> {
        self.tree.node_ids().rev().map(|id| self.node(id))
    }

    /// Over possible worlds, each answer with its probability, and the probability that at least
    /// one of its trees among the [`roots`](Self::roots) holds.
    pub fn probabilities(&self) -> impl Iterator<Item = (Answer, Confidence)> {
        self.accounts.iter().map(|Account { atom, value, together, .. }| {
            let (program, args) = (self.program(), &atom.ground_args().unwrap_or_default());
            let (predicate, method) = (atom.predicate, self.setting.method);
            (
                AnswerRef { program, predicate, args, enclosure: *value, method }.into(),
                together.lower,
            )
        })
    }

    /// For each root, the facts and rows that it rests on, from left to right, each with its atom.
    /// Under [`Shape::Supports`] no such list includes an earlier one.
    pub fn supports(&self) -> impl ExactSizeIterator<Item = Vec<(Goal, ClauseRef<'_>)>> {
        let program = self.program();
        let fact = move |(source, atom)| (program.goal_of(&atom), ClauseRef { program, source });
        self.tree.roots.iter().map(move |root| self.facts_of(root.node).map(fact).collect())
    }

    pub(crate) fn facts_of(&self, top: NodeId) -> impl Iterator<Item = (Source, Atom)> {
        let program = self.program();
        self.tree.facts(program, top).into_iter().filter_map(move |id| {
            let Step::Rule { source, ref bindings } = self.tree.node(id).step else { return None };
            let atom = match source {
                Source::Rule(rule) => program.rule(rule).head.substitute(bindings),
                Source::Fact { predicate, row } => {
                    Atom::ground(predicate, program.predicate(predicate).facts.get(row).args)
                }
            };
            Some((source, atom))
        })
    }

    /// Shows the goals of a predicate closed, unless they are roots. It is given as `name` or as
    /// `name/arity`, and it is an error if the program has none such.
    pub fn fold(&mut self, predicate: &str) -> Result<(), Error> {
        let (program, name) = (&self.setting.program, &*nfc(predicate));
        let is_meant = |&id: &PredicateId| {
            *program.predicate(id).name == *name || program.show_predicate(id) == name
        };
        let meant: Vec<_> = program.predicate_ids().filter(is_meant).collect();
        if meant.is_empty() {
            let message = format!("there is no predicate `{name}` to fold");
            return Err(Diagnostic::error("undefined-predicate", message)
                .with_hint("give a name, or `name/arity`")
                .into());
        }
        self.closed.extend(meant);
        Ok(())
    }

    /// How many more answers there are, which the options did not select.
    pub fn left_out(&self) -> usize {
        self.left_out.unwrap_or(0)
    }

    /// Why the explanation is incomplete or less exact than was asked, if it is.
    pub fn shortfall(&self) -> Option<Shortfall> {
        let stop = self.stop.as_ref().or_else(|| self.why_not.as_ref()?.stop.as_ref());
        match &self.tree.cut {
            Some(cut) if stop.is_none() => Some(Shortfall::Cut(cut.to_string())),
            _ => self.accuracy().shortfall(stop, self.setting.tolerance),
        }
    }

    /// What was noticed about the goal and during its evaluation.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.setting.warnings
    }

    fn accuracy(&self) -> Accuracy {
        Accuracy::of(self.tree.roots.iter().map(|root| root.fixpoint))
    }

    /// Whether a number of an answer, or a belief on the way to one, is too small to hold.
    pub(crate) fn underflows(&self) -> bool {
        let has_error = |node: NodeRef<'_>| Enclosure::exact(node.confidence()).error() > 0.0;
        self.accuracy().underflows || self.nodes().any(has_error)
    }

    pub(crate) fn program(&self) -> &Program {
        &self.setting.program
    }

    pub(crate) fn node(&self, id: NodeId) -> NodeRef<'_> {
        NodeRef { proof: self, id }
    }

    /// The name and value of each variable of a rule's instance.
    pub(crate) fn named_bindings(&self, source: Source, values: &[Symbol]) -> Vec<(&str, &str)> {
        let names: &[String] = match source {
            Source::Rule(rule) => &self.program().rule(rule).variables,
            Source::Fact { .. } => &[],
        };
        let values = values.iter().map(|&value| self.program().symbols().text(value));
        names.iter().map(String::as_str).zip(values).collect()
    }
}

/// A node of a proof.
#[derive(Clone, Copy)]
pub struct NodeRef<'a> {
    proof: &'a Proof,
    id: NodeId,
}

/// What a node of a proof stands for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum NodeKind<'a> {
    /// The disjunction of its children, which are its derivations. With none it is false.
    #[non_exhaustive]
    Goal {
        /// Ground, except that beneath a negation it can have `_`.
        atom: Goal,
        /// The mode of the disjunction.
        mode: Mode,
        /// In an unrolled cycle or under [`Shape::Rounds`], the round whose value it has.
        round: Option<u32>,
    },
    /// A fact, or a rule with one child for each literal of its body, in written order.
    #[non_exhaustive]
    Rule {
        /// The fact or rule.
        clause: ClauseRef<'a>,
        /// The name and value of each variable.
        bindings: Vec<(&'a str, &'a str)>,
    },
    /// The negation of its one child.
    Not,
    /// A comparison that holds. It is no conjunct of its rule.
    #[non_exhaustive]
    Comparison {
        /// The constant on the left.
        left: &'a str,
        /// An operator such as `<` or `!=`.
        operator: &'a str,
        /// The constant on the right.
        right: &'a str,
    },
    /// Arithmetic, `between` or `true`, which holds. It is no conjunct of its rule.
    #[non_exhaustive]
    Builtin {
        /// The literal with the values of its variables, such as `3 is 2 + 1`.
        text: String,
    },
    /// Numbers that are read from the confidence of its one child. It is no conjunct.
    #[non_exhaustive]
    Reading {
        /// The literal with the values of its variables, such as `0.8 :: rain`.
        text: String,
    },
    /// A number made from its children, the atoms that it ranges over. It is no conjunct.
    #[non_exhaustive]
    Aggregate {
        /// The literal with the values of its variables, such as `2 = count{link(a, _)}`.
        text: String,
    },
    /// Like a goal, for a group or for one substitution of the body of an aggregate. Each child is
    /// a [`Rule`](Self::Rule) whose clause is one of its cases.
    #[non_exhaustive]
    Group {
        /// The group as written, with the values of the variables that it shares.
        text: String,
        /// The mode of the disjunction.
        mode: Mode,
    },
}

impl<'a> NodeRef<'a> {
    /// Its place in [`Proof::nodes`], and among the nodes of the proof as JSON.
    pub fn index(&self) -> usize {
        self.proof.tree.len() - 1 - self.id.index()
    }

    /// What it stands for.
    pub fn kind(&self) -> NodeKind<'a> {
        let program = self.proof.program();
        match self.proof.tree.node(self.id).step {
            Step::Goal { ref atom, .. } if program.predicate(atom.predicate).unnamed.is_some() => {
                NodeKind::Group {
                    text: program.show_pattern(atom),
                    mode: program.predicate(atom.predicate).or_mode,
                }
            }
            Step::Goal { ref atom, round, .. } => NodeKind::Goal {
                atom: program.goal_of(atom),
                mode: program.predicate(atom.predicate).or_mode,
                round,
            },
            Step::Rule { source, ref bindings } => NodeKind::Rule {
                clause: ClauseRef { program, source },
                bindings: self.proof.named_bindings(source, bindings),
            },
            Step::Not => NodeKind::Not,
            Step::Condition(ref literal) => {
                let text = || program.show_literal(literal, &[]);
                match **literal {
                    Literal::Builtin(Builtin::Comparison {
                        left: Term::Constant(left),
                        comparator,
                        right: Term::Constant(right),
                    }) => {
                        let [left, right] =
                            [left, right].map(|symbol| program.symbols().text(symbol));
                        NodeKind::Comparison { left, operator: comparator.symbol(), right }
                    }
                    Literal::Reading(_) => NodeKind::Reading { text: text() },
                    Literal::Aggregate(_) => NodeKind::Aggregate { text: text() },
                    _ => NodeKind::Builtin { text: text() },
                }
            }
        }
    }

    /// The confidence that follows from its own children.
    pub fn confidence(&self) -> Confidence {
        self.proof.tree.node(self.id).confidence
    }

    /// The nodes that it rests on.
    pub fn children(&self) -> impl Iterator<Item = NodeRef<'a>> + use<'a> {
        let proof = self.proof;
        proof.tree.children(self.id).map(|id| proof.node(id))
    }
}

impl std::fmt::Debug for NodeRef<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("NodeRef").field(&self.kind()).field(&self.confidence()).finish()
    }
}
