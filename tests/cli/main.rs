//! Black-box tests of the `dubito` binary. Those that need Graphviz, Chromium, `script` or
//! `../shared` are ignored unless asked for, which `.ci/run` does.

mod answers;
mod browser;
mod checking;
mod data;
mod docs;
mod hints;
mod limits;
mod output;
mod page;
mod proofs;
mod shared;
mod shell;
mod support;
mod terminal;
