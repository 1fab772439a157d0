//! Colour for text that people read.

use std::fmt::{self, Display};

use anstyle::AnsiColor;

/// How text is dressed. The default, plain, suits a file or a pipe.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Style {
    pub(crate) colour: bool,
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
