//! Writes the supports of an answer: each as its confidence and its facts.

use std::io::{self, Write};

use serde::Serialize;

use crate::proof::NodeId;
use crate::render::json::{Level, Location};
use crate::render::style::{Style, Tone};
use crate::render::{escape, number};
use crate::results::{ClauseRef, Proof};

#[derive(Serialize)]
pub(super) struct Item<'a> {
    #[serde(flatten)]
    level: Level,
    facts: Vec<Fact<'a>>,
}

#[derive(Serialize)]
struct Fact<'a> {
    predicate: &'a str,
    args: Vec<&'a str>,
    #[serde(flatten)]
    location: Location<'a>,
}

impl Proof {
    pub(super) fn support_item(&self, root: NodeId) -> Item<'_> {
        let program = self.program();
        let fact = |(source, atom): (_, crate::program::Atom)| Fact {
            predicate: &program.predicate(atom.predicate).name,
            args: atom.pattern().flatten().map(|arg| program.symbols().text(arg)).collect(),
            location: ClauseRef { program, source }.into(),
        };
        Item { level: self.value(root).into(), facts: self.facts_of(root).map(fact).collect() }
    }
}

pub(super) fn write(out: &mut dyn Write, proof: &Proof, style: Style) -> io::Result<()> {
    let values: Vec<_> =
        proof.roots().map(|root| number::confidence(root.confidence()).to_string()).collect();
    let (width, digits) =
        (values.iter().map(String::len).max().unwrap_or(0), values.len().to_string().len());
    for ((rank, root), value) in (1..).zip(&proof.tree.roots).zip(&values) {
        let facts = proof.facts_of(root.node).map(|(_, atom)| proof.program().show_pattern(&atom));
        let facts = facts.collect::<Vec<_>>().join(", ");
        let rank = style.paint(Tone::Accent, format!("#{rank:<digits$}"));
        let facts = if facts.is_empty() { "no facts" } else { &facts };
        writeln!(out, "{rank}  {value:<width$}  {}", escape::printable(facts))?;
    }
    Ok(())
}
