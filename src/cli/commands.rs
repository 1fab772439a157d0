//! What each command does.

use anyhow::{Result, bail};
use dubito::{
    Answers, Certificate, Database, Error, Format, Limits, Options, Render, Shape, Shortfall,
    Style, Verdict, WhatIf,
};

use super::Status;
use super::advice::Breadth;
use super::args::{self, AnswerList, Command};
use super::console::{Console, Misuse};
use super::destination::Destination;
use super::job::{Job, with_job};

/// Runs a command on its file, or on the database that the shell `held`.
pub(super) fn run(
    command: &Command,
    held: Option<&mut Database>,
    limits: &Limits,
    console: &Console,
) -> Result<Status> {
    with_job(command, held, limits, console, |job| match command {
        Command::Query(args) => query(args, job),
        Command::Explain(args) => explain(args, job),
        Command::Fixpoint(args) => fixpoint(args, job),
        Command::Check(args) => check(args, job),
        Command::Verify(args) => verify(args, job, limits),
        Command::Impact(args) => impact(args, job),
        Command::Analyze(args) => analyze(args, job),
    })
}

/// Writes answers. A table of a what-if also has those of the original program.
fn list(
    list: &AnswerList,
    job: &mut Job<'_>,
    solve: impl Fn(&mut Database, &Options) -> Result<Answers, Error>,
) -> Result<Status> {
    job.options = list.filter.narrow(job.options.clone());
    job.style = job.style.raw_csv(list.listing.raw_csv);
    let answers = job.ask(&solve)?;
    job.end_phase("solve");
    job.console.report(answers.warnings());
    let default = if list.summary { Format::Json } else { Format::Text };
    let format = list.listing.format.unwrap_or(default);
    if list.summary {
        let summary = answers.summary();
        return job.finish(&summary, format, summary.shortfall());
    }
    if format == Format::Text
        && let Some(before) = job.ask_original(&solve)
        // The changes can be what makes the question one that has an answer.
        && !matches!(before, Err(Error::Input(_)))
    {
        let what_if = WhatIf::new(&before?, &answers);
        return job.finish(&what_if, format, what_if.shortfall());
    }
    job.finish(&answers, format, answers.shortfall())
}

fn query(args: &args::Query, job: &mut Job<'_>) -> Result<Status> {
    let mut goals = job.goals(&args.goals)?;
    if goals.is_empty() {
        goals = job.ask(Database::goals)?;
        job.console.set_breadth(Breadth::of(&goals));
    }
    if goals.is_empty() && !job.database().program().has_goals() {
        bail!(Misuse {
            problem: "no goal is given, and the program has none of its own",
            hint: "give one, such as 'path(a, X)'; `dubito fixpoint` prints every atom",
        });
    }
    list(&args.list, job, |database, options| database.query_all(&goals, options))
}

fn fixpoint(args: &args::Fixpoint, job: &mut Job<'_>) -> Result<Status> {
    let goals = job.goals(&args.goals)?;
    list(&args.list, job, |database, options| database.fixpoint(&goals, args.rounds, options))
}

fn explain(args: &args::Explain, job: &mut Job<'_>) -> Result<Status> {
    let goal = job.goal(&args.goal)?;
    let shape = match (args.top, args.rounds) {
        _ if args.top.or(args.supports).is_some() && !goal.is_ground() => bail!(Misuse {
            problem: "`--top` and `--supports` rank the derivations of one answer, so their goal \
                      cannot have variables",
            hint: "`--limit K` explains the K best answers",
        }),
        (Some(count), _) => Shape::Top(count),
        (_, Some(rounds)) => Shape::Rounds(rounds),
        _ if let Some(count) = args.supports => Shape::Supports(count),
        _ if args.full => Shape::Full,
        _ => Shape::Needed,
    };
    job.options = args.filter.narrow(job.options.clone());
    job.style = job.style.folding(args.depth.unwrap_or_default());
    let mut proof = job.ask(|database, options| database.explain(&goal, shape, options))?;
    args.fold.iter().try_for_each(|predicate| proof.fold(predicate))?;
    let solve_time = job.database().statistics().solve_time;
    job.end_phase_after("solve", solve_time);
    job.end_phase("prove");
    job.console.report(proof.warnings());
    job.finish(&proof, args.format, proof.shortfall())
}

fn check(args: &args::Check, job: &mut Job<'_>) -> Result<Status> {
    let (goals, format) = (job.goals(&args.goals)?, args.format);
    let mut for_certificate = None;
    if args.certificate.is_some() && job.database().program().is_about_worlds() {
        // This fails at once, and saves the wait for the check.
        job.ask(|database, options| database.certify(&goals, options))?;
    }
    if let Some(path) = &args.certificate {
        // Each stream must stay one document. A report for a reader can give way.
        if for_certificate.insert(job.destination_at(path)?).overlaps(&job.destination) {
            if format != Format::Text || args.common.output.is_some() {
                bail!("{} cannot take both the report and the certificate", path.display());
            }
            job.destination = Destination::Stderr;
        }
    }
    job.options = args.sample.into_iter().fold(job.options.clone(), Options::sample);
    let check = job.ask(|database, options| database.check(&goals, options))?;
    job.end_phase("check");
    job.console.report(check.warnings());
    if let Some(destination) = for_certificate.filter(|_| check.verdict() != Verdict::Failed) {
        let certificate = job.ask(|database, options| database.certify(&goals, options))?;
        destination.write(|out| certificate.render(out, Format::Json, Style::new()))?;
        job.end_phase("prove");
    }
    job.finish(&check, format, None).map(|_| check.verdict().into())
}

fn verify(args: &args::Verify, job: &mut Job<'_>, limits: &Limits) -> Result<Status> {
    let certificate = Certificate::load(&args.certificate, limits)?;
    let verification = job.ask(|database, options| database.verify(&certificate, options))?;
    job.end_phase("verify");
    job.finish(&verification, args.format, None).map(|_| verification.verdict().into())
}

fn impact(args: &args::Impact, job: &mut Job<'_>) -> Result<Status> {
    let goal = job.goal(&args.goal)?;
    let options = job.options.clone().effort(args.effort as u64);
    job.options = args.limit.into_iter().fold(options, Options::best);
    job.style = job.style.raw_csv(args.listing.raw_csv);
    let report = job.ask(|database, options| database.impact(&goal, options))?;
    job.end_phase("rank");
    job.console.report(report.warnings());
    let format = args.listing.format.unwrap_or(Format::Text);
    let status = job.finish(&report, format, report.shortfall())?;
    // A table says this itself.
    if format != Format::Text && report.shortfall() == Some(Shortfall::Untried) {
        job.console.warn(&report.omissions(job.style).unwrap_or_default(), None);
    }
    Ok(status)
}

fn analyze(args: &args::Analyze, job: &mut Job<'_>) -> Result<Status> {
    let analysis = job.ask(Database::analyze)?;
    job.console.report(analysis.warnings());
    job.finish(&analysis, args.format, analysis.shortfall())
}
