//! Generated ProbLog programs, answered by both systems.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::support::Folder;

/// Any of these can stand beside the others. `$` is a probability, and `@` a node.
const CLAUSES: [&str; 14] = [
    "path(X,Y) :- path(X,Z), edge(Z,Y).",
    "path(X,Y) :- edge(X,Z), path(Z,Y), X \\= Y.",
    "path(X,Y) :- path(Y,X), lit(X).",
    "$::lit(X) :- edge(Y,X), lit(Y).",
    "$::red(X); $::blue(X) :- node(X).",
    "$::red(X); $::blue(Y) :- edge(X,Y), lit(X).",
    "$::red(@); $::red(@); $::blue(@).",
    "goal(X) :- node(X), \\+path(@,X).",
    "$::goal(X) :- node(X), (red(X) ; blue(X), \\+lit(X)).",
    "goal(X) :- node(X), \\+ (lit(X), red(X)), Y is X + 1, path(X,Y).",
    "P::goal(X) :- between(1, 2, X), P is X / 5, coin(X).",
    "1/3::goal(X) :- edge(X,_).",
    "goal(X) :- blue(X), coin(@), X >= 2.",
    "$::edge(X,Y) :- node(X), node(Y), Y =:= X + 2.",
];

const ALWAYS: &str = "node(1). node(2). node(3). $::coin(N). $::lit(@). $::red(@). $::blue(@).
$::edge(@,@). $::edge(@,@). $::edge(@,@). $::edge(@,@). $::edge(1,2). $::goal(@).
path(X,Y) :- edge(X,Y).
query(goal(_)). query(path(1,_)). query(red(X)) :- node(X).
";

fn program(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let chosen: Vec<&str> = CLAUSES.into_iter().filter(|_| rng.u8(..10) < 4).collect();
    let evidence =
        ["", "", "evidence(path(1,2)).", "evidence(goal(@), false). evidence(\\+lit(@))."];
    let text = format!("{ALWAYS}{}\n{}\n", chosen.join("\n"), evidence[rng.usize(..4)]);
    let fill = |letter| match letter {
        '$' => format!("0.{}", rng.u8(10..=33)),
        '@' => rng.u8(1..=3).to_string(),
        other => other.to_string(),
    };
    text.chars().map(fill).collect()
}

#[test]
#[ignore = "needs ProbLog"]
fn generated_programs_have_the_probabilities_that_problog_gives() {
    let (folder, file, mut compared) = (Folder::with(&[]), "generated.pl", 0);
    for seed in 0..60 {
        std::fs::write(folder.path(file), program(seed)).unwrap();
        // ProbLog needs minutes for a few of the cyclic programs, and cannot always stop itself.
        let theirs = folder.shell(&format!("ulimit -t 2; problog {file} && echo finished"));
        let Some(lines) = theirs.stdout.strip_suffix("finished\n") else { continue };
        compared += 1;
        let answer = |line: &str| {
            let (atom, probability) = line.rsplit_once(':').unwrap();
            (atom.trim().to_owned(), probability.trim().parse::<f64>().unwrap())
        };
        let mut expected: BTreeMap<String, f64> = lines.lines().map(answer).collect();
        let ours = folder.run(&format!("query {file} --worlds --format json")).exits(0).json();
        for answer in ours["answers"].as_array().unwrap() {
            let args: Vec<_> =
                answer["args"].as_array().unwrap().iter().flat_map(|it| it.as_str()).collect();
            let atom = format!("{}({})", answer["predicate"].as_str().unwrap(), args.join(","));
            let gap = answer["belief"][0].as_f64().unwrap() - expected.remove(&atom).unwrap_or(0.0);
            assert!(gap.abs() < 1e-7, "{atom} is off by {gap}\n{}", folder.read(file));
        }
        assert!(expected.values().all(|&p| p < 1e-12), "{expected:?}\n{}", folder.read(file));
    }
    assert!(compared >= 40, "ProbLog answered only {compared}");
}
