//! The clauses that the engine resolves against.
//!
//! Plain rules that differ only in their constants and confidences become one clause and a relation
//! of parameters. Finding the few of 30,000 mined rules that apply is then an index lookup.

use std::sync::Arc;

use hashbrown::HashMap;

use crate::confidence::{Confidence, Mode};
use crate::engine::relation::Relation;
use crate::program::{
    Atom, Formula, Literal, PredicateId, Program, Rows, Rule, RuleId, Source, Symbol, Term,
    VariableId, Weight,
};
use crate::tuning::Tuning;

/// Positions are kept in 64 bits, and a relation of parameters needs one more for the rule.
const MOST_PARAMETERS: usize = 63;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engine) enum Origin {
    /// All facts of a predicate that has rules too.
    Facts,
    Rule(RuleId),
    /// A family of rules. The variable holds the number of the one in use, in the guise of a
    /// symbol.
    Family(VariableId),
}

impl Origin {
    /// The rule that a join with this frame is an instance of.
    pub(in crate::engine) fn rule(self, frame: &[Symbol]) -> Option<RuleId> {
        match self {
            Origin::Facts => None,
            Origin::Rule(rule) => Some(rule),
            Origin::Family(variable) => Some(RuleId::new(frame[variable.index()].index())),
        }
    }
}

#[derive(Clone)]
pub(in crate::engine) struct Clause {
    pub(in crate::engine) origin: Origin,
    pub(super) head: Atom,
    pub(super) body: Vec<Literal>,
    /// One more body atom, over a relation that is no predicate's.
    pub(super) parameters: Option<(Arc<Relation>, Vec<Term>)>,
    /// True if there is a formula.
    pub(super) confidence: Confidence,
    pub(super) formula: Option<Formula>,
    pub(super) and_mode: Mode,
    /// The variables of the original rule keep their numbers, and new ones follow.
    pub(super) variables: usize,
}

pub(in crate::engine) fn clauses_of(
    program: &Program,
    predicate: PredicateId,
    facts: &Arc<Relation>,
    tuning: &Tuning,
) -> Vec<Clause> {
    let mut families: Vec<Vec<RuleId>> = Vec::new();
    let mut by_shape = HashMap::new();
    for &id in &program.predicate(predicate).rules {
        if !program.is_plain(program.rule(id)) {
            families.push(vec![id]);
            continue;
        }
        let mut shape = Clause::from_rule(id, program.rule(id));
        shape.constants_mut().for_each(|term| *term = Term::Constant(Symbol::default()));
        let family =
            *by_shape.entry((shape.head, shape.body, shape.and_mode)).or_insert(families.len());
        families.resize_with(families.len().max(family + 1), Vec::new);
        families[family].push(id);
    }
    let mut clauses = Vec::new();
    if facts.size() > 0 {
        clauses.push(Clause::from_facts(predicate, facts));
    }
    for family in families {
        let is_large =
            family.len() >= tuning.smallest_family && program.is_plain(program.rule(family[0]));
        match is_large.then(|| Clause::from_family(program, &family)).flatten() {
            Some(clause) => clauses.push(clause),
            None => {
                clauses.extend(family.iter().map(|&id| Clause::from_rule(id, program.rule(id))))
            }
        }
    }
    clauses
}

fn variable(number: usize) -> Term {
    Term::Variable(VariableId::new(number))
}

impl Clause {
    /// Under this mode true is an identity, so a lone confidence passes through unchanged.
    const NO_CONJUNCTION: Mode = Mode::PositiveCorrelation;

    fn from_facts(predicate: PredicateId, facts: &Arc<Relation>) -> Self {
        let terms: Vec<Term> = (0..facts.sorted_rows().arity()).map(variable).collect();
        Self {
            origin: Origin::Facts,
            variables: terms.len(),
            head: Atom { predicate, terms: terms.clone() },
            body: Vec::new(),
            parameters: Some((facts.clone(), terms)),
            confidence: Confidence::TRUE,
            formula: None,
            and_mode: Self::NO_CONJUNCTION,
        }
    }

    fn from_rule(id: RuleId, rule: &Rule) -> Self {
        let has_conjuncts = rule.body.iter().any(Literal::is_conjunct);
        Self {
            origin: Origin::Rule(id),
            head: rule.head.clone(),
            body: rule.body.clone(),
            parameters: None,
            confidence: match rule.weight {
                Weight::Fixed(confidence) => confidence,
                Weight::Computed(_) => Confidence::TRUE,
            },
            formula: rule.weight.formula().cloned(),
            and_mode: if has_conjuncts { rule.and_mode } else { Self::NO_CONJUNCTION },
            variables: rule.variables.len(),
        }
    }

    fn from_family(program: &Program, family: &[RuleId]) -> Option<Self> {
        let constants_of = |&id: &RuleId| -> Vec<Symbol> {
            Self::from_rule(id, program.rule(id))
                .constants_mut()
                .filter_map(|term| term.value(&[]))
                .collect()
        };
        let constants: Vec<Vec<Symbol>> = family.iter().map(constants_of).collect();
        let varies = |at: &usize| constants.iter().any(|member| member[*at] != constants[0][*at]);
        let varying: Vec<usize> = (0..constants[0].len()).filter(varies).collect();
        if varying.len() > MOST_PARAMETERS {
            return None;
        }

        let mut rows = Rows::new(varying.len() + 1);
        for (&id, member) in family.iter().zip(&constants) {
            let args: Vec<Symbol> =
                varying.iter().map(|&at| member[at]).chain([Symbol::new(id.index())]).collect();
            rows.push(&args, program.own_confidence(Source::Rule(id), &[]));
        }
        let relation = Relation::new(&rows, |_, only, _| only);

        let mut clause = Self::from_rule(family[0], program.rule(family[0]));
        let terms: Vec<Term> = (clause.variables..).take(rows.arity()).map(variable).collect();
        for (at, term) in clause.constants_mut().enumerate() {
            if let Ok(parameter) = varying.binary_search(&at) {
                *term = terms[parameter];
            }
        }
        let variables = clause.variables + terms.len();
        Some(Self {
            origin: Origin::Family(VariableId::new(variables - 1)),
            parameters: Some((Arc::new(relation), terms)),
            confidence: Confidence::TRUE,
            variables,
            ..clause
        })
    }

    /// The terms that a join over the body binds.
    pub(super) fn positive_terms(&self) -> impl Iterator<Item = &Term> {
        let atoms = self.body.iter().filter_map(Literal::positive);
        atoms
            .flat_map(|atom| &atom.terms)
            .chain(self.parameters.iter().flat_map(|(_, terms)| terms))
    }

    pub(super) fn body_terms(&self) -> impl Iterator<Item = &Term> {
        let parameters = self.parameters.iter().flat_map(|(_, terms)| terms);
        self.body.iter().flat_map(Literal::terms).chain(parameters)
    }

    fn constants_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        let body = self.body.iter_mut().flat_map(Literal::terms_mut);
        self.head.terms.iter_mut().chain(body).filter(|term| matches!(term, Term::Constant(_)))
    }
}
