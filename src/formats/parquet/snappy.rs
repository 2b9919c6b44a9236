//! Shortcuts through Snappy, for the two kinds of column that it gains least on for its time.
//!
//! Measured numbers are stored as one literal, and are found there without a copy. Rising timestamps
//! share only their high bytes with the one before, and are compressed without a search.

use std::collections::VecDeque;

use bytes::Bytes;

use super::thrift::{ThriftReader, push_varint};

/// Returns the literals of `stream`, if they alone make up its `length` bytes.
///
/// A stream is its length and then its elements. The two low bits of a literal's tag are zero, and
/// the others give its length less one, or from 60 on the number of bytes that give it.
pub fn literals(stream: Bytes, length: usize) -> Option<VecDeque<Bytes>> {
    let mut reader = ThriftReader::new(&stream);
    if stream.len() <= length || reader.varint()? != length as u64 {
        return None;
    }
    let mut literals = VecDeque::new();
    while let Some(tag) = reader.byte() {
        let last_index = match (tag & 3, usize::from(tag >> 2)) {
            (0, short @ ..60) => short,
            (0, long) => {
                let digits = reader.bytes(long - 59)?.iter().rev();
                digits.fold(0, |number, digit| number << 8 | usize::from(*digit))
            }
            _ => return None,
        };
        literals.push_back(stream.slice_ref(reader.bytes(last_index.checked_add(1)?)?));
    }
    (literals.iter().map(Bytes::len).sum::<usize>() == length).then_some(literals)
}

/// Returns whether a sample of `words` shows nothing that Snappy would gain on: no word is like the one
/// before in its high or its low half, and none comes again, as in a cycle or among rounded readings.
pub fn is_noise(words: &[i64]) -> bool {
    const SAMPLE_STRIDE: usize = 32;
    let is_alike =
        |pair: &&[i64]| matches!(**pair, [a, b, ..] if (a ^ b) >> 32 == 0 || (a ^ b) << 32 == 0);
    // Sixty-four words of a page make 2,016 pairs, and the first is sought in all of it.
    let mut sample: Vec<u32> = words.iter().step_by(127).map(|word| *word as u32).collect();
    sample.sort_unstable();
    let Some((first, rest)) = words.split_first() else { return false };
    !sample.windows(2).any(|pair| pair[0] == pair[1])
        && words.chunks(SAMPLE_STRIDE).filter(is_alike).count() < 3
        && !rest.iter().fold(false, |any, word| any | (*word as u32 == *first as u32))
}

/// Writes the start of a stream that is one literal of `length` bytes, up to the end of `head`, and
/// returns how long that start is.
pub fn start_literal(head: &[u8], length: usize, out: &mut [u8]) -> usize {
    const LITERAL_WITH_LONG_LENGTH: u8 = 62 << 2;
    let mut start = Vec::new();
    push_varint(&mut start, length);
    start.push(LITERAL_WITH_LONG_LENGTH);
    start.extend((length - 1).to_le_bytes()[..3].iter().chain(head));
    out[..start.len()].copy_from_slice(&start);
    start.len()
}

/// The high bytes that [`compress_rising`] takes from the word before. A copy has at least four.
const MIN_SHARED_BYTES: u32 = 4;

/// Returns whether `words` rise in such steps that [`compress_rising`] does as well as a search would.
pub fn are_rising_slowly(words: &[i64]) -> bool {
    let [first, .., last] = words else { return false };
    let mean_step = last.abs_diff(*first) / words.len() as u64;
    mean_step < 1 << 30
        && words.iter().zip(&words[1..]).fold(true, |all, (word, next)| all & (word < next))
}

/// Writes the stream of the bytes of `head` and then of `words`, and returns its length. Neighbouring
/// words must differ, and `out` must have ten bytes for each and some to spare.
pub fn compress_rising(head: &[u8], words: &[i64], out: &mut [u8]) -> usize {
    const LITERAL_WITH_LENGTH: u8 = 61 << 2;
    const COPY: u64 = 1;
    let mut start = Vec::new();
    push_varint(&mut start, head.len() + size_of_val(words));
    start.push(LITERAL_WITH_LENGTH);
    start.extend((head.len() as u16 + 7).to_le_bytes());
    start.extend(head.iter().chain(&words[0].to_le_bytes()));
    out[..start.len()].copy_from_slice(&start);
    let mut length = start.len();
    for (before, word) in words.iter().zip(&words[1..]) {
        let shared = (before ^ word).leading_zeros() / 8;
        if shared < MIN_SHARED_BYTES {
            out[length] = 7 << 2;
            out[length + 1..][..8].copy_from_slice(&word.to_le_bytes());
            length += 9;
            continue;
        }
        // A literal of the low bytes and a copy from eight bytes back are seven bytes at most.
        let own = 8 - shared;
        let literal = u64::from(own - 1) << 2 | (*word as u64 & ((1 << (8 * own)) - 1)) << 8;
        let copy = COPY | u64::from(shared - MIN_SHARED_BYTES) << 2 | 8 << 8;
        out[length..][..8].copy_from_slice(&(literal | copy << (8 * own + 8)).to_le_bytes());
        length += own as usize + 3;
    }
    length
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_library_reads_rising_words_back() {
        let mut random = fastrand::Rng::with_seed(2);
        for (bits, head_length) in (0..40).flat_map(|bits| [(bits, 0), (bits, 1030)]) {
            let next = |word: &i64| Some(word + random.i64(1..=1 << bits));
            let words: Vec<i64> = std::iter::successors(Some(-1 << bits), next).take(300).collect();
            let (head, mut out) = (vec![bits; head_length], vec![0; 5000]);
            let length = compress_rising(&head, &words, &mut out);
            let read = snap::raw::Decoder::new().decompress_vec(&out[..length]).unwrap();
            assert_eq!(read, [&head, bytemuck::cast_slice(&words)].concat());
        }
    }

    #[test]
    fn only_a_stream_of_literals_is_read_in_place() {
        let compress =
            |bytes: &[u8]| Bytes::from(snap::raw::Encoder::new().compress_vec(bytes).unwrap());
        let mut random = fastrand::Rng::with_seed(1);
        for length in [1, 60, 61, 300, 70_000, 200_000] {
            let noise: Vec<u8> = (0..length).map(|_| random.u8(..)).collect();
            let stream = compress(&noise);
            assert_eq!(Vec::from(literals(stream.clone(), length).unwrap()).concat(), noise);
            assert!(literals(stream.slice(..stream.len() - 1), length).is_none());
        }
        assert!(literals(compress(&[7; 1000]), 1000).is_none());
    }
}
