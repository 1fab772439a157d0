//! Makes text of a file: unpacks gzip, finds the encoding, and unifies line ends.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use crate::diagnostic::{Diagnostic, Diagnostics, Error, Label, Severity};
use crate::limits::Budget;
use crate::syntax::unify_line_ends;

/// How many bytes are read between two looks at the limits.
const BLOCK: u64 = 16 << 20;

/// The first bytes of files that people take for text, and what to do about each.
const BINARY_FORMATS: [(&[u8], &str); 9] = [
    (b"PK\x03\x04", "a zip archive or an Excel workbook; unpack it, or save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"),
    (b"PAR1\x15", "a Parquet file; export it as CSV"),
    (b"\xfd7zXZ\0", "compressed with xz; unpack it, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it, or use gzip"),
    (b"BZh91AY", "compressed with bzip2; unpack it, or use gzip"),
    (super::sqlite::MAGIC, "a SQLite database; `#load` reads one that is not compressed"),
    (b"\xff\xfe\0\0", "in UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "in UTF-32; save it as UTF-8"),
];

pub(super) fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error("unreadable-file", format!("cannot read {}: {cause}", path.display()))
}

/// The bytes of a file, unpacked if it is gzipped.
pub(super) fn read(path: &Path, budget: &Budget) -> Result<Vec<u8>, Error> {
    let drain = |input: &mut dyn Read, expected: u64, what: &str| -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::with_capacity(expected.min(BLOCK << 4) as usize);
        let fault = |cause: io::Error| unreadable(path, format!("{what}{cause}"));
        while input.take(BLOCK).read_to_end(&mut bytes).map_err(fault)? > 0 {
            budget.check()?;
        }
        Ok(bytes)
    };
    let mut file = File::open(path).map_err(|cause| unreadable(path, cause))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    let bytes = drain(&mut file, size + 1, "")?;
    if bytes.starts_with(b"\x1f\x8b") {
        return drain(&mut MultiGzDecoder::new(&bytes[..]), size, "its gzip data is damaged: ");
    }
    Ok(bytes)
}

/// A byte-order mark wins over the `stated` encoding, and that over any guess.
pub(super) fn text(
    mut bytes: Vec<u8>,
    name: &str,
    stated: Option<&'static Encoding>,
    notes: &mut Diagnostics,
) -> Result<String, Diagnostic> {
    if let Some((_, kind)) = BINARY_FORMATS.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(Diagnostic::error("not-text", format!("{name} is {kind}")));
    }
    let marked = Encoding::for_bom(&bytes).map(|(encoding, length)| {
        bytes.drain(..length);
        encoding
    });
    let mut text = match marked.or(stated).or_else(|| unmarked_utf16(&bytes)) {
        Some(encoding) => decode(&bytes, encoding, name)?,
        None => String::from_utf8(bytes).or_else(|error| legacy(error.as_bytes(), name, notes))?,
    };
    if let Some(at) = memchr::memchr(0, text.as_bytes()) {
        let error = Diagnostic::error("not-text", format!("{name} is not text: it has a NUL byte"));
        return Err(error.at(end_of(&text[..at], name)));
    }
    // DOS marked the end of a file with Ctrl-Z.
    text.truncate(text.strip_suffix('\x1a').map_or(text.len(), str::len));
    Ok(unify_line_ends(text))
}

/// Separators and digits are ASCII, so UTF-16 has zeros in every other byte of them.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(4096)];
    let zeros =
        |first: usize| sample.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let mostly = |many: usize, few: usize| many * 8 > sample.len() && many > 4 * few;
    let (even, odd) = (zeros(0), zeros(1));
    mostly(odd, even).then_some(UTF_16LE).or(mostly(even, odd).then_some(UTF_16BE))
}

/// Text that is not UTF-8 is Windows-1252, unless enough of it is UTF-8 to show that it is damaged.
fn legacy(bytes: &[u8], name: &str, notes: &mut Diagnostics) -> Result<String, Diagnostic> {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    if valid >= invalid {
        return decode(bytes, UTF_8, name);
    }
    let text = decode(bytes, WINDOWS_1252, name)?;
    if let Some((at, c)) = text.char_indices().find(|(_, c)| !c.is_ascii() && !text.contains('\0'))
    {
        let message = format!("{name} is not UTF-8 and is read as Windows-1252, with {c:?} here");
        notes.push(
            Diagnostic::new(Severity::Note, "encoding", message)
                .at(end_of(&text[..at], name))
                .with_hint("if that is wrong, save it as UTF-8, or give `#load` an `encoding=`"),
        );
    }
    Ok(text)
}

fn decode(bytes: &[u8], encoding: &'static Encoding, name: &str) -> Result<String, Diagnostic> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    let mut text = String::with_capacity(room.unwrap_or(0));
    match decoder.decode_to_string_without_replacement(bytes, &mut text, true) {
        (DecoderResult::InputEmpty, _) => Ok(text),
        _ => Err(Diagnostic::error(
            "encoding",
            format!("the bytes here are not valid {}", encoding.name()),
        )
        .at(end_of(&text, name))
        .with_hint(
            "the file is damaged or mixes encodings; `#load` takes `encoding=` to name one",
        )),
    }
}

/// The place that follows `text`.
fn end_of(text: &str, name: &str) -> Label {
    let text = unify_line_ends(text.to_owned());
    let last = text.rsplit('\n').next().unwrap_or("");
    Label::new(name, text.matches('\n').count() as u32 + 1, last.chars().count() as u32 + 1)
}
