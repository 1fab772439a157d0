//! Draws the trials of 512 worlds at once.
//!
//! A trial has one uniform 64-bit number in each world, and an outcome holds where that is below a
//! threshold. The numbers do not depend on the thresholds, so all four bounds see the same worlds.

use std::array;

use super::lanes::{Lanes, WORDS};

/// The leading bits are drawn for all worlds together. One world in 4,096 then needs the rest.
const PLANES: usize = 12;

/// The step and the finaliser of SplitMix64.
fn mix(key: u64, counter: u64) -> u64 {
    let bits = key.wrapping_add(counter.wrapping_mul(0x9E37_79B9_7F4A_7C15));
    let bits = (bits ^ bits >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    bits ^ bits >> 31
}

/// The threshold that a uniform number is below with this chance.
pub(super) fn threshold(chance: f64) -> u64 {
    (chance * 2_f64.powi(64)) as u64
}

/// Eight generators of the kind xoshiro256++, side by side.
pub(super) struct Dice {
    state: [Lanes; 4],
    key: u64,
    rolls: u64,
}

/// The numbers of one trial.
pub(super) struct Roll {
    /// Their leading bits, from the highest down.
    planes: [Lanes; PLANES],
    key: u64,
    number: u64,
}

impl Dice {
    #[inline(always)]
    pub(super) fn new(seed: u64, block: u64) -> Self {
        let key = mix(mix(seed, 1), block);
        let word = |at: usize| mix(key, at as u64 + 1);
        let state = array::from_fn(|row| Lanes::of(|at| word(row * WORDS + at)));
        Self { state, key: mix(key, 0), rolls: 0 }
    }

    #[inline(always)]
    fn next(&mut self) -> Lanes {
        let [a, b, c, d] = self.state;
        self.state = [
            a ^ b ^ d,
            a ^ b ^ c,
            a ^ c ^ Lanes::of(|at| b.0[at] << 17),
            Lanes::of(|at| (b.0[at] ^ d.0[at]).rotate_left(45)),
        ];
        Lanes::of(|at| a.0[at].wrapping_add(d.0[at]).rotate_left(23).wrapping_add(a.0[at]))
    }

    #[inline(always)]
    pub(super) fn roll(&mut self) -> Roll {
        let mut planes = [Lanes::NONE; PLANES];
        for plane in &mut planes {
            *plane = self.next();
        }
        self.rolls += 1;
        Roll { planes, key: self.key, number: self.rolls }
    }
}

impl Roll {
    /// The worlds whose number is less than `threshold`.
    #[inline(always)]
    pub(super) fn below(&self, threshold: u64) -> Lanes {
        let (mut below, mut tied) = (Lanes::NONE, Lanes::ALL);
        for (at, &plane) in self.planes.iter().enumerate() {
            let bit = Lanes([((threshold << at) as i64 >> 63) as u64; WORDS]);
            below = below | tied & bit & !plane;
            tied = tied & !(plane ^ bit);
        }
        if tied.is_empty() { below } else { below | untie(tied, threshold, self.key, self.number) }
    }
}

#[cold]
fn untie(tied: Lanes, threshold: u64, key: u64, roll: u64) -> Lanes {
    let mut below = Lanes::NONE;
    for (at, mut word) in tied.0.into_iter().enumerate() {
        while word != 0 {
            let bit = word.trailing_zeros();
            let rest = mix(key, roll * Lanes::WORLDS + 64 * at as u64 + u64::from(bit));
            below.0[at] |= u64::from(rest < threshold << PLANES) << bit;
            word &= word - 1;
        }
    }
    below
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outcome_holds_with_its_chance_even_below_the_leading_bits() {
        let (mut dice, rolls) = (Dice::new(7, 0), 40_000);
        let chances = [0.0, 1e-5, 3e-4, 0.3, 0.5, 0.99995, 1.0];
        let mut counts = [0; 7];
        for _ in 0..rolls {
            let roll = dice.roll();
            let holds = chances.map(|chance| roll.below(threshold(chance)));
            assert!(holds.windows(2).all(|pair| (pair[0] & !pair[1]).is_empty()));
            counts.iter_mut().zip(holds).for_each(|(count, holds)| *count += holds.count());
        }
        let worlds = (rolls * Lanes::WORLDS) as f64;
        for (count, chance) in counts.into_iter().zip(chances) {
            let spread = (worlds * chance * (1.0 - chance)).sqrt();
            assert!((count as f64 - worlds * chance).abs() <= 4.0 * spread, "{chance}: {count}");
        }
    }
}
