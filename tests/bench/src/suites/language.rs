//! Arithmetic and aggregates.

use anyhow::{Result, ensure};

use super::{BESIDE_ASCENT, beside_ascent, graph_program, heading, summary};
use crate::measure::Bench;

pub fn run(bench: &Bench) -> Result<()> {
    heading(&BESIDE_ASCENT);
    let hops = "hops(X,Y,1) :- edge(X,Y).
        hops(X,Y,N) :- hops(X,Z,M), edge(Z,Y), M < 4, N is M + 1.";
    // The confidence carries the count, so that the sums of the two systems compare it.
    let degree = "#load link(1, 2) from \"degree.csv\". node(X) :- link(X,_).
        N / 1000 :: degree(X,N) :- node(X), N = count{link(X,_)}.";
    let mut rows = Vec::new();
    graph_program(bench, "hops", [100_000, 1_000_000], hops)?;
    rows.push(("up to 4 hops from one source", "hops", "hops(0,Y,N)"));
    graph_program(bench, "degree", [100_000, 1_000_000], "")?;
    bench.write("degree.pdl", degree)?;
    rows.push(("the degree of every node", "degree", "degree(X,N)"));
    for (title, name, goal) in rows {
        let ours = summary(bench, name, goal)?;
        beside_ascent(bench, title, ours, name, &bench.path(&format!("{name}.csv")))?;
    }

    let depth = bench.size(1_000_000);
    bench.write("up.pdl", "up(0). 0.999999 :: up(T) :- T > 0, Before is T - 1, up(Before).")?;
    let deep = summary(bench, "up", &format!("up({depth})"))?;
    let expected = 0.999999_f64.powi(depth as i32);
    ensure!((deep.summary()?.1 - expected).abs() < 1e-9, "the deep recursion is wrong");
    println!("| {depth} levels through `T - 1` | 1 | {deep} | | | |");
    Ok(())
}
