//! Chooses among answers, and puts them in order.

use std::cmp::{Ordering, Reverse};
use std::sync::Arc;

use hashbrown::HashMap;
use rayon::prelude::*;

use crate::confidence::Enclosure;
use crate::program::{PredicateId, Program, Rows, Symbol, numeric_value};

/// With this many constants in the program for each argument to sort, ranks are kept in a map.
const SPARSE: usize = 64;

/// Which answers are wanted. The default is all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Selection {
    /// The least lower belief. An approximate answer stays if its true value may reach this.
    pub(crate) min_belief: Option<f64>,
    /// Only this many, highest lower belief first.
    pub(crate) limit: Option<usize>,
}

impl Selection {
    /// A product that is the threshold in decimals can fall this share short of it in floats.
    const ROUNDING: f64 = 1e-14;

    #[inline]
    pub(super) fn admits(self, value: Enclosure) -> bool {
        self.min_belief
            .is_none_or(|least| value.upper.belief()[0] >= least * (1.0 - Self::ROUNDING))
    }
}

/// The answers to one goal that no earlier goal has.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub(super) predicate: PredicateId,
    pub(super) rows: Arc<Rows>,
}

impl Part {
    /// Whether no row is approximate or too small to hold.
    pub(super) fn is_exact(&self) -> bool {
        self.rows.is_exact() && !self.rows.confidences().any_underflows()
    }
}

/// The index of a part, and a row of it.
pub(super) type Position = (u32, u32);

/// The selected rows, by part and then by arguments, or by belief under a limit.
pub(super) fn order(program: &Program, parts: &[Part], selection: Selection) -> Vec<Position> {
    let ranks = Ranks::of(program, parts);
    let mut order = Vec::new();
    for (at, part) in (0..).zip(parts) {
        order.extend(sorted(&part.rows, &ranks, selection).map(|row| (at, row)));
    }
    let Some(limit) = selection.limit else { return order };
    let belief =
        |&(part, row): &Position| parts[part as usize].rows.confidence(row as usize).belief()[0];
    let mut ranked: Vec<_> =
        order.iter().map(|position| Reverse(belief(position).to_bits())).zip(0..).collect();
    if limit < ranked.len() {
        ranked.select_nth_unstable(limit);
        ranked.truncate(limit);
    }
    ranked.sort_unstable();
    ranked.into_iter().map(|(_, at): (_, usize)| order[at]).collect()
}

/// The place of each constant of the answers among them all: numbers by value, then text by code
/// point. A few answers must not pay for all the constants of a large program.
enum Ranks {
    Dense(Vec<u32>),
    Sparse(HashMap<Symbol, u32>),
}

impl Ranks {
    fn of(program: &Program, parts: &[Part]) -> Self {
        let (symbols, args) = (program.symbols(), parts.iter().map(|part| part.rows.all_args()));
        let mut ranks = match args.clone().map(<[_]>::len).sum::<usize>() < symbols.len() / SPARSE {
            true => Self::Sparse(HashMap::new()),
            false => Self::Dense(vec![0; symbols.len()]),
        };
        let mut used = Vec::new();
        for &symbol in args.flatten() {
            if std::mem::replace(ranks.slot(symbol), 1) == 0 {
                let text = symbols.text(symbol);
                used.push((numeric_value(text), text, symbol));
            }
        }
        used.par_sort_unstable_by(|(a, a_text, _), (b, b_text, _)| {
            let by_value = a.partial_cmp(b).unwrap_or(Ordering::Equal);
            a.is_none().cmp(&b.is_none()).then(by_value).then_with(|| a_text.cmp(b_text))
        });
        (0..).zip(used).for_each(|(rank, (_, _, symbol))| *ranks.slot(symbol) = rank);
        ranks
    }

    #[inline]
    fn slot(&mut self, symbol: Symbol) -> &mut u32 {
        match self {
            Self::Dense(ranks) => &mut ranks[symbol.index()],
            Self::Sparse(ranks) => ranks.entry(symbol).or_default(),
        }
    }

    #[inline]
    fn get(&self, symbol: Symbol) -> u32 {
        match self {
            Self::Dense(ranks) => ranks[symbol.index()],
            Self::Sparse(ranks) => ranks[&symbol],
        }
    }
}

/// The rows that `selection` admits, in the order of their arguments.
fn sorted(rows: &Rows, ranks: &Ranks, selection: Selection) -> impl Iterator<Item = u32> + use<> {
    let key = |row: u32| rows.args(row as usize).iter().map(|&symbol| ranks.get(symbol));
    // With the first two ranks beside the row, most comparisons touch nothing else.
    let pack = |row: u32| {
        let mut key = key(row);
        [key.next().unwrap_or(0), key.next().unwrap_or(0), row]
    };
    let admitted =
        (0..rows.len() as u32).filter(|&row| selection.admits(rows.enclosure(row as usize)));
    let mut packed: Vec<[u32; 3]> = admitted.map(pack).collect();
    packed.par_sort_unstable_by(|a, b| {
        (a[0], a[1]).cmp(&(b[0], b[1])).then_with(|| key(a[2]).cmp(key(b[2])))
    });
    packed.into_iter().map(|[_, _, row]| row)
}
