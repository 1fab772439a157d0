//! Adds to the atoms that are shown what blocks their negations, and what may have been meant.

use super::report::{Absence, Blockers, Outcome, Reason, Suggestion, UnknownConstant};
use crate::confidence::Confidence;
use crate::diagnostic::nearest;
use crate::engine::Engine;
use crate::limits::{Meter, Stop};
use crate::program::{Atom, Literal, Program, Source, Symbol, Term, numeric_value};

/// How many contributions to a negated atom are cited, and how many atoms are searched for them.
const MAX_BLOCKERS: usize = 3;
const MAX_BLOCKING_ATOMS: usize = 50;

pub(super) fn complete(
    engine: &mut Engine<'_>,
    absence: &mut Absence,
    meter: &mut Meter,
) -> Result<(), Stop> {
    let Reason::Examined(findings) = &mut absence.reason else { return Ok(()) };
    if findings.attempts.is_empty() && findings.stated_false.is_empty() {
        findings.suggestion = suggestion(engine.program(), &absence.atom);
    }
    let misses = findings.attempts.iter_mut().flat_map(|attempt| &mut attempt.misses);
    for check in misses.flat_map(|miss| &mut miss.checks) {
        if let (Outcome::Blocked(found), Literal::Negative(atom)) =
            (&mut check.outcome, &check.literal)
        {
            *found = blockers(engine, atom, meter)?;
        }
    }
    Ok(())
}

fn blockers(engine: &mut Engine<'_>, negated: &Atom, meter: &mut Meter) -> Result<Blockers, Stop> {
    let completed = engine.completed(std::slice::from_ref(negated))?;
    let mut atoms = completed.matching(negated.predicate, &negated.pattern().collect::<Vec<_>>());
    let belief = |level: Confidence| level.belief()[0];
    atoms.sort_by(|&a, &b| {
        belief(completed.enclosure(b).lower).total_cmp(&belief(completed.enclosure(a).lower))
    });
    let mut found = Vec::new();
    for &id in atoms.iter().take(MAX_BLOCKING_ATOMS) {
        let atom = Atom::ground(id.predicate, completed.args(id));
        found.extend(
            completed
                .derivations(id, meter)?
                .into_iter()
                .map(|derivation| (atom.clone(), derivation)),
        );
    }
    found.sort_by(|(_, a), (_, b)| belief(b.confidence).total_cmp(&belief(a.confidence)));
    let mode = completed.program().predicate(negated.predicate).or_mode;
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
    let (rows, pattern) = (predicate.facts.rows(), atom.pattern().collect::<Vec<_>>());
    let text = |symbol: Symbol| program.symbols().text(symbol);
    let is_misspelt = |&row: &usize| {
        let pairs = pattern.iter().zip(rows.args(row));
        let mut differing =
            pairs.filter_map(|(&wanted, &found)| Some((wanted.filter(|&w| w != found)?, found)));
        matches!((differing.next(), differing.next()), (Some((a, b)), None) if is_slip(text(a), text(b)))
    };
    let row = (0..rows.len()).find(is_misspelt)? as u32;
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
    for id in program.predicate_ids() {
        program
            .predicate(id)
            .facts
            .rows()
            .all_args()
            .iter()
            .for_each(|arg| occurs[arg.index()] = true);
    }
    for rule in program.rules() {
        let atoms = rule.body.iter().filter_map(Literal::atom).chain([&rule.head]);
        for term in atoms.flat_map(|atom| &atom.terms) {
            if let Term::Constant(symbol) = term {
                occurs[symbol.index()] = true;
            }
        }
    }
    let known =
        || (0..symbols.len()).filter(|&at| occurs[at]).map(|at| symbols.text(Symbol::new(at)));
    let mut unknown: Vec<Symbol> =
        goal.pattern().flatten().filter(|arg| !occurs[arg.index()]).collect();
    unknown.dedup();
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
