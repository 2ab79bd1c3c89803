//! Giving the keys of a table consecutive numbers, so that what belongs to them can live in a `Vec`.

use crate::prefetch::{AHEAD, prefetch};

/// How many neighbouring keys of one column are numbered together.
const PAGE: usize = 32;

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

    /// The key with this number, which is not 0.
    #[inline(always)]
    fn key(&self, number: usize) -> &[u32] {
        &self.ids[(number - 1) * self.width..][..self.width]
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
    fn prefetch_slot(&self, key: &[u32]) {
        prefetch(&self.slots, slot_of(hash(key), self.slots.len()));
    }

    /// The number in the slot of `key`, which is probably its own. Asks for that key.
    #[inline(always)]
    fn guess(&self, key: &[u32]) -> usize {
        let slot = self.slots.get(slot_of(hash(key), self.slots.len()));
        let number = slot.map_or(0, |slot| slot & self.mask()) as usize;
        prefetch(&self.ids, number.saturating_sub(1) * key.len());
        number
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
        let mask = self.mask();
        for number in 1..=self.len {
            if number + AHEAD <= self.len {
                self.prefetch_slot(self.key(number + AHEAD));
            }
            let hash = hash(self.key(number));
            let mut at = slot_of(hash, slots);
            while self.slots[at] != 0 {
                at = (at + 1) & mask as usize;
            }
            self.slots[at] = hash as u32 & !mask | number as u32;
        }
    }
}

/// Numbers keys of any one width. 0 stands for a key that has none.
///
/// A key of one column is a dense id, and needs no hashing: it is numbered with its neighbours, a
/// page at a time. So some numbers belong to keys that were never added.
#[derive(Clone)]
pub(super) struct Keys {
    /// The first number of each page, or 0.
    pages: Vec<u32>,
    paged: usize,
    hashed: HashedKeys,
}

impl Keys {
    pub(super) fn new(width: usize) -> Self {
        Self { pages: Vec::new(), paged: 0, hashed: HashedKeys::new(width) }
    }

    pub(super) fn width(&self) -> usize {
        self.hashed.width
    }

    /// One more than the greatest number.
    #[inline(always)]
    pub(super) fn end(&self) -> usize {
        1 + self.paged + self.hashed.len
    }

    #[inline(always)]
    pub(super) fn find(&self, key: &[u32]) -> usize {
        let &[id] = key else { return self.hashed.find(key) };
        match self.pages.get(id as usize / PAGE) {
            None | Some(0) => 0,
            Some(&page) => page as usize + id as usize % PAGE,
        }
    }

    #[inline(always)]
    pub(super) fn find_or_add(&mut self, key: &[u32]) -> usize {
        let &[id] = key else { return self.hashed.find_or_add(key) };
        match self.find(key) {
            0 => self.add_page(id),
            number => number,
        }
    }

    /// For a loop that adds the key at the start of each of `rows`: asks for what later ones need,
    /// and gives the likely number of one that is soon to come.
    #[inline(always)]
    pub(super) fn look_ahead(&self, rows: &[u32], stride: usize, width: usize) -> usize {
        let key = |ahead: usize| rows.get(ahead * stride..ahead * stride + width);
        if width == 1 {
            return key(AHEAD).map_or(0, |key| self.find(key));
        }
        key(2 * AHEAD).inspect(|key| self.hashed.prefetch_slot(key));
        key(AHEAD).map_or(0, |key| self.hashed.guess(key))
    }

    /// A *handle* is one id from which a key and its number can be had again: the key itself if it
    /// has one column, and otherwise its number.
    #[inline(always)]
    pub(super) fn handle(key: &[u32], number: usize) -> u32 {
        if let &[id] = key { id } else { number as u32 }
    }

    /// One more than the greatest handle.
    pub(super) fn handles(&self) -> usize {
        if self.width() == 1 { self.pages.len() * PAGE } else { self.end() }
    }

    /// The key and the number of a handle. They mean nothing if the number is 0.
    #[inline(always)]
    pub(super) fn resolve<'a>(&'a self, handle: &'a u32, width: usize) -> (&'a [u32], usize) {
        if width == 1 {
            return (std::slice::from_ref(handle), self.find(&[*handle]));
        }
        let number = *handle as usize;
        (&self.hashed.ids[number.saturating_sub(1) * width..][..width], number)
    }

    #[cold]
    fn add_page(&mut self, id: u32) -> usize {
        let page = id as usize / PAGE;
        self.pages.resize(self.pages.len().max(page + 1), 0);
        self.pages[page] = u32::try_from(self.end()).expect("dlx: a relation has over 2^32 keys");
        self.paged += PAGE;
        self.find(&[id])
    }
}
