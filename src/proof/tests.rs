//! Each shape of tree against its definition, on random programs.

use hashbrown::HashSet;

use super::*;
use crate::check::faults;
use crate::confidence::Confidence;
use crate::program::GoalAnswers;
use crate::testing::{Case, Features, RandomProgram, seeds};

fn cases(count: u64, features: Features) -> impl Iterator<Item = (Case, RandomProgram)> {
    seeds(count)
        .map(move |seed| RandomProgram::new(seed, features))
        .map(|text| (Case::new(&text), text))
}

fn is_simple(tree: &ProofTree) -> bool {
    let mut beneath: Vec<HashSet<&Atom>> = Vec::new();
    tree.node_ids().all(|id| {
        let mut atoms: HashSet<_> =
            tree.children(id).flat_map(|child| beneath[child.index()].clone()).collect();
        let is_new = !matches!(&tree.node(id).step, Step::Goal { atom, .. } if !atoms.insert(atom));
        beneath.push(atoms);
        is_new
    })
}

#[test]
fn default_and_full_trees_are_simple_well_formed_and_exact() {
    for (case, text) in cases(600, Features::EXACT) {
        for shape in [Shape::Needed, Shape::Full] {
            let (_, tree) = case.prove(shape);
            assert_eq!(faults(&case.program, &tree), [""; 0], "{text}");
            assert!(
                is_simple(&tree) && tree.roots.iter().all(|root| tree.gap(root).is_none()),
                "{shape:?}\n{text}"
            );
        }
    }
}

#[test]
fn every_derivation_of_a_default_tree_decides_a_bound() {
    for (case, text) in cases(600, Features::ALL) {
        let (_, tree) = case.prove(Shape::Needed);
        let mut deciders = tree.node_ids().flat_map(|id| tree.deciders(&case.program, id));
        assert!(deciders.all(|(_, bounds)| !bounds.is_empty()), "{text}");
    }
}

#[test]
fn a_tree_of_k_rounds_has_the_value_of_k_rounds() {
    for ((case, text), rounds) in cases(600, Features::ALL).zip((0..6).cycle()) {
        let ((atoms, tree), oracle) =
            (case.prove(Shape::Rounds(rounds)), case.oracle(Some(rounds)));
        assert_eq!(faults(&case.program, &tree), [""; 0], "{text}");
        for (atom, root) in atoms.iter().zip(&tree.roots) {
            let expected =
                oracle.get(&case.program.show_pattern(atom)).copied().unwrap_or(Enclosure::FALSE);
            let distance = tree.node(root.node).confidence.distance(expected.lower);
            assert!(
                distance <= 1e-9 + expected.error(),
                "{} after {rounds}\n{text}",
                case.program.show_pattern(atom)
            );
        }
    }
}

/// The confidence of every simple single derivation, by trying every substitution against the
/// oracle's model. `None` if they are too many. The program must have no negation.
fn enumerate(
    case: &Case,
    model: &[GoalAnswers],
    atom: &Atom,
    ancestors: &mut Vec<Atom>,
    work: &mut usize,
) -> Option<Vec<Confidence>> {
    if ancestors.contains(atom) {
        return Some(Vec::new());
    }
    let facts =
        case.program.predicate(atom.predicate).facts.iter().filter(|fact| atom.matches(fact.args));
    let mut all: Vec<_> =
        facts.map(|fact| fact.confidence).filter(|level| !level.is_false()).collect();
    let value = |atom: &Atom| {
        let rows = &model[atom.predicate.index()].rows;
        rows.confidence((0..rows.len()).find(|&row| atom.matches(rows.args(row))).unwrap())
    };
    ancestors.push(atom.clone());
    for rule in case.program.rules_of(atom.predicate) {
        for bindings in
            case.substitutions(rule).filter(|bindings| rule.head.substitute(bindings) == *atom)
        {
            let premises: Vec<Atom> =
                rule.positive_atoms().map(|atom| atom.substitute(&bindings)).collect();
            if !rule.body.iter().all(|literal| case.holds(literal, &bindings, model))
                || premises
                    .iter()
                    .fold(rule.weight.of(|_| None, case.program.symbols()).unwrap(), |all, next| {
                        all.and(value(next), rule.and_mode)
                    })
                    .is_false()
            {
                continue;
            }
            let mut values = vec![rule.weight.of(|_| None, case.program.symbols()).unwrap()];
            for premise in &premises {
                let below = enumerate(case, model, premise, ancestors, work)?;
                *work = work.checked_sub(1 + values.len() * below.len())?;
                values = values
                    .iter()
                    .flat_map(|a| below.iter().map(|&b| a.and(b, rule.and_mode)))
                    .collect();
            }
            all.extend(values);
        }
    }
    ancestors.pop();
    Some(all)
}

/// How many ways there are to choose one derivation for each goal.
fn single_derivations(tree: &ProofTree, root: NodeId) -> usize {
    let mut counts: Vec<usize> = Vec::new();
    for id in tree.node_ids() {
        let below = tree.children(id).map(|child| counts[child.index()]);
        counts.push(if matches!(tree.node(id).step, Step::Goal { .. }) {
            below.sum()
        } else {
            below.product()
        });
    }
    counts[root.index()]
}

#[test]
fn top_takes_the_short_way_among_ties() {
    let edges: String =
        (0..30).map(|n| format!("e({n}, {}). e({n}, {}). ", (n + 1) % 30, n * 7 % 30)).collect();
    let case = Case::new(edges + "p(X, Y) :- e(X, Y). p(X, Y) :- p(X, Z), p(Z, Y). ?- p(0, 17).");
    let (_, tree) = case.prove(Shape::Top(10));
    assert!(tree.cut.is_none() && tree.roots.len() == 10 && is_simple(&tree));
    assert!(tree.len() < 1000, "{}", tree.len());
}

#[test]
fn top_and_full_agree_with_brute_force() {
    let mut compared = 0;
    for (case, text) in cases(500, Features { negation: false, ..Features::ALL }) {
        let (model, predicate) = (case.model(), case.goals[0].predicate);
        let rows = &model[predicate.index()].rows;
        for atom in (0..rows.len().min(3)).map(|row| Atom::ground(predicate, rows.args(row))) {
            let Some(all) = enumerate(&case, &model, &atom, &mut Vec::new(), &mut 2000) else {
                continue;
            };
            let tree_of = |shape| {
                case.solve(|solver| build(solver, std::slice::from_ref(&atom), shape)).unwrap()
            };
            let mut beliefs: Vec<f64> = all.iter().map(|level| level.belief()[0]).collect();
            beliefs.sort_by(|a, b| b.total_cmp(a));
            beliefs.truncate(25);
            let top = tree_of(Shape::Top(25));
            let found: Vec<f64> =
                top.roots.iter().map(|root| top.node(root.node).confidence.belief()[0]).collect();
            assert_eq!(found, beliefs, "{text}");
            assert!(is_simple(&top) && faults(&case.program, &top).is_empty(), "{text}");
            assert_eq!(
                top.roots.iter().map(|root| root.node).collect::<HashSet<_>>().len(),
                found.len()
            );
            if !case.program.component_of(atom.predicate).inexact {
                let full = tree_of(Shape::Full);
                assert_eq!(single_derivations(&full, full.roots[0].node), all.len(), "{text}");
            }
            compared += usize::from(all.len() > 2);
        }
    }
    assert!(compared > 100);
}

fn diamonds(count: usize) -> String {
    let diamond = |n| {
        format!(
            "0.9 :: e(n{n}, l{n}). 0.9 :: e(n{n}, r{n}). 0.9 :: e(l{n}, n{m}). 0.9 :: e(r{n}, n{m}).\n",
            m = n + 1
        )
    };
    let edges: String = (0..count).map(diamond).collect();
    format!(
        "{edges} p(X, Y) :- e(X, Y) with or=ind. p(X, Y) :- p(X, Z), e(Z, Y). ?- p(n0, n{count})."
    )
}

#[test]
fn sixty_diamonds_have_a_small_tree_in_every_shape() {
    let case = Case::new(diamonds(60));
    for shape in [Shape::Needed, Shape::Full, Shape::Top(5)] {
        let (_, tree) = case.prove(shape);
        assert!(tree.len() < 2500 && tree.cut.is_none(), "{shape:?}: {}", tree.len());
    }
}

#[test]
fn a_full_tree_that_is_too_large_says_so_and_stays_exact() {
    let edges: String =
        (0..144).map(|n| format!("0.{} :: e({}, {}). ", 11 + n * 7 % 80, n / 12, n % 12)).collect();
    let case = Case::new(edges + "p(X, Y) :- e(X, Y). p(X, Y) :- p(X, Z), e(Z, Y). ?- p(0, 1).");
    let (_, tree) = case.prove(Shape::Full);
    assert!(tree.cut.is_some() && tree.gap(&tree.roots[0]).is_none() && is_simple(&tree));
    assert!(
        tree.node_ids().any(
            |id| matches!(&tree.node(id).step, Step::Goal { pruned, .. } if !pruned.is_empty())
        )
    );
}

#[test]
fn a_long_chain_needs_no_deep_call_stack() {
    let chain: String = (0..30_000).map(|n| format!("e({n}, {}). ", n + 1)).collect();
    for rule in ["p(X, Z), e(Z, Y)", "e(X, Z), p(Z, Y)"] {
        let case =
            Case::new(format!("{chain} p(X, Y) :- e(X, Y). p(X, Y) :- {rule}. ?- p(0, 30000)."));
        for shape in [Shape::Needed, Shape::Full, Shape::Top(2)] {
            assert_eq!(case.prove(shape).1.len(), 4 * 30_000);
        }
    }
}
