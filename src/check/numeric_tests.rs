//! Engine = tree = oracle = certificate on random programs that compute, in any order.

use std::collections::BTreeSet;

use super::check;
use crate::limits::Budget;
use crate::proof::Shape;
use crate::testing::{Case, Features, RandomProgram, TOLERANCE, seeds};
use crate::tuning::Tuning;
use crate::verdict::Verdict;
use crate::{Database, Error, Format, Options, Render, Style, oracle};

#[test]
fn random_programs_that_compute_pass_in_any_order_and_with_every_shortcut() {
    let (zero, mut answers) = (Tuning::zero(), 0);
    for seed in seeds(1500) {
        let program = RandomProgram::new(seed, Features { numeric: true, ..Features::EXACT });
        let cases = [Case::new(&program), Case::new(program.shuffled(seed)).tuned(&zero)];
        for case in &cases {
            let report = case.solve(|solver| check(solver, &case.goals)).unwrap();
            assert!(
                report.verdict() == Verdict::Passed && report.atoms > 0,
                "seed {seed}: {report:?}\n{program}"
            );
        }
        let [first, second] = cases.map(|case| case.answers());
        assert!(first.keys().eq(second.keys()), "seed {seed}\n{program}");
        assert!(
            first.iter().all(|(name, value)| value.lower.distance(second[name].lower) <= 1e-12)
        );
        answers += first.len();
    }
    assert!(answers > 3 * seeds(1500).count());
}

#[test]
fn random_limits_that_compute_never_disagree() {
    for seed in seeds(700) {
        let program = RandomProgram::new(seed, Features { numeric: true, ..Features::ALL });
        let case = Case::new(&program);
        let report = case.solve(|solver| check(solver, &case.goals)).unwrap();
        assert_ne!(report.verdict(), Verdict::Failed, "seed {seed}: {report:?}\n{program}");
    }
}

#[test]
fn the_order_changes_no_warning_and_the_oracle_finds_the_same_rules_undefined() {
    let mut warned = 0;
    for seed in seeds(1000) {
        let mut program = RandomProgram::new(seed, Features { numeric: true, ..Features::EXACT });
        program.goals.truncate(1);
        let warnings = |case: &Case| {
            let mut found = case.solve(|solver| {
                solver.solve(&case.goals[0]);
                solver.warnings()
            });
            found.retain(|warning| warning.code == "undefined-arithmetic");
            found
        };
        let (case, shuffled) = (Case::new(&program), Case::new(program.shuffled(seed)));
        let (first, second) = (warnings(&case), warnings(&shuffled));
        let messages = |all: &[crate::Diagnostic]| {
            all.iter().map(|found| found.message.clone()).collect::<Vec<_>>()
        };
        assert_eq!(messages(&first), messages(&second), "seed {seed}\n{program}");

        // Which calls reach a group or a helper depends on the order of a join.
        let model =
            oracle::fixpoint(&case.program, &case.goals, None, TOLERANCE, &Budget::default());
        let own: Vec<_> = case
            .program
            .rules_of(case.goals[0].predicate)
            .map(|rule| (rule.place.line, rule.place.column))
            .collect();
        let places = |all: &[crate::Diagnostic]| -> BTreeSet<_> {
            let undefined = all.iter().filter(|found| found.code == "undefined-arithmetic");
            undefined
                .map(|found| (found.labels[0].line, found.labels[0].column))
                .filter(|place| own.contains(place))
                .collect()
        };
        let is_whole = |all: &[crate::Diagnostic]| all.len() < 3;
        if is_whole(&first) && is_whole(&model.warnings) && !program.to_string().contains(" < ") {
            assert_eq!(places(&first), places(&model.warnings), "seed {seed}\n{program}");
        }
        warned += usize::from(!first.is_empty());
    }
    assert!(warned * 10 > seeds(1000).count());
}

#[test]
fn every_shape_of_proof_replays_and_every_goal_is_explained_in_every_format() {
    for seed in seeds(300) {
        let program = RandomProgram::new(seed, Features { numeric: true, ..Features::EXACT });
        let case = Case::new(&program);
        for shape in [Shape::Full, Shape::Rounds(3), Shape::Top(2)] {
            let faults = super::faults(&case.program, &case.prove(shape).1);
            assert!(faults.is_empty(), "seed {seed}, {shape:?}: {faults:?}\n{program}");
        }
        let mut database = Database::new(case.program.clone());
        for goal in case.program.goals() {
            let proof = database.explain(goal, Shape::Needed, &Options::new()).unwrap();
            let is_false = proof.roots().all(|root| root.confidence().is_false());
            assert_eq!(proof.why_not().is_some(), is_false, "seed {seed}: {goal}\n{program}");
            for format in [Format::Text, Format::Dot, Format::Json, Format::Html] {
                proof.render(&mut Vec::new(), format, Style::new()).unwrap();
            }
        }
    }
}

#[test]
fn a_certificate_holds_for_the_shuffled_program_or_is_refused_by_name() {
    let (options, mut verified) = (Options::new(), 0);
    for seed in seeds(600) {
        let program = RandomProgram::new(seed, Features { numeric: true, ..Features::EXACT });
        let [database, shuffled] =
            [&program, &program.shuffled(seed)].map(|text| Database::new(Case::new(text).program));
        match database.certify(database.program().goals(), &options) {
            Ok(certificate) => {
                let verification = shuffled.verify(&certificate, &options).unwrap();
                assert_eq!(
                    verification.verdict(),
                    Verdict::Passed,
                    "seed {seed}: {verification}\n{program}"
                );
                verified += 1;
            }
            Err(Error::Input(errors))
                if errors[0].message.starts_with("certificates do not cover") => {}
            Err(error) => panic!("seed {seed}: {error}\n{program}"),
        }
    }
    assert!(verified * 5 > seeds(600).count());
}
