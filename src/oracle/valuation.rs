//! A valuation of the ground atoms, and the paper's immediate consequence operator T_P on it.

use std::hint::black_box;
use std::sync::OnceLock;

use super::instances::{Conjunct, GroundAtom, GroundProgram, Instance};
use crate::confidence::{Confidence, Enclosure, Mode, Rounding};
use crate::fetch::fetch;
use crate::program::{Source, breaks_exclusion};

/// A limit is known only to lie between two valuations, so there are two side by side.
#[derive(Clone, Copy)]
pub(super) enum End {
    Lower,
    Upper,
}

pub(super) struct Valuation<'g> {
    pub(super) ground: &'g GroundProgram<'g>,
    lower: Vec<Confidence>,
    /// Absent until there is a limit, and the two ends can differ.
    upper: Option<Vec<Confidence>>,
    /// Each is worked out when first read. Stratification makes its atoms final by then.
    negations: Vec<OnceLock<[Confidence; 2]>>,
}

impl<'g> Valuation<'g> {
    /// Every atom false.
    pub(super) fn bottom(ground: &'g GroundProgram<'g>) -> Self {
        let negations = vec![OnceLock::new(); ground.negated.len()];
        Self { ground, lower: vec![Confidence::FALSE; ground.len()], upper: None, negations }
    }

    /// Makes every atom false again, but keeps the negations as they are now.
    pub(super) fn restart(&mut self) {
        for id in 0..self.negations.len() {
            self.negation(id);
        }
        self.lower.fill(Confidence::FALSE);
        self.upper.iter_mut().for_each(|upper| upper.fill(Confidence::FALSE));
    }

    fn value(&self, atom: GroundAtom, end: End) -> Confidence {
        match (end, &self.upper) {
            (End::Upper, Some(upper)) => upper[atom.index()],
            _ => self.lower[atom.index()],
        }
    }

    pub(super) fn get(&self, atom: GroundAtom) -> Enclosure {
        Enclosure { lower: self.value(atom, End::Lower), upper: self.value(atom, End::Upper) }
    }

    pub(super) fn set(&mut self, atom: GroundAtom, value: Enclosure) {
        if self.upper.is_some() || value.lower != value.upper {
            *self.end(atom, End::Upper) = value.upper;
        }
        self.lower[atom.index()] = value.lower;
    }

    pub(super) fn end(&mut self, atom: GroundAtom, end: End) -> &mut Confidence {
        let upper = self.upper.get_or_insert_with(|| self.lower.clone());
        match end {
            End::Lower => &mut self.lower[atom.index()],
            End::Upper => &mut upper[atom.index()],
        }
    }

    fn negation(&self, id: usize) -> &[Confidence; 2] {
        self.negations[id].get_or_init(|| {
            let or = |any: Enclosure, &atom: &GroundAtom| {
                any.or(self.get(atom), self.ground.or_modes[atom.index()])
            };
            let Enclosure { lower, upper } =
                self.ground.negated[id].iter().fold(Enclosure::FALSE, or).negate();
            [lower, upper]
        })
    }

    pub(super) fn conjunct(&self, conjunct: Conjunct, end: End) -> Confidence {
        match conjunct {
            Conjunct::Atom(atom) => self.value(atom, end),
            Conjunct::Not(id) => self.negation(id as usize)[end as usize],
        }
    }

    /// `c ∧ v(B1) ∧ … ∧ v(Bn)`, in the rule's and-mode.
    fn contribution(&self, instance: &Instance, end: End, rounding: Rounding) -> Confidence {
        let own = self.ground.own(instance);
        let Source::Rule(rule) = instance.source else { return own };
        let rule = self.ground.program.rule(rule);
        let body = self.ground.body(instance).iter().map(|&conjunct| self.conjunct(conjunct, end));
        body.fold(own, |all, next| rounding.and(all, next, rule.and_mode))
    }

    /// `T_P(v)(A)`: the disjunction of the contributions of all instances with the head `A`.
    pub(super) fn t_p(&self, atom: GroundAtom, end: End, rounding: Rounding) -> Confidence {
        let instances = self.ground.instances(atom).iter();
        let contributions = instances.map(|instance| self.contribution(instance, end, rounding));
        contributions.fold(Confidence::FALSE, |any, next| {
            rounding.or(any, next, self.ground.or_modes[atom.index()])
        })
    }

    /// T_P at both ends, from some of the atom's instances.
    pub(super) fn next(
        &self,
        atom: GroundAtom,
        instances: impl Iterator<Item = &'g Instance>,
    ) -> Enclosure {
        let mode = self.ground.or_modes[atom.index()];
        instances.fold(Enclosure::FALSE, |any, instance| {
            let at = |end| self.contribution(instance, end, Rounding::Nearest);
            let lower = at(End::Lower);
            let upper = if self.upper.is_some() { at(End::Upper) } else { lower };
            any.or(Enclosure { lower, upper }, mode)
        })
    }

    /// Brings the facts and the premises of some instances into the cache.
    pub(super) fn fetch(&self, instances: impl Iterator<Item = &'g Instance>) {
        let mut premises = Vec::with_capacity(instances.size_hint().0 * 2);
        for instance in instances {
            if let Source::Fact { .. } = instance.source {
                black_box(self.ground.own(instance));
            }
            self.ground
                .premises(instance)
                .for_each(|atom| premises.push(&self.lower[atom.index()]));
        }
        fetch(premises);
    }

    pub(super) fn breaks_exclusion(&self, atom: GroundAtom) -> bool {
        let mode = self.ground.or_modes[atom.index()];
        let add = |sum: Confidence, instance: &Instance| {
            let next = self.contribution(instance, End::Lower, Rounding::Nearest);
            (!breaks_exclusion(mode, sum, next)).then(|| sum.or(next, mode))
        };
        mode == Mode::MutualExclusion
            && self.ground.instances(atom).iter().try_fold(Confidence::FALSE, add).is_none()
    }
}
