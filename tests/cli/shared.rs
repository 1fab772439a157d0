//! Real data, from the folder `../shared` beside the checkout.

use std::path::PathBuf;

use crate::support::{Folder, Run, assert_close, root};

fn shared(name: &str) -> PathBuf {
    root().join("../shared").join(name)
}

fn run(folder: &Folder, command: &str, program: &str, rest: &str) -> Run {
    folder.run(&format!("{command} {:?} {rest}", shared("data").join(program))).exits(0)
}

#[test]
#[ignore = "needs ../shared"]
fn the_programs_give_their_known_figures_pass_the_check_and_are_certified() {
    let folder = Folder::with(&[]);
    for (program, goal, count, sums) in [
        ("trust.pdl", "trusts(1, M)", 5849, [1519.836219, 3226.713889, 399.354282, 2806.160408]),
        (
            "yeast.pdl",
            "linked(\"YAL001C\", P)",
            2559,
            [1178.239958, 1178.239958, 1380.760042, 1380.760042],
        ),
        ("yago.pdl", "isMarriedTo(A, B)", 594, [583.37822, 583.37822, 10.62178, 10.62178]),
        ("yago.pdl", "isCitizenOf(A, B)", 383, [361.848632, 361.848632, 21.151368, 21.151368]),
        ("yago.pdl", "hasGender(A, B)", 7130, [6684.760846, 6684.760846, 445.239154, 445.239154]),
    ] {
        let summary = run(&folder, "query", program, &format!("'{goal}' --summary")).json();
        assert_eq!(summary["count"], count);
        (0..4).for_each(|at| {
            assert_close(&summary[["belief", "doubt"][at / 2]][at % 2], sums[at], 1e-6)
        });
        run(&folder, "check", program, &format!("'{goal}' --certificate c.json"));
        assert_eq!(
            run(&folder, "verify", program, "c.json --format json").json()["answers"]
                .as_array()
                .unwrap()
                .len(),
            count
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn two_rules_give_the_sums_of_the_table_of_ratings() {
    let folder = Folder::of(include_str!("../../docs/examples/trust.pdl"));
    let name = "soc-sign-bitcoinotc.csv";
    std::fs::copy(shared("data/bitcoin").join(name), folder.path(name)).unwrap();
    let computed = folder.run("query p.pdl --summary").exits(0).json();
    let listed = run(&folder, "query", "trust.pdl", "--summary").json();
    assert_eq!(computed["count"], listed["count"]);
    for (side, end) in [("belief", 0), ("belief", 1), ("doubt", 0), ("doubt", 1)] {
        assert_close(&computed[side][end], listed[side][end].as_f64().unwrap(), 1e-9);
    }
    folder.run("check p.pdl 'trusts(1, 4172)'").exits(0);
}

#[test]
#[ignore = "needs ../shared"]
fn the_published_probabilities_are_found() {
    let folder = Folder::with(&[]);
    let given = "--evidence 'bP(\"LOW\")' --evidence 'cVP(\"HIGH\")'";
    for (program, rest, known, within) in [
        ("alzheimer.pdl", "", 0.46478299, 1e-8),
        ("power-grid.pdl", "", 9.40460284525e-5, 1e-15),
        ("smokers.pdl", "'smokes(1)'", 0.996379969392, 1e-11),
        ("smokers.pdl", "'smokes(13)'", 0.855734006029, 1e-11),
        ("bayes/alarm.pl", &format!("hYPOVOLEMIA {given}"), 0.83722707, 1e-8),
        ("bayes/alarm.pl", &format!("lVFAILURE {given}"), 0.007890044, 1e-9),
    ] {
        for (flag, method) in [("auto", "exact"), ("sample", "sampled")] {
            let flags = format!("{rest} --worlds --method {flag} --format json");
            let answer = &run(&folder, "query", program, &flags).json()["answers"][0];
            assert_eq!(answer["method"], method);
            assert_close(&answer["belief"][0], known, within + answer["error"].as_f64().unwrap());
        }
    }
    let yeast = run(&folder, "query", "yeast.pdl", "--worlds --summary").json();
    assert_eq!((&yeast["count"], &yeast["method"]), (&2559.into(), &"sampled".into()));
    assert_close(&yeast["belief"][0], 0.76 * 2559.0, 0.005 * 2559.0);
    run(&folder, "check", "alzheimer.pdl", "'leads(hgnc_582, hgnc_620)' --worlds --tolerance 0.02");
}

#[test]
#[ignore = "needs ../shared"]
fn one_answer_of_the_trust_network_is_explained_and_ranked() {
    let (folder, goal) = (Folder::with(&[]), "'trusts(1, 4172)'");
    run(&folder, "explain", "trust.pdl", goal)
        .prints("belief [0.5418, 0.8105], doubt [0, 0.23]")
        .prints("bitcoinotc.csv:30014");
    assert_eq!(run(&folder, "explain", "trust.pdl", &format!("{goal} --top 10 --format json")).json()["roots"].as_array().unwrap().len(), 10);
    run(&folder, "impact", "trust.pdl", goal)
        .prints("rated(353, 4172, 9)")
        .prints("No other single removal");
    assert_eq!(
        run(&folder, "query", "yeast.pdl", "'linked(A, B)' --summary").json()["count"],
        6_548_878
    );
}

#[test]
#[ignore = "needs ../shared"]
fn every_table_loads_with_a_fact_for_each_line() {
    for (file, columns, options) in [
        ("bitcoin/soc-sign-bitcoinalpha.csv", "1, 2, 3, 4", ""),
        ("bitcoin/soc-sign-bitcoinotc.csv", "1, 2, 3", ""),
        ("codex-s/alpha-10", "4", "with probability=3"),
        ("codex-s/train.txt", "1, 2, 3", ""),
        ("nl27k/test.tsv", "1, 2, 3", "with probability=4"),
        ("ppi5k/relation_id.csv", "id, \"relation string\"", ""),
        ("ppi5k/train.tsv", "1, 2, 3", "with probability=4"),
        ("yago37/yago37_rule", "1", "with probability=2"),
        ("yago37/yago37_triples.test", "1, 2, 3", ""),
        ("yago37/yago37_triples.valid", "1", ""),
        ("yeast/collins2007.txt", "1, 2", "with probability=3"),
        ("yeast/gavin2006_socioaffinities_rescaled.txt", "1, 2", "with probability=3"),
        ("yeast/krogan2006_core.txt", "1, 2", "with probability=3"),
        ("yeast/krogan2006_extended.txt", "1, 2", "with probability=3"),
    ] {
        let path = shared("data").join(file);
        let lines =
            std::fs::read(&path).unwrap().trim_ascii_end().split(|&byte| byte == b'\n').count();
        let run = Folder::of(&format!("#load t({columns}) from {path:?} {options}."))
            .run("analyze p.pdl --format json")
            .exits(0);
        assert_eq!(
            run.json()["predicates"][0]["facts"],
            lines - usize::from(columns.starts_with("id")),
            "{file}"
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_shared_case_is_a_fixture() {
    for entry in std::fs::read_dir(shared("cases")).unwrap().map(Result::unwrap) {
        if entry.path().extension().is_some_and(|extension| extension == "pdl") {
            let fixture = root().join("fixtures/cases").join(entry.file_name());
            assert_eq!(
                std::fs::read(fixture).ok(),
                std::fs::read(entry.path()).ok(),
                "{:?}",
                entry.file_name()
            );
        }
    }
}
