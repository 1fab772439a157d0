//! The generated workloads in Ascent: compiled, serial, one number for each answer.

use std::path::Path;

use anyhow::Result;
use ascent::aggregators::count;
use ascent::ascent_run;

use super::values::Best;
use super::{Summary, edges, summarise};

type Edges = Vec<(u32, u32, Best)>;

fn total(answers: &Edges) -> Summary {
    summarise(answers.iter().map(|(_, _, best)| best.0))
}

pub fn left(edges: Edges) -> Summary {
    let result = ascent_run! {
        relation edge(u32, u32, Best) = edges;
        lattice path(u32, u32, Best);
        path(x, y, *p) <-- edge(x, y, p);
        path(x, y, Best(p.0 * q.0)) <-- path(x, z, p), edge(z, y, q);
    };
    total(&result.path)
}

pub fn right(edges: Edges) -> Summary {
    let result = ascent_run! {
        relation edge(u32, u32, Best) = edges;
        lattice path(u32, u32, Best);
        path(x, y, *p) <-- edge(x, y, p);
        path(x, y, Best(p.0 * q.0)) <-- edge(x, z, p), path(z, y, q);
    };
    total(&result.path)
}

pub fn non_linear(edges: Edges) -> Summary {
    let result = ascent_run! {
        lattice path(u32, u32, Best);
        path(x, y, *p) <-- for (x, y, p) in &edges;
        path(x, y, Best(p.0 * q.0)) <-- path(x, z, p), path(z, y, q);
    };
    total(&result.path)
}

/// Ascent works bottom-up, so the goal's constant is put into the rules by hand.
pub fn one_source(edges: Edges) -> Summary {
    let result = ascent_run! {
        relation edge(u32, u32, Best) = edges;
        lattice path(u32, Best);
        path(y, *p) <-- edge(0, y, p);
        path(y, Best(p.0 * q.0)) <-- path(z, p), edge(z, y, q);
    };
    summarise(result.path.iter().map(|(_, best)| best.0))
}

pub fn triangles(edges: Edges) -> Summary {
    let result = ascent_run! {
        relation edge(u32, u32, Best) = edges;
        lattice triangle(u32, u32, u32, Best);
        triangle(x, y, z, Best(p.0 * q.0 * r.0)) <-- edge(x, y, p), edge(y, z, q), edge(z, x, r);
    };
    summarise(result.triangle.iter().map(|(.., best)| best.0))
}

pub fn same_generation(parents: Edges) -> Summary {
    let result = ascent_run! {
        relation parent(u32, u32, Best) = parents;
        lattice sg(u32, u32, Best);
        sg(x, y, Best(p.0 * q.0)) <-- parent(x, a, p), parent(y, a, q), if x != y;
        sg(x, y, Best(p.0 * q.0 * r.0)) <-- sg(a, b, q), parent(x, a, p), parent(y, b, r);
    };
    total(&result.sg)
}

pub fn points_to(folder: &Path) -> Result<Summary> {
    let [news, assigns, loads, stores] =
        ["new", "assign", "load", "store"].map(|name| edges(&folder.join(format!("{name}.csv"))));
    let (news, assigns, loads, stores) = (news?, assigns?, loads?, stores?);
    let result = ascent_run! {
        relation assign(u32, u32, Best) = assigns;
        relation load(u32, u32, Best) = loads;
        relation store(u32, u32, Best) = stores;
        lattice pt(u32, u32, Best);
        pt(v, o, *p) <-- for (v, o, p) in &news;
        pt(v, o, Best(p.0 * q.0)) <-- assign(v, w, p), pt(w, o, q);
        pt(v, o, Best(p.0 * q.0 * r.0)) <-- load(v, w, p), pt(w, x, q), pt(x, o, r);
        pt(x, o, Best(p.0 * q.0 * r.0)) <-- store(v, w, p), pt(v, x, q), pt(w, o, r);
    };
    Ok(total(&result.pt))
}

pub fn hops(edges: Edges) -> Summary {
    let result = ascent_run! {
        relation edge(u32, u32, Best) = edges;
        lattice hops(u32, u32, Best);
        hops(y, 1, *p) <-- edge(0, y, p);
        hops(y, n + 1, Best(p.0 * q.0)) <-- hops(z, n, p), if *n < 4, edge(z, y, q);
    };
    total(&result.hops)
}

pub fn degrees(edges: Edges) -> Summary {
    let result = ascent_run! {
        relation link(u32, u32);
        relation node(u32);
        relation degree(u32, usize);
        link(x, y) <-- for (x, y) in edges.iter().map(|edge| (edge.0, edge.1));
        node(x) <-- link(x, _y);
        degree(x, n) <-- node(x), agg n = count() in link(x, _);
    };
    summarise(result.degree.iter().map(|&(_, count)| count as f64 / 1000.0))
}
