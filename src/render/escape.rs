//! Keeps users' text from becoming anything else: a control sequence, markup or a formula.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;
use unicode_width::UnicodeWidthChar;

use crate::diagnostic::is_invisible;

/// Text that is safe on one line of a terminal: the characters that would control it, reorder the
/// line or not be seen are spelt out, as `\n` or `\u{1b}`.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_invisible) {
        return Cow::Borrowed(text);
    }
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if is_invisible(c) { safe.extend(c.escape_default()) } else { safe.push(c) }
    }
    Cow::Owned(safe)
}

/// Text for HTML.
pub(crate) fn markup(text: &str) -> String {
    let entities = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;")];
    entities.iter().fold(printable(text).into_owned(), |text, (c, entity)| text.replace(c, entity))
}

/// Text for a `<...>` label of Graphviz, which also expands backslashes.
pub(crate) fn dot_markup(text: &str) -> String {
    // Graphviz fails on a `]` that ends a run of text.
    markup(text).replace('\\', "\\\\").replace(']', "&#93;")
}

/// A quoted DOT string, quotes included, that Graphviz shows as this one line of text.
pub(crate) fn dot(text: &str) -> String {
    let escapes = [("\\", "\\\\"), ("\"", "\\\""), ("&", "&amp;")];
    let safe =
        escapes.iter().fold(printable(text).into_owned(), |text, (c, to)| text.replace(c, to));
    format!("\"{safe}\"")
}

/// One CSV cell, quoted if need be. With `guard_formulas`, a cell that a spreadsheet would run
/// starts with an apostrophe, which makes it text. Signed numbers are left as they are.
pub(crate) fn csv(text: &str, guard_formulas: bool) -> Cow<'_, str> {
    let guard = if guard_formulas && is_formula(text) { "'" } else { "" };
    // Some spreadsheets split at semicolons and tabs too, where a new formula could then start.
    if text.contains([',', '"', '\n', '\r', ';', '\t']) || text.trim() != text {
        format!("\"{guard}{}\"", text.replace('"', "\"\"")).into()
    } else if guard.is_empty() {
        text.into()
    } else {
        format!("{guard}{text}").into()
    }
}

fn is_formula(text: &str) -> bool {
    let is_number = || text.ends_with(|c: char| c.is_ascii_digit()) && text.parse::<f64>().is_ok();
    // Spreadsheets for East Asian scripts read `＝`, `﹦` and the like as their plain forms.
    let first = text.chars().find(|&c| !c.is_whitespace() && !is_invisible(c));
    let is_sign = |c: char| {
        let is_plain_sign = |c| matches!(c, '=' | '+' | '-' | '@');
        is_plain_sign(c) || !c.is_ascii() && c.nfkc().next().is_some_and(is_plain_sign)
    };
    text.starts_with(['\t', '\r']) || first.is_some_and(is_sign) && !is_number()
}

/// The text if it fits in `columns`, or else as much of its start as fits before an ellipsis.
pub(crate) fn shorten(text: &str, columns: usize) -> Cow<'_, str> {
    let mut used = 0;
    let mut cut = 0;
    for (at, c) in text.char_indices() {
        if used < columns {
            cut = at;
        }
        // Counting each character as one column at least bounds the bytes too.
        used += c.width().unwrap_or(1).max(1);
        if used > columns {
            return format!("{}…", &text[..cut]).into();
        }
    }
    text.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_spelt_out() {
        assert_eq!(printable("a\x1b[2J\n\u{9b}\u{202e}é"), r"a\u{1b}[2J\n\u{9b}\u{202e}é");
    }

    #[test]
    fn markup_and_dot_lose_their_meaning() {
        assert_eq!(markup("<b a=\"&lt;\">"), "&lt;b a=&quot;&amp;lt;&quot;&gt;");
        assert_eq!(dot(r#"\N"&lt;"#), r#""\\N\"&amp;lt;""#);
    }

    #[test]
    fn formulas_are_guarded_and_numbers_are_not() {
        let cases = [
            ("=1+1", "'=1+1"),
            ("@SUM(A1)", "'@SUM(A1)"),
            ("-2+3", "'-2+3"),
            ("-inf", "'-inf"),
            (" =1", "\"' =1\""),
            ("\tx", "\"'\tx\""),
            ("=f(\"a\",b)", "\"'=f(\"\"a\"\",b)\""),
            ("＝1+1", "'＝1+1"),
            ("＋1", "'＋1"),
            ("－A1", "'－A1"),
            ("＠SUM(A1)", "'＠SUM(A1)"),
            ("﹦1", "'﹦1"),
            ("\u{3000}＝1", "\"'\u{3000}＝1\""),
            ("\u{feff}=1", "'\u{feff}=1"),
            ("≠", "≠"),
            ("-10", "-10"),
            ("+1.5e-3", "+1.5e-3"),
            ("a=b", "a=b"),
        ];
        for (text, cell) in cases {
            assert_eq!(csv(text, true), cell);
        }
        assert_eq!(csv("=1+1", false), "=1+1");
    }

    #[test]
    fn long_text_is_cut_by_columns() {
        assert_eq!(shorten("abcd", 4), "abcd");
        assert_eq!(shorten("abcde", 4), "abc…");
        assert_eq!(shorten("日本語の", 6), "日本…");
    }
}
