//! The hash behind `Placement::hashed`. Users store shards by it, so it must never change.

use std::hash::{Hash, Hasher};

/// A hash that is the same on every machine: each integer counts as 64 bits, or as two halves.
pub(crate) fn stable_hash<T: Hash>(value: &T) -> u64 {
    let mut hasher = Stable(0);
    value.hash(&mut hasher);
    hasher.finish()
}

struct Stable(u64);

macro_rules! write_integers {
    ($($method:ident($int:ty))*) => {$(
        #[inline]
        fn $method(&mut self, value: $int) {
            self.write_u64(value as u64);
        }
    )*};
}

impl Hasher for Stable {
    fn finish(&self) -> u64 {
        self.0
    }

    /// One step of SplitMix64.
    #[inline]
    fn write_u64(&mut self, word: u64) {
        let z = (self.0 ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        self.0 = z ^ (z >> 31);
    }

    fn write(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(7) {
            self.write_u64(chunk.iter().fold(1, |word, &byte| word << 8 | u64::from(byte)));
        }
    }

    fn write_u128(&mut self, value: u128) {
        self.write_u64(value as u64);
        self.write_u64((value >> 64) as u64);
    }

    write_integers! {
        write_u8(u8) write_u16(u16) write_u32(u32) write_usize(usize)
        write_i8(i8) write_i16(i16) write_i32(i32) write_i64(i64) write_isize(isize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first output of SplitMix64 from the seeds 0 and 1234567, as its reference code gives.
    #[test]
    fn an_integer_of_any_width_hashes_as_splitmix64() {
        assert_eq!(stable_hash(&0u8), 0xe220_a839_7b1d_cdaf);
        assert_eq!(stable_hash(&1_234_567u32), 6_457_827_717_110_365_317);
        assert_eq!(stable_hash(&1_234_567usize), 6_457_827_717_110_365_317);
        assert_eq!(stable_hash(&-1i16), stable_hash(&u64::MAX));
    }

    #[test]
    fn a_string_hashes_as_its_bytes_in_sevens_and_a_terminator() {
        assert_eq!(
            stable_hash(&"abcdefgh"),
            stable_hash(&(0x0161_6263_6465_6667u64, 0x0168u64, 0xffu8))
        );
    }
}
