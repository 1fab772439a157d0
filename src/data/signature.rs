//! Recognises files that have the name of a table, but hold something else.

use std::path::Path;

use serde::de::IgnoredAny;

use crate::diagnostic::{Diagnostic, Label};

pub(super) const SQLITE: &[u8] = b"SQLite format 3\0";

/// The first bytes of files that people take for text, and what to do about each.
const BINARY_FORMATS: [(&[u8], &str); 10] = [
    (b"PK\x03\x04", "a zip archive or a workbook, which need the features `zip` and `excel`"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook, which needs the feature `excel`"),
    (b"PAR1\x15", "a Parquet file, which needs the feature `parquet`"),
    (b"%PDF-", "a PDF document; export its table as CSV"),
    (b"\xfd7zXZ\0", "compressed with xz; unpack it, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd, which needs the feature `zstd`"),
    (b"BZh91AY", "compressed with bzip2; unpack it, or use gzip"),
    (SQLITE, "a SQLite database; `#load` reads one that is not compressed"),
    (b"\xff\xfe\0\0", "in UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "in UTF-32; save it as UTF-8"),
];

const DOWNLOAD: &str = "download the data itself, not the page that shows it";
const EXPORT: &str = "save the table as CSV";

/// How text that stands in for a table starts, in lower case, then what it is and what to do.
const STAND_INS: [(&str, &str, &str); 11] = [
    ("version https://git-lfs.", "a Git LFS pointer", "`git lfs pull` fetches the data"),
    ("version https://hawser.", "a Git LFS pointer", "`git lfs pull` fetches the data"),
    ("/annex/objects/", "a git-annex pointer", "`git annex get` fetches the data"),
    (".git/annex/objects/", "a git-annex pointer", "`git annex get` fetches the data"),
    ("outs:\n- ", "a DVC pointer", "`dvc pull` fetches the data"),
    ("[internetshortcut]\n", "a shortcut to a web page", DOWNLOAD),
    ("<!doctype html", "an HTML page", DOWNLOAD),
    ("<?xml ", "an XML document", "if it is a server's error, download the data again"),
    ("<error><code>", "a server's error message", DOWNLOAD),
    ("{\\rtf1", "an RTF document", EXPORT),
    ("%!ps-adobe", "a PostScript document", EXPORT),
];

/// What a server sends in place of a file, in lower case, apart from any status code.
const SERVER_ERRORS: [&str; 12] = [
    "not found",
    "page not found",
    "entry not found",
    "forbidden",
    "access denied",
    "unauthorized",
    "bad request",
    "invalid request",
    "too many requests",
    "internal server error",
    "bad gateway",
    "service unavailable",
];

/// How many bytes of a file show what it is.
const START: usize = 1 << 14;

pub(super) fn refuse_binary(start: &[u8], path: &Path) -> Result<(), Diagnostic> {
    match BINARY_FORMATS.iter().find(|(magic, _)| start.starts_with(magic)) {
        Some((_, kind)) => {
            Err(Diagnostic::error("not-text", format!("{} is {kind}", path.display())))
        }
        None => Ok(()),
    }
}

/// Fails for text that a checkout or a download has left where the data should be.
pub(super) fn refuse_stand_in(text: &str, name: &str) -> Result<(), Diagnostic> {
    let Some((kind, advice)) = stand_in(text.trim()) else { return Ok(()) };
    let line = text.lines().next().unwrap_or("");
    Err(Diagnostic::error("not-a-table", format!("{name} is {kind}, not a table"))
        .at(Label::new(name, 1, 1).with_excerpt(line, 0..line.len()))
        .with_hint(advice))
}

fn stand_in(text: &str) -> Option<(&'static str, &'static str)> {
    let start = text[..text.floor_char_boundary(START)].to_lowercase();
    let start = start.trim_start_matches("../");
    if let Some(&(_, kind, advice)) = STAND_INS.iter().find(|entry| start.starts_with(entry.0)) {
        Some((kind, advice))
    } else if is_html(start) {
        Some(("an HTML page", DOWNLOAD))
    } else if is_server_error(start) {
        Some(("a server's error message", "check the address, and download the data again"))
    } else if is_json_document(text) {
        Some(("one JSON document", "write an array of rows, or each row on a line of its own"))
    } else {
        None
    }
}

/// A table can be about tags, so an opening tag alone shows nothing.
fn is_html(start: &str) -> bool {
    let opening = ["<html", "<head", "<body", "<meta", "<title", "<table", "<h1", "<!--"];
    let closing = ["</html>", "</head>", "</body>", "</title>", "</tr>", "</h1>", "<html lang"];
    opening.iter().any(|tag| start.starts_with(tag))
        && closing.iter().any(|tag| start.contains(tag))
}

fn is_server_error(start: &str) -> bool {
    let is_code = |c: char| c.is_ascii_digit() || matches!(c, ':' | ' ');
    SERVER_ERRORS.contains(&start.trim_start_matches(is_code))
}

/// An array of objects, or a value that is laid out over several lines.
fn is_json_document(text: &str) -> bool {
    let is_nested = text.starts_with("[{") && text.ends_with("}]")
        || text.starts_with(['[', '{']) && text.contains('\n');
    is_nested && serde_json::from_str::<IgnoredAny>(text).is_ok()
}
