//! One derivation, and how its confidence follows from its premises.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::confidence::{Confidence, Mode};
use crate::engine::{AtomId, Completed};
use crate::limits::{Meter, Stop};
use crate::program::{Atom, Literal, RuleId, Source, Symbol};

/// A conjunct of a derivation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Premise {
    Atom(AtomId),
    /// The negation of all atoms that match this one, which has only constants and `_`.
    Not(Arc<Atom>),
}

/// One contribution to an atom: a fact, or a rule under one substitution.
#[derive(Clone, Debug)]
pub(crate) struct Derivation {
    pub(crate) source: Source,
    /// The value of each of the rule's variables.
    pub(crate) bindings: SmallVec<[Symbol; 4]>,
    /// The confidence that the clause gives this instance, and the mode that conjoins the premises.
    pub(crate) own: Confidence,
    and_mode: Mode,
    /// In written order. Only conjuncts are premises.
    pub(crate) premises: SmallVec<[Premise; 2]>,
    /// The contribution, from the final confidences of the premises or their lower ends.
    pub(crate) confidence: Confidence,
}

impl Derivation {
    /// The contribution when the premises have these confidences.
    #[inline]
    pub(crate) fn conjoin(&self, value: impl FnMut(&Premise) -> Confidence) -> Confidence {
        self.premises.iter().map(value).fold(self.own, |all, next| all.and(next, self.and_mode))
    }

    /// The premises that are not negated.
    pub(crate) fn atoms(&self) -> impl Iterator<Item = AtomId> + Clone {
        self.premises.iter().filter_map(|premise| match premise {
            Premise::Atom(atom) => Some(*atom),
            Premise::Not(_) => None,
        })
    }

    pub(crate) fn negations(&self) -> impl Iterator<Item = &Atom> {
        self.premises.iter().filter_map(|premise| match premise {
            Premise::Atom(_) => None,
            Premise::Not(atom) => Some(&**atom),
        })
    }

    /// Every derivation of `atom` that is not false, ordered by source and bindings.
    pub(super) fn all(
        tables: &Completed<'_>,
        atom: AtomId,
        meter: &mut Meter,
    ) -> Result<Vec<Self>, Stop> {
        let mut found: Vec<Self> = tables.facts(atom).map(Self::of_fact).collect();
        tables.instances(atom, meter, &mut |rule, bindings, rows| {
            found.push(Self::of_rule(tables, rule, bindings, rows));
        })?;
        found.retain(|derivation| !derivation.confidence.is_false());
        found.sort_unstable_by(|a, b| (a.source, &a.bindings).cmp(&(b.source, &b.bindings)));
        Ok(found)
    }

    fn of_fact((source, own): (Source, Confidence)) -> Self {
        // With no premises, the mode plays no part.
        let (bindings, premises, and_mode) = (SmallVec::new(), SmallVec::new(), Mode::Independence);
        Self { source, bindings, own, and_mode, premises, confidence: own }
    }

    fn of_rule(tables: &Completed<'_>, id: RuleId, bindings: &[Symbol], rows: &[u32]) -> Self {
        let rule = tables.program().rule(id);
        let premises = rule.body.iter().zip(rows).filter_map(|(literal, &row)| match literal {
            Literal::Positive(atom) => {
                Some(Premise::Atom(AtomId { predicate: atom.predicate, row }))
            }
            Literal::Negative(atom) => Some(Premise::Not(Arc::new(atom.substitute(bindings)))),
            Literal::Builtin(_) | Literal::Reading(_) | Literal::Aggregate(_) => None,
        });
        let mut derivation = Self {
            source: Source::Rule(id),
            bindings: SmallVec::from_slice(bindings),
            own: tables.program().own_confidence(Source::Rule(id), bindings),
            and_mode: rule.and_mode,
            premises: premises.collect(),
            confidence: Confidence::FALSE,
        };
        derivation.confidence = derivation.conjoin(|premise| match premise {
            Premise::Atom(atom) => tables.enclosure(*atom).lower,
            Premise::Not(atom) => tables.negation(atom).lower,
        });
        derivation
    }
}
