//! Numbers from a file of either byte order.

use bytes::Bytes;

#[derive(Clone, Debug)]
pub struct Words {
    pub bytes: Bytes,
    pub big_endian: bool,
}

impl Words {
    /// The byte order in which `plausible` holds.
    pub fn detect(bytes: &Bytes, plausible: impl Fn(&Words) -> Option<bool>) -> Option<Words> {
        let orders = [false, true].map(|big_endian| Words { bytes: bytes.clone(), big_endian });
        orders.into_iter().find(|words| plausible(words) == Some(true))
    }

    pub fn order(&self) -> &'static str {
        if self.big_endian { "big-endian" } else { "little-endian" }
    }

    pub fn integer_at(&self, byte: usize) -> Option<i32> {
        let bytes = *self.bytes.get(byte..)?.first_chunk()?;
        Some(if self.big_endian { i32::from_be_bytes(bytes) } else { i32::from_le_bytes(bytes) })
    }

    #[inline(always)]
    pub fn float_at(&self, byte: usize) -> Option<f64> {
        let bytes = *self.bytes.get(byte..)?.first_chunk()?;
        Some(if self.big_endian { f64::from_be_bytes(bytes) } else { f64::from_le_bytes(bytes) })
    }

    /// NaN past the end.
    #[inline(always)]
    pub fn word(&self, index: usize) -> f64 {
        self.float_at(index.saturating_mul(8)).unwrap_or(f64::NAN)
    }

    #[inline(always)]
    pub fn eight_words(&self, index: usize) -> [f64; 8] {
        match self.bytes.get(index * 8..index * 8 + 64) {
            Some(bytes) if self.big_endian == cfg!(target_endian = "big") => {
                bytemuck::pod_read_unaligned(bytes)
            }
            _ => self.eight_words_slowly(index),
        }
    }

    #[inline(never)]
    fn eight_words_slowly(&self, index: usize) -> [f64; 8] {
        std::array::from_fn(|offset| self.word(index + offset))
    }

    pub fn len(&self) -> usize {
        self.bytes.len() / 8
    }
}

/// A count stored as a float.
pub fn count(value: f64) -> Option<usize> {
    ((0.0..=f64::from(i32::MAX)).contains(&value) && value.fract() == 0.0).then_some(value as usize)
}
