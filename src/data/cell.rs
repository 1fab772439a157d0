//! A cell as any format gives it, and the usual ways to write a missing value or a whole number.

/// The text of a cell.
#[derive(Clone, Copy)]
pub(super) struct Cell<'t> {
    pub(super) text: &'t str,
    /// The format says that it is a number, so a point in it is a decimal point.
    pub(super) is_number: bool,
}

impl<'t> Cell<'t> {
    #[inline]
    pub(super) fn text(text: &'t str) -> Self {
        Self { text, is_number: false }
    }
}

/// What R, pandas, databases and spreadsheets write for a missing value. Letter case matters:
/// `Na` and `Nan` are names.
const MISSING: [&str; 22] = [
    "NA", "N/A", "n/a", "N.A.", "n.a.", "<NA>", "NaN", "nan", "NAN", "NaT", "NULL", "null", "Null",
    "(null)", "None", "\\N", "#N/A", "#NULL!", "#VALUE!", "#REF!", "#DIV/0!", "#NAME?",
];

/// These stand for a missing value too, but not in a column of signs such as `+`.
const PLACEHOLDERS: [&str; 6] = ["-", "--", "–", "—", "?", "."];

/// An id has no more digits than the largest 64-bit number.
const MOST_DIGITS: usize = 20;

pub(super) fn is_missing_word(text: &str) -> bool {
    MISSING.contains(&text)
}

pub(super) fn is_placeholder(text: &str) -> bool {
    PLACEHOLDERS.contains(&text)
}

pub(super) fn looks_missing(text: &str) -> bool {
    is_missing_word(text) || is_placeholder(text)
}

pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The number without the marks between its thousands, if they all stand where such marks do.
pub(super) fn ungroup(number: &str, mark: char) -> Option<String> {
    let is_group = |rest: &str| rest.bytes().take_while(u8::is_ascii_digit).count() == 3;
    let grouped = !number.starts_with('0') && number.split(mark).skip(1).all(is_group);
    (grouped || !number.contains(mark)).then(|| number.replace(mark, ""))
}

/// The digits of a whole number in which `mark` could group thousands, as in `1.000`.
pub(super) fn as_thousands(number: &str, mark: char) -> Option<String> {
    let (first, _) = number.split_once(mark)?;
    let could_group = is_digits(first) && first.len() <= 3;
    could_group.then(|| ungroup(number, mark)).flatten().filter(|digits| is_digits(digits))
}

/// The digits of a whole number that is written in another way, such as `2.0` or `1e+05`, or
/// `1,000` if the decimal mark is known. It works on the text, so a long id stays exact.
pub(super) fn whole_number(text: &str, decimal_comma: Option<bool>) -> Option<String> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    if !unsigned.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let group_mark = decimal_comma.map(|is_comma| if is_comma { '.' } else { ',' });
    let mut group_marks = group_mark.into_iter().chain(['\u{a0}', '\u{202f}']);
    let digits = group_marks.find_map(|mark| as_thousands(unsigned, mark));
    Some(match digits.or_else(|| whole_float(unsigned, decimal_comma))?.trim_start_matches('0') {
        "" => "0".to_owned(),
        digits if text.starts_with('-') => format!("-{digits}"),
        digits => digits.to_owned(),
    })
}

fn whole_float(unsigned: &str, decimal_comma: Option<bool>) -> Option<String> {
    let (whole, rest) = unsigned.split_at(unsigned.find(|c: char| !c.is_ascii_digit())?);
    let (rest, exponent) = match rest.split_once(['e', 'E']) {
        // With more digits in front, as in `2310009E13`, it is a code and no number.
        Some((rest, exponent)) if whole.len() == 1 => (rest, exponent.parse::<u8>().ok()?.into()),
        _ => (rest, 0),
    };
    let fraction = match (rest.as_bytes(), decimal_comma) {
        ([], _) => "",
        // `1,000` is a thousand as often as it is one.
        ([b',', _, _, _], None) => return None,
        ([b'.' | b',', ..], _) if is_digits(&rest[1..]) => rest[1..].trim_end_matches('0'),
        _ => return None,
    };
    let is_whole = fraction.len() <= exponent && exponent < MOST_DIGITS;
    is_whole.then(|| format!("{whole}{fraction:0<exponent$}"))
}
