//! The pieces that all JSON output shares.

use std::io::{self, Write};

use serde::{Serialize, Serializer};

use super::blocks::in_blocks;
use crate::confidence::{Confidence, Enclosure};
use crate::program::{Place, Program};

/// A number with every digit. Zero and one are written `0` and `1`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Number(pub(crate) f64);

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            0.0 => serializer.serialize_u8(0),
            1.0 => serializer.serialize_u8(1),
            x => serializer.serialize_f64(x),
        }
    }
}

/// The fields `belief` and `doubt`, and `error` when made from an [`Enclosure`].
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Level {
    belief: [Number; 2],
    doubt: [Number; 2],
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<Number>,
}

impl From<Confidence> for Level {
    fn from(level: Confidence) -> Self {
        Self { belief: level.belief().map(Number), doubt: level.doubt().map(Number), error: None }
    }
}

impl From<Enclosure> for Level {
    fn from(enclosure: Enclosure) -> Self {
        Self { error: Some(Number(enclosure.error())), ..enclosure.lower.into() }
    }
}

/// The fields `file`, `line` and `column`.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Location<'p> {
    file: &'p str,
    line: u32,
    column: u32,
}

impl<'p> Location<'p> {
    pub(crate) fn of(program: &'p Program, place: Place) -> Self {
        Self { file: program.file_name(place.file), line: place.line, column: place.column }
    }
}

/// Writes `"name": [...]` with `count` items, one on each line.
pub(crate) fn list<T: Serialize>(
    out: &mut dyn Write,
    name: &str,
    count: usize,
    item: impl Fn(usize) -> T + Sync,
) -> io::Result<()> {
    write!(out, "\"{name}\": [")?;
    in_blocks(out, count, |line, at| {
        line.extend_from_slice(if at == 0 { b"\n  " } else { b",\n  " });
        Ok(serde_json::to_writer(line, &item(at))?)
    })?;
    out.write_all(b"]")
}

/// Writes a further field of an object, if it has a value.
pub(crate) fn field(
    out: &mut dyn Write,
    name: &str,
    value: Option<impl Serialize>,
) -> io::Result<()> {
    let Some(value) = value else { return Ok(()) };
    write!(out, ",\n\"{name}\": {}", serde_json::to_string(&value)?)
}
