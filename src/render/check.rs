//! Writes the results of `check` and `verify`, as text and as JSON.

use crate::certificate::Verification;
use crate::check::Report;

/// Ends with a line break.
pub(crate) fn report_text(report: &Report) -> String {
    todo!()
}

pub(crate) fn report_json(report: &Report) -> serde_json::Value {
    todo!()
}

/// Ends with a line break.
pub(crate) fn verification_text(verification: &Verification) -> String {
    todo!()
}

pub(crate) fn verification_json(verification: &Verification) -> serde_json::Value {
    todo!()
}
