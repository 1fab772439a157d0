//! Gathers the evidence for a certificate from the engine.
//!
//! The calls are those that the verifier's own joins make, so its closure check runs here too, and
//! each gap that it finds is filled.

use hashbrown::{HashMap, HashSet};

use super::format::{Answer, Certificate, Derivation, Entry, FORMAT, Step};
use super::normal::{normal_program, rule_text};
use super::verify::at_most::{self, Gap};
use super::verify::bounds::Bounds;
use super::verify::{Halt, ROUNDING, at_least};
use crate::confidence::{Confidence, Order};
use crate::diagnostic::{Diagnostic, Error};
use crate::engine::Engine;
use crate::limits::{Budget, Meter, Stop};
use crate::program::{Atom, Program, RuleId, Source};
use crate::proof::{self, NodeId, ProofTree, Shape};

/// After this many passes, an atom that still rises is bounded by true.
const MOST_REPAIRS: usize = 200;

/// Atoms in the order of their arrival, each once.
#[derive(Default)]
struct Ordered {
    list: Vec<Atom>,
    seen: HashSet<Atom>,
}

impl Ordered {
    fn insert(&mut self, atom: Atom) -> bool {
        self.seen.insert(atom.clone()) && {
            self.list.push(atom);
            true
        }
    }
}

struct Gatherer<'p> {
    engine: Engine<'p>,
    bounds: Bounds<'p>,
    calls: Vec<Atom>,
    valued: Ordered,
    negated: Ordered,
    meter: Meter,
}

/// Answers the goals with the engine and gathers the evidence.
pub(crate) fn certify(
    program: &Program,
    goals: &[Atom],
    tolerance: f64,
    budget: &Budget,
) -> Result<Certificate, Error> {
    let program = &normal_program(program);
    let (engine, bounds) = (Engine::new(program, tolerance, budget.clone()), Bounds::new(program));
    let (calls, valued, negated) = Default::default();
    let mut gatherer = Gatherer { engine, bounds, calls, valued, negated, meter: budget.meter() };
    goals
        .iter()
        .try_for_each(|goal| gatherer.call(&Atom::from_pattern(goal.predicate, goal.pattern())))?;
    gatherer.discover()?;

    let wanted = gatherer.instances(goals.iter().chain(&gatherer.negated.list));
    let tree = proof::build(
        &gatherer.engine.completed(&wanted)?,
        &wanted,
        Shape::Needed,
        tolerance,
        budget,
    )?;
    let mut certificate = Certificate { format: FORMAT.to_owned(), ..Certificate::default() };
    let atoms = write_proofs(program, &tree, &mut certificate);

    // Trees fall a little short of limits, and tables round differently, so some bounds must rise.
    // Each pass but the last raises one, and in the end to true.
    for pass in 0.. {
        gatherer.bounds.forget_lower();
        let proved = at_least::replay(&mut gatherer.bounds, &certificate, &atoms, budget).map_err(
            |halt| match halt {
                Halt::Stopped(stop) => Error::from(stop),
                Halt::Fails(step) => {
                    Diagnostic::error("certificate", format!("cannot certify: {step}")).into()
                }
            },
        )?;
        for (step, value) in certificate.proofs.iter_mut().zip(proved) {
            (step.belief, step.doubt) = (value.belief(), value.doubt());
        }
        if !gatherer.repair(pass >= MOST_REPAIRS)? {
            break;
        }
    }
    gatherer.write_claims(goals, &mut certificate);
    Ok(certificate)
}

impl Gatherer<'_> {
    /// Adds a call and the engine's bounds on its answers, unless it is covered.
    fn call(&mut self, call: &Atom) -> Result<(), Stop> {
        if self.bounds.covers(call) {
            return Ok(());
        }
        let answers = self.engine.solve(call);
        answers.stop.map_or(Ok(()), Err)?;
        self.bounds.add_call(call);
        self.calls.push(call.clone());
        for row in 0..answers.rows.len() {
            let (atom, value) =
                (Atom::ground(call.predicate, answers.rows.args(row)), answers.rows.enclosure(row));
            if self.valued.insert(atom.clone()) {
                self.bounds.add_upper(&atom, value.upper);
                self.bounds.add_lower(&atom, value.lower);
            }
        }
        Ok(())
    }

    /// Adds calls until they cover all that the rules read. There are finitely many.
    fn discover(&mut self) -> Result<(), Stop> {
        let mut next = 0;
        while next < self.calls.len() {
            let closure = at_most::apply(&self.bounds, &self.calls[next], &mut self.meter)?;
            let known = self.calls.len();
            for gap in closure.gaps {
                if let Gap::Uncovered(call) = gap {
                    self.call(&call)?;
                }
            }
            for atom in closure.negated {
                self.call(&atom)?;
                self.negated.insert(atom);
            }
            next += usize::from(self.calls.len() == known);
        }
        Ok(())
    }

    /// Fills the gaps that one pass finds, and returns whether there were any.
    fn repair(&mut self, give_up: bool) -> Result<bool, Stop> {
        let mut found = false;
        for at in (0..self.calls.len()).rev() {
            for gap in at_most::apply(&self.bounds, &self.calls[at], &mut self.meter)?.gaps {
                found = true;
                match gap {
                    Gap::Uncovered(call) => self.call(&call)?,
                    Gap::Exceeds(atom, value) => {
                        self.bounds
                            .add_upper(&atom, if give_up { Confidence::TRUE } else { value });
                        self.valued.insert(atom);
                    }
                }
            }
        }
        Ok(found)
    }

    /// The ground atoms that match and may be true, and the ground `patterns` themselves.
    fn instances<'a>(&self, patterns: impl Iterator<Item = &'a Atom>) -> Vec<Atom> {
        let mut atoms = Ordered::default();
        for pattern in patterns {
            let matches = self.bounds.upper_matches(pattern).unwrap_or_default().into_iter();
            let matches =
                matches.map(|(args, _)| args.to_vec()).filter(|args| pattern.matches(args));
            for args in matches.chain(pattern.ground_args()) {
                atoms.insert(Atom::ground(pattern.predicate, &args));
            }
        }
        atoms.list
    }

    fn write_claims(&self, goals: &[Atom], certificate: &mut Certificate) {
        let program = self.bounds.program;
        let upper = |atom: &Atom| self.bounds.upper(atom).unwrap_or(Confidence::TRUE);
        certificate.goals = goals.iter().map(|goal| program.goal_of(goal).to_string()).collect();
        for atom in self.instances(goals.iter()) {
            let lower = self.bounds.lower(&atom);
            let gap = lower.distance(Order::Truth.join(lower, upper(&atom)));
            let is_exact = gap <= ROUNDING / 2.0 && !program.component_of(atom.predicate).inexact;
            let (belief, doubt, error) =
                (lower.belief(), lower.doubt(), if is_exact { 0.0 } else { gap });
            certificate.answers.push(Answer {
                atom: program.show_pattern(&atom),
                belief,
                doubt,
                error,
            });
        }
        certificate.calls = self.calls.iter().map(|call| program.show_pattern(call)).collect();
        let entry = |atom: &Atom| Entry {
            atom: program.show_pattern(atom),
            belief: upper(atom).belief(),
            doubt: upper(atom).doubt(),
        };
        certificate.valuation = self.valued.list.iter().map(entry).collect();
    }
}

/// Writes a step for each goal that a root reaches without passing a negation. Returns their atoms.
fn write_proofs(program: &Program, tree: &ProofTree, certificate: &mut Certificate) -> Vec<Atom> {
    let reached = tree.reached(|step| *step != proof::Step::Not);
    let (mut atoms, mut steps, mut rules) =
        (Vec::new(), HashMap::<NodeId, usize>::new(), HashMap::<RuleId, usize>::new());
    for id in tree.node_ids().filter(|id| reached[id.index()]) {
        let (proof::Step::Goal { atom, .. }, value) =
            (&tree.node(id).step, tree.node(id).confidence)
        else {
            continue;
        };
        let derivation = |child: NodeId| match tree.node(child).step {
            proof::Step::Rule { source: Source::Rule(rule), .. } => Derivation::Rule {
                rule: *rules.entry(rule).or_insert_with(|| {
                    certificate.rules.push(rule_text(program, program.rule(rule)));
                    certificate.rules.len() - 1
                }),
                premises: tree
                    .children(child)
                    .filter_map(|premise| steps.get(&premise).copied())
                    .collect(),
            },
            _ => Derivation::Fact {
                belief: tree.node(child).confidence.belief(),
                doubt: tree.node(child).confidence.doubt(),
            },
        };
        let from = tree.children(id).map(derivation).collect();
        certificate.proofs.push(Step {
            atom: program.show_pattern(atom),
            belief: value.belief(),
            doubt: value.doubt(),
            from,
        });
        steps.insert(id, atoms.len());
        atoms.push(atom.clone());
    }
    atoms
}
