//! Finds the ground atoms and instances that the goals can depend on: the model of the rewritten
//! program.

use std::collections::VecDeque;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::rewriting::{Head, Rewriting};
use super::store::{Bindings, Join, Pattern, Store, Tuple, key_of, project, unify};
use crate::limits::{Budget, Stop};
use crate::program::{Atom, Fault, Literal, Notices, Program, Rows, RuleId, Solutions};
use crate::program::{Term, Undefined};

/// The final answers to the goals that readings, aggregates and negations have put.
pub(super) type Settled = HashMap<Atom, Arc<Rows>>;

/// The body atoms that a new tuple can match, as a clause and a position in it: by relation, by
/// where they have constants, and by those.
type Triggers = HashMap<usize, Vec<(u64, HashMap<Tuple, Vec<(usize, usize)>>)>>;

/// An instance with no value. It is a fault if its atoms and negations hold.
pub(super) struct Suspect {
    pub(super) rule: RuleId,
    pub(super) bindings: Bindings,
    pub(super) fault: Fault,
}

/// The instances of a rule that is not staged, as numbers of tuples. One can be there several
/// times.
#[derive(Default)]
pub(super) struct Found {
    pub(super) heads: Vec<u32>,
    /// Those of the positive atoms, one instance after another.
    pub(super) premises: Vec<u32>,
}

pub(super) struct Search<'p> {
    pub(super) goals: Vec<Atom>,
    pub(super) rewriting: Rewriting<'p>,
    /// For each staged rule, the relation of its instances.
    pub(super) instances: HashMap<RuleId, usize>,
    /// For each other rule, its instances.
    pub(super) matches: HashMap<RuleId, Found>,
    pub(super) suspects: Vec<Suspect>,
    triggers: Triggers,
    /// How many clauses have their triggers.
    indexed: usize,
    new_tuples: VecDeque<(usize, u32)>,
    /// Clauses whose bodies have held, and whose heads are more than a tuple.
    fired: Vec<(usize, Bindings)>,
}

fn add(
    store: &mut Store,
    new: &mut VecDeque<(usize, u32)>,
    (relation, tuple): (usize, Tuple),
) -> u32 {
    let (id, is_new) = store.insert(relation, &tuple);
    new.extend(is_new.then_some((relation, id)));
    id
}

impl<'p> Search<'p> {
    pub(super) fn new(program: &'p Program, goals: Vec<Atom>) -> Self {
        let (mut rewriting, mut new_tuples) = (Rewriting::new(program, &goals), VecDeque::new());
        for goal in &goals {
            if let Some(seed) = rewriting.demand(goal, |term| matches!(term, Term::Constant(_))) {
                add(&mut rewriting.store, &mut new_tuples, seed.ground(&[]));
            }
        }
        Self {
            goals,
            rewriting,
            instances: HashMap::new(),
            matches: HashMap::new(),
            suspects: Vec::new(),
            triggers: Triggers::new(),
            indexed: 0,
            new_tuples,
            fired: Vec::new(),
        }
    }

    /// Joins each new tuple with those before it, until none is new. Returns the goals that must
    /// be settled before it can go on.
    pub(super) fn saturate(
        &mut self,
        settled: &Settled,
        notices: &mut Notices,
        budget: &Budget,
    ) -> Result<Vec<Atom>, Stop> {
        let program = self.rewriting.program;
        let (mut join, mut growing) = (Join::new(program, budget), None);
        let (mut blocked, mut wanted, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
        let mut concluded = Vec::new();
        loop {
            while self.rewriting.expand() {
                budget.check()?;
            }
            self.index_clauses();
            if let Some((clause, bindings)) = self.fired.pop() {
                if let Some(goal) = self.conclude(clause, &bindings, settled, notices, &mut join)? {
                    wanted.extend(seen.insert(goal.clone()).then_some(goal));
                    blocked.push((clause, bindings));
                }
                continue;
            }
            let Some((relation, id)) = self.new_tuples.pop_front() else {
                self.fired = blocked;
                return Ok(wanted);
            };
            let Self {
                rewriting: Rewriting { store, clauses, .. },
                new_tuples,
                fired,
                matches,
                ..
            } = self;
            store.reveal(relation, id);
            let tuple = Tuple::from_slice(store.tuple(relation, id));
            let masks = self.triggers.get(&relation).into_iter().flatten();
            for &(number, at) in
                masks.filter_map(|(mask, by_key)| by_key.get(&project(&tuple, *mask))).flatten()
            {
                let clause = &clauses[number];
                let rule = program.rule(clause.origin);
                if growing.replace(rule.head.predicate) != Some(rule.head.predicate) {
                    program.announce(rule.head.predicate, budget);
                    let suspect = program.component_of(rule.head.predicate).suspect();
                    suspect.into_iter().for_each(|rule| budget.suspect(Some(rule)));
                }
                let Found { heads, premises } = matches.entry(clause.origin).or_default();
                let mut report = |bindings: &[_], tuples: &[u32]| match &clause.head {
                    Head::Tuple(head) => concluded.push(head.ground(bindings)),
                    Head::Plain(head) => {
                        concluded.push(head.ground(bindings));
                        premises.extend_from_slice(&tuples[1..]);
                    }
                    _ => fired.push((number, bindings.into())),
                };
                join.run(store, clause.origin, &clause.body, (at, id), &mut report)?;
                let ids = concluded.drain(..).map(|tuple| add(store, new_tuples, tuple));
                heads.extend(ids.filter(|_| matches!(clause.head, Head::Plain(_))));
            }
        }
    }

    fn index_clauses(&mut self) {
        let clauses = self.rewriting.clauses.iter().enumerate();
        for (number, clause) in
            clauses.skip(std::mem::replace(&mut self.indexed, self.rewriting.clauses.len()))
        {
            for (at, atom) in clause.body.iter().enumerate() {
                let constant = |&term: &Term| {
                    matches!(term, Term::Constant(_)).then(|| term.value(&[])).flatten()
                };
                let (mask, key) = key_of(atom.terms.iter().map(constant));
                let masks = self.triggers.entry(atom.relation).or_default();
                let slot = masks.iter().take_while(|(other, _)| *other != mask).count();
                masks.resize_with(masks.len().max(slot + 1), || (mask, HashMap::new()));
                masks[slot].1.entry(key).or_default().push((number, at));
            }
        }
    }

    fn add(&mut self, head: &Pattern, bindings: &Bindings) {
        add(&mut self.rewriting.store, &mut self.new_tuples, head.ground(bindings));
    }

    /// Acts on the head of a clause, unless that needs a goal which is not settled.
    fn conclude(
        &mut self,
        number: usize,
        bindings: &Bindings,
        settled: &Settled,
        notices: &mut Notices,
        join: &mut Join<'_>,
    ) -> Result<Option<Atom>, Stop> {
        let (program, clause) = (self.rewriting.program, &self.rewriting.clauses[number]);
        let (origin, rule) = (clause.origin, program.rule(clause.origin));
        let (at, next) = match &clause.head {
            Head::Stage { literal, next, .. } => (*literal, Some(next.clone())),
            Head::Fault(literal) => (*literal, None),
            Head::Instance | Head::Plain(_) | Head::Tuple(_) => {
                self.instance(origin, bindings);
                return Ok(None);
            }
        };
        let (literal, mut rows) = (&rule.body[at], None);
        if let Some(atom) = literal.atom() {
            let goal = atom.instantiate(bindings);
            let Some(found) = settled.get(&goal) else { return Ok(Some(goal)) };
            if matches!(literal, Literal::Reading(_)) && !found.is_exact() {
                notices.fault(Fault::read_limit(program, origin, atom));
            }
            rows = Some(&**found);
        }
        match (solutions(program, literal, bindings, rows), next) {
            (Ok(solutions), Some(next)) => {
                for solution in solutions {
                    join.meter.tick()?;
                    self.add(&next, &solution);
                }
            }
            (Err(_), Some(_)) => self.go_on_without(number, bindings),
            (Err(cause), None) => self.suspect(origin, Some(literal), &cause, bindings),
            (Ok(_), None) => {}
        }
        Ok(None)
    }

    fn instance(&mut self, origin: RuleId, bindings: &Bindings) {
        let (program, store) = (self.rewriting.program, &mut self.rewriting.store);
        let rule = program.rule(origin);
        match rule.weight.of(|term| term.known(bindings), program.symbols()) {
            Err(cause) => self.suspect(origin, None, &cause, bindings),
            Ok(own) if own.is_false() => {}
            Ok(_) => {
                let relation = *self
                    .instances
                    .entry(origin)
                    .or_insert_with(|| store.add_relation(bindings.len()));
                store.insert(relation, &bindings.iter().copied().flatten().collect::<Tuple>());
                self.add(&Pattern::of(&rule.head), bindings);
            }
        }
    }

    fn suspect(
        &mut self,
        rule: RuleId,
        literal: Option<&Literal>,
        cause: &Undefined,
        bindings: &Bindings,
    ) {
        let fault = Fault::new(self.rewriting.program, rule, literal, cause, bindings);
        self.suspects.push(Suspect { rule, bindings: bindings.clone(), fault });
    }

    /// Sends the bindings under which the literal of a stage is undefined through the rest of its
    /// rule.
    fn go_on_without(&mut self, number: usize, bindings: &Bindings) {
        let clause = &self.rewriting.clauses[number];
        let Head::Stage { literal, rest, broken, .. } = &clause.head else { return };
        let (origin, literal, rest, broken) =
            (clause.origin, *literal, rest.clone(), broken.clone());
        let relation =
            broken.unwrap_or_else(|| self.rewriting.go_on_without(origin, literal, rest));
        self.add(&relation, bindings);
        if let Head::Stage { broken, .. } = &mut self.rewriting.clauses[number].head {
            *broken = Some(relation);
        }
    }
}

/// The ways to extend `bindings` so that a literal which is not positive holds. `rows` has the
/// answers to its atom, if it has one.
fn solutions<'a>(
    program: &'a Program,
    literal: &'a Literal,
    bindings: &'a Bindings,
    rows: Option<&'a Rows>,
) -> Result<Box<dyn Iterator<Item = Bindings> + 'a>, Undefined> {
    let (symbols, values) = (program.symbols(), |term: Term| term.known(bindings));
    let atoms = rows
        .into_iter()
        .flat_map(|rows| (0..rows.len()).map(|row| (rows.args(row), rows.confidence(row))));
    let solutions = match literal {
        Literal::Builtin(builtin) => builtin.solve(values, symbols)?,
        Literal::Aggregate(aggregate) => match aggregate.evaluate(atoms, values, program)? {
            Some(number) => Solutions::of(aggregate.result, number, values, symbols),
            None => Solutions::Test(false),
        },
        Literal::Reading(reading) => {
            return Ok(Box::new(atoms.filter_map(|(args, confidence)| {
                let matched = unify(&reading.atom.terms, args, bindings)?;
                unify(&reading.bounds, &reading.numbers(confidence, program), &matched)
            })));
        }
        Literal::Negative(atom) | Literal::Positive(atom) => {
            let or_mode = program.predicate(atom.predicate).or_mode;
            Solutions::Test(
                rows.is_none_or(|rows| !rows.disjunction(or_mode).negate().upper.is_false()),
            )
        }
    };
    Ok(Box::new(solutions.each(symbols).map(|binding| {
        let mut extended = bindings.clone();
        binding
            .into_iter()
            .for_each(|(variable, symbol)| extended[variable.index()] = Some(symbol));
        extended
    })))
}
