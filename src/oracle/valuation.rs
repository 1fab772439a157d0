//! A valuation of the ground atoms, and the paper's immediate consequence operator T_P on it.

use std::cell::OnceCell;

use super::instances::{Conjunct, GroundAtom, GroundProgram, Instance};
use crate::confidence::{Confidence, Enclosure, Mode, Rounding};
use crate::program::{Source, breaks_exclusion};

/// A limit is known only to lie between two valuations, so there are two side by side.
#[derive(Clone, Copy)]
pub(super) enum End {
    Lower,
    Upper,
}

pub(super) struct Valuation<'g> {
    pub(super) ground: &'g GroundProgram<'g>,
    values: Vec<[Confidence; 2]>,
    /// Each is worked out when first read. Stratification makes its atoms final by then.
    negations: Vec<OnceCell<[Confidence; 2]>>,
}

impl<'g> Valuation<'g> {
    /// Every atom false.
    pub(super) fn bottom(ground: &'g GroundProgram<'g>) -> Self {
        let negations = vec![OnceCell::new(); ground.negated.len()];
        Self { ground, values: vec![[Confidence::FALSE; 2]; ground.len()], negations }
    }

    /// Makes every atom false again, but keeps the negations as they are now.
    pub(super) fn restart(&mut self) {
        for id in 0..self.negations.len() {
            self.negation(id);
        }
        self.values.fill([Confidence::FALSE; 2]);
    }

    pub(super) fn get(&self, atom: GroundAtom) -> Enclosure {
        let [lower, upper] = self.values[atom.index()];
        Enclosure { lower, upper }
    }

    pub(super) fn set(&mut self, atom: GroundAtom, value: Enclosure) {
        self.values[atom.index()] = [value.lower, value.upper];
    }

    pub(super) fn end(&mut self, atom: GroundAtom, end: End) -> &mut Confidence {
        &mut self.values[atom.index()][end as usize]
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
            Conjunct::Atom(atom) => self.values[atom.index()][end as usize],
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

    /// T_P at both ends. Under `pc` it leaves out the instances that fail `is_news`.
    pub(super) fn next(&self, atom: GroundAtom, is_news: impl Fn(&Instance) -> bool) -> Enclosure {
        let mode = self.ground.or_modes[atom.index()];
        let counts = |instance: &&Instance| mode != Mode::PositiveCorrelation || is_news(instance);
        self.ground.instances(atom).iter().filter(counts).fold(Enclosure::FALSE, |any, instance| {
            let [lower, upper] = [End::Lower, End::Upper]
                .map(|end| self.contribution(instance, end, Rounding::Nearest));
            any.or(Enclosure { lower, upper }, mode)
        })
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
