//! Questions as people ask them, each beside its best form.

use std::path::Path;

use anyhow::{Result, ensure};

use super::{LEFT, NON_LINEAR, compare, graph_program, heading, load, summary};
use crate::inputs;
use crate::measure::Bench;
use crate::peers::scripts;

fn real(bench: &Bench, data: &Path) -> Result<()> {
    let trust = data.join("trust.pdl");
    let ask = |command, goal, flags: &[&str]| {
        bench.dubito(&[&[command, &*trust.to_string_lossy(), goal], flags].concat())
    };
    let [far, near] =
        ["trusts(A, 4172)", "trusts(1, B)"].map(|goal| ask("explain", goal, &["--format", "json"]));
    let (far, near) = (far?, near?);
    let title = format!(
        "JSON proof of `trusts(A, 4172)`, {:.1} times the bytes",
        far.bytes as f64 / near.bytes as f64
    );
    compare(&title, &far, "of `trusts(1, B)`", &near);
    let sample = ask("check", "trusts(A, 4172)", &["--sample", "20"])?;
    compare(
        "its `check --sample 20`",
        &sample,
        "`check` of `trusts(1, B)`",
        &ask("check", "trusts(1, B)", &[])?,
    );

    let (table, program) = (data.join("yeast/krogan2006_core.txt"), data.join("yeast.pdl"));
    let rules = format!(
        "#load edge(1, 2) from {table:?} with probability=3. {NON_LINEAR} path(X,Y) :- path(Y,X)."
    );
    bench.write("symmetric.pdl", &rules)?;
    let (ours, linear) = (
        summary(bench, "symmetric", "path('YAL001C',Y)")?,
        bench.dubito(&["query", &program.to_string_lossy(), "--summary"])?,
    );
    ours.must_agree_with(&linear, "the linear rule")?;
    compare("transitive and symmetric, on yeast", &ours, "yeast.pdl", &linear);
    Ok(())
}

pub fn run(bench: &Bench) -> Result<()> {
    heading(&["this", "s / MiB", "over this", "s / MiB", "time", "memory"]);
    bench.data.iter().try_for_each(|data| real(bench, data))?;
    graph_program(bench, "source", [100_000, 1_000_000], LEFT)?;
    let more = "at(0). at(Y) :- at(X), edge(X,Y).";
    bench.write("asked.pdl", &format!("{}{NON_LINEAR} {more}", load("edge", "source.csv")))?;
    let (source, transitive) =
        (summary(bench, "source", "path(0,Y)")?, summary(bench, "asked", "path(0,Y)")?);
    transitive.must_agree_with(&source, "the linear rule")?;
    compare("transitive, one source", &transitive, "the linear rule", &source);
    compare(
        "`at(77)`",
        &summary(bench, "asked", "at(77)")?,
        "`at(X)`",
        &summary(bench, "asked", "at(X)")?,
    );

    let one = |command, flags: &[&str]| {
        bench.dubito(&[&[command, "source.pdl", "path(0,77)"], flags].concat())
    };
    let (query, top) = (one("query", &[])?, one("explain", &["--top", "10"])?);
    compare("`--top 10`", &top, "its `query`", &query);
    compare("`--supports 10`", &one("explain", &["--supports", "10"])?, "`--top 10`", &top);
    compare("`check` of one answer", &one("check", &[])?, "its `query`", &query);
    graph_program(bench, "small", [5000, 50_000], LEFT)?;
    let many = bench.dubito(&["explain", "small.pdl", "path(0,77)", "--top", "1000"])?;
    compare(
        "`--top 1000` on 50,000 edges",
        &many,
        "its `query`",
        &summary(bench, "small", "path(0,77)")?,
    );
    let pruned = bench.dubito(&[
        "query",
        "source.pdl",
        "path(X,Y)",
        "--min-belief",
        "0.9",
        "--prune",
        "--summary",
    ])?;
    compare("all pairs from 0.9, with `--prune`", &pruned, "one source", &source);

    two_hops(bench, "", "two hops in 50,000,000 rows")?;
    two_hops(bench, "n", "the same, with ids such as `n77`")
}

fn two_hops(bench: &Bench, prefix: &str, title: &str) -> Result<()> {
    let (path, [nodes, edges]) =
        (bench.path("large.csv"), [5_000_000, 50_000_000].map(|it| bench.size(it)));
    inputs::named_graph(&path, prefix, nodes, edges)?;
    bench.write("large.pdl", &(load("edge", "large.csv") + "two(X,Z) :- edge(X,Y), edge(Y,Z)."))?;
    let ours = summary(bench, "large", &format!("two({prefix}0,Z)"))?;
    let script = scripts::two_hops("large.csv", &format!("{prefix}0"));
    match bench.system("duckdb", &["-csv", "-noheader", "-c", &script], &ours)? {
        Some(theirs) => compare(title, &ours, "DuckDB, ids as text", &theirs),
        None => println!("| {title} | {ours} | DuckDB | not run | | |"),
    }
    Ok(std::fs::remove_file(path)?)
}

/// The module that `python3` has is timed from inside, once the frame is in memory.
pub fn frames(bench: &Bench) -> Result<()> {
    if !bench.can_run("python3", &["-c", "import dubito, pandas, pyarrow"]) {
        println!("not run: Python lacks dubito, pandas or pyarrow");
        return Ok(());
    }
    heading(&["a million edges to answers", "from a frame, s", "the command from CSV, s", "time"]);
    graph_program(bench, "source", [100_000, 1_000_000], LEFT)?;
    let command = bench.dubito(&["query", "source.pdl", "path(0,Y)", "--format", "csv"])?.seconds;
    let python = bench.time(Path::new("python3"), &["-c", &scripts::frame("source.csv", LEFT)])?;
    summary(bench, "source", "path(0,Y)")?.must_agree_with(&python, "Python")?;
    let seconds: f64 = python.output.lines().next().unwrap_or_default().parse()?;
    ensure!(seconds > 0.0, "Python took no time");
    println!("| one source | {seconds:.3} | {command:.3} | {:.2} |", seconds / command);
    Ok(())
}
