//! The keys of an index that has too few to address its groups directly.

use super::Word;
use super::hashed_keys::HashedKeys;

/// A bitmap of the keys is too large if it has more bits than this for each, and than [`SMALL`].
const BITS_PER_KEY: usize = 1024;
const SMALL: usize = 1 << 16;

/// Some ascending ids, and the place of each among them.
pub(super) struct SparseKeys {
    ids: Vec<u32>,
    places: Places,
}

enum Places {
    Ranked(Vec<RankedWord>),
    Hashed(HashedKeys),
}

/// A word of a bitmap. If it has any id, also how many come before its first.
#[derive(Clone, Copy, Default)]
struct RankedWord {
    bits: u32,
    rank: u32,
}

impl SparseKeys {
    pub(super) fn new(ids: Vec<u32>) -> Self {
        let span = ids.last().map_or(0, |&last| last as usize + 1);
        if span > SMALL.max(ids.len() * BITS_PER_KEY) {
            let mut keys = HashedKeys::new(1);
            ids.iter().for_each(|&id| _ = keys.find_or_add(&[id]));
            return Self { ids, places: Places::Hashed(keys) };
        }
        let mut words = vec![RankedWord::default(); span.div_ceil(32)];
        for (rank, Word { index, bits }) in ids.iter().map(|&id| Word::of(id)).enumerate().rev() {
            let word = &mut words[index as usize];
            *word = RankedWord { bits: word.bits | bits, rank: rank as u32 };
        }
        Self { ids, places: Places::Ranked(words) }
    }

    #[inline(always)]
    pub(super) fn ids(&self) -> &[u32] {
        &self.ids
    }

    /// The place of `id`, if it is there.
    #[inline(always)]
    pub(super) fn place(&self, id: u32) -> Option<usize> {
        match &self.places {
            Places::Ranked(words) => {
                let Word { index, bits } = Word::of(id);
                let word = words.get(index as usize).filter(|word| word.bits & bits != 0)?;
                Some((word.rank + (word.bits & (bits - 1)).count_ones()) as usize)
            }
            Places::Hashed(keys) => hashed_place(keys, id),
        }
    }
}

#[inline(never)]
fn hashed_place(keys: &HashedKeys, id: u32) -> Option<usize> {
    keys.find(&[id]).checked_sub(1)
}
