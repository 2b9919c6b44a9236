//! Parses the decimals of 16 to 20 characters that a float printed in full usually has.
//!
//! A general parser must find where the digits end, and the processor guesses that wrong for nearly
//! every number. A field's length is known, so here there is no loop.

const ZEROS: u64 = u64::from_ne_bytes([b'0'; 8]);
const POWERS_OF_TEN: [u64; 19] = {
    let (mut powers, mut exponent) = ([1; 19], 1);
    while exponent < powers.len() {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

/// Returns the float nearest to `text`, if that is any minus sign and then 16 to 20 characters: one
/// to seven digits, a point, and more digits, not all of them zero.
#[inline]
pub fn parse_long_decimal(text: &[u8]) -> Option<f64> {
    let is_negative = text.first() == Some(&b'-');
    let text = &text[usize::from(is_negative)..];
    let tail_count = text.len().checked_sub(16).filter(|count| *count <= 4)?;
    // In each of these words, the byte of a digit holds its value, and the first byte is lowest.
    let word = |bytes: &[u8; 8]| u64::from_le_bytes(*bytes) ^ ZEROS;
    let (head, middle) = (word(text.first_chunk()?), word(text[8..].first_chunk()?));
    let tail = word(text.last_chunk()?) & !(u64::MAX >> (8 * tail_count));

    let point = non_digits(head).trailing_zeros() as usize / 8;
    if !(1..8).contains(&point) || text[point] != b'.' {
        return None;
    }
    // The digits before the point move on by one, over it.
    let before_point = (1 << (8 * point)) - 1;
    let head = (head & before_point) << 8 | head & (!before_point << 8);
    if non_digits(head) | non_digits(middle) | non_digits(tail) != 0 {
        return None;
    }
    let leading = eight_digits(head) * POWERS_OF_TEN[8] + eight_digits(middle);
    let digits = leading * POWERS_OF_TEN[tail_count] + eight_digits(tail);
    let magnitude = (digits > 0).then(|| divide(digits, POWERS_OF_TEN[text.len() - point - 1]))?;
    Some(f64::from_bits(magnitude.to_bits() | u64::from(is_negative) << 63))
}

/// Returns a word whose lowest set bit is in the first byte of `word` that is above 9, or 0.
#[inline(always)]
fn non_digits(word: u64) -> u64 {
    (word.wrapping_add(u64::from_ne_bytes([0x80 - 10; 8])) | word) & u64::from_ne_bytes([0x80; 8])
}

/// Returns the number that eight digits make, by joining them in pairs, fours and then all.
#[inline(always)]
fn eight_digits(word: u64) -> u64 {
    let pairs = (word * 10 + (word >> 8)) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_FFFF_0000_FFFF;
    (fours.wrapping_mul(10_000) + (fours >> 32)) & 0xFFFF_FFFF
}

/// Returns the float nearest to the quotient of two positive integers.
///
/// The integer quotient gets 62 or 63 bits, of which the last is set if there is a remainder. That is
/// all that rounding to 53 bits needs to know.
#[inline(always)]
fn divide(dividend: u64, divisor: u64) -> f64 {
    let (dividend_shift, divisor_shift) = (dividend.leading_zeros(), divisor.leading_zeros());
    let dividend = u128::from(dividend << dividend_shift) << 62;
    let divisor = divisor << divisor_shift;
    let quotient = (dividend / u128::from(divisor)) as u64;
    let has_remainder = quotient.wrapping_mul(divisor) != dividend as u64;
    let scale = f64::from_bits(u64::from(1023 + divisor_shift - dividend_shift - 62) << 52);
    (quotient | u64::from(has_remainder)) as i64 as f64 * scale
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..200_000 {
            let mut text: String = (0..random.usize(15..=19)).map(|_| random.digit(10)).collect();
            let zeros = random.usize(..14);
            text.replace_range(..zeros, &"0".repeat(zeros));
            text.insert(random.usize(1..8), '.');
            let text = format!("{}{text}", if random.bool() { "-" } else { "" });
            let want = Some(text.parse::<f64>().unwrap()).filter(|value| *value != 0.0);
            assert_eq!(parse_long_decimal(text.as_bytes()), want, "{text}");
        }
    }

    /// No text that is read here lies halfway between two floats, but some come very near.
    #[test]
    fn it_rounds_texts_next_to_a_tie_as_the_standard_library_does() {
        let mut random = fastrand::Rng::with_seed(8);
        for _ in 0..50_000 {
            let tie = u128::from(random.u64(1 << 52..1 << 53)) * 2 + 1;
            for digits in [0, 1].map(|up| ((tie * 10u128.pow(18)) >> 53) + up) {
                let text = format!("1.{}", &digits.to_string()[1..]);
                assert_eq!(parse_long_decimal(text.as_bytes()), text.parse().ok(), "{text}");
            }
        }
    }

    #[test]
    fn any_other_byte_is_refused() {
        for length in 16..=20 {
            for (index, byte) in (0..length).flat_map(|index| (0..=255).map(move |b| (index, b))) {
                let mut text = b"123.4567890123456789"[..length].to_vec();
                text[index] = byte;
                let want = str::from_utf8(&text).ok().and_then(|text| text.parse().ok());
                let got = parse_long_decimal(&text);
                assert!(got.is_none() || got == want, "{text:?}");
            }
        }
    }
}
