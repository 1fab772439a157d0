//! Writes a proof as one self-contained web page. The proof is data, which the page's script draws.

use std::io::{self, Write};

use serde::Serialize;

use crate::proof::{NodeId, Step};
use crate::render::Style;
use crate::render::{WhyNotKind, WhyNotLine};
use crate::render::{clause_noun, escape, number};
use crate::results::Proof;

const TEMPLATE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");

#[derive(Default, Serialize)]
struct Page {
    remarks: Vec<String>,
    roots: Vec<usize>,
    /// How many levels of goals are open at first; `None` for as many as fit.
    depth: Option<usize>,
    nodes: Vec<Node>,
}

/// `page.js` describes the fields.
#[derive(Default, Serialize)]
struct Node {
    kind: &'static str,
    title: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    place: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    bounds: Option<[f32; 4]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    figures: Option<[String; 2]>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    details: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    children: Vec<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    decides: Vec<u8>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    closed: bool,
}

fn node(proof: &Proof, id: NodeId) -> Node {
    let (tree, value) = (&proof.tree, proof.value(id));
    let mut node = Node {
        title: proof.title(id),
        bounds: Some(value.bounds().map(|bound| bound as f32)),
        figures: Some(
            [value.belief(), value.doubt()].map(|ends| number::interval(ends).to_string()),
        ),
        children: tree.children(id).map(NodeId::index).collect(),
        closed: proof.is_closed(id),
        ..Node::default()
    };
    match *proof.step(id) {
        Step::Goal { .. } if let Some(fact) = proof.sole_fact(id) => {
            (node.kind, node.place, node.children) = ("fact", proof.citation(fact), Vec::new());
        }
        Step::Goal { ref pruned, .. } => {
            let deciders = tree.deciders(proof.program(), id).into_iter();
            node.decides =
                deciders.map(|(_, set)| set.iter().map(|bound| 1 << bound as u8).sum()).collect();
            (node.kind, node.place) = ("goal", proof.aside(id).unwrap_or_default());
            node.details.extend(node.children.is_empty().then(|| "no derivation".to_owned()));
            node.details.extend(pruned.iter().map(|pruning| proof.pruning(pruning)));
        }
        Step::Rule { source, ref bindings } => {
            node.kind = match clause_noun(proof.program(), source) {
                "rule" | "case" => "rule",
                _ => "fact",
            };
            node.place = proof.citation(source);
            node.details.extend(
                (!bindings.is_empty())
                    .then(|| format!("where {}", proof.bindings(source, bindings))),
            );
        }
        Step::Not => node.kind = "not",
        Step::Condition(_) => (node.kind, node.bounds, node.figures) = ("test", None, None),
    }
    node.details.extend(proof.calculation(id));
    node
}

fn outline(lines: Vec<WhyNotLine>) -> Vec<Node> {
    let (mut nodes, mut ancestors) = (Vec::<Node>::new(), Vec::<usize>::new());
    for (at, line) in lines.into_iter().enumerate() {
        ancestors.truncate(line.depth);
        if let Some(&parent) = ancestors.last() {
            nodes[parent].children.push(at);
        }
        ancestors.push(at);
        let kind = match line.kind {
            WhyNotKind::Goal => "goal",
            WhyNotKind::Rule => "rule",
            WhyNotKind::Cause => "fails",
            WhyNotKind::Note => "note",
        };
        nodes.push(Node { kind, title: line.text, ..Node::default() });
    }
    nodes
}

fn page(proof: &Proof, style: Style) -> Page {
    let rows = Some(proof.key_rows().join("\n")).filter(|rows| !rows.is_empty());
    let remarks = proof.headlines().into_iter().chain(rows).chain(proof.remarks()).collect();
    let mut page = Page { remarks, depth: style.folding.depth(), ..Page::default() };
    if let Some(lines) = proof.outline(style) {
        return Page { roots: vec![0], nodes: outline(lines), ..page };
    }
    page.nodes = proof.tree.node_ids().map(|id| node(proof, id)).collect();
    for (at, root) in proof.tree.roots.iter().enumerate() {
        page.nodes[root.node.index()].details.extend(proof.caption(at));
        page.roots.push(root.node.index());
    }
    page
}

pub(super) fn write(out: &mut dyn Write, proof: &Proof, style: Style) -> io::Result<()> {
    // With no `<` in it, the data cannot end its script element or open a comment.
    let data = serde_json::to_string(&page(proof, style))?.replace('<', "\\u003c");
    let title = escape::markup(&escape::shorten(&proof.goal.to_string(), 300));
    // One pass over the template alone, so that users' text is never taken for a placeholder.
    for (at, piece) in TEMPLATE.split("@@").enumerate() {
        out.write_all(match (at % 2, piece) {
            (0, markup) => markup.as_bytes(),
            (_, "style") => STYLE.as_bytes(),
            (_, "script") => SCRIPT.as_bytes(),
            (_, "data") => data.as_bytes(),
            _ => title.as_bytes(),
        })?;
    }
    Ok(())
}
