//! Puts questions to the engine, and counts the work that they take.

use std::sync::Arc;

use hashbrown::HashMap;

use crate::confidence::Enclosure;
use crate::engine::Engine;
use crate::limits::{Budget, Meter, Stop};
use crate::program::{Atom, PredicateId, Program, Rows, Source, Term, VariableId};

/// The work of one explanation, in steps such as trying one row. It is enough to follow a chain of
/// some hundred thousand atoms. Steps are counted, not timed, so every run cuts at the same place.
const WORK: usize = 16_000_000;
const STEPS_PER_CALL: usize = 4;
const DERIVATIONS_PER_STEP: u64 = 4;
/// The engine may take a step for each that is left, and as many again for every so many that the
/// goal itself took.
const GOAL_STEPS_PER_SHARE: u64 = 4_000_000;

/// Answers with more rows than this are sorted once and kept.
const FEW_ROWS: usize = 8;

/// The most atoms that a call with no constant may range over, if rules define its predicate.
const MAX_BLIND_RANGE: usize = 1_000_000;

/// The count of steps at which a part of the search must end.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance(usize);

impl Allowance {
    pub(super) const ALL: Self = Self(WORK);
    /// For work that is linear in the length of one rule.
    pub(super) const UNLIMITED: Self = Self(usize::MAX);
}

pub(super) struct Lookup<'e, 'p> {
    pub(super) engine: &'e mut Engine<'p>,
    meter: Meter,
    spent: usize,
    cut: bool,
    shares: u64,
    /// `None` for a call that was given up.
    sorted: HashMap<Atom, Option<Arc<Rows>>>,
    /// The facts of a predicate that state false, sorted by their arguments.
    false_facts: HashMap<PredicateId, Vec<usize>>,
}

impl<'e, 'p> Lookup<'e, 'p> {
    pub(super) fn new(engine: &'e mut Engine<'p>, budget: &Budget) -> Self {
        let (sorted, false_facts) = Default::default();
        let shares = 1 + engine.statistics().steps / GOAL_STEPS_PER_SHARE;
        Self { engine, meter: budget.meter(), spent: 0, cut: false, shares, sorted, false_facts }
    }

    pub(super) fn program(&self) -> &'p Program {
        self.engine.program()
    }

    pub(super) fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.spent += steps;
        self.meter.advance(steps)
    }

    /// One of `parts` equal shares of what remains of `whole`.
    pub(super) fn share(&self, whole: Allowance, parts: usize) -> Allowance {
        Allowance(self.spent + whole.0.saturating_sub(self.spent) / parts)
    }

    /// Callers give up when this is true, so it is remembered.
    pub(super) fn exceeds(&mut self, allowance: Allowance) -> bool {
        let exceeds = self.spent > allowance.0;
        self.cut |= exceeds;
        exceeds
    }

    pub(super) fn was_cut(&self) -> bool {
        self.cut
    }

    /// The instances of `atom` that are not false, sorted by their arguments. `None` if they take
    /// too much work: a near miss can call what the goal never reached.
    pub(super) fn matches(&mut self, atom: &Atom) -> Result<Option<Arc<Rows>>, Stop> {
        self.spend(STEPS_PER_CALL)?;
        let call = canonical(atom);
        if let Some(rows) = self.sorted.get(&call) {
            return Ok(rows.clone());
        }
        let before = self.engine.statistics().derivations;
        let left = WORK.saturating_sub(self.spent);
        let Some(rows) = self.engine.solve_within(&call, self.shares * left as u64)? else {
            self.cut = true;
            self.sorted.insert(call, None);
            return self.spend(left / 2).map(|()| None);
        };
        let derived = self.engine.statistics().derivations - before;
        self.spend((derived / DERIVATIONS_PER_STEP) as usize + rows.len())?;
        if rows.len() <= 1 {
            return Ok(Some(rows));
        }
        let mut order: Vec<usize> = (0..rows.len()).collect();
        order.sort_unstable_by_key(|&row| rows.args(row));
        let rows = Arc::new(rows.select(order));
        if rows.len() > FEW_ROWS {
            self.sorted.insert(call, Some(rows.clone()));
        }
        Ok(Some(rows))
    }

    /// Whether `atom` is known to have no instance.
    pub(super) fn is_absent(&mut self, atom: &Atom) -> Result<bool, Stop> {
        Ok(self.matches(atom)?.is_some_and(|rows| rows.is_empty()))
    }

    /// The confidence of `not atom`, unless it takes too much work.
    pub(super) fn negation(&mut self, atom: &Atom) -> Result<Option<Enclosure>, Stop> {
        let mode = self.program().predicate(atom.predicate).or_mode;
        let Some(rows) = self.matches(atom)? else { return Ok(None) };
        self.spend(rows.len())?;
        Ok(Some(rows.disjunction(mode).negate()))
    }

    /// Whether solving `atom` could take far more work than the goal did: all pairs of a closure,
    /// say.
    pub(super) fn is_vast(&self, atom: &Atom) -> bool {
        let program = self.program();
        let range = program.symbols().len().saturating_pow(atom.terms.len() as u32);
        !program.predicate(atom.predicate).rules.is_empty()
            && atom.pattern().all(|arg| arg.is_none())
            && range > MAX_BLIND_RANGE
    }

    /// Up to `most` facts that match `atom` and state false. The engine never reports these.
    pub(super) fn stated_false(&mut self, atom: &Atom, most: usize) -> Result<Vec<Source>, Stop> {
        let predicate = atom.predicate;
        let rows = self.program().predicate(predicate).facts.rows();
        let all = self.false_facts.entry(predicate).or_insert_with(|| {
            let mut all: Vec<_> =
                (0..rows.len()).filter(|&row| rows.confidence(row).is_false()).collect();
            all.sort_by_key(|&row| rows.args(row));
            all
        });
        let prefix: Vec<_> = atom.pattern().map_while(|arg| arg).collect();
        let from = all.partition_point(|&row| rows.args(row) < &prefix[..]);
        let to = from + all[from..].partition_point(|&row| rows.args(row).starts_with(&prefix));
        let matching = all[from..to].iter().filter(|&&row| atom.matches(rows.args(row)));
        let found =
            matching.take(most).map(|&row| Source::Fact { predicate, row: row as u32 }).collect();
        self.spend(1 + to - from)?;
        Ok(found)
    }
}

/// The one spelling of an atom that all its renamings share.
pub(super) fn canonical(atom: &Atom) -> Atom {
    let mut repeated = Vec::new();
    let rename = |&term: &Term| match term {
        Term::Variable(_) if atom.terms.iter().filter(|&&other| other == term).count() > 1 => {
            let number = repeated.iter().position(|&seen| seen == term).unwrap_or_else(|| {
                repeated.push(term);
                repeated.len() - 1
            });
            Term::Variable(VariableId::new(number))
        }
        Term::Variable(_) => Term::Any,
        Term::Constant(_) | Term::Any => term,
    };
    Atom { predicate: atom.predicate, terms: atom.terms.iter().map(rename).collect() }
}
