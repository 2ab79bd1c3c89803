//! The union of many groups of an index.

use super::{Buffer, Index, Word};

/// Scratch space that merges groups with no hashing and no branch on what repeats.
#[derive(Default)]
pub struct Union {
    ids: Buffer,
    /// A bitmap over ids, which is clear between calls.
    seen: Vec<u32>,
    words: Vec<Word>,
}

impl Union {
    /// The ids that an index of two columns has for any last id of these packed entries.
    #[inline]
    pub fn of<const STRIDE: usize>(&mut self, entries: &[[u32; STRIDE]], index: &Index) -> &[Word] {
        self.ids.clear();
        for entry in entries {
            for key in (Word { index: entry[STRIDE - 2], bits: entry[STRIDE - 1] }) {
                index.ids(key).map_to(&mut self.ids, |id| [id]);
            }
        }
        self.merge()
    }

    /// How many ids the last union was made from, repeats included.
    pub fn merged(&self) -> usize {
        self.ids.len()
    }

    fn merge(&mut self) -> &[Word] {
        let (ids, mut len) = (&mut self.ids[..], 0);
        let words = ids.iter().fold(0, |all, id| all | id) as usize / 32 + 1;
        if self.seen.len() < words {
            self.seen.resize(words, 0);
        }
        // The index of each word that is touched takes the place of an id that has been read.
        let seen = &mut self.seen[..];
        for at in 0..ids.len() {
            let Word { index, bits } = Word::of(ids[at]);
            let old = seen[index as usize];
            seen[index as usize] = old | bits;
            ids[len] = index;
            len += usize::from(old == 0);
        }
        let word = |&index: &u32| Word { index, bits: std::mem::take(&mut seen[index as usize]) };
        self.words.clear();
        self.words.extend(ids[..len].iter().map(word));
        &self.words
    }
}
