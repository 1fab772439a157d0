//! Knows which instances a round of T_P has to look at.
//!
//! An atom whose premises did not change in the round before keeps its value. Under `pc` the same
//! holds for what one instance contributes.

use super::groups::Groups;
use super::instances::{GroundAtom, GroundProgram, Instance};
use crate::confidence::Mode;

/// Atoms are named by their place in `atoms`.
pub(super) struct News<'a, 'g> {
    ground: &'g GroundProgram<'g>,
    atoms: &'a [GroundAtom],
    /// For each atom, the instances that have it as a premise: their head, and their bit there.
    users: Groups<(u32, u8)>,
    /// For each atom, a bit for each instance with a changed premise. Beyond 64 they share bits.
    marks: Vec<u64>,
    due: Vec<usize>,
}

impl<'a, 'g> News<'a, 'g> {
    /// All is news at first. `atoms` are sorted.
    pub(super) fn new(
        ground: &'g GroundProgram<'g>,
        atoms: &'a [GroundAtom],
        repeats: bool,
    ) -> Self {
        let place = |atom: GroundAtom| {
            // The atoms of one predicate are numbered in a row, so this is mostly the place.
            let guess = atom.index().checked_sub(atoms[0].index())?;
            if atoms.get(guess) == Some(&atom) {
                Some(guess)
            } else {
                atoms[atoms.len() - 1].ge(&atom).then(|| atoms.binary_search(&atom).ok())?
            }
        };
        let mut uses = Vec::new();
        for (at, &head) in (0..).zip(atoms).filter(|_| repeats) {
            for (bit, instance) in (0..64).cycle().zip(ground.instances(head)) {
                let premises = ground.premises(instance).filter_map(place);
                premises.for_each(|premise| uses.push((premise as u32, (at, bit))));
            }
        }
        let (marks, due) = (vec![u64::MAX; atoms.len()], (0..atoms.len()).collect());
        Self { ground, atoms, users: Groups::new(atoms.len(), uses), marks, due }
    }

    /// The atoms that can change in this round, in order.
    pub(super) fn due(&self) -> &[usize] {
        &self.due
    }

    /// The instances that count in this round for some atoms, each after its head's place.
    pub(super) fn instances(&self, places: &[usize]) -> Vec<(usize, &'g Instance)> {
        let mut all = Vec::with_capacity(4 * places.len());
        for &at in places {
            let atom = self.atoms[at];
            let is_pc = self.ground.or_modes[atom.index()] == Mode::PositiveCorrelation;
            for some in self.ground.instances(atom).chunks(64) {
                let mut bits = u64::MAX >> (64 - some.len());
                bits &= if is_pc { self.marks[at] } else { u64::MAX };
                while bits != 0 {
                    all.push((at, &some[bits.trailing_zeros() as usize]));
                    bits &= bits - 1;
                }
            }
        }
        all
    }

    /// Moves on to the round after the one in which these atoms have changed.
    pub(super) fn follow(&mut self, changed: impl Iterator<Item = usize>) {
        self.due.drain(..).for_each(|at| self.marks[at] = 0);
        for &(user, bit) in changed.flat_map(|at| self.users.get(at)) {
            let marks = &mut self.marks[user as usize];
            self.due.extend((*marks == 0).then_some(user as usize));
            *marks |= 1 << bit;
        }
        self.due.sort_unstable();
    }
}
