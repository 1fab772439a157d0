//! Judges by a file's other scores whether one such as `1.000` may be read as one.

use super::cell::as_thousands;
use super::options::Options;
use super::request::Request;
use super::score::ambiguous;
use crate::diagnostic::{Diagnostic, Diagnostics, Severity, shorten};

/// How the scores that were seen use the two marks.
#[derive(Default)]
pub(super) struct Thousands {
    scale: f64,
    point: Usage,
    comma: Usage,
    /// Some score has neither mark.
    has_integer: bool,
}

#[derive(Default)]
struct Usage {
    /// The first score in which the mark could group thousands, with its line.
    doubtful: Option<(u32, String)>,
    /// Some score such as `950.5` shows that it is a decimal mark.
    is_decimal: bool,
    /// Some score such as `950.500` would be out of range if the mark grouped thousands.
    would_exceed: bool,
}

impl Thousands {
    /// `None` if the options leave no doubt.
    pub(super) fn new(options: &Options) -> Option<Self> {
        let scale = options.scale.filter(|&scale| scale >= 1000.0)?;
        options.decimal_comma.is_none().then(|| Self { scale, ..Self::default() })
    }

    pub(super) fn see(&mut self, line: u32, score: &str) {
        let (mark, usage) = match score.bytes().find(|byte| matches!(byte, b'.' | b',')) {
            Some(b'.') => ('.', &mut self.point),
            Some(_) => (',', &mut self.comma),
            None => return self.has_integer = true,
        };
        if usage.is_decimal {
            return;
        }
        match as_thousands(score, mark) {
            Some(digits) => {
                usage.would_exceed |= digits.parse().is_ok_and(|value: f64| value > self.scale);
                usage.doubtful.get_or_insert_with(|| (line, score.to_owned()));
            }
            None => usage.is_decimal = true,
        }
    }

    /// Adds what the following part of the file has shown.
    pub(super) fn append(&mut self, later: Self) {
        for (usage, later) in [(&mut self.point, later.point), (&mut self.comma, later.comma)] {
            usage.doubtful = usage.doubtful.take().or(later.doubtful);
            usage.is_decimal |= later.is_decimal;
            usage.would_exceed |= later.would_exceed;
        }
        self.has_integer |= later.has_integer;
    }

    /// An error if other scores speak for thousands, and a warning if none speaks either way.
    pub(super) fn check(
        &self,
        request: &Request<'_>,
        warnings: &mut Diagnostics,
    ) -> Result<(), Diagnostic> {
        let (point, comma) = (('.', &self.point), (',', &self.comma));
        for ((mark, usage), (other_mark, other)) in [(point, comma), (comma, point)] {
            let doubtful = usage.doubtful.as_ref().filter(|_| !usage.is_decimal);
            let Some((line, score)) = doubtful else { continue };
            let error = ambiguous(&format!("`{}`", shorten(score)), mark).at(request.label(*line));
            // Whatever writes one as `1.000` does not write another score as `950`.
            let is_padded = self.has_integer && score.ends_with('0');
            if other.is_decimal || !usage.would_exceed && (other.would_exceed || is_padded) {
                return Err(error.with_hint(format!(
                    "the other scores suggest thousands; `decimal=\"{other_mark}\"` reads it so"
                )));
            } else if !usage.would_exceed {
                let message = format!("{}, and is read as a decimal", error.message);
                warnings.push(Diagnostic { severity: Severity::Warning, message, ..error });
                break;
            }
        }
        Ok(())
    }
}
