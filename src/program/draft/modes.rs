//! Gathers the modes that a program states, and reports those that conflict.

use hashbrown::HashMap;

use super::{Current, Site};
use crate::confidence::Mode;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::program::{PredicateId, Program, ProgramBuilder};
use crate::syntax::ast::{Modes, Span};

/// A mode, and the first place that states it.
type Statement = Option<(Mode, Site)>;

#[derive(Clone, Default)]
pub(super) struct StatedModes {
    /// These win over any `#default`.
    and_override: Option<Mode>,
    or_override: Option<Mode>,
    default_and: Statement,
    default_or: Statement,
    or_modes: HashMap<PredicateId, Statement>,
    pub(super) any_stated: bool,
}

fn record(
    first: &mut Statement,
    (mode, span): &(Mode, Span),
    current: &Current,
    subject: impl FnOnce() -> String,
    diagnostics: &mut Diagnostics,
) {
    let (first_mode, first_site) = first.get_or_insert_with(|| (*mode, current.site(span)));
    if first_mode != mode {
        diagnostics.add("mode-conflict", || {
            let message = format!("{} is stated as both {first_mode} and {mode}", subject());
            Diagnostic::error("mode-conflict", message)
                .at(current.site(span).label().with_note(format!("{mode} here")))
                .at(first_site.label().with_note(format!("{first_mode} here")))
                .with_hint("there can be only one, and stating it once is enough")
        });
    }
}

impl StatedModes {
    pub(super) fn override_defaults(&mut self, builder: &ProgramBuilder) {
        self.any_stated |= builder.and_mode.is_some() || builder.or_mode.is_some();
        self.and_override = builder.and_mode.or(self.and_override);
        self.or_override = builder.or_mode.or(self.or_override);
    }

    pub(super) fn set_defaults(
        &mut self,
        current: &Current,
        modes: &Modes,
        diagnostics: &mut Diagnostics,
    ) {
        self.any_stated = true;
        for (name, first, stated) in
            [("and", &mut self.default_and, &modes.and), ("or", &mut self.default_or, &modes.or)]
        {
            if let Some(stated) = stated {
                record(first, stated, current, || format!("the default {name}-mode"), diagnostics);
            }
        }
    }

    /// Takes the modes of a clause or a `#load` that defines `predicate`.
    pub(super) fn state(
        &mut self,
        program: &Program,
        predicate: PredicateId,
        current: &Current,
        modes: &Modes,
        diagnostics: &mut Diagnostics,
    ) {
        self.any_stated |= modes.and.is_some() || modes.or.is_some();
        if let Some(stated) = &modes.or {
            let subject = || format!("the or-mode of {}", program.show_predicate(predicate));
            record(
                self.or_modes.entry(predicate).or_default(),
                stated,
                current,
                subject,
                diagnostics,
            );
        }
    }

    /// Gives each predicate its or-mode, and returns the and-mode of rules that state none.
    pub(super) fn apply(&self, program: &mut Program) -> Mode {
        let mode = |statement: &Statement| statement.as_ref().map(|(mode, _)| *mode);
        let default =
            self.or_override.or(mode(&self.default_or)).unwrap_or(Mode::PositiveCorrelation);
        program.default_or_mode = default;
        for (id, predicate) in program.predicate_ids().zip(&mut program.predicates) {
            predicate.or_mode = self.or_modes.get(&id).and_then(mode).unwrap_or(default);
        }
        self.and_override.or(mode(&self.default_and)).unwrap_or(Mode::Independence)
    }
}
