//! What program text means, and what is said when it is wrong.

use proptest::prelude::*;

use super::*;
use crate::diagnostic::Severity;
use crate::program::*;
use crate::testing::{Case, Features, RandomProgram, Rng, seeds};
use crate::{Diagnostic, Error, Goal, Mode};

/// Each answer with its lower belief.
fn beliefs(text: &str) -> Vec<String> {
    Case::new(text)
        .answers()
        .iter()
        .map(|(name, value)| format!("{name}={}", value.lower.belief()[0]))
        .collect()
}

fn diagnostics(text: &str) -> Vec<Diagnostic> {
    match Program::parse(text) {
        Ok(program) => program.warnings().to_vec(),
        Err(Error::Input(diagnostics)) => diagnostics,
        Err(error) => panic!("{error}"),
    }
}

#[track_caller]
fn assert_reports(text: &str, severity: Severity, expected: &str) {
    let found = diagnostics(text);
    let is_expected =
        |found: &Diagnostic| found.severity == severity && found.to_string().contains(expected);
    assert!(
        found.iter().any(is_expected),
        "no {expected:?} for {text:?} in {:#?}",
        found.iter().map(ToString::to_string).collect::<Vec<_>>()
    );
}

#[test]
fn every_form_of_confidence_is_read() {
    for (written, level) in [
        ("<[0.5,0.53],[0.35,0.41]> ::", "<[0.5,0.53],[0.35,0.41]>"),
        ("<0.7, 0.12> ::", "<[0.7,0.7],[0.12,0.12]>"),
        ("<[0.6,0.8], 0.1>::", "<[0.6,0.8],[0.1,0.1]>"),
        ("8e-1 ::", "<[0.8,0.8],[0.2,0.2]>"),
        ("[0.6,0.7] ::", "<[0.6,0.7],[0.3,0.4]>"),
        ("<[0.5,1],[0.5,1]> ::", "<[0.5,1],[0.5,1]>"),
        ("<0, 0> ::", "<[0,0],[0,0]>"),
        ("", "<[1,1],[0,0]>"),
    ] {
        assert_eq!(
            Case::new(format!("{written} p. ?- p.")).answers()["p"].lower.to_string(),
            level
        );
    }
}

#[test]
fn a_constant_is_its_text() {
    let text = "p(abc). p('abc'). p(\"abc\"). p(7). p(\"7\"). p(007). p(7.0). p(e\u{301}). p(\u{e9}). p('it''s'). ?- p(X).";
    assert_eq!(
        beliefs(text),
        ["p(\"it's\")=1", "p(007)=1", "p(7)=1", "p(7.0)=1", "p(abc)=1", "p(é)=1"]
    );
    assert_eq!(beliefs("東京(a). größe-1(Ä) :- 東京(Ä). ?- größe-1(X)."), ["größe-1(a)=1"]);
}

#[test]
fn keywords_stay_usable_as_names() {
    let text = "with. from(and). 0.5 :: or(not) :- with, from(and) with or=ind. query(a, b). ?- or(X). ?- query(X, Y).";
    assert_eq!(beliefs(text), ["or(not)=0.5", "query(a, b)=1"]);
}

#[test]
fn prolog_habits_work() {
    let text = r"n(-2). n(1). 0.25::m(1). /* a
        comment */ a(X) <- n(X), \+ m(X), X \= -2. b(X) :- n(X), not(m(X)), X =< 0, X == X, X \== 1.
        c(X) :- n(X), X<-1. query(a(X)). query(b(X)). query(c(_)).";
    assert_eq!(beliefs(text), ["a(1)=0.75", "b(-2)=1", "c(-2)=1"]);
}

#[test]
fn a_default_holds_wherever_it_stands_and_the_builder_overrides_it() {
    let text = "0.5 :: a. 0.5 :: a. 0.5 :: b :- a. ?- b. #default and=positive correlation, or=independence.";
    assert_eq!(beliefs(text), ["b=0.5"]);
    let program =
        ProgramBuilder::new().text("t", text).and_mode(Mode::Independence).build().unwrap();
    assert_eq!(Case::of(program).answers()["b"].lower.belief(), [0.375; 2]);
}

#[test]
fn slips_have_their_own_messages_at_their_places() {
    for (text, expected) in [
        ("a.\nb :- a\nc.", "2:7: missing `.`"),
        ("a", "1:2: missing `.`"),
        ("p(f(x)).", "1:3: `f(...)` is a function symbol"),
        ("a; b.", "1:2: each head of a choice needs a probability"),
        ("a :- (b -> c ; d).", "1:10: dubito does not have Prolog's if-then-else"),
        ("a :- findall(X, b(X), L).", "the built-in `findall`"),
        ("a :- subquery(b(x), P).", "`P :: atom` in a body"),
        ("a :- member(X, [1, 2]).", "lists"),
        ("a :- b(X), X = f(1).", "compound terms"),
        ("a(Y) :- b(X), Y = X + 1.", "1:17: `=` compares text"),
        ("a(Y) :- b(X), Y is sin(X).", "1:20: `sin` is not a function"),
        ("a(X + 1) :- b(X).", "name it with `is`"),
        ("a :- count{b(_)} > 2.", "an aggregate stands alone"),
        ("a(N) :- N = sum{b(_)}.", "`sum` takes an expression"),
        ("a(N) :- N = count{a(_)}.", "recursion through an aggregate"),
        ("a :- P :: a, P > 0.", "a/0 -> the confidence of a/0"),
        ("a :- b(X), Y is Z + X, Y > 1.", "1:17: the variable `Z`"),
        ("3/2 :: a.", "1:1: inconsistent confidence: 1.5 is not between"),
        ("1/0 :: a.", "division by zero"),
        ("p(“a”).", "1:3: `“` is a curly quote"),
        ("edge(YAL001C, b).", "put it in quotes: \"YAL001C\""),
        (
            "a with or=independance.",
            "1:8: `independance` is not a mode (did you mean `independence`?",
        ),
        (
            "<0.7, 0.4> :: a.",
            "1:1: inconsistent confidence: the lower belief 0.7 and the lower doubt 0.4",
        ),
        ("[0.7, 0.4] :: a.", "α ≤ β fails"),
        ("1.5 :: a.", "1.5 is not between 0 and 1"),
        ("80% :: a.\nb.", "not a percentage"),
        ("t(_)::a.", "learnable probabilities"),
        ("P::a(X) :- b(X).", "1:1: the variable `P`"),
        ("a([1, 2]).", "lists"),
        (":- use_module(library(lists)).", "Prolog directives"),
        ("p(\"a).\nq.", "1:3: this quote is not closed"),
        (r#"p("C:\data")."#, r"1:6: `\d` is not an escape"),
        ("/* a", "never closed"),
        ("#inclde \"a\".", "did you mean `#include`?"),
        ("# a comment", "a comment starts with `%`"),
        ("p(X) :- q(Y).", "1:3: the variable `X` occurs in no positive atom"),
        ("p :- q(X), not r(X, Y).", "1:21: the variable `Y`"),
        ("p :- q(X), X < _.", "1:16: the variable `_`"),
        ("é(a). é(Ä).", "1:9: `Ä` is a variable"),
        ("a.\r\nb.\rc :- .", "3:6: expected the name of a predicate"),
        ("?- a, b.", "a goal is one atom"),
        ("a :- not b. b :- c. c :- a.", "a/0 -> not b/0 -> c/0 -> a/0"),
    ] {
        assert_reports(text, Severity::Error, expected);
    }
}

#[test]
fn one_run_reports_several_errors_and_a_conflict_points_at_both() {
    let found = diagnostics("a with or=ind.\np(X).\nq(f(x)).\na with or=pc.");
    assert_eq!(
        found.iter().map(|found| found.code).collect::<Vec<_>>(),
        ["unsafe-variable", "function-symbol", "mode-conflict"]
    );
    assert_eq!(found[2].labels.iter().map(|label| label.line).collect::<Vec<_>>(), [4, 1]);
}

#[test]
fn odd_programs_get_warnings_and_plain_ones_none() {
    for (text, expected) in [
        (
            "edge(a, b). p(X) :- egde(X, _).",
            "1:21: egde/2 is used but never defined, so it is false (did you mean edge/2?)",
        ),
        ("edge(a, b). p(X) :- edge(X).", "did you mean edge/2?"),
        ("q(a, b). p(X) :- q(X, Y).", "1:23: the variable `Y` is used only once"),
        ("a. p :- a with and=me.", "always gives belief 0"),
        ("0.5 :: a with or=ind.\n0.5 :: a.", "2:1: a is a duplicate"),
        ("q(a). p(X) :- q(X) with or=nc.\np(Y) :- q(Y).", "2:1: this rule is a duplicate"),
    ] {
        assert_reports(text, Severity::Warning, expected);
    }
    assert_reports("0.5::a. query(a).", Severity::Note, "#worlds.");
    for text in [
        "0.5::a. 0.5::a. ?- a.",
        "0.5::a with or=pc. query(a).",
        "q(a, b). p(X) :- q(X, _Y).",
        "evidence(print). p :- evidence(_).",
    ] {
        assert_eq!(diagnostics(text), []);
    }
}

#[test]
fn evaluation_warns_of_a_violated_exclusion_and_a_mixed_comparison() {
    let case = Case::new(
        "0.7 :: a(k) with or=me. 0.6 :: a(k). n(1). n(x). n(y). b :- n(X), X < 2. ?- a(X). ?- b.",
    );
    let engine = case.solve(|solver| {
        case.goals.iter().for_each(|goal| _ = solver.solve(goal));
        solver.warnings()
    });
    let oracle =
        crate::oracle::fixpoint(&case.program, &case.goals, None, 1e-9, &Default::default());
    for warnings in [engine, oracle.warnings] {
        assert_eq!(
            warnings.iter().map(|warning| warning.code).collect::<Vec<_>>(),
            ["not-exclusive", "mixed-comparison"]
        );
        assert!(warnings[0].message.contains("a(k)"));
    }
}

#[test]
fn limits_are_refused_with_a_short_message_and_what_is_within_them_runs() {
    let list = |item: &str, count| vec![item; count].join(", ");
    for text in [
        format!("p({}).", list("a", 65)),
        format!("a. p :- {}.", list("a", 1025)),
        format!("p({}).", "a".repeat(1 << 21)),
        format!("p(X) :- X is {}1.", "(".repeat(100_000)),
        format!("p(X) :- X is {}1.", "- ".repeat(100_000)),
        format!("p(X) :- X is {}1.", "2 ** ".repeat(100_000)),
        format!("p :- {}a.", "not ".repeat(100_000)),
        format!("p :- {}a.", "(".repeat(100_000)),
        format!("p :- {}a.", "1 = count{".repeat(100_000)),
    ] {
        let found = diagnostics(&text);
        assert_eq!(found[0].code, "limit");
        assert!(found[0].labels[0].excerpt.as_ref().unwrap().0.len() < 400);
    }
    assert_eq!(
        beliefs(
            &format!("p({0}). q :- p({0}), {1}. ?- q.", list("a", 64), list("r", 200))
                .replace("?-", "r :- s. s. ?-")
        ),
        ["q=1"]
    );
    let sum = format!(
        "p(X) :- X is {}0{}. ?- p(X).",
        "(".repeat(100),
        " + 1".repeat(50_000) + &")".repeat(100)
    );
    assert_eq!(beliefs(&sum), ["p(50000)=1"]);
    let chain: String = (0..20_000).map(|n| format!("p{} :- p{n}.\n", n + 1)).collect();
    assert_eq!(beliefs(&(chain + "0.5 :: p0. ?- p20000.")), ["p20000=0.5"]);
}

#[test]
fn includes_are_relative_read_once_and_bounded() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    std::fs::create_dir(folder.path().join("sub")).unwrap();
    write("main.pdl", "#include \"sub/a.pdl\". #include \"./sub/b.pdl\". ?- p.");
    write("sub/a.pdl", "#include \"b.pdl\". #include \"../main.pdl\".");
    write("sub/b.pdl", "0.5 :: p with or=ind.");
    assert_eq!(
        Case::of(Program::load(folder.path().join("main.pdl")).unwrap()).answers()["p"]
            .lower
            .belief(),
        [0.5; 2]
    );
    (0..120).for_each(|n| write(&format!("{n}.pdl"), &format!("#include \"{}.pdl\".", n + 1)));
    assert!(
        Program::load(folder.path().join("0.pdl"))
            .unwrap_err()
            .to_string()
            .contains("100.pdl:1:10: files can include")
    );
}

#[test]
fn damaged_programs_give_a_placed_error_or_a_program() {
    let words = [
        "(", ")", ".", ",", ":-", "::", "<", "[", "\"", "'", "\\", "not ", "#load ", "with ", "é",
        "\n", "/*", "_", "query(", ";", "{", "}", " is ", "-", ":", "not (", "P :: ",
    ];
    for seed in seeds(4000) {
        let text = Rng::new(seed).mutate(
            RandomProgram::new(seed % 50, Features { numeric: seed % 2 == 0, ..Features::ALL })
                .to_string()
                .as_bytes(),
            &words,
        );
        let found = diagnostics(&String::from_utf8_lossy(&text));
        assert!(
            found.iter().all(|found| !found.labels.is_empty() || found.code == "more"),
            "seed {seed}: {found:?}"
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]
    #[test]
    fn printed_atoms_parse_back(name in any::<String>(), args in prop::collection::vec("(?s).{0,6}|[-+0-9.e_aA'\"\\\\ ]{0,5}|not", 0..3)) {
        let goal = Goal::new(&name, args.iter().map(Some));
        prop_assert_eq!(goal.to_string().parse::<Goal>().unwrap(), goal.clone());
        prop_assert!(!goal.to_string().contains(char::is_control));
    }
}

#[test]
fn following_a_hint_gives_the_intended_answer() {
    let facts = "value(a). value(b). e(a, b).";
    for (faulty, hint, mended, answers) in [
        ("p(Bern).", "put it in quotes: \"Bern\"", "p(\"Bern\").", 1),
        ("q(X).", "every value, write `_`", "q(_). p(X) :- value(X), q(X).", 2),
        ("p(X) :- value(X), not e(X, Y).", "write `_`", "p(X) :- value(X), not e(X, _).", 1),
        (
            "p(a) :- not e(Y, Y).",
            "bind `Y` in a positive atom;",
            "p(a) :- value(Y), not e(Y, Y).",
            1,
        ),
        ("p(X) :- e(X, Y).", "write `_` if any value will do", "p(X) :- e(X, _).", 1),
        ("p(X) :- valeu(X).", "did you mean value/1?", "p(X) :- value(X).", 2),
    ] {
        let found = diagnostics(&format!("{facts} {faulty}")).remove(0).hint.unwrap();
        assert!(found.contains(hint) && !found.contains("\"_"), "{faulty}: {found}");
        let case = Case::new(format!("{facts} {mended} ?- p(X)."));
        assert_eq!((case.program.warnings().len(), case.answers().len()), (0, answers), "{mended}");
    }
}
