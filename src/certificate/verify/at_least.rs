//! The first half: replays the proofs. A well-formed tree is never above the fixpoint.

use hashbrown::HashMap;

use super::instance::{Instance, unify, unmatched};
use super::valuations::Valuations;
use crate::certificate::format::{Certificate, Derivation, level};
use crate::certificate::normal::rule_text;
use crate::confidence::Confidence;
use crate::limits::{Meter, Stop};
use crate::program::{Atom, Literal, PredicateId, Rule, Symbol};

/// Why checking ended early.
pub(in crate::certificate) enum Halt {
    Fails(String),
    Stopped(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Halt::Stopped(stop)
    }
}

/// A lemma that follows from the program.
pub(in crate::certificate) struct Proved<'a> {
    pub(super) atom: &'a Atom,
    pub(in crate::certificate) confidence: Confidence,
    pub(super) supports: Vec<Support<'a>>,
}

/// A derivation of a lemma, as it was found in the program.
pub(super) enum Support<'a> {
    Fact(Confidence),
    /// `premises` has an earlier lemma for each positive body atom.
    Rule {
        instance: Instance<'a>,
        premises: Vec<usize>,
    },
}

/// What tells the derivations of one atom apart. Clauses that say the same are one, with a count.
#[derive(PartialEq, Eq, Hash)]
enum Identity<'c> {
    Fact([u64; 4]),
    Rule(&'c str, Vec<Option<Symbol>>),
}

/// How often a predicate has each fact, by its arguments and the bits of its confidence.
type FactCounts<'p> = HashMap<(&'p [Symbol], [u64; 4]), usize>;

struct Replay<'a, 'c, 'p> {
    valuations: &'c Valuations<'p>,
    certificate: &'c Certificate,
    /// Each rule by its spelling, and how often the program has it.
    rules: HashMap<String, (&'p Rule, usize)>,
    facts: HashMap<PredicateId, FactCounts<'p>>,
    proved: Vec<Proved<'a>>,
}

/// Replays each lemma, and adds what it proves to the lower valuation. `atoms` has their atoms.
pub(in crate::certificate) fn replay<'a, 'p: 'a>(
    valuations: &mut Valuations<'p>,
    certificate: &Certificate,
    atoms: &'a [Atom],
    meter: &mut Meter,
) -> Result<Vec<Proved<'a>>, Halt> {
    let mut rules = HashMap::new();
    for rule in valuations.program.rules() {
        rules.entry(rule_text(valuations.program, rule)).or_insert((rule, 0)).1 += 1;
    }
    let mut replay =
        Replay { valuations, certificate, rules, facts: HashMap::new(), proved: Vec::new() };
    for (at, (lemma, atom)) in certificate.proofs.iter().zip(atoms).enumerate() {
        meter.advance(8 * lemma.from.len())?;
        let fails = |fault| Halt::Fails(format!("proofs[{at}]: {} {fault}", lemma.atom));
        let proved = replay.lemma(atom, &lemma.from).map_err(fails)?;
        replay.proved.push(proved);
    }
    let proved = replay.proved;
    proved.iter().for_each(|lemma| valuations.add_lower(lemma.atom, lemma.confidence));
    Ok(proved)
}

impl<'a, 'p: 'a> Replay<'a, '_, 'p> {
    fn lemma(&mut self, atom: &'a Atom, derivations: &[Derivation]) -> Result<Proved<'a>, String> {
        let mode = self.valuations.program.predicate(atom.predicate).or_mode;
        let (mut confidence, mut uses) = (Confidence::FALSE, HashMap::new());
        let mut supports = Vec::with_capacity(derivations.len());
        for derivation in derivations {
            let (identity, available, value) = match derivation {
                &Derivation::Fact { belief, doubt } => {
                    let value = level(belief, doubt);
                    supports.push(Support::Fact(value));
                    (Identity::Fact(value.bits()), self.count_facts(atom, value)?, value)
                }
                Derivation::Rule { rule, premises, values } => {
                    let rules = &self.certificate.rules;
                    let text = rules.get(*rule).ok_or("cites a rule that is not listed")?;
                    let &(rule, count) = self.rules.get(text).ok_or_else(|| {
                        format!("rests on a rule that the program does not have: {text}")
                    })?;
                    let instance = self.instance(rule, atom, premises, values, text)?;
                    let value = self.contribution(&instance, premises, text)?;
                    let identity = Identity::Rule(text, instance.bindings.clone());
                    supports.push(Support::Rule { instance, premises: premises.clone() });
                    (identity, count, value)
                }
            };
            let used = uses.entry(identity).or_insert(0);
            *used += 1;
            if *used > available {
                return Err("counts a derivation more often than the program has it".to_owned());
            }
            confidence = confidence.or(value, mode);
        }
        Ok(Proved { atom, confidence, supports })
    }

    fn count_facts(&mut self, atom: &Atom, value: Confidence) -> Result<usize, String> {
        let stated = &self.valuations.program.predicate(atom.predicate).facts;
        let counts: &FactCounts<'_> = self.facts.entry(atom.predicate).or_insert_with(|| {
            let mut counts = HashMap::new();
            for fact in stated.iter() {
                *counts.entry((fact.args, fact.confidence.bits())).or_default() += 1;
            }
            counts
        });
        let args = atom.ground_args().unwrap_or_default();
        counts.get(&(&args[..], value.bits())).copied().ok_or_else(|| {
            format!("rests on a fact with confidence {value}, which the program does not have")
        })
    }

    /// The instance of `rule` that has this head and these lemmas as its positive body atoms.
    fn instance(
        &self,
        rule: &'p Rule,
        head: &Atom,
        premises: &[usize],
        values: &[String],
        text: &str,
    ) -> Result<Instance<'p>, String> {
        if premises.iter().any(|&premise| premise >= self.proved.len()) {
            return Err("cites a step that is not an earlier one".to_owned());
        }
        let written: Vec<&Atom> = rule.positive_atoms().chain([&rule.head]).collect();
        let ground = premises.iter().map(|&premise| self.proved[premise].atom).chain([head]);
        let bind = |bindings: Vec<_>, (written, ground): (&&Atom, &Atom)| {
            unify(written, ground.pattern(), &bindings)
                .filter(|_| written.predicate == ground.predicate)
        };
        let bindings = written.iter().zip(ground).try_fold(vec![None; rule.variables.len()], bind);
        let mut bindings = bindings
            .filter(|_| {
                written.len() == premises.len() + 1 && unmatched(rule).count() == values.len()
            })
            .ok_or_else(|| format!("and its premises are no instance of {text}"))?;
        let symbols = self.valuations.program.symbols();
        for (variable, value) in unmatched(rule).zip(values) {
            bindings[variable.index()] = Some(symbols.intern_shared(value));
        }
        let own = rule.weight.of(|term| term.known(&bindings), symbols);
        let own = own.map_err(|_| format!("gets no confidence from {text}"))?;
        Ok(Instance { rule, bindings, own })
    }

    fn contribution(
        &self,
        Instance { rule, bindings, own }: &Instance<'_>,
        premises: &[usize],
        text: &str,
    ) -> Result<Confidence, String> {
        let (mut value, mut premises) = (*own, premises.iter());
        for literal in &rule.body {
            let conjunct = match literal {
                Literal::Positive(_) => premises.next().map(|&at| self.proved[at].confidence),
                Literal::Negative(atom) => {
                    let upper = self.valuations.upper(&atom.instantiate(bindings));
                    Some(upper.ok_or("negates an atom that no call covers")?.negate())
                }
                Literal::Builtin(test)
                    if test
                        .holds(|term| term.known(bindings), self.valuations.program.symbols()) =>
                {
                    None
                }
                Literal::Builtin(_) => {
                    return Err(format!("rests on a comparison that does not hold in {text}"));
                }
                Literal::Reading(_) | Literal::Aggregate(_) => {
                    return Err(format!("rests on a reading or an aggregate in {text}"));
                }
            };
            value = conjunct.map_or(value, |conjunct| value.and(conjunct, rule.and_mode));
        }
        Ok(value)
    }
}
