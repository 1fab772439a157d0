//! Checks both compilers against a listing of all worlds, and on programs with known answers.

use super::elimination::Elimination;
use super::*;
use crate::limits::{Budget, Cancellation, StopReason};
use crate::testing::{Rng, seeds};
use crate::worlds::ground::{Condition, Node};

/// A ground program whose ways can be given in any order.
#[derive(Default)]
struct Case {
    trials: Ground,
    ways: Vec<Vec<(Option<Outcome>, Vec<Condition>)>>,
    weights: Weights,
    goals: Vec<Node>,
    evidence: Vec<Condition>,
}

fn is(node: usize) -> Condition {
    Condition::new(Node::new(node), false)
}

fn not(node: usize) -> Condition {
    Condition::new(Node::new(node), true)
}

fn meter() -> Meter {
    Budget::default().meter()
}

impl Case {
    fn new(nodes: usize, goals: impl IntoIterator<Item = usize>) -> Self {
        let goals = goals.into_iter().map(Node::new).collect();
        Self { ways: vec![Vec::new(); nodes], goals, ..Self::default() }
    }

    fn choice(&mut self, holds: &[f64], fails: f64) -> Vec<Outcome> {
        let first = self.trials.add_trial(holds.len()).index();
        self.weights.holds.extend(holds);
        self.weights.fails.push(fails);
        (first..first + holds.len()).map(Outcome::new).collect()
    }

    fn rule(&mut self, chance: f64, head: usize, conditions: &[Condition]) {
        let outcome = (chance < 1.0).then(|| self.choice(&[chance], 1.0 - chance)[0]);
        self.ways[head].push((outcome, conditions.to_vec()));
    }

    /// Each of two nodes follows from the other, if a new one holds.
    fn line(&mut self, chance: f64, a: usize, b: usize) {
        let works = self.ways.len();
        self.ways.push(Vec::new());
        self.rule(chance, works, &[]);
        self.rule(1.0, a, &[is(b), is(works)]);
        self.rule(1.0, b, &[is(a), is(works)]);
    }

    fn ground(&self) -> Ground {
        let mut ground = self.trials.clone();
        for ways in &self.ways {
            ways.iter().for_each(|(outcome, body)| ground.add_way(*outcome, body.iter().copied()));
            ground.finish_node();
        }
        ground
    }

    fn problem<'a>(&'a self, ground: &'a Ground) -> Problem<'a> {
        let weights = std::slice::from_ref(&self.weights);
        Problem { ground, weights, goals: &self.goals, evidence: &self.evidence }
    }

    fn solve(&self, meter: &mut Meter) -> Result<Vec<Chance>, Stop> {
        let answers = probabilities(self.problem(&self.ground()), meter)?;
        Ok(answers.expect("the evidence is possible").remove(0))
    }

    /// The chances by the definition. `strata` lists the nodes, with those that are negated first.
    fn by_listing(&self, strata: &[Vec<usize>], weights: &Weights) -> Option<Vec<Chance>> {
        let mut worlds = vec![(0_u64, 1.0)];
        for trial in self.trials.trials() {
            let outcomes = self.trials.outcomes(trial).map(Outcome::index);
            let cases = outcomes.map(|at| (1 << at, weights.holds[at]));
            let cases = cases.chain([(0, weights.fails[trial.index()])]).filter(|it| it.1 > 0.0);
            let extend = |(bit, p): (u64, f64)| worlds.iter().map(move |it| (it.0 | bit, it.1 * p));
            worlds = cases.flat_map(extend).collect();
        }
        let (mut sums, mut total) = (vec![[0.0; 2]; self.goals.len()], 0.0);
        for (world, chance) in worlds {
            let holds = |model: u64, it: &Condition| {
                (model >> it.node().index() & 1 == 1) != it.is_negated()
            };
            let applies = |model, (outcome, body): &(Option<Outcome>, Vec<Condition>)| {
                outcome.is_none_or(|it| world >> it.index() & 1 == 1)
                    && body.iter().all(|it| holds(model, it))
            };
            let mut model = 0;
            for stratum in strata {
                while let Some(node) = stratum.iter().find(|&&node| {
                    model >> node & 1 == 0 && self.ways[node].iter().any(|way| applies(model, way))
                }) {
                    model |= 1 << node;
                }
            }
            if self.evidence.iter().all(|it| holds(model, it)) {
                total += chance;
                for (sums, goal) in sums.iter_mut().zip(&self.goals) {
                    sums[(model >> goal.index() & 1) as usize] += chance;
                }
            }
        }
        let share = |sums: &[f64; 2]| Chance { holds: sums[1] / total, fails: sums[0] / total };
        (total > 0.0).then(|| sums.iter().map(share).collect())
    }
}

fn random_choice(case: &mut Case, outcomes: usize, rng: &mut Rng) -> Vec<Outcome> {
    let mut parts: Vec<f64> = (0..=outcomes).map(|_| rng.below(8) as f64).collect();
    parts[rng.below(outcomes + 1)] += 1.0;
    let sum: f64 = parts.iter().sum();
    parts.iter_mut().for_each(|part| *part /= sum);
    case.choice(&parts[1..], parts[0])
}

/// A program with every feature, and its strata.
fn random_case(rng: &mut Rng) -> (Case, Vec<Vec<usize>>) {
    let count = rng.within(2..=14);
    let mut case = Case::new(count, (0..rng.within(1..=3)).map(|_| rng.below(count)));
    let mut nodes: Vec<usize> = (0..count).collect();
    rng.shuffle(&mut nodes);
    let (mut strata, mut outcomes, mut start) = (Vec::<Vec<usize>>::new(), Vec::new(), 0);
    while start < count {
        let is_table = rng.percent(35);
        let end = count.min(start + rng.within(1..=if is_table { 3 } else { 8 }));
        let (lower, own) = (&nodes[..start], &nodes[start..end]);
        let has_room = |case: &Case| case.trials.outcome_count() < 9;
        if is_table && has_room(&case) {
            // A probability table, whose rows may or may not exclude each other.
            let rows = strata.last().map_or(vec![vec![]], |parents| match rng.below(3) {
                0 => vec![vec![is(parents[0])], vec![not(parents[0])]],
                _ => parents.iter().take(2).map(|&parent| vec![is(parent)]).collect(),
            });
            for row in rows {
                for (outcome, &head) in
                    random_choice(&mut case, own.len(), rng).into_iter().zip(own)
                {
                    case.ways[head].push((Some(outcome), row.clone()));
                    outcomes.push(outcome);
                }
            }
        }
        let longest = rng.pick(&[1, 2, 2, 3, 7]);
        for _ in 0..if is_table { rng.below(2) } else { rng.within(own.len()..=4 * own.len()) } {
            let length = if rng.percent(20) { 0 } else { rng.within(1..=longest) };
            let body = (0..length).map(|_| match lower.is_empty() || rng.percent(70) {
                true => is(rng.pick(own)),
                false => Condition::new(Node::new(rng.pick(lower)), rng.percent(40)),
            });
            let body: Vec<_> = body.collect();
            let outcome = if length > 0 && rng.percent(50) {
                None
            } else if outcomes.is_empty() || has_room(&case) && rng.percent(70) {
                outcomes.extend(random_choice(&mut case, rng.pick(&[1, 1, 1, 2, 3]), rng));
                outcomes.last().copied()
            } else {
                Some(rng.pick(&outcomes))
            };
            case.ways[rng.pick(own)].push((outcome, body));
        }
        strata.push(own.to_vec());
        start = end;
    }
    for _ in 0..rng.pick(&[0, 0, 1, 2]) {
        case.evidence.push(Condition::new(Node::new(rng.below(count)), rng.percent(50)));
    }
    (case, strata)
}

/// The error is relative, so a tiny chance must keep its digits, and 0 must be 0.
#[track_caller]
fn assert_close(found: Option<&[Chance]>, expected: Option<&[Chance]>, seed: u64) {
    let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-12 * b;
    let is_close =
        |(a, b): (&Chance, &Chance)| is_near(a.holds, b.holds) && is_near(a.fails, b.fails);
    assert!(
        found.map(<[_]>::len) == expected.map(<[_]>::len)
            && found.into_iter().flatten().zip(expected.into_iter().flatten()).all(is_close),
        "seed {seed}: found {found:?}, expected {expected:?}"
    );
}

/// What each compiler makes of a problem when it is paused as often as can be.
fn both_compilers(problem: Problem<'_>, meter: &mut Meter) -> Result<[Compiled; 2], Stop> {
    let trials = Trials { ground: problem.ground, weights: Some(problem.weights) };
    let slice = Slice::new(trials, problem.ground, problem.goals, problem.evidence, meter)?;
    let mut elimination = Elimination::new(&slice, meter)?.expect("a small program is narrow");
    let mut fixpoint = Fixpoint::new(&slice);
    let circuit = (1..).find_map(|n| elimination.resume(n * n, meter).transpose()).unwrap()?;
    let diagram = (1..).find_map(|n| fixpoint.resume(n, meter).transpose()).unwrap()?;
    Ok([Compiled::Circuit(circuit), Compiled::Diagram(diagram)])
}

#[test]
fn random_programs_have_the_chances_of_their_worlds() -> Result<(), Stop> {
    for seed in seeds(3000) {
        let (case, strata) = random_case(&mut Rng::new(seed));
        let (ground, expected) = (case.ground(), case.by_listing(&strata, &case.weights));
        let found = probabilities(case.problem(&ground), &mut meter())?;
        assert_close(found.as_ref().ok().map(|it| &*it[0]), expected.as_deref(), seed);
        for compiled in both_compilers(case.problem(&ground), &mut meter())? {
            let found = compiled.chances(&ground, &case.weights, &mut meter())?;
            assert_close(found.as_deref(), expected.as_deref(), seed);
        }
    }
    Ok(())
}

#[test]
fn the_compilers_agree_on_non_linear_cycles_with_too_many_worlds_to_list() -> Result<(), Stop> {
    for seed in seeds(100) {
        let (rng, mut case) = (&mut Rng::new(seed), Case::new(10, 0..10));
        for way in 0..28 {
            let length = if way < 4 { 0 } else { rng.pick(&[1, 1, 2, 2, 3]) };
            let body: Vec<_> = (0..length).map(|_| is(rng.below(10))).collect();
            case.rule(rng.pick(&[0.3, 0.5, 0.8]), way % 10, &body);
        }
        let ground = case.ground();
        let [circuit, diagram] = both_compilers(case.problem(&ground), &mut meter())?;
        let found = circuit.chances(&ground, &case.weights, &mut meter())?;
        let expected = diagram.chances(&ground, &case.weights, &mut meter())?;
        assert_close(found.as_deref(), expected.as_deref(), seed);
    }
    Ok(())
}

#[test]
fn each_set_of_weights_has_its_own_answers() -> Result<(), Stop> {
    for seed in seeds(500) {
        let (mut case, strata) = random_case(&mut Rng::new(seed));
        case.evidence.clear();
        let (ground, mut swapped) = (case.ground(), case.weights.clone());
        for trial in ground.trials().filter(|&trial| ground.outcomes(trial).len() == 1) {
            let holds = &mut swapped.holds[ground.outcomes(trial).next().unwrap().index()];
            std::mem::swap(holds, &mut swapped.fails[trial.index()]);
        }
        let weights = &[case.weights.clone(), swapped];
        let found = probabilities(Problem { weights, ..case.problem(&ground) }, &mut meter())?;
        for (found, weights) in found.unwrap().iter().zip(weights) {
            assert_close(Some(found), case.by_listing(&strata, weights).as_deref(), seed);
        }
    }
    Ok(())
}

#[test]
fn removing_outcomes_is_moving_their_chance_to_failure() -> Result<(), Stop> {
    for seed in seeds(1000) {
        let rng = &mut Rng::new(seed);
        let (mut case, strata) = random_case(rng);
        case.goals.truncate(1);
        let ground = case.ground();
        let outcomes = (0..ground.outcome_count()).map(Outcome::new);
        let mut sets: Vec<_> = outcomes.clone().map(|outcome| vec![outcome]).collect();
        sets.extend([vec![], outcomes.filter(|_| rng.percent(30)).collect()]);
        let found = without(case.problem(&ground), &sets, &mut meter())?.remove(0);
        for (set, found) in sets.iter().zip(found) {
            let mut weights = case.weights.clone();
            for &outcome in set {
                let moved = std::mem::take(&mut weights.holds[outcome.index()]);
                weights.fails[ground.trial(outcome).index()] += moved;
            }
            let expected = case.by_listing(&strata, &weights);
            assert_close(found.as_ref().map(std::slice::from_ref), expected.as_deref(), seed);
        }
    }
    Ok(())
}

/// Whether opposite corners are connected, with the nodes in a random order.
fn grid(side: usize) -> Case {
    let mut nodes: Vec<usize> = (0..side * side).collect();
    Rng::new(0).shuffle(&mut nodes);
    let mut case = Case::new(nodes.len(), nodes.last().copied());
    case.rule(1.0, nodes[0], &[]);
    for at in 0..nodes.len() {
        let right = (at % side + 1 < side).then_some(at + 1);
        for next in right.into_iter().chain([at + side]).filter(|&next| next < nodes.len()) {
            case.line(0.9, nodes[at], nodes[next]);
        }
    }
    case
}

#[test]
fn grids_have_their_known_reliability_in_the_same_steps_each_time() -> Result<(), Stop> {
    for (side, expected) in [(4, 0.975046349577), (6, 0.975644995285)] {
        let (mut first, mut second) = (meter().allowing(1_000_000), meter().allowing(1_000_000));
        let found = grid(side).solve(&mut first)?;
        assert!((found[0].holds - expected).abs() < 1e-12);
        assert_eq!((found, first.steps()), (grid(side).solve(&mut second)?, second.steps()));
    }
    Ok(())
}

#[test]
fn a_dense_part_that_hangs_from_one_node_is_dropped() -> Result<(), Stop> {
    const CLIQUE: usize = 30;
    let mut case = Case::new(CLIQUE + 1, [CLIQUE]);
    case.rule(0.5, 0, &[]);
    case.line(0.5, 0, CLIQUE);
    (0..CLIQUE).for_each(|a| (0..a).for_each(|b| case.line(0.5, a, b)));
    assert_eq!(case.solve(&mut meter().allowing(50_000))?, [Chance { holds: 0.25, fails: 0.75 }]);
    Ok(())
}

#[test]
fn a_long_chain_of_goals_takes_linear_work() -> Result<(), Stop> {
    const LENGTH: usize = 30_000;
    for is_cyclic in [false, true] {
        let mut case = Case::new(LENGTH, 0..LENGTH);
        case.rule(0.9999, 0, &[]);
        for node in 1..LENGTH {
            match is_cyclic {
                true => case.line(0.9999, node - 1, node),
                false => case.rule(0.9999, node, &[is(node - 1)]),
            }
        }
        for (length, found) in (1..).zip(case.solve(&mut meter().allowing(300 * LENGTH as u64))?) {
            assert!((found.holds - 0.9999_f64.powi(length)).abs() < 1e-10);
        }
    }
    Ok(())
}

#[test]
fn tiny_chances_keep_their_digits_and_much_evidence_stays_possible() -> Result<(), Stop> {
    let mut case = Case::new(1, [0]);
    (0..200).for_each(|_| case.rule(0.5, 0, &[]));
    assert_eq!(case.solve(&mut meter())?, [Chance { holds: 1.0, fails: 0.5_f64.powi(200) }]);

    // The first half of the signs speaks for the cause, and the second just as much against it.
    let mut case = Case::new(4001, [0]);
    case.rule(0.25, 0, &[]);
    for sign in 1..=4000 {
        let (with, against) = if sign <= 2000 { (0.5, 0.125) } else { (0.125, 0.5) };
        case.rule(with, sign, &[is(0)]);
        case.rule(against, sign, &[not(0)]);
        case.evidence.push(is(sign));
    }
    assert_eq!(case.solve(&mut meter())?, [Chance { holds: 0.25, fails: 0.75 }]);
    Ok(())
}

#[test]
fn dense_rules_over_few_trials_are_solved() -> Result<(), Stop> {
    const RING: usize = 12;
    let path = |from, to| from * RING + to;
    let mut case = Case::new(RING * RING, (1..RING).map(|to| path(0, to)));
    for from in 0..RING {
        case.rule(0.5, path(from, (from + 1) % RING), &[]);
        for (via, to) in (0..RING * RING).map(|pair| (pair / RING, pair % RING)) {
            case.rule(1.0, path(from, to), &[is(path(from, via)), is(path(via, to))]);
        }
    }
    for (length, found) in (1..).zip(case.solve(&mut meter().allowing(5_000_000))?) {
        assert_eq!(found.holds, 0.5_f64.powi(length));
    }
    Ok(())
}

#[test]
fn goals_that_are_only_wide_together_are_taken_apart() -> Result<(), Stop> {
    const ROWS: usize = 60;
    let pairs: Vec<_> = (0..ROWS).flat_map(|a| (0..a).map(move |b| (a, b))).collect();
    let mut case = Case::new(ROWS + pairs.len(), ROWS..ROWS + pairs.len());
    let chance = |row: usize| (row + 1) as f64 / 64.0;
    (0..ROWS).for_each(|row| case.rule(chance(row), row, &[]));
    (ROWS..).zip(&pairs).for_each(|(goal, &(a, b))| case.rule(1.0, goal, &[is(a), is(b)]));
    for (&(a, b), found) in pairs.iter().zip(case.solve(&mut meter().allowing(5_000_000))?) {
        assert_eq!(found.holds, chance(a) * chance(b));
    }
    Ok(())
}

#[test]
fn a_sum_of_many_choices_is_solved_for_all_its_values_at_once() -> Result<(), Stop> {
    const DICE: usize = 16;
    const SUMS: usize = 5 * DICE + 1;
    let sum = |dice: usize, pips: usize| dice * SUMS + pips;
    let mut case = Case::new((DICE + 1) * SUMS, (0..SUMS).map(|pips| sum(DICE, pips)));
    case.rule(1.0, sum(0, 0), &[]);
    for die in 0..DICE {
        for (face, outcome) in case.choice(&[1.0 / 6.0; 6], 0.0).into_iter().enumerate() {
            for pips in 0..=5 * die {
                case.ways[sum(die + 1, pips + face)]
                    .push((Some(outcome), vec![is(sum(die, pips))]));
            }
        }
    }
    let found = case.solve(&mut meter().allowing(10_000_000))?;
    let mean: f64 = found.iter().enumerate().map(|(pips, it)| pips as f64 * it.holds).sum();
    assert!((mean - 2.5 * DICE as f64).abs() < 1e-10);
    Ok(())
}

#[test]
fn a_hopeless_program_ends_at_a_limit() {
    for (side, steps) in [(40, 100), (40, 1_000_000), (9, 300_000)] {
        let mut meter = meter().allowing(steps);
        assert_eq!(grid(side).solve(&mut meter).unwrap_err().reason, StopReason::Steps);
        assert!(meter.steps() < steps + 10_000);
    }
    let flag = Cancellation::new();
    flag.cancel();
    let stop = grid(40).solve(&mut Budget::new(None, None, flag).meter()).unwrap_err();
    assert_eq!(stop.reason, StopReason::Cancelled);
}
