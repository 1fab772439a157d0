//! Recognises a predicate that is closed under transitivity, and perhaps under symmetry.
//!
//! A derivation by `p(X, Z) :- p(X, Y), p(Y, Z).` is a bracketing of a chain of links. Every
//! bracketing uses the same links, and the rule equally often. So under one associative and-mode
//! they all have one confidence, and under `or=pc` any one of them can stand for the rest. A
//! certain `p(X, Y) :- p(Y, X).` can be applied to each link in place of the whole chain.

use super::{Builtin, Comparator, Literal, PredicateId, Program, Rule, RuleId, Term, Weight};
use crate::confidence::{Confidence, Mode};

/// The positions that are not ends are labels, which are the same all along a chain.
#[derive(Clone, Debug)]
pub(crate) struct Transitivity {
    /// Each position at which a link starts, with the one at which it ends.
    pub(crate) ends: Vec<[usize; 2]>,
    /// The rules that join two chains. The rest of their bodies concerns only the labels.
    pub(crate) joins: Vec<RuleId>,
    /// The rules that turn a chain round.
    pub(crate) mirrors: Vec<RuleId>,
    pub(crate) and_mode: Mode,
}

/// Whether a term is a variable that occurs just so often in its rule.
fn occurs(rule: &Rule, term: Term, times: usize) -> bool {
    let all = rule.head.terms.iter().chain(rule.body.iter().flat_map(Literal::terms));
    matches!(term, Term::Variable(_)) && all.filter(|&&other| other == term).count() == times
}

/// The ends, if the rule joins the chains of these two atoms.
fn ends_of_join(rule: &Rule, first: &[Term], second: &[Term]) -> Option<Vec<[usize; 2]>> {
    let head = &rule.head.terms;
    let moved: Vec<usize> = (0..head.len()).filter(|&at| first[at] != second[at]).collect();
    let end = |&from: &usize| {
        let to = *moved.iter().find(|&&to| first[to] == second[from] && second[to] == head[to])?;
        let are_own = [head[from], first[to], head[to]].map(|term| occurs(rule, term, 2));
        (are_own == [true; 3]).then_some([from, to])
    };
    let starts = moved.iter().filter(|&&at| first[at] == head[at]);
    let ends: Vec<_> = starts.map(end).collect::<Option<_>>()?;
    let keeps_labels = (0..head.len()).all(|at| moved.contains(&at) || head[at] == first[at]);
    let is_whole = keeps_labels && 2 * ends.len() == moved.len();
    (is_whole && ends.first()?[0] == moved[0]).then_some(ends)
}

fn is_mirror(rule: &Rule, ends: &[[usize; 2]]) -> bool {
    let [Literal::Positive(atom)] = &rule.body[..] else { return false };
    let mut turned = atom.terms.clone();
    ends.iter().for_each(|&[from, to]| turned.swap(from, to));
    turned == rule.head.terms
        && ends.as_flattened().iter().all(|&at| occurs(rule, turned[at], 2))
        && has_no_use_for_a_mode(rule)
}

fn has_no_use_for_a_mode(rule: &Rule) -> bool {
    let conjuncts = rule.body.iter().filter(|literal| literal.is_conjunct()).count();
    let operands = conjuncts + usize::from(rule.weight != Weight::Fixed(Confidence::TRUE));
    conjuncts == 0 || operands == 1 && rule.and_mode != Mode::MutualExclusion
}

impl Program {
    /// `None` unless every recursive rule of the predicate is such a rule.
    pub(crate) fn transitivity(&self, id: PredicateId) -> Option<Transitivity> {
        let component = self.component_of(id);
        let is_simple = component.recursive && component.predicates.len() == 1;
        if !is_simple || component.inexact || component.needs_caller || component.may_not_end {
            return None;
        }
        let (mut links, mut mirrors, mut joins) = (Vec::new(), Vec::new(), Vec::new());
        let mut shape: Option<(Vec<[usize; 2]>, Mode)> = None;
        for &number in &self.predicate(id).rules {
            let rule = self.rule(number);
            let own = rule.positive_atoms().filter(|atom| atom.predicate == id);
            match own.map(|atom| &atom.terms[..]).collect::<Vec<_>>()[..] {
                [] => links.push(rule),
                [_] if rule.choice.is_none() => mirrors.push(number),
                [a, b] if self.can_be_rebracketed(rule) => {
                    let ends = ends_of_join(rule, a, b).or_else(|| ends_of_join(rule, b, a))?;
                    let found = (ends, rule.and_mode);
                    (*shape.get_or_insert_with(|| found.clone()) == found).then_some(())?;
                    joins.push(number);
                }
                _ => return None,
            }
        }
        let (ends, and_mode) = shape?;
        let fits = mirrors.iter().all(|&rule| is_mirror(self.rule(rule), &ends))
            && links.iter().all(|rule| rule.and_mode == and_mode || has_no_use_for_a_mode(rule));
        fits.then_some(Transitivity { ends, joins, mirrors, and_mode })
    }

    /// Over possible worlds each bracketing of an uncertain rule has trials of its own.
    fn can_be_rebracketed(&self, rule: &Rule) -> bool {
        let is_total = |literal: &Literal| match literal {
            Literal::Builtin(Builtin::Comparison { comparator, .. }) => {
                matches!(comparator, Comparator::Equal | Comparator::NotEqual)
            }
            other => other.is_conjunct(),
        };
        rule.and_mode != Mode::MutualExclusion
            && rule.choice.is_none()
            && self.is_plain(rule)
            && rule.body.iter().all(is_total)
            && (!self.is_about_worlds() || rule.weight == Weight::Fixed(Confidence::TRUE))
    }

    /// Whether a rule joins two atoms of its own recursion over three variables or more, so that
    /// its instances can be cubic in the constants.
    pub(super) fn is_cubic(&self, rule: &Rule) -> bool {
        let peers = rule
            .positive_atoms()
            .filter(|atom| self.are_peers(atom.predicate, rule.head.predicate));
        let peers: Vec<_> = peers.collect();
        let mut variables: Vec<_> = peers
            .iter()
            .flat_map(|atom| &atom.terms)
            .filter_map(|term| match term {
                Term::Variable(variable) => Some(variable),
                Term::Constant(_) | Term::Any => None,
            })
            .collect();
        variables.sort_unstable();
        variables.dedup();
        peers.len() >= 2 && variables.len() >= 3
    }
}
