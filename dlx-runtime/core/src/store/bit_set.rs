//! A set of ids as a bitmap.

use std::ops::Range;

use super::Word;

/// A set of ids. It grows to hold any id.
#[derive(Clone, Default)]
pub struct BitSet {
    words: Vec<u32>,
}

impl BitSet {
    /// An empty set with room for the ids below `span`.
    pub(crate) fn with_span(span: usize) -> Self {
        Self { words: vec![0; span.div_ceil(32)] }
    }

    /// The ids below `span`.
    pub(crate) fn full(span: usize) -> Self {
        let mut words = vec![u32::MAX; span / 32];
        words.push((1 << (span % 32)) - 1);
        Self { words }
    }

    /// Whether `id` is in the set.
    #[inline(always)]
    pub fn contains(&self, id: u32) -> bool {
        self.words.get(id as usize / 32).is_some_and(|word| word >> (id % 32) & 1 != 0)
    }

    /// [`Self::contains`] with no branch, for a loop whose ids are often out of range.
    #[inline(always)]
    pub(crate) fn test(&self) -> impl Fn(u32) -> bool {
        let words = &self.words[..];
        move |id| words.get(id as usize / 32).unwrap_or(&0) >> (id % 32) & 1 != 0
    }

    /// The bits of the word with this index.
    #[inline(always)]
    pub(crate) fn bits(&self, index: u32) -> u32 {
        self.words.get(index as usize).copied().unwrap_or(0)
    }

    /// The ids of the set within `range`.
    #[inline]
    pub fn ids(&self, range: Range<u32>) -> impl Iterator<Item = u32> {
        let end = self.words.len().min(range.end.div_ceil(32) as usize) as u32;
        let words =
            (range.start / 32..end).map(|index| Word { index, bits: self.words[index as usize] });
        words.flatten().filter(move |id| range.contains(id))
    }

    /// Adds `id`, and tells whether it is new.
    #[inline(always)]
    pub(crate) fn insert(&mut self, id: u32) -> bool {
        let index = id as usize / 32;
        if index >= self.words.len() {
            self.grow(index);
        }
        let old = self.words[index];
        self.words[index] = old | 1 << (id % 32);
        old >> (id % 32) & 1 == 0
    }

    /// Removes `id`, and tells whether it was there.
    #[inline(always)]
    pub(crate) fn remove(&mut self, id: u32) -> bool {
        let Some(word) = self.words.get_mut(id as usize / 32) else { return false };
        let old = *word;
        *word = old & !(1 << (id % 32));
        old >> (id % 32) & 1 != 0
    }

    pub(crate) fn union(mut self, other: &Self) -> Self {
        self.words.resize(self.words.len().max(other.words.len()), 0);
        self.words.iter_mut().zip(&other.words).for_each(|(word, more)| *word |= more);
        self
    }

    pub(crate) fn len(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// The id that has `rank` ids below it.
    pub(crate) fn nth(&self, mut rank: usize) -> Option<u32> {
        for (index, &bits) in (0..).zip(&self.words) {
            match rank.checked_sub(bits.count_ones() as usize) {
                Some(left) => rank = left,
                None => return Word { index, bits }.nth(rank),
            }
        }
        None
    }

    /// A number above every id of the set.
    pub(crate) fn span(&self) -> usize {
        self.words.len() * 32
    }

    /// The ids that `keep` accepts, as packed entries with no key.
    pub(crate) fn pack(&self, keep: impl Fn(Word) -> u32) -> Vec<u32> {
        let words = (0..).zip(&self.words).filter(|&(_, &bits)| bits != 0);
        words.flat_map(|(index, &bits)| [index, keep(Word { index, bits })]).collect()
    }

    #[cold]
    fn grow(&mut self, index: usize) {
        self.words.resize(index + 1, 0);
    }
}
