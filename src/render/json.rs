//! The pieces that all JSON output shares.

use std::io::{self, Write};

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::Style;
use super::blocks::in_blocks;
use crate::confidence::{Confidence, Enclosure};
use crate::results::ClauseRef;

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

impl<'p> From<ClauseRef<'p>> for Location<'p> {
    fn from(clause: ClauseRef<'p>) -> Self {
        Self { file: clause.file(), line: clause.line(), column: clause.column() }
    }
}

/// A result as one JSON object. Its fields are listed once, for [`write_document`] and for serde.
pub(super) trait Document {
    fn fields<F: Fields>(&self, fields: &mut F, style: Style) -> Result<(), F::Error>;
}

/// Takes the fields of an object.
pub(super) trait Fields {
    type Error;

    fn field(&mut self, name: &str, value: impl Serialize) -> Result<(), Self::Error>;

    /// A list of `count` items, which are made as they are written.
    fn list<T: Serialize>(
        &mut self,
        name: &str,
        count: usize,
        item: impl Fn(usize) -> T + Sync,
    ) -> Result<(), Self::Error>;

    fn optional(&mut self, name: &str, value: Option<impl Serialize>) -> Result<(), Self::Error> {
        value.map_or(Ok(()), |value| self.field(name, value))
    }
}

/// Writes each field on a line, and each item of a list too, on all threads.
pub(super) struct Writer<'a> {
    out: &'a mut dyn Write,
    before_field: &'static str,
}

impl<'a> Writer<'a> {
    /// Goes on with an object that has a field already.
    pub(super) fn resume(out: &'a mut dyn Write) -> Self {
        Self { out, before_field: ",\n" }
    }

    fn name(&mut self, name: &str) -> io::Result<()> {
        write!(self.out, "{}\"{name}\": ", std::mem::replace(&mut self.before_field, ",\n"))
    }
}

impl Fields for Writer<'_> {
    type Error = io::Error;

    fn field(&mut self, name: &str, value: impl Serialize) -> io::Result<()> {
        self.name(name)?;
        self.out.write_all(&serde_json::to_vec(&value)?)
    }

    fn list<T: Serialize>(
        &mut self,
        name: &str,
        count: usize,
        item: impl Fn(usize) -> T + Sync,
    ) -> io::Result<()> {
        self.name(name)?;
        self.out.write_all(b"[")?;
        in_blocks(self.out, count, |line, at| {
            line.extend_from_slice(if at == 0 { b"\n  " } else { b",\n  " });
            Ok(serde_json::to_writer(line, &item(at))?)
        })?;
        self.out.write_all(b"]")
    }
}

pub(super) fn write_document(
    out: &mut dyn Write,
    document: &impl Document,
    style: Style,
) -> io::Result<()> {
    document.fields(&mut Writer { out, before_field: "{" }, style)?;
    out.write_all(b"}\n")
}

/// Hands the fields to any serialiser.
struct Entries<M>(M);

struct LazyList<F>(usize, F);

impl<T: Serialize, F: Fn(usize) -> T> Serialize for LazyList<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((0..self.0).map(&self.1))
    }
}

impl<M: SerializeMap> Fields for Entries<M> {
    type Error = M::Error;

    fn field(&mut self, name: &str, value: impl Serialize) -> Result<(), M::Error> {
        self.0.serialize_entry(name, &value)
    }

    fn list<T: Serialize>(
        &mut self,
        name: &str,
        count: usize,
        item: impl Fn(usize) -> T + Sync,
    ) -> Result<(), M::Error> {
        self.field(name, LazyList(count, item))
    }
}

pub(super) fn serialize_document<S: Serializer>(
    document: &impl Document,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let mut entries = Entries(serializer.serialize_map(None)?);
    document.fields(&mut entries, Style::new())?;
    entries.0.end()
}

macro_rules! serialize_as_document {
    ($result:ty) => {
        impl serde::Serialize for $result {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                $crate::render::json::serialize_document(self, serializer)
            }
        }
    };
}
pub(super) use serialize_as_document;
