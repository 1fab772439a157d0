//! Results are written and serialised alike, in words that assume no command line.

use std::io::ErrorKind;

use dubito::{Advice, Database, Format, Goal, Options, Render, Shape, Style, WhatIf};
use serde::Serialize;
use serde_json::Value;

use crate::{PATHS, database, goal};

const FORMATS: [Format; 5] = [Format::Text, Format::Json, Format::Csv, Format::Dot, Format::Html];

/// A result in every format that it has, and as serde sees it.
fn written(result: &(impl Render + Serialize)) -> (Vec<(Format, String)>, Value) {
    let texts = FORMATS.into_iter().filter_map(|format| {
        let mut out = Vec::new();
        match result.render(&mut out, format, Style::new()) {
            Ok(()) => Some((format, String::from_utf8(out).unwrap())),
            Err(error) if error.kind() == ErrorKind::Unsupported && out.is_empty() => None,
            Err(error) => panic!("{error}"),
        }
    });
    (texts.collect(), serde_json::to_value(result).unwrap())
}

/// The results that have confidences of a ground goal.
fn about(database: &mut Database, goal: &Goal) -> [(Vec<(Format, String)>, Value); 5] {
    let options = Options::new();
    let answers = database.query(goal, &options).unwrap();
    [
        written(&answers),
        written(&answers.summary()),
        written(&WhatIf::new(&answers, &answers)),
        written(&database.explain(goal, Shape::Needed, &options).unwrap()),
        written(&database.impact(goal, &options).unwrap()),
    ]
}

fn long_chain() -> String {
    (0..60).map(|n| format!("0.9 :: edge({n}, {}).\n", n + 1)).collect::<String>() + PATHS
}

#[test]
fn serde_agrees_with_the_json_and_no_text_names_a_flag() {
    let limit = "0.3 :: p with or=ind. 0.5 :: p :- p.";
    let problog = "0.5 :: a. query(a).";
    for (program, text) in
        [(&long_chain()[..], "path(0, 60)"), (PATHS, "path(a, z)"), (limit, "p"), (problog, "a")]
    {
        let (mut database, goals, options) = (database(program), [goal(text)], Options::new());
        let certificate = database.certify(&goals, &options).unwrap();
        let others = [
            written(&database.query(&goal("edge(X, Y)"), &options.clone().best(2)).unwrap()),
            written(&database.analyze(&options).unwrap()),
            written(&database.check(&goals, &options).unwrap()),
            written(&database.verify(&certificate, &options).unwrap()),
            written(&certificate),
        ];
        for (texts, value) in about(&mut database, &goals[0]).into_iter().chain(others) {
            let (_, json) = texts.iter().find(|(format, _)| *format == Format::Json).unwrap();
            assert_eq!(serde_json::from_str::<Value>(json).unwrap(), value);
            // The style sheet of a page has variables that start with two dashes.
            for (_, text) in texts.iter().filter(|(format, _)| *format != Format::Html) {
                assert!(!text.contains("--") && !text.contains("`dubito"), "{text}");
            }
        }
    }
    let foreign = r#"{"format": "other/1"}"#.parse::<dubito::Certificate>().unwrap_err();
    let evidence =
        database("a. evidence(a, true).").query(&goal("a"), &Options::new()).unwrap_err();
    assert!(!format!("{foreign}{evidence}").contains("--"));
}

#[test]
fn a_front_end_adds_its_own_advice() {
    let proof =
        database(&long_chain()).explain(&goal("path(0, 60)"), Shape::Needed, &Options::new());
    let (proof, mut out) = (proof.unwrap(), Vec::new());
    assert!(proof.to_string().ends_with("Folded: the proof has 240 nodes.\n"));
    let advise = |advice| matches!(advice, Advice::Unfold(_)).then(|| "Click for more".to_owned());
    proof.render(&mut out, Format::Text, Style::new().advice(advise)).unwrap();
    assert!(out.ends_with(b"240 nodes. Click for more.\n"));
}

#[test]
fn every_format_says_that_a_number_is_too_small_to_hold() {
    let product = "1e-200 :: a. 1e-200 :: weak. 1e-150 :: strong. g :- a, weak. g :- a, strong.";
    for program in [product, "1e-400 :: a. g :- a."] {
        let mut database = database(program);
        let answers = database.query(&goal("g"), &Options::new()).unwrap();
        assert!(answers.iter().all(|answer| answer.underflows() && answer.error() > 0.0));
        assert_eq!((answers.warnings()[0].code, answers.shortfall()), ("underflow", None));
        for (format, text) in about(&mut database, &goal("g")).into_iter().flat_map(|all| all.0) {
            if format == Format::Csv {
                // Its columns are fixed, so the error and the warning say it.
                let header = text.lines().next().unwrap();
                assert!(
                    header.ends_with("belief_low,belief_high,doubt_low,doubt_high,error")
                        && !header.contains("note")
                );
                continue;
            }
            let words = text.replace("<br/>", " ");
            assert!(
                words.contains("too small to hold") && words.contains("not be the best"),
                "{text}"
            );
            assert!(format == Format::Json || !text.contains("e-32"), "{text}");
            assert!(format == Format::Html || !text.contains("limit"), "{text}");
        }
    }
}
