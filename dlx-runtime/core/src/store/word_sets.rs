//! Millions of sparse bitmaps in one allocation.

use std::hint::select_unpredictable;

use super::Word;
use crate::prefetch::prefetch;

/// The largest table that shares its hash function with others.
const SMALL: u32 = 256;

/// A set of ids: one [`Word`] held inline, or a hash table of words in the [`Arena`].
#[derive(Clone, Copy, Default)]
pub(super) struct WordSet {
    /// The word if there is at most one. With more, [`Self::table`] reads it.
    head: Word,
    words: u32,
}

/// Where an open-addressed table lies in the arena. Its length is a power of two.
#[derive(Clone, Copy)]
struct Extent {
    start: u32,
    len: u32,
}

impl Extent {
    /// The first of its slots to look at for the word with this index.
    ///
    /// Words are read in the order of their slots and often go straight to another set. Under one
    /// hash function they would all arrive at one end of its table, and each would probe past the
    /// others. So every large table has a function of its own.
    #[inline(always)]
    fn home(self, index: u32) -> usize {
        let shared = index.wrapping_mul(0x9e37_79b9);
        let salted = shared.wrapping_add(self.start.wrapping_mul(0x85eb_ca6b));
        let hash = if self.len > SMALL {
            (salted ^ salted >> 15).wrapping_mul(0x2c1b_3c6d)
        } else {
            shared
        };
        ((u64::from(hash) * u64::from(self.len)) >> 32) as usize
    }
}

impl WordSet {
    pub(super) const EMPTY: Self = Self { head: Word { index: 0, bits: 0 }, words: 0 };

    fn in_table(table: Extent, words: u32) -> Self {
        debug_assert!(words > 1 && words < table.len);
        Self { head: Word { index: table.start, bits: table.len }, words }
    }

    #[inline(always)]
    fn table(&self) -> Option<Extent> {
        (self.words > 1).then_some(Extent { start: self.head.index, len: self.head.bits })
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.words == 0
    }

    /// The number of words.
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.words as usize
    }
}

/// The tables of many [`WordSet`]s.
#[derive(Clone, Default)]
pub(super) struct Arena {
    slots: Vec<Word>,
    /// For each power of two, the start of an outgrown table of that length, plus one. The first
    /// slot of such a table leads to the next in the same way.
    free: [u32; 32],
}

impl Arena {
    /// The number of slots.
    pub(super) fn len(&self) -> usize {
        self.slots.len()
    }

    /// The words of `set`, among free slots, which have no bits. Empty if the set is.
    #[inline(always)]
    pub(super) fn slots<'a>(&'a self, set: &'a WordSet) -> &'a [Word] {
        match set.table() {
            Some(table) => &self.slots[table.start as usize..][..table.len as usize],
            None => &std::slice::from_ref(&set.head)[..set.len()],
        }
    }

    /// Asks for a set's table, up to the length from which the processor would read on by itself.
    #[inline(always)]
    pub(super) fn prefetch(&self, set: &WordSet) {
        let slots = self.slots(set);
        (0..slots.len().min(256)).step_by(8).for_each(|at| prefetch(slots, at));
    }

    /// The bits of the word with this index.
    #[inline(always)]
    pub(super) fn bits(&self, set: &WordSet, index: u32) -> u32 {
        match set.table() {
            Some(table) => self.slots[self.search(table, index)].bits,
            None if set.head.index == index => set.head.bits,
            None => 0,
        }
    }

    /// Sets the bits of `word`, which has some, and returns those that were clear.
    #[inline(always)]
    pub(super) fn add(&mut self, set: &mut WordSet, word: Word) -> u32 {
        debug_assert!(word.bits != 0);
        let slot = if let Some(table) = set.table() {
            let at = self.search(table, word.index);
            if self.slots[at].bits == 0 {
                if set.words >= table.len / 4 * 3 {
                    return self.grow_and_add(set, word);
                }
                set.words += 1;
                self.slots[at] = word;
                return word.bits;
            }
            &mut self.slots[at]
        } else if set.is_empty() {
            *set = WordSet { head: word, words: 1 };
            return word.bits;
        } else if set.head.index == word.index {
            &mut set.head
        } else {
            return self.grow_and_add(set, word);
        };
        let new = word.bits & !slot.bits;
        if new != 0 {
            slot.bits |= new;
        }
        new
    }

    /// Gives a small set many words, with no growing on the way. Returns how many bits are new.
    pub(super) fn fill(
        &mut self,
        set: &mut WordSet,
        words: impl ExactSizeIterator<Item = Word>,
    ) -> usize {
        let len = ((set.len() + words.len()) * 4).div_ceil(3).next_power_of_two().max(4);
        let (mut filled, mut bits) = (set.words, 0);
        let table = self.rehouse(std::mem::take(set), len as u32);
        for word in words.filter(|word| word.bits != 0) {
            let at = self.search(table, word.index);
            let old = self.slots[at].bits;
            self.slots[at] = Word { index: word.index, bits: old | word.bits };
            filled += u32::from(old == 0);
            bits += (word.bits & !old).count_ones() as usize;
        }
        if filled > table.len / 4 {
            *set = WordSet::in_table(table, filled);
        } else {
            // Most were repeats, so the table is too large.
            self.drain(table, |arena, word| _ = arena.add(set, word));
        }
        bits
    }

    /// Moves the words of a set to a new table of this length.
    #[inline(always)]
    fn rehouse(&mut self, set: WordSet, len: u32) -> Extent {
        let table = self.allocate(len);
        match set.table() {
            Some(old) => self.drain(old, |arena, word| arena.place(table, word)),
            None if set.is_empty() => {}
            None => self.place(table, set.head),
        }
        table
    }

    /// Gives each word of a table to `take`, and frees it.
    #[inline(always)]
    fn drain(&mut self, table: Extent, mut take: impl FnMut(&mut Self, Word)) {
        for at in table.start..table.start + table.len {
            let word = std::mem::take(&mut self.slots[at as usize]);
            if word.bits != 0 {
                take(self, word);
            }
        }
        let free = &mut self.free[table.len.ilog2() as usize];
        self.slots[table.start as usize].index = std::mem::replace(free, table.start + 1);
    }

    /// [`Self::bits`] if the word is in one of its first two slots, and otherwise 0. It takes no
    /// branch, so a loop of these overlaps their cache misses.
    #[inline(always)]
    pub(super) fn glance(&self, set: &WordSet, index: u32) -> u32 {
        let (table, is_table) =
            (Extent { start: set.head.index, len: set.head.bits }, set.words > 1);
        let at = select_unpredictable(is_table, table.home(index), 0);
        let start = select_unpredictable(is_table, table.start as usize, 0);
        let bits = |word: Word| select_unpredictable(word.index == index, word.bits, 0);
        let slot = |at: usize| self.slots.get(start + at).map_or(0, |&slot| bits(slot));
        let next = select_unpredictable(is_table, (at + 1) & table.len.wrapping_sub(1) as usize, 0);
        select_unpredictable(is_table, slot(at) | slot(next), bits(set.head))
    }

    /// The slot that has `index`, or the free one where it belongs.
    #[inline(always)]
    fn search(&self, table: Extent, index: u32) -> usize {
        let (start, len, mut at) = (table.start as usize, table.len as usize, table.home(index));
        loop {
            let slot = self.slots[start + at];
            if slot.index == index || slot.bits == 0 {
                return start + at;
            }
            at = (at + 1) & (len - 1);
        }
    }

    #[inline(never)]
    fn grow_and_add(&mut self, set: &mut WordSet, word: Word) -> u32 {
        let table = self.rehouse(*set, set.table().map_or(4, |table| table.len * 2));
        self.place(table, word);
        *set = WordSet::in_table(table, set.words + 1);
        word.bits
    }

    #[inline(always)]
    fn place(&mut self, table: Extent, word: Word) {
        let at = self.search(table, word.index);
        self.slots[at] = word;
    }

    fn allocate(&mut self, len: u32) -> Extent {
        let free = &mut self.free[len.ilog2() as usize];
        if let Some(start) = free.checked_sub(1) {
            *free = std::mem::take(&mut self.slots[start as usize]).index;
            return Extent { start, len };
        }
        let start = self.slots.len();
        self.slots.resize(start + len as usize, Word::default());
        assert!(u32::try_from(self.slots.len()).is_ok(), "dlx: a relation has outgrown 32 GiB");
        Extent { start: start as u32, len }
    }
}
