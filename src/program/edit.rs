//! Changes one copy of a program. The other copies keep sharing all that is not changed.

use std::sync::Arc;

use super::statements::Statements;
use super::store::FactStore;
use super::{Component, ComponentId, File, FileId, Predicate, PredicateId, Program};
use super::{Place, Rule, RuleId, Source, Symbol, Symbols};
use crate::diagnostic::Diagnostics;

impl Program {
    /// The predicate with this name and arity. A new one has no clauses and is its own component.
    pub(crate) fn declare(&mut self, name: &str, arity: usize) -> PredicateId {
        self.find_predicate(name, arity).unwrap_or_else(|| {
            let (id, name) = (PredicateId::new(self.predicates.len()), Arc::<str>::from(name));
            Arc::make_mut(&mut self.by_name).entry(name.clone()).or_default().push(id);
            let predicate = Predicate {
                name,
                arity,
                or_mode: self.statements.default_or_mode(),
                facts: FactStore::new(arity),
                rules: Vec::new(),
                callers: Vec::new(),
                component: ComponentId::new(self.components.len()),
                is_defined: false,
                stated_or_mode: None,
                first_use: None,
            };
            Arc::make_mut(&mut self.predicates).push(Arc::new(predicate));
            let component = Component { predicates: vec![id], ..Component::default() };
            Arc::make_mut(&mut self.components).push(component);
            id
        })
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

    /// The program must be stratified again afterwards.
    pub(crate) fn add_rule(&mut self, rule: Rule) {
        let id = RuleId::new(self.rules.len());
        self.predicate_mut(rule.head.predicate).rules.push(id);
        Arc::make_mut(&mut self.rules).push(Arc::new(rule));
    }

    /// The rule must keep its head and its callees.
    pub(crate) fn rule_mut(&mut self, id: RuleId) -> &mut Rule {
        Arc::make_mut(&mut Arc::make_mut(&mut self.rules)[id.index()])
    }

    /// After dropping a rule, the program must be stratified again.
    pub(crate) fn drop_clause(&mut self, source: Source) {
        match source {
            Source::Fact { predicate, row } => self.predicate_mut(predicate).facts.drop_row(row),
            Source::Rule(id) => {
                let head = self.rule(id).head.predicate;
                self.predicate_mut(head).rules.retain(|&other| other != id);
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

    /// A copy in which each rule is replaced by one that has the same head and callees.
    pub(crate) fn map_rules(&self, replace: impl Fn(&Rule) -> Rule) -> Self {
        let rules = self.rules.iter().map(|rule| Arc::new(replace(rule))).collect();
        Self { rules: Arc::new(rules), ..self.clone() }
    }
}
