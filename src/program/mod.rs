//! A checked program: interned constants, predicates with their facts, rules and goals.
//!
//! The engine, the oracle and the checkers all read this and share nothing else above `confidence`.

mod answers;
mod binding;
mod builtin;
mod clause;
mod comparison;
mod components;
mod digits;
mod edit;
mod expression;
mod facts;
mod fault;
mod goals;
mod growth;
mod ids;
mod measure;
mod notices;
mod number;
mod print;
mod rows;
mod statements;
mod store;
mod symbols;
mod transitivity;
mod trials;

use std::path::Path;
use std::sync::Arc;

pub(crate) use answers::GoalAnswers;
pub(crate) use binding::Known;
use binding::Safety;
pub(crate) use builtin::{Builtin, Primitive, Solutions};
pub(crate) use clause::{Atom, Literal, Place, Rule, Source, Term};
pub(crate) use comparison::numeric_value;
pub(crate) use components::{Component, Dependency, Usage};
pub(crate) use digits::digits_value;
pub(crate) use expression::{Expression, Formula, Operation, Values, Weight};
pub(crate) use facts::{Facts, Places};
pub(crate) use fault::{Fault, Undefined};
use hashbrown::HashMap;
pub(crate) use ids::{ComponentId, FileId, PredicateId, RuleId, Symbol, VariableId, index_type};
pub(crate) use measure::{Aggregate, Reading};
pub(crate) use notices::{Notices, breaks_exclusion};
pub(crate) use number::Number;
pub(crate) use rows::Rows;
use rpds::VectorSync;
use statements::Statements;
pub(crate) use statements::{File, Request, Site, StatedMode};
pub(crate) use store::{Fact, FactStore};
pub(crate) use symbols::{SymbolList, Symbols, spread};
pub(crate) use transitivity::Transitivity;
pub(crate) use trials::{Choice, Misplaced, Observation};

use crate::confidence::{Confidence, Mode};
use crate::diagnostic::{Diagnostic, Label};
use crate::limits::Budget;
pub(crate) use crate::syntax::Comparator;
use crate::syntax::Goal;

/// A name and an arity, with everything that defines it.
#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    pub(crate) name: Arc<str>,
    pub(crate) arity: usize,
    pub(crate) or_mode: Mode,
    /// Written facts and loaded rows, in the order read. Repeats are kept.
    pub(crate) facts: FactStore,
    /// In ascending order, and without dropped ones.
    pub(crate) rules: Vec<RuleId>,
    /// The predicates that have it in the body of a rule.
    pub(crate) callers: Vec<PredicateId>,
    pub(crate) component: ComponentId,
    /// Whether some clause or `#load` has it as its head.
    pub(crate) is_defined: bool,
    pub(crate) stated_or_mode: StatedMode,
    /// Where it is first called or asked for.
    pub(crate) first_use: Option<Site>,
    pub(crate) unnamed: Option<Unnamed>,
}

/// The predicate of a group, or of the body of an aggregate or a request. Its name is its text.
#[derive(Clone, Debug)]
pub(crate) struct Unnamed {
    /// The head of the rule that it is written in, whose or-mode it has.
    pub(crate) host: Option<PredicateId>,
    /// The variable of the text that each argument stands for.
    pub(crate) parameters: Vec<String>,
}

/// A program that has passed every check. Cloning it copies neither its facts nor its rules.
#[derive(Clone, Debug)]
pub struct Program {
    symbols: Arc<Symbols>,
    predicates: Arc<Vec<Arc<Predicate>>>,
    by_name: Arc<HashMap<Arc<str>, Vec<PredicateId>>>,
    /// Dropped rules stay here, so that the others keep their ids.
    rules: Arc<Vec<Arc<Rule>>>,
    components: Arc<Vec<Component>>,
    traits: components::Traits,
    safety: Safety,
    files: VectorSync<File>,
    /// Where the last fact that came from Rust values is said to be.
    last_built: Option<Place>,
    statements: Arc<Statements>,
}

impl Program {
    pub(crate) fn empty() -> Self {
        Self {
            symbols: Arc::default(),
            predicates: Arc::default(),
            by_name: Arc::default(),
            rules: Arc::default(),
            components: Arc::default(),
            traits: components::Traits::default(),
            safety: Safety::default(),
            files: VectorSync::new_sync(),
            last_built: None,
            statements: Arc::default(),
        }
    }

    /// The goals that the program states outright. [`Database::goals`](crate::Database::goals) adds
    /// those of `query(...) :- ...`.
    pub fn goals(&self) -> &[Goal] {
        &self.statements.goals
    }

    /// Whether it has a statement that asks, even one whose body has no answer.
    pub fn has_goals(&self) -> bool {
        !self.goals().is_empty() || self.statements.first_query.is_some()
    }

    /// The warnings and notes from reading the program and its data.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.statements.warnings
    }

    /// Every program file and data file that was read.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.statements.paths.iter().map(|path| &**path)
    }

    pub(crate) fn statements(&self) -> &Statements {
        &self.statements
    }

    pub(crate) fn file(&self, id: FileId) -> &File {
        &self.files[id.index()]
    }

    /// A place as a diagnostic shows it.
    pub(crate) fn label(&self, place: Place) -> Label {
        let file = &self.files[place.file.index()];
        match &file.text {
            Some(text) => text.clause_label(place.line, place.column),
            None => Label::new(&file.name, place.line, place.column),
        }
    }

    pub(crate) fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    pub(crate) fn predicate(&self, id: PredicateId) -> &Predicate {
        &self.predicates[id.index()]
    }

    pub(crate) fn predicate_ids(&self) -> impl ExactSizeIterator<Item = PredicateId> + use<> {
        (0..self.predicates.len()).map(PredicateId::new)
    }

    pub(crate) fn rule(&self, id: RuleId) -> &Rule {
        &self.rules[id.index()]
    }

    /// The rules that are not dropped, in the order read.
    pub(crate) fn rule_ids(&self) -> impl Iterator<Item = RuleId> {
        (0..self.rules.len()).map(RuleId::new).filter(|&id| self.contains(Source::Rule(id)))
    }

    pub(crate) fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.rule_ids().map(|id| self.rule(id))
    }

    pub(crate) fn rules_of(&self, id: PredicateId) -> impl Iterator<Item = &Rule> {
        self.predicate(id).rules.iter().map(|&rule| self.rule(rule))
    }

    /// Whether a clause or a row was added and has not been dropped.
    pub(crate) fn contains(&self, source: Source) -> bool {
        match source {
            Source::Fact { predicate, row } => self
                .predicates
                .get(predicate.index())
                .is_some_and(|found| found.facts.contains(row)),
            Source::Rule(id) => self.rules.get(id.index()).is_some_and(|rule| {
                self.predicate(rule.head.predicate).rules.binary_search(&id).is_ok()
            }),
        }
    }

    /// Whether a predicate has the rules and modes that it had in `earlier`, of which this program
    /// is a changed copy.
    pub(crate) fn has_same_rules(&self, earlier: &Self, id: PredicateId) -> bool {
        let (now, before) = (self.predicate(id), earlier.predicate(id));
        let is_same =
            |id: &RuleId| Arc::ptr_eq(&self.rules[id.index()], &earlier.rules[id.index()]);
        now.or_mode == before.or_mode
            && (std::ptr::eq(now, before) || now.rules == before.rules)
            && (Arc::ptr_eq(&self.rules, &earlier.rules) || now.rules.iter().all(is_same))
    }

    /// Each component comes after all that it calls.
    pub(crate) fn components(&self) -> &[Component] {
        &self.components
    }

    pub(crate) fn component_of(&self, id: PredicateId) -> &Component {
        &self.components[self.predicate(id).component.index()]
    }

    /// Whether two predicates are in one component.
    pub(crate) fn are_peers(&self, a: PredicateId, b: PredicateId) -> bool {
        self.predicate(a).component == self.predicate(b).component
    }

    /// The predicate that a reader knows: for a group, that of its rule.
    pub(crate) fn host(&self, id: PredicateId) -> PredicateId {
        self.predicate(id).unnamed.as_ref().and_then(|unnamed| unnamed.host).unwrap_or(id)
    }

    /// Whether this is one case of a group, and so no clause of its own.
    pub(crate) fn is_case(&self, source: Source) -> bool {
        matches!(source, Source::Rule(id) if self.predicate(self.rule(id).head.predicate).unnamed.is_some())
    }

    /// Whether the instances of a clause, or of another head of its choice, compute their
    /// confidences.
    pub(crate) fn is_computed(&self, source: Source) -> bool {
        let Source::Rule(id) = source else { return false };
        let Rule { weight, choice, .. } = self.rule(id);
        let others = choice.iter().flat_map(|choice| &*choice.weights);
        others.chain([weight]).any(|weight| weight.formula().is_some())
    }

    /// Tells the budget what is being worked on, for progress and for a stop.
    pub(crate) fn announce(&self, id: PredicateId, budget: &Budget) {
        let predicate = self.predicate(self.host(id));
        budget.working_on(&predicate.name, predicate.arity);
    }

    pub(crate) fn file_name(&self, id: FileId) -> &str {
        &self.files[id.index()].name
    }

    /// Where a clause or a data row starts.
    pub(crate) fn place(&self, source: Source) -> Place {
        match source {
            Source::Rule(id) => self.rule(id).place,
            Source::Fact { predicate, row } => self.predicate(predicate).facts.place(row),
        }
    }

    /// The confidence that a clause or a data row gives one of its instances. One that cannot be
    /// computed is false.
    pub(crate) fn own_confidence(&self, source: Source, bindings: &[Symbol]) -> Confidence {
        match source {
            Source::Rule(id) => {
                let own = self.rule(id).weight.of(|term| term.value(bindings), &self.symbols);
                own.unwrap_or(Confidence::FALSE)
            }
            Source::Fact { predicate, row } => self.predicate(predicate).facts.get(row).confidence,
        }
    }
}
