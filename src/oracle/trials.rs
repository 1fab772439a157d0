//! The ground instances that are left to chance, and the least model of one world.
//!
//! An atom has four bits in a world: whether it is true with each trial at its lower belief, and at
//! its upper belief, and whether it escapes being false at each trial's lower and upper doubt.

use hashbrown::{HashMap, HashSet};

use super::instances::{Conjunct, GroundAtom, Instance};
use super::valuation::{End, Valuation};
use crate::confidence::Confidence;
use crate::diagnostic::Diagnostic;
use crate::program::{ComponentId, Misplaced, Source, Symbol};

const ALL_BITS: u8 = 0b1111;

/// One way for a trial to come out.
#[derive(Clone, Copy)]
pub(super) struct Face {
    pub(super) probability: f64,
    /// Which head of a choice holds. Any other trial has only the first.
    head: usize,
    bits: u8,
}

/// An instance, over atoms by their place in [`Game::places`].
struct Step {
    head: usize,
    component: ComponentId,
    source: Source,
    own: Confidence,
    /// A trial, and the head of it that this needs.
    trial: Option<(usize, usize)>,
    positive: Vec<usize>,
    negative: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Game {
    pub(super) trials: Vec<Vec<Face>>,
    pub(super) places: HashMap<GroundAtom, usize>,
    /// In the order of their components.
    steps: Vec<Step>,
    /// For each atom, the steps of its own component that use it.
    users: Vec<Vec<usize>>,
    /// The steps that use no atom of their own component.
    starts: Vec<usize>,
}

/// A uniform number decides all four bits, by four thresholds.
fn faces(level: Confidence) -> Vec<Face> {
    let [alpha, beta, gamma, delta] = level.bounds();
    if level.is_plain() {
        return [(alpha, ALL_BITS), (gamma, 0)]
            .map(|(probability, bits)| Face { probability, head: 0, bits })
            .into();
    }
    let thresholds = [alpha, beta, 1.0 - gamma, 1.0 - delta];
    let mut cuts = [&[0.0, 1.0][..], &thresholds].concat();
    cuts.sort_by(f64::total_cmp);
    let face = |ends: &[f64]| {
        let bits = (0..4).map(|bit| u8::from(ends[1] <= thresholds[bit]) << bit).sum();
        Face { probability: ends[1] - ends[0], head: 0, bits }
    };
    cuts.windows(2).map(face).collect()
}

impl Game {
    /// What can matter to `tops`. `valuation` tells which atoms are certain, and which are false.
    pub(super) fn new(valuation: &Valuation<'_>, tops: &[GroundAtom]) -> Result<Self, Diagnostic> {
        let (ground, program) = (valuation.ground, valuation.ground.program);
        let (mut game, mut atoms, mut choices) = (Self::default(), Vec::new(), HashMap::new());
        let place = |game: &mut Self, atoms: &mut Vec<GroundAtom>, atom| {
            *game.places.entry(atom).or_insert_with(|| {
                atoms.push(atom);
                atoms.len() - 1
            })
        };
        tops.iter().for_each(|&atom| _ = place(&mut game, &mut atoms, atom));
        let mut head = 0;
        while let Some(&atom) = atoms.get(head) {
            let is_certain = valuation.get(atom).lower == Confidence::TRUE;
            let can_hold = |instance: &&Instance| {
                ground
                    .body(instance)
                    .iter()
                    .all(|&part| !valuation.conjunct(part, End::Upper).is_false())
                    && !ground.own(instance).is_false()
            };
            for instance in ground.instances(atom).iter().filter(can_hold).take(if is_certain {
                1
            } else {
                usize::MAX
            }) {
                let (source, own) = (
                    instance.source,
                    if is_certain { Confidence::TRUE } else { ground.own(instance) },
                );
                let predicate = match source {
                    Source::Rule(rule) => program.rule(rule).head.predicate,
                    Source::Fact { predicate, .. } => predicate,
                };
                let component = program.predicate(predicate).component;
                let mut step = Step {
                    head,
                    component,
                    source,
                    own,
                    trial: None,
                    positive: Vec::new(),
                    negative: Vec::new(),
                };
                if !is_certain {
                    step.trial = game.trial(valuation, instance, &mut choices)?;
                    for &conjunct in ground.body(instance) {
                        match conjunct {
                            Conjunct::Atom(atom) => {
                                step.positive.push(place(&mut game, &mut atoms, atom))
                            }
                            Conjunct::Not(id) => {
                                let negated = ground.negated[id as usize].iter();
                                step.negative.extend(
                                    negated.map(|&atom| place(&mut game, &mut atoms, atom)),
                                );
                            }
                        }
                    }
                }
                game.steps.push(step);
            }
            head += 1;
        }
        game.index();
        Ok(game)
    }

    fn trial<'g>(
        &mut self,
        valuation: &Valuation<'g>,
        instance: &Instance,
        choices: &mut HashMap<(Source, &'g [Symbol]), usize>,
    ) -> Result<Option<(usize, usize)>, Diagnostic> {
        let (ground, next) = (valuation.ground, self.trials.len());
        let (faces, found) = match instance.source {
            Source::Rule(id) if let Some(choice) = &ground.program.rule(id).choice => {
                let bindings = ground.bindings(instance);
                let trial = *choices.entry((Source::Rule(choice.first), bindings)).or_insert(next);
                let (heads, none) = ground.program.chances(choice, bindings)?;
                let all = heads.into_iter().chain([none]).enumerate();
                let faces =
                    all.map(|(head, probability)| Face { probability, head, bits: ALL_BITS });
                (faces.collect(), (trial, id.index() - choice.first.index()))
            }
            _ if ground.own(instance) == Confidence::TRUE => return Ok(None),
            _ => (faces(ground.own(instance)), (next, 0)),
        };
        if found.0 == next {
            self.trials
                .push(faces.into_iter().filter(|face: &Face| face.probability > 0.0).collect());
        }
        Ok(Some(found))
    }

    fn index(&mut self) {
        self.steps.sort_by_key(|step| step.component);
        let mut components = vec![None; self.places.len()];
        self.steps.iter().for_each(|step| components[step.head] = Some(step.component));
        self.users = vec![Vec::new(); self.places.len()];
        for (at, step) in self.steps.iter().enumerate() {
            let peers: Vec<_> = step
                .positive
                .iter()
                .filter(|&&atom| components[atom] == Some(step.component))
                .collect();
            peers.iter().for_each(|&&atom| self.users[atom].push(at));
            self.starts.extend(peers.is_empty().then_some(at));
        }
    }

    /// About how many steps one world takes.
    pub(super) fn size(&self) -> usize {
        1 + self.steps.len() + self.trials.len()
    }

    /// Puts the bits of each atom in `model`, for the world in which the trials show these faces.
    pub(super) fn play(&self, faces: &[Face], model: &mut Vec<u8>, due: &mut Vec<usize>) {
        model.clear();
        model.resize(self.places.len(), 0);
        for &start in &self.starts {
            due.push(start);
            while let Some(at) = due.pop() {
                let step = &self.steps[at];
                let own = step.trial.map_or(ALL_BITS, |(trial, head)| {
                    if faces[trial].head == head { faces[trial].bits } else { 0 }
                });
                // A negation is true where its atom is false, and not false where that is not true.
                let negations =
                    step.negative.iter().map(|&atom| !(model[atom] >> 2 | model[atom] << 2));
                let bits = step
                    .positive
                    .iter()
                    .map(|&atom| model[atom])
                    .chain(negations)
                    .fold(own, |all, next| all & next);
                if bits & !model[step.head] != 0 {
                    model[step.head] |= bits;
                    due.extend(&self.users[step.head]);
                }
            }
        }
    }

    /// The first trial that is an interval where `answers` or `evidence` allow none.
    pub(super) fn misplaced(
        &self,
        answers: &[usize],
        evidence: &[usize],
    ) -> Option<(Source, Confidence, Misplaced)> {
        let negates = self.steps.iter().any(|step| !step.negative.is_empty());
        if self.steps.iter().all(|step| step.own.is_plain()) {
            return None;
        }
        let mut by_head = vec![Vec::new(); self.places.len()];
        self.steps.iter().for_each(|step| by_head[step.head].push(step));
        let search = |tops: &[usize], place: Misplaced| {
            let (mut pending, mut seen): (Vec<_>, _) =
                (tops.iter().map(|&top| (top, false)).collect(), HashSet::new());
            while let Some((atom, is_odd)) = pending.pop() {
                if !seen.insert((atom, is_odd)) {
                    continue;
                }
                let is_refused =
                    matches!(place, Misplaced::BeneathEvidence) || seen.contains(&(atom, !is_odd));
                for step in &by_head[atom] {
                    if is_refused && !step.own.is_plain() {
                        return Some((step.source, step.own, place));
                    }
                    pending.extend(step.positive.iter().map(|&atom| (atom, is_odd)));
                    pending.extend(step.negative.iter().map(|&atom| (atom, !is_odd)));
                }
            }
            None
        };
        let mut answers = answers.chunks(1).filter(|_| negates);
        search(evidence, Misplaced::BeneathEvidence)
            .or_else(|| answers.find_map(|answer| search(answer, Misplaced::BothWays)))
    }
}
