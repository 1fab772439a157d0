//! Runs `dubito` beside its peers on generated inputs, checks that they agree, and prints ratios.
//!
//! Every figure but the shell's is a whole process, loading included. The peers that are written in
//! Rust run as this same executable, under `--peer`.

mod inputs;
mod measure;
mod peers;
mod suites;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use clap::Parser;

use crate::measure::Bench;

#[derive(Parser)]
struct Args {
    /// Run only these of: closure, scaling, shell, programs, data, shapes, language, worlds,
    /// cliffs, frames
    suites: Vec<String>,
    /// Inputs a fiftieth of the size, to check agreement and not speed
    #[arg(long)]
    quick: bool,
    /// Leave out SWI-Prolog, DuckDB and all that runs in Python, which take minutes
    #[arg(long)]
    no_slow_peers: bool,
    /// Keep the inputs in this folder
    #[arg(long)]
    keep: Option<PathBuf>,
    /// The folder with trust.pdl, yeast.pdl, yago.pdl and their data [default: ../shared/data]
    #[arg(long)]
    data: Option<PathBuf>,
    #[arg(long, hide = true, num_args = 2)]
    peer: Vec<String>,
}

fn main() -> Result<()> {
    let args = Args::parse();
    if let [name, path] = &args.peer[..] {
        return peers::run(name, Path::new(path));
    }
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").canonicalize()?;
    let mut build = Command::new(env!("CARGO"));
    build
        .args(["build", "--release", "--locked", "--quiet", "--target-dir", "target"])
        .current_dir(&root);
    ensure!(build.status()?.success(), "cannot build dubito");

    let temporary = tempfile::tempdir()?;
    let folder = args.keep.unwrap_or_else(|| temporary.path().to_owned());
    std::fs::create_dir_all(&folder)?;
    let bench = Bench {
        dubito: root.join("target/release/dubito"),
        folder: folder.canonicalize()?,
        data: args.data.unwrap_or_else(|| root.join("../shared/data")).canonicalize().ok(),
        quick: args.quick,
        slow_peers: !args.no_slow_peers,
    };
    let is_known = |name: &String| suites::ALL.iter().any(|(known, _)| known == name);
    ensure!(args.suites.iter().all(is_known), "no such suite; see --help");
    for (name, suite) in suites::ALL {
        if args.suites.is_empty() || args.suites.iter().any(|wanted| wanted == name) {
            println!("\n## {name}\n");
            suite(&bench)?;
        }
    }
    Ok(())
}
