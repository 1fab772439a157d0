//! The same workloads in other systems. Each prints the count of its answers and their sum.

mod dijkstra;
mod generated;
mod real;
pub mod sampler;
pub mod scripts;
mod values;

use std::path::Path;

use anyhow::{Result, bail};

/// A count and a sum.
type Summary = (usize, f64);

fn summarise(values: impl Iterator<Item = f64>) -> Summary {
    values.fold((0, 0.0), |(count, sum), value| (count + 1, sum + value))
}

/// Hands each row of a table without a header to `take`.
fn read(
    path: &Path,
    delimiter: u8,
    mut take: impl FnMut(&csv::StringRecord) -> Result<()>,
) -> Result<()> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .delimiter(delimiter)
        .quoting(false)
        .from_path(path)?;
    let mut row = csv::StringRecord::new();
    while reader.read_record(&mut row)? {
        take(&row)?;
    }
    Ok(())
}

/// The peers take ids as integers, so unlike dubito they intern nothing here.
fn edges(path: &Path) -> Result<Vec<(u32, u32, values::Best)>> {
    let mut edges = Vec::new();
    read(path, b',', |row| {
        edges.push((row[0].parse()?, row[1].parse()?, values::Best(row[2].parse()?)));
        Ok(())
    })?;
    Ok(edges)
}

/// The edges of a table of names, in both directions. `first` becomes node 0.
fn undirected(path: &Path, first: &str) -> Result<Vec<(u32, u32, values::Best)>> {
    let (mut ids, mut edges) = (hashbrown::HashMap::<String, u32>::new(), Vec::new());
    ids.insert(first.to_owned(), 0);
    read(path, b'\t', |row| {
        let [a, b] = [0, 1].map(|at| {
            let next = ids.len() as u32;
            *ids.entry_ref(&row[at]).or_insert(next)
        });
        let p = values::Best(row[2].trim().parse()?);
        edges.extend([(a, b, p), (b, a, p)]);
        Ok(())
    })?;
    Ok(edges)
}

pub fn run(name: &str, path: &Path) -> Result<()> {
    let (count, sum) = match name {
        "dijkstra-pairs" => dijkstra::all_pairs(&edges(path)?),
        "dijkstra-source" => dijkstra::one_source(&edges(path)?),
        "pairs" => generated::left(edges(path)?),
        "source" => generated::one_source(edges(path)?),
        "right" => generated::right(edges(path)?),
        "non-linear" => generated::non_linear(edges(path)?),
        "triangle" => generated::triangles(edges(path)?),
        "generation" => generated::same_generation(edges(path)?),
        "points-to" => generated::points_to(path)?,
        "hops" => generated::hops(edges(path)?),
        "degree" => generated::degrees(edges(path)?),
        "sample-source" => sampler::reach(&edges(path)?, 0),
        "sample-yeast" => sampler::reach(&undirected(path, "YAL001C")?, 0),
        "ppi" => real::ppi(path)?,
        "trust" => real::trust(path)?,
        "yeast" => real::yeast(path, false)?,
        "yeast-pairs" => real::yeast(path, true)?,
        "yago" => real::yago(path)?,
        _ => bail!("no peer is called {name}"),
    };
    println!("{count},{sum}");
    Ok(())
}
