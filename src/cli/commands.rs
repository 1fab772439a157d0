//! What each command does.

use anyhow::{Result, bail};

use super::Status;
use super::args::{
    self, AnalysisKind, AnswerList, Command, ListKind, Listing, ProofKind, ReportKind,
};
use super::job::Job;
use crate::analysis::Analysis;
use crate::answers::{Answers, Changes, Summary};
use crate::certificate::{self, Certificate};
use crate::check::{self, Verdict};
use crate::confidence::Mode;
use crate::diagnostic::{Diagnostic, Diagnostics, Error};
use crate::engine::Engine;
use crate::program::{Atom, GoalAnswers, Program};
use crate::proof::Shape;
use crate::render::proof::Format;
use crate::render::{self, ListFormat};
use crate::syntax::Goal;
use crate::{data, explain, impact, oracle};

pub(super) fn run(command: &Command, job: Job<'_>) -> Result<Status> {
    match command {
        Command::Query(args) => query(args, job),
        Command::Explain(args) => explain(args, job),
        Command::Fixpoint(args) => fixpoint(args, job),
        Command::Check(args) => check(args, job),
        Command::Verify(args) => verify(args, job),
        Command::Impact(args) => impact(args, job),
        Command::Analyze(args) => analyze(args, job),
    }
}

fn list_format(job: &Job<'_>, listing: &Listing, default: ListKind) -> ListFormat {
    match listing.format.unwrap_or(default) {
        ListKind::Table => ListFormat::Table(job.style()),
        ListKind::Json => ListFormat::Json,
        ListKind::Csv => ListFormat::Csv { guard_formulas: !listing.raw_csv },
    }
}

/// Writes answers. A table of a what-if also has those that `solve` finds for the original program.
fn write_answers(
    job: &Job<'_>,
    list: &AnswerList,
    found: &[GoalAnswers],
    solve: impl FnOnce(&Program, &[Atom]) -> Vec<GoalAnswers>,
) -> Result<Status> {
    let selection = list.filter.selection();
    let format = list_format(
        job,
        &list.listing,
        if list.summary { ListKind::Json } else { ListKind::Table },
    );
    if list.summary {
        let summary = Summary::of(&job.program, found, selection);
        job.write(summary.stop.as_ref(), |out| render::answers::summary(out, &summary, format))?;
        return Ok(job.status(summary.stop.as_ref(), summary.largest_error));
    }
    if let ListFormat::Table(style) = format
        && let Some(mut original) = job.original()?
    {
        let goals: Vec<Atom> = found
            .iter()
            .map(|answers| original.resolve(&job.program.goal_of(&answers.goal)))
            .collect();
        let changes = Changes::between(
            (&original, &solve(&original, &goals)),
            (&job.program, found),
            selection,
        );
        job.write(changes.stop.as_ref(), |out| render::answers::changes(out, &changes, style))?;
        return Ok(job.status(changes.stop.as_ref(), changes.largest_error()));
    }
    let answers = Answers::select(&job.program, found, selection);
    job.write(answers.stop.as_ref(), |out| render::answers::list(out, &answers, format))?;
    Ok(job.status(answers.stop.as_ref(), answers.largest_error()))
}

fn query(args: &args::Query, mut job: Job<'_>) -> Result<Status> {
    let goals: Vec<Atom> = if !args.goals.is_empty() {
        job.goals_or_all(&args.goals)?
    } else if job.program.goals().is_empty() {
        let error =
            Diagnostic::error("no-goal", "no goal is given, and the program has none of its own");
        bail!(Error::from(
            error.with_hint("give one, such as 'path(a, X)'; `dubito fixpoint` prints every atom")
        ));
    } else {
        Vec::<Goal>::from(job.program.goals())
            .iter()
            .map(|goal| job.program.resolve(goal))
            .collect()
    };
    let mut tables = Engine::new(job.program.clone());
    let mut engine = tables.solver(job.tolerance, job.budget);
    let found: Vec<GoalAnswers> = goals.iter().map(|goal| engine.solve(goal)).collect();
    job.end_phase("solve");
    job.console.report_all(&engine.warnings());
    let status = write_answers(&job, &args.list, &found, |program, goals| {
        let mut tables = Engine::new(program.clone());
        let mut engine = tables.solver(job.tolerance, job.budget);
        goals.iter().map(|goal| engine.solve(goal)).collect()
    });
    job.report_statistics(Some(engine.statistics()));
    status
}

fn fixpoint(args: &args::Fixpoint, mut job: Job<'_>) -> Result<Status> {
    let goals = job.goals_or_all(&args.goals)?;
    let solve = |program: &Program, goals: &[Atom]| {
        oracle::fixpoint(program, goals, args.rounds, job.tolerance, job.budget)
    };
    let model = solve(&job.program, &goals);
    job.end_phase("solve");
    job.console.report_all(&model.warnings);
    let mut found = model.answers;
    if args.goals.is_empty() {
        // The model lists what is not false, even of predicates with no arguments.
        found.retain(|answers| {
            !answers.rows.is_empty() || answers.stop.is_some() || !answers.goal.terms.is_empty()
        });
    }
    let status =
        write_answers(&job, &args.list, &found, |program, goals| solve(program, goals).answers);
    job.report_statistics(None);
    status
}

fn explain(args: &args::Explain, mut job: Job<'_>) -> Result<Status> {
    let (goal, atom) = job.goal(&args.goal)?;
    let shape = match (args.top, args.rounds) {
        (Some(_), _) if atom.ground_args().is_none() => {
            let error = Diagnostic::error(
                "open-goal",
                "`--top` ranks the derivations of one answer, so its goal cannot have variables",
            );
            bail!(Error::from(error.with_hint("`--limit K` explains the K best answers")));
        }
        (Some(count), _) => Shape::Top(count),
        (_, Some(rounds)) => Shape::Rounds(rounds),
        _ if args.full => Shape::Full,
        _ => Shape::Needed,
    };
    let format = match args.format {
        ProofKind::Text => Format::Text(job.style()),
        ProofKind::Dot => Format::Dot,
        ProofKind::Json => Format::Json,
        ProofKind::Html => Format::Html,
    };
    let mut tables = Engine::new(job.program.clone());
    let mut engine = tables.solver(job.tolerance, job.budget);
    let found = engine.solve(&atom);
    job.end_phase("solve");
    job.console.report_all(&engine.warnings());
    let explained = explain::explain(&mut engine, &goal, found, shape, args.filter.selection());
    job.end_phase("prove");
    let folding = args.depth.unwrap_or_default();
    job.write(explained.any_stop(), |out| {
        render::proof::write(out, &job.program, &explained, folding, format)
    })?;
    job.report_statistics(Some(engine.statistics()));
    if let Some(cut) = &explained.tree.cut {
        job.console.report(&Diagnostic::warning("cut", format!("the tree is cut short: {cut}")));
        return Ok(Status::Limited);
    }
    Ok(job.status(explained.any_stop(), explained.largest_error()))
}

fn check(args: &args::Check, mut job: Job<'_>) -> Result<Status> {
    let goals = job.goals_or_all(&args.goals)?;
    let for_certificate =
        args.certificate.as_deref().map(|path| job.other_destination(path)).transpose()?;
    let (report, statistics) = {
        let mut tables = Engine::new(job.program.clone());
        let mut engine = tables.solver(job.tolerance, job.budget);
        (check::check(&mut engine, &goals).map_err(Error::from)?, engine.statistics())
    };
    job.end_phase("check");
    job.console.report_all(&report.warnings);
    if let Some(destination) = for_certificate.filter(|_| report.verdict() != Verdict::Failed) {
        let certificate = certificate::certify(&job.program, &goals, job.tolerance, job.budget)?;
        destination.write(|out| certificate.write(out))?;
        job.end_phase("prove");
    }
    job.write(None, |out| match args.format {
        ReportKind::Text => render::check::report_text(out, &report, job.style()),
        ReportKind::Json => render::check::report_json(out, &report),
    })?;
    job.report_statistics(Some(statistics));
    Ok(report.verdict().into())
}

fn verify(args: &args::Verify, job: Job<'_>) -> Result<Status> {
    let text = data::read_text(&args.certificate, &mut Diagnostics::default(), job.budget)?;
    let certificate =
        Certificate::parse(&text, &args.certificate.display().to_string()).map_err(Error::from)?;
    let verification = certificate::verify(&job.program, &certificate, job.tolerance, job.budget)?;
    job.end_phase("verify");
    job.write(None, |out| match args.format {
        ReportKind::Text => render::check::verification_text(out, &verification, job.style()),
        ReportKind::Json => render::check::verification_json(out, &verification),
    })?;
    job.report_statistics(None);
    Ok(verification.verdict().into())
}

fn impact(args: &args::Impact, mut job: Job<'_>) -> Result<Status> {
    let (_, goal) = job.goal(&args.goal)?;
    let mut tables = Engine::new(job.program.clone());
    let mut engine = tables.solver(job.tolerance, job.budget);
    let impacts = impact::rank(&mut engine, &goal, args.effort as u64)?;
    job.end_phase("rank");
    job.console.report_all(&engine.warnings());
    let format = list_format(&job, &args.listing, ListKind::Table);
    job.write(impacts.stop.as_ref(), |out| {
        render::impact::write(out, &job.program, &impacts, args.limit, format)
    })?;
    job.report_statistics(Some(engine.statistics()));
    if let Some(shortfall) =
        render::impact::shortfall(&job.program, &impacts).filter(|_| impacts.stop.is_none())
    {
        if !matches!(format, ListFormat::Table(_)) {
            job.console.report(&Diagnostic::warning("left-out", shortfall));
        }
        return Ok(Status::Limited);
    }
    Ok(job.status(impacts.stop.as_ref(), impacts.largest_error()))
}

fn analyze(args: &args::Analyze, job: Job<'_>) -> Result<Status> {
    // Only evaluation shows whether an `or=me` holds, so those predicates alone are solved.
    let (program, mut tables) = (&job.program, Engine::new(job.program.clone()));
    let mut engine = tables.solver(job.tolerance, job.budget);
    let mut exclusive = program
        .every_atom()
        .into_iter()
        .filter(|goal| program.predicate(goal.predicate).or_mode == Mode::MutualExclusion);
    let stop = exclusive.find_map(|goal| engine.solve(&goal).stop);
    job.console.report_all(&engine.warnings());
    let analysis = Analysis::of(program);
    job.write(None, |out| match args.format {
        AnalysisKind::Text => render::analysis::text(out, &analysis, job.style()),
        AnalysisKind::Json => render::analysis::json(
            out,
            &analysis,
            &[program.warnings(), &engine.warnings()].concat(),
        ),
        AnalysisKind::Dot => render::analysis::dot(out, &analysis),
    })?;
    job.report_statistics(None);
    Ok(job.status(stop.as_ref(), 0.0))
}
