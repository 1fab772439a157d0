//! Gathers the evidence for a certificate from the engine.
//!
//! The calls are those that the verifier's own joins make, so its closure check runs here too, and
//! each gap that it finds is filled.

use hashbrown::{HashMap, HashSet};

use super::format::{Certificate, Claim, Derivation, Entry, FORMAT, Lemma};
use super::normal::{normal_program, rule_text};
use super::verify::at_least::{self, Halt};
use super::verify::at_most::{self, Gap};
use super::verify::enclose::{Outcome, enclose};
use super::verify::valuations::Valuations;
use super::verify::{DRIFT, ROUNDING, refuse_measures, unmatched};
use crate::confidence::{Confidence, Enclosure, Order};
use crate::diagnostic::{Diagnostic, Error};
use crate::engine::{Engine, Solver};
use crate::limits::{Budget, Meter, Stop};
use crate::program::{Atom, Program, RuleId, Source};
use crate::proof::{self, NodeId, ProofTree, Shape};

/// After this many passes, an atom that still rises is bounded by true.
const MOST_REPAIRS: usize = 200;

/// Atoms in the order of their arrival, each once.
#[derive(Default)]
struct AtomSet {
    list: Vec<Atom>,
    seen: HashSet<Atom>,
}

impl AtomSet {
    fn insert(&mut self, atom: Atom) {
        if self.seen.insert(atom.clone()) {
            self.list.push(atom);
        }
    }
}

struct Gatherer<'p> {
    engine: Solver<'p>,
    valuations: Valuations<'p>,
    calls: Vec<Atom>,
    valued: AtomSet,
    negated: AtomSet,
    meter: Meter,
}

/// Answers the goals with the engine and gathers the evidence.
pub(crate) fn certify(
    program: &Program,
    goals: &[Atom],
    tolerance: f64,
    budget: &Budget,
) -> Result<Certificate, Error> {
    refuse_measures(program, goals)?;
    let program = &normal_program(program);
    let mut engine = Engine::new(program.clone());
    let mut gatherer = Gatherer {
        engine: engine.solver(tolerance, budget),
        valuations: Valuations::new(program),
        calls: Vec::new(),
        valued: AtomSet::default(),
        negated: AtomSet::default(),
        meter: budget.meter(),
    };
    goals
        .iter()
        .try_for_each(|goal| gatherer.call(&Atom::from_pattern(goal.predicate, goal.pattern())))?;
    gatherer.discover()?;
    if gatherer.engine.has_errors() {
        return Err(Error::Input(gatherer.engine.warnings()));
    }

    let wanted = gatherer.instances(goals.iter().chain(&gatherer.negated.list));
    let tree = proof::build(&mut gatherer.engine, &wanted, Shape::Needed)?;
    let mut certificate = Certificate { format: FORMAT.to_owned(), ..Certificate::default() };
    let atoms = write_proofs(program, &tree, &mut certificate);

    gatherer.close(goals, &atoms, &mut certificate)?;
    certificate.goals = goals.iter().map(|goal| program.goal_of(goal).to_string()).collect();
    certificate.calls = gatherer.calls.iter().map(|call| program.show_pattern(call)).collect();
    certificate.valuation = gatherer.valued.list.iter().map(|atom| gatherer.entry(atom)).collect();
    Ok(certificate)
}

fn cannot_certify(reason: &str) -> Error {
    Diagnostic::error("certificate", format!("cannot certify: {reason}")).into()
}

impl Gatherer<'_> {
    /// Adds a call and the engine's bounds on its answers, unless it is covered.
    fn call(&mut self, call: &Atom) -> Result<(), Stop> {
        if self.valuations.covers(call) {
            return Ok(());
        }
        let answers = self.engine.solve(call);
        answers.stop.map_or(Ok(()), Err)?;
        self.valuations.add_call(call);
        self.calls.push(call.clone());
        for row in 0..answers.rows.len() {
            let (atom, value) =
                (Atom::ground(call.predicate, answers.rows.args(row)), answers.rows.enclosure(row));
            if !self.valued.seen.contains(&atom) {
                self.valuations.add_upper(&atom, value.upper);
                self.valuations.add_lower(&atom, value.lower);
                self.valued.insert(atom);
            }
        }
        Ok(())
    }

    /// Adds calls until they cover all that the rules read. There are finitely many.
    fn discover(&mut self) -> Result<(), Stop> {
        let mut next = 0;
        while next < self.calls.len() {
            let closure = at_most::apply(&self.valuations, &self.calls[next], &mut self.meter)?;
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

    /// Fills gaps until the verifier finds none, then writes the numbers. `lemmas` has the atom of
    /// each lemma.
    ///
    /// Trees fall a little short of limits, and tables round differently, so some bounds must rise.
    /// Each pass but the last raises one, and in the end to true.
    fn close(
        &mut self,
        goals: &[Atom],
        lemmas: &[Atom],
        certificate: &mut Certificate,
    ) -> Result<(), Error> {
        for pass in 0.. {
            let give_up = pass >= MOST_REPAIRS;
            self.valuations.forget_lower();
            let proofs =
                at_least::replay(&mut self.valuations, certificate, lemmas, &mut self.meter)
                    .map_err(|halt| match halt {
                        Halt::Stopped(stop) => stop.into(),
                        Halt::Fails(fault) => cannot_certify(&fault),
                    })?;
            if self.repair(give_up)? {
                continue;
            }
            for (lemma, proved) in certificate.proofs.iter_mut().zip(&proofs) {
                (lemma.belief, lemma.doubt) =
                    (proved.confidence.belief(), proved.confidence.doubt());
            }
            let answers = self.instances(goals.iter());
            match enclose(&self.valuations, proofs, &self.calls, &answers, &mut self.meter)? {
                Outcome::NotClosed { gap, .. } => self.fill(gap, give_up)?,
                Outcome::Enclosed(enclosures) => {
                    let claims = answers.iter().zip(enclosures);
                    certificate.answers =
                        claims.map(|(atom, ends)| self.claim(atom, ends)).collect();
                    break;
                }
            }
        }
        Ok(())
    }

    /// Fills the gaps that one application of the rules finds, and returns whether there were any.
    fn repair(&mut self, give_up: bool) -> Result<bool, Error> {
        let mut found = false;
        for at in (0..self.calls.len()).rev() {
            for gap in at_most::apply(&self.valuations, &self.calls[at], &mut self.meter)?.gaps {
                found = true;
                self.fill(gap, give_up)?;
            }
        }
        Ok(found)
    }

    fn fill(&mut self, gap: Gap, give_up: bool) -> Result<(), Error> {
        match gap {
            Gap::Uncovered(call) => self.call(&call)?,
            Gap::Exceeds(atom, value) => {
                self.valuations.add_upper(&atom, if give_up { Confidence::TRUE } else { value });
                self.valued.insert(atom);
            }
            Gap::NotCertain(_) | Gap::Faulty(_) => {
                return Err(cannot_certify(&gap.describe(&self.valuations)));
            }
        }
        Ok(())
    }

    /// The ground atoms that match and may be true, and the ground `patterns` themselves.
    fn instances<'a>(&self, patterns: impl Iterator<Item = &'a Atom>) -> Vec<Atom> {
        let mut atoms = AtomSet::default();
        for pattern in patterns {
            let matches = self.valuations.upper_matches(pattern).unwrap_or_default().into_iter();
            let matches =
                matches.map(|(args, _)| args.to_vec()).filter(|args| pattern.matches(args));
            for args in matches.chain(pattern.ground_args()) {
                atoms.insert(Atom::ground(pattern.predicate, &args));
            }
        }
        atoms.list
    }

    fn upper(&self, atom: &Atom) -> Confidence {
        self.valuations.upper(atom).unwrap_or(Confidence::TRUE)
    }

    /// What the proofs give, with an error that reaches the valuation and both ends of `enclosure`.
    fn claim(&self, atom: &Atom, enclosure: Enclosure) -> Claim {
        let (program, lower) = (self.valuations.program, self.valuations.lower(atom));
        let stated = lower.distance(Order::Truth.join(lower, self.upper(atom)));
        let enclosed = lower.distance(enclosure.lower).max(lower.distance(enclosure.upper));
        let is_exact = stated <= ROUNDING / 2.0 && !program.component_of(atom.predicate).inexact;
        let error = if is_exact { 0.0 } else { stated };
        Claim {
            atom: program.show_pattern(atom),
            belief: lower.belief(),
            doubt: lower.doubt(),
            error: if enclosed > error + DRIFT / 2.0 { enclosed } else { error },
        }
    }

    fn entry(&self, atom: &Atom) -> Entry {
        let (upper, atom) = (self.upper(atom), self.valuations.program.show_pattern(atom));
        Entry { atom, belief: upper.belief(), doubt: upper.doubt() }
    }
}

/// Writes a lemma for each goal that a root reaches through no negation. Returns their atoms.
fn write_proofs(program: &Program, tree: &ProofTree, certificate: &mut Certificate) -> Vec<Atom> {
    let reached = tree.reached(|step| *step != proof::Step::Not);
    let mut atoms = Vec::new();
    let mut lemmas: HashMap<NodeId, usize> = HashMap::new();
    let mut rules: HashMap<RuleId, usize> = HashMap::new();
    for id in tree.node_ids().filter(|id| reached[id.index()]) {
        let (proof::Step::Goal { atom, .. }, value) =
            (&tree.node(id).step, tree.node(id).confidence)
        else {
            continue;
        };
        let derivation = |child: NodeId| match tree.node(child).step {
            proof::Step::Rule { source: Source::Rule(rule), ref bindings } => Derivation::Rule {
                values: unmatched(program.rule(rule))
                    .map(|at| program.symbols().text(bindings[at.index()]).to_owned())
                    .collect(),
                rule: *rules.entry(rule).or_insert_with(|| {
                    certificate.rules.push(rule_text(program, program.rule(rule)));
                    certificate.rules.len() - 1
                }),
                premises: tree
                    .children(child)
                    .filter_map(|premise| lemmas.get(&premise).copied())
                    .collect(),
            },
            _ => Derivation::Fact {
                belief: tree.node(child).confidence.belief(),
                doubt: tree.node(child).confidence.doubt(),
            },
        };
        let from = tree.children(id).map(derivation).collect();
        certificate.proofs.push(Lemma {
            atom: program.show_pattern(atom),
            belief: value.belief(),
            doubt: value.doubt(),
            from,
        });
        lemmas.insert(id, atoms.len());
        atoms.push(atom.clone());
    }
    atoms
}
