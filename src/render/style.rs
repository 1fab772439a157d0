//! How results are dressed: colour, folding, and a front end's own advice.

use std::fmt::{self, Display};
use std::io::{self, Write};

use anstyle::AnsiColor;

use super::{Format, printable};

/// How a result is written, apart from its format. The default suits a file or a pipe.
#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    pub(super) colour: bool,
    pub(super) raw_csv: bool,
    pub(super) folding: Folding,
    advice: Option<fn(Advice) -> Option<String>>,
}

/// How much of a proof is on display. JSON is always whole, and only marks what is folded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Folding {
    /// As much as the format shows well.
    #[default]
    Automatic,
    /// The derivations of goals up to this many levels from a root, itself level 1.
    Depth(usize),
    /// Everything.
    Unfolded,
}

impl Folding {
    pub(super) fn depth(self) -> Option<usize> {
        match self {
            Folding::Depth(depth) => Some(depth),
            Folding::Automatic | Folding::Unfolded => None,
        }
    }
}

/// A place in a text where a front end can say how its user gets more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Advice {
    /// There are no answers, and an explanation would say why. A sentence, without its full stop.
    AskWhyNot,
    /// A why-not does not follow a false atom, which can be explained by itself.
    ExplainFurther,
    /// A proof in this format is folded. A sentence, without its full stop.
    Unfold(Format),
    /// A table shows only some of this many removals.
    ListRemovals(usize),
    /// A sentence names only some of the removals that were not tried.
    ListUntried,
    /// More effort would try more removals.
    RaiseEffort,
    /// A diagnostic with this code has a hint, which the advice replaces.
    Hint(&'static str),
}

/// The part that a piece of text plays. Colour only repeats what the words say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Tone {
    #[default]
    Plain,
    /// Headings and atoms.
    Strong,
    /// Places, guide lines and asides.
    Faint,
    /// Belief, and whatever went well or up.
    Good,
    /// Doubt, and whatever failed or went down.
    Bad,
    /// Whatever is approximate, folded or left out.
    Caution,
    /// References and deciding bounds.
    Accent,
}

impl Style {
    /// No colour, automatic folding, guarded CSV, and no advice.
    pub fn new() -> Self {
        Self::default()
    }

    /// Colours text for a terminal.
    #[must_use]
    pub fn colour(self, colour: bool) -> Self {
        Self { colour, ..self }
    }

    /// Leaves a CSV cell such as `=1+1` as it is, although a spreadsheet would run it.
    #[must_use]
    pub fn raw_csv(self, raw_csv: bool) -> Self {
        Self { raw_csv, ..self }
    }

    /// Sets how much of a proof is on display.
    #[must_use]
    pub fn folding(self, folding: Folding) -> Self {
        Self { folding, ..self }
    }

    /// Supplies the words, if any, for each kind of advice.
    #[must_use]
    pub fn advice(self, advice: fn(Advice) -> Option<String>) -> Self {
        Self { advice: Some(advice), ..self }
    }

    pub(super) fn words_for(self, advice: Advice) -> Option<String> {
        self.advice?(advice)
    }

    /// The words for `advice` between `before` and `after`, or nothing at all.
    pub(super) fn advise(self, before: &str, advice: Advice, after: &str) -> String {
        self.words_for(advice).map_or_else(String::new, |words| format!("{before}{words}{after}"))
    }

    /// Writes a line about what is approximate or left out.
    pub(super) fn caution(self, out: &mut dyn Write, text: &str) -> io::Result<()> {
        writeln!(out, "{}", self.paint(Tone::Caution, printable(text)))
    }

    pub(crate) fn paint(self, tone: Tone, text: impl Display) -> impl Display {
        let plain = anstyle::Style::new();
        let paint = match if self.colour { tone } else { Tone::Plain } {
            Tone::Plain => plain,
            Tone::Strong => plain.bold(),
            Tone::Faint => plain.dimmed(),
            Tone::Good => AnsiColor::Green.on_default(),
            Tone::Bad => AnsiColor::Red.on_default(),
            Tone::Caution => AnsiColor::Yellow.on_default(),
            Tone::Accent => AnsiColor::Cyan.on_default(),
        };
        fmt::from_fn(move |f| write!(f, "{paint}{text}{paint:#}"))
    }
}
