//! A database that is changed, forked and asked in any order answers as a fresh load does.

use dubito::{
    Answers, ClauseId, Confidence, Database, Error, Limits, Options, Program, ProgramBuilder,
    Shape, Verdict,
};
use proptest::prelude::*;

use crate::{PATHS, belief, database, goal};

/// Recursion to the left, to the right and non-linear, a cycle that feeds itself, and negation.
const RULES: [&str; 12] = [
    "p(X, Y) :- e(X, Y).",
    "0.9 :: p(X, Y) :- p(X, Z), e(Z, Y).",
    "0.8 :: p(X, Y) :- e(X, Z), p(Z, Y).",
    "0.7 :: p(X, Y) :- p(X, Z), p(Z, Y).",
    "p(X, Y) :- f(Y, X), X != Y.",
    "0.6 :: s(X, Y) :- p(X, Y), f(Y, _).",
    "0.5 :: s(X, Y) :- s(Y, X).",
    "0.4 :: s(X, X) :- e(X, 1).",
    "n(X, Y) :- e(X, Y), not p(Y, X).",
    "n(X, Y) :- f(X, Y), not s(X, _).",
    "0.3 :: n(X, Y) :- n(X, Z), f(Z, Y), Z < Y.",
    "e(X, Y) :- f(X, Y).",
];
const PREDICATES: [&str; 5] = ["e", "f", "p", "s", "n"];
/// This states the or-mode of `s`, and is never removed.
const BASE: &str = "0.1 :: s(9, 9) with or=ind.";

#[derive(Clone, Copy, Debug)]
struct Pattern(usize, [Option<u8>; 2]);

impl Pattern {
    fn text(self) -> String {
        let [x, y] = self.1.map(|arg| arg.map_or("_".to_owned(), |arg| arg.to_string()));
        format!("{}({x}, {y})", PREDICATES[self.0])
    }

    fn matches(self, (predicate, args): (usize, [u8; 2])) -> bool {
        predicate == self.0 && self.1.iter().zip(args).all(|(a, b)| a.is_none_or(|a| a == b))
    }
}

#[derive(Clone, Debug)]
enum Action {
    AddFact { predicate: usize, args: [u8; 2], tenths: u8, as_text: bool },
    AddRule(usize),
    RetractFacts(Pattern),
    RetractRule(usize),
    Remove(prop::sample::Index),
    Fail,
    Fork,
    Query(Pattern),
    Explain(Pattern),
    Check(Pattern),
}

fn action() -> impl Strategy<Value = Action> {
    let pattern = |predicates| {
        let arg = || prop::option::weighted(0.6, 0..5_u8);
        (predicates, [arg(), arg()]).prop_map(|(predicate, args)| Pattern(predicate, args))
    };
    let predicate = prop_oneof![4 => 0..2_usize, 1 => 2..5_usize];
    prop_oneof![
        10 => (predicate, [0..5_u8, 0..5_u8], 0..=10_u8, any::<bool>()).prop_map(
            |(predicate, args, tenths, as_text)| Action::AddFact { predicate, args, tenths, as_text }
        ),
        3 => (0..RULES.len()).prop_map(Action::AddRule),
        2 => pattern(0..3_usize).prop_map(Action::RetractFacts),
        1 => (0..RULES.len()).prop_map(Action::RetractRule),
        2 => any::<prop::sample::Index>().prop_map(Action::Remove),
        1 => Just(Action::Fail),
        1 => Just(Action::Fork),
        10 => pattern(0..5_usize).prop_map(Action::Query),
        2 => pattern(0..5_usize).prop_map(Action::Explain),
        1 => pattern(0..5_usize).prop_map(Action::Check),
    ]
}

#[derive(Clone)]
struct Clause {
    text: String,
    id: ClauseId,
    /// The predicate and the arguments, unless it is a rule.
    fact: Option<(usize, [u8; 2])>,
}

/// A database, and the clauses that it should have by now.
#[derive(Clone)]
struct Version {
    database: Database,
    clauses: Vec<Clause>,
}

impl Version {
    fn add_text(&mut self, text: String, name: &str, fact: Option<(usize, [u8; 2])>) {
        self.database.add(&text).unwrap();
        let predicate = self.database.program().predicates().find(|p| p.name() == name).unwrap();
        let added =
            if fact.is_some() { predicate.facts().last() } else { predicate.rules().last() };
        self.clauses.push(Clause { id: added.unwrap().id(), text, fact });
    }

    fn fresh(&self, pattern: Pattern) -> Answers {
        let texts: String =
            self.clauses.iter().map(|clause| format!("{}\n", clause.text)).collect();
        database(&(texts + BASE)).query(&goal(&pattern.text()), &Options::new()).unwrap()
    }

    fn compare(&mut self, pattern: Pattern) {
        let kept = self.database.query(&goal(&pattern.text()), &Options::new()).unwrap();
        let fresh = self.fresh(pattern);
        assert_eq!(kept.len(), fresh.len(), "{kept}\n{fresh}");
        for (a, b) in kept.iter().zip(fresh.iter()) {
            assert!(
                a.args().eq(b.args()) && is_close(a.confidence(), b.confidence()),
                "{a:?} {b:?}"
            );
        }
    }

    fn perform(&mut self, action: &Action) {
        let options = Options::new();
        match *action {
            Action::AddFact { predicate, args: args @ [x, y], tenths, as_text } => {
                let (name, p) = (PREDICATES[predicate], f64::from(tenths) / 10.0);
                let (text, fact) = (format!("{p} :: {name}({x}, {y})."), Some((predicate, args)));
                if as_text {
                    return self.add_text(text, name, fact);
                }
                let id = self.database.add_fact(name, args, Confidence::probability(p).unwrap());
                self.clauses.push(Clause { text, id: id.unwrap(), fact });
            }
            Action::AddRule(rule) => {
                let name = &RULES[rule][RULES[rule].find('(').unwrap() - 1..][..1];
                self.add_text(RULES[rule].to_owned(), name, None);
            }
            Action::RetractFacts(pattern) => {
                let before = self.clauses.len();
                self.clauses
                    .retain(|clause| !clause.fact.is_some_and(|fact| pattern.matches(fact)));
                let outcome = self.database.retract(&pattern.text());
                assert_eq!(outcome.is_ok(), self.clauses.len() < before);
            }
            Action::RetractRule(rule) => {
                let at = self.clauses.iter().rposition(|clause| clause.text == RULES[rule]);
                let removed = at.map(|at| self.clauses.remove(at));
                assert_eq!(self.database.retract(RULES[rule]).is_ok(), removed.is_some());
            }
            Action::Remove(index) if !self.clauses.is_empty() => {
                let Clause { id, .. } = self.clauses.remove(index.index(self.clauses.len()));
                self.database.remove(id).unwrap();
                assert!(self.database.remove(id).is_err());
            }
            Action::Fail => {
                assert!(self.database.add("e(0, 1). e(X, 7) :- f(X, _), not e(X, X).").is_err())
            }
            Action::Query(pattern) => self.compare(pattern),
            Action::Explain(pattern) => {
                let proof = self.database.explain(&goal(&pattern.text()), Shape::Needed, &options);
                let (proof, fresh) = (proof.unwrap(), self.fresh(pattern));
                assert_eq!(proof.roots().len(), fresh.len());
                for (root, answer) in proof.roots().zip(fresh.iter()) {
                    assert!(is_close(root.confidence(), answer.confidence()), "{proof}\n{fresh}");
                }
            }
            Action::Check(pattern) => {
                let check = self.database.check(&[goal(&pattern.text())], &options).unwrap();
                assert_ne!(check.verdict(), Verdict::Failed, "{check}");
            }
            Action::Remove(_) | Action::Fork => {}
        }
    }
}

fn is_close(a: Confidence, b: Confidence) -> bool {
    let bounds = |level: Confidence| level.belief().into_iter().chain(level.doubt());
    bounds(a).zip(bounds(b)).all(|(a, b)| (a - b).abs() <= 1e-7)
}

proptest! {
    #[test]
    fn after_any_changes_forks_and_questions_answers_are_those_of_a_fresh_load(
        first_rules in prop::sample::subsequence((0..RULES.len()).collect::<Vec<_>>(), 3..9),
        steps in prop::collection::vec((any::<prop::sample::Index>(), action()), 20..90),
    ) {
        let mut versions = vec![Version { database: database(BASE), clauses: Vec::new() }];
        first_rules.into_iter().for_each(|rule| versions[0].perform(&Action::AddRule(rule)));
        for (which, action) in steps {
            let version = which.get_mut(&mut versions);
            version.perform(&action);
            if let Action::Fork = action {
                let fork = Version { database: version.database.fork(), ..version.clone() };
                versions.push(fork);
            }
        }
        for version in &mut versions {
            (0..PREDICATES.len()).for_each(|at| version.compare(Pattern(at, [None; 2])));
        }
    }
}

#[test]
fn work_is_kept_until_a_change_touches_it() {
    let mut database = database(PATHS);
    let mut derivations = |change: &str, text: &str| {
        database.add(change).unwrap();
        database.query(&goal(text), &Options::new()).unwrap();
        database.statistics().derivations
    };
    assert!(derivations("", "path(a, Y)") > 0);
    assert_eq!(derivations("", "path(a, c)"), 0);
    assert_eq!(derivations("note(1). seen(X) :- note(X).", "path(a, b)"), 0);
    assert!(derivations("edge(b, d).", "path(a, Y)") > 0);

    let mut fork = database.fork();
    assert_eq!((belief(&mut fork, "path(a, d)"), fork.statistics().derivations), (0.8, 0));
    fork.forget_tables();
    assert!(belief(&mut fork, "path(a, d)") == 0.8 && fork.statistics().derivations > 0);
}

#[test]
fn a_change_that_fails_changes_nothing() {
    let mut database = database(PATHS);
    let mut changes = ProgramBuilder::new();
    changes.without(goal("edge(b, c)")).text("more", "edge(a, X).");
    let Err(Error::Input(errors)) = database.apply(&changes, &Limits::new()) else { panic!() };
    assert_eq!((errors[0].code, belief(&mut database, "path(a, c)")), ("unsafe-variable", 0.4));
}

#[test]
fn a_question_leaves_the_program_as_it_is() {
    let mut database = database(PATHS);
    let answers = database.query(&goal("paht(a, elsewhere)"), &Options::new()).unwrap();
    assert_eq!(answers.warnings()[0].hint.as_deref(), Some("did you mean path/2?"));
    let names: Vec<_> = database.program().predicates().map(|p| p.to_string()).collect();
    assert_eq!(names, ["edge/2", "path/2"]);
}

#[test]
fn an_id_names_its_clause_through_other_changes() {
    let mut database = Database::default();
    database.add("0.2 :: e(a).\np :- e(_).").unwrap();
    let id = database.add_fact("e", ["b"], Confidence::probability(0.5).unwrap()).unwrap();
    database.retract("e(a)").unwrap();
    database.add("0.1 :: e(c)").unwrap();
    let describe = |program: &Program| -> Vec<String> {
        let facts = program.predicates().flat_map(|predicate| predicate.facts());
        facts.map(|fact| format!("{} {fact}", fact.citation())).collect()
    };
    assert_eq!(describe(database.program()), ["<facts>:1 0.5 :: e(b).", "<added>:3 0.1 :: e(c)."]);
    assert_eq!(database.program().clause(id).unwrap().confidence().belief(), [0.5; 2]);

    let mut fork = database.fork();
    fork.remove(id).unwrap();
    assert!(fork.program().clause(id).is_none() && Database::default().remove(id).is_err());
    assert_eq!((belief(&mut database, "p"), belief(&mut fork, "p")), (0.5, 0.1));
}
