//! What stands between the cells of delimited text.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    Byte(u8),
    /// Runs of spaces and tabs.
    Spaces,
    /// Each line is one cell.
    None,
}

const NAMES: [(&str, Separator); 7] = [
    ("tab", Separator::TAB),
    ("comma", Separator::COMMA),
    ("semicolon", Separator::Byte(b';')),
    ("pipe", Separator::PIPE),
    ("spaces", Separator::Spaces),
    ("none", Separator::None),
    ("space", Separator::Spaces),
];

impl Separator {
    pub(super) const TAB: Self = Self::Byte(b'\t');
    pub(super) const COMMA: Self = Self::Byte(b',');
    pub(super) const PIPE: Self = Self::Byte(b'|');

    /// Those that are tried when none is stated.
    pub(super) fn usual() -> impl Iterator<Item = Self> {
        NAMES[..5].iter().map(|&(_, separator)| separator)
    }

    pub(super) fn named(name: &str) -> Option<Self> {
        match name.as_bytes() {
            b" " | b"whitespace" => Some(Self::Spaces),
            b"\\t" => Some(Self::TAB),
            &[byte] if !matches!(byte, b'"' | b'\n' | b'\r') => Some(Self::Byte(byte)),
            _ => NAMES
                .iter()
                .find(|(known, _)| name.eq_ignore_ascii_case(known))
                .map(|entry| entry.1),
        }
    }
}

/// As `delimiter=` takes it.
impl fmt::Display for Separator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (NAMES.iter().find(|(_, known)| known == self), self) {
            (None, &Self::Byte(byte)) => write!(f, "{:?}", char::from(byte).to_string()),
            (named, _) => f.write_str(named.map_or("", |(name, _)| name)),
        }
    }
}
