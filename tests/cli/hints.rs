//! Follows each hint about a slip in a program, and each that the command gives, to a right answer.

use crate::support::{Folder, PATHS, Run, assert_close};

const FACTS: &str = "0.5 :: a. 0.2 :: b. n(1). n(5).\n";

fn assert_belief(run: &Run, belief: f64) {
    assert_close(&run.json()["answers"][0]["belief"][0], belief, 1e-12);
}

/// A slip, its hint, the program that follows the hint, and the belief in `p` that was meant.
#[rustfmt::skip]
const SLIPS: &[(&str, &str, &str, f64)] = &[
    ("q('x\ny').", r"a line break as \n", r"q('x\ny'). p :- q('x\u{a}y').", 1.0),
    (r"q('c:\dir').", r"a backslash as \\", r"q('c:\\dir'). p :- q('c:\u{5c}dir').", 1.0),
    ("q(2020-01).", "put it in quotes", "q('2020-01'). p :- q('2020-01').", 1.0),
    ("q(x/y).", "put it in quotes", "q('x/y'). p :- q('x/y').", 1.0),
    ("q(New York).", "needs quotes", "q('New York'). p :- q('New York').", 1.0),
    ("q(“x”).", "use straight quotes", "q(\"x\"). p :- q(x).", 1.0),
    ("q(f(x)).", "use more arguments, or quotes", "q(f, x). p :- q(f, x).", 1.0),
    ("p :- a and b.", "`,` joins literals", "p :- a, b.", 0.1),
    ("p :- a or=ind.", "modes follow `with`", "p :- a with or=ind. p :- b.", 0.6),
    ("p :- a or b.", "joined by `;`", "p :- a ; b.", 0.5),
    ("p :- a | b.", "joined by `;`", "p :- a ; b.", 0.5),
    ("p :- (a -> b ; n(1)).", "(Condition, Then ; not Condition, Else)", "p :- (a, b ; not a, n(1)) with or=me.", 0.6),
    ("p :- n(X), n(X + 4).", "name it with `is`", "p :- n(X), Next is X + 4, n(Next).", 1.0),
    ("p :- n(X), 5 = X + 4.", "`X is Y + 1` computes", "p :- n(X), 5 is X + 4.", 1.0),
    ("p :- count{n(_)} > 1.", "name its value", "p :- N = count{n(_)}, N > 1.", 1.0),
    ("p :- 1 = count{a}.", "P >= 0.5", "p :- 1 = count{P :: a, P >= 0.5}.", 1.0),
    ("p :- findall(X, n(X), L), length(L, 2).", "N = count{", "p :- 2 = count{n(_)}.", 1.0),
    ("p :- forall(n(X), X > 0).", "not (Condition, not Action)", "p :- not (n(X), not X > 0).", 1.0),
    ("P :: p :- subquery(a, P).", "`P :: atom` in a body", "P :: p :- P :: a.", 0.5),
    ("p :- n(X), succ(X, 2).", "`Y is X + 1`", "p :- n(X), 2 is X + 1.", 1.0),
    ("p :- big(_). big(X) :- X > 3.", "`between(0, 9, X)`", "p :- between(0, 9, X), big(X). big(X) :- X > 3.", 1.0),
    ("p :- !b.", "negation is written `not`", "p :- not b.", 0.8),
    ("p :- n(1), !, b. p :- a.", "`not condition`", "p :- n(1), b. p :- not n(1), a.", 0.2),
    (".5 :: p.", "`0.5`, not `.5`", "0.5 :: p.", 0.5),
    ("80% :: p.\n", "a number from 0 to 1", "0.8 :: p.", 0.8),
    ("0,8 :: p.", "decimals with a point", "0.8 :: p.", 0.8),
    ("// note\np.", "starts with `%`", "% note\n/* note */ p.", 1.0),
    ("p :- a\nb.", "or `,` if the next line continues it", "p :- a,\nb.", 0.1),
    ("p :- a", "ends with a dot", "p :- a.", 0.5),
    ("P :- a.", "a lower-case letter", "p :- a.", 0.5),
    (":- consult(more).", "`#include \"file.pdl\".`", "#include \"more.pdl\".", 0.7),
    ("P :: e(X).", "probability=COLUMN", "#load e(x) from 'e.csv' with probability=w. p :- e(k).", 0.3),
    ("?- a, b.", "define a rule with this body", "p :- a, b.", 0.1),
    // ProbLog has 0.8 * (1 - 0.9 * 0.5).
    ("0.8 :: p. 0.9 :: \\+p :- a.", "`not blocker`", "0.8 :: p :- not blocker. 0.9 :: blocker :- a.", 0.44),
    ];

#[test]
fn the_hint_for_each_slip_leads_to_what_was_meant() {
    for &(slip, hint, mended, belief) in SLIPS {
        let folder = Folder::with(&[
            ("slip.pdl", &format!("{FACTS}{slip}")),
            ("mended.pdl", &format!("{FACTS}{mended}")),
            ("more.pdl", "0.7 :: p."),
            ("e.csv", "x,w\nk,0.3\n"),
        ]);
        folder.run("query slip.pdl p").exits(2).reports(hint);
        assert_belief(&folder.run("query mended.pdl p --format json").exits(0), belief);
    }
}

#[test]
fn the_hints_about_goals_lead_to_answers() {
    let folder = Folder::of(PATHS);
    folder.run("query p.pdl").exits(2).reports("such as 'path(a, X)'; `dubito fixpoint`");
    folder.run("query p.pdl 'path(a, X)'").exits(0).prints("path(a, c)");
    folder.run("fixpoint p.pdl").exits(0).prints("path(c, b)");

    folder.run("explain p.pdl 'path(a, X)' --top 1").exits(2).reports("`--limit K`");
    folder.run("explain p.pdl 'path(a, X)' --limit 1").exits(0).prints("path(a, b)  belief 0.8");

    folder.run("impact p.pdl 'path(a, X)'").exits(2).reports("list the answers with `query`");
    folder.run("impact p.pdl 'path(a, b)'").exits(0).prints("0.8 lost");

    folder.run("query p.pdl 'path(d, X)'").exits(0).prints("`dubito explain` says why not");
    folder.run("explain p.pdl 'path(d, X)'").exits(0).prints("edge(d, Y) has no answer");
}

#[test]
fn the_hints_about_what_is_left_out_show_it() {
    let chain: String = (0..60).map(|n| format!("0.9 :: edge({n}, {}). ", n + 1)).collect();
    let folder = Folder::of(&(chain + PATHS));
    let explain =
        |flags: &str| folder.run(&format!("explain p.pdl 'path(0, 60)' {flags}")).exits(0);
    assert!(!explain("").prints("`--depth all` or `--format html`").stdout.contains("edge(0, 1)"));
    explain("--format dot").prints("--depth all shows more");
    for flags in ["--depth all", "--depth all --format dot", "--format html"] {
        explain(flags).prints("edge(0, 1)");
    }
    folder.run("impact p.pdl 'path(0, 60)'").exits(0).prints("`--limit 62` shows all");
    let all = folder.run("impact p.pdl 'path(0, 60)' --limit 62").exits(0).stdout;
    assert_eq!(all.matches(" lost ").count(), 62);
}

#[test]
fn the_hints_about_cycles_and_modes_hold() {
    let folder = Folder::of("0.5 :: p with or=nc. 0.5 :: p :- p, p.");
    folder.run("query p.pdl p").exits(3).reports("`dubito analyze` names the cycle");
    folder.run("analyze p.pdl").exits(0).prints("state or=pc for p/0");
    let exact = Folder::of("0.5 :: p with or=pc. 0.5 :: p :- p, p.");
    assert_eq!(exact.run("query p.pdl p --format json").exits(0).json()["answers"][0]["error"], 0);

    // ProbLog has 0.75.
    let folder = Folder::of("0.5::a. 0.5::b. p :- a. p :- b. query(p).");
    folder.run("query p.pdl").exits(0).reports("`--worlds` gives those probabilities");
    assert_belief(&folder.run("query p.pdl --worlds --format json").exits(0), 0.75);

    std::fs::write(folder.path("c.json"), folder.run("explain p.pdl p --format json").stdout)
        .unwrap();
    folder
        .run("verify p.pdl c.json")
        .exits(2)
        .reports("`dubito check FILE GOAL --certificate OUT`");
    folder.run("check p.pdl p --certificate c.json").exits(0);
    folder.run("verify p.pdl c.json").exits(0);
}

#[test]
fn a_likely_typo_comes_first_in_a_why_not() {
    let rules: String =
        (0..9).map(|n| format!("ok(X) :- r{n}(X). r{n}(X) :- s(X, {n}). ")).collect();
    let second_line = |program: &str, goal: &str| {
        let run = Folder::of(program).run(&format!("explain p.pdl {goal}")).exits(0);
        assert!(run.stdout.lines().count() > 12, "{run:?}");
        run.stdout.lines().nth(1).unwrap().to_owned()
    };
    let line = second_line(&format!("{rules} s(kimberly, 1)."), "ok(kimberley)");
    assert!(line.ends_with("did you mean kimberly?"), "{line}");

    let chain =
        "p :- q. q :- r. r :- s. s :- insurd(k), t. t. insured(k). p :- u, v. u :- v. v :- u.";
    let line = second_line(chain, "p");
    assert!(line.contains("insurd(k) is false; did you mean insured/1?"), "{line}");
}

#[test]
fn what_a_why_not_or_a_listing_leaves_out_can_be_asked_for() {
    // Each atom needs four others, three levels down.
    let rule = |name: &String| format!("{name} :- {name}a, {name}b, {name}c, {name}d.\n");
    let below = |names: &Vec<String>| {
        Some(
            names
                .iter()
                .flat_map(|name| "abcd".chars().map(move |c| format!("{name}{c}")))
                .collect(),
        )
    };
    let levels = std::iter::successors(Some(vec!["p".to_owned()]), below).take(4);
    let facts: String = (0..25).map(|n| format!("n({n}). ")).collect();
    let folder =
        Folder::of(&(levels.flatten().map(|name| rule(&name)).collect::<String>() + &facts));

    let text = folder.run("explain p.pdl p").exits(0).stdout;
    let (before, _) = text.split_once(" is false (not followed further; `explain` it").unwrap();
    let atom = before.rsplit(' ').next().unwrap();
    folder.run(&format!("explain p.pdl {atom}")).exits(0).prints(&format!("{atom}a is false"));

    folder.feed("repl p.pdl", "list").prints("5 more; `list n/1` shows all");
    folder.feed("repl p.pdl", "list n/1").prints("n(24).");
}
