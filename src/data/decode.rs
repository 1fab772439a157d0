//! Makes text of a file's bytes: finds the encoding, and unifies line ends.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::size;
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Label, Severity};
use crate::limits::{Budget, StopReason};
use crate::syntax::unify_line_ends;

/// A byte-order mark wins over the `stated` encoding, and that over any guess.
pub(super) fn text(
    mut bytes: Vec<u8>,
    name: &str,
    stated: Option<&'static Encoding>,
    budget: &Budget,
    notes: &mut Diagnostics,
) -> Result<String, Error> {
    let marked = Encoding::for_bom(&bytes).map(|(encoding, length)| {
        bytes.drain(..length);
        encoding
    });
    let mut text = match marked.or(stated).or_else(|| unmarked_utf16(&bytes)) {
        Some(encoding) => decode(bytes, encoding, name, budget)?,
        None => String::from_utf8(bytes)
            .or_else(|error| legacy(error.into_bytes(), name, budget, notes))?,
    };
    if let Some(at) = memchr::memchr(0, text.as_bytes()) {
        let error = Diagnostic::error("not-text", format!("{name} is not text: it has a NUL byte"));
        return Err(error.at(end_of(&text[..at], name)).into());
    }
    // DOS marked the end of a file with Ctrl-Z.
    text.truncate(text.strip_suffix('\x1a').map_or(text.len(), str::len));
    if memchr::memchr(b'\r', text.as_bytes()).is_some() {
        size::expect_room(budget, text.len())?;
        text = unify_line_ends(text);
    }
    Ok(text)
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
fn legacy(
    bytes: Vec<u8>,
    name: &str,
    budget: &Budget,
    notes: &mut Diagnostics,
) -> Result<String, Error> {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    if valid >= invalid {
        return decode(bytes, UTF_8, name, budget);
    }
    let text = decode(bytes, WINDOWS_1252, name, budget)?;
    // With a NUL it is no text at all, and the caller says so.
    if !text.contains('\0')
        && let Some((at, c)) = text.char_indices().find(|(_, c)| !c.is_ascii())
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

fn decode(
    bytes: Vec<u8>,
    encoding: &'static Encoding,
    name: &str,
    budget: &Budget,
) -> Result<String, Error> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    let mut text = String::new();
    text.try_reserve_exact(room.unwrap_or(usize::MAX))
        .map_err(|_| budget.stop(StopReason::Memory))?;
    let (result, _) = decoder.decode_to_string_without_replacement(&bytes, &mut text, true);
    if result == DecoderResult::InputEmpty {
        text.shrink_to_fit();
        return Ok(text);
    }
    let message = format!("the bytes here are not valid {}", encoding.name());
    let hint = "the file is damaged or mixes encodings; `#load` takes `encoding=` to name one";
    Err(Diagnostic::error("encoding", message).at(end_of(&text, name)).with_hint(hint).into())
}

/// The place that follows `text`, whose line ends are not yet unified.
fn end_of(text: &str, name: &str) -> Label {
    let breaks = text.matches(['\n', '\r']).count() - text.matches("\r\n").count();
    let last = text.rsplit(['\n', '\r']).next().unwrap_or("");
    Label::new(name, breaks as u32 + 1, last.chars().count() as u32 + 1)
}
