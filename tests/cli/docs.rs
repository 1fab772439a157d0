//! Runs the commands that the documents and `--help` show.
//!
//! In a `console` block, what follows a `$` line is its output, and `...` stands for any lines.
//! The command must end with 0, unless that output shows an error, a failure or a limit.
//! A block whose introduction ends with a file name in backquotes and a colon is that file.
//! `.ci/run` runs the commands in `sh` blocks, which build, test and install.

use std::path::PathBuf;

use crate::support::{Folder, Run, root};

fn documents() -> Vec<PathBuf> {
    let pages = std::fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    pages
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([root().join("README.md")])
        .collect()
}

/// A folder with the example program, both by itself and where the checkout has it.
fn workplace() -> Folder {
    let medical = std::fs::read_to_string(root().join("docs/examples/medical.pdl")).unwrap();
    let folder = Folder::with(&[("medical.pdl", &medical)]);
    std::fs::create_dir_all(folder.path("docs/examples")).unwrap();
    std::fs::write(folder.path("docs/examples/medical.pdl"), medical).unwrap();
    folder
}

fn shell(folder: &Folder, command: &str) -> Run {
    folder.shell(&format!("exec 2>&1; {}", command.replace("cargo run -q --", "dubito")))
}

/// The exit status that a reader of `shown` expects.
fn status(command: &str, shown: &str) -> i32 {
    let says = |phrases: &[&str]| phrases.iter().any(|phrase| shown.contains(phrase));
    match () {
        _ if command.contains("dubito repl") => 0,
        _ if says(&["is incomplete", "Incomplete:", "exceeds the tolerance", "cut short"]) => 3,
        _ if says(&["The certificate fails", " failed "]) => 1,
        _ if shown.lines().any(|line| line.starts_with("error")) => 2,
        _ => 0,
    }
}

fn fits(output: &str, shown: &str) -> bool {
    match shown.split_once("...\n") {
        None => output == shown,
        Some((start, rest)) => output.strip_prefix(start).is_some_and(|output| {
            (0..=output.len()).filter_map(|at| output.get(at..)).any(|output| fits(output, rest))
        }),
    }
}

fn run_documents(with_graphviz: bool) -> usize {
    let mut commands = 0;
    for document in documents() {
        let (text, folder) = (std::fs::read_to_string(&document).unwrap(), workplace());
        let pieces: Vec<&str> = text.split("```").collect();
        for pair in pieces.chunks_exact(2) {
            let (language, block) = pair[1].split_once('\n').unwrap();
            if let Some((_, name)) =
                pair[0].trim_end().strip_suffix("`:").and_then(|before| before.rsplit_once(" as `"))
            {
                std::fs::write(folder.path(name), block).unwrap();
            }
            for entry in
                format!("\n{block}").split("\n$ ").skip(1).filter(|_| language == "console")
            {
                let (command, shown) = entry.split_once('\n').unwrap_or((entry, ""));
                if with_graphviz || !command.contains("dot -T") {
                    let shown: String = shown.lines().map(|line| format!("{line}\n")).collect();
                    let output = shell(&folder, command).exits(status(command, &shown)).stdout;
                    assert!(fits(&output, &shown), "{document:?}: {command}\nprints\n{output}");
                    commands += 1;
                }
            }
        }
    }
    commands
}

#[test]
fn the_documents_show_what_the_commands_print() {
    assert!(run_documents(false) > 20);
}

#[test]
#[ignore = "needs Graphviz"]
fn the_documents_pictures_are_drawn() {
    assert!(run_documents(true) > run_documents(false));
}

#[test]
fn every_example_in_the_help_runs() {
    let folder = workplace();
    for command in [
        "",
        "query",
        "explain",
        "fixpoint",
        "check",
        "verify",
        "impact",
        "analyze",
        "repl",
        "completions",
    ] {
        let help = folder.run(&format!("{command} --help")).exits(0).stdout;
        let examples: Vec<_> = help.lines().filter(|line| line.starts_with("  dubito ")).collect();
        assert!(!examples.is_empty(), "{command}");
        for example in examples {
            shell(&folder, example).exits(0);
        }
    }
}
