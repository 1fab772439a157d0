//! The certificate file. It names atoms and rules by what they say, never by where they stand.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use crate::confidence::Confidence;
use crate::diagnostic::{Diagnostic, Label, shorten};

pub(super) const FORMAT: &str = "dubito-certificate/1";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Certificate {
    pub(super) format: String,
    pub(super) goals: Vec<String>,
    /// The claim: these are all the answers to the goals.
    pub(super) answers: Vec<Claim>,
    /// The rules that the proofs use, in their normal spelling.
    pub(super) rules: Vec<String>,
    /// The first half: each atom is at least this true. A lemma uses earlier ones only.
    pub(super) proofs: Vec<Lemma>,
    /// The second half: an atom that matches a call is at most as true as `valuation` says, and
    /// false if it is not there.
    pub(super) calls: Vec<String>,
    pub(super) valuation: Vec<Entry>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Claim {
    pub(super) atom: String,
    pub(super) belief: [f64; 2],
    pub(super) doubt: [f64; 2],
    pub(super) error: f64,
}

/// One step of the proofs: an atom, and the derivations that make it at least this true.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Lemma {
    pub(super) atom: String,
    pub(super) belief: [f64; 2],
    pub(super) doubt: [f64; 2],
    pub(super) from: Vec<Derivation>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "lowercase")]
pub(super) enum Derivation {
    Fact {
        belief: [f64; 2],
        doubt: [f64; 2],
    },
    /// `premises` has a lemma for each positive body atom, and they give the substitution.
    Rule {
        rule: usize,
        premises: Vec<usize>,
        /// The values of the variables that are in no positive atom and not in the head, in order.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        values: Vec<String>,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Entry {
    pub(super) atom: String,
    pub(super) belief: [f64; 2],
    pub(super) doubt: [f64; 2],
}

pub(super) fn level([alpha, beta]: [f64; 2], [gamma, delta]: [f64; 2]) -> Confidence {
    Confidence::from_bounds([alpha, beta, gamma, delta])
}

impl Certificate {
    /// Reads JSON. `name` is the file's name, for messages.
    pub(crate) fn parse(text: &str, name: &str) -> Result<Self, Diagnostic> {
        #[derive(Deserialize)]
        struct Version {
            format: String,
        }
        let malformed = |cause: serde_json::Error| {
            let label = Label::new(name, cause.line().max(1) as u32, cause.column().max(1) as u32);
            let cause = cause.to_string();
            let cause = shorten(cause.rsplit_once(" at line ").map_or(&cause, |(cause, _)| cause));
            Diagnostic::error("bad-certificate", format!("{name} is not a certificate: {cause}"))
                .at(label)
        };
        let parsed = serde_json::from_str::<Self>(text);
        // Another format may have other fields, and its name says more than they do.
        let format = match &parsed {
            Ok(certificate) => certificate.format.clone(),
            Err(_) => serde_json::from_str::<Version>(text).map_err(malformed)?.format,
        };
        if format != FORMAT {
            let message = format!(
                "{name} has the format `{}`, and this version reads `{FORMAT}`",
                shorten(&format)
            );
            return Err(Diagnostic::error("bad-certificate", message)
                .with_hint("certify the goals again, with this version"));
        }
        parsed.map_err(malformed)
    }

    /// One item on each line.
    pub(crate) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        fn list(out: &mut dyn Write, name: &str, items: &[impl Serialize]) -> io::Result<()> {
            write!(out, ",\n\"{name}\": [")?;
            for (at, item) in items.iter().enumerate() {
                out.write_all(if at == 0 { b"\n  " } else { b",\n  " })?;
                serde_json::to_writer(&mut *out, item)?;
            }
            out.write_all(b"]")
        }
        write!(out, "{{\"format\": \"{FORMAT}\"")?;
        list(out, "goals", &self.goals)?;
        list(out, "answers", &self.answers)?;
        list(out, "rules", &self.rules)?;
        list(out, "proofs", &self.proofs)?;
        list(out, "calls", &self.calls)?;
        list(out, "valuation", &self.valuation)?;
        out.write_all(b"}\n")
    }
}
