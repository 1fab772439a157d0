//! Adds to the atoms that are shown what blocks their negations, and what may have been meant.

use super::report::{Absence, Blockers, Outcome, Reason, Suggestion, UnknownConstant};
use crate::confidence::Confidence;
use crate::derivation::Graph;
use crate::diagnostic::nearest;
use crate::engine::Solver;
use crate::limits::Stop;
use crate::program::{Atom, Fact, Literal, Program, Source, Symbol, Term, numeric_value};

/// How many contributions to a negated atom are cited, and how many atoms are searched for them.
const MAX_BLOCKERS: usize = 3;
const MAX_BLOCKING_ATOMS: usize = 50;

pub(super) fn complete(solver: &mut Solver<'_>, absence: &mut Absence) -> Result<(), Stop> {
    let Reason::Examined(findings) = &mut absence.reason else { return Ok(()) };
    if findings.attempts.is_empty() && findings.stated_false.is_empty() {
        findings.suggestion = suggestion(solver.program(), &absence.atom);
    }
    let misses = findings.attempts.iter_mut().flat_map(|attempt| &mut attempt.misses);
    for check in misses.flat_map(|miss| &mut miss.checks) {
        if let (Outcome::Blocked(found), Literal::Negative(atom)) =
            (&mut check.outcome, &check.literal)
        {
            *found = blockers(solver, atom)?;
        }
    }
    Ok(())
}

fn blockers(solver: &mut Solver<'_>, negated: &Atom) -> Result<Blockers, Stop> {
    let mut graph = Graph::new(solver, std::slice::from_ref(negated))?;
    let mut atoms: Vec<_> = graph.matching(negated).collect();
    let belief = |level: Confidence| level.belief()[0];
    atoms.sort_by(|&a, &b| {
        belief(graph.enclosure(b).lower).total_cmp(&belief(graph.enclosure(a).lower))
    });
    let mut found = Vec::new();
    for &id in atoms.iter().take(MAX_BLOCKING_ATOMS) {
        let derivations = graph.derivations_once(id)?.into_iter();
        found.extend(derivations.map(|derivation| (graph.atom(id), derivation)));
    }
    found.sort_by(|(_, a), (_, b)| belief(b.confidence).total_cmp(&belief(a.confidence)));
    let mode = graph.program().predicate(negated.predicate).or_mode;
    let (mut sum, mut cited) = (Confidence::FALSE, Vec::new());
    for (atom, derivation) in found.into_iter().take(MAX_BLOCKERS) {
        if sum != Confidence::TRUE {
            sum = sum.or(derivation.confidence, mode);
            cited.push((atom, derivation.source));
        }
    }
    Ok(Blockers { cited, more: sum != Confidence::TRUE })
}

fn suggestion(program: &Program, atom: &Atom) -> Option<Suggestion> {
    let predicate = program.predicate(atom.predicate);
    if !predicate.is_defined {
        return program
            .similar_predicate(&predicate.name, predicate.arity)
            .map(Suggestion::Predicate);
    }
    let pattern: Vec<_> = atom.pattern().collect();
    let text = |symbol: Symbol| program.symbols().text(symbol);
    let is_misspelt = |fact: &Fact<'_>| {
        let pairs = pattern.iter().zip(fact.args);
        let mut differing =
            pairs.filter_map(|(&wanted, &found)| Some((wanted.filter(|&w| w != found)?, found)));
        matches!((differing.next(), differing.next()), (Some((a, b)), None) if is_slip(text(a), text(b)))
    };
    let row = predicate.facts.iter().find(is_misspelt)?.row;
    Some(Suggestion::Fact(Source::Fact { predicate: atom.predicate, row }))
}

/// Whether two constants probably mean the same. Ids that differ in a digit do not.
fn is_slip(a: &str, b: &str) -> bool {
    let digits = |text: &str| text.chars().filter(char::is_ascii_digit).collect::<String>();
    match (numeric_value(a), numeric_value(b)) {
        (Some(a), Some(b)) => a == b,
        _ => a.len().abs_diff(b.len()) <= 3 && digits(a) == digits(b) && nearest(a, [b]).is_some(),
    }
}

/// The goal's constants that occur in no fact or rule, each with the nearest that does.
pub(super) fn unknown_constants(program: &Program, goal: &Atom) -> Vec<UnknownConstant> {
    let symbols = program.symbols();
    let mut occurs = vec![false; symbols.len()];
    let facts = program.predicate_ids().flat_map(|id| program.predicate(id).facts.iter());
    facts.flat_map(|fact| fact.args).for_each(|arg| occurs[arg.index()] = true);
    for rule in program.rules() {
        for term in rule.body.iter().flat_map(Literal::terms).chain(&rule.head.terms) {
            if let Term::Constant(symbol) = term {
                occurs[symbol.index()] = true;
            }
        }
    }
    let known =
        || (0..occurs.len()).filter(|&at| occurs[at]).map(|at| symbols.text(Symbol::new(at)));
    let mut unknown: Vec<Symbol> =
        goal.pattern().flatten().filter(|arg| !occurs[arg.index()]).collect();
    unknown.dedup();
    // A rule can compute any number, and a clause that leaves a variable to its caller takes any
    // constant.
    let component = program.component_of(goal.predicate);
    unknown.retain(|&arg| {
        !(component.needs_caller || component.invents && symbols.number(arg).is_ok())
    });
    let describe = |constant: Symbol| {
        let text = symbols.text(constant);
        let nearest = match numeric_value(text) {
            Some(_) => known().find(|other| is_slip(text, other)),
            None => nearest(text, known()),
        };
        let nearest = nearest.and_then(|text| symbols.find(text));
        UnknownConstant { constant, nearest }
    };
    unknown.into_iter().map(describe).collect()
}
