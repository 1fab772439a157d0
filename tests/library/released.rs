//! What version 0.1 made public keeps its signature, its traits and its meaning.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::time::Duration;

use dubito::{
    Answer, Cancellation, Check, Confidence, Diagnostic, Error, Goal, Inconsistency, Label, Limits,
    Mode, Options, Order, Program, ProgramBuilder, Proof, ProofFormat, Severity, Stop, StopReason,
    UnknownMode, Verdict,
};

use crate::{PATHS, goal};

macro_rules! have {
    ([$($bound:tt)*]: $($type:ty),*) => {
        const _: () = {
            const fn has<T: $($bound)*>() {}
            $(has::<$type>();)*
        };
    };
}

have!([Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static]:
    Answer, Cancellation, Check, Confidence, Diagnostic, Error, Goal, Inconsistency, Label, Limits,
    Mode, Options, Order, Program, ProgramBuilder, Proof, ProofFormat, Severity, Stop, StopReason,
    UnknownMode, Verdict);
have!([Default]: Cancellation, Limits, Options, ProgramBuilder);
have!([Display]: Check, Confidence, Diagnostic, Goal, Mode, Proof);
have!([std::error::Error]: Error, Inconsistency, Stop, UnknownMode);
have!([Copy + Eq]: Mode, Order, ProofFormat, Severity, StopReason, Verdict);
have!([PartialEq]: Answer, Confidence);
have!([Eq]: Diagnostic, Label, Stop);
have!([Eq + Hash + std::str::FromStr]: Goal, Mode);
have!([Ord]: Verdict);

type Question<T> = fn(&Program, &Goal, &Options) -> Result<T, Error>;
const QUERY: Question<Vec<Answer>> = Program::query;
const EXPLAIN: Question<Proof> = Program::explain;
const CHECK: Question<Check> = Program::check;

#[test]
fn a_program_answers_explains_and_checks() {
    let (program, goal) = (Program::parse(PATHS).unwrap(), Goal::new("path", [Some("a"), None]));
    let options = Options::new().tolerance(1e-6);

    let Answer { predicate, args, confidence, error, .. } =
        QUERY(&program, &goal, &options).unwrap().remove(2);
    assert_eq!((predicate, args), ("path".to_owned(), vec!["a".to_owned(), "c".to_owned()]));
    assert_eq!((confidence.belief(), confidence.doubt(), error), ([0.4; 2], [0.6; 2], 0.0));

    let proof = EXPLAIN(&program, &goal, &options).unwrap();
    for (format, start) in [
        (ProofFormat::Text, "path(a, a)  belief 0.36"),
        (ProofFormat::Dot, "digraph"),
        (ProofFormat::Json, "{\"format\": \"dubito-proof/1\""),
        (ProofFormat::Html, "<!"),
    ] {
        let mut out = Vec::new();
        proof.write(&mut out, format).unwrap();
        assert!(out.starts_with(start.as_bytes()), "{format:?}");
    }

    let check = CHECK(&program, &goal, &options).unwrap();
    assert_eq!([check.verdict(), check.soundness(), check.completeness()], [Verdict::Passed; 3]);
    assert!(check.to_string().starts_with("Checked 3 atoms"));
}

#[test]
fn a_builder_takes_every_kind_of_input() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("p.pdl");
    std::fs::write(&file, PATHS).unwrap();
    let limits = Limits::new().timeout(Duration::from_secs(600)).max_memory(u64::MAX);
    let program = ProgramBuilder::new()
        .file(&file)
        .without(goal("edge(b, _)"))
        .fact("edge", ["b", "c"], Confidence::probability(0.7).unwrap())
        .text("more", "?- path(a, c). ?- nothing.")
        .and_mode(Mode::PositiveCorrelation)
        .or_mode("pc".parse().unwrap())
        .build_within(&limits)
        .unwrap();
    let answers = program.query(&program.goals()[0], &Options::default()).unwrap();
    assert_eq!(answers[0].confidence.belief(), [0.7; 2]);

    let [Diagnostic { severity, code, message, labels, hint, .. }] = program.warnings() else {
        panic!("{:?}", program.warnings());
    };
    assert_eq!((*severity, *code, hint), (Severity::Warning, "undefined-predicate", &None));
    let Label { file: name, line, column, note, .. } = &labels[0];
    assert_eq!((&name[..], *line, *column, &note[..]), ("more", 1, 19, ""));
    assert!(message.contains("nothing/0") && Program::load(file).is_ok());
    assert!(matches!(Program::parse("p("), Err(Error::Input(errors)) if errors.len() == 1));
}

#[test]
fn a_limit_is_an_error() {
    let (program, flag) = (Program::parse(PATHS).unwrap(), Cancellation::new());
    let options = Options::new().limits(Limits::new().cancellation(flag.clone()));
    flag.cancel();
    let goal = goal("path(a, X)");
    for error in [
        QUERY(&program, &goal, &options).err(),
        EXPLAIN(&program, &goal, &options).err(),
        CHECK(&program, &goal, &options).err(),
    ] {
        let Some(Error::Stopped(Stop { reason, predicate, .. })) = error else {
            panic!("{error:?}")
        };
        assert_eq!((reason, predicate.as_deref()), (StopReason::Cancelled, Some("path/2")));
    }
}
