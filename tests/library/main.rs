//! Tests of the public API, as another crate sees it.

mod changes;
mod released;
mod results;
mod writing;

use dubito::{Database, Goal, Options, Program};

/// A small graph with a cycle. `path(a, c)` has belief 0.4, by way of `b`.
const PATHS: &str = include_str!("../paths.pdl");

fn database(text: &str) -> Database {
    Database::new(Program::parse(text).unwrap())
}

fn goal(text: &str) -> Goal {
    text.parse().unwrap()
}

/// The lower belief in a ground goal.
fn belief(database: &mut Database, text: &str) -> f64 {
    database.query(&goal(text), &Options::new()).unwrap().get(0).unwrap().confidence().belief()[0]
}
