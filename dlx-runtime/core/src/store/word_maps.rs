//! Millions of small hash maps in one allocation.

use super::Word;
use crate::prefetch::prefetch;

/// A map from `u32` to non-zero `u32`, each entry held as a [`Word`].
///
/// With up to one entry, it is `inline`. With more, `inline` holds the start and the length of an
/// open-addressed table in the [`Arena`].
#[derive(Clone, Copy, Default)]
pub(super) struct WordMap {
    inline: Word,
    len: u32,
}

impl WordMap {
    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.len == 0
    }
}

/// The tables of many [`WordMap`]s.
#[derive(Clone, Default)]
pub(super) struct Arena {
    slots: Vec<Word>,
    /// For each power of two, the starts of the outgrown tables of that length.
    free: Vec<Vec<u32>>,
}

impl Arena {
    /// The entries of `map`, among free slots, which have no bits. Empty if the map is.
    #[inline(always)]
    pub(super) fn slots<'a>(&'a self, map: &'a WordMap) -> &'a [Word] {
        match map.len {
            0 => &[],
            1 => std::slice::from_ref(&map.inline),
            _ => &self.slots[map.inline.index as usize..][..map.inline.bits as usize],
        }
    }

    /// Asks for the start of a map's table.
    #[inline(always)]
    pub(super) fn prefetch(&self, map: &WordMap) {
        prefetch(&self.slots, if map.len > 1 { map.inline.index as usize } else { 0 });
    }

    /// The value at `index`, or 0.
    #[inline(always)]
    pub(super) fn get(&self, map: &WordMap, index: u32) -> u32 {
        match map.len {
            0 | 1 if map.inline.index == index => map.inline.bits,
            0 | 1 => 0,
            _ => self.slots[self.search(map, index)].bits,
        }
    }

    /// Sets the bits of `word`, which has some, and returns those that were clear.
    #[inline(always)]
    pub(super) fn add(&mut self, map: &mut WordMap, word: Word) -> u32 {
        let slot = if map.len > 1 {
            let at = self.search(map, word.index);
            if self.slots[at].bits == 0 {
                if map.len >= map.inline.bits / 4 * 3 {
                    return self.grow_and_add(map, word);
                }
                map.len += 1;
                self.slots[at] = word;
                return word.bits;
            }
            &mut self.slots[at]
        } else if map.len == 0 {
            *map = WordMap { inline: word, len: 1 };
            return word.bits;
        } else if map.inline.index == word.index {
            &mut map.inline
        } else {
            return self.grow_and_add(map, word);
        };
        let new = word.bits & !slot.bits;
        if new != 0 {
            slot.bits |= new;
        }
        new
    }

    /// The slot that has `index`, or the free one where it belongs.
    #[inline(always)]
    fn search(&self, map: &WordMap, index: u32) -> usize {
        let (start, len) = (map.inline.index as usize, map.inline.bits as usize);
        let mut at = ((u64::from(index.wrapping_mul(0x9e37_79b9)) * len as u64) >> 32) as usize;
        loop {
            let slot = self.slots[start + at];
            if slot.index == index || slot.bits == 0 {
                return start + at;
            }
            at = (at + 1) & (len - 1);
        }
    }

    #[inline(never)]
    fn grow_and_add(&mut self, map: &mut WordMap, word: Word) -> u32 {
        let old = *map;
        let len = if old.len == 1 { 4 } else { old.inline.bits * 2 };
        *map = WordMap { inline: Word { index: self.allocate(len), bits: len }, len: old.len + 1 };
        if old.len == 1 {
            self.place(map, old.inline);
        } else {
            let Word { index: start, bits: len } = old.inline;
            for at in start..start + len {
                let entry = std::mem::take(&mut self.slots[at as usize]);
                if entry.bits != 0 {
                    self.place(map, entry);
                }
            }
            self.free[len.ilog2() as usize].push(start);
        }
        self.place(map, word);
        word.bits
    }

    #[inline(always)]
    fn place(&mut self, map: &WordMap, word: Word) {
        let at = self.search(map, word.index);
        self.slots[at] = word;
    }

    fn allocate(&mut self, len: u32) -> u32 {
        let class = len.ilog2() as usize;
        if self.free.len() <= class {
            self.free.resize(class + 1, Vec::new());
        }
        self.free[class].pop().unwrap_or_else(|| {
            let start = self.slots.len();
            self.slots.resize(start + len as usize, Word::default());
            assert!(u32::try_from(self.slots.len()).is_ok(), "dlx: a relation has outgrown 32 GiB");
            start as u32
        })
    }
}
