//! Differences as bytes, so that small ones take few.
//!
//! The sign goes to the lowest bit. A number of up to 56 bits then takes a byte for every seven,
//! least first, and the zeros at the low end of its first byte count the others. A larger one is a
//! zero and eight bytes. Neither writing nor reading branches on which of the shorter lengths it is.

const LONGEST: usize = 9;

/// The bytes of some differences, in `scratch`.
pub(super) fn write<'a>(differences: &[u64], scratch: &'a mut Vec<u8>) -> &'a [u8] {
    scratch.resize(scratch.len().max(differences.len() * LONGEST), 0);
    let mut end = 0;
    for &difference in differences {
        let number = difference << 1 ^ ((difference as i64) >> 63) as u64;
        let (room, others) = (&mut scratch[end..end + LONGEST], (number | 1).ilog2() as usize / 7);
        if others < 8 {
            room[..8].copy_from_slice(&((number << 1 | 1) << others).to_le_bytes());
            end += 1 + others;
        } else {
            room[0] = 0;
            room[1..].copy_from_slice(&number.to_le_bytes());
            end += LONGEST;
        }
    }
    &scratch[..end]
}

/// Replaces `differences` with the first `count`, and gives the bytes after them. `None` if there
/// are fewer.
pub(super) fn read<'a>(
    mut bytes: &'a [u8],
    count: usize,
    differences: &mut Vec<u64>,
) -> Option<&'a [u8]> {
    (count <= bytes.len()).then(|| differences.resize(count, 0))?;
    for difference in differences {
        let word = bytes.first_chunk().copied().unwrap_or_else(|| padded(bytes));
        let len = 1 + word[0].trailing_zeros() as usize;
        let number = match len {
            LONGEST => u64::from_le_bytes(*bytes.get(1..)?.first_chunk()?),
            _ => u64::from_le_bytes(word) << (64 - 8 * len) >> (64 - 7 * len),
        };
        *difference = number >> 1 ^ (number & 1).wrapping_neg();
        bytes = bytes.get(len..)?;
    }
    Some(bytes)
}

#[cold]
fn padded(bytes: &[u8]) -> [u8; 8] {
    std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn differences_of_every_length_come_back_and_a_cut_is_noticed() {
        let edges = (0..64).flat_map(|bits| [(1u64 << bits) - 1, 1 << bits]);
        let written: Vec<u64> = edges.flat_map(|edge| [edge, edge.wrapping_neg()]).collect();
        let (mut scratch, mut found) = (Vec::new(), Vec::new());
        for count in 1..=written.len() {
            let bytes = write(&written[..count], &mut scratch);
            assert_eq!(read(bytes, count, &mut found), Some(&[][..]));
            assert_eq!(found, written[..count]);
            assert_eq!(read(&bytes[..bytes.len() - 1], count, &mut found), None);
        }
        assert_eq!(write(&[63, 64u64.wrapping_neg(), 64], &mut scratch).len(), 4);
    }
}
