//! Up to 32 neighbouring ids as one value.

use super::with_width;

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

    /// Whether `id` is in the word.
    #[inline(always)]
    pub fn contains(self, id: u32) -> bool {
        self.without(id).bits != self.bits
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

/// Appends to `out` the plain rows, of `width` ids each, that the packed `entries` stand for.
pub(crate) fn unpack(entries: &[u32], width: usize, out: &mut Vec<u32>) {
    with_width!(width in [1, 2, 3] => {
        let entries = entries.chunks_exact(width + 1);
        let start = out.len();
        let rows: usize = entries.clone().map(|entry| entry[width].count_ones() as usize).sum();
        out.resize(start + rows * width, 0);
        let mut rows = out[start..].chunks_exact_mut(width);
        for entry in entries {
            let word = Word { index: entry[width - 1], bits: entry[width] };
            for (id, row) in word.zip(&mut rows) {
                row[..width - 1].copy_from_slice(&entry[..width - 1]);
                row[width - 1] = id;
            }
        }
    });
}
