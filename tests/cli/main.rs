//! Black-box tests of the `dubito` binary. Those that need Graphviz, Chromium, `script`,
//! ProbLog or `../shared` are ignored unless asked for, which `.ci/run` does.

mod answers;
mod browser;
mod checking;
mod data;
mod docs;
mod hints;
mod language;
mod limits;
mod output;
mod page;
mod problog;
mod proofs;
mod shared;
mod shell;
mod shortcuts;
mod support;
mod terminal;
mod worlds;
