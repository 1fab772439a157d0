//! What a proof says of probabilities over possible worlds, in words and as JSON.

use serde::Serialize;

use crate::confidence::Enclosure;
use crate::impact::Impact;
use crate::program::Source;
use crate::render::answers::method_name;
use crate::render::json::{Level, Location, Number};
use crate::render::{escape, number};
use crate::results::{ClauseRef, Proof};
use crate::worlds::{Account, Method};

const CLAUSE_COLUMNS: usize = 70;

/// `probability 0.46`, or the two intervals, with the mark and the error of an estimate.
fn chance(value: Enclosure) -> String {
    let level = match value.lower.is_plain() {
        true => format!("probability {}", number::digits(value.lower.belief()[0])),
        false => number::confidence(value.lower).to_string(),
    };
    match value.lower == value.upper {
        true => level,
        false => format!("≈ {level} (sampled, error ≤ {})", number::error(value.error())),
    }
}

impl Account {
    /// What part of the lower belief the derivations that are shown account for.
    fn share(&self) -> Option<f64> {
        let [part, whole] = [self.together, self.value].map(|value| value.lower.belief()[0]);
        (whole > 0.0).then(|| (part / whole).min(1.0))
    }
}

#[derive(Serialize)]
pub(super) struct Item<'a> {
    predicate: &'a str,
    args: Vec<&'a str>,
    #[serde(flatten)]
    level: Level,
    method: Option<&'static str>,
    /// Places in the proof's `roots`, and the probability that each of those trees holds.
    roots: Vec<usize>,
    derivations: Vec<Level>,
    covered: Level,
    share: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    impacts: Option<Vec<Row<'a>>>,
}

#[derive(Serialize)]
struct Row<'a> {
    #[serde(flatten)]
    location: Location<'a>,
    #[serde(flatten)]
    without: Level,
    change: Number,
    clause: String,
}

impl Proof {
    fn clause(&self, source: Source) -> ClauseRef<'_> {
        ClauseRef { program: self.program(), source }
    }

    pub(super) fn account_item(&self, account: &Account) -> Item<'_> {
        let program = self.program();
        let row = |impact: &Impact| Row {
            location: self.clause(impact.source).into(),
            without: impact.without.into(),
            change: Number(impact.distance),
            clause: self.clause(impact.source).to_string(),
        };
        Item {
            predicate: &program.predicate(account.atom.predicate).name,
            args: account.atom.pattern().flatten().map(|arg| program.symbols().text(arg)).collect(),
            level: account.value.into(),
            method: self.setting.method.map(method_name),
            roots: account.roots.clone().collect(),
            derivations: account.alone.iter().map(|&value| value.into()).collect(),
            covered: account.together.into(),
            share: account.share().map(Number),
            impacts: account.rows.as_ref().map(|rows| rows.iter().map(row).collect()),
        }
    }

    /// What the root at this place has to do with its answer's probability.
    pub(super) fn account_caption(&self, root: usize) -> Option<String> {
        let account = self
            .accounts
            .get(self.accounts.partition_point(|account| account.roots.end <= root))?;
        let rank = root - account.roots.start;
        let alone = chance(account.alone[rank]);
        Some(match account.rows {
            Some(_) => format!("derivation #{} holds with {alone}", rank + 1),
            None => format!(
                "the answer has {}; this derivation holds with {alone}",
                chance(account.value)
            ),
        })
    }

    /// For each answer that has a full account: its probability, and what its trees cover.
    pub(super) fn headlines(&self) -> Vec<String> {
        let given = if self.has_evidence { ", given the evidence" } else { "" };
        let headline = |account: &Account| {
            let exact = if self.setting.method == Some(Method::Exact) { " (exact)" } else { "" };
            let (atom, value) = (self.program().show_pattern(&account.atom), chance(account.value));
            let trees = match account.alone.len() {
                1 => "Its best derivation holds".to_owned(),
                count => format!("At least one of its {count} best derivations holds"),
            };
            let coverage = match account.share() {
                Some(share) => {
                    let percent = (100.0 * share + 1e-9).floor();
                    let percent =
                        if percent < 1.0 { "under 1".to_owned() } else { percent.to_string() };
                    format!(
                        " {trees} with {}, which covers {percent}% of that.",
                        chance(account.together)
                    )
                }
                None if account.value.upper.is_false() && self.why_not.is_none() => {
                    " It has a derivation, but no possible world has all that one needs.".to_owned()
                }
                None => String::new(),
            };
            format!("Over the possible worlds{given}, {atom} has {value}{exact}.{coverage}")
        };
        let is_single = self.accounts.len() == 1;
        self.accounts
            .iter()
            .filter(|account| is_single || account.rows.is_some())
            .map(headline)
            .collect()
    }

    /// The rows that matter most to each answer, a line each, beneath a heading.
    pub(super) fn key_rows(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for (account, rows) in
            self.accounts.iter().filter_map(|account| Some((account, account.rows.as_ref()?)))
        {
            let atom = self.program().show_pattern(&account.atom);
            lines.extend((!rows.is_empty()).then(|| format!("What matters most to {atom}:")));
            lines.extend(rows.iter().map(|impact| {
                let (clause, text) =
                    (self.clause(impact.source), self.clause(impact.source).to_string());
                let text = escape::shorten(&text, CLAUSE_COLUMNS);
                format!("  {}  {text}  without it, {}", clause.citation(), chance(impact.without))
            }));
        }
        lines
    }
}
