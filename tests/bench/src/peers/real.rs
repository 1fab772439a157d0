//! The programs over real data in Ascent, each cut down by hand to what its goals need.

use std::path::Path;

use anyhow::Result;
use ascent::ascent_run;
use hashbrown::HashMap;

use super::values::{Best, Evidence, Level};
use super::{Summary, read, summarise};

#[derive(Default)]
struct Names(HashMap<String, u32>);

impl Names {
    fn id(&mut self, name: &str) -> u32 {
        let next = self.0.len() as u32;
        *self.0.entry_ref(name).or_insert(next)
    }
}

fn either<'a>(values: impl Iterator<Item = (&'a Best,)>) -> impl Iterator<Item = Best> {
    std::iter::once(Best(values.fold(0.0, |any, (p,)| any + p.0 * (1.0 - any))))
}

#[expect(clippy::just_underscores_and_digits, reason = "Ascent's macro makes up such names")]
pub fn ppi(table: &Path) -> Result<Summary> {
    let mut rows = Vec::new();
    read(table, b'\t', |row| {
        if &row[1] == "0" {
            rows.push((
                rows.len(),
                row[0].parse::<u32>()?,
                row[2].parse::<u32>()?,
                Best(row[3].parse()?),
            ));
        }
        Ok(())
    })?;
    let result = ascent_run! {
        relation row(usize, u32, u32, Best) = rows;
        relation binds(u32, u32, Best);
        relation via(u32, u32, u32, Best);
        relation pair(u32, u32);
        relation bridged(u32, u32, Best);
        binds(a, b, sum) <-- row(_, a, b, _), agg sum = either(p) in row(_, a, b, p);
        via(a, c, b, Best(p.0 * q.0)), pair(a, c) <-- binds(a, b, p), binds(b, c, q);
        bridged(a, c, sum) <-- pair(a, c), agg sum = either(p) in via(a, c, _, p);
    };
    Ok(summarise(result.bridged.iter().map(|(_, _, best)| best.0)))
}

/// The table of `honest` facts in trust.pdl.
fn honest(rating: f64) -> Level {
    let size = rating.abs();
    match rating > 0.0 {
        true => Level([0.5 + 0.04 * size, 0.75 + 0.025 * size, 0.0, 0.25 - 0.02 * size]),
        false => Level([0.0, 0.25 - 0.025 * size, 0.5 + 0.04 * size, 0.8 + 0.02 * size]),
    }
}

pub fn trust(data: &Path) -> Result<Summary> {
    let mut rows = Vec::new();
    read(&data.join("bitcoin/soc-sign-bitcoinotc.csv"), b',', |row| {
        rows.push((row[0].parse::<u32>()?, row[1].parse::<u32>()?, honest(row[2].parse()?)));
        Ok(())
    })?;
    let result = ascent_run! {
        relation vouches(u32, u32, Level) = rows;
        lattice trusts(u32, Level);
        trusts(b, *v) <-- vouches(1, b, v);
        trusts(c, Level([0.9, 0.95, 0.01, 0.05]).and(*t).and(*v)) <-- trusts(b, t), vouches(b, c, v);
    };
    Ok(summarise(result.trusts.iter().map(|(_, level)| level.0[0])))
}

pub fn yeast(data: &Path, all_pairs: bool) -> Result<Summary> {
    let (mut names, mut edges) = (Names::default(), Vec::new());
    // The first name gets the number 0, which is the source.
    names.id("YAL001C");
    read(&data.join("yeast/krogan2006_core.txt"), b'\t', |row| {
        let (a, b, p) = (names.id(&row[0]), names.id(&row[1]), Best(row[2].parse()?));
        edges.extend([(a, b, p), (b, a, p)]);
        Ok(())
    })?;
    Ok(if all_pairs { super::generated::left(edges) } else { super::generated::one_source(edges) })
}

pub fn yago(data: &Path) -> Result<Summary> {
    const RELATIONS: [&str; 6] = [
        "<hasChild>",
        "<influences>",
        "<isMarriedTo>",
        "<isCitizenOf>",
        "<isPoliticianOf>",
        "<hasGender>",
    ];
    let (mut names, mut triples) = (Names::default(), Vec::new());
    for file in ["test", "valid"] {
        read(&data.join(format!("yago37/yago37_triples.{file}")), b'\t', |row| {
            let relation = RELATIONS.iter().position(|name| *name == &row[1]);
            triples
                .extend(relation.map(|relation| (relation, names.id(&row[0]), names.id(&row[2]))));
            Ok(())
        })?;
    }
    let stated = || Evidence::of(0, 0, 0.95);
    let by = |rule: u32, variable: &u32, confidence: f64, premises: &[f64]| {
        Evidence::of(rule, *variable, confidence * premises.iter().product::<f64>())
    };
    let result = ascent_run! {
        relation triple(usize, u32, u32) = triples;
        lattice married(u32, u32, Evidence);
        lattice citizen(u32, u32, Evidence);
        lattice politician(u32, u32, Evidence);
        lattice gender(u32, u32, Evidence);
        married(a, b, stated()) <-- triple(2, a, b);
        citizen(a, b, stated()) <-- triple(3, a, b);
        politician(a, b, stated()) <-- triple(4, a, b);
        gender(a, b, stated()) <-- triple(5, a, b);
        married(a, b, by(1, &0, 0.969421738, &[m.belief()])) <-- married(b, a, m);
        married(a, b, by(2, &0, 1.0, &[0.95, m.belief()])) <-- married(b, a, m), triple(0, a, b);
        politician(a, b, by(1, f, 0.905660377, &[m.belief(), p.belief()])) <-- married(a, f, m), politician(f, b, p);
        politician(a, b, by(2, f, 0.865707434, &[0.95, p.belief()])) <-- politician(f, b, p), triple(0, a, f);
        politician(a, b, by(3, f, 0.824074074, &[0.95, c.belief()])) <-- citizen(f, b, c), triple(0, a, f);
        politician(a, b, by(4, e, 0.923076923, &[m.belief(), p.belief()])) <-- married(e, a, m), politician(e, b, p);
        politician(a, b, by(5, e, 0.892688679, &[0.95, p.belief()])) <-- politician(e, b, p), triple(0, e, a);
        citizen(a, b, by(1, f, 0.939393939, &[0.95, c.belief()])) <-- citizen(f, b, c), triple(0, a, f);
        citizen(a, b, by(2, e, 0.840425532, &[0.95, p.belief()])) <-- politician(e, b, p), triple(0, e, a);
        citizen(a, b, by(3, e, 0.906666667, &[0.95, c.belief()])) <-- citizen(e, b, c), triple(0, e, a);
        gender(a, b, by(1, f, 0.813301663, &[0.95, g.belief()])) <-- gender(f, b, g), triple(1, a, f);
        gender(a, b, by(2, e, 0.857493857, &[0.95, g.belief()])) <-- gender(e, b, g), triple(1, e, a);
    };
    let answers = [&result.married, &result.citizen, &result.gender].into_iter().flatten();
    Ok(summarise(answers.map(|(_, _, evidence)| evidence.belief())))
}
