//! Writes a proof as JSON: a flat list of nodes, parents first.

use std::io::{self, Write};

use serde::{Serialize, Serializer};

use super::view::{Room, State, View};
use super::{Explanation, Folding};
use crate::program::{Atom, Program, Source, Symbol};
use crate::proof::{NodeId, Pruning, Root, Step};
use crate::render::json::{self, Level, Location, Number};
use crate::render::why_not;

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
    },
    Rule(Instance<'a>),
    Not,
    Comparison {
        left: &'a str,
        operator: &'static str,
        right: &'a str,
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

fn instance<'a>(
    explanation: &'a Explanation<'_>,
    source: Source,
    bindings: &[Symbol],
) -> Instance<'a> {
    let (program, rule) = (explanation.program, explanation.rule(source));
    let names = rule.into_iter().flat_map(|rule| rule.variables.iter().map(String::as_str));
    Instance {
        location: Location::of(program, program.place(source)),
        mode: rule.map(|rule| rule.and_mode.name()),
        bindings: names
            .zip(bindings.iter().map(|&symbol| program.symbols().text(symbol)))
            .collect(),
    }
}

fn kind<'a>(explanation: &'a Explanation<'_>, id: NodeId, folded: bool) -> Kind<'a> {
    let (program, tree) = (explanation.program, &explanation.tree);
    match *explanation.step(id) {
        Step::Goal { ref atom, round, ref pruned } => {
            let deciders =
                tree.children(id).nth(1).map(|_| tree.deciders(program, id)).unwrap_or_default();
            let describe = |Pruning { source, bindings, ancestor }: &Pruning| Pruned {
                instance: instance(explanation, *source, bindings),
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
            }
        }
        Step::Rule { source, ref bindings } => Kind::Rule(instance(explanation, source, bindings)),
        Step::Not => Kind::Not,
        Step::Comparison { left, comparator, right } => {
            let [left, right] = [left, right].map(|symbol| program.symbols().text(symbol));
            Kind::Comparison { left, operator: comparator.symbol(), right }
        }
    }
}

/// Folding only marks goals. Dropping their children would make them look false.
pub(super) fn write(
    out: &mut dyn Write,
    explanation: &Explanation<'_>,
    folding: Folding,
) -> io::Result<()> {
    let tree = &explanation.tree;
    let unlimited = Room { per_root: usize::MAX, in_all: usize::MAX, width: usize::MAX };
    let view =
        matches!(folding, Folding::Depth(_)).then(|| View::new(explanation, folding, unlimited));
    let index = |id: NodeId| tree.len() - 1 - id.index();
    let node = |id: NodeId| Node {
        kind: kind(
            explanation,
            id,
            view.as_ref().is_some_and(|view| view.state(id) == State::Folded),
        ),
        level: explanation.value(id).into(),
        children: tree.children(id).map(index).collect(),
    };
    let fixpoint = |root: &Root| Fixpoint {
        level: root.fixpoint.into(),
        gap: Number(tree.gap(root).unwrap_or(0.0)),
    };

    write!(out, "{{\"format\": \"{FORMAT}\"")?;
    json::field(
        out,
        "roots",
        Some(tree.roots.iter().map(|root| index(root.node)).collect::<Vec<_>>()),
    )?;
    out.write_all(b",\n")?;
    json::list(out, "nodes", tree.len(), |at| node(NodeId::new(tree.len() - 1 - at)))?;
    out.write_all(b",\n")?;
    json::list(out, "fixpoint", tree.roots.len(), |at| fixpoint(&tree.roots[at]))?;
    json::field(out, "cut", tree.cut.map(|cut| cut.to_string()))?;
    json::field(out, "left_out", Some(explanation.left_out).filter(|&count| count > 0))?;
    json::field(out, "stopped", explanation.stop.as_ref().map(ToString::to_string))?;
    if let Some(why_not) = &explanation.why_not {
        out.write_all(b",\n")?;
        let lines = why_not::outline(explanation.program, why_not);
        json::list(out, "why_not", lines.len(), |at| &lines[at])?;
    }
    out.write_all(b"}\n")
}
