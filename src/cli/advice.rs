//! The command's own words for what to do next. The library knows no flags.

use dubito::{Advice, Format, Goal, Stop, StopReason};

/// What the command adds to the library's texts.
pub(super) fn advise(advice: Advice) -> Option<String> {
    let words = match advice {
        Advice::AskWhyNot => "`dubito explain` says why not",
        Advice::ExplainFurther => "`explain` it for more",
        Advice::Unfold(Format::Dot) => "--depth N or --depth all shows more",
        Advice::Unfold(_) => "See more with `--depth N`, `--depth all` or `--format html`",
        Advice::ListRemovals(count) => return Some(format!("`--limit {count}` shows all")),
        Advice::ListUntried => "`--format json` lists all",
        Advice::RaiseEffort => "`--effort N` allows N times the work",
        Advice::Hint("problog") => "`--worlds` gives those probabilities",
        Advice::Hint("needs-worlds") => "add `--worlds`, or `#worlds.` in the program",
        Advice::Hint("bad-certificate") => {
            "`dubito check FILE GOAL --certificate OUT` writes a certificate"
        }
        _ => return None,
    };
    Some(words.to_owned())
}

/// How much a command asks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Breadth {
    /// It has ground goals, or takes none, so it cannot ask for less.
    #[default]
    Fixed,
    OpenGoal,
    EveryAtom,
}

impl Breadth {
    pub(super) fn of(goals: &[Goal]) -> Self {
        match goals {
            [] => Breadth::EveryAtom,
            _ if goals.iter().all(Goal::is_ground) => Breadth::Fixed,
            _ => Breadth::OpenGoal,
        }
    }
}

/// What can get a command past `stop`. With memory that `is_capped`, no flag allows more.
pub(super) fn remedy(stop: &Stop, breadth: Breadth, is_capped: bool) -> Option<String> {
    let more = match stop.reason {
        StopReason::Timeout => "allow more with `--timeout`",
        StopReason::Memory if is_capped => {
            "raise the process's own cap (`ulimit`, or its container's)"
        }
        StopReason::Memory => "allow more with `--max-memory`",
        StopReason::RareEvidence => return Some("`--method exact` needs no samples".to_owned()),
        _ => return None,
    };
    let less = match breadth {
        _ if stop.file.is_some() => ", or make the file smaller",
        Breadth::OpenGoal => ", or bind more of the goal",
        Breadth::EveryAtom => ", or give a goal",
        Breadth::Fixed => "",
    };
    Some(format!("{more}{less}"))
}
