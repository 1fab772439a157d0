//! Reads the inputs of builders, with the files that they include and load, into a program.

mod edits;
mod modes;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use self::modes::StatedModes;
use super::builder::{Input, ProgramBuilder};
use super::lower::{Scope, check_variables};
use super::{Facts, File, FileId, Place, PredicateId, Program, Rule, RuleId};
use crate::data;
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Label, Severity};
use crate::limits::{Budget, Meter, Stop};
use crate::syntax::ast::{self, Span, Statement};
use crate::syntax::{Goal, Parser, SourceText};

/// Reading recurses once for each file that is open.
const MAX_INCLUDE_DEPTH: usize = 100;

/// A place in a program file. Only the few that are reported become labels.
#[derive(Clone)]
struct Site(Arc<SourceText>, Span);

impl Site {
    fn label(&self) -> Label {
        self.0.label(self.1.clone())
    }
}

/// The program file that is being read.
struct Current {
    id: FileId,
    source: Arc<SourceText>,
    depth: usize,
}

impl Current {
    fn site(&self, span: &Span) -> Site {
        Site(self.source.clone(), span.clone())
    }
}

/// A program that is read but not yet checked as a whole. It can take more inputs, and a copy
/// shares its facts, so a what-if or an edit in the shell need not read the files again.
#[derive(Clone)]
pub(crate) struct Draft {
    program: Program,
    /// Each with whether it states its and-mode.
    rules: Vec<(Rule, bool)>,
    modes: StatedModes,
    /// The program files read so far, by their canonical paths.
    included: HashSet<PathBuf>,
    /// Where each predicate is first called or asked for.
    first_uses: HashMap<PredicateId, Site>,
    first_query: Option<Site>,
    /// The stand-in file for facts from Rust values, and how many it has.
    built_facts: Option<(FileId, u32)>,
    diagnostics: Diagnostics,
    /// The limits of the current reading.
    budget: Budget,
    meter: Meter,
}

impl Draft {
    pub(crate) fn empty() -> Self {
        let budget = Budget::default();
        Self {
            program: Program::empty(),
            rules: Vec::new(),
            modes: StatedModes::default(),
            included: HashSet::new(),
            first_uses: HashMap::new(),
            first_query: None,
            built_facts: None,
            diagnostics: Diagnostics::default(),
            meter: budget.meter(),
            budget,
        }
    }

    /// Adds the inputs and the modes of `builder`. Faults are kept for [`finish`](Self::finish).
    pub(crate) fn read(mut self, builder: &ProgramBuilder, budget: &Budget) -> Result<Self, Stop> {
        (self.budget, self.meter) = (budget.clone(), budget.meter());
        self.modes.override_defaults(builder);
        builder.inputs.iter().try_for_each(|input| self.input(input))?;
        Ok(self)
    }

    fn input(&mut self, input: &Input) -> Result<(), Stop> {
        match input {
            Input::File(path) => {
                let short = path.file_name().map_or(path.as_path(), Path::new);
                return self.program_file(File::at(path.clone(), short), None, 0);
            }
            Input::Text { name, text, typed_on } => {
                return self.program_text(File::named(name), text.clone(), 0, *typed_on);
            }
            Input::Fact { predicate, args, confidence } => {
                self.add_fact(predicate, args, *confidence)
            }
            Input::Without(pattern) => self.drop_facts(pattern),
            Input::Retract(clause) => self.retract(clause),
        }
        self.meter.tick()
    }

    fn add_file(&mut self, file: File) -> FileId {
        self.program.files.push(file);
        FileId::new(self.program.files.len() - 1)
    }

    /// The file that `path` names in the current one.
    fn relative(&self, current: &Current, path: &str) -> File {
        let from = &self.program.files[current.id.index()];
        let beside =
            |file: Option<&Path>| file.and_then(Path::parent).unwrap_or(Path::new("")).join(path);
        let short_name = from.path.as_ref().map(|_| Path::new(&from.short_name));
        File::at(beside(from.path.as_deref()), &beside(short_name))
    }

    /// Keeps the diagnostics of a failure and passes a stop on. One with no place gets `site`.
    fn absorb<T>(
        &mut self,
        result: Result<T, Error>,
        site: Option<&Site>,
    ) -> Result<Option<T>, Stop> {
        match result {
            Ok(value) => Ok(Some(value)),
            Err(Error::Stopped(stop)) => Err(stop),
            Err(Error::Input(errors)) => {
                for mut error in errors {
                    if error.labels.is_empty() && error.severity == Severity::Error {
                        error.labels.extend(site.map(Site::label));
                    }
                    self.diagnostics.push(error);
                }
                Ok(None)
            }
        }
    }

    fn program_file(&mut self, file: File, site: Option<&Site>, depth: usize) -> Result<(), Stop> {
        let path = file.path.clone().unwrap_or_default();
        if !self.included.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
            return Ok(());
        }
        let text = data::read_text(&path, &mut self.diagnostics, &self.budget);
        self.absorb(text, site)?.map_or(Ok(()), |text| self.program_text(file, text, depth, None))
    }

    fn program_text(
        &mut self,
        file: File,
        text: String,
        depth: usize,
        typed_on: Option<usize>,
    ) -> Result<(), Stop> {
        let source = Arc::new(SourceText::new(&file.name, text).starting_on(typed_on.unwrap_or(1)));
        let id = self.add_file(File { text: Some(source.clone()), ..file });
        let current = Current { id, source, depth };
        for statement in Parser::new(&current.source).last_dot_optional(typed_on.is_some()) {
            self.meter.advance(8)?;
            match statement {
                Ok(statement) => self.statement(&current, statement)?,
                Err(error) => self.diagnostics.push(error),
            }
        }
        Ok(())
    }

    fn statement(&mut self, current: &Current, statement: Statement<'_>) -> Result<(), Stop> {
        match statement {
            Statement::Clause(clause) => self.clause(current, &clause),
            Statement::Goal(atom) => self.goal(current, &atom),
            Statement::Query(atom) => {
                self.first_query.get_or_insert_with(|| current.site(&atom.span));
                self.goal(current, &atom);
            }
            Statement::Default(modes) => {
                self.modes.set_defaults(current, &modes, &mut self.diagnostics)
            }
            Statement::Include(_, span) if current.depth == MAX_INCLUDE_DEPTH => {
                let message =
                    format!("files can include each other at most {MAX_INCLUDE_DEPTH} deep");
                self.diagnostics
                    .push(Diagnostic::error("limit", message).at(current.source.label(span)));
            }
            Statement::Include(path, span) => {
                let file = self.relative(current, &path);
                self.program_file(file, Some(&current.site(&span)), current.depth + 1)?;
            }
            Statement::Load(load) => self.load(current, &load)?,
        }
        Ok(())
    }

    fn define(
        &mut self,
        current: &Current,
        name: &str,
        arity: usize,
        modes: &ast::Modes,
    ) -> PredicateId {
        let predicate = self.program.declare(name, arity);
        self.program.predicates[predicate.index()].is_defined = true;
        self.modes.state(&self.program, predicate, current, modes, &mut self.diagnostics);
        predicate
    }

    fn note_use(&mut self, current: &Current, atom: &ast::Atom<'_>) {
        let predicate = self.program.declare(&atom.name, atom.terms.len());
        self.first_uses.entry(predicate).or_insert_with(|| current.site(&atom.span));
    }

    fn facts_mut(&mut self, predicate: PredicateId) -> &mut Facts {
        Arc::make_mut(&mut self.program.predicates[predicate.index()].facts)
    }

    fn goal(&mut self, current: &Current, atom: &ast::Atom<'_>) {
        self.note_use(current, atom);
        self.program.goals.push(Goal::from_atom(atom));
    }

    fn clause(&mut self, current: &Current, clause: &ast::Clause<'_>) {
        let predicate =
            self.define(current, &clause.head.name, clause.head.terms.len(), &clause.modes);
        if !check_variables(clause, &current.source, &mut self.diagnostics) {
            return;
        }
        let (line, column) = current.source.position(clause.span.start);
        let place = Place { file: current.id, line, column };
        let mut scope = Scope::new(&mut self.program);
        if clause.body.is_empty() {
            let args = scope.atom(&clause.head, false).ground_args().unwrap_or_default();
            return self.facts_mut(predicate).push(&args, clause.confidence, place);
        }
        self.rules.push((scope.rule(clause, &current.source, place), clause.modes.and.is_some()));
        for literal in &clause.body {
            if let ast::Literal::Positive(atom) | ast::Literal::Negative(atom) = literal {
                self.note_use(current, atom);
            }
        }
    }

    fn load(&mut self, current: &Current, load: &ast::Load) -> Result<(), Stop> {
        let predicate = self.define(current, &load.predicate, load.columns.len(), &load.modes);
        self.budget.working_on(&self.program.predicate(predicate).name, load.columns.len());
        let file = self.relative(current, &load.path);
        let path = file.path.clone().unwrap_or_default();
        let file = self.add_file(file);
        let request = data::Request {
            directive: load,
            source: &current.source,
            path: &path,
            file,
            budget: &self.budget,
        };
        let symbols = Arc::make_mut(&mut self.program.symbols);
        let facts = data::load(&request, symbols, &mut self.diagnostics);
        if let Some(facts) = self.absorb(facts, Some(&current.site(&load.path_span)))? {
            self.facts_mut(predicate).append(facts);
        }
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<Program, Error> {
        let and_mode = self.modes.apply(&mut self.program);
        let mut rules = Vec::with_capacity(self.rules.len());
        for (rule, states_mode) in self.rules {
            self.program.predicates[rule.head.predicate.index()]
                .rules
                .push(RuleId::new(rules.len()));
            rules.push(if states_mode { rule } else { Rule { and_mode, ..rule } });
        }
        self.program.rules = Arc::new(rules);
        self.program.stratify(&mut self.diagnostics);
        // A statement that could not be read would make these mislead.
        if !self.diagnostics.has_errors() {
            let first_use =
                |predicate: PredicateId| self.first_uses.get(&predicate).map(Site::label);
            self.program.lint(&first_use, &mut self.diagnostics);
            if let Some(query) = self.first_query.filter(|_| !self.modes.any_stated) {
                self.diagnostics.push(super::lints::problog_note().at(query.label()));
            }
        }
        if self.diagnostics.has_errors() {
            return Err(Error::Input(self.diagnostics.into_vec()));
        }
        Ok(Program { warnings: self.diagnostics.into_vec(), ..self.program })
    }
}

impl File {
    fn at(path: PathBuf, short: &Path) -> Self {
        let (name, short_name) = (path.display().to_string(), short.display().to_string());
        Self { name, short_name, path: Some(path), text: None }
    }

    fn named(name: &str) -> Self {
        Self { name: name.to_owned(), short_name: name.to_owned(), path: None, text: None }
    }
}
