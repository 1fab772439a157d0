//! Warnings about a whole program that has a meaning, but probably not the intended one.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

use crate::confidence::{Confidence, Mode};
use crate::diagnostic::{Diagnostic, Diagnostics, Severity, shorten};
use crate::program::{
    Fact, Literal, Place, PredicateId, Primitive, Program, Rule, StatedMode, Weight,
};

/// Up to this many new facts are compared with the old ones directly, which saves hashing those.
const FEW_NEW_FACTS: usize = 8;

pub(super) fn of_program(program: &Program, lints: &mut Diagnostics) {
    for id in program.predicate_ids() {
        let predicate = program.predicate(id);
        let is_built_in = Primitive::called(&predicate.name, predicate.arity).is_some();
        let is_missing = !predicate.is_defined && !is_built_in;
        if let Some(site) = predicate.first_use.as_ref().filter(|_| is_missing) {
            let warning = || program.undefined(&predicate.name, predicate.arity).at(site.label());
            lints.add("undefined-predicate", warning);
        }
        of_facts(program, id, 0, lints);
        if counts_twice(program, id) {
            duplicate_rules(program, id, lints);
        }
    }
    let is_exclusive = |rule: &&Rule| {
        rule.and_mode == Mode::MutualExclusion
            && rule.body.iter().any(Literal::is_conjunct)
            && program.predicate(rule.head.predicate).unnamed.is_none()
    };
    for rule in program.rules().filter(is_exclusive) {
        lints.add("and-me", || {
            Diagnostic::warning("and-me", "under and=me this rule always gives belief 0")
                .at(program.label(rule.place))
                .with_hint("and=me says that the conjuncts never hold together; was or=me meant?")
        });
    }
    let statements = program.statements();
    if statements.worlds {
        ignored_modes(program, lints);
    } else if let Some(query) =
        statements.first_query.as_ref().filter(|_| !statements.states_a_mode)
    {
        let message = "this looks like a ProbLog program, but these answers are not ProbLog's \
                       possible-worlds probabilities: here the strongest derivation wins";
        let note = Diagnostic::new(Severity::Note, "problog", message);
        lints.push(note.with_hint("`#worlds.` gives those probabilities").at(query.label()));
    }
}

fn counts_twice(program: &Program, id: PredicateId) -> bool {
    program.is_about_worlds() || program.predicate(id).or_mode != Mode::PositiveCorrelation
}

/// Names the stated modes that claim something other than independence.
fn ignored_modes(program: &Program, lints: &mut Diagnostics) {
    let statements = program.statements();
    let at_site = |name, stated: &StatedMode| {
        stated.clone().map(|(mode, site)| (name, mode, Some(site.label())))
    };
    let predicates = program.predicate_ids().map(|id| &program.predicate(id).stated_or_mode);
    let rules =
        program.rules().filter(|rule| program.predicate(rule.head.predicate).unnamed.is_none());
    let stated =
        (predicates.chain([&statements.default_or]).filter_map(|stated| at_site("or", stated)))
            .chain(at_site("and", &statements.default_and))
            .chain(rules.filter_map(|rule| {
                Some(("and", rule.stated_and_mode?, Some(program.label(rule.place))))
            }))
            .chain(statements.and_override.map(|mode| ("and", mode, None)))
            .chain(statements.or_override.map(|mode| ("or", mode, None)));
    let (mut names, mut first) = (BTreeSet::new(), None);
    for (name, mode, label) in stated.filter(|&(_, mode, _)| mode != Mode::Independence) {
        names.insert(format!("{name}={mode}"));
        first = first.or(label);
    }
    if !names.is_empty() {
        let names = Vec::from_iter(names).join(", ");
        let message =
            format!("over possible worlds all trials are independent, so {names} plays no part");
        lints.push(
            first.into_iter().fold(Diagnostic::warning("ignored-modes", message), Diagnostic::at),
        );
    }
}

/// Looks at the facts of one predicate from row `first` on.
pub(super) fn of_facts(program: &Program, id: PredicateId, first: u32, lints: &mut Diagnostics) {
    let predicate = program.predicate(id);
    if counts_twice(program, id) {
        duplicate_facts(program, id, first, lints);
    }
    if &*predicate.name == "evidence" && predicate.first_use.is_none() && program.is_about_worlds()
    {
        evidence(program, id, lints);
    }
}

fn duplicate(program: &Program, id: PredicateId, what: &str, places: [Place; 2]) -> Diagnostic {
    let (what, mode) = (shorten(what), program.predicate(id).or_mode);
    let [first, again] = places.map(|place| program.label(place));
    Diagnostic::warning(
        "duplicate",
        match program.is_about_worlds() {
            true => format!("{what} is a duplicate, and each is a trial of its own"),
            false => format!("{what} is a duplicate, and or={mode} counts it twice"),
        },
    )
    .at(again)
    .at(first.with_note("first stated here"))
    .with_hint("remove one, unless they are two pieces of evidence")
}

fn duplicate_facts(program: &Program, id: PredicateId, first: u32, lints: &mut Diagnostics) {
    let facts = &program.predicate(id).facts;
    // True and false are the same however often they are counted.
    let counts =
        |fact: &Fact<'_>| fact.confidence != Confidence::TRUE && !fact.confidence.is_false();
    let new: Vec<_> = facts.iter_from(first).filter(counts).take(FEW_NEW_FACTS + 1).collect();
    if new.is_empty() {
        return;
    }
    let may_repeat =
        |fact: &Fact<'_>| new.len() > FEW_NEW_FACTS || new.iter().any(|new| new.args == fact.args);
    let candidates = facts.iter().filter(may_repeat).filter(counts);

    let hasher = DefaultHashBuilder::default();
    let key = |row: u32| (facts.get(row).args, facts.get(row).confidence.bits());
    let hash = |&row: &u32| hasher.hash_one(key(row));
    let mut seen = HashTable::with_capacity(facts.iter_from(first).filter(counts).count());
    for Fact { row, args, .. } in candidates {
        let entry = seen.entry(hash(&row), |&other| key(other) == key(row), hash);
        let earliest = *entry.or_insert(row).get();
        if earliest != row && row >= first {
            lints.add("duplicate", || {
                let atom = program.show_ground(id, args).to_string();
                duplicate(program, id, &atom, [earliest, row].map(|row| facts.place(row)))
            });
        }
    }
}

fn duplicate_rules(program: &Program, id: PredicateId, lints: &mut Diagnostics) {
    let mut seen = HashMap::new();
    let is_certain =
        |rule: &Rule| program.is_about_worlds() && rule.weight == Weight::Fixed(Confidence::TRUE);
    let can_count = |rule: &Rule| rule.choice.is_none() && !is_certain(rule);
    for rule in program.rules_of(id).filter(|rule| can_count(rule)) {
        let weight = match &rule.weight {
            Weight::Fixed(confidence) => Ok(confidence.bits()),
            Weight::Computed(formula) => Err(formula),
        };
        let key = (&rule.head, &rule.body, rule.and_mode, weight);
        if let Err(earliest) = seen.try_insert(key, rule.place) {
            let places = [*earliest.entry.get(), rule.place];
            lints.add("duplicate", || duplicate(program, id, "this rule", places));
        }
    }
}

/// `evidence(a, true).` parses as a fact, and is evidence only if `a` is a predicate. A misspelt
/// one would silently give answers to another question.
fn evidence(program: &Program, id: PredicateId, lints: &mut Diagnostics) {
    let facts = &program.predicate(id).facts;
    for fact in facts.iter() {
        let args: Vec<_> = fact.args.iter().map(|&arg| program.symbols().text(arg)).collect();
        if let [atom] | [atom, "true" | "false"] = args[..]
            && program.find_predicate(atom, 0).is_none()
        {
            let message = format!(
                "no predicate is called {}, so this is a fact and no evidence",
                shorten(atom)
            );
            lints.add("not-evidence", || {
                Diagnostic::warning("not-evidence", message)
                    .at(program.label(facts.place(fact.row)))
            });
        }
    }
}
