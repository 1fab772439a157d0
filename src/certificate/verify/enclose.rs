//! Works both halves out again, with every rounding against the claim.
//!
//! In floats, the halves hold only up to rounding, and a cycle or a long chain can grow any
//! rounding into a wrong answer. So the derivations that they found become equations: the proofs
//! on the lower side, and the rule instances on the upper, with the valuation as a mere guess.

use hashbrown::HashMap;

use super::at_least::{Proved, Support};
use super::at_most::{self, Gap, Head};
use super::equations::{Equations, Operand, Side, Unknown};
use super::instance::Instance;
use super::valuations::Valuations;
use crate::confidence::{Confidence, Enclosure, Mode};
use crate::limits::{Meter, Stop};
use crate::program::{Atom, Literal};

pub(in crate::certificate) enum Outcome<'c> {
    /// For each wanted atom, two levels between which its confidence lies.
    Enclosed(Vec<Enclosure>),
    NotClosed {
        call: &'c Atom,
        gap: Gap,
    },
}

/// `proofs` were replayed into `valuations`. An enclosure holds only if a call covers its atom.
pub(in crate::certificate) fn enclose<'c>(
    valuations: &Valuations<'_>,
    proofs: Vec<Proved<'_>>,
    calls: &'c [Atom],
    wanted: &[Atom],
    meter: &mut Meter,
) -> Result<Outcome<'c>, Stop> {
    let mut builder = Builder {
        valuations,
        equations: Equations::default(),
        constants: HashMap::new(),
        unknowns: HashMap::with_capacity(proofs.len()),
    };
    builder.add_proofs(proofs, meter)?;
    // The joins passed over these, so the equations are complete only if the floats were right.
    let (mut taken_as_false, mut taken_as_true) = (Vec::new(), HashMap::new());
    for call in calls.iter().filter(|call| valuations.has_rules(call.predicate)) {
        let closure = at_most::apply(valuations, call, meter)?;
        if let Some(gap) = closure.gaps.into_iter().next() {
            return Ok(Outcome::NotClosed { call, gap });
        }
        for head in closure.heads {
            meter.advance(1 + head.instances.len())?;
            let unknown = builder.define_upper(&head);
            if head.upper.is_false() {
                taken_as_false.push((unknown, call, head.atom));
            }
        }
        for atom in closure.refuted {
            taken_as_true.entry(builder.unknown(Side::Lower, &atom)).or_insert((call, atom));
        }
    }
    let ends = |atom: &Atom| [Side::Lower, Side::Upper].map(|side| builder.unknown(side, atom));
    let wanted: Vec<[Unknown; 2]> = wanted.iter().map(ends).collect();

    let solution = builder.equations.solve(meter)?;
    for (unknown, call, atom) in taken_as_false {
        let value = solution.confidence(unknown);
        if !value.is_false() {
            return Ok(Outcome::NotClosed { call, gap: Gap::Exceeds(atom, value) });
        }
    }
    taken_as_true.retain(|&unknown, _| solution.confidence(unknown) != Confidence::TRUE);
    if let Some((_, (call, atom))) = taken_as_true.into_iter().min_by_key(|&(unknown, _)| unknown) {
        return Ok(Outcome::NotClosed { call, gap: Gap::NotCertain(atom) });
    }
    let enclosure = |[lower, upper]: [Unknown; 2]| Enclosure {
        lower: solution.confidence(lower),
        upper: solution.confidence(upper),
    };
    Ok(Outcome::Enclosed(wanted.into_iter().map(enclosure).collect()))
}

struct Builder<'a, 'p> {
    valuations: &'a Valuations<'p>,
    equations: Equations,
    constants: HashMap<[u64; 4], Operand>,
    /// For each side.
    unknowns: HashMap<Atom, [Option<Unknown>; 2]>,
}

impl Builder<'_, '_> {
    fn constant(&mut self, value: Confidence) -> Operand {
        *self.constants.entry(value.bits()).or_insert_with(|| self.equations.constant(value))
    }

    /// The bound on a ground atom, or on the disjunction of the atoms that match one with `_`.
    fn unknown(&mut self, side: Side, atom: &Atom) -> Unknown {
        if let Some(unknown) = self.unknowns.get(atom).and_then(|sides| sides[side as usize]) {
            return unknown;
        }
        let valuations = self.valuations;
        let unknown =
            self.equations.unknown(side, valuations.program.predicate(atom.predicate).or_mode);
        self.unknowns.entry_ref(atom).or_default()[side as usize] = Some(unknown);
        if atom.pattern().any(|arg| arg.is_none()) {
            let matches = match side {
                Side::Lower => valuations.lower_matches(atom),
                Side::Upper => valuations.upper_matches(atom).expect("the replay found a call"),
            };
            for (args, _) in matches {
                let operand = self.operand(side, &Atom::ground(atom.predicate, args));
                self.equations.add_disjunct(unknown, operand);
            }
        } else if !valuations.has_rules(atom.predicate) {
            self.add_facts(unknown, atom);
        }
        unknown
    }

    /// Most atoms are a single fact, and need no unknown.
    fn operand(&mut self, side: Side, atom: &Atom) -> Operand {
        if !self.valuations.has_rules(atom.predicate)
            && let &[fact] = self.valuations.facts_of(atom)
        {
            return self.constant(fact);
        }
        Operand::Value(self.unknown(side, atom))
    }

    fn add_facts(&mut self, to: Unknown, atom: &Atom) {
        for &fact in self.valuations.facts_of(atom) {
            let fact = self.constant(fact);
            self.equations.add_disjunct(to, fact);
        }
    }

    /// `premise` gives the operand for each positive body atom in turn.
    fn add_instance(
        &mut self,
        to: Unknown,
        side: Side,
        Instance { rule, bindings, own }: &Instance<'_>,
        mut premise: impl FnMut(&mut Self, &Atom) -> Operand,
    ) {
        let mut operands = Vec::with_capacity(1 + rule.body.len());
        operands.push(self.constant(*own));
        for literal in &rule.body {
            match literal {
                Literal::Positive(atom) => operands.push(premise(self, atom)),
                Literal::Negative(atom) => {
                    let negated = self.unknown(side.opposite(), &atom.instantiate(bindings));
                    operands.push(Operand::Negation(negated));
                }
                Literal::Builtin(_) | Literal::Reading(_) | Literal::Aggregate(_) => {}
            }
        }
        self.equations.add_conjunction(to, rule.and_mode, &operands);
    }

    fn add_proofs(&mut self, proofs: Vec<Proved<'_>>, meter: &mut Meter) -> Result<(), Stop> {
        let mut lemmas: Vec<Operand> = Vec::with_capacity(proofs.len());
        for Proved { atom, supports, .. } in proofs {
            meter.advance(1 + supports.len())?;
            let or_mode = self.valuations.program.predicate(atom.predicate).or_mode;
            let lemma = self.equations.unknown(Side::Lower, or_mode);
            for support in supports {
                match support {
                    Support::Fact(value) => {
                        let fact = self.constant(value);
                        self.equations.add_disjunct(lemma, fact);
                    }
                    Support::Rule { instance, premises } => {
                        let mut premises = premises.iter();
                        self.add_instance(lemma, Side::Lower, &instance, |_, _| {
                            lemmas[*premises.next().expect("the replay counted the premises")]
                        });
                    }
                }
            }
            if self.valuations.has_rules(atom.predicate) {
                self.raise_lower(atom, lemma);
            }
            lemmas.push(Operand::Value(lemma));
        }
        Ok(())
    }

    /// Two lemmas of one atom may share derivations, so only the better one counts. Proofs read
    /// lemmas and upper bounds only, so nothing has read the unknown that this replaces.
    fn raise_lower(&mut self, atom: &Atom, lemma: Unknown) {
        let lower = &mut self.unknowns.entry_ref(atom).or_default()[Side::Lower as usize];
        *lower = Some(lower.map_or(lemma, |earlier| {
            let better = self.equations.unknown(Side::Lower, Mode::PositiveCorrelation);
            self.equations.add_disjunct(better, Operand::Value(earlier));
            self.equations.add_disjunct(better, Operand::Value(lemma));
            better
        }));
    }

    /// Each call that covers `head` finds all its instances, so only the first one defines it.
    fn define_upper(&mut self, head: &Head<'_>) -> Unknown {
        let upper = self.unknown(Side::Upper, &head.atom);
        if !self.equations.is_defined(upper) {
            self.equations.set_guess(upper, head.upper);
            self.add_facts(upper, &head.atom);
            for instance in &head.instances {
                self.add_instance(upper, Side::Upper, instance, |builder, atom| {
                    builder.operand(Side::Upper, &atom.instantiate(&instance.bindings))
                });
            }
        }
        upper
    }
}
