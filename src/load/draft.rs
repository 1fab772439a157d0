//! Takes inputs, with the files that they include and load, into a copy of a program.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::input::{Input, Sources};
use super::lower::Lowering;
use super::scope::used_atom;
use super::{lints, modes, primitives, removal};
use crate::confidence::{Confidence, Mode};
use crate::data;
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Severity, shorten};
use crate::limits::{Budget, Meter, Stop};
use crate::program::{
    FactStore, File, FileId, Place, PredicateId, Program, Request, Site, Source, Symbol, Weight,
};
use crate::syntax::ast::{self, Annotation, Purpose, Span, Statement, TermKind};
use crate::syntax::{Goal, MAX_ARITY, Parser, SourceText, nfc, too_many_arguments};

/// Reading recurses once for each file that is open.
const MAX_INCLUDE_DEPTH: usize = 100;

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

/// What has to be checked again.
enum Unchecked {
    /// Known predicates have gained facts, from these rows on, and nothing else has changed.
    Facts(BTreeMap<PredicateId, u32>),
    Everything,
}

/// A program that is being changed, and is not yet checked as a whole.
pub(super) struct Draft<'b> {
    program: Program,
    unchecked: Unchecked,
    /// Faults are kept for [`finish`](Self::finish), so that one run reports many.
    diagnostics: Diagnostics,
    sources: &'b Sources,
    budget: &'b Budget,
    meter: Meter,
}

impl<'b> Draft<'b> {
    pub(super) fn new(program: Program, sources: &'b Sources, budget: &'b Budget) -> Self {
        Self {
            diagnostics: program.statements().remarks.clone(),
            program,
            unchecked: Unchecked::Facts(BTreeMap::new()),
            sources,
            budget,
            meter: budget.meter(),
        }
    }

    /// Puts these in place of any `#default`.
    pub(super) fn override_modes(&mut self, and: Option<Mode>, or: Option<Mode>) {
        if and.is_some() || or.is_some() {
            let statements = self.program.statements_mut();
            statements.states_a_mode = true;
            statements.and_override = and.or(statements.and_override);
            statements.or_override = or.or(statements.or_override);
            self.unchecked = Unchecked::Everything;
        }
    }

    pub(super) fn use_worlds(&mut self) {
        self.program.statements_mut().worlds = true;
        self.unchecked = Unchecked::Everything;
    }

    pub(super) fn read(&mut self, input: &Input) -> Result<(), Stop> {
        match input {
            Input::File(path) => {
                let short = path.file_name().map_or(path.as_path(), Path::new);
                self.program_file(File::at(path.clone(), short), None, 0)?;
            }
            Input::Text { name, text, typed_on } => {
                self.program_text(File::named(name), text.clone(), 0, *typed_on)?;
            }
            Input::Fact { predicate, args, confidence } => {
                self.built_fact(predicate, args, *confidence);
            }
            Input::Evidence(text) => self.evidence(text),
            Input::Without(pattern) => self.drop_facts(pattern),
            Input::Retract(clause) => self.retract(clause),
            &Input::Remove(source) if self.program.contains(source) => _ = self.drop_all([source]),
            Input::Remove(_) => {
                self.diagnostics
                    .push(Diagnostic::error("nothing-dropped", "no clause has this id"));
            }
        }
        self.meter.tick()
    }

    pub(super) fn finish(self) -> Result<Program, Error> {
        let Self { mut program, unchecked, mut diagnostics, .. } = self;
        let mut lints = Diagnostics::default();
        if let Unchecked::Everything = unchecked {
            primitives::apply(&mut program);
            modes::apply(&mut program);
            program.stratify(&mut diagnostics);
        }
        match unchecked {
            // A statement that could not be read would make the lints mislead.
            _ if diagnostics.has_errors() => {}
            Unchecked::Everything => lints::of_program(&program, &mut lints),
            Unchecked::Facts(firsts) => {
                lints.clone_from(&program.statements().lints);
                for (predicate, first) in firsts {
                    lints::of_facts(&program, predicate, first, &mut lints);
                }
            }
        }
        let all = diagnostics.clone().chain(lints.clone());
        if all.has_errors() {
            return Err(Error::Input(all.into_vec()));
        }
        if diagnostics != program.statements().remarks || lints != program.statements().lints {
            let statements = program.statements_mut();
            statements.warnings = all.into_vec();
            (statements.remarks, statements.lints) = (diagnostics, lints);
        }
        Ok(program)
    }

    /// The file that `path` names in the current one.
    fn relative(&self, current: &Current, path: &str) -> File {
        let from = self.program.file(current.id);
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
        let canonical = path.canonicalize().unwrap_or_else(|_| path.clone());
        let snapshot = self.sources.snapshot.as_ref();
        if snapshot.is_some_and(|it| it.passed_over(&path))
            || !self.program.statements_mut().included.insert(canonical)
        {
            return Ok(());
        }
        let _reading = self.budget.reading(&file.name);
        let text = data::read_text(&path, snapshot, &mut self.diagnostics, self.budget);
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
        let id = self.program.add_file(File { text: Some(source.clone()), ..file });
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
                let first = &mut self.program.statements_mut().first_query;
                first.get_or_insert_with(|| current.site(&atom.span));
                self.goal(current, &atom);
            }
            Statement::Request(request) => self.request(current, &request),
            Statement::Worlds => self.use_worlds(),
            Statement::Default(stated) => {
                let Self { program, diagnostics, .. } = self;
                modes::state_defaults(program, &stated, &current.source, diagnostics);
                self.unchecked = Unchecked::Everything;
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

    fn define(&mut self, name: &str, arity: usize) -> PredicateId {
        let predicate = self.program.declare(name, arity);
        if !self.program.predicate(predicate).is_defined {
            self.program.predicate_mut(predicate).is_defined = true;
            self.unchecked = Unchecked::Everything;
        }
        predicate
    }

    fn state_modes(&mut self, current: &Current, predicate: PredicateId, stated: &ast::Modes) {
        let Self { program, diagnostics, .. } = self;
        if modes::state(program, predicate, stated, &current.source, diagnostics) {
            self.unchecked = Unchecked::Everything;
        }
    }

    fn lowering<'a, 'c>(&'a mut self, current: &'a Current) -> Lowering<'a, 'c> {
        let path = self.program.file(current.id).path.as_deref();
        let extension = path.and_then(Path::extension);
        Lowering {
            is_prolog: extension.is_some_and(|extension| extension.eq_ignore_ascii_case("pl")),
            program: &mut self.program,
            diagnostics: &mut self.diagnostics,
            source: &current.source,
            file: current.id,
            singletons: Vec::new(),
        }
    }

    /// The facts of a predicate, for adding to.
    fn facts_mut(&mut self, predicate: PredicateId) -> &mut FactStore {
        let facts = &mut self.program.predicate_mut(predicate).facts;
        if let Unchecked::Facts(firsts) = &mut self.unchecked {
            firsts.entry(predicate).or_insert(facts.end());
        }
        facts
    }

    fn goal(&mut self, current: &Current, atom: &ast::Atom<'_>) {
        used_atom(atom, Vec::new(), &current.source, &mut self.program);
        self.program.statements_mut().goals.push(Goal::from_atom(atom));
        self.unchecked = Unchecked::Everything;
    }

    fn request(&mut self, current: &Current, request: &ast::Request<'_>) {
        let ast::Request { purpose, atom, condition } = request;
        used_atom(atom, Vec::new(), &current.source, &mut self.program);
        let condition = condition.as_ref().map(|case| self.lowering(current).condition(atom, case));
        let (statements, site) = (self.program.statements_mut(), current.site(&atom.span));
        if *purpose == Purpose::Query {
            statements.first_query.get_or_insert_with(|| site.clone());
        }
        let (goal, position) = (Goal::from_atom(atom), statements.goals.len());
        statements.requests.push(Request { purpose: *purpose, goal, condition, position, site });
        self.unchecked = Unchecked::Everything;
    }

    fn evidence(&mut self, text: &str) {
        let source = Arc::new(SourceText::new("<evidence>", text.to_owned()));
        let current = Current { id: FileId::default(), source, depth: 0 };
        match Parser::new(&current.source).lone_evidence() {
            Ok((atom, holds)) => {
                let purpose = Purpose::Evidence(holds);
                self.request(&current, &ast::Request { purpose, atom, condition: None });
            }
            Err(error) => self.diagnostics.push(error),
        }
    }

    fn clause(&mut self, current: &Current, clause: &ast::Clause<'_>) {
        let mut predicate = PredicateId::default();
        for ast::Head { atom, .. } in &clause.heads {
            predicate = self.define(&atom.name, atom.terms.len());
            self.state_modes(current, predicate, &clause.modes);
        }
        if let ([ast::Head { annotation: Annotation::Numbers(confidence), atom }], []) =
            (&clause.heads[..], &clause.body[..])
            && let Some(args) = self.constants(atom)
        {
            let (line, column) = current.source.position(clause.span.start);
            let place = Place { file: current.id, line, column };
            return self.facts_mut(predicate).push(&args, *confidence, place);
        }
        for rule in self.lowering(current).clause(clause) {
            let is_fact = rule.body.is_empty() && rule.choice.is_none();
            match (&rule.weight, rule.head.ground_args()) {
                (&Weight::Fixed(confidence), Some(args)) if is_fact => {
                    self.facts_mut(predicate).push(&args, confidence, rule.place);
                }
                _ => {
                    self.program.add_rule(rule);
                    self.unchecked = Unchecked::Everything;
                }
            }
        }
    }

    /// The arguments, if all are constants.
    fn constants(&mut self, atom: &ast::Atom<'_>) -> Option<Vec<Symbol>> {
        let args = atom.terms.iter().map(|term| match &term.kind {
            TermKind::Constant(text) => Some(self.program.intern(text)),
            TermKind::Variable(_) | TermKind::Anonymous => None,
        });
        args.collect()
    }

    fn load(&mut self, current: &Current, load: &ast::Load) -> Result<(), Stop> {
        let predicate = self.define(&load.predicate, load.columns.len());
        self.state_modes(current, predicate, &load.modes);
        let table = self.sources.tables.get(&load.path).map(|table| &**table);
        let file = if table.is_some() {
            File::named(&load.path)
        } else {
            self.relative(current, &load.path)
        };
        self.budget.working_on(&self.program.predicate(predicate).name, load.columns.len());
        let _reading = self.budget.reading(&file.name);
        let request = data::Request {
            directive: load,
            source: &current.source,
            path: &file.path.clone().unwrap_or_else(|| load.path.clone().into()),
            file: self.program.add_file(file),
            table,
            snapshot: self.sources.snapshot.as_ref(),
            budget: self.budget,
        };
        let facts = data::load(&request, self.program.symbols_mut(), &mut self.diagnostics);
        if let Some(facts) = self.absorb(facts, Some(&current.site(&load.path_span)))? {
            self.facts_mut(predicate).append(facts);
        }
        Ok(())
    }

    /// Adds a fact that is given as Rust values.
    fn built_fact(&mut self, name: &str, args: &[String], confidence: Confidence) {
        let place = self.program.next_built_place();
        let error = match Confidence::new(confidence.belief(), confidence.doubt()) {
            _ if args.len() > MAX_ARITY => too_many_arguments(),
            Err(cause) => Diagnostic::inconsistent(cause),
            Ok(confidence) => {
                let predicate = self.define(&nfc(name), args.len());
                let args: Vec<Symbol> = args.iter().map(|arg| self.program.intern(arg)).collect();
                return self.facts_mut(predicate).push(&args, confidence, place);
            }
        };
        self.diagnostics.push(error.at(self.program.label(place)));
    }

    /// Returns whether there was anything to drop.
    fn drop_all(&mut self, sources: impl IntoIterator<Item = Source>) -> bool {
        self.unchecked = Unchecked::Everything;
        sources.into_iter().map(|source| self.program.drop_clause(source)).count() > 0
    }

    fn drop_matching(&mut self, pattern: &Goal) -> bool {
        let matching = removal::facts(&mut self.program, pattern);
        !matching.is_empty() && self.drop_all(matching)
    }

    fn drop_facts(&mut self, pattern: &Goal) {
        if !self.drop_matching(pattern) {
            let message =
                format!("no fact matches {}, so none is dropped", shorten(&pattern.to_string()));
            self.diagnostics.push(
                Diagnostic::warning("nothing-dropped", message)
                    .with_hint("only facts and data rows can be dropped, not what rules derive"),
            );
        }
    }

    fn retract(&mut self, text: &str) {
        let source = Arc::new(SourceText::new("<clause>", text.to_owned()));
        for statement in Parser::new(&source).last_dot_optional(true) {
            let found = match statement {
                Err(error) => return self.diagnostics.push(error),
                Ok(Statement::Clause(clause)) if clause.body.is_empty() => {
                    self.drop_matching(&Goal::from_atom(&clause.heads[0].atom))
                }
                Ok(Statement::Clause(clause)) => {
                    self.drop_all(removal::rule(&self.program, &clause, &source))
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
