//! Warnings about a whole program that has a meaning, but probably not the intended one.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

use super::{Place, PredicateId, Program};
use crate::confidence::{Confidence, Mode};
use crate::diagnostic::{Diagnostic, Diagnostics, Label, Severity, shorten};

impl Program {
    /// `first_use` gives the first place that calls or asks for a predicate.
    pub(super) fn lint(
        &self,
        first_use: &dyn Fn(PredicateId) -> Option<Label>,
        diagnostics: &mut Diagnostics,
    ) {
        for id in self.predicate_ids() {
            let predicate = self.predicate(id);
            if !predicate.is_defined
                && let Some(label) = first_use(id)
            {
                let warning = || self.undefined(&predicate.name, predicate.arity).at(label);
                diagnostics.add("undefined-predicate", warning);
            }
            if predicate.or_mode != Mode::PositiveCorrelation {
                self.find_duplicates(id, diagnostics);
            }
            if &*predicate.name == "evidence" && first_use(id).is_none() {
                self.find_evidence(id, diagnostics);
            }
        }
        for rule in self.rules().iter().filter(|rule| rule.and_mode == Mode::MutualExclusion) {
            diagnostics.add("and-me", || {
                Diagnostic::warning("and-me", "under and=me this rule always gives belief 0")
                    .at(self.label(rule.place))
                    .with_hint(
                        "and=me says that the conjuncts never hold together; was or=me meant?",
                    )
            });
        }
    }

    fn find_duplicates(&self, id: PredicateId, diagnostics: &mut Diagnostics) {
        let predicate = self.predicate(id);
        let rows = predicate.facts.rows();
        let mut report = |what: &dyn Fn() -> String, [first, again]: [Place; 2]| {
            diagnostics.add("duplicate", || {
                let (what, mode) = (shorten(&what()), predicate.or_mode);
                Diagnostic::warning(
                    "duplicate",
                    format!("{what} is a duplicate, and or={mode} counts it twice"),
                )
                .at(self.label(again))
                .at(self.label(first).with_note("first stated here"))
                .with_hint("remove one, unless they are two pieces of evidence")
            });
        };
        let hasher = DefaultHashBuilder::default();
        let key = |row: u32| (rows.args(row as usize), rows.confidence(row as usize).bits());
        let hash = |&row: &u32| hasher.hash_one(key(row));
        // True and false are the same however often they are counted.
        let counts = |level: Confidence| level != Confidence::TRUE && !level.is_false();
        let uncertain = (0..rows.len() as u32).filter(|&row| counts(rows.confidence(row as usize)));
        let mut facts = HashTable::with_capacity(uncertain.clone().count());
        for row in uncertain {
            let first = *facts
                .entry(hash(&row), |&other| key(other) == key(row), hash)
                .or_insert(row)
                .get();
            if first != row {
                let atom = || self.show_ground(id, key(row).0).to_string();
                report(&atom, [first, row].map(|row| predicate.facts.place(row as usize)));
            }
        }
        let mut rules = HashMap::new();
        for &again in &predicate.rules {
            let rule = self.rule(again);
            let key = (&rule.head, &rule.body, rule.and_mode, rule.confidence.bits());
            let first = *rules.entry(key).or_insert(again);
            if first != again {
                report(&|| "this rule".to_owned(), [self.rule(first).place, rule.place]);
            }
        }
    }

    /// `evidence(a, true).` parses as a fact. If nothing reads it and `a` is a predicate, it is
    /// ProbLog's conditioning, and ignoring it would give answers to another question.
    fn find_evidence(&self, id: PredicateId, diagnostics: &mut Diagnostics) {
        let facts = &self.predicate(id).facts;
        let conditions = |&row: &usize| {
            let args: Vec<_> =
                facts.rows().args(row).iter().map(|&arg| self.symbols.text(arg)).collect();
            matches!(args[..], [atom] | [atom, "true" | "false"] if self.find_predicate(atom, 0).is_some())
        };
        if let Some(row) = (0..facts.rows().len()).find(conditions) {
            diagnostics.push(
                Diagnostic::error("unsupported", "dubito does not have ProbLog's `evidence` (conditioning)")
                    .at(self.label(facts.place(row)))
                    .with_hint("`--assume CLAUSE` and `--without ATOM` show what follows from a change of facts"),
            );
        }
    }
}

pub(super) fn problog_note() -> Diagnostic {
    let message = "this looks like a ProbLog program, but these answers are not ProbLog's \
                   possible-worlds probabilities: here the strongest derivation wins";
    Diagnostic::new(Severity::Note, "problog", message)
        .with_hint("`--and ign --or ign` gives bounds that contain that probability")
}
