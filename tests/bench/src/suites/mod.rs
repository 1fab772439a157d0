//! The workloads. Each suite prints a Markdown table; a cell `a / b` is seconds and peak MiB.

mod cliffs;
mod language;
mod worlds;

use std::path::Path;

use anyhow::{Result, ensure};

use crate::inputs::{self, probability};
use crate::measure::{Bench, Run};
use crate::peers::scripts;

type Suite = fn(&Bench) -> Result<()>;

pub const ALL: [(&str, Suite); 10] = [
    ("closure", closure),
    ("scaling", scaling),
    ("shell", shell),
    ("programs", programs),
    ("data", data),
    ("shapes", shapes),
    ("language", language::run),
    ("worlds", worlds::run),
    ("cliffs", cliffs::run),
    ("frames", cliffs::frames),
];

const LEFT: &str = "path(X,Y) :- edge(X,Y). path(X,Y) :- path(X,Z), edge(Z,Y).";
const RIGHT: &str = "path(X,Y) :- edge(X,Y). path(X,Y) :- edge(X,Z), path(Z,Y).";
const NON_LINEAR: &str = "path(X,Y) :- edge(X,Y). path(X,Y) :- path(X,Z), path(Z,Y).";

fn load(predicate: &str, file: &str) -> String {
    format!("#load {predicate}(1, 2) from \"{file}\" with probability=3.\n")
}

fn heading(columns: &[&str]) {
    println!("| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

/// Generates `NAME.csv`, and `NAME.pdl` with `rules` over its edges.
fn graph_program(bench: &Bench, name: &str, [nodes, edges]: [usize; 2], rules: &str) -> Result<()> {
    inputs::graph(&bench.path(&format!("{name}.csv")), bench.size(nodes), bench.size(edges))?;
    bench.write(&format!("{name}.pdl"), &(load("edge", &format!("{name}.csv")) + rules))
}

fn summary(bench: &Bench, name: &str, goal: &str) -> Result<Run> {
    bench.dubito(&["query", &format!("{name}.pdl"), goal, "--summary"])
}

fn closure(bench: &Bench) -> Result<()> {
    heading(&["workload", "system", "s / MiB", "dubito's time over it", "dubito's memory over it"]);
    for (title, name, size, goal) in [
        ("all pairs", "pairs", [2000, 10_000], "path(X,Y)"),
        ("one source", "source", [100_000, 1_000_000], "path(0,Y)"),
    ] {
        graph_program(bench, name, size, LEFT)?;
        let (ours, csv, one_source) =
            (summary(bench, name, goal)?, format!("{name}.csv"), name == "source");
        println!("| {title} | dubito | {ours} | | |");
        bench.write("closure.pl", &scripts::prolog(&csv, one_source))?;
        let sql = scripts::duckdb(&csv, one_source);
        for (system, run) in [
            ("Dijkstra", Some(bench.peer(&format!("dijkstra-{name}"), &bench.path(&csv), &ours)?)),
            ("Ascent", Some(bench.peer(name, &bench.path(&csv), &ours)?)),
            ("DuckDB", bench.system("duckdb", &["-csv", "-noheader", "-c", &sql], &ours)?),
            (
                "SWI-Prolog",
                bench.system(
                    "swipl",
                    &["--table-space=16g", "--stack-limit=8g", "closure.pl"],
                    &ours,
                )?,
            ),
        ] {
            match run {
                Some(run) => println!(
                    "| | {system} | {run} | {:.3} | {:.2} |",
                    ours.seconds / run.seconds,
                    ours.mebibytes / run.mebibytes
                ),
                None => println!("| | {system} | not run | | |"),
            }
        }
    }
    Ok(())
}

fn compare(this: &str, a: &Run, that: &str, b: &Run) {
    let (time, memory) = (a.seconds / b.seconds, a.mebibytes / b.mebibytes);
    println!("| {this} | {a} | {that} | {b} | {time:.2} | {memory:.2} |");
}

fn scaling(bench: &Bench) -> Result<()> {
    heading(&["this", "s / MiB", "over this", "s / MiB", "time", "memory"]);
    graph_program(bench, "pairs", [2000, 10_000], LEFT)?;
    inputs::with_four_bounds(&bench.path("bounds.csv"), &bench.path("pairs.csv"))?;
    bench.write(
        "bounds.pdl",
        &format!("#load edge(1, 2) from \"bounds.csv\" with belief=[3, 4], doubt=[5, 6].\n{LEFT}"),
    )?;
    let bounds = summary(bench, "bounds", "path(X,Y)")?;
    bench.peer("dijkstra-pairs", &bench.path("bounds.csv"), &bounds)?;
    compare(
        "all pairs, four bounds",
        &bounds,
        "point values",
        &summary(bench, "pairs", "path(X,Y)")?,
    );

    graph_program(bench, "source", [100_000, 1_000_000], LEFT)?;
    let [query, explain] =
        ["query", "explain"].map(|command| bench.dubito(&[command, "source.pdl", "path(0,77)"]));
    compare("`explain` of one answer", &explain?, "its `query`", &query?);

    let [small, middle, large] = [10_000, 100_000, 400_000].map(|nodes| {
        graph_program(bench, "proved", [nodes, 10 * nodes], LEFT)?;
        bench.dubito(&["explain", "proved.pdl", "path(0,Y)", "--format", "json"])
    });
    let (small, middle, large) = (small?, middle?, large?);
    for (larger, smaller, what) in
        [(&middle, &small, "10,000 nodes"), (&large, &middle, "100,000 nodes")]
    {
        let growth = larger.bytes as f64 / smaller.bytes as f64;
        compare(
            &format!("JSON proof of every answer, {growth:.1} times the bytes"),
            larger,
            what,
            smaller,
        );
    }

    graph_program(bench, "tenfold", [1_000_000, 10_000_000], LEFT)?;
    let tenfold = summary(bench, "tenfold", "path(0,Y)")?;
    bench.peer("dijkstra-source", &bench.path("tenfold.csv"), &tenfold)?;
    compare(
        "one source, ten times the edges",
        &tenfold,
        "one source",
        &summary(bench, "source", "path(0,Y)")?,
    );

    let [small, large] = [100_000, 1_000_000].map(|count| {
        let clause = |at: usize, rng: &mut _| {
            format!("{} :: e(n{at}, \"x {}\"). q(n{at}) :- e(n{at}, _).", probability(rng), at / 7)
        };
        inputs::lines(&bench.path("text.pdl"), bench.size(count), clause)?;
        bench.dubito(&["analyze", "text.pdl"])
    });
    compare("reading 2,000,000 clauses", &large?, "200,000", &small?);
    Ok(())
}

fn shell(bench: &Bench) -> Result<()> {
    const LOOKUPS: usize = 1000;
    heading(&["in one shell", "s", "the first query before them, s", "time"]);
    graph_program(bench, "source", [100_000, 1_000_000], LEFT)?;
    let fresh = bench.dubito(&["query", "source.pdl", &format!("path(0, {LOOKUPS})")])?.output;
    for (title, fact) in [("a fact of another predicate", "note"), ("an edge out of reach", "edge")]
    {
        let lookup = |at| format!("0.5 :: {fact}(x{at}, y{at}).\n?- path(0, {at}).\n");
        let lookups: String = (1..=LOOKUPS).map(lookup).collect();
        let [_, (first, _), (rest, printed)] =
            bench.shell("source.pdl", ["", "query path(0, Y) --summary\n", &lookups])?;
        let is_right = printed.matches("\npath(0, ").count() == LOOKUPS && printed.contains(&fresh);
        ensure!(is_right, "the shell has other answers");
        println!(
            "| 1,000 lookups, each after {title} | {rest:.3} | {first:.3} | {:.2} |",
            rest / first
        );
    }
    Ok(())
}

fn beside_ascent(bench: &Bench, title: &str, ours: Run, peer: &str, input: &Path) -> Result<()> {
    let (theirs, answers) = (bench.peer(peer, input, &ours)?, ours.summary()?.0);
    println!(
        "| {title} | {answers} | {ours} | {theirs} | {:.2} | {:.2} |",
        ours.seconds / theirs.seconds,
        ours.mebibytes / theirs.mebibytes
    );
    Ok(())
}

const BESIDE_ASCENT: [&str; 6] = ["workload", "answers", "dubito", "Ascent", "time", "memory"];

fn programs(bench: &Bench) -> Result<()> {
    heading(&BESIDE_ASCENT);
    let triangle = "triangle(X,Y,Z) :- edge(X,Y), edge(Y,Z), edge(Z,X).";
    for (title, name, size, rules, goal) in [
        ("right-recursive closure", "right", [2000, 10_000], RIGHT, "path(X,Y)"),
        ("non-linear closure", "non-linear", [400, 2000], NON_LINEAR, "path(X,Y)"),
        ("triangle join", "triangle", [20_000, 500_000], triangle, "triangle(X,Y,Z)"),
    ] {
        graph_program(bench, name, size, rules)?;
        beside_ascent(
            bench,
            title,
            summary(bench, name, goal)?,
            name,
            &bench.path(&format!("{name}.csv")),
        )?;
    }
    graph_program(bench, "right-source", [100_000, 1_000_000], RIGHT)?;
    let ours = summary(bench, "right-source", "path(0,Y)")?;
    beside_ascent(
        bench,
        "right-recursive, one source (Ascent: rewritten by hand)",
        ours,
        "source",
        &bench.path("right-source.csv"),
    )?;

    inputs::generations(&bench.path("parent.csv"), bench.size(600), 12)?;
    let rules = "sg(X,Y) :- parent(X,P), parent(Y,P), X != Y. sg(X,Y) :- parent(X,A), sg(A,B), parent(Y,B).";
    bench.write("generation.pdl", &(load("parent", "parent.csv") + rules))?;
    beside_ascent(
        bench,
        "same generation",
        summary(bench, "generation", "sg(X,Y)")?,
        "generation",
        &bench.path("parent.csv"),
    )?;

    inputs::pointers(&bench.folder, bench.size(4000))?;
    let rules = "pt(V,O) :- new(V,O). pt(V,O) :- assign(V,W), pt(W,O).
        pt(V,O) :- load(V,W), pt(W,P), pt(P,O). pt(P,O) :- store(V,W), pt(V,P), pt(W,O).";
    bench.write(
        "points-to.pdl",
        &(["new", "assign", "load", "store"]
            .map(|name| load(name, &format!("{name}.csv")))
            .concat()
            + rules),
    )?;
    beside_ascent(
        bench,
        "points-to analysis",
        summary(bench, "points-to", "pt(V,O)")?,
        "points-to",
        &bench.folder,
    )
}

fn data(bench: &Bench) -> Result<()> {
    let Some(data) = &bench.data else {
        println!("not run: there is no data folder");
        return Ok(());
    };
    heading(&BESIDE_ASCENT);
    let rules = "binds(A,B) :- ppi(A,0,B). bridged(A,C) :- binds(A,B), binds(B,C).";
    let table = data.join("ppi5k/train.tsv");
    bench.write(
        "ppi.pdl",
        &format!("#default or=ind. #load ppi(1, 2, 3) from {table:?} with probability=4. {rules}"),
    )?;
    beside_ascent(
        bench,
        "`or=ind` sum over ppi5k",
        summary(bench, "ppi", "bridged(A,C)")?,
        "ppi",
        &table,
    )?;
    for (title, peer, file, goal) in [
        ("trust.pdl", "trust", "trust.pdl", None),
        ("yeast.pdl", "yeast", "yeast.pdl", None),
        ("yeast.pdl, all pairs", "yeast-pairs", "yeast.pdl", Some("linked(A,B)")),
        ("yago.pdl", "yago", "yago.pdl", None),
    ] {
        if !(bench.quick && goal.is_some()) {
            let file = data.join(file).to_string_lossy().into_owned();
            let ours = bench.dubito(&[&["query", &file, "--summary"], goal.as_slice()].concat())?;
            beside_ascent(bench, title, ours, peer, data)?;
        }
    }
    Ok(())
}

fn shapes(bench: &Bench) -> Result<()> {
    heading(&["shape", "s / MiB", "bytes written"]);
    let row = |title: &str, run: Run| println!("| {title} | {run} | {} |", run.bytes);
    let length = bench.size(200_000);
    inputs::lines(&bench.path("chain.csv"), length, |at, _| format!("{at},{},0.999999", at + 1))?;
    for (side, rules) in [("left", LEFT), ("right", RIGHT)] {
        bench.write("chain.pdl", &(load("edge", "chain.csv") + rules))?;
        let goal = format!("path(0,{length})");
        ensure!(
            (summary(bench, "chain", &goal)?.summary()?.1 - 0.999999_f64.powi(length as i32)).abs()
                < 1e-9,
            "the chain is wrong"
        );
        row(
            &format!("chain of {length} edges, {side}-recursive, JSON proof"),
            bench.dubito(&["explain", "chain.pdl", &goal, "--format", "json"])?,
        );
    }

    let diamond = |at: usize, _: &mut _| {
        format!("n{at},l{at},0.9\nn{at},r{at},0.9\nl{at},n{0},0.9\nr{at},n{0},0.9", at + 1)
    };
    inputs::lines(&bench.path("diamonds.csv"), 60, diamond)?;
    bench.write(
        "diamonds.pdl",
        &format!("#default or=ind. {}{LEFT}", load("edge", "diamonds.csv")),
    )?;
    for format in ["text", "dot", "json", "html"] {
        row(
            &format!("60 diamonds under `or=ind`, {format}"),
            bench.dubito(&["explain", "diamonds.pdl", "path(n0,n60)", "--format", format])?,
        );
    }

    graph_program(bench, "join", [50_000, 50_000], "w(A,D) :- edge(A,B), edge(C,D), edge(B,C).")?;
    row("a three-way join written as a cross product", summary(bench, "join", "w(A,D)")?);

    let rule = |at: usize, rng: &mut fastrand::Rng| {
        format!(
            "{} :: p(X, {}) :- edge(X, {at}), edge({}, _).",
            probability(rng),
            rng.usize(..300),
            rng.usize(..=at)
        )
    };
    inputs::lines(&bench.path("rules.pdl"), bench.size(30_000), rule)?;
    bench.write("mined.pdl", &(load("edge", "join.csv") + "#include \"rules.pdl\"."))?;
    row("30,000 generated rules for one predicate", summary(bench, "mined", "p(X,Y)")?);
    if let Some(data) = &bench.data {
        let count =
            inputs::mined_rules(&bench.path("codex-rules.pdl"), &data.join("codex-s/alpha-10"))?;
        let triples = data.join("codex-s/train.txt");
        bench.write(
            "codex.pdl",
            &format!("#load triple(1, 2, 3) from {triples:?}. #include \"codex-rules.pdl\"."),
        )?;
        row(
            &format!("{count} rules mined from codex-s"),
            summary(bench, "codex", "inferred(X,R,Y)")?,
        );
    }
    Ok(())
}
