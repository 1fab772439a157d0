//! Records the modes that a program states, reports those that conflict, and fills in the rest.

use std::sync::Arc;

use crate::confidence::Mode;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::program::{PredicateId, Program, Site, StatedMode};
use crate::syntax::SourceText;
use crate::syntax::ast::{Modes, Span};

fn record(
    first: &mut StatedMode,
    (mode, span): &(Mode, Span),
    source: &Arc<SourceText>,
    subject: impl FnOnce() -> String,
    diagnostics: &mut Diagnostics,
) {
    let (first_mode, first_site) =
        first.get_or_insert_with(|| (*mode, Site(source.clone(), span.clone())));
    if first_mode != mode {
        diagnostics.add("mode-conflict", || {
            let message = format!("{} is stated as both {first_mode} and {mode}", subject());
            Diagnostic::error("mode-conflict", message)
                .at(source.label(span.clone()).with_note(format!("{mode} here")))
                .at(first_site.label().with_note(format!("{first_mode} here")))
                .with_hint("there can be only one, and stating it once is enough")
        });
    }
}

/// Takes the modes of a `#default`.
pub(super) fn state_defaults(
    program: &mut Program,
    modes: &Modes,
    source: &Arc<SourceText>,
    diagnostics: &mut Diagnostics,
) {
    let statements = program.statements_mut();
    statements.states_a_mode = true;
    for (name, first, stated) in [
        ("and", &mut statements.default_and, &modes.and),
        ("or", &mut statements.default_or, &modes.or),
    ] {
        if let Some(stated) = stated {
            record(first, stated, source, || format!("the default {name}-mode"), diagnostics);
        }
    }
}

/// Takes the modes of a clause or a `#load` that defines `predicate`. Returns whether they say
/// anything new.
pub(super) fn state(
    program: &mut Program,
    predicate: PredicateId,
    modes: &Modes,
    source: &Arc<SourceText>,
    diagnostics: &mut Diagnostics,
) -> bool {
    let mut is_new =
        (modes.and.is_some() || modes.or.is_some()) && !program.statements().states_a_mode;
    if is_new {
        program.statements_mut().states_a_mode = true;
    }
    if let Some(stated) = &modes.or {
        let mut first = program.predicate_mut(predicate).stated_or_mode.take();
        is_new |= first.is_none();
        let subject = || format!("the or-mode of {}", program.show_predicate(predicate));
        record(&mut first, stated, source, subject, diagnostics);
        program.predicate_mut(predicate).stated_or_mode = first;
    }
    is_new
}

/// Gives each predicate its or-mode and each rule its and-mode. What is right already stays shared.
///
/// Over possible worlds the engine only has to tell what is certain, what is false and which
/// derivation is best. It does that with `and=ind` and `or=pc`, whatever is stated.
pub(super) fn apply(program: &mut Program) {
    let (statements, is_stated) = (program.statements(), !program.is_about_worlds());
    let (default_and, default_or) = (statements.default_and_mode(), statements.default_or_mode());
    for id in program.predicate_ids() {
        let stated = program.predicate(program.host(id)).stated_or_mode.as_ref();
        let or_mode = stated.filter(|_| is_stated).map_or(default_or, |(mode, _)| *mode);
        if program.predicate(id).or_mode != or_mode {
            program.predicate_mut(id).or_mode = or_mode;
        }
    }
    for id in program.rule_ids().collect::<Vec<_>>() {
        let and_mode =
            program.rule(id).stated_and_mode.filter(|_| is_stated).unwrap_or(default_and);
        if program.rule(id).and_mode != and_mode {
            program.rule_mut(id).and_mode = and_mode;
        }
    }
}
