//! Reads short runs of digits, as most ids and scores are, without a loop.

/// The value of up to eight digits with no zero in front, which no other text has.
#[inline(always)]
pub(super) fn small_number(text: &str) -> Option<usize> {
    if matches!(text.as_bytes(), [_] | [b'1'..=b'9', ..]) { digits_value(text) } else { None }
}

/// The value of one to eight digits.
#[inline(always)]
pub(crate) fn digits_value(text: &str) -> Option<usize> {
    const EACH: u64 = u64::MAX / 0xff;
    // The value of each digit in a byte, after as many zeros as make eight.
    let digits = (packed(text)? ^ (EACH * u64::from(b'0'))) << (8 * (8 - text.len()));
    if (digits | digits.wrapping_add(EACH * 6)) & (EACH * 0xf0) != 0 {
        return None;
    }
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some((fours as u32 * 10_000 + (fours >> 32) as u32) as usize)
}

/// A text of one to eight bytes, with the first lowest and zeros after the last. A loop over the
/// bytes would end at a branch that cannot be predicted.
#[inline(always)]
fn packed(text: &str) -> Option<u64> {
    let (bytes, len) = (text.as_bytes(), text.len());
    let byte = |at: usize| u64::from(bytes[at]) << (8 * at);
    let four = |bytes: &[u8; 4]| u64::from(u32::from_le_bytes(*bytes));
    match len {
        1..4 => Some(byte(0) | byte(len / 2) | byte(len - 1)),
        4..=8 => Some(four(bytes.first_chunk()?) | four(bytes.last_chunk()?) << (8 * (len - 4))),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_number_is_a_text_that_a_number_of_up_to_eight_digits_prints_as() {
        let numbers = ["0", "7", "10", "905", "4096", "99999", "123456", "7654321", "99999999"];
        for number in numbers.into_iter().chain(["", "100000000"]) {
            let changed = (0..=number.len()).flat_map(|at| {
                let after = number.get(at + 1..).unwrap_or("");
                ('\0'..='\u{17f}').map(move |c| format!("{}{c}{after}", &number[..at]))
            });
            for text in changed.chain([number.to_owned()]) {
                let value = text.parse().ok().filter(|&n: &usize| n < 100_000_000);
                assert_eq!(small_number(&text), value.filter(|n| n.to_string() == text), "{text}");
            }
        }
    }
}
