//! Up to 32 neighbouring ids as one value.

use super::{BitSet, Buffer, Format, with_width};

/// The ids `32 * index + i`, for each bit `i` that is set.
#[derive(Clone, Copy, Debug, Default)]
pub struct Word {
    /// Which run of 32 ids.
    pub index: u32,
    /// Which ids of the run.
    pub bits: u32,
}

impl Word {
    /// The word of `id` alone.
    #[inline(always)]
    pub fn of(id: u32) -> Self {
        Self { index: id / 32, bits: 1 << (id % 32) }
    }

    /// The places of those of at most 32 flags that are set.
    #[inline(always)]
    pub(super) fn of_places(flags: impl Iterator<Item = bool>) -> Self {
        let mut bits = 0;
        for (at, flag) in flags.enumerate() {
            bits |= u32::from(flag) << at;
        }
        Self { index: 0, bits }
    }

    /// Whether `id` is in the word.
    #[inline(always)]
    pub fn contains(self, id: u32) -> bool {
        self.without(id).bits != self.bits
    }

    /// Those of its ids that are in `set`.
    #[inline(always)]
    #[must_use]
    pub fn within(self, set: &BitSet) -> Self {
        Self { index: self.index, bits: self.bits & set.bits(self.index) }
    }

    /// This word less `id`.
    #[inline(always)]
    #[must_use]
    pub fn without(self, id: u32) -> Self {
        let gone = u32::from(self.index == id / 32) << (id % 32);
        Self { index: self.index, bits: self.bits & !gone }
    }
}

impl Iterator for Word {
    type Item = u32;

    #[inline(always)]
    fn next(&mut self) -> Option<u32> {
        if self.bits == 0 {
            return None;
        }
        let id = self.index * 32 + self.bits.trailing_zeros();
        self.bits &= self.bits - 1;
        Some(id)
    }
}

/// Appends an entry of `key` for each of `words` in which `keep` leaves an id.
#[inline(always)]
pub(crate) fn pack<W: Copy>(key: &[u32], words: &[W], keep: impl Fn(W) -> Word, out: &mut Buffer) {
    let stride = key.len() + 2;
    let (spare, mut len) = (out.spare(words.len() * stride), 0);
    for word in words.iter().copied().map(keep) {
        let entry = &mut spare[len..len + stride];
        entry[..stride - 2].copy_from_slice(key);
        entry[stride - 2..].copy_from_slice(&[word.index, word.bits]);
        len += stride * usize::from(word.bits != 0);
    }
    out.advance(len);
}

/// Appends to `out` the plain rows, of `width` ids each, that the packed `entries` stand for.
pub(crate) fn unpack(entries: &[u32], width: usize, out: &mut Buffer) {
    with_width!(width in [1, 2, 3] => for entry in entries.chunks_exact(width + 1) {
        unpack_word(&entry[..width - 1], Word { index: entry[width - 1], bits: entry[width] }, out);
    });
}

/// Rows in any format, as plain rows.
pub(crate) fn plain_rows(ids: &[u32], format: Format) -> Buffer {
    let mut rows = Buffer::default();
    if format.packed {
        unpack(ids, format.width, &mut rows)
    } else {
        rows.extend(ids)
    }
    rows
}

/// Appends the rows of `key` and each id of `words`. Their first ids take no branch at all.
#[inline(always)]
pub(super) fn unpack_words(key: &[u32], words: &[Word], out: &mut Buffer) {
    if let [word] = *words {
        return unpack_word(key, word, out);
    }
    let width = key.len() + 1;
    for words in words.chunks(32) {
        let (spare, mut len, mut more) = (out.spare(words.len() * width), 0, 0u32);
        for &Word { index, bits } in words.iter().rev() {
            let row = &mut spare[len..len + width];
            row[..width - 1].copy_from_slice(key);
            row[width - 1] = (index * 32).wrapping_add(bits.trailing_zeros());
            len += width * usize::from(bits != 0);
            more = more << 1 | u32::from(bits & bits.wrapping_sub(1) != 0);
        }
        out.advance(len);
        for at in (Word { index: 0, bits: more }) {
            let Word { index, bits } = words[at as usize];
            unpack_word(key, Word { index, bits: bits & (bits - 1) }, out);
        }
    }
}

/// Appends the rows of `key` and each id of `word`. A word of one id or none takes no branch.
#[inline(always)]
fn unpack_word(key: &[u32], Word { index, mut bits }: Word, out: &mut Buffer) {
    let (width, kept) = (key.len() + 1, usize::from(bits != 0));
    let mut len = 0;
    for row in out.spare(32 * width).chunks_exact_mut(width) {
        row[..width - 1].copy_from_slice(key);
        row[width - 1] = (index * 32).wrapping_add(bits.trailing_zeros());
        len += width;
        bits &= bits.wrapping_sub(1);
        if bits == 0 {
            break;
        }
    }
    out.advance(len * kept);
}
