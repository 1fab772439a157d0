//! The confidences of a file's rows. In a large file, each short score is read only once.

use super::options::Options;
use crate::confidence::{Confidence, Confidences};
use crate::program::digits_value;

const MOST_DIGITS: usize = 5;
const POWERS_OF_TEN: [usize; MOST_DIGITS + 1] = [1, 10, 100, 1000, 10_000, 100_000];
const UNKNOWN: u16 = u16::MAX;

#[derive(Default)]
pub(super) struct ScoreList {
    pub(super) levels: Confidences,
    /// The code of each score such as `0.25` that has been read, by its digits after a 1: 125. It
    /// is empty if a row's confidence depends on more than such a text.
    codes: Vec<u16>,
}

impl ScoreList {
    pub(super) fn coded(options: &Options) -> Self {
        let is_simple =
            options.wanted.len() == options.arity + 1 && options.decimal_comma != Some(true);
        let slots = if is_simple { 2 * POWERS_OF_TEN[MOST_DIGITS] } else { 0 };
        Self { levels: Confidences::coded(), codes: vec![UNKNOWN; slots] }
    }

    /// Adds the confidence of a row, which is `read` unless the `text` of its score is known.
    #[inline(always)]
    pub(super) fn push<'t, E>(
        &mut self,
        text: impl FnOnce() -> &'t str,
        read: impl FnOnce() -> Result<Confidence, E>,
    ) -> Result<(), E> {
        let slot = (!self.codes.is_empty()).then(text).and_then(|text| {
            let digits = text.strip_prefix("0.")?;
            self.codes.get_mut(POWERS_OF_TEN.get(digits.len())? + digits_value(digits)?)
        });
        if let Some(&mut code) = slot
            && code != UNKNOWN
            && let Confidences::Coded(codes, _) = &mut self.levels
        {
            codes.push(code);
            return Ok(());
        }
        self.levels.push(read()?);
        if let (Some(slot), Confidences::Coded(codes, _)) = (slot, &self.levels) {
            *slot = codes[codes.len() - 1];
        }
        Ok(())
    }
}
