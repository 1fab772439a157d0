//! Confidences as Ascent's lattices. Ascent only ever joins them.

use std::hash::{Hash, Hasher};

use ascent::Lattice;

/// Floats are never NaN here, so their bits serve for equality and hashing.
macro_rules! lattice {
    ($name:ident, |$this:ident| $floats:expr) => {
        impl Eq for $name {}

        impl Hash for $name {
            fn hash<H: Hasher>(&self, state: &mut H) {
                let $this = self;
                $floats.into_iter().for_each(|x: f64| x.to_bits().hash(state));
            }
        }

        impl Lattice for $name {
            fn meet_mut(&mut self, _: Self) -> bool {
                unreachable!("Ascent evaluates rules with joins alone")
            }

            fn join_mut(&mut self, other: Self) -> bool {
                self.absorb(other)
            }
        }
    };
}

/// One probability, of which the largest wins.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Best(pub f64);
lattice!(Best, |this| [this.0]);

impl Best {
    fn absorb(&mut self, other: Self) -> bool {
        let improves = other.0 > self.0;
        self.0 = self.0.max(other.0);
        improves
    }
}

/// Four bounds under `and=ind, or=pc`.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Level(pub [f64; 4]);
lattice!(Level, |this| this.0);

impl Level {
    pub fn and(self, other: Self) -> Self {
        let ([a, b, c, d], [e, f, g, h]) = (self.0, other.0);
        Self([a * e, b * f, c + g * (1.0 - c), d + h * (1.0 - d)])
    }

    fn absorb(&mut self, other: Self) -> bool {
        let ([a, b, c, d], [e, f, g, h]) = (self.0, other.0);
        let joined = Self([a.max(e), b.max(f), c.min(g), d.min(h)]);
        std::mem::replace(self, joined) != joined
    }
}

/// The latest contribution of each rule instance, under `or=ind`. Iteration ends where none gains
/// 1e-13, which unlike dubito's error guarantees nothing.
#[derive(Clone, PartialEq, PartialOrd)]
pub struct Evidence(Vec<((u32, u32), f64)>);
lattice!(Evidence, |this| [this.belief()]);

impl Evidence {
    /// An instance is told from others for the same head by its rule and its one further variable.
    pub fn of(rule: u32, variable: u32, belief: f64) -> Self {
        Self(vec![((rule, variable), belief)])
    }

    pub fn belief(&self) -> f64 {
        self.0.iter().fold(0.0, |any, &(_, p)| any + p * (1.0 - any))
    }

    fn absorb(&mut self, other: Self) -> bool {
        let mut improves = false;
        for (instance, belief) in other.0 {
            match self.0.iter_mut().find(|(known, _)| *known == instance) {
                Some((_, old)) if belief <= *old + 1e-13 => continue,
                Some((_, old)) => *old = belief,
                None => self.0.push((instance, belief)),
            }
            improves = true;
        }
        improves
    }
}
