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

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len as usize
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

    /// Asks for a map's table, up to the length from which the processor would read on by itself.
    #[inline(always)]
    pub(super) fn prefetch_all(&self, map: &WordMap) {
        let slots = self.slots(map);
        (0..slots.len().min(256)).step_by(8).for_each(|at| prefetch(slots, at));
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

    /// Gives a small map many words, with no growing on the way. Returns how many bits are new.
    pub(super) fn fill(
        &mut self,
        map: &mut WordMap,
        words: impl ExactSizeIterator<Item = Word>,
    ) -> usize {
        let len = ((map.len() + words.len()) * 4).div_ceil(3).next_power_of_two().max(4) as u32;
        let mut table =
            WordMap { inline: Word { index: self.allocate(len), bits: len }, len: map.len };
        self.drain(std::mem::take(map), |arena, word| arena.place(&table, word));
        let mut bits = 0;
        for word in words {
            let at = self.search(&table, word.index);
            let old = self.slots[at].bits;
            self.slots[at] = Word { index: word.index, bits: old | word.bits };
            table.len += u32::from(old == 0);
            bits += (word.bits & !old).count_ones() as usize;
        }
        if table.len > len / 4 {
            *map = table;
        } else {
            // Most were repeats. A table that has one entry must not pass for an inline map.
            table.len = len;
            self.drain(table, |arena, word| _ = arena.add(map, word));
        }
        bits
    }

    /// Gives each entry of a map to `take`, and frees its table.
    #[inline(always)]
    fn drain(&mut self, map: WordMap, mut take: impl FnMut(&mut Self, Word)) {
        match map.len {
            0 => return,
            1 => return take(self, map.inline),
            _ => {}
        }
        let Word { index: start, bits: len } = map.inline;
        for at in start..start + len {
            let entry = std::mem::take(&mut self.slots[at as usize]);
            if entry.bits != 0 {
                take(self, entry);
            }
        }
        self.free[len.ilog2() as usize].push(start);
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
        self.drain(old, |arena, entry| arena.place(map, entry));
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
