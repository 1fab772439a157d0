//! The completed tables as proofs need them: by ground atom, with derivations found again on
//! demand.
//!
//! Resolution stores no derivation under `or=pc`. Given an atom, a join from its head backwards
//! over the final answers finds them all, because resolution has called every atom that one can
//! use.

use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::call::{Call, Positions};
use super::catalog::{Catalog, cached};
use super::forest::Forest;
use super::index::sorted_order;
use super::plan::{Origin, Plan, Step, Supply, Target};
use super::relation::Relation;
use crate::confidence::{Confidence, Enclosure};
use crate::limits::{Meter, Stop};
use crate::program::{Literal, PredicateId, Program, Rows, RuleId, Source, Symbol};

/// A ground atom in a [`Completed`] view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct AtomId {
    pub(crate) predicate: PredicateId,
    /// Counts from 0 within the predicate.
    pub(crate) row: u32,
}

/// One contribution to an atom: a fact, or a rule under one substitution.
#[derive(Clone, Debug)]
pub(crate) struct Derivation {
    pub(crate) source: Source,
    /// The value of each of the rule's variables.
    pub(crate) bindings: SmallVec<[Symbol; 4]>,
    /// The atom of each positive body literal, in written order.
    pub(crate) premises: SmallVec<[AtomId; 2]>,
    /// The contribution, from the final confidences (or their lower ends) of the body.
    pub(crate) confidence: Confidence,
}

/// A join in progress.
#[derive(Default)]
struct State {
    frame: Vec<Symbol>,
    /// The row that each positive literal has matched, by its position in the body.
    rows: Vec<u32>,
}

/// The final confidence of every atom that the solved goals depend on, and its derivations.
pub(crate) struct Completed<'e> {
    catalog: &'e Catalog<'e>,
    forest: &'e Forest,
    ignore_negation: bool,
    relations: Vec<OnceLock<Arc<Relation>>>,
    plans: Vec<OnceLock<Arc<[Plan]>>>,
}

impl<'e> Completed<'e> {
    pub(super) fn new(catalog: &'e Catalog<'e>, forest: &'e Forest, ignore_negation: bool) -> Self {
        let predicates = catalog.program.predicate_ids().len();
        let (relations, plans) =
            (vec![OnceLock::new(); predicates], vec![OnceLock::new(); predicates]);
        Self { catalog, forest, ignore_negation, relations, plans }
    }

    pub(crate) fn program(&self) -> &'e Program {
        self.catalog.program
    }

    /// `None` if the atom is false, or if no solved goal depends on it.
    pub(crate) fn find(&self, predicate: PredicateId, args: &[Symbol]) -> Option<AtomId> {
        let row =
            self.relation(predicate).select(Positions::all(args.len()), args).iter().next()?;
        Some(AtomId { predicate, row: row as u32 })
    }

    /// The atoms that agree with `pattern` wherever it has a constant.
    pub(crate) fn matching(
        &self,
        predicate: PredicateId,
        pattern: &[Option<Symbol>],
    ) -> Vec<AtomId> {
        let call = Call::new(predicate, pattern.iter().copied());
        let rows = self.relation(predicate).select(call.bound, &call.key).iter();
        rows.map(|row| AtomId { predicate, row: row as u32 }).collect()
    }

    pub(crate) fn args(&self, atom: AtomId) -> &[Symbol] {
        self.relation(atom.predicate).rows().args(atom.row as usize)
    }

    pub(crate) fn enclosure(&self, atom: AtomId) -> Enclosure {
        self.relation(atom.predicate).rows().enclosure(atom.row as usize)
    }

    /// Finds again every contribution to `atom` in which no body literal is false, ordered by
    /// source and bindings. Nothing is cached.
    pub(crate) fn derivations(
        &self,
        atom: AtomId,
        meter: &mut Meter,
    ) -> Result<Vec<Derivation>, Stop> {
        let args = self.args(atom);
        let mut found: Vec<Derivation> =
            self.catalog.facts_for(atom.predicate, args).map(|fact| self.fact(fact)).collect();
        let mut state = State::default();
        for plan in self.plans(atom.predicate) {
            meter.tick()?;
            if plan.enter(args, &mut state.frame) {
                state.rows.resize(plan.steps.len(), 0);
                self.search(&plan.steps, &mut state, meter, &mut |state| {
                    found.extend(
                        plan.origin.rule(&state.frame).and_then(|rule| self.instance(rule, state)),
                    );
                })?;
            }
        }

        found.sort_unstable_by(|a, b| (a.source, &a.bindings).cmp(&(b.source, &b.bindings)));
        Ok(found)
    }

    fn relation(&self, predicate: PredicateId) -> &Arc<Relation> {
        cached(&self.relations[predicate.index()], || {
            if self.catalog.is_stored(predicate) {
                return self.catalog.stored(predicate).relation.clone();
            }
            let mut shelves = self.forest.rows(predicate);
            let first = shelves.next().cloned();
            let mut rows = first
                .unwrap_or_else(|| Arc::new(Rows::new(self.program().predicate(predicate).arity)));
            shelves.for_each(|more| Arc::make_mut(&mut rows).append(more));
            // Tables that share an atom agree on it, apart from rounding.
            Arc::new(Relation::new(&rows, &sorted_order(&rows), |_, first, _| first))
        })
    }

    /// A plan for each clause with a body, with the whole head bound and every body atom stored.
    fn plans(&self, predicate: PredicateId) -> &[Plan] {
        if self.catalog.is_stored(predicate) {
            return &[];
        }
        cached::<Arc<[Plan]>>(&self.plans[predicate.index()], || {
            let head = Positions::all(self.program().predicate(predicate).arity);
            let target = |callee: PredicateId| Target::Stored(self.relation(callee).clone());
            let rules = self
                .catalog
                .clauses(predicate)
                .iter()
                .filter(|clause| clause.origin != Origin::Facts);
            rules.map(|clause| Plan::new(self.program(), clause, head, &target)).collect()
        })
    }

    /// Reports each frame that satisfies the positive atoms and the comparisons of `steps`.
    fn search(
        &self,
        steps: &[Step],
        state: &mut State,
        meter: &mut Meter,
        report: &mut dyn FnMut(&State),
    ) -> Result<(), Stop> {
        match steps.split_first() {
            None => report(state),
            Some((Step::Match { supply: Supply::Stored(access), pattern }, rest)) => {
                let selection = access.select(pattern, &state.frame);
                meter.advance(selection.len())?;
                if selection.len() > 1 {
                    std::hint::black_box(selection.touch());
                }
                for row in selection.iter() {
                    if pattern.unify(selection.rows.args(row), &mut state.frame) {
                        if let Some(literal) = pattern.literal {
                            state.rows[literal] = row as u32;
                        }
                        self.search(rest, state, meter, report)?;
                    }
                }
            }
            Some((Step::Compare { left, comparator, right }, _))
                if comparator.test(
                    state.frame[left.index()],
                    state.frame[right.index()],
                    self.program().symbols(),
                ) != Some(true) => {}
            Some((_, rest)) => self.search(rest, state, meter, report)?,
        }
        Ok(())
    }

    fn fact(&self, source: Source) -> Derivation {
        let confidence = self.program().stated_confidence(source);
        Derivation { source, bindings: SmallVec::new(), premises: SmallVec::new(), confidence }
    }

    /// Conjoins the body in written order, as a proof tree does. `None` if a negation is false.
    fn instance(&self, id: RuleId, State { frame, rows }: &State) -> Option<Derivation> {
        let rule = self.program().rule(id);
        let (mut confidence, mut premises) = (rule.confidence, SmallVec::new());
        for (literal, &row) in rule.body.iter().zip(rows) {
            let value = match literal {
                Literal::Positive(atom) => {
                    let premise = AtomId { predicate: atom.predicate, row };
                    premises.push(premise);
                    self.enclosure(premise)
                }
                Literal::Negative(atom) if !self.ignore_negation => {
                    let call =
                        Call::new(atom.predicate, atom.terms.iter().map(|term| term.value(frame)));
                    let matches = self.relation(atom.predicate).select(call.bound, &call.key);
                    matches.negation(self.program().predicate(atom.predicate).or_mode)
                }
                _ => continue,
            };
            if value.upper.is_false() {
                return None;
            }
            confidence = confidence.and(value.lower, rule.and_mode);
        }
        let bindings = frame[..rule.variables.len()].into();
        Some(Derivation { source: Source::Rule(id), bindings, premises, confidence })
    }
}
