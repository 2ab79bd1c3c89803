//! A growing relation of many columns that no rule of its stage reads.

use super::hashed_keys::HashedKeys;
use super::{Part, Word, with_width};
use crate::prefetch::AHEAD;

/// Packed entries in one flat hash table, by their keys and the indexes of their words.
///
/// A wide key seldom has more than a word, so a set for each would only add cache misses.
#[derive(Clone)]
pub(crate) struct HashedEntries {
    /// The ids in a plain row.
    width: usize,
    keys: HashedKeys,
    bits: Vec<u32>,
    len: usize,
}

impl HashedEntries {
    pub(crate) fn new(width: usize) -> Self {
        Self { width, keys: HashedKeys::new(width), bits: Vec::new(), len: 0 }
    }

    /// The number of rows.
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn absorb(&mut self, entries: &[u32]) {
        let width = self.width;
        with_width!(width in [4, 5, 6] => {
            let mut ahead = entries.chunks_exact(width + 1);
            ahead.by_ref().take(AHEAD).for_each(|entry| self.keys.prefetch_slot(&entry[..width]));
            for entry in entries.chunks_exact(width + 1) {
                ahead.next().inspect(|entry| self.keys.prefetch_slot(&entry[..width]));
                self.add(&entry[..width], entry[width]);
            }
        });
    }

    #[inline(always)]
    fn add(&mut self, key: &[u32], mut bits: u32) {
        let number = self.keys.find_or_add(key);
        match self.bits.get_mut(number - 1) {
            Some(known) => {
                bits &= !*known;
                *known |= bits;
            }
            None => self.bits.push(bits),
        }
        self.len += bits.count_ones() as usize;
    }

    /// A table of the entries whose key and index `keep` accepts.
    pub(super) fn share(&self, keep: impl Fn(&[u32]) -> bool) -> Self {
        let mut share = Self::new(self.width);
        let entries = self.keys.ids().chunks_exact(self.width).zip(&self.bits);
        entries.filter(|(key, _)| keep(key)).for_each(|(key, &bits)| share.add(key, bits));
        share
    }

    /// Each key becomes, in place, the first row of its entry. Any other rows stay packed.
    pub(super) fn into_parts(self) -> Vec<Part> {
        let (mut rows, mut others) = (self.keys.into_ids(), Vec::new());
        for (row, bits) in rows.chunks_exact_mut(self.width).zip(self.bits) {
            let mut word = Word { index: row[self.width - 1], bits };
            let first = word.next().expect("an entry has a row");
            if word.bits != 0 {
                others.extend_from_slice(row);
                others.push(word.bits);
            }
            row[self.width - 1] = first;
        }
        vec![Part::Plain(rows), Part::Packed(others)]
    }
}
