//! The first half: replays the proofs. A well-formed tree is never above the fixpoint.

use hashbrown::HashMap;

use super::Halt;
use super::at_most::{instantiate, unify};
use super::bounds::Bounds;
use crate::certificate::format::{Certificate, Derivation, level};
use crate::certificate::normal::rule_text;
use crate::confidence::Confidence;
use crate::limits::Budget;
use crate::program::{Atom, Literal, PredicateId, Rule, Symbol};

/// A clause under one substitution. Clauses that say the same are one, with a count.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Instance<'c> {
    Fact([u64; 4]),
    Rule(&'c str, Vec<Option<Symbol>>),
}

/// How often a predicate has each fact, by its arguments and the bits of its confidence.
type FactCounts<'p> = HashMap<(&'p [Symbol], [u64; 4]), usize>;

struct Replay<'a, 'p> {
    bounds: &'a Bounds<'p>,
    certificate: &'a Certificate,
    atoms: &'a [Atom],
    rules: HashMap<String, (&'p Rule, usize)>,
    facts: HashMap<PredicateId, FactCounts<'p>>,
    /// What the steps so far have proved.
    proved: Vec<Confidence>,
}

/// Adds what each step proves to the lower bounds, and returns it. `atoms` has each step's atom.
pub(in crate::certificate) fn replay(
    bounds: &mut Bounds<'_>,
    certificate: &Certificate,
    atoms: &[Atom],
    budget: &Budget,
) -> Result<Vec<Confidence>, Halt> {
    let mut rules = HashMap::new();
    for rule in bounds.program.rules() {
        rules.entry(rule_text(bounds.program, rule)).or_insert((rule, 0)).1 += 1;
    }
    let mut replay =
        Replay { bounds, certificate, atoms, rules, facts: HashMap::new(), proved: Vec::new() };
    let mut meter = budget.meter();
    for (at, (step, atom)) in certificate.proofs.iter().zip(atoms).enumerate() {
        meter.advance(8 * step.from.len())?;
        let value = replay.step(atom, &step.from);
        replay.proved.push(
            value.map_err(|fault| Halt::Fails(format!("proofs[{at}]: {} {fault}", step.atom)))?,
        );
    }
    let proved = replay.proved;
    atoms.iter().zip(&proved).for_each(|(atom, &value)| bounds.add_lower(atom, value));
    Ok(proved)
}

impl<'a, 'p> Replay<'a, 'p> {
    fn step(&mut self, atom: &Atom, derivations: &[Derivation]) -> Result<Confidence, String> {
        let mode = self.bounds.program.predicate(atom.predicate).or_mode;
        let (mut sum, mut uses) = (Confidence::FALSE, HashMap::<Instance<'_>, usize>::new());
        for derivation in derivations {
            let (instance, available, value) = match derivation {
                &Derivation::Fact { belief, doubt } => self.fact(atom, level(belief, doubt))?,
                Derivation::Rule { rule, premises } => self.rule(atom, *rule, premises)?,
            };
            let used = uses.entry(instance).or_default();
            *used += 1;
            if *used > available {
                return Err("counts a derivation more often than the program has it".to_owned());
            }
            sum = sum.or(value, mode);
        }
        Ok(sum)
    }

    fn fact(
        &mut self,
        atom: &Atom,
        value: Confidence,
    ) -> Result<(Instance<'a>, usize, Confidence), String> {
        let rows = self.bounds.program.predicate(atom.predicate).facts.rows();
        let facts = self.facts.entry(atom.predicate).or_insert_with(|| {
            let mut counts = HashMap::new();
            (0..rows.len()).for_each(|row| {
                *counts.entry((rows.args(row), rows.confidence(row).bits())).or_default() += 1
            });
            counts
        });
        let args = atom.ground_args().unwrap_or_default();
        let facts: &FactCounts<'_> = facts;
        match facts.get(&(&args[..], value.bits())) {
            Some(&count) => Ok((Instance::Fact(value.bits()), count, value)),
            None => Err(format!(
                "rests on a fact with confidence {value}, which the program does not have"
            )),
        }
    }

    fn rule(
        &self,
        head: &Atom,
        rule: usize,
        premises: &[usize],
    ) -> Result<(Instance<'a>, usize, Confidence), String> {
        let text = self.certificate.rules.get(rule).ok_or("cites a rule that is not listed")?;
        let &(rule, count) = self
            .rules
            .get(text)
            .ok_or_else(|| format!("rests on a rule that the program does not have: {text}"))?;
        if premises.iter().any(|&step| step >= self.proved.len()) {
            return Err("cites a step that is not an earlier one".to_owned());
        }
        let written: Vec<&Atom> = rule.positive_atoms().chain([&rule.head]).collect();
        let ground = premises.iter().map(|&step| &self.atoms[step]).chain([head]);
        let bind = |bindings: Vec<_>, (written, ground): (&&Atom, &Atom)| {
            unify(written, ground.pattern(), &bindings)
                .filter(|_| written.predicate == ground.predicate)
        };
        let bindings = written.iter().zip(ground).try_fold(vec![None; rule.variables.len()], bind);
        let bindings = bindings
            .filter(|_| written.len() == premises.len() + 1)
            .ok_or_else(|| format!("and its premises are no instance of {text}"))?;

        let (mut value, mut premises) = (rule.confidence, premises.iter());
        for literal in &rule.body {
            let conjunct = match literal {
                Literal::Positive(_) => premises.next().map(|&step| self.proved[step]),
                Literal::Negative(atom) => {
                    let upper = self.bounds.upper(&instantiate(atom, &bindings));
                    Some(upper.ok_or("negates an atom that no call covers")?.negate())
                }
                _ if super::at_most::compare(self.bounds.program, literal, &bindings)
                    == Some(true) =>
                {
                    None
                }
                _ => return Err(format!("rests on a comparison that does not hold in {text}")),
            };
            value = conjunct.map_or(value, |conjunct| value.and(conjunct, rule.and_mode));
        }
        Ok((Instance::Rule(text, bindings), count, value))
    }
}
