//! Seeded inputs. They are streamed to disk, since a child's peak memory starts from its parent's.

use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Result, Write};
use std::path::Path;

use fastrand::Rng;

pub fn lines(
    path: &Path,
    count: usize,
    mut line: impl FnMut(usize, &mut Rng) -> String,
) -> Result<()> {
    let seed = path.file_name().map_or(0, |name| name.len() as u64);
    let (mut out, mut rng) = (BufWriter::new(File::create(path)?), Rng::with_seed(seed));
    (0..count).try_for_each(|at| writeln!(out, "{}", line(at, &mut rng)))?;
    // Otherwise the system would still be writing a large file while the first run is timed.
    out.into_inner()?.sync_all()
}

/// From 0.05 to 0.95.
pub fn probability(rng: &mut Rng) -> f64 {
    f64::from(rng.u32(500..=9500)) / 1e4
}

/// Uniformly random edges. Node 0 has the first, so that it reaches the rest.
pub fn graph(path: &Path, nodes: usize, edges: usize) -> Result<()> {
    named_graph(path, "", nodes, edges)
}

/// The same, with a prefix before the number of each node.
pub fn named_graph(path: &Path, prefix: &str, nodes: usize, edges: usize) -> Result<()> {
    lines(path, edges, |at, rng| {
        format!(
            "{prefix}{},{prefix}{},{}",
            if at == 0 { 0 } else { rng.usize(..nodes) },
            rng.usize(..nodes),
            probability(rng)
        )
    })
}

/// The edges of `points`, each with four bounds that are drawn apart from each other.
pub fn with_four_bounds(path: &Path, points: &Path) -> Result<()> {
    let edges: Vec<String> = BufReader::new(File::open(points)?).lines().collect::<Result<_>>()?;
    lines(path, edges.len(), |at, rng| {
        let [alpha, beta, gamma, delta] = loop {
            let bounds @ [alpha, beta, gamma, delta] = [(); 4].map(|()| probability(rng));
            if alpha <= beta && gamma <= delta && alpha + gamma <= 1.0 {
                break bounds;
            }
        };
        let (ends, _) = edges[at].rsplit_once(',').unwrap_or_default();
        format!("{ends},{alpha},{beta},{gamma},{delta}")
    })
}

/// Child and parent, in generations of `width`, with two parents each.
pub fn generations(path: &Path, width: usize, depth: usize) -> Result<()> {
    lines(path, 2 * width * depth, |at, rng| {
        let child = width + at / 2;
        format!("{child},{},{}", (child / width - 1) * width + rng.usize(..width), probability(rng))
    })
}

/// Statements of a pointer program, in four files of this folder.
pub fn pointers(folder: &Path, variables: usize) -> Result<()> {
    for (name, share) in [("new.csv", 4), ("assign.csv", 1), ("load.csv", 5), ("store.csv", 10)] {
        graph(&folder.join(name), variables, variables / share)?;
    }
    Ok(())
}

/// AnyBURL's mined rules as rules for one predicate, `inferred`. Returns how many there are.
pub fn mined_rules(path: &Path, source: &Path) -> Result<usize> {
    let term = |text: &str| match text.as_bytes() {
        [b'A'..=b'Z'] => text.to_owned(),
        _ => format!("{text:?}"),
    };
    let atom = |name: &str, text: &str| -> Option<String> {
        let (relation, args) = text.trim().strip_suffix(')')?.split_once('(')?;
        let (subject, object) = args.split_once(',').filter(|(_, object)| !object.contains(','))?;
        Some(format!("{name}({}, {relation:?}, {})", term(subject), term(object)))
    };
    let rule = |line: &str| -> Option<String> {
        let [_, _, confidence, rule] = line.splitn(4, '\t').collect::<Vec<_>>()[..] else {
            return None;
        };
        let (head, body) = rule.split_once(" <= ")?;
        let body: Vec<String> =
            body.split(", ").map(|text| atom("triple", text)).collect::<Option<_>>()?;
        Some(format!("{confidence} :: {} :- {}.", atom("inferred", head)?, body.join(", ")))
    };
    let (mut out, mut count) = (BufWriter::new(File::create(path)?), 0);
    for line in BufReader::new(File::open(source)?).split(b'\n') {
        // Rules with a comma or a quote in a constant, or with Windows-1252 letters, are passed
        // over.
        let line = String::from_utf8(line?).unwrap_or_default();
        if let Some(rule) = rule(&line).filter(|_| !line.contains('"')) {
            writeln!(out, "{rule}")?;
            count += 1;
        }
    }
    out.flush().map(|()| count)
}

/// The lines of a square grid whose nodes count from 1, in a random order.
pub fn grid(path: &Path, side: usize) -> Result<()> {
    let across = (1..side * side).filter(|at| at % side != 0).map(|at| (at, at + 1));
    let mut all: Vec<_> = across.chain((1..=side * (side - 1)).map(|at| (at, at + side))).collect();
    Rng::with_seed(1).shuffle(&mut all);
    lines(path, all.len(), |at, _| format!("{},{}", all[at].0, all[at].1))
}
