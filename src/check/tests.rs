//! Engine = tree = oracle on every fixture and on random programs, and `check` fails when it
//! should.

use std::path::{Path, PathBuf};

use super::*;
use crate::proof::{Root, Step};
use crate::syntax::Goal;
use crate::testing::{Case, Features, RandomProgram, Rng, TOLERANCE, seeds};
use crate::{ProgramBuilder, program::Source};

fn run(case: &Case) -> Report {
    case.solve(|solver| check(solver, &case.goals)).unwrap()
}

fn programs_under(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let all = paths.flat_map(|path| if path.is_dir() { programs_under(&path) } else { vec![path] });
    all.filter(|path| path.extension().is_some_and(|extension| extension == "pdl")).collect()
}

/// The `%=` comments of a fixture, but for the false answers.
fn stated_answers(text: &str) -> Vec<(String, Confidence)> {
    let answers = text.lines().filter_map(|line| line.strip_prefix("%= ")?.rsplit_once(" <")).map(
        |(atom, level)| {
            let numbers: Vec<f64> =
                level.split(['[', ']', ',', '>']).filter_map(|n| n.parse().ok()).collect();
            (
                atom.parse::<Goal>().unwrap().to_string(),
                Confidence::from_bounds(numbers.try_into().unwrap()),
            )
        },
    );
    answers.filter(|(_, level)| !level.is_false()).collect()
}

#[test]
fn every_fixture_has_its_stated_answers_and_passes_the_check() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures");
    let mut paths = programs_under(&fixtures);
    // These come with a certificate in place of stated answers, and not all can be decided.
    paths.retain(|path| !path.starts_with(fixtures.join("stored/released")));
    assert!(paths.len() > 20);
    for path in paths {
        let (text, case) =
            (std::fs::read_to_string(&path).unwrap(), Case::of(Program::load(&path).unwrap()));
        let (stated, engine) = (stated_answers(&text), case.answers());
        assert!(text.contains("\n%= "), "{path:?} states no answers");
        assert_eq!(engine.len(), stated.len(), "{path:?}");
        for (name, level) in stated {
            assert!(
                engine[&name].lower.distance(level) <= 1e-9 && engine[&name].error() <= TOLERANCE,
                "{path:?}: {name}"
            );
        }
        let report = run(&Case { goals: case.program.every_atom(), ..case });
        let expected =
            if path.ends_with("limit-slow.pdl") { Verdict::Undecided } else { Verdict::Passed };
        assert_eq!(report.verdict(), expected, "{path:?}: {report:?}");
    }
}

#[test]
fn random_exact_programs_pass_with_no_error() {
    for seed in seeds(1500) {
        let program = RandomProgram::new(seed, Features::EXACT);
        for program in [program.shuffled(seed), program] {
            let report = run(&Case::new(&program));
            assert!(
                report.verdict() == Verdict::Passed && report.limits == 0,
                "seed {seed}: {report:?}\n{program}"
            );
        }
    }
}

#[test]
fn random_limits_never_disagree_and_nearly_all_are_decided() {
    let (mut limits, mut undecided) = (0, 0);
    for seed in seeds(1500) {
        let program = RandomProgram::new(seed, Features::ALL);
        let report = run(&Case::new(&program));
        assert_ne!(report.verdict(), Verdict::Failed, "seed {seed}: {report:?}\n{program}");
        limits += usize::from(report.limits > 0);
        undecided += usize::from(report.verdict() == Verdict::Undecided);
    }
    println!("{undecided} of {limits} programs with a limit are undecided");
    assert!(limits * 10 >= seeds(1500).count(), "too few programs have a limit");
    assert!(undecided * 100 <= limits * 2);
}

/// Checks a tree for `p` that lists these facts as its derivations, after `tamper` has had it.
fn check_tree(rows: &[u32], tamper: impl Fn(&mut ProofTree)) -> Report {
    let case = Case::new("0.5 :: p with or=ind. 0.4 :: p. ?- p.");
    let (atom, mut tree) = (case.goals[0].clone(), ProofTree::default());
    let fact = |row| Step::Rule {
        source: Source::Fact { predicate: atom.predicate, row },
        bindings: Box::default(),
    };
    let stated = |row| case.program.predicate(atom.predicate).facts.get(row).confidence;
    let children: Vec<_> = rows.iter().map(|&row| tree.add(fact(row), stated(row), &[])).collect();
    let node = tree.add(
        Step::Goal { atom: atom.clone(), round: None, pruned: Vec::new() },
        rows.iter()
            .fold(Confidence::FALSE, |any, &row| any.or(stated(row), crate::Mode::Independence)),
        &children,
    );
    let fixpoint = case.answers()["p"];
    tree.roots.push(Root { node, fixpoint });
    tamper(&mut tree);
    compare(&case.program, &case.goals, &[(atom, fixpoint)], &tree, TOLERANCE, &Budget::default())
        .unwrap()
}

fn failures(report: &Report) -> [usize; 4] {
    [&report.agreement, &report.replay, &report.soundness, &report.completeness]
        .map(|findings| findings.failed)
}

#[test]
fn a_doubled_derivation_is_ill_formed_and_unsound() {
    assert_eq!(failures(&check_tree(&[0, 1], |_| {})), [0, 0, 0, 0]);
    let report = check_tree(&[0, 1, 1], |_| {});
    assert_eq!(failures(&report), [0, 1, 1, 0]);
    assert!(report.replay.examples[0].contains("counts twice"));
}

#[test]
fn a_missing_derivation_is_sound_but_incomplete() {
    assert_eq!(failures(&check_tree(&[0], |_| {})), [0, 0, 0, 1]);
}

#[test]
fn a_wrong_number_fails_the_replay() {
    let report = check_tree(&[0, 1], |tree| {
        tree.misstate(tree.roots[0].node, Confidence::probability(0.71).unwrap())
    });
    assert_eq!((failures(&report), report.verdict()), ([0, 1, 0, 0], Verdict::Failed));
}

#[test]
fn a_wrong_or_missing_answer_of_the_engine_is_a_disagreement() {
    let case = Case::new("0.5 :: p(a). ?- p(X).");
    let (atoms, tree) = case.prove(Shape::Needed);
    let against = |answers: &[_]| {
        failures(
            &compare(&case.program, &case.goals, answers, &tree, TOLERANCE, &Budget::default())
                .unwrap(),
        )
    };
    assert_eq!(against(&[(atoms[0].clone(), Enclosure::exact(Confidence::TRUE))]), [1, 0, 0, 0]);
    assert_eq!(against(&[]), [1, 0, 0, 1]);
}

/// In ProbLog each annotated ground clause is an independent choice, and an atom's probability is
/// that of the worlds that derive it.
#[test]
fn ignorance_encloses_the_possible_worlds_probability() {
    for seed in seeds(300) {
        let mut rng = Rng::new(seed);
        // Atoms 0 to 2 are the lower stratum, and only they are negated.
        let clause = |_| {
            let head = rng.below(6);
            let literal = |rng: &mut Rng| match head > 2 && rng.percent(25) {
                true => (rng.below(3), false),
                false => (rng.below(if head > 2 { 6 } else { 3 }), true),
            };
            let body: Vec<_> = (0..rng.below(3)).map(|_| literal(&mut rng)).collect();
            (rng.within(1..=10) as f64 / 10.0, head, body)
        };
        let mut clauses: Vec<_> = (0..10).map(clause).collect();
        clauses.sort_by_key(|&(_, head, _)| head);
        let mut probabilities = [0.0; 6];
        for world in 0..1_u32 << clauses.len() {
            let is_chosen = |at: usize| world >> at & 1 == 1;
            let weight: f64 = clauses
                .iter()
                .enumerate()
                .map(|(at, (p, ..))| if is_chosen(at) { *p } else { 1.0 - p })
                .product();
            let mut holds = [false; 6];
            for stratum in [0..3, 0..3, 0..3, 3..6, 3..6, 3..6] {
                for (_, (_, head, body)) in clauses
                    .iter()
                    .enumerate()
                    .filter(|(at, clause)| is_chosen(*at) && stratum.contains(&clause.1))
                {
                    holds[*head] |= body.iter().all(|&(atom, sign)| holds[atom] == sign);
                }
            }
            (0..6).filter(|&atom| holds[atom]).for_each(|atom| probabilities[atom] += weight);
        }
        let written = clauses.iter().map(|(p, head, body)| {
            let body: Vec<_> = body
                .iter()
                .map(|&(atom, sign)| format!("{}a{atom}", if sign { "" } else { "\\+" }))
                .collect();
            format!(
                "{p}::a{head}{}{}.\n",
                if body.is_empty() { "" } else { " :- " },
                body.join(", ")
            )
        });
        let text: String = written.chain((0..6).map(|atom| format!("query(a{atom}).\n"))).collect();
        let mode = crate::Mode::Ignorance;
        let answers = Case::of(
            ProgramBuilder::new().text("t", &text).and_mode(mode).or_mode(mode).build().unwrap(),
        )
        .answers();
        for (atom, p) in probabilities.into_iter().enumerate() {
            let value = answers.get(&format!("a{atom}")).copied().unwrap_or(Enclosure::FALSE);
            assert!(
                value.lower.belief()[0] <= p + 1e-9 && p <= value.upper.belief()[1] + 1e-9,
                "a{atom} is {p}, not {value:?}\n{text}"
            );
        }
    }
}
