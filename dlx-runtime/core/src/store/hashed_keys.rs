//! A hash table that gives keys consecutive numbers.

use super::with_width;
use crate::prefetch::{AHEAD, prefetch};

/// A hash of some ids, whose high bits are the best.
#[inline(always)]
pub(crate) fn hash(ids: &[u32]) -> u64 {
    let step = |hash: u64, &id: &u32| {
        (hash.rotate_left(32) ^ u64::from(id)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    };
    ids.iter().fold(0, step)
}

/// The slot of a hash in a table of `slots` slots.
#[inline(always)]
pub(crate) fn slot_of(hash: u64, slots: usize) -> usize {
    (((hash >> 32) * slots as u64) >> 32) as usize
}

/// Numbers keys of any one width from 1, in the order of their arrival. 0 stands for any other key.
#[derive(Clone, Default)]
pub(super) struct HashedKeys {
    width: usize,
    len: usize,
    /// Open addressing. The low bits of a slot are a key's number, and the others are bits of its
    /// hash, so a search seldom reads a key that is not the one sought.
    slots: Vec<u32>,
    /// The keys in the order of their numbers.
    ids: Vec<u32>,
}

impl HashedKeys {
    pub(super) fn new(width: usize) -> Self {
        Self { width, ..Self::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// All the keys, in the order of their numbers.
    #[inline(always)]
    pub(super) fn ids(&self) -> &[u32] {
        &self.ids
    }

    pub(super) fn into_ids(self) -> Vec<u32> {
        self.ids
    }

    #[inline(always)]
    pub(super) fn find(&self, key: &[u32]) -> usize {
        if self.slots.is_empty() { 0 } else { self.search(key, hash(key)).unwrap_or(0) }
    }

    #[inline(always)]
    pub(super) fn find_or_add(&mut self, key: &[u32]) -> usize {
        if self.len * 2 >= self.slots.len() {
            self.grow();
        }
        let hash = hash(key);
        self.search(key, hash).unwrap_or_else(|free| {
            self.len += 1;
            self.ids.extend_from_slice(key);
            self.slots[free] = hash as u32 & !self.mask() | self.len as u32;
            self.len
        })
    }

    /// Asks for the slot of `key`.
    #[inline(always)]
    pub(super) fn prefetch_slot(&self, key: &[u32]) {
        prefetch(&self.slots, slot_of(hash(key), self.slots.len()));
    }

    #[inline(always)]
    fn mask(&self) -> u32 {
        (self.slots.len() - 1) as u32
    }

    /// The number of `key`, or else the free slot where it belongs.
    #[inline(always)]
    fn search(&self, key: &[u32], hash: u64) -> Result<usize, usize> {
        let (mask, mut at) = (self.mask(), slot_of(hash, self.slots.len()));
        loop {
            let slot = self.slots[at];
            if slot == 0 {
                return Err(at);
            }
            let number = (slot & mask) as usize;
            if (slot ^ hash as u32) & !mask == 0
                && self.ids[(number - 1) * key.len()..][..key.len()].iter().eq(key)
            {
                return Ok(number);
            }
            at = (at + 1) & mask as usize;
        }
    }

    #[cold]
    fn grow(&mut self) {
        let factor = if self.len < 1 << 16 { 4 } else { 2 };
        let slots = (self.slots.len() * factor).max(64);
        assert!(slots as u64 <= 1 << 32, "dlx: a relation has over 2^31 keys");
        self.slots = Vec::new();
        self.slots = vec![0; slots];
        let (mask, width) = (self.mask(), self.width);
        with_width!(width in [1, 2, 3, 4, 5] => for number in 0..self.len {
            if let Some(key) = self.ids.get((number + AHEAD) * width..(number + AHEAD + 1) * width) {
                self.prefetch_slot(key);
            }
            let hash = hash(&self.ids[number * width..][..width]);
            let mut at = slot_of(hash, slots);
            while self.slots[at] != 0 {
                at = (at + 1) & mask as usize;
            }
            self.slots[at] = hash as u32 & !mask | (number + 1) as u32;
        });
    }
}
