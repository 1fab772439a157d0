//! Possible worlds, beside ProbLog, Graphillion and a sampler that is written by hand.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::{LEFT, graph_program, heading};
use crate::inputs;
use crate::measure::{Bench, Run};
use crate::peers::{sampler, scripts};

/// How long ProbLog is given, in seconds.
const PATIENCE: u32 = 30;

const POWER: &str = "powered(1).
powered(B) :- powered(A), works(A, B).
powered(A) :- powered(B), works(A, B).\n";

/// The same text is a program of both systems.
struct Workload {
    title: String,
    program: String,
    /// Which of ProbLog's compilers to use.
    compiler: &'static str,
    /// A script for Graphillion, if this is a graph.
    script: Option<String>,
}

/// A fact for each row of a table.
fn facts(table: &Path, fact: impl Fn(&[&str]) -> String) -> Result<String> {
    let text = std::fs::read_to_string(table)?;
    let rows = text.lines().filter(|line| !line.starts_with("from,"));
    Ok(rows.map(|line| fact(&line.split(',').collect::<Vec<_>>()) + "\n").collect())
}

fn network(title: String, table: &Path, chance: f64, target: usize) -> Result<Workload> {
    let lines = facts(table, |row| format!("{chance} :: works({}, {}).", row[0], row[1]))?;
    Ok(Workload {
        title,
        program: format!("{lines}{POWER}query(powered({target}))."),
        compiler: "sdd",
        script: Some(scripts::graphillion(table, chance, target)),
    })
}

fn real_workloads(data: &Path) -> Result<Vec<Workload>> {
    let program = |title: &str, program, compiler| Workload {
        title: title.into(),
        program,
        compiler,
        script: None,
    };
    let link = |row: &[&str]| format!("{} :: link('{}', '{}').", row[2], row[0], row[1]);
    let genes = facts(&data.join("alzheimer/2056.csv"), link)?
        + "leads(A, B) :- link(A, B). leads(A, C) :- leads(A, B), link(B, C).
           query(leads('hgnc_582', 'hgnc_620')).";
    let friend = |row: &[&str]| format!("friend({}, {}).", row[0], row[1]);
    let smokers = facts(&data.join("smokers/friends.csv"), friend)?
        + "0.5 :: smokes(X) :- between(1, 20, X). 0.5 :: smokes(X) :- friend(X, Y), smokes(Y).
           query(smokes(_)).";
    let alarm = std::fs::read_to_string(data.join("bayes/alarm.pl"))?
        + "\nevidence(bP(\"LOW\")). evidence(cVP(\"HIGH\")). query(hYPOVOLEMIA). query(lVFAILURE).";
    Ok(vec![
        network("power grid".into(), &data.join("reliability/molise.csv"), 0.125, 100)?,
        program("Alzheimer genes", genes, "sdd"),
        program("smokers", smokers, "sdd"),
        program("ALARM with evidence", alarm, "ddnnf"),
    ])
}

fn exact(bench: &Bench, workload: &Workload) -> Result<()> {
    bench.write("exact.pl", &workload.program)?;
    let ours =
        bench.dubito(&["query", "exact.pl", "--worlds", "--method", "exact", "--summary"])?;
    let sum = ours.summary()?.1;
    let speedup = |seconds: f64| format!("{:.0}", seconds / ours.seconds);
    let problog = match bench.within(PATIENCE, "problog", &["-k", workload.compiler, "exact.pl"])? {
        None => "not run | ".to_owned(),
        Some(None) => format!("over {PATIENCE} s | over {}", speedup(PATIENCE.into())),
        Some(Some(run)) => {
            let number = |line: &str| line.rsplit_once(':')?.1.trim().parse::<f64>().ok();
            let theirs: f64 = run.output.lines().filter_map(number).sum();
            ensure!((theirs - sum).abs() <= 1e-7 * sum, "dubito has {sum}, ProbLog {theirs}");
            format!("{run} | {}", speedup(run.seconds))
        }
    };
    let is_installed = bench.can_run("python3", &["-c", "import graphillion"]);
    let script = workload.script.as_ref().filter(|_| is_installed);
    let run = script.map(|script| bench.system("python3", &["-c", script], &ours)).transpose()?;
    let graphillion =
        run.flatten().map_or(" | ".to_owned(), |run| format!("{run} | {}", speedup(run.seconds)));
    println!("| {} | {ours} | {problog} | {graphillion} |", workload.title);
    Ok(())
}

fn sampled(bench: &Bench, title: &str, query: &[&str], peer: &str, table: &Path) -> Result<()> {
    let ours =
        bench.dubito(&[&["query"], query, &["--worlds", "--summary", "--stats"]].concat())?;
    let statistics = std::fs::read_to_string(bench.path("stderr"))?;
    let worlds =
        statistics.lines().find_map(|line| line.strip_prefix("worlds")?.trim().parse().ok());
    let (worlds, (count, sum)): (f64, _) = (worlds.context("no count of worlds")?, ours.summary()?);
    let theirs =
        bench.time(&std::env::current_exe()?, &["--peer", peer, &table.to_string_lossy()])?;
    let (their_worlds, mean) = theirs.summary()?;
    let margin = count as f64 * (0.005 + sampler::margin(their_worlds));
    ensure!((mean - sum).abs() <= margin, "dubito has {sum}, but {peer} has {mean}");
    let rate = |worlds: f64, run: &Run| worlds / run.seconds;
    let (our_rate, their_rate) = (rate(worlds, &ours), rate(their_worlds as f64, &theirs));
    println!(
        "| {title} | {ours} | {our_rate:.0} | {their_rate:.0} | {:.0} |",
        our_rate / their_rate
    );
    Ok(())
}

pub fn run(bench: &Bench) -> Result<()> {
    let data = bench.data.as_ref().filter(|_| !bench.quick);
    heading(&["exact", "dubito", "ProbLog", "times as long", "Graphillion", "times as long"]);
    for &side in if bench.quick { &[3][..] } else { &[4, 6, 8] } {
        let table = bench.path("grid.csv");
        inputs::grid(&table, side)?;
        exact(
            bench,
            &network(format!("{side} by {side} grid, shuffled"), &table, 0.9, side * side)?,
        )?;
    }
    let real = data.map(|data| real_workloads(data)).transpose()?;
    real.iter().flatten().try_for_each(|workload| exact(bench, workload))?;

    println!();
    heading(&["sampled", "dubito", "its worlds a second", "by hand", "times as many"]);
    if let Some(data) = data {
        let (program, table) = (data.join("yeast.pdl"), data.join("yeast/krogan2006_core.txt"));
        sampled(bench, "yeast.pdl", &[&program.to_string_lossy()], "sample-yeast", &table)?;
    }
    graph_program(bench, "source", [100_000, 1_000_000], LEFT)?;
    sampled(
        bench,
        "one source",
        &["source.pdl", "path(0,Y)"],
        "sample-source",
        &bench.path("source.csv"),
    )?;

    if let Some(data) = data {
        let program = data.join("alzheimer.pdl");
        let rest = [
            &*program.to_string_lossy(),
            "leads(hgnc_582, hgnc_620)",
            "--worlds",
            "--format",
            "json",
        ];
        let [query, impact] =
            ["query", "impact"].map(|command| bench.dubito(&[&[command], &rest[..]].concat()));
        let times = impact?.seconds / query?.seconds;
        println!("\n`impact` of all rows of alzheimer.pdl takes {times:.1} times its `query`.");
    }
    Ok(())
}
