//! The answers to a list of goals, whichever evaluator found them: selected, ordered and summed.

use std::cmp::{Ordering, Reverse};
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use rayon::prelude::*;

use crate::confidence::Enclosure;
use crate::limits::Stop;
use crate::program::{Atom, GoalAnswers, PredicateId, Program, Rows, Symbol, numeric_value};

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

    fn admits(self, value: Enclosure) -> bool {
        self.min_belief
            .is_none_or(|least| value.upper.belief()[0] >= least * (1.0 - Self::ROUNDING))
    }
}

/// One ground atom and its confidence.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Answer<'a> {
    pub(crate) predicate: PredicateId,
    pub(crate) args: &'a [Symbol],
    pub(crate) enclosure: Enclosure,
}

/// The answers to one goal that no earlier goal has.
struct Part {
    predicate: PredicateId,
    rows: Arc<Rows>,
}

/// A part, and a row of it.
type Entry = (u32, u32);

/// The selected answers, each once. A ground goal has an answer even if it is false.
pub(crate) struct Answers<'a> {
    pub(crate) program: &'a Program,
    parts: Vec<Part>,
    /// By goal and then by arguments, or by belief under a limit.
    order: Vec<Entry>,
    /// How many answers the selection left out.
    pub(crate) left_out: usize,
    /// Why evaluation was cut short, if it was.
    pub(crate) stop: Option<Stop>,
}

fn parts(goals: &[GoalAnswers]) -> Vec<Part> {
    let mut open: HashMap<PredicateId, Vec<&Atom>> = HashMap::new();
    let mut ground: HashMap<PredicateId, HashSet<Vec<Symbol>>> = HashMap::new();
    let mut parts = Vec::new();
    for answers @ GoalAnswers { goal, rows, .. } in goals {
        let (open, ground) =
            (open.entry(goal.predicate).or_default(), ground.entry(goal.predicate).or_default());
        let is_new = |&row: &usize| {
            !ground.contains(rows.args(row))
                && !open.iter().any(|goal| goal.matches(rows.args(row)))
        };
        let mut new = match open.is_empty() && ground.is_empty() {
            true => rows.clone(),
            false => Arc::new(rows.select((0..rows.len()).filter(is_new))),
        };
        match goal.ground_args() {
            Some(args) if ground.insert(args.clone()) && rows.is_empty() => {
                Arc::make_mut(&mut new).push_enclosure(&args, answers.absent());
            }
            Some(_) => {}
            None => open.push(goal),
        }
        parts.push(Part { predicate: goal.predicate, rows: new });
    }
    parts
}

/// The place of each symbol in `parts` among them all: numbers by value, then text by code point.
fn ranks(program: &Program, parts: &[Part]) -> Vec<u32> {
    let mut ranks = vec![0_u32; program.symbols().len()];
    let mut used = Vec::new();
    for &symbol in parts.iter().flat_map(|part| part.rows.all_args()) {
        if std::mem::replace(&mut ranks[symbol.index()], 1) == 0 {
            let text = program.symbols().text(symbol);
            used.push((numeric_value(text), text, symbol));
        }
    }
    used.par_sort_unstable_by(|(a, a_text, _), (b, b_text, _)| {
        let by_value = a.partial_cmp(b).unwrap_or(Ordering::Equal);
        a.is_none().cmp(&b.is_none()).then(by_value).then_with(|| a_text.cmp(b_text))
    });
    (0..).zip(used).for_each(|(rank, (_, _, symbol))| ranks[symbol.index()] = rank);
    ranks
}

/// The rows that `selection` admits, in the order of their arguments.
fn sorted(rows: &Rows, ranks: &[u32], selection: Selection) -> impl Iterator<Item = u32> + use<> {
    let key = |row: u32| rows.args(row as usize).iter().map(|symbol| ranks[symbol.index()]);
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

impl<'a> Answers<'a> {
    pub(crate) fn select(
        program: &'a Program,
        goals: &[GoalAnswers],
        selection: Selection,
    ) -> Self {
        let parts = parts(goals);
        let ranks = ranks(program, &parts);
        let mut order = Vec::new();
        for (at, part) in (0..).zip(&parts) {
            order.extend(sorted(&part.rows, &ranks, selection).map(|row| (at, row)));
        }
        if let Some(limit) = selection.limit {
            let belief = |&(part, row): &Entry| {
                parts[part as usize].rows.confidence(row as usize).belief()[0]
            };
            let mut ranked: Vec<_> =
                order.iter().map(|entry| Reverse(belief(entry).to_bits())).zip(0..).collect();
            if limit < ranked.len() {
                ranked.select_nth_unstable(limit);
                ranked.truncate(limit);
            }
            ranked.sort_unstable();
            order = ranked.into_iter().map(|(_, at): (_, usize)| order[at]).collect();
        }
        let left_out = parts.iter().map(|part| part.rows.len()).sum::<usize>() - order.len();
        Self { program, parts, order, left_out, stop: first_stop(goals) }
    }

    pub(crate) fn len(&self) -> usize {
        self.order.len()
    }

    pub(crate) fn get(&self, index: usize) -> Answer<'_> {
        let (part, row) = self.order[index];
        let Part { predicate, rows } = &self.parts[part as usize];
        Answer {
            predicate: *predicate,
            args: rows.args(row as usize),
            enclosure: rows.enclosure(row as usize),
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Answer<'_>> {
        (0..self.len()).map(|index| self.get(index))
    }

    pub(crate) fn largest_arity(&self) -> usize {
        self.parts.iter().map(|part| part.rows.arity()).max().unwrap_or(0)
    }

    pub(crate) fn largest_error(&self) -> f64 {
        if self.parts.iter().all(|part| part.rows.is_exact()) {
            return 0.0;
        }
        self.iter().map(|answer| answer.enclosure.error()).fold(0.0, f64::max)
    }
}

fn first_stop(goals: &[GoalAnswers]) -> Option<Stop> {
    goals.iter().find_map(|answers| answers.stop.clone())
}

/// The count of the selected answers and the sum of each bound.
#[derive(Default)]
pub(crate) struct Summary {
    pub(crate) count: usize,
    pub(crate) sums: [f64; 4],
    /// The sum of the answers' errors, which bounds the error of each sum.
    pub(crate) error: f64,
    pub(crate) largest_error: f64,
    pub(crate) stop: Option<Stop>,
}

impl Summary {
    /// Sums of this many are summed in turn, which keeps rounding small over millions of answers.
    const BLOCK: usize = 4096;

    pub(crate) fn of(program: &Program, goals: &[GoalAnswers], selection: Selection) -> Self {
        let mut summary = Self { stop: first_stop(goals), ..Self::default() };
        if selection.limit.is_some() {
            summary.add(
                Answers::select(program, goals, selection).iter().map(|answer| answer.enclosure),
            );
            return summary;
        }
        for Part { rows, .. } in parts(goals) {
            for start in (0..rows.len()).step_by(Self::BLOCK) {
                let block =
                    (start..rows.len().min(start + Self::BLOCK)).map(|row| rows.enclosure(row));
                summary.add(block.filter(|&value| selection.admits(value)));
            }
        }
        summary
    }

    fn add(&mut self, values: impl Iterator<Item = Enclosure>) {
        let mut sums = [0.0; 4];
        for value in values {
            self.count += 1;
            sums = std::array::from_fn(|at| sums[at] + value.lower.bounds()[at]);
            if value.lower != value.upper {
                self.error += value.error();
                self.largest_error = self.largest_error.max(value.error());
            }
        }
        self.sums = std::array::from_fn(|at| self.sums[at] + sums[at]);
    }
}

/// The answers of a changed program beside those of the original.
pub(crate) struct Changes<'a> {
    /// Includes the atoms that were answers before and are false now.
    pub(crate) after: Answers<'a>,
    /// One for each of `after`.
    pub(crate) before: Vec<Enclosure>,
    pub(crate) stop: Option<Stop>,
}

impl<'a> Changes<'a> {
    /// Both lists answer the same goals. The changed program must have every constant of the
    /// original.
    pub(crate) fn between(
        (original, before): (&Program, &[GoalAnswers]),
        (changed, after): (&'a Program, &[GoalAnswers]),
        selection: Selection,
    ) -> Self {
        let mut earlier: HashMap<(PredicateId, Vec<Symbol>), Enclosure> = HashMap::new();
        let mut widened = Vec::new();
        for (before, after) in before.iter().zip(after) {
            let present: HashSet<&[Symbol]> =
                (0..after.rows.len()).map(|row| after.rows.args(row)).collect();
            let mut rows = Rows::clone(&after.rows);
            for row in 0..before.rows.len() {
                let translate =
                    |&arg: &Symbol| changed.symbols().find(original.symbols().text(arg));
                let Some(args) =
                    before.rows.args(row).iter().map(translate).collect::<Option<Vec<_>>>()
                else {
                    continue;
                };
                if !present.contains(&args[..]) {
                    rows.push_enclosure(&args, after.absent());
                }
                earlier.insert((after.goal.predicate, args), before.rows.enclosure(row));
            }
            widened.push(GoalAnswers { rows: Arc::new(rows), ..after.clone() });
        }
        let after = Answers::select(changed, &widened, selection);
        let absent = before
            .iter()
            .find(|answers| answers.stop.is_some())
            .map_or(Enclosure::FALSE, GoalAnswers::absent);
        let value = |answer: Answer<'_>| {
            earlier.get(&(answer.predicate, answer.args.to_vec())).copied().unwrap_or(absent)
        };
        Self {
            before: after.iter().map(value).collect(),
            stop: after.stop.clone().or(first_stop(before)),
            after,
        }
    }

    /// The largest error on either side.
    pub(crate) fn largest_error(&self) -> f64 {
        self.before.iter().map(|value| value.error()).fold(self.after.largest_error(), f64::max)
    }
}
