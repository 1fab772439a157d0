//! The commands and their flags, with their help.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgGroup, Args, CommandFactory, Parser, Subcommand};
use dubito::{Error, Folding, Format, Method, Mode, Options, ProgramBuilder};

use super::values;

const EXAMPLES: &str = "\
Examples:
  dubito query medical.pdl
  dubito explain medical.pdl 'prognosis(p1, ulcer)'
  dubito explain medical.pdl 'prognosis(p1, ulcer)' --format dot -o proof.dot
  dubito check medical.pdl

Exit status:
  0  answered; false is an answer
  1  check or verify found a disagreement
  2  bad usage or input
  3  a limit was hit, or an error exceeds the tolerance";

/// Answers, explains and checks Datalog whose facts and rules carry intervals of belief and doubt
#[derive(Debug, Parser)]
#[command(name = "dubito", version, after_help = EXAMPLES, max_term_width = 100, args_override_self = true)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub(super) action: Action,
}

#[derive(Debug, Subcommand)]
pub(super) enum Action {
    #[command(flatten)]
    Run(Command),
    /// Ask, explain and change a program interactively, or run a script from a pipe
    #[command(after_help = "Examples:\n  dubito repl medical.pdl")]
    Repl(Repl),
    /// Print a completion script for a shell
    #[command(after_help = "Examples:\n  dubito completions bash")]
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, for `man -l -`
    Man,
}

#[derive(Debug, Subcommand)]
pub(super) enum Command {
    /// Answer goals, top-down
    #[command(after_help = "Examples:
  dubito query medical.pdl 'prognosis(p1, D)' --limit 2
  dubito query medical.pdl --format csv -o answers.csv
  dubito query medical.pdl --without 'family-history(p1, ulcer)' --assume '0.5 :: midaged(p2)'")]
    Query(Query),
    /// Show the proof of each answer, or why there is none
    #[command(after_help = "Examples:
  dubito explain medical.pdl 'prognosis(p1, ulcer)' --full
  dubito explain medical.pdl 'prognosis(p1, ulcer)' --top 3
  dubito explain medical.pdl 'prognosis(p1, ulcer)' --supports 3
  dubito explain medical.pdl 'prognosis(p1, D)' --format html -o proof.html")]
    Explain(Explain),
    /// Compute the least model bottom-up, with the independent oracle
    #[command(
        after_help = "Examples:\n  dubito fixpoint medical.pdl\n  dubito fixpoint medical.pdl --rounds 2"
    )]
    Fixpoint(Fixpoint),
    /// Compare the engine, its proof trees and the oracle
    #[command(after_help = "Examples:
  dubito check medical.pdl
  dubito check medical.pdl 'prognosis(p1, D)' --certificate prognosis.json")]
    Check(Check),
    /// Check a certificate against the program, with neither engine nor oracle
    #[command(after_help = "Examples:\n  dubito verify medical.pdl prognosis.json")]
    Verify(Verify),
    /// Rank clauses and rows by how far an answer moves without each
    #[command(after_help = "Examples:\n  dubito impact medical.pdl 'prognosis(p1, ulcer)'")]
    Impact(Impact),
    /// Show predicates, recursion, strata and the guarantee that holds for each
    #[command(
        after_help = "Examples:\n  dubito analyze medical.pdl\n  dubito analyze medical.pdl --format dot"
    )]
    Analyze(Analyze),
}

impl Command {
    pub(super) fn common(&self) -> &Common {
        match self {
            Command::Query(Query { common, .. })
            | Command::Explain(Explain { common, .. })
            | Command::Fixpoint(Fixpoint { common, .. })
            | Command::Check(Check { common, .. })
            | Command::Verify(Verify { common, .. })
            | Command::Impact(Impact { common, .. })
            | Command::Analyze(Analyze { common, .. }) => common,
        }
    }

    pub(super) fn common_mut(&mut self) -> &mut Common {
        match self {
            Command::Query(Query { common, .. })
            | Command::Explain(Explain { common, .. })
            | Command::Fixpoint(Fixpoint { common, .. })
            | Command::Check(Check { common, .. })
            | Command::Verify(Verify { common, .. })
            | Command::Impact(Impact { common, .. })
            | Command::Analyze(Analyze { common, .. }) => common,
        }
    }
}

#[derive(Debug, Default, Args)]
pub(super) struct Common {
    /// The program
    pub(super) file: PathBuf,
    /// Write to this file, which is replaced only once the result is complete
    #[arg(short, long, value_name = "OUT", display_order = 50)]
    pub(super) output: Option<PathBuf>,
    /// Print tables, answers, derivations and time by phase to stderr
    #[arg(long, display_order = 51)]
    pub(super) stats: bool,
    #[command(flatten)]
    pub(super) changes: Changes,
    #[command(flatten)]
    pub(super) settings: Settings,
}

#[derive(Debug, Default, Args)]
pub(super) struct Changes {
    /// The and-mode of rules that state none: ign, ind, pc, nc or me
    #[arg(long, value_name = "MODE", help_heading = "Changing the program")]
    pub(super) and: Option<Mode>,
    /// The or-mode of predicates that state none
    #[arg(long, value_name = "MODE", help_heading = "Changing the program")]
    pub(super) or: Option<Mode>,
    /// Give probabilities over possible worlds, with every row independent, in place of the modes
    #[arg(long, help_heading = "Possible worlds")]
    pub(super) worlds: bool,
    /// Make the answers conditional on 'atom' or on 'not atom'; repeatable
    #[arg(long, value_name = "ATOM", help_heading = "Possible worlds")]
    pub(super) evidence: Vec<String>,
    /// Add a fact or a rule; repeatable
    #[arg(long, value_name = "CLAUSE", help_heading = "Changing the program")]
    pub(super) assume: Vec<String>,
    /// Drop the facts and rows that match, before any --assume; repeatable
    #[arg(long, value_name = "ATOM", help_heading = "Changing the program")]
    pub(super) without: Vec<String>,
}

impl Changes {
    /// Whether [`modes`](Self::modes) changes anything.
    pub(super) fn has_modes(&self) -> bool {
        self.and.is_some() || self.or.is_some() || self.worlds || !self.evidence.is_empty()
    }

    /// The builder of what holds on both sides of a what-if: modes, `--worlds` and `--evidence`.
    pub(super) fn modes(&self) -> ProgramBuilder {
        let mut builder = ProgramBuilder::new();
        self.and.map(|mode| builder.and_mode(mode));
        self.or.map(|mode| builder.or_mode(mode));
        self.worlds.then(|| builder.worlds());
        self.evidence.iter().for_each(|observation| _ = builder.evidence(observation));
        builder
    }

    /// The builder of `--without` and `--assume`, if either is given.
    pub(super) fn what_if(&self) -> Result<Option<ProgramBuilder>, Error> {
        let mut builder = ProgramBuilder::new();
        for pattern in &self.without {
            builder.without(pattern.parse()?);
        }
        // Each stands on a line of its own number, so that a proof can tell them apart.
        for (line, clause) in (1..).zip(&self.assume) {
            builder.typed("<assume>", line, clause);
        }
        Ok((!self.assume.is_empty() || !self.without.is_empty()).then_some(builder))
    }
}

#[derive(Clone, Copy, Debug, Default, Args)]
pub(super) struct Settings {
    /// How to find a probability: exact, sample, or auto for exact where that is quick [default:
    /// auto]
    #[arg(long, value_parser = values::method(), hide_possible_values = true, help_heading = "Possible worlds")]
    pub(super) method: Option<Method>,
    /// Which worlds are sampled, or which answers for `check --sample` [default: 0]
    #[arg(long, value_name = "N", help_heading = "Possible worlds")]
    pub(super) seed: Option<u64>,
    /// How closely a limit or a sampled answer must be known [default: 1e-9; with --worlds, 0.005]
    #[arg(long, value_name = "E", value_parser = values::tolerance, help_heading = "Limits")]
    pub(super) tolerance: Option<f64>,
    /// Give up after this long
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, help_heading = "Limits")]
    pub(super) timeout: Option<Duration>,
    /// Give up at this size, such as 500M or 2G [default: 80% of the machine's memory]
    #[arg(long, value_name = "SIZE", value_parser = values::size, help_heading = "Limits")]
    pub(super) max_memory: Option<u64>,
    /// How many threads to use; the output is the same for any number [default: all cores]
    #[arg(long, value_name = "N", value_parser = values::threads, help_heading = "Limits")]
    pub(super) threads: Option<usize>,
}

impl Settings {
    /// These settings, with `defaults` where they have none.
    pub(super) fn or(self, defaults: Self) -> Self {
        Self {
            method: self.method.or(defaults.method),
            seed: self.seed.or(defaults.seed),
            tolerance: self.tolerance.or(defaults.tolerance),
            timeout: self.timeout.or(defaults.timeout),
            max_memory: self.max_memory.or(defaults.max_memory),
            threads: self.threads.or(defaults.threads),
        }
    }
}

#[derive(Debug, Default, Args)]
pub(super) struct Listing {
    /// How to write the result [default: table; json with --summary]
    #[arg(long, value_parser = values::format(&["table", "json", "csv"]))]
    pub(super) format: Option<Format>,
    /// In CSV, leave a cell such as =1+1 as it is, although a spreadsheet would run it
    #[arg(long)]
    pub(super) raw_csv: bool,
}

#[derive(Debug, Default, Args)]
#[command(group = ArgGroup::new("selection").args(["min_belief", "limit"]).multiple(true))]
pub(super) struct Filter {
    /// Only answers whose lower belief is at least this
    #[arg(long, value_name = "X", value_parser = values::probability)]
    min_belief: Option<f64>,
    /// Only this many answers, highest lower belief first
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// Skip the work for the answers that those two leave out, and so do not count them
    #[arg(long, requires = "selection")]
    prune: bool,
}

impl Filter {
    pub(super) fn narrow(&self, options: Options) -> Options {
        let options = options.prune(self.prune);
        let options = self.min_belief.into_iter().fold(options, Options::min_belief);
        self.limit.into_iter().fold(options, Options::best)
    }
}

#[derive(Debug, Default, Args)]
pub(super) struct AnswerList {
    #[command(flatten)]
    pub(super) listing: Listing,
    #[command(flatten)]
    pub(super) filter: Filter,
    /// Print the count of the answers and the sum of each bound in their place
    #[arg(long)]
    pub(super) summary: bool,
}

#[derive(Debug, Default, Args)]
pub(super) struct Query {
    #[command(flatten)]
    pub(super) common: Common,
    /// Atoms such as 'path(a, X)' [default: the program's own goals]
    #[arg(value_name = "GOAL")]
    pub(super) goals: Vec<String>,
    #[command(flatten)]
    pub(super) list: AnswerList,
}

#[derive(Debug, Args)]
pub(super) struct Explain {
    #[command(flatten)]
    pub(super) common: Common,
    /// An atom such as 'path(a, X)'
    pub(super) goal: String,
    /// How to write the proof
    #[arg(long, default_value = "text", value_parser = values::format(&["text", "dot", "json", "html"]))]
    pub(super) format: Format,
    /// Show every simple derivation and each pruning, not just those that the confidence needs
    #[arg(long, group = "shape")]
    pub(super) full: bool,
    /// Show the tree after K rounds of bottom-up evaluation
    #[arg(long, value_name = "K", group = "shape")]
    pub(super) rounds: Option<u32>,
    /// Show the K best simple single derivations of a ground goal
    #[arg(long, value_name = "K", group = "shape", value_parser = values::positive)]
    pub(super) top: Option<usize>,
    /// List the K best sets of facts that a ground goal rests on, none including a better one
    #[arg(long, value_name = "K", group = "shape", value_parser = values::positive)]
    pub(super) supports: Option<usize>,
    /// Show the goals of this predicate without their derivations; repeatable
    #[arg(long, value_name = "PREDICATE")]
    pub(super) fold: Vec<String>,
    /// Unfold this many levels of goals, or `all` [default: as many as read well]
    #[arg(long, value_name = "N", value_parser = values::depth)]
    pub(super) depth: Option<Folding>,
    #[command(flatten)]
    pub(super) filter: Filter,
}

#[derive(Debug, Args)]
pub(super) struct Fixpoint {
    #[command(flatten)]
    pub(super) common: Common,
    /// Atoms such as 'path(a, X)' [default: every atom]
    #[arg(value_name = "GOAL")]
    pub(super) goals: Vec<String>,
    /// Print the valuation after K rounds, not the fixpoint
    #[arg(long, value_name = "K")]
    pub(super) rounds: Option<u32>,
    #[command(flatten)]
    pub(super) list: AnswerList,
}

#[derive(Debug, Args)]
pub(super) struct Check {
    #[command(flatten)]
    pub(super) common: Common,
    /// Atoms such as 'path(a, X)' [default: every atom]
    #[arg(value_name = "GOAL")]
    pub(super) goals: Vec<String>,
    /// Also write the answers with evidence that `verify` can check
    #[arg(long, value_name = "OUT")]
    pub(super) certificate: Option<PathBuf>,
    /// Check only this many of the answers, chosen by --seed
    #[arg(long, value_name = "N", value_parser = values::positive, conflicts_with = "certificate")]
    pub(super) sample: Option<usize>,
    /// How to write the report
    #[arg(long, default_value = "text", value_parser = values::format(&["text", "json"]))]
    pub(super) format: Format,
}

#[derive(Debug, Args)]
pub(super) struct Verify {
    #[command(flatten)]
    pub(super) common: Common,
    /// A file from `check --certificate`
    pub(super) certificate: PathBuf,
    /// How to write the report
    #[arg(long, default_value = "text", value_parser = values::format(&["text", "json"]))]
    pub(super) format: Format,
}

#[derive(Debug, Args)]
pub(super) struct Impact {
    #[command(flatten)]
    pub(super) common: Common,
    /// A ground atom such as 'path(a, c)'
    pub(super) goal: String,
    #[command(flatten)]
    pub(super) listing: Listing,
    /// Only this many removals [default: 20 in a table, otherwise all]
    #[arg(long, value_name = "N")]
    pub(super) limit: Option<usize>,
    /// Allow this many times the usual work, where candidates would be left out
    #[arg(long, value_name = "N", default_value = "1", value_parser = values::positive)]
    pub(super) effort: usize,
}

#[derive(Debug, Args)]
pub(super) struct Analyze {
    #[command(flatten)]
    pub(super) common: Common,
    /// How to write the analysis; dot is the dependency graph
    #[arg(long, default_value = "text", value_parser = values::format(&["text", "json", "dot"]))]
    pub(super) format: Format,
}

#[derive(Debug, Args)]
pub(super) struct Repl {
    /// A program to start with
    pub(super) file: Option<PathBuf>,
    #[command(flatten)]
    pub(super) changes: Changes,
    #[command(flatten)]
    pub(super) settings: Settings,
}

/// One page for the whole tool, with a section for each command.
pub(super) fn write_manual(out: &mut dyn Write) -> io::Result<()> {
    let mut cli = Cli::command().disable_help_subcommand(true);
    cli.build();
    let page = clap_mangen::Man::new(cli.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    for command in cli.get_subcommands() {
        let (page, mut section) = (clap_mangen::Man::new(command.clone()), Vec::new());
        page.render_synopsis_section(&mut section)?;
        page.render_description_section(&mut section)?;
        page.render_options_section(&mut section)?;
        writeln!(out, ".SH \"DUBITO {}\"", command.get_name().to_uppercase())?;
        out.write_all(String::from_utf8_lossy(&section).replace("\n.SH", "\n.SS").as_bytes())?;
    }
    writeln!(
        out,
        ".SH EXAMPLES\n.nf\n{}\n.fi",
        EXAMPLES.trim_start_matches("Examples:\n").replace('-', "\\-").replace('\'', "\\(aq")
    )
}
