//! Chooses some answers to check, by a seed.

use std::collections::BTreeSet;

use crate::engine::Solver;
use crate::limits::Stop;
use crate::program::Atom;

/// `count` of the engine's answers to `goals`, and how many it has. `None` if it has no more.
pub(crate) fn sample(
    solver: &mut Solver<'_>,
    goals: &[Atom],
    count: usize,
    seed: u64,
) -> Result<Option<(Vec<Atom>, usize)>, Stop> {
    let mut all = Vec::new();
    for goal in goals {
        all.push((goal.predicate, solver.solve(goal).finished()?));
    }
    let total: usize = all.iter().map(|(_, rows)| rows.len()).sum();
    // By their texts, so that the order of clauses and rows does not change the choice.
    let (symbols, mut chosen) = (solver.program().symbols(), BTreeSet::<(u64, _, _)>::new());
    let mix = |hash: u64, byte: u8| {
        (hash ^ u64::from(byte)).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29)
    };
    for (predicate, rows) in &all {
        let name = &*solver.program().predicate(*predicate).name;
        for args in (0..rows.len()).map(|row| rows.args(row)) {
            let texts = args.iter().map(|&arg| symbols.text(arg)).chain([name]);
            let rank = texts.flat_map(|text| text.bytes().chain([0])).fold(seed, mix);
            if chosen.len() < count || chosen.last().is_some_and(|&(last, ..)| rank < last) {
                chosen.insert((rank, *predicate, args));
                (chosen.len() > count).then(|| chosen.pop_last());
            }
        }
    }
    let atoms = chosen.into_iter().map(|(_, predicate, args)| Atom::ground(predicate, args));
    Ok((total > count).then(|| (atoms.collect(), total)))
}
