//! Holds the imports of `src` to the layers that docs/architecture.md draws.

use std::path::{Path, PathBuf};

/// Each module may import those on earlier lines only.
const LAYERS: &[&[&str]] = &[
    &["fetch"],
    &["confidence", "limits", "search", "tuning", "verdict"],
    &["diagnostic"],
    &["syntax"],
    &["program"],
    &["data", "engine", "oracle"],
    &["derivation", "load"],
    &["proof", "why_not"],
    &["impact"],
    &["worlds"],
    &["certificate", "check"],
    &["results"],
    &["database", "render"],
];

/// The second opinions, and all that they may import.
const INDEPENDENT: [&str; 2] = ["oracle", "certificate/verify"];
const SHARED: [&str; 8] =
    ["confidence", "diagnostic", "fetch", "limits", "program", "syntax", "tuning", "verdict"];

fn sources(path: &Path) -> Vec<PathBuf> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

/// The modules that the code under `path` names, apart from its own and apart from its tests.
fn imports(path: &str) -> Vec<(PathBuf, String)> {
    let files = sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(path));
    let mut found = Vec::new();
    for file in
        files.into_iter().filter(|file| file.is_file() && !file.to_string_lossy().contains("tests"))
    {
        let text = std::fs::read_to_string(&file).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        for line in code.lines().filter(|line| !line.trim_start().starts_with("//")) {
            for rest in line.split("crate::").skip(1) {
                // `crate::{a, b}` names several.
                let list = rest
                    .strip_prefix('{')
                    .map(|list| list.split('}').next().unwrap().split(", ").collect());
                for item in list.unwrap_or(vec![rest]) {
                    let name =
                        item.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
                    found.extend(
                        (path.split('/').next() != Some(name))
                            .then(|| (file.clone(), name.to_owned())),
                    );
                }
            }
        }
    }
    found
}

#[test]
fn imports_run_one_way() {
    let mut count = 0;
    for (at, layer) in LAYERS.iter().enumerate() {
        for (file, name) in layer.iter().flat_map(|module| imports(module)) {
            assert!(LAYERS[..at].concat().contains(&&*name), "{file:?} imports `{name}`");
            count += 1;
        }
    }
    assert!(count > 100);
}

#[test]
fn the_second_opinions_share_no_evaluation_with_the_engine() {
    for path in INDEPENDENT {
        let imports = imports(path);
        assert!(!imports.is_empty(), "{path}");
        for (file, name) in imports {
            assert!(SHARED.contains(&&*name), "{file:?} imports `{name}`");
        }
    }
}
