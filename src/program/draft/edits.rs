//! The inputs that are no program text: facts from Rust values, and removals.

use std::sync::Arc;

use super::Draft;
use crate::confidence::Confidence;
use crate::diagnostic::{Diagnostic, shorten};
use crate::program::lower::Scope;
use crate::program::{File, FileId, Place};
use crate::syntax::ast::Statement;
use crate::syntax::{Goal, MAX_ARITY, Parser, SourceText, nfc, too_many_arguments};

const BUILT_FACTS: &str = "<facts>";

impl Draft {
    pub(super) fn add_fact(&mut self, name: &str, args: &[String], confidence: Confidence) {
        let (file, count) =
            self.built_facts.unwrap_or_else(|| (self.add_file(File::named(BUILT_FACTS)), 0));
        self.built_facts = Some((file, count + 1));
        let place = Place { file, line: count + 1, column: 1 };
        let error = match Confidence::new(confidence.belief(), confidence.doubt()) {
            _ if args.len() > MAX_ARITY => too_many_arguments(),
            Err(cause) => Diagnostic::inconsistent(cause),
            Ok(confidence) => {
                let predicate = self.program.declare(&nfc(name), args.len());
                self.program.predicates[predicate.index()].is_defined = true;
                let symbols = Arc::make_mut(&mut self.program.symbols);
                let args: Vec<_> = args.iter().map(|arg| symbols.intern(arg)).collect();
                return self.facts_mut(predicate).push(&args, confidence, place);
            }
        };
        self.diagnostics.push(error.at(self.program.label(place)));
    }

    /// Returns whether any fact matched.
    fn drop_matching(&mut self, pattern: &Goal) -> bool {
        self.program.find_predicate(pattern.predicate(), pattern.arity()).is_some() && {
            let atom = self.program.resolve(pattern);
            self.facts_mut(atom.predicate).retain(|_, args| !atom.matches(args)) > 0
        }
    }

    pub(super) fn drop_facts(&mut self, pattern: &Goal) {
        if !self.drop_matching(pattern) {
            let message =
                format!("no fact matches {}, so none is dropped", shorten(&pattern.to_string()));
            self.diagnostics.push(
                Diagnostic::warning("nothing-dropped", message)
                    .with_hint("only facts and data rows can be dropped, not what rules derive"),
            );
        }
    }

    pub(super) fn retract(&mut self, text: &str) {
        let source = SourceText::new("<clause>", text.to_owned());
        for statement in Parser::new(&source).last_dot_optional(true) {
            let found = match statement {
                Err(error) => return self.diagnostics.push(error),
                Ok(Statement::Clause(clause)) if clause.body.is_empty() => {
                    self.drop_matching(&Goal::from_atom(&clause.head))
                }
                Ok(Statement::Clause(clause)) => {
                    let nowhere = Place { file: FileId::default(), line: 1, column: 1 };
                    let wanted = Scope::new(&mut self.program).rule(&clause, &source, nowhere);
                    let at = (self.rules.iter()).rposition(|(rule, _)| {
                        rule.head == wanted.head && rule.body == wanted.body
                    });
                    at.map(|at| self.rules.remove(at)).is_some()
                }
                Ok(_) => false,
            };
            if !found {
                let message = format!("no clause matches {}", shorten(text.trim()));
                self.diagnostics.push(Diagnostic::error("nothing-dropped", message));
            }
        }
    }
}
