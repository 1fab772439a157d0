//! Changes one copy of a program. The other copies keep sharing all that is not changed.

use std::sync::Arc;

use super::statements::Statements;
use super::store::FactStore;
use super::{Component, ComponentId, File, FileId, Predicate, PredicateId, Program};
use super::{Literal, Place, Rule, RuleId, Source, Symbol, Symbols, Unnamed};
use crate::diagnostic::Diagnostics;

impl Program {
    /// The predicate with this name and arity. A new one has no clauses and is its own component.
    pub(crate) fn declare(&mut self, name: &str, arity: usize) -> PredicateId {
        self.find_predicate(name, arity).unwrap_or_else(|| {
            let id = self.add_predicate(name, arity);
            let name = self.predicate(id).name.clone();
            Arc::make_mut(&mut self.by_name).entry(name).or_default().push(id);
            id
        })
    }

    /// A predicate that no name leads to.
    pub(crate) fn add_unnamed(&mut self, text: &str, unnamed: Unnamed) -> PredicateId {
        let id = self.add_predicate(text, unnamed.parameters.len());
        let predicate = self.predicate_mut(id);
        (predicate.is_defined, predicate.unnamed) = (true, Some(unnamed));
        id
    }

    fn add_predicate(&mut self, name: &str, arity: usize) -> PredicateId {
        let predicate = Predicate {
            name: name.into(),
            arity,
            or_mode: self.statements.default_or_mode(),
            facts: FactStore::new(arity),
            rules: Vec::new(),
            callers: Vec::new(),
            component: ComponentId::new(self.components.len()),
            is_defined: false,
            stated_or_mode: None,
            first_use: None,
            unnamed: None,
        };
        let id = PredicateId::new(self.predicates.len());
        Arc::make_mut(&mut self.predicates).push(Arc::new(predicate));
        let component = Component { predicates: vec![id], ..Component::default() };
        Arc::make_mut(&mut self.components).push(component);
        id
    }

    pub(crate) fn predicate_mut(&mut self, id: PredicateId) -> &mut Predicate {
        Arc::make_mut(&mut Arc::make_mut(&mut self.predicates)[id.index()])
    }

    /// Copies the table of constants only when many have been added while it was shared.
    pub(crate) fn intern(&mut self, text: &str) -> Symbol {
        if Arc::strong_count(&self.symbols) > 1 && self.symbols.has_room_to_share() {
            self.symbols.intern_shared(text)
        } else {
            self.symbols_mut().intern(text)
        }
    }

    pub(crate) fn symbols_mut(&mut self) -> &mut Symbols {
        Arc::make_mut(&mut self.symbols)
    }

    pub(crate) fn statements_mut(&mut self) -> &mut Statements {
        Arc::make_mut(&mut self.statements)
    }

    /// The place for a fact that comes from Rust values: the next line of a file that stands for
    /// them.
    pub(crate) fn next_built_place(&mut self) -> Place {
        let place = match self.last_built {
            Some(last) => Place { line: last.line + 1, ..last },
            None => Place { file: self.add_file(File::named("<facts>")), line: 1, column: 1 },
        };
        *self.last_built.insert(place)
    }

    pub(crate) fn add_file(&mut self, file: File) -> FileId {
        if let Some(path) = &file.path {
            self.statements_mut().paths.push(path.clone());
        }
        self.files.push_back_mut(file);
        FileId::new(self.files.len() - 1)
    }

    /// The id that the next rule will get.
    pub(crate) fn next_rule(&self) -> RuleId {
        RuleId::new(self.rules.len())
    }

    /// The program must be stratified again afterwards.
    pub(crate) fn add_rule(&mut self, rule: Rule) {
        let id = self.next_rule();
        self.predicate_mut(rule.head.predicate).rules.push(id);
        Arc::make_mut(&mut self.rules).push(Arc::new(rule));
    }

    /// The rule must keep its head. If its callees change, the program must be stratified again.
    pub(crate) fn rule_mut(&mut self, id: RuleId) -> &mut Rule {
        Arc::make_mut(&mut Arc::make_mut(&mut self.rules)[id.index()])
    }

    /// After dropping a rule, the program must be stratified again.
    pub(crate) fn drop_clause(&mut self, source: Source) {
        match source {
            Source::Fact { predicate, row } => self.predicate_mut(predicate).facts.drop_row(row),
            Source::Rule(id) => {
                let choice = self.rule(id).choice.as_ref();
                let mut dropped = choice.map_or(vec![id], |choice| choice.rules().collect());
                // The cases of its groups go with it.
                while let Some(id) = dropped.pop() {
                    let rule = self.rules[id.index()].clone();
                    self.predicate_mut(rule.head.predicate).rules.retain(|&other| other != id);
                    for atom in rule.body.iter().filter_map(Literal::atom) {
                        let callee = self.predicate(atom.predicate);
                        dropped.extend(callee.unnamed.iter().flat_map(|_| &callee.rules));
                    }
                }
            }
        }
    }

    /// A copy that lacks one clause or row.
    pub(crate) fn without(&self, source: Source) -> Self {
        let mut program = self.clone();
        program.drop_clause(source);
        if let Source::Rule(_) = source {
            // Fewer rules make no cycle through negation, so there is nothing to report.
            program.stratify(&mut Diagnostics::default());
        }
        program
    }
}
