//! The 64-bit code of a value, taken through its `Hash`.

use std::hash::Hasher;

use super::Column;

/// Flipping this bit maps signed integers to unsigned ones in the same order.
pub(super) const SIGN: u64 = 1 << 63;

/// If `value` hashes as one integer, as newtypes and plain enums do, that integer; otherwise a hash.
///
/// Equal values have equal codes. Only for integers and floats does the converse hold.
#[inline(always)]
pub(crate) fn code<T: Column>(value: &T::Value) -> u64 {
    let mut coder = Coder(None);
    T::feed(value, &mut coder);
    coder.finish()
}

/// Spreads the bits of `code` over the whole word.
#[inline(always)]
pub(crate) fn mix(code: u64) -> u64 {
    let product = u128::from(code ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    (product as u64 ^ (product >> 64) as u64).wrapping_mul(0xbf58_476d_1ce4_e5b9)
}

struct Coder(Option<u64>);

macro_rules! write_integers {
    ($($method:ident($int:ty) ^ $flip:expr;)*) => {$(
        #[inline(always)]
        fn $method(&mut self, value: $int) {
            self.write_u64(value as u64 ^ $flip);
        }
    )*};
}

impl Hasher for Coder {
    #[inline(always)]
    fn finish(&self) -> u64 {
        self.0.unwrap_or(0)
    }

    #[inline(always)]
    fn write_u64(&mut self, word: u64) {
        self.0 = Some(self.0.map_or(word, |code| mix(code).rotate_left(29) ^ word));
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        let (words, rest) = bytes.as_chunks();
        words.iter().for_each(|&word| self.write_u64(u64::from_le_bytes(word)));
        self.write_u64(rest.iter().fold(1, |word, &byte| word << 8 | u64::from(byte)));
    }

    write_integers! {
        write_u8(u8) ^ 0; write_u16(u16) ^ 0; write_u32(u32) ^ 0; write_usize(usize) ^ 0;
        write_i8(i8) ^ SIGN; write_i16(i16) ^ SIGN; write_i32(i32) ^ SIGN; write_i64(i64) ^ SIGN;
        write_isize(isize) ^ SIGN;
    }
}
