//! Finds the bytes of a Snappy stream that has compressed nothing, without copying them.

use std::collections::VecDeque;

use bytes::Bytes;

use super::thrift::ThriftReader;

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

#[cfg(test)]
mod tests {
    use super::*;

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
