//! Writes a proof as JSON: a flat list of nodes, parents first.

use serde::{Serialize, Serializer};

use super::view::{Room, State, View};
use crate::program::{Atom, Program, Source, Symbol};
use crate::proof::{NodeId, Pruning, Root, Shape, Step};
use crate::render::answers::selection_fields;
use crate::render::json::{Document, Fields, Level, Location, Number, serialize_as_document};
use crate::render::number::TOO_SMALL;
use crate::render::{Folding, Style};
use crate::results::{ClauseRef, NodeKind, Proof};

const FORMAT: &str = "dubito-proof/1";
const BOUND_NAMES: [&str; 4] = ["belief_low", "belief_high", "doubt_low", "doubt_high"];

#[derive(Serialize)]
struct Node<'a> {
    #[serde(flatten)]
    kind: Kind<'a>,
    #[serde(flatten)]
    level: Level,
    children: Vec<usize>,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Kind<'a> {
    Goal {
        #[serde(flatten)]
        atom: AtomFields<'a>,
        mode: &'static str,
        #[serde(skip_serializing_if = "Option::is_none")]
        round: Option<u32>,
        /// For each of several children, the bounds that it decides.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        decides: Vec<Vec<&'static str>>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pruned: Vec<Pruned<'a>>,
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        folded: bool,
        /// For a group, its text with the values of its variables.
        #[serde(skip_serializing_if = "Option::is_none")]
        group: Option<String>,
    },
    Rule(Instance<'a>),
    Not,
    Comparison {
        left: &'a str,
        operator: &'a str,
        right: &'a str,
    },
    Builtin {
        text: String,
    },
    Reading {
        text: String,
    },
    Aggregate {
        text: String,
    },
}

#[derive(Serialize)]
struct AtomFields<'a> {
    predicate: &'a str,
    args: Vec<&'a str>,
    /// The positions, from 0, at which `_` is no constant but stands for any.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    any: Vec<usize>,
}

#[derive(Serialize)]
struct Instance<'a> {
    #[serde(flatten)]
    location: Location<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mode: Option<&'static str>,
    #[serde(serialize_with = "as_map")]
    bindings: Vec<(&'a str, &'a str)>,
    /// The rule's own confidence in this instance, if it is computed.
    #[serde(skip_serializing_if = "Option::is_none")]
    confidence: Option<Level>,
}

#[derive(Serialize)]
struct Pruned<'a> {
    #[serde(flatten)]
    instance: Instance<'a>,
    ancestor: AtomFields<'a>,
}

/// The engine's answer for a root, and how far the tree is from it.
#[derive(Serialize)]
struct Fixpoint {
    #[serde(flatten)]
    level: Level,
    gap: Number,
}

fn as_map<S: Serializer>(pairs: &[(&str, &str)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().copied())
}

fn atom_fields<'a>(program: &'a Program, atom: &Atom) -> AtomFields<'a> {
    AtomFields {
        predicate: &program.predicate(atom.predicate).name,
        args: atom
            .pattern()
            .map(|arg| arg.map_or("_", |symbol| program.symbols().text(symbol)))
            .collect(),
        any: atom
            .pattern()
            .enumerate()
            .filter(|(_, arg)| arg.is_none())
            .map(|(at, _)| at)
            .collect(),
    }
}

fn instance<'a>(proof: &'a Proof, source: Source, bindings: &[Symbol]) -> Instance<'a> {
    Instance {
        location: ClauseRef { program: proof.program(), source }.into(),
        mode: proof.rule(source).map(|rule| rule.and_mode.name()),
        bindings: proof.named_bindings(source, bindings),
        confidence: (proof.rule(source).and_then(|rule| rule.weight.formula()))
            .map(|_| proof.program().own_confidence(source, bindings).into()),
    }
}

fn kind<'a>(proof: &'a Proof, id: NodeId, folded: bool) -> Kind<'a> {
    let (program, tree) = (proof.program(), &proof.tree);
    match *proof.step(id) {
        Step::Goal { ref atom, round, ref pruned } => {
            let deciders =
                tree.children(id).nth(1).map(|_| tree.deciders(program, id)).unwrap_or_default();
            let describe = |Pruning { source, bindings, ancestor }: &Pruning| Pruned {
                instance: instance(proof, *source, bindings),
                ancestor: atom_fields(program, ancestor),
            };
            Kind::Goal {
                atom: atom_fields(program, atom),
                mode: program.predicate(atom.predicate).or_mode.name(),
                round,
                decides: deciders
                    .iter()
                    .map(|(_, set)| set.iter().map(|bound| BOUND_NAMES[bound as usize]).collect())
                    .collect(),
                pruned: pruned.iter().map(describe).collect(),
                folded,
                group: program.predicate(atom.predicate).unnamed.as_ref().map(|_| proof.title(id)),
            }
        }
        Step::Rule { source, ref bindings } => Kind::Rule(instance(proof, source, bindings)),
        Step::Not => Kind::Not,
        Step::Condition(_) => match proof.node(id).kind() {
            NodeKind::Comparison { left, operator, right } => {
                Kind::Comparison { left, operator, right }
            }
            NodeKind::Reading { text } => Kind::Reading { text },
            NodeKind::Aggregate { text } => Kind::Aggregate { text },
            _ => Kind::Builtin { text: proof.title(id) },
        },
    }
}

/// Folding only marks goals. Dropping their children would make them look false.
impl Document for Proof {
    fn fields<F: Fields>(&self, fields: &mut F, style: Style) -> Result<(), F::Error> {
        let tree = &self.tree;
        let unlimited = Room { per_root: usize::MAX, in_all: usize::MAX, width: usize::MAX };
        let folding = style.folding.depth().map_or(Folding::Unfolded, Folding::Depth);
        let view = (folding != Folding::Unfolded || !self.closed.is_empty())
            .then(|| View::new(self, folding, unlimited));
        let is_folded = |id| {
            view.as_ref()
                .is_some_and(|view| matches!(view.state(id), State::Folded | State::Closed))
        };
        let node = |id: NodeId| Node {
            kind: kind(self, id, is_folded(id)),
            level: self.value(id).into(),
            children: self.node(id).children().map(|child| child.index()).collect(),
        };
        let fixpoint = |root: &Root| Fixpoint {
            level: root.fixpoint.into(),
            gap: Number(tree.gap(root).unwrap_or(0.0)),
        };

        fields.field("format", FORMAT)?;
        fields.field("roots", self.roots().map(|root| root.index()).collect::<Vec<_>>())?;
        fields.list("nodes", tree.len(), |at| node(NodeId::new(tree.len() - 1 - at)))?;
        fields.list("fixpoint", tree.roots.len(), |at| fixpoint(&tree.roots[at]))?;
        if let Shape::Supports(_) = self.shape {
            let roots = if self.why_not.is_some() { &[][..] } else { &tree.roots };
            fields.list("supports", roots.len(), |at| self.support_item(roots[at].node))?;
        } else if self.setting.method.is_some() {
            fields
                .list("answers", self.accounts.len(), |at| self.account_item(&self.accounts[at]))?;
        }
        fields.optional("cut", tree.cut.map(|cut| cut.to_string()))?;
        selection_fields(fields, self.left_out)?;
        fields.optional("stopped", self.stop.as_ref().map(ToString::to_string))?;
        fields.optional("underflow", self.underflows().then_some(TOO_SMALL))?;
        match self.outline(style) {
            Some(lines) => fields.list("why_not", lines.len(), |at| &lines[at]),
            None => Ok(()),
        }
    }
}
serialize_as_document!(Proof);
