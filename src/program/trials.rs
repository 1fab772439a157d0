//! What possible worlds add to a program: choices and evidence, and what is refused there.

use std::sync::Arc;

use super::{Atom, Program, RuleId, Source, Symbol, Symbols, Values, Weight};
use crate::confidence::Confidence;
use crate::diagnostic::{Diagnostic, Label, shorten};

/// Published tables are rounded, so the heads of a choice may add up to this much more than 1.
const EXCESS: f64 = 1e-6;
/// Heads that add up to within this of 1 leave nothing over.
const RESIDUE: f64 = 1e-14;
/// How many pieces of impossible evidence are named.
const NAMED: usize = 10;

/// One head of `0.3 :: a; 0.6 :: b :- body.` Each head is a rule, and they have the same variables.
#[derive(Clone, Debug)]
pub(crate) struct Choice {
    /// The rule of the first head. The others follow it.
    pub(crate) first: RuleId,
    pub(crate) weights: Arc<[Weight]>,
}

impl Choice {
    pub(crate) fn rules(&self) -> impl Iterator<Item = RuleId> + use<> {
        (self.first.index()..).take(self.weights.len()).map(RuleId::new)
    }

    /// The probability of each head in one instance, and that of none, or else what is wrong.
    pub(crate) fn chances(
        &self,
        values: impl Values,
        symbols: &Symbols,
    ) -> Result<(Vec<f64>, f64), String> {
        let chance = |weight: &Weight| match weight.of(values, symbols) {
            Ok(level) if level.is_plain() => Ok(level.belief()[0]),
            Ok(level) => Err(format!("a choice takes plain probabilities, and {level} is none")),
            Err(super::Undefined::Inconsistent(cause)) => Err(format!("in a choice, {cause}")),
            Err(_) => Ok(0.0),
        };
        let heads: Vec<f64> = self.weights.iter().map(chance).collect::<Result<_, _>>()?;
        match heads.iter().sum::<f64>() {
            sum if sum > 1.0 + EXCESS + RESIDUE => {
                let sum = super::Number::reading(sum);
                Err(format!("the probabilities of a choice add up to {sum}, which is more than 1"))
            }
            sum if sum > 1.0 + RESIDUE => Ok((heads.iter().map(|head| head / sum).collect(), 0.0)),
            sum => Ok((heads, if sum < 1.0 - RESIDUE { 1.0 - sum } else { 0.0 })),
        }
    }
}

/// A ground atom that was seen to hold, or not to.
#[derive(Clone, Debug)]
pub(crate) struct Observation {
    pub(crate) atom: Atom,
    pub(crate) holds: bool,
    pub(crate) label: Label,
}

/// Where a trial cannot be an interval.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Misplaced {
    BothWays,
    BeneathEvidence,
}

impl Program {
    /// Whether questions are about possible worlds, by `#worlds.` or by
    /// [`ProgramBuilder::worlds`](crate::ProgramBuilder::worlds).
    pub fn is_about_worlds(&self) -> bool {
        self.statements.worlds
    }

    /// Like [`Choice::chances`], with the error in its place.
    pub(crate) fn chances(
        &self,
        choice: &Choice,
        bindings: &[Symbol],
    ) -> Result<(Vec<f64>, f64), Diagnostic> {
        choice.chances(|term| term.value(bindings), self.symbols()).map_err(|fault| {
            let rule = self.rule(choice.first);
            let pairs = rule.variables.iter().zip(bindings);
            let pairs: Vec<_> = pairs
                .map(|(name, &value)| format!("{name} = {}", self.show_constant(value)))
                .collect();
            let message = format!("{fault}, where {}", shorten(&pairs.join(", ")));
            Diagnostic::error("inconsistent-confidence", message).at(self.label(rule.place))
        })
    }

    /// The clause that a source is part of: for any head of a choice, the first.
    pub(crate) fn whole_clause(&self, source: Source) -> Source {
        match source {
            Source::Rule(id) => {
                Source::Rule(self.rule(id).choice.as_ref().map_or(id, |all| all.first))
            }
            Source::Fact { .. } => source,
        }
    }

    pub(crate) fn misplaced_trial(
        &self,
        source: Source,
        level: Confidence,
        place: Misplaced,
    ) -> Diagnostic {
        let place = match place {
            Misplaced::BothWays => "is reached both with and without negation",
            Misplaced::BeneathEvidence => "lies beneath evidence",
        };
        let message = format!(
            "`{}` {place}, so it must be a plain probability, and {level} is none",
            shorten(&self.show_clause(source))
        );
        let hint =
            "give it one number; no single evaluation bounds the answer over an interval here";
        Diagnostic::error("interval-trial", message)
            .with_hint(hint)
            .at(self.label(self.place(source)))
    }

    /// The error for evidence that holds in no world.
    pub(crate) fn impossible(&self, evidence: &[Observation]) -> Diagnostic {
        let name = |seen: &Observation| {
            format!(
                "{}{}",
                if seen.holds { "" } else { "not " },
                shorten(&self.show_pattern(&seen.atom))
            )
        };
        let mut names: Vec<String> = evidence.iter().take(NAMED).map(name).collect();
        names.extend(
            (evidence.len() > NAMED).then(|| format!("and {} more", evidence.len() - NAMED)),
        );
        let together = if evidence.len() > 1 { " together" } else { "" };
        let message = format!("impossible evidence: no world has {}{together}", names.join(", "));
        let labels = evidence.iter().take(NAMED).map(|seen| seen.label.clone());
        labels.fold(Diagnostic::error("impossible-evidence", message), Diagnostic::at)
    }
}
