//! Puts questions to the engine, and counts the work that they take.

use std::sync::Arc;

use hashbrown::HashMap;

use crate::confidence::Enclosure;
use crate::engine::Solver;
use crate::limits::{Allowance, Meter, Stop};
use crate::program::{Atom, PredicateId, Program, Rows, Source, Term, VariableId};
use crate::tuning::allowance;

const STEPS_PER_CALL: usize = 4;
const DERIVATIONS_PER_STEP: u64 = 4;
/// The engine may take a step for each that is left, and as many again for every so many that the
/// goal itself took.
const GOAL_STEPS_PER_SHARE: u64 = 4_000_000;

/// A call that may never end gets only one of so many parts of that.
const ENDLESS_SHARES: u64 = 8;

/// Answers with more rows than this are sorted once and kept.
const FEW_ROWS: usize = 8;

/// The most atoms that a call with no constant may range over, if rules define its predicate.
const MAX_BLIND_RANGE: usize = 1_000_000;

pub(super) struct Lookup<'e, 'p> {
    pub(super) solver: &'e mut Solver<'p>,
    meter: Meter,
    /// For the whole explanation.
    pub(super) whole: Allowance,
    cut: bool,
    shares: u64,
    /// `None` for a call that was given up.
    sorted: HashMap<Atom, Option<Arc<Rows>>>,
    /// The facts of a predicate that state false, sorted by their arguments.
    false_facts: HashMap<PredicateId, Vec<u32>>,
}

impl<'e, 'p> Lookup<'e, 'p> {
    pub(super) fn new(solver: &'e mut Solver<'p>) -> Self {
        let meter = solver.budget().meter();
        Self {
            whole: meter.allow(allowance::WHY_NOT),
            shares: 1 + solver.statistics().steps / GOAL_STEPS_PER_SHARE,
            solver,
            meter,
            cut: false,
            sorted: HashMap::new(),
            false_facts: HashMap::new(),
        }
    }

    pub(super) fn program(&self) -> &'p Program {
        self.solver.program()
    }

    pub(super) fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.meter.advance(steps)
    }

    /// One of `parts` equal shares of what remains of `whole`.
    pub(super) fn share(&self, whole: Allowance, parts: usize) -> Allowance {
        self.meter.share(whole, parts)
    }

    /// Callers give up when this is true, so it is remembered.
    pub(super) fn exceeds(&mut self, allowance: Allowance) -> bool {
        let exceeds = self.meter.exceeds(allowance);
        self.cut |= exceeds;
        exceeds
    }

    pub(super) fn cut_short(&mut self) {
        self.cut = true;
    }

    pub(super) fn was_cut(&self) -> bool {
        self.cut
    }

    /// The instances of `atom` that are not false, sorted by their arguments. `None` if they take
    /// too much work: a near miss can call what the goal never reached. Likewise if it leaves free
    /// what a caller must bind.
    pub(super) fn matches(&mut self, atom: &Atom) -> Result<Option<Arc<Rows>>, Stop> {
        self.spend(STEPS_PER_CALL)?;
        if !self.program().can_ask(atom) {
            return Ok(None);
        }
        let call = canonical(atom);
        if let Some(rows) = self.sorted.get(&call) {
            return Ok(rows.clone());
        }
        let before = self.solver.statistics().derivations;
        let left = self.meter.left(self.whole);
        let may_not_end = self.program().component_of(atom.predicate).may_not_end;
        let steps = self.shares * left / if may_not_end { ENDLESS_SHARES } else { 1 };
        let Some(rows) = self.solver.solve_within(&call, steps)? else {
            self.cut = true;
            self.sorted.insert(call, None);
            return self.spend(left as usize / 2).map(|()| None);
        };
        let derived = self.solver.statistics().derivations - before;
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
        let facts = &self.program().predicate(predicate).facts;
        let args = |&row: &u32| facts.get(row).args;
        let all = self.false_facts.entry(predicate).or_insert_with(|| {
            let stated_false = facts.iter().filter(|fact| fact.confidence.is_false());
            let mut all: Vec<u32> = stated_false.map(|fact| fact.row).collect();
            all.sort_by_key(args);
            all
        });
        let prefix: Vec<_> = atom.pattern().map_while(|arg| arg).collect();
        let from = all.partition_point(|row| args(row) < &prefix[..]);
        let to = from + all[from..].partition_point(|row| args(row).starts_with(&prefix));
        let matching = all[from..to].iter().filter(|row| atom.matches(args(row)));
        let found = matching.take(most).map(|&row| Source::Fact { predicate, row }).collect();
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
